#pragma once

#include "keys.hpp"

namespace tetflow {

/// [turbulence], after the transported fields.
void read_turbulence(Keys& keys, FlowSettings& flow);

/// A boundary's wall function or inflow, after its type.
void read_turbulent_boundary(Keys& keys, BoundarySettings& boundary, const FlowSettings& flow);

}  // namespace tetflow
