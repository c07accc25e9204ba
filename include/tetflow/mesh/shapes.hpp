#pragma once

#include <array>
#include <span>
#include <vector>

#include "tetflow/common/tensor.hpp"

namespace tetflow {

/// The kinds of element that mesh files hold. A simplex has the number of its dimension.
namespace shape {
inline constexpr int line = 1, triangle = 2, tetrahedron = 3, quadrangle = 4, pyramid = 5, prism = 6, hexahedron = 7;
inline constexpr int count = 8;
inline constexpr int most_corners = 8;
}  // namespace shape

/// An element's nodes are its corners, then at second order the middles of its `edges`.
struct Shape {
  int dimension, corners;
  std::vector<std::array<int, 2>> edges;
  std::vector<std::vector<int>> sides;  // all turning the same way

  /// Of a file's nodes, those on faces and in the middle are left out.
  [[nodiscard]] int nodes_kept(int in_file) const { return std::min(in_file, corners + count(edges)); }
};

/// Simplices have the order of `simplex::edges`, and the others that of Gmsh.
inline const Shape& shape_of(int kind) {
  static const Shape shapes[shape::count] = {
      {0, 1, {}, {}},
      {1, 2, {{0, 1}}, {}},
      {2, 3, {{0, 1}, {1, 2}, {0, 2}}, {{0, 1}, {1, 2}, {2, 0}}},
      {3, 4, {{0, 1}, {1, 2}, {0, 2}, {0, 3}, {1, 3}, {2, 3}}, {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}},
      {2, 4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
      {3,
       5,
       {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}},
       {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}},
      {3,
       6,
       {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
       {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
      {3,
       8,
       {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
       {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}}};
  return shapes[kind];
}

/// The corners of a side of a cell, in turn.
struct Polygon {
  Polygon() = default;
  explicit Polygon(std::span<const Index> nodes) : size(count(nodes)) { std::ranges::copy(nodes, corners.begin()); }
  Polygon(std::span<const Index> cell, const std::vector<int>& side) {
    for (const int corner : side) corners[size++] = cell[corner];
  }

  [[nodiscard]] auto begin() const { return corners.begin(); }
  [[nodiscard]] auto end() const { return corners.begin() + size; }
  [[nodiscard]] Index operator[](int i) const { return corners[i % size]; }

  /// The same for every order of the corners.
  [[nodiscard]] std::array<Index, 4> key() const {
    std::array<Index, 4> sorted = corners;
    std::ranges::sort(sorted);
    return sorted;
  }

  /// The normal times the area, by the right-hand rule. That of a line points to its right.
  [[nodiscard]] Point area_vector(const std::vector<Point>& points) const {
    const auto from = [&](int a, int b) { return points[(*this)[b]] - points[(*this)[a]]; };
    return size == 2 ? cross(from(0, 1), Point{0, 0, 1}) : 0.5 * cross(from(0, 2), from(1, 3));
  }

  std::array<Index, 4> corners{-1, -1, -1, -1};
  int size = 0;
};

/// Points of a cell's mesh that are closer than this are meant as one: a thousandth of the cell's shortest edge.
inline double coincidence_distance(const std::vector<Point>& points, const Shape& kind, std::span<const Index> nodes) {
  double shortest = HUGE_VAL;
  for (const auto [a, b] : kind.edges) {
    if (nodes[a] != nodes[b]) shortest = std::min(shortest, norm(points[nodes[a]] - points[nodes[b]]));
  }
  return shortest < HUGE_VAL ? 1e-3 * shortest : 0;
}

/// The same for both directions of an edge.
inline std::uint64_t edge_key(Index a, Index b) {
  return static_cast<std::uint64_t>(std::min(a, b)) << 32 | static_cast<std::uint64_t>(std::max(a, b));
}

inline Point mean_position(const std::vector<Point>& points, std::span<const Index> nodes) {
  Point sum{};
  for (const Index node : nodes) sum += points[node];
  return (1.0 / count(nodes)) * sum;
}

}  // namespace tetflow
