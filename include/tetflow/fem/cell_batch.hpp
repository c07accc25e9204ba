#pragma once

#include "tetflow/common/lanes.hpp"
#include "tetflow/fem/element.hpp"
#include "tetflow/fem/turning.hpp"

namespace tetflow {

/// The map from the reference cell, at one point of each lane's cell.
template <int D>
struct CellMap {
  Matrix<Pack, D + 1, D> barycentric_gradient;
  Matrix<Pack, D> metric;  // Σ ∇λ ⊗ ∇λ
  Pack volume;             // zero in lanes that hold no cell of their own

  /// Row k is the gradient of reference coordinate k.
  [[nodiscard]] TETFLOW_INLINE Matrix<Pack, D> inverse() const {
    return make_vec<D>([&](int k) TETFLOW_INLINE_LAMBDA { return barycentric_gradient[k + 1]; });
  }
};

template <class E>
struct Shapes {
  Vec<double, E::nodes> value;
  Matrix<Pack, E::nodes, E::dimension> gradient;
  Vec<Pack, E::nodes> laplacian;
};

template <class E>
using ShapeHessians = Vec<Matrix<Pack, E::dimension>, E::nodes>;

/// One batch of cells: its geometry, and the traffic between its lanes and the nodal arrays.
template <class E>
class CellBatch {
  static constexpr int D = E::dimension;

 public:
  /// Each of several fields at the nodes.
  template <int Width>
  using Values = Matrix<Pack, Width, E::nodes>;

  TETFLOW_INLINE CellBatch(const Space& space, Index batch)
      : turning_(space.batches.turned[batch] ? &space : nullptr),
        batch_(batch),
        nodes_(&space.batches.nodes[at(batch, E::nodes * lanes)]),
        curved_(E::order == 2 && space.batches.curved[batch]) {
    // Unless points are periodic images, they are where their nodes are.
    const bool by_nodes = space.batches.points.empty();
    const Index* points = by_nodes ? nodes_ : &space.batches.points[at(batch, E::nodes * lanes)];
    const double* positions = (by_nodes ? space.positions : space.mesh.points).data()->entries;
    Pack lane_numbers{};
    unrolled<lanes>([&](int lane) TETFLOW_INLINE_LAMBDA { lane_numbers[lane] = lane; });
    const Pack in_use = where_positive(space.batches.sizes[batch] - lane_numbers, Pack{} + 1, Pack{});
    if constexpr (E::order == 2) {
      if (curved_) {
        bend(positions, points, in_use);
        return;
      }
    }
    const auto corners = make_vec<D + 1>(
        [&](int node) TETFLOW_INLINE_LAMBDA { return load_lanes<D>(positions, 3, points + at(node, lanes)); });
    maps_[0] = map_of(make_vec<D>([&](int k) TETFLOW_INLINE_LAMBDA { return corners[k + 1] - corners[0]; }), in_use);
  }

  [[nodiscard]] TETFLOW_INLINE bool is_curved() const { return E::order == 2 && curved_; }
  [[nodiscard]] TETFLOW_INLINE const CellMap<D>& map(int q) const { return maps_[is_curved() ? q : 0]; }
  [[nodiscard]] TETFLOW_INLINE Pack weight(int q) const { return E::rule.samples[q].weight * map(q).volume; }

  /// The second derivatives in space at a sample, of a function with this gradient there and these second
  /// derivatives by the reference coordinates.
  [[nodiscard]] TETFLOW_INLINE Matrix<Pack, D> hessian(int q, const Vec<Pack, D>& gradient,
                                                       Matrix<Pack, D> reference) const {
    for (int i = 0; i < D && is_curved(); ++i) reference += -gradient[i] * bend_[i];
    const Matrix<Pack, D> inverse = map(q).inverse();
    return transpose(inverse) * (reference * inverse);
  }

  TETFLOW_INLINE void find_shapes(int q, Shapes<E>& shapes) const {
    const auto& gradients = map(q).barycentric_gradient;
    unrolled<E::nodes>([&](int node) TETFLOW_INLINE_LAMBDA {
      const auto [a, b] = simplex::ends(D, node);
      const auto& entry = E::table[q][node];
      shapes.value[node] = entry.value;
      if constexpr (E::order == 1) {
        shapes.gradient[node] = gradients[a];
        shapes.laplacian[node] = Pack{};
      } else {
        shapes.gradient[node] = a == b ? entry.by_first_end * gradients[a]
                                       : entry.by_first_end * gradients[a] + entry.by_second_end * gradients[b];
        shapes.laplacian[node] = (a == b ? 4.0 : 8.0) * dot(gradients[a], gradients[b]);
      }
    });
    for (int node = 0; node < E::nodes && is_curved(); ++node)
      shapes.laplacian[node] -= dot(bend_laplacian(q), shapes.gradient[node]);
  }

  /// The second derivatives of the quadratic shape functions that `find_shapes` gave.
  TETFLOW_INLINE void find_hessians(int q, const Shapes<E>& shapes, ShapeHessians<E>& hessians) const {
    const auto& gradients = map(q).barycentric_gradient;
    for (int node = 0; node < E::nodes; ++node) {
      const auto [a, b] = simplex::ends(D, node);
      hessians[node] = (a == b ? 2.0 : 4.0) * (outer(gradients[a], gradients[b]) + outer(gradients[b], gradients[a]));
      if (is_curved()) hessians[node] += hessian(q, shapes.gradient[node], {});
    }
  }

