#pragma once

#include <optional>

#include "tetflow/common/files.hpp"

namespace tetflow {

/// Seconds, from a plain number or from [D-]HH:MM:SS, MM:SS or D-HH as Slurm writes them.
std::optional<double> parse_duration(std::string_view text);

/// Tells when a run must end early: on a signal, on a STOP file, or before its wall time is used up.
class StopConditions {
 public:
  /// Collective. With no wall time given, that of a Slurm job is found. `write_seconds` is a first guess of the time
  /// that the last output and checkpoint take.
  StopConditions(const Path& folder, std::optional<double> wall_time, double write_seconds);

  /// Collective, between steps: the reason to stop, if there is one. It takes the STOP file away.
  std::optional<std::string> reason();

  void note_write(double seconds) { write_seconds_ = seconds; }

  /// By the clock of `seconds_running`.
  [[nodiscard]] std::optional<double> deadline() const { return deadline_; }

 private:
  Path stop_file_;
  std::optional<double> deadline_;
  double write_seconds_;
  double last_check_;
  double longest_step_ = 0;
};

}  // namespace tetflow
