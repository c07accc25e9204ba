#pragma once

#include "tetflow/time/time_scheme.hpp"

namespace tetflow {

/// Takes an equation's history from one step to the next. Every function is collective.
class TimeStepper {
 public:
  /// Both must outlive it.
  TimeStepper(TransientEquation& equation, TimeHistory& history) : equation_(equation), history_(history) {}

  /// Takes one step. If it is adaptive, it ends no later than `stop`. If the solver fails, it throws and the levels are
  /// as they were. Returns whether the step went over a jump in the data, so that the levels before it mislead.
  bool advance(double stop);

  [[nodiscard]] bool has_reached_the_end() const;

 private:
  bool advance_adaptively(double stop);
  [[nodiscard]] std::optional<State> solve_in_halves(double end_time);
  [[nodiscard]] double relative_error(const TimeStep& step, const State& end, const std::optional<State>& by_halves);
  bool count_jump(bool is_jump, double length);
  void commit(const TimeStep& step, State end);
  [[nodiscard]] Error failure_of(const TimeStep& step, const Outcome& outcome) const;

  TransientEquation& equation_;
  TimeHistory& history_;
  int jumps_in_a_row_ = 0;
};

}  // namespace tetflow
