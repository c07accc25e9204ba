#pragma once

#include "tetflow/common/lanes.hpp"
#include "tetflow/fem/field_point.hpp"
#include "tetflow/fem/turning.hpp"
#include "tetflow/mesh/quadrature.hpp"

namespace tetflow {

/// The rule that the cell loops use.
constexpr Quadrature cell_quadrature(int dimension, int order) { return quadrature(dimension, order == 1 ? 2 : 5); }

/// Lagrange elements of order K in D dimensions.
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

/// The map from the reference cell, at one point of each lane's cell.
template <int D>
struct CellMap {
  Matrix<Pack, D + 1, D> barycentric_gradient;
  Pack volume;  // zero in lanes that hold no cell of their own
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
  template <int Width>
  using Values = Matrix<Pack, E::nodes, Width>;

  TETFLOW_INLINE CellBatch(const Space& space, Index batch)
      : turning_(space.batches.turned[batch] ? &space : nullptr),
        batch_(batch),
        nodes_(&space.batches.nodes[at(batch, E::nodes * lanes)]),
        size_(space.batches.sizes[batch]),
        curved_(E::order == 2 && batch >= space.batches.first_curved) {
    const Index* points = &space.batches.points[at(batch, E::nodes * lanes)];
    for (int node = 0; node < (curved_ ? E::nodes : D + 1); ++node) {
      corners_[node] = load_lanes<D>(space.mesh.points.data()->entries, 3, points + at(node, lanes));
    }
    for (int lane = 0; lane < lanes; ++lane) in_use_[lane] = lane < size_ ? 1 : 0;
    set_map(make_vec<D>([&](int axis) TETFLOW_INLINE_LAMBDA { return corners_[axis + 1] - corners_[0]; }));
  }

  /// The map at the sample that `move_to` last visited.
  [[nodiscard]] const CellMap<D>& map() const { return map_; }
  [[nodiscard]] TETFLOW_INLINE Pack weight(int q) const { return E::rule.samples[q].weight * map_.volume; }

  TETFLOW_INLINE void move_to(int q, Shapes<E>& shapes) {
    if (curved_) bend_map(q);
    const auto& gradients = map_.barycentric_gradient;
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
    if (curved_) correct_laplacians(shapes);
  }

  /// The second derivatives of quadratic shape functions, at the sample that `move_to` gave `shapes` for.
  TETFLOW_INLINE void find_hessians(const Shapes<E>& shapes, ShapeHessians<E>& hessians) const {
    const auto& gradients = map_.barycentric_gradient;
    for (int node = 0; node < E::nodes; ++node) {
      const auto [a, b] = simplex::ends(D, node);
      hessians[node] = (a == b ? 2.0 : 4.0) * (outer(gradients[a], gradients[b]) + outer(gradients[b], gradients[a]));
    }
    if (!curved_) return;
    Hessian<Pack, D> bend{};
    for (int node = 0; node < E::nodes; ++node) {
      for (int i = 0; i < D; ++i) bend[i] += (corners_[node][i] - corners_[0][i]) * hessians[node];
    }
    for (int node = 0; node < E::nodes; ++node) {
      for (int i = 0; i < D; ++i) hessians[node] += -shapes.gradient[node][i] * bend[i];
    }
  }

  /// The linear functions of the vertices, and zeros for the other nodes.
  TETFLOW_INLINE void linear_shapes(int q, Shapes<E>& shapes) const {
    shapes = {};
    for (int vertex = 0; vertex <= D; ++vertex) {
      shapes.value[vertex] = E::rule.samples[q].position[vertex];
      shapes.gradient[vertex] = map_.barycentric_gradient[vertex];
    }
  }

  /// The first `Width` of each node's `stride` values, which start with a vector.
  template <int Width>
  TETFLOW_INLINE void gather(const double* field, int stride, Values<Width>& values) const {
    for (int node = 0; node < E::nodes; ++node)
      values[node] = load_lanes<Width>(field, stride, nodes_ + at(node, lanes));
    turn(true, values);
  }

  /// Turns the vectors that the values start with, from the nodes to the cells or back.
  template <int Width>
  TETFLOW_INLINE void turn(bool to_cells, Values<Width>& values) const {
    if (turning_ == nullptr) [[likely]] {
      return;
    }
    // On a copy, so that the values may live in registers.
    Values<Width> turned = values;
    for (int node = 0; node < E::nodes; ++node) turn_lanes(*turning_, batch_, node, to_cells, turned[node].entries);
    values = turned;
  }

