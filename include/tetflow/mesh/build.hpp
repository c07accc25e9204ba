#pragma once

#include "tetflow/mesh/mesh.hpp"
#include "tetflow/mesh/raw_mesh.hpp"

namespace tetflow {

inline constexpr Index no_neighbour = -1;

/// A checked mesh, whole, with the cell across each side of each cell.
struct WholeMesh {
  Mesh mesh;
  std::vector<Index> neighbours;
};

/// Keeps the cells of `regions` (with none, all), numbers them by position, orients them and finds the boundary.
/// A mesh that cannot be solved on is refused.
WholeMesh build_mesh(RawMesh raw, const std::vector<std::string>& regions = {});

}  // namespace tetflow
