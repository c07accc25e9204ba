#pragma once

#include "tetflow/mesh/quadrature.hpp"

namespace tetflow {

/// The rule that the cell loops use.
constexpr Quadrature cell_quadrature(int dimension, int order) { return quadrature(dimension, order == 1 ? 2 : 5); }

/// Lagrange elements of order K in D dimensions, on the reference cell. Each map from nodes to samples is followed by
/// its transpose, which tests a weak form.
template <int D, int K>
struct Element {
  static constexpr int dimension = D;
  static constexpr int order = K;
  static constexpr int nodes = simplex::node_count(D, K);
  static constexpr Quadrature rule = cell_quadrature(D, K);
  static constexpr int samples = rule.size;

  /// A node's shape function at a sample, and its derivatives by the coordinates of the node's two ends.
  struct Tabulated {
    double value, by_first_end, by_second_end;
  };

  static constexpr auto table = make_vec<samples>([](int q) {
    return make_vec<nodes>([q](int node) {
      const auto [a, b] = simplex::ends(D, node);
      const simplex::Barycentric position = rule.samples[q].position;
      return Tabulated{simplex::shape(D, K, node, position), simplex::shape_slope(D, K, node, a, position),
                       simplex::shape_slope(D, K, node, b, position)};
    });
  });

  /// A sample's least coordinate. Most others equal it, so that a linear function is mostly a share of one sum.
  static constexpr auto least = make_vec<samples>([](int q) {
    return *std::min_element(rule.samples[q].position.entries, rule.samples[q].position.entries + D + 1);
  });

  static constexpr auto node_between = make_vec<D + 1>(
      [](int a) { return make_vec<D + 1>([a](int b) { return K == 1 ? a : simplex::node_between(D, a, b); }); });

  /// A sample's share in the value at a vertex of the L2 projection onto polynomials of degree K − 1.
  static constexpr double projection_weight(int q, int vertex) {
    return rule.samples[q].weight * (K == 1 ? 1 : (D + 1) * ((D + 2) * rule.samples[q].position[vertex] - 1));
  }

  /// A linear function at the samples, from its values at the vertices.
  TETFLOW_INLINE static Vec<Pack, samples> linear_at_samples(const Vec<Pack, D + 1>& vertices) {
    const Pack sum = sum_over<D + 1>([&](int v) TETFLOW_INLINE_LAMBDA { return vertices[v]; });
    return make_vec<samples>([&](int q) TETFLOW_INLINE_LAMBDA {
      return least[q] * sum + sum_over<D + 1>([&](int v) TETFLOW_INLINE_LAMBDA {
               return (rule.samples[q].position[v] - least[q]) * vertices[v];
             });
    });
  }

  TETFLOW_INLINE static Vec<Pack, D + 1> test_linear(const Vec<Pack, samples>& terms) {
    const Pack shared = dot(least, terms);
    return make_vec<D + 1>([&](int v) TETFLOW_INLINE_LAMBDA {
      return shared + sum_over<samples>([&](int q) TETFLOW_INLINE_LAMBDA {
               return (rule.samples[q].position[v] - least[q]) * terms[q];
             });
    });
  }

  TETFLOW_INLINE static Vec<Pack, samples> at_samples(const Vec<Pack, nodes>& values) {
    if constexpr (K == 1) {
      return linear_at_samples(values);
    } else {
      return make_vec<samples>([&](int q) TETFLOW_INLINE_LAMBDA {
        return sum_over<nodes>([&](int node) TETFLOW_INLINE_LAMBDA { return table[q][node].value * values[node]; });
      });
    }
  }

  TETFLOW_INLINE static Vec<Pack, nodes> test(const Vec<Pack, samples>& terms) {
    if constexpr (K == 1) {
      return test_linear(terms);
    } else {
      return make_vec<nodes>([&](int node) TETFLOW_INLINE_LAMBDA {
        return sum_over<samples>([&](int q) TETFLOW_INLINE_LAMBDA { return table[q][node].value * terms[q]; });
      });
    }
  }

  /// A quadratic function's derivatives by the reference coordinates, at each vertex. They are linear in between.
  TETFLOW_INLINE static Matrix<Pack, D + 1, D> slopes_at_vertices(const Vec<Pack, nodes>& values) {
    return make_vec<D + 1>([&](int v) TETFLOW_INLINE_LAMBDA {
      const auto by = [&](int a) TETFLOW_INLINE_LAMBDA { return 4.0 * values[node_between[v][a]] - values[a]; };
      return make_vec<D>([&](int axis) TETFLOW_INLINE_LAMBDA { return by(axis + 1) - by(0); });
    });
  }

  TETFLOW_INLINE static void add_tested_slopes(const Matrix<Pack, D + 1, D>& terms, Vec<Pack, nodes>& sums) {
    unrolled<D + 1>([&](int v) TETFLOW_INLINE_LAMBDA {
      unrolled<D + 1>([&](int a) TETFLOW_INLINE_LAMBDA {
        const Pack term =
            a > 0 ? terms[v][a - 1] : -sum_over<D>([&](int axis) TETFLOW_INLINE_LAMBDA { return terms[v][axis]; });
        sums[node_between[v][a]] += (a == v ? 3.0 : 4.0) * term;
        if (a != v) sums[a] -= term;
      });
    });
  }

  /// Its second derivatives by those coordinates, which are constant.
  TETFLOW_INLINE static Matrix<Pack, D> second_derivatives(const Matrix<Pack, D + 1, D>& slopes) {
    return make_vec<D>([&](int axis) TETFLOW_INLINE_LAMBDA { return slopes[axis + 1] - slopes[0]; });
  }
};

/// Unrolled on linear cells, so that the compiler computes once what is the same at all samples.
template <class E, class F>
TETFLOW_INLINE void for_each_sample(const F& visit) {
  if constexpr (E::order == 1) {
    unrolled<E::samples>(visit);
  } else {
    for (int q = 0; q < E::samples; ++q) visit(q);
  }
}

}  // namespace tetflow
