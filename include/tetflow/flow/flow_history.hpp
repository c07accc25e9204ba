#pragma once

#include "tetflow/flow/flow_domain.hpp"
#include "tetflow/nonlinear/continuation.hpp"

namespace tetflow {

/// The state of a flow's solver. The cells' state is the subscale, and the magnitude is the speed.
struct FlowHistory : TimeHistory {
  std::optional<Level> cycle;                 // at the last multiple of the period
  bool settled = false;                       // the flow has stopped changing, or repeats itself
  ContinuationProgress<Easing> continuation;  // of a steady solve that is on its way
  bool is_coupling = false;                   // that continuation is of the flow with the fields that act on it
  std::vector<double> flow_rate_gains;        // of the `FlowRateControl`

  // Of the equations that gave the newest level, from whose residual the forces come.
  std::vector<Pack> old_subscale;
  double inverse_step = 0;
  double numerical_dissipation = 0;

  /// Collective: all of it, with the true pressure. A restored circuit that is new starts from its initial pressure.
  void declare(FieldExchange& exchange, const FlowDomain& domain);
};

/// The velocity, padded to three components, and the pressure of a mixed field.
std::vector<Field> primary_fields(const Space& space, const State& state);

/// The mixed field of those two among `fields`.
State mixed_field(const Space& space, Fields& fields);

/// What `Fields` calls a transported field of a state.
inline std::string array_name(const TransportSettings& field, const std::string& level = "level_0") {
  return level + "." + field.name;
}

/// The same for a turbulence model's variable.
inline std::string turbulence_array(const Turbulence& turbulence, int variable, const std::string& level = "level_0") {
  return level + ".turbulence." + turbulence.names()[variable];
}

/// Where `Fields` has the pressure in an outlet's capacitance, at the newest level.
inline Fields::Key circuit_key(const std::string& outlet, const std::string& level = "level_0") {
  return {"states", level, "circuits", outlet};
}

}  // namespace tetflow
