#pragma once

#include "tetflow/mesh/build.hpp"

/// Surfaces that lie inside the fluid.
namespace tetflow {

/// Gives each side of a wall of no thickness its own points. Those on a free edge of the wall stay shared.
void separate_points(WholeMesh& whole, const std::vector<Facet>& opened);

/// Takes each of the mesh's interior facets from the cell that makes its sheet face one way: outward if it is closed,
/// and else along the axis that it faces most.
void orient_sheets(WholeMesh& whole);

}  // namespace tetflow
