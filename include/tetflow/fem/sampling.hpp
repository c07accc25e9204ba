#pragma once

#include "tetflow/fem/cell_batch.hpp"
#include "tetflow/fem/field_point.hpp"

/// From the nodes of a batch to its samples, and back. Each goes one field at a time over all samples, which keeps its
/// numbers in registers, and a gradient goes by way of the vertices, which takes a third of the arithmetic.
namespace tetflow {

/// Unrolled on linear cells, whose few numbers can stay in registers from one stage to the next.
template <class E, int Width, class F>
TETFLOW_INLINE void for_each_field(const F& visit) {
  if constexpr (E::order == 1) {
    unrolled<Width>(visit);
  } else {
    for (int field = 0; field < Width; ++field) visit(field);
  }
}

/// Several fields at the samples of a batch, which must outlive them.
template <class E, int Width>
class SampledFields {
  static constexpr int D = E::dimension;

 public:
  TETFLOW_INLINE SampledFields(const CellBatch<E>& cells, const Matrix<Pack, Width, E::nodes>& nodal) : cells_(cells) {
    const Matrix<Pack, D> to_space = transpose(cells.map(0).inverse());
    for_each_field<E, Width>([&](int field) TETFLOW_INLINE_LAMBDA {
      values_[field] = E::at_samples(nodal[field]);
      if constexpr (E::order == 1) {
        const Vec<Pack, D> gradient =
            to_space * make_vec<D>([&](int k) TETFLOW_INLINE_LAMBDA { return nodal[field][k + 1] - nodal[field][0]; });
        unrolled<D>([&](int axis) TETFLOW_INLINE_LAMBDA { gradients_[field][axis][0] = gradient[axis]; });
      } else {
        differentiate(field, E::slopes_at_vertices(nodal[field]), to_space);
      }
    });
    if constexpr (E::order == 2) {
      if (cells.is_curved()) follow_curves();
    }
  }

  [[nodiscard]] TETFLOW_INLINE Pack value(int field, int q) const { return values_[field][q]; }

  [[nodiscard]] TETFLOW_INLINE Vec<Pack, D> gradient(int field, int q) const {
    return make_vec<D>([&](int axis) TETFLOW_INLINE_LAMBDA { return gradients_[field][axis][E::order == 1 ? 0 : q]; });
  }

  [[nodiscard]] TETFLOW_INLINE Pack laplacian(int field, int q) const {
    return E::order == 1 ? Pack{} : laplacians_[field][cells_.is_curved() ? q : 0];
  }

  [[nodiscard]] TETFLOW_INLINE Matrix<Pack, D> hessian(int field, int q) const {
    return cells_.hessian(q, gradient(field, q), second_[field]);
  }

 private:
  static constexpr int distinct = E::order == 1 ? 1 : E::samples;  // gradients in a cell

  TETFLOW_INLINE void differentiate(int field, const Matrix<Pack, D + 1, D>& slopes, const Matrix<Pack, D>& to_space) {
    second_[field] = E::second_derivatives(slopes);
    Matrix<Pack, D, D + 1> at_vertices = transpose(slopes);
    if (!cells_.is_curved()) {
      at_vertices = to_space * at_vertices;
      laplacians_[field][0] = dot(at_vertices, transpose(cells_.map(0).barycentric_gradient));
    }
    for (int axis = 0; axis < D; ++axis) gradients_[field][axis] = E::linear_at_samples(at_vertices[axis]);
  }

  /// Until this, the gradients are by the reference coordinates.
  [[gnu::noinline]] void follow_curves() {
    for (int q = 0; q < E::samples; ++q) {
      const Matrix<Pack, D> inverse = cells_.map(q).inverse();
      const Matrix<Pack, D> products = inverse * transpose(inverse);
      for (int field = 0; field < Width; ++field) {
        const Vec<Pack, D> in_space = transpose(inverse) * gradient(field, q);
        unrolled<D>([&](int axis) TETFLOW_INLINE_LAMBDA { gradients_[field][axis][q] = in_space[axis]; });
        laplacians_[field][q] = dot(products, second_[field]) - dot(cells_.bend_laplacian(q), in_space);
      }
    }
  }

  const CellBatch<E>& cells_;
  Matrix<Pack, Width, E::samples> values_;
  Matrix<Vec<Pack, distinct>, Width, D> gradients_;
  Matrix<Pack, Width, distinct> laplacians_;
  Vec<Matrix<Pack, D>, Width> second_;
};

/// Integrates what multiplies several fields' test functions, and their gradients.
template <class E, int Width>
class TestedTerms {
  static constexpr int D = E::dimension;

 public:
  TETFLOW_INLINE explicit TestedTerms(const CellBatch<E>& cells) : cells_(cells) {}

