#pragma once

#include "tetflow/nonlinear/nonlinear_solver.hpp"
#include "tetflow/time/settings.hpp"
#include "tetflow/time/time_history.hpp"

namespace tetflow {

class TimeStep;

/// All that time stepping knows of a set of equations. Every function is collective.
class TransientEquation {
 public:
  TransientEquation() = default;
  TransientEquation(const TransientEquation&) = delete;
  TransientEquation& operator=(const TransientEquation&) = delete;
  virtual ~TransientEquation() = default;

  [[nodiscard]] virtual const TimeSettings& time_settings() const = 0;
  [[nodiscard]] virtual StateLayout layout() const = 0;

  /// Those of any further fields in a state, which have units of their own.
  [[nodiscard]] virtual std::vector<StateLayout> further_layouts() const { return {}; }

  /// The largest difference of those fields in two states, each as a share of its range.
  [[nodiscard]] virtual double further_distance(const State& /*a*/, const State& /*b*/) const { return 0; }

  /// Gives a state its Dirichlet values at this time: all, or those of the algebraic component.
  virtual void prescribe(double time, State& state) const = 0;
  virtual void prescribe_algebraic(double /*time*/, State& /*state*/) const {}

  /// Solves the equations of a step from `past`. As a `last_resort`, it spares no effort.
  virtual Outcome solve_step(const TimeStep& step, const TimeHistory& past, bool last_resort) = 0;

  // These refer to the last solve.
  [[nodiscard]] virtual const StepEquations& posed() const = 0;
  [[nodiscard]] virtual State solved_stage(int stage) const = 0;
  virtual void update_cell_state(std::vector<Pack>& /*cell_state*/) {}
  [[nodiscard]] virtual Error explain_failure(const Outcome& outcome, const std::string& what) const = 0;

  /// The magnitude below which the solution is too small for its error to matter.
  [[nodiscard]] virtual double negligible_magnitude() const = 0;

  /// The CFL number of a state for a unit step.
  [[nodiscard]] virtual double cfl_rate(const State& state) const = 0;

  /// Called before a step goes into the history. What it throws leaves the history as it was.
  virtual void accept(const State& /*end*/, double /*time*/) {}
};

}  // namespace tetflow
