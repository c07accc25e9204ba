#pragma once

#include "tetflow/mesh/raw_mesh.hpp"

namespace tetflow {

/// Splits quadrangles, pyramids, prisms and hexahedra into simplices that conform, cells and facets alike. The result
/// depends on the points' positions alone. Thin layers are cut alike all through, and so are the periodic pairs.
void split_into_simplices(RawMesh& raw, const std::vector<std::array<std::string, 2>>& periodic = {});

/// The order of the points by which a 3D mesh is split: each face and cell is cut from its first corner.
std::vector<Index> splitting_ranks(const RawMesh& raw, const std::vector<std::array<std::string, 2>>& periodic);

}  // namespace tetflow
