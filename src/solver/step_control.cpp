#include "tetflow/solver/step_control.hpp"

#include <algorithm>

namespace tetflow {

double next_fixed_time(const TimeSettings& time, FlowHistory& history) {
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

double next_time_towards(double now, double wanted, double target) {
  const double steps = std::ceil((target - now) / wanted - 1e-6);
  if (steps <= 1) return target;
  // The last few steps share what is left evenly.
  return now + (steps <= 4 ? (target - now) / steps : wanted);
}

double step_factor(double relative_error, int order) {
  // BDF2 is stable for steps that grow by up to 1 + √2. A small gain is not worth a new Jacobian.
  const double factor = std::clamp(0.85 * std::pow(relative_error + 1e-30, -1.0 / (order + 1)), 0.2, 2.0);
  return factor > 1 && factor < 1.1 ? 1 : factor;
}

}  // namespace tetflow
