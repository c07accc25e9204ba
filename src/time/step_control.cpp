#include "tetflow/time/step_control.hpp"

#include <algorithm>

namespace tetflow {
namespace {

constexpr double most_growth = 2;            // BDF2 is stable for steps that grow by up to 1 + √2
constexpr double most_shrinking = 0.2;       // an estimate that asks for more is outside its range
constexpr double after_failed_solve = 0.25;  // of the length
constexpr double error_safety = 0.85;        // so that few steps are rejected
constexpr double cfl_safety = 0.9;
constexpr double least_growth = 1.1;  // a smaller gain is not worth a new Jacobian
constexpr double sliver = 0.01;       // of a step
constexpr double evened_steps = 4;    // the last ones before a target share what is left

/// The first of the times to be met, or one so soon after it that a step between them would be a sliver.
double next_target(std::array<double, 2> times, double end, double step) {
  const auto [first, second] = std::minmax(times[0], times[1]);
  const double near = first + sliver * step;
  return end <= near ? end : second <= near ? second : first;
}

double step_factor(double relative_error, int order) {
  const double factor =
      std::clamp(error_safety * std::pow(relative_error + 1e-30, -1.0 / (order + 1)), most_shrinking, most_growth);
  return factor > 1 && factor < least_growth ? 1 : factor;
}

}  // namespace

double cycle_end_after(const TimeSettings& time, double now) {
  return time.start + *time.period * (std::floor((now - time.start) / *time.period + 1e-6) + 1);
}

double next_fixed_time(const TimeSettings& time, TimeHistory& history) {
  const auto after = [&](GlobalId step) {
    return history.origin_time + static_cast<double>(step - history.origin_step) * time.step;
  };
  if (history.step_size != time.step || std::abs(after(history.step) - history.time()) > 1e-6 * time.step) {
    history.step_size = time.step;
    history.origin_time = history.time();
    history.origin_step = history.step;
  }
  const double next = after(history.step + 1);
  return reached(next, time.end, time.step) ? time.end : next;
}

StepSizeControl::StepSizeControl(const TimeSettings& time, TimeHistory& history, double stop)
    : time_(time),
      now_(history.time()),
      stop_(stop),
      shortest_(time.min_step.value_or(1e-6 * std::min(time.step, time.end - time.start))),
      wanted_(time.max_step.value_or(time.end - time.start)) {
  if (history.step_size != time.step || history.proposed_step == 0)
    history.proposed_step = history.step_size = time.step;
  if (history.levels.size() > 1) wanted_ = std::min(wanted_, most_growth * (now_ - history.levels[1].time));
  wanted_ = std::min(wanted_, history.proposed_step);
}

double StepSizeControl::end_time() const {
  const double wanted = std::max(wanted_, shortest_);
  const double target =
      next_target({stop_, time_.period ? cycle_end_after(time_, now_) : time_.end}, time_.end, wanted);
  const double steps = std::ceil((target - now_) / wanted - 1e-6);
  if (steps <= 1) return target;
  return now_ + (steps <= evened_steps ? (target - now_) / steps : wanted);
}

void StepSizeControl::note_failed_solve() { wanted_ = after_failed_solve * length(); }

bool StepSizeControl::judge(double relative_error, int order, double within_cfl) {
  const bool stands = is_shortest() || !(relative_error > 1 || length() > within_cfl);
  wanted_ = std::min(length() * step_factor(relative_error, order), cfl_safety * within_cfl);
  return stands;
}

}  // namespace tetflow
