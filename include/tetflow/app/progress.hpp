#pragma once

#include "tetflow/io/summary.hpp"
#include "tetflow/post/values.hpp"
#include "tetflow/simulation/problem.hpp"

namespace tetflow {

/// 4.2 s, 12 min 05 s, 3 h 20 min
std::string format_seconds(double seconds);

/// The lines of the log while a run goes on. They are plain text, for terminals and batch logs alike.
class Progress {
 public:
  Progress(const std::optional<TimeSettings>& time, double now);

  void show_step(const Row& row);
  /// The last of them. The next mesh's iterations are counted anew.
  void show_cycle(const std::string& goal, const std::vector<Cycle>& cycles);
  void show_iteration(double residual, const Easing& easing);

 private:
  std::optional<TimeSettings> time_;
  double first_time_, first_seconds_;
  int lines_ = 0;
};

/// Collective: the opening lines of a run.
std::string format_header(const Problem& problem);

/// The closing lines of a run.
std::string format_closing(const Summary& summary, const Problem& problem, const Row& results, const Path& folder);

}  // namespace tetflow
