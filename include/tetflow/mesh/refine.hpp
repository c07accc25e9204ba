#pragma once

#include "tetflow/mesh/mesh.hpp"

namespace tetflow {

/// Collective: the same cells with straight mid-edge nodes added, or with those nodes dropped.
Mesh with_order(Mesh mesh, int order);

/// Collective: cuts each cell into eight, or four. Curved cells keep their shape, and the order stays.
Mesh refine(Mesh mesh);

}  // namespace tetflow
