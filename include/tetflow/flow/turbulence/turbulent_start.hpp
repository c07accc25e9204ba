#pragma once

#include "tetflow/flow/flow_system.hpp"

namespace tetflow {

/// Collective: that with which the walls would bear the given forces and pressures.
double driven_friction_velocity(const FlowSystem& system);

/// A turbulent flow as it can be foreseen from its speed or its forcing.
struct TurbulentStart {
  /// Collective, from the loaded state.
  explicit TurbulentStart(const FlowSystem& system);

  /// Collective: gives a state the variables of a mixing layer along every wall, and of the inflow beyond. Starting
  /// from a developed layer spares the slow growth of turbulence, and avoids the laminar solution.
  void write_turbulence(const FlowSystem& system, State& state) const;

  double speed, friction_velocity;
  double thickness;  // of the boundary layers
  double duration;   // in which they grow to that
};

}  // namespace tetflow
