#pragma once

#include <string>

#include "tetflow/fem/surface.hpp"

namespace tetflow {

/// Collective: the developed flow through an inlet, at its `nodes`, scaled to a discrete flux of one inward. It is the
/// solution of −Δw = 1 on the inlet, zero at the inlet's other nodes, times the normal.
std::vector<Point> developed_profile(const Space& space, const Surface& inlet, const std::vector<Index>& nodes,
                                     const std::string& place);

}  // namespace tetflow
