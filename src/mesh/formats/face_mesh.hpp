#pragma once

#include "tetflow/common/buckets.hpp"
#include "tetflow/mesh/raw_mesh.hpp"

namespace tetflow {

/// A mesh as finite-volume codes store it: faces, with the cells on their two sides.
struct FaceMesh {
  static constexpr Index no_cell = -1;
  static constexpr Index most_faces = 4 * mesh_limits::cells;

  struct Zone {
    int number;
    std::vector<Index> members;
  };

  int dimension = 3;
  Buckets<Index> faces;
  std::vector<Index> owners;
  std::vector<Index> neighbours;  // it may end with the last interior face
  std::vector<Zone> face_zones, cell_zones;

  [[nodiscard]] Index neighbour(Index face) const { return face < count(neighbours) ? neighbours[face] : no_cell; }
};

/// Gives a mesh that has its points the cells that the faces enclose, and the zones as groups. General polyhedra are
/// refused with this remedy.
void add_cells(const FaceMesh& faces, std::string_view remedy, RawMesh& mesh);

}  // namespace tetflow
