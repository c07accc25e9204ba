#pragma once

#include "tetflow/flow/flow_system.hpp"

namespace tetflow {

/// On the hydraulic diameter. Between the two a duct's flow may be either.
inline constexpr double laminar_duct_limit = 2000, turbulent_duct_limit = 4000;

struct Reynolds {
  double number = 0;
  double speed = 0;
  double length = 0;
  std::string length_name;   // such as "the size of 'cylinder'"
  bool is_external = false;  // the flow passes a body
  bool is_in_duct = false;
  bool is_likely_turbulent = false;
};

/// Collective: the Reynolds number of a state on the size of a body in the stream, or else on the hydraulic diameter of
/// the main inlet, or else on the domain's mean width. A state at rest gets the speed that its forcing could drive.
Reynolds reynolds_number(const FlowSystem& system, const State& state);

}  // namespace tetflow
