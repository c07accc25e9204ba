#pragma once

#include "tetflow/mesh/raw_mesh.hpp"

namespace tetflow {

inline constexpr Index no_neighbour = -1;

/// A checked mesh, whole, with the cell across each side of each cell.
struct WholeMesh {
  [[nodiscard]] Index neighbour(Index cell, int side) const { return neighbours[at(cell, mesh.dimension + 1) + side]; }

  Mesh mesh;
  std::vector<Index> neighbours;
  std::vector<std::string> remarks;  // warnings, for whoever loads the mesh to give
};

/// Keeps the cells of the settings' regions, splits them into simplices, numbers them by position, orients them and
/// finds the boundary. A mesh that cannot be solved on is refused; but see `require_untangled` for curved cells.
WholeMesh build_mesh(RawMesh raw, const MeshSettings& settings = {});

}  // namespace tetflow
