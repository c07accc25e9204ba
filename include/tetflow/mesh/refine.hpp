#pragma once

#include "tetflow/mesh/build.hpp"

namespace tetflow {

/// Collective: the same cells with straight mid-edge nodes added, or with those nodes dropped.
Mesh with_order(Mesh mesh, int order);

/// Adds those nodes to a linear mesh that one rank has whole. They get the same ids.
void make_quadratic(WholeMesh& whole);

/// Collective: cuts each cell into eight, or four. Curved cells keep their shape, and the order stays.
Mesh refine(Mesh mesh);

}  // namespace tetflow
