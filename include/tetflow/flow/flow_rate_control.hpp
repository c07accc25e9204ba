#pragma once

#include "tetflow/flow/flow_system.hpp"

namespace tetflow {

/// The pressure drop that would drive a periodic boundary's flow rate through a plain pipe of the domain's mean width.
double first_pressure_drop(const FlowDomain& domain, const PeriodicDrive& drive, double time);

/// Finds the pressure drops that hold the periodic boundaries' flow rates, in one step or a steady flow, by Broyden's
/// method around the solves. Every function is collective.
class FlowRateControl {
 public:
  enum class Verdict { held, solve_again, failed };

  /// `gains` is what it has learnt of the flow's response, which later steps take over. `past` is the last level.
  FlowRateControl(const FlowSystem& system, const State& past, std::vector<double>& gains);

  /// Looks at the system's solution. For `solve_again`, `equations` become those to pose next.
  Verdict judge(double tolerance, StepEquations& equations);

 private:
  [[nodiscard]] std::vector<double> shortfalls() const;
  void learn(const std::vector<double>& shortfall);

  const FlowSystem& system_;
  std::vector<double>& gains_;  // a square matrix, from the shortfalls to the changes in flow rate to ask a pipe for
  std::vector<double> targets_, last_shortfall_, last_request_;
  int corrections_ = 0;
};

}  // namespace tetflow
