#pragma once

#include "tetflow/mesh/build.hpp"

namespace tetflow {

/// The part of each cell, by METIS. A part may be empty.
std::vector<int> partition(const WholeMesh& whole, int parts);

/// Collective: gives each rank its part of the mesh that rank 0 holds.
Mesh distribute(WholeMesh whole, const std::vector<int>& part_of_cell);

}  // namespace tetflow
