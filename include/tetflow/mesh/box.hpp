#pragma once

#include "tetflow/mesh/raw_mesh.hpp"

namespace tetflow {

/// How many cells `mesh_box` makes, which may be too many for any integer.
double box_cells(const Box& box);

/// Collective: this rank's slab of the same mesh, with the ids that `build_mesh` would give.
Mesh box_slab(const Box& box);

}  // namespace tetflow
