#pragma once

#include "tetflow/fem/surface.hpp"
#include "tetflow/physics/boundary.hpp"

namespace tetflow {

struct InletTurbulence {
  bool is_modelled;
  std::vector<int> on_wall_function;         // a mark for each node
  std::optional<double> rate_per_viscosity;  // where both are constant
};

/// Collective: the flow through an inlet, at its `nodes`, scaled to a discrete flux of one inward. The developed one
/// is the solution of −Δw = 1 on the inlet, zero on the walls, times the normal. A turbulent one is a root of that.
std::vector<Point> inlet_profile(const Space& space, const Surface& inlet, const std::vector<Index>& nodes,
                                 const BoundarySettings& settings, const InletTurbulence& turbulence);

}  // namespace tetflow
