#pragma once

#include "tetflow/flow/flow_system.hpp"
#include "tetflow/nonlinear/continuation.hpp"

namespace tetflow {

/// Collective: a fluid for which Newton's method should find the flow from the loaded state, however poor that is. Its
/// Reynolds number is low, and its viscosity nearly constant.
Easing easy_fluid(const FlowSystem& system);

/// The Homotopy from such a fluid to the real one: first with less viscosity, then with more of the viscosity law.
class FluidHomotopy {
 public:
  explicit FluidHomotopy(FlowSystem& system) : system_(&system) {}

  void pose(const Easing& easing) { system_->ease(easing); }
  [[nodiscard]] std::vector<State> states() const { return system_->states(); }
  void load(const std::vector<State>& states, ::Vec x);

  [[nodiscard]] static std::optional<double> first_ratio(const std::optional<Easing>& last, const Easing& solved);
  [[nodiscard]] Easing harder(const Easing& solved, double ratio) const;
  [[nodiscard]] static double ratio_of(const Easing& solved, const Easing& next, double ratio);
  [[nodiscard]] std::optional<Easing> easier(const Easing& failed) const;
  [[nodiscard]] static double rough_tolerance(const Easing& easing);

 private:
  FlowSystem* system_;
};

}  // namespace tetflow
