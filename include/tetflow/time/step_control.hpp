#pragma once

#include "tetflow/time/settings.hpp"
#include "tetflow/time/time_history.hpp"

namespace tetflow {

/// Whether `time` has reached `target`, up to rounding in steps of this size.
inline bool reached(double time, double target, double step) { return time >= target - 1e-6 * step; }

/// The first multiple of `time.period` after `now`.
double cycle_end_after(const TimeSettings& time, double now);

/// The end of the next step of fixed size. The last one is cut short to meet `time.end`.
double next_fixed_time(const TimeSettings& time, TimeHistory& history);

/// Adaptive time stepping: chooses the lengths to try for one step, from what became of the last try.
class StepSizeControl {
 public:
  /// The step is to end no later than `stop`.
  StepSizeControl(const TimeSettings& time, TimeHistory& history, double stop);

  [[nodiscard]] double end_time() const;
  [[nodiscard]] double length() const { return end_time() - now_; }

  /// Whether this try must be taken, whatever its error.
  [[nodiscard]] bool is_shortest() const { return wanted_ <= shortest_; }

  void note_failed_solve();

  /// After a try whose error was this share of what is allowed, and which the CFL number limits to `within_cfl`.
  /// Returns whether it stands. The next length is then `proposal`.
  bool judge(double relative_error, int order, double within_cfl);
  [[nodiscard]] double proposal() const { return wanted_; }

 private:
  const TimeSettings& time_;
  double now_, stop_, shortest_, wanted_;
};

}  // namespace tetflow