  template <int Width>
  TETFLOW_INLINE void scatter(const Values<Width>& values, double* field) const {
    for (int node = 0; node < E::nodes; ++node) {
      add_lanes(values[node],
                [&](int lane) TETFLOW_INLINE_LAMBDA { return field + at(nodes_[node * lanes + lane], Width); });
    }
  }

 private:
  TETFLOW_INLINE void set_map(const Matrix<Pack, D>& tangents) {
    const Matrix<Pack, D> adjugate = cofactors(tangents);
    const Pack jacobian = dot(tangents[0], adjugate[0]);
    const Matrix<Pack, D> inverse = (1.0 / jacobian) * adjugate;
    map_.barycentric_gradient[0] = -sum_over<D>([&](int axis) TETFLOW_INLINE_LAMBDA { return inverse[axis]; });
    unrolled<D>([&](int axis) TETFLOW_INLINE_LAMBDA { map_.barycentric_gradient[axis + 1] = inverse[axis]; });
    map_.volume = simplex::volume(D) * jacobian * in_use_;
  }

  [[gnu::noinline]] void bend_map(int q) {
    Matrix<Pack, D + 1, D> derivative{};
    unrolled<E::nodes>([&](int node) TETFLOW_INLINE_LAMBDA {
      const auto [a, b] = simplex::ends(D, node);
      const Vec<Pack, D> offset = corners_[node] - corners_[0];
      derivative[a] += E::table[q][node].by_first_end * offset;
      if (a != b) derivative[b] += E::table[q][node].by_second_end * offset;
    });
    set_map(make_vec<D>([&](int axis) TETFLOW_INLINE_LAMBDA { return derivative[axis + 1] - derivative[0]; }));
  }

  /// Adds the map's own second derivatives, which follow from the Laplacian of the position being zero.
  [[gnu::noinline]] void correct_laplacians(Shapes<E>& shapes) const {
    const Vec<Pack, D> bend = sum_over<E::nodes>(
        [&](int node) TETFLOW_INLINE_LAMBDA { return shapes.laplacian[node] * (corners_[node] - corners_[0]); });
    for (int node = 0; node < E::nodes; ++node) shapes.laplacian[node] -= dot(bend, shapes.gradient[node]);
  }

  const Space* turning_;  // if the batch has turned points
  Index batch_;
  const Index* nodes_;
  int size_;
  bool curved_;
  Pack in_use_{};
  Values<D> corners_;
  CellMap<D> map_;
};

/// The fields at a sample. The scalar may have shape functions of its own.
template <class E, int D = E::dimension>
TETFLOW_INLINE FieldPoint<Pack, D> interpolate(const Shapes<E>& shapes, const Shapes<E>& scalar_shapes,
                                               const Matrix<Pack, E::nodes, D + 1>& values,
                                               const Matrix<Pack, E::nodes, D>& rates) {
  FieldPoint<Pack, D> point{};
  unrolled<E::nodes>([&](int node) TETFLOW_INLINE_LAMBDA {
    const Vec<Pack, D> vector = head<D>(values[node]);
    point.vector += shapes.value[node] * vector;
    point.gradient += outer(vector, shapes.gradient[node]);
    if constexpr (E::order > 1) point.laplacian += shapes.laplacian[node] * vector;
    point.rate += shapes.value[node] * rates[node];
    point.scalar += scalar_shapes.value[node] * values[node][D];
    point.scalar_gradient += values[node][D] * scalar_shapes.gradient[node];
  });
  return point;
}

/// The vector's second derivatives at the sample that `cells` is at, if they are `Needed`. It fills `of_shapes`.
template <bool Needed, class E, int D = E::dimension>
TETFLOW_INLINE auto interpolate_hessian(const CellBatch<E>& cells, const Shapes<E>& shapes,
                                        const Matrix<Pack, E::nodes, D + 1>& values, ShapeHessians<E>& of_shapes) {
  if constexpr (Needed) {
    cells.find_hessians(shapes, of_shapes);
    Hessian<Pack, D> hessian{};
    for (int node = 0; node < E::nodes; ++node) {
      for (int i = 0; i < D; ++i) hessian[i] += values[node][i] * of_shapes[node];
    }
    return hessian;
  } else {
    return NoHessian{};
  }
}

}  // namespace tetflow
