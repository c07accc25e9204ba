#pragma once

#include "tetflow/fem/element.hpp"
#include "tetflow/fem/space.hpp"

namespace tetflow {

inline int sample_count(const Space& space) { return cell_quadrature(space.dimension, space.mesh.order).size; }

/// Appends `value_at(position)`, a Vec of doubles, at the samples of a batch: its first `width` entries, as
/// [sample][entry].
template <class F>
void append_samples(const Space& space, Index batch, int width, const F& value_at, std::vector<Pack>& samples) {
  const Mesh& mesh = space.mesh;
  for (const Quadrature::Sample& sample : cell_quadrature(mesh.dimension, mesh.order)) {
    Vec<Point, lanes> positions{};
    for (int node = 0; node < mesh.nodes_per_cell(); ++node) {
      const double shape = simplex::shape(mesh.dimension, mesh.order, node, sample.position);
      for (int lane = 0; lane < lanes; ++lane)
        positions[lane] += shape * mesh.point(space.batches.cells[at(batch, lanes) + lane], node);
    }
    samples.resize(samples.size() + width);
    for (int lane = 0; lane < lanes; ++lane) {
      const auto value = value_at(positions[lane]);
      for (int i = 0; i < width; ++i) samples[samples.size() - width + i][lane] = value[i];
    }
  }
}

}  // namespace tetflow
