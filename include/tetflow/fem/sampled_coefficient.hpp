#pragma once

#include "tetflow/fem/cell_batch.hpp"

namespace tetflow {

/// A coefficient that is known at the samples of the cells, such as an eddy viscosity. Its gradient, and its value
/// anywhere else, are those of its projection onto polynomials of one degree below the elements'.
struct SampledCoefficient {
  const Pack* samples = nullptr;    // [batch][sample]
  const Pack* projected = nullptr;  // [batch][vertex]
  const Index* places = nullptr;    // of each cell among the batches' lanes

  explicit operator bool() const { return samples != nullptr; }

  template <class E>
  [[nodiscard]] TETFLOW_INLINE Pack value(Index batch, int q) const {
    return samples[at(batch, E::samples) + q];
  }

  template <int D>
  [[nodiscard]] TETFLOW_INLINE Vec<Pack, D> gradient(Index batch, const CellMap<D>& map) const {
    return sum_over<D + 1>(
        [&](int v) TETFLOW_INLINE_LAMBDA { return projected[at(batch, D + 1) + v] * map.barycentric_gradient[v]; });
  }

  /// It is 0 if there is none.
  [[nodiscard]] double in_cell(Index cell, int dimension, const simplex::Barycentric& position) const {
    double sum = 0;
    for (int v = 0; v <= dimension && samples != nullptr; ++v)
      sum += position[v] * projected[at(places[cell] / lanes, dimension + 1) + v][places[cell] % lanes];
    return std::max(sum, 0.0);
  }

  /// The projection's values at the vertices.
  template <class E>
  TETFLOW_INLINE static Vec<Pack, E::dimension + 1> project(const Vec<Pack, E::samples>& values) {
    return make_vec<E::dimension + 1>([&](int v) TETFLOW_INLINE_LAMBDA {
      return sum_over<E::samples>([&](int q) TETFLOW_INLINE_LAMBDA { return E::projection_weight(q, v) * values[q]; });
    });
  }
};

}  // namespace tetflow
