#include <algorithm>

#include "tetflow/mesh/raw_mesh.hpp"

namespace tetflow {
namespace {

using Lattice = Vec<GlobalId, 3>;

/// Calls `visit` for each position below `extent`, with x running fastest.
template <class F>
void for_each_position(const Lattice& extent, const F& visit) {
  for (GlobalId k = 0; k < extent[2]; ++k) {
    for (GlobalId j = 0; j < extent[1]; ++j) {
      for (GlobalId i = 0; i < extent[0]; ++i) visit(Lattice{i, j, k});
    }
  }
}

void require_within_limit(const Box& box) {
  double cells = box.dimension == 3 ? 6 : 2;
  for (int axis = 0; axis < box.dimension; ++axis) cells *= static_cast<double>(box.cells[axis]);
  if (cells > mesh_limits::cells) {
    throw input_error(
        "mesh.box.cells: this box has {:.3g} cells, and the limit is {}. Take fewer, and refine them "
        "in parallel with mesh.refine.",
        cells, mesh_limits::cells);
  }
}

}  // namespace

RawMesh mesh_box(const Box& box) {
  require_within_limit(box);
  const int dimension = box.dimension;
  RawMesh mesh;
  mesh.source = "mesh.box";
  for (int side = 0; side < 2 * dimension; ++side) {
    mesh.group_names[dimension - 1][side + 1] = std::string(1, "xyz"[side / 2]) + (side % 2 == 0 ? "min" : "max");
    mesh.labels.push_back({side + 1});
  }

  const Lattice bricks = make_vec<3>([&](int axis) { return axis < dimension ? box.cells[axis] : 1; });
  const Lattice corners = make_vec<3>([&](int axis) { return axis < dimension ? bricks[axis] + 1 : 1; });
  const Lattice stride{1, corners[0], corners[0] * corners[1]};
  for_each_position(corners, [&](const Lattice& at) {
    mesh.points.push_back(make_vec<3>([&](int axis) {
      return std::lerp(box.lower[axis], box.upper[axis],
                       static_cast<double>(at[axis]) / static_cast<double>(bricks[axis]));
    }));
  });

  RawMesh::Elements& cells = mesh.elements[dimension];
  RawMesh::Elements& facets = mesh.elements[dimension - 1];
  cells.nodes_each = dimension + 1;
  facets.nodes_each = dimension;
  const auto add = [](RawMesh::Elements& elements, const Index* vertices, int label) {
    elements.nodes.insert(elements.nodes.end(), vertices, vertices + elements.nodes_each);
    elements.label.push_back(label);
  };
  // Each path along the axes from a brick's lowest corner to its highest is one cell.
  for_each_position(bricks, [&](const Lattice& at) {
    int path[3] = {0, 1, 2};
    do {
      Index vertices[4] = {static_cast<Index>(dot(at, stride))};
      for (int i = 0; i < dimension; ++i) vertices[i + 1] = vertices[i] + static_cast<Index>(stride[path[i]]);
      add(cells, vertices, 0);
      const int first = path[0];
      const int last = path[dimension - 1];
      if (at[last] == 0) add(facets, vertices, 2 * last + 1);
      if (at[first] == bricks[first] - 1) add(facets, vertices + 1, 2 * first + 2);
    } while (std::next_permutation(path, path + dimension));
  });
  return mesh;
}

}  // namespace tetflow
