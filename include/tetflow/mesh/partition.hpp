#pragma once

#include "tetflow/mesh/build.hpp"
#include "tetflow/runtime/star.hpp"

namespace tetflow {

/// The part of each cell, by METIS. A part may be empty.
std::vector<int> partition(const WholeMesh& whole, int parts);

/// Collective: gives each rank its part of the mesh that rank 0 holds.
Mesh distribute(WholeMesh whole, const std::vector<int>& part_of_cell);

/// Collective: the rank for each cell of a slab, which is a run of cells in the order of their ids. The ranks form
/// clusters of cells, and METIS cuts the clusters' graph, whose size does not grow with the mesh.
std::vector<int> partition_slabs(const Mesh& slab);

/// Collective: sends each cell of a distributed mesh to this rank. They arrive in the order of the senders.
Mesh migrate(Mesh given, const std::vector<int>& part_of_cell);

/// Collective: all of a distributed mesh on rank 0, where each point and cell has its id as its index.
Mesh gather_mesh(const Mesh& mesh);

/// Collective: from the items with these ids to their places in such a mesh.
inline Star star_to_root(GlobalId total, std::span<const GlobalId> ids) {
  return {Ranges::even(total).gathered(mpi::size()), ids};
}

}  // namespace tetflow
