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

  struct Requests {
    double signal, stop_file, late;

    /// Why to stop, once these are the largest of all ranks.
    [[nodiscard]] std::optional<std::string> reason() const;
  };

  /// Between steps, whose time it notes. It takes the STOP file away.
  Requests local_requests();

  /// Collective: the same, agreed on.
  std::optional<std::string> reason();

  /// The next step will take about so many times the longest so far.
  void expect_longer_step(double factor) { longest_step_ *= factor; }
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