  /// The linear functions of the vertices, and zeros for the other nodes.
  TETFLOW_INLINE void find_linear_shapes(int q, Shapes<E>& shapes) const {
    shapes = {};
    for (int vertex = 0; vertex <= D; ++vertex) {
      shapes.value[vertex] = E::rule.samples[q].position[vertex];
      shapes.gradient[vertex] = map(q).barycentric_gradient[vertex];
    }
  }

  /// On curved cells, what a function's gradient takes from the Laplacian that the reference cell would give it.
  [[nodiscard]] TETFLOW_INLINE const Vec<Pack, D>& bend_laplacian(int q) const { return bend_laplacians_[q]; }

  /// The first `Width` of each node's `stride` values. Unless there is only one, they start with a vector.
  template <int Width>
  [[nodiscard]] TETFLOW_INLINE Values<Width> gather(const double* field, int stride) const {
    Values<Width> values;
    unrolled<E::nodes>([&](int node) TETFLOW_INLINE_LAMBDA {
      const Vec<Pack, Width> of_node = load_lanes<Width>(field, stride, nodes_ + at(node, lanes));
      unrolled<Width>([&](int i) TETFLOW_INLINE_LAMBDA { values[i][node] = of_node[i]; });
    });
    turn(true, values);
    return values;
  }

  /// Adds to a field as they are. Vectors must have been turned.
  template <int Width>
  TETFLOW_INLINE void scatter(const Values<Width>& values, double* field) const {
    unrolled<E::nodes>([&](int node) TETFLOW_INLINE_LAMBDA {
      add_lanes(make_vec<Width>([&](int i) TETFLOW_INLINE_LAMBDA { return values[i][node]; }),
                [&](int lane) TETFLOW_INLINE_LAMBDA { return field + at(nodes_[node * lanes + lane], Width); });
    });
  }

  /// Turns the vectors that the values start with, from the nodes to the cells or back.
  template <int Width>
  TETFLOW_INLINE void turn(bool to_cells, Values<Width>& values) const {
    if (Width == 1 || turning_ == nullptr) [[likely]] {
      return;
    }
    // On a copy, so that the values may live in registers.
    Values<Width> turned = values;
    for (int node = 0; node < E::nodes; ++node)
      turn_lanes(*turning_, batch_, node, to_cells, &turned[0][node], E::nodes);
    values = turned;
  }

 private:
  static constexpr int map_count = E::order == 1 ? 1 : E::samples;

  TETFLOW_INLINE static CellMap<D> map_of(const Matrix<Pack, D>& tangents, const Pack& in_use) {
    const Matrix<Pack, D> adjugate = cofactors(tangents);
    const Pack jacobian = dot(tangents[0], adjugate[0]);
    const Matrix<Pack, D> inverse = (1.0 / jacobian) * adjugate;
    const auto gradients = make_vec<D + 1>([&](int v) TETFLOW_INLINE_LAMBDA {
      return v > 0 ? inverse[v - 1] : -sum_over<D>([&](int k) TETFLOW_INLINE_LAMBDA { return inverse[k]; });
    });
    return {gradients, transpose(gradients) * gradients, simplex::volume(D) * jacobian * in_use};
  }

  [[gnu::noinline]] void bend(const double* positions, const Index* points, const Pack& in_use) {
    Values<D> offsets;
    const Vec<Pack, D> origin = load_lanes<D>(positions, 3, points);
    for (int node = 0; node < E::nodes; ++node) {
      const Vec<Pack, D> offset = load_lanes<D>(positions, 3, points + at(node, lanes)) - origin;
      unrolled<D>([&](int i) TETFLOW_INLINE_LAMBDA { offsets[i][node] = offset[i]; });
    }
    Matrix<Vec<Pack, E::samples>, D> tangents;
    for (int i = 0; i < D; ++i) {
      const Matrix<Pack, D + 1, D> slopes = E::slopes_at_vertices(offsets[i]);
      bend_[i] = E::second_derivatives(slopes);
      unrolled<D>([&](int k) TETFLOW_INLINE_LAMBDA { tangents[k][i] = E::linear_at_samples(transpose(slopes)[k]); });
    }
    for (int q = 0; q < E::samples; ++q) {
      maps_[q] = map_of(make_vec<D>([&](int k) TETFLOW_INLINE_LAMBDA {
                          return make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return tangents[k][i][q]; });
                        }),
                        in_use);
      const Matrix<Pack, D> products = maps_[q].inverse() * transpose(maps_[q].inverse());
      bend_laplacians_[q] = make_vec<D>([&](int i) TETFLOW_INLINE_LAMBDA { return dot(products, bend_[i]); });
    }
  }

  const Space* turning_;  // if the batch has turned points
  Index batch_;
  const Index* nodes_;
  bool curved_;
  CellMap<D> maps_[map_count];
  Vec<Matrix<Pack, D>, D> bend_;  // the position's second derivatives by the reference coordinates
  Vec<Pack, D> bend_laplacians_[map_count];
};

}  // namespace tetflow
