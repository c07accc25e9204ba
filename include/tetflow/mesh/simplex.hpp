#pragma once

#include <array>

#include "tetflow/common/tensor.hpp"

/// The reference triangle and tetrahedron. A cell's nodes are its vertices, then the middles of its edges in
/// the order of VTK and XDMF. Side s is the facet opposite vertex s.
namespace tetflow::simplex {

inline constexpr int most_nodes = 10;
inline constexpr int edges[6][2] = {{0, 1}, {1, 2}, {0, 2}, {0, 3}, {1, 3}, {2, 3}};

/// In two dimensions the last is zero.
using Barycentric = Vec<double, 4>;

constexpr int edge_count(int dimension) { return dimension * (dimension + 1) / 2; }
constexpr int node_count(int dimension, int order) { return dimension + 1 + (order == 2 ? edge_count(dimension) : 0); }

/// The volume of the reference cell.
constexpr double volume(int dimension) { return dimension == 3 ? 1.0 / 6 : dimension == 2 ? 0.5 : 1; }

/// The vertices at the ends of a node's edge. A vertex is both its ends.
constexpr std::array<int, 2> ends(int dimension, int node) {
  if (node <= dimension) return {node, node};
  return {edges[node - dimension - 1][0], edges[node - dimension - 1][1]};
}

/// The node between two vertices.
constexpr int node_between(int dimension, int a, int b) {
  int node = 0;
  while (ends(dimension, node) != std::array{std::min(a, b), std::max(a, b)}) ++node;
  return node;
}

constexpr bool is_on_side(int dimension, int node, int side) {
  return ends(dimension, node)[0] != side && ends(dimension, node)[1] != side;
}

constexpr Barycentric node_position(int dimension, int node) {
  Barycentric position{};
  for (const int vertex : ends(dimension, node)) position[vertex] += 0.5;
  return position;
}

constexpr Barycentric centre(int dimension) {
  return make_vec<4>([&](int vertex) { return vertex <= dimension ? 1.0 / (dimension + 1) : 0.0; });
}

/// The Lagrange function of a node.
constexpr double shape(int dimension, int order, int node, const Barycentric& at) {
  const auto [a, b] = ends(dimension, node);
  if (order == 1) return at[a];
  return a == b ? at[a] * (2 * at[a] - 1) : 4 * at[a] * at[b];
}

/// Its derivative by the barycentric coordinate of `vertex`.
constexpr double shape_slope(int dimension, int order, int node, int vertex, const Barycentric& at) {
  const auto [a, b] = ends(dimension, node);
  if (vertex != a && vertex != b) return 0;
  if (order == 1) return 1;
  return a == b ? 4 * at[a] - 1 : 4 * at[a + b - vertex];
}

}  // namespace tetflow::simplex
