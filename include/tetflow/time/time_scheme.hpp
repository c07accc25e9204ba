#pragma once

#include "tetflow/time/transient_equation.hpp"

namespace tetflow {

int stage_count(const std::optional<TimeSettings>& time);

/// One step of a time scheme: it poses the equations from the history, and turns their solution into the new level.
class TimeStep {
 public:
  /// The equation and the history must outlive the step.
  TimeStep(const TransientEquation& equation, const TimeHistory& history, double end_time);

  /// Collective. The first guess is extrapolated from the last levels, or else is the last level itself.
  [[nodiscard]] StepEquations equations(bool extrapolate) const;

  /// Collective: the state at the end of the step, from the solution that the equation has found.
  [[nodiscard]] State end_state() const;

  /// Collective: moves the history on by this step.
  void commit(State end, TimeHistory& history) const;

  [[nodiscard]] double end_time() const { return end_time_; }
  [[nodiscard]] int order() const { return kind_of(scheme_).order; }
  [[nodiscard]] bool can_estimate_error() const { return history_.step > order() && count(history_.levels) > order(); }

  using Distance = std::function<double(const State&, const State&)>;

  /// Collective: an estimate of this step's error.
  [[nodiscard]] double error(const State& end, const Distance& distance) const;

 private:
  /// The weights of generalized-alpha, of which Crank-Nicolson is the case that damps nothing.
  struct Alpha {
    double of_state, of_rate, gamma;
  };

  void pose_backward_differences(StepEquations& equations) const;
  void pose_alpha(StepEquations& equations) const;
  void pose_radau(StepEquations& equations) const;
  [[nodiscard]] State guess_at(double time, bool extrapolate) const;

  const TransientEquation& equation_;
  const TimeHistory& history_;
  double end_time_, step_;
  Scheme scheme_;
  std::optional<Alpha> alpha_;
};

}  // namespace tetflow
