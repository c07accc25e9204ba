#include "tetflow/app/stop_conditions.hpp"

#include <cmath>
#include <cstdlib>
#include <ctime>

#include "tetflow/common/text.hpp"
#include "tetflow/io/output_folder.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/mpi.hpp"
#include "tetflow/runtime/process.hpp"
#include "tetflow/runtime/signals.hpp"

namespace tetflow {
namespace {

std::optional<double> slurm_seconds_left() {
  // Slurm 23.02 and later say when the job ends. A job without a limit is given a year.
  if (const char* end = std::getenv("SLURM_JOB_END_TIME")) {
    if (const auto time = parse_number(end)) return *time - static_cast<double>(std::time(nullptr));
  }
  const char* job = std::getenv("SLURM_JOB_ID");
  if (job == nullptr) return std::nullopt;
  // The id of an array's last task also stands for the whole array, so the line is picked by its own id.
  const std::optional<ProcessResult> answer = run_program({"squeue", "--noheader", "--jobs", job, "--format", "%A %L"});
  if (!answer || answer->status != 0) return std::nullopt;
  for (const std::string_view line : split(answer->output, '\n')) {
    const std::vector<std::string_view> words = split(trim(line), ' ');
    if (words.size() == 1 || words.front() == job) return parse_duration(words.back());
  }
  return std::nullopt;
}

}  // namespace

std::optional<double> parse_duration(std::string_view text) {
  const std::vector<std::string_view> days_and_clock = split(trim(text), '-');
  std::vector<std::string_view> parts = split(days_and_clock.back(), ':');
  if (days_and_clock.size() > 2 || parts.size() > 3) return std::nullopt;
  if (days_and_clock.size() == 2) {
    parts.resize(3, "0");
    parts.insert(parts.begin(), days_and_clock.front());
  }
  constexpr double units[] = {1, 60, 3600, 86400};
  double seconds = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const std::optional<double> number = parse_number(parts[parts.size() - 1 - i]);
    if (!number || !std::isfinite(*number)) return std::nullopt;
    seconds += units[i] * *number;
  }
  return seconds;
}

StopConditions::StopConditions(const Path& folder, std::optional<double> wall_time, double write_seconds)
    : stop_file_(folder / result_names::stop), deadline_(wall_time), write_seconds_(write_seconds) {
  mpi::on_root([&] {
    const std::optional<double> left = wall_time ? std::nullopt : slurm_seconds_left();
    // The job script, too, needs a moment after the solver has ended.
    if (left) deadline_ = seconds_running() + *left - std::clamp(0.1 * *left, 0.0, 60.0);
  });
  mpi::broadcast(deadline_);
  last_check_ = seconds_running();
}

StopConditions::Requests StopConditions::local_requests() {
  const double now = seconds_running();
  // Steps that rebuild the matrices are the long ones, and come only now and then.
  longest_step_ = std::max(0.99 * longest_step_, now - std::exchange(last_check_, now));
  constexpr double time_to_end = 0.3;
  const bool is_late = deadline_ && now + 2 * (longest_step_ + write_seconds_) + time_to_end > *deadline_;
  std::error_code ignored;
  return {static_cast<double>(caught_signal()),
          mpi::is_root() && std::filesystem::remove(stop_file_, ignored) ? 1.0 : 0.0, is_late ? 1.0 : 0.0};
}

std::optional<std::string> StopConditions::reason() {
  Requests requests = local_requests();
  mpi::Reductions together;
  together.max(requests);
  together.run();
  return requests.reason();
}

std::optional<std::string> StopConditions::Requests::reason() const {
  if (stop_file != 0) return "STOP file";
  if (signal != 0) return signal_name(static_cast<int>(signal));
  if (late != 0) return "wall time";
  return std::nullopt;
}

}  // namespace tetflow