  /// For each sample in turn.
  TETFLOW_INLINE void set(int q, const Vec<Pack, Width>& sources, const Matrix<Pack, Width, D>& fluxes) {
    // The samples of a linear cell have one weight, which can wait for the sums.
    const Pack weight = E::order == 1 ? Pack{} + 1 : cells_.weight(q);
    unrolled<Width>([&](int field) TETFLOW_INLINE_LAMBDA {
      sources_[field][q] = weight * sources[field];
      unrolled<D>([&](int axis) TETFLOW_INLINE_LAMBDA {
        Pack& flux = fluxes_[field][axis][E::order == 1 ? 0 : q];
        flux = (E::order == 1 && q > 0 ? flux : Pack{}) + weight * fluxes[field][axis];
      });
    });
  }

  [[nodiscard]] TETFLOW_INLINE Matrix<Pack, Width, E::nodes> integrate() {
    if constexpr (E::order == 2) {
      if (cells_.is_curved()) follow_curves();
    }
    Matrix<Pack, Width, E::nodes> sums;
    for_each_field<E, Width>([&](int field) TETFLOW_INLINE_LAMBDA {
      Vec<Pack, E::nodes> sum = E::test(sources_[field]);
      if constexpr (E::order == 1) {
        sum = cells_.weight(0) * (sum + cells_.map(0).barycentric_gradient * transpose(fluxes_[field])[0]);
      } else {
        Matrix<Pack, D, D + 1> at_vertices;
        for (int axis = 0; axis < D; ++axis) at_vertices[axis] = E::test_linear(fluxes_[field][axis]);
        if (!cells_.is_curved()) at_vertices = cells_.map(0).inverse() * at_vertices;
        E::add_tested_slopes(transpose(at_vertices), sum);
      }
      sums[field] = sum;
    });
    return sums;
  }

 private:
  /// Turns the fluxes to the reference coordinates.
  [[gnu::noinline]] void follow_curves() {
    for (int q = 0; q < E::samples; ++q) {
      const Matrix<Pack, D> inverse = cells_.map(q).inverse();
      for (Matrix<Pack, D, E::samples>& flux : fluxes_.entries) {
        const Vec<Pack, D> turned = inverse * make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return flux[i][q]; });
        unrolled<D>([&](int k) TETFLOW_INLINE_LAMBDA { flux[k][q] = turned[k]; });
      }
    }
  }

  const CellBatch<E>& cells_;
  Matrix<Pack, Width, E::samples> sources_;
  Matrix<Vec<Pack, E::order == 1 ? 1 : E::samples>, Width, D> fluxes_;
};

/// A mixed field and its vector's rate of change, at the samples of a batch.
template <class E>
class SampledFlow {
  static constexpr int D = E::dimension;

 public:
  /// `rates` may be null. A `linear` scalar takes no notice of the nodes on edges.
  TETFLOW_INLINE SampledFlow(const CellBatch<E>& cells, const double* values, const double* rates, bool linear)
      : fields_(cells, gather(cells, values, linear)) {
    const auto nodal = rates != nullptr ? cells.template gather<D>(rates, D + 1) : Matrix<Pack, D, E::nodes>{};
    for_each_field<E, D>([&](int i) TETFLOW_INLINE_LAMBDA { rates_[i] = E::at_samples(nodal[i]); });
  }

  [[nodiscard]] TETFLOW_INLINE FieldPoint<Pack, D> point(int q) const {
    return {make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return fields_.value(i, q); }),
            make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return fields_.gradient(i, q); }),
            make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return fields_.laplacian(i, q); }),
            make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return rates_[i][q]; }),
            fields_.value(D, q),
            fields_.gradient(D, q)};
  }

  /// The vector's second derivatives, if they are `Needed`.
  template <bool Needed>
  [[nodiscard]] TETFLOW_INLINE auto hessian(int q) const {
    if constexpr (Needed) {
      return make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return fields_.hessian(i, q); });
    } else {
      return NoHessian{};
    }
  }

 private:
  TETFLOW_INLINE static Matrix<Pack, D + 1, E::nodes> gather(const CellBatch<E>& cells, const double* values,
                                                             bool linear) {
    auto nodal = cells.template gather<D + 1>(values, D + 1);
    for (int node = D + 1; node < E::nodes && linear; ++node) {
      const auto [a, b] = simplex::ends(D, node);
      nodal[D][node] = 0.5 * (nodal[D][a] + nodal[D][b]);
    }
    return nodal;
  }

  SampledFields<E, D + 1> fields_;
  Matrix<Pack, D, E::samples> rates_;
};

/// Turns the sums for quadratic test functions into those for linear ones. A vertex's linear function is its
/// quadratic one and half of each of its edges'.
template <class E>
TETFLOW_INLINE void test_linearly(Vec<Pack, E::nodes>& sums) {
  for (int node = E::dimension + 1; node < E::nodes; ++node) {
    for (const int end : simplex::ends(E::dimension, node)) sums[end] += 0.5 * sums[node];
    sums[node] = Pack{};
  }
}

}  // namespace tetflow
