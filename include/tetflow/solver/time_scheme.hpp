#pragma once

#include "tetflow/solver/flow_history.hpp"
#include "tetflow/solver/flow_system.hpp"

namespace tetflow {

int stage_count(const std::optional<TimeSettings>& time);
int order_in_time(Scheme scheme);

/// One step of a time scheme: it poses the equations from the history, and turns their solution into the new level.
class TimeStep {
 public:
  /// The system and the history must outlive the step.
  TimeStep(const FlowSystem& system, const FlowHistory& history, double end_time);

  /// Collective. The first guess is extrapolated from the last levels, or else is the last level itself.
  [[nodiscard]] StepEquations equations(bool extrapolate) const;

  /// Collective: the state at the end of the step, from the solution that the system has loaded.
  [[nodiscard]] State end_state() const;

  /// Collective: moves the history on by this step.
  void commit(State end, FlowHistory& history) const;

  [[nodiscard]] int order() const { return order_in_time(scheme_); }
  [[nodiscard]] bool can_estimate_error() const { return history_.step > order() && count(history_.levels) > order(); }

  /// Collective: an estimate of this step's error in the velocity.
  [[nodiscard]] double error(const State& end) const;

 private:
  /// The weights of generalized-alpha, of which cG(1) is the case that damps nothing.
  struct Alpha {
    double of_state, of_rate, gamma;
  };

  void pose_one_stage(StepEquations& equations) const;
  void pose_two_stages(StepEquations& equations) const;
  [[nodiscard]] State guess_at(double time, bool extrapolate) const;

  const FlowSystem& system_;
  const FlowHistory& history_;
  double end_time_, step_;
  Scheme scheme_;
  std::optional<Alpha> alpha_;
};

/// The derivative in time at the newest level, as accurate as the scheme.
State rate_at_end(const std::deque<Level>& levels, Scheme scheme);

/// Collective: the largest difference of two states' velocities.
double largest_difference(const Space& space, const State& a, const State& b);
double largest_speed(const Space& space, const State& state);

}  // namespace tetflow
