#include "tetflow/mesh/numbering.hpp"

namespace tetflow {

std::uint64_t morton_key(const Point& point, const BoundingBox& box) {
  const Point extent = box.upper - box.lower;
  const double cube = std::max({extent[0], extent[1], extent[2], 1e-300});
  std::uint64_t key = 0;
  for (int axis = 0; axis < 3; ++axis) {
    // The odd offset keeps round coordinates away from the grid's planes, where rounding would decide.
    auto bits = static_cast<std::uint64_t>((point[axis] - box.lower[axis]) / cube * 2000003 + 0.318309886);
    bits = (bits | bits << 32) & 0x1f00000000ffff;
    bits = (bits | bits << 16) & 0x1f0000ff0000ff;
    bits = (bits | bits << 8) & 0x100f00f00f00f00f;
    bits = (bits | bits << 4) & 0x10c30c30c30c30c3;
    bits = (bits | bits << 2) & 0x1249249249249249;
    key |= bits << axis;
  }
  return key;
}

void orient(const Mesh& mesh, std::span<Index> nodes) {
  const int dimension = mesh.dimension;
  Index old[simplex::most_nodes];
  std::copy(nodes.begin(), nodes.end(), old);
  const auto vertices = nodes.first(dimension + 1);
  std::sort(vertices.begin(), vertices.end());
  if (straight_volume(mesh.points, nodes, dimension) < 0) std::swap(nodes[dimension - 1], nodes[dimension]);
  const auto was = [&](int vertex) { return static_cast<int>(std::find(old, old + dimension, nodes[vertex]) - old); };
  for (int node = dimension + 1; node < count(nodes); ++node) {
    const auto [a, b] = simplex::ends(dimension, node);
    nodes[node] = old[simplex::node_between(dimension, was(a), was(b))];
  }
}

}  // namespace tetflow
