#pragma once

#include "tetflow/fem/surface.hpp"
#include "tetflow/physics/boundary.hpp"

namespace tetflow {

/// Collective: the flow through an inlet, at its `nodes`, scaled to a discrete flux of one inward. The developed one
/// is the solution of −Δw = 1 on the inlet, zero at the inlet's other nodes, times the normal.
std::vector<Point> inlet_profile(const Space& space, const Surface& inlet, const std::vector<Index>& nodes,
                                 const BoundarySettings& settings);

}  // namespace tetflow
