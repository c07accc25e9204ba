#include "tetflow/time/time_stepper.hpp"

#include <limits>

#include "tetflow/time/step_control.hpp"

namespace tetflow {

bool TimeStepper::has_reached_the_end() const {
  const TimeSettings& time = equation_.time_settings();
  // Adaptive steps may be far shorter than the first.
  return reached(history_.time(), time.end, time.tolerance ? 1e-3 * time.step : time.step);
}

bool TimeStepper::advance(double stop) {
  const TimeSettings& time = equation_.time_settings();
  if (time.tolerance) return advance_adaptively(stop);
  const TimeStep step(equation_, history_, next_fixed_time(time, history_));
  const Outcome outcome = equation_.solve_step(step, history_, true);
  if (outcome.status != Outcome::Status::converged) throw failure_of(step, outcome);
  commit(step, step.end_state());
  return false;
}

bool TimeStepper::advance_adaptively(double stop) {
  const TimeSettings& time = equation_.time_settings();
  for (StepSizeControl control(time, history_, stop);;) {
    const TimeStep step(equation_, history_, control.end_time());
    // Until there are enough levels to extrapolate from, two half steps tell the error.
    const std::optional<State> by_halves = step.can_estimate_error() ? std::nullopt : solve_in_halves(step.end_time());
    const Outcome outcome = equation_.solve_step(step, history_, control.is_shortest());
    if (outcome.status != Outcome::Status::converged) {
      if (control.is_shortest()) throw failure_of(step, outcome);
      control.note_failed_solve();
      continue;
    }
    State end = step.end_state();
    const double error = relative_error(step, end, by_halves);
    const double within_cfl =
        time.max_cfl ? *time.max_cfl / equation_.cfl_rate(end) : std::numeric_limits<double>::max();
    if (!control.judge(error, step.order(), within_cfl)) continue;

    const bool is_jump = count_jump(error > 1 && !time.min_step, step.end_time() - history_.time());
    history_.proposed_step = control.proposal();
    commit(step, std::move(end));
    return is_jump;
  }
}

std::optional<State> TimeStepper::solve_in_halves(double end_time) {
  TimeHistory halves = history_;
  for (const double time : {std::midpoint(history_.time(), end_time), end_time}) {
    const TimeStep half(equation_, halves, time);
    if (equation_.solve_step(half, halves, false).status != Outcome::Status::converged) return std::nullopt;
    State end = half.end_state();
    equation_.update_cell_state(halves.cell_state);
    half.commit(std::move(end), halves);
  }
  return halves.state();
}

double TimeStepper::relative_error(const TimeStep& step, const State& end, const std::optional<State>& by_halves) {
  constexpr double of_difference = 2;  // the error of a first-order step, over its distance from two half steps
  constexpr double unknown = 100;      // where those fail: enough to shorten the step as far as is allowed
  const double tolerance = *equation_.time_settings().tolerance;
  const StateLayout layout = equation_.layout();
  const double magnitude = layout.magnitude(end);
  // A solution that starts from zero looks the same in a step of any length. The first one tried sets its scale.
  if (history_.largest_magnitude < tolerance * magnitude) history_.largest_magnitude = magnitude;
  const double allowed =
      tolerance * std::max({history_.largest_magnitude, magnitude, equation_.negligible_magnitude()});
  const auto distance = [&](const State& a, const State& b) {
    return std::max(layout.distance(a, b) / allowed, equation_.further_distance(a, b) / tolerance);
  };
  if (step.can_estimate_error()) return step.error(end, distance);
  return by_halves ? of_difference * distance(end, *by_halves) : unknown;
}

/// No step resolves a jump in the data, so the shortest goes over it. Many in a row are no jump.
bool TimeStepper::count_jump(bool is_jump, double length) {
  constexpr int most_jumps_in_a_row = 8;
  jumps_in_a_row_ = is_jump ? jumps_in_a_row_ + 1 : 0;
  if (jumps_in_a_row_ <= most_jumps_in_a_row) return is_jump;
  throw solver_error(
      "step {} (t = {:.6g}): even steps of {:.2g} miss time.tolerance. Look for a boundary value or a force that "
      "grows without bound there. Or loosen the tolerance, or set time.min_step, and go on with --restart.",
      history_.step + 1, history_.time(), length);
}

void TimeStepper::commit(const TimeStep& step, State end) {
  equation_.accept(end, step.end_time());
  history_.largest_magnitude = std::max(history_.largest_magnitude, equation_.layout().magnitude(end));
  equation_.update_cell_state(history_.cell_state);
  step.commit(std::move(end), history_);
}

Error TimeStepper::failure_of(const TimeStep& step, const Outcome& outcome) const {
  return equation_.explain_failure(outcome, fmt::format("step {} (t = {:.6g})", history_.step + 1, step.end_time()));
}

}  // namespace tetflow
