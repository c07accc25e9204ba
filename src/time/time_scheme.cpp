#include "tetflow/time/time_scheme.hpp"

#include "tetflow/time/extrapolation.hpp"

namespace tetflow {
namespace {

std::vector<double> times_of(const std::deque<Level>& levels, int number) {
  std::vector<double> times;
  for (int i = 0; i < std::min(number, count(levels)); ++i) times.push_back(levels[i].time);
  return times;
}

/// The derivative in time at the newest level, as accurate as the scheme.
State rate_at_end(const std::deque<Level>& levels, int order) {
  return weighted_sum(levels, slope_weights(times_of(levels, order + 1)));
}

}  // namespace

int stage_count(const std::optional<TimeSettings>& time) {
  return time && kind_of(time->scheme).family == SchemeFamily::radau ? 2 : 1;
}

TimeStep::TimeStep(const TransientEquation& equation, const TimeHistory& history, double end_time)
    : equation_(equation),
      history_(history),
      end_time_(end_time),
      step_(end_time - history.time()),
      scheme_(equation.time_settings().scheme) {
  // One backward Euler step costs no order. It starts the schemes that need a history, and meets the
  // constraints, without which Crank-Nicolson would ring for ever.
  if (history.levels.size() == 1 && kind_of(scheme_).family != SchemeFamily::radau) scheme_ = Scheme::dg0;
  if (kind_of(scheme_).family == SchemeFamily::alpha) {
    const double radius = scheme_ == Scheme::cg1 ? 1 : equation.time_settings().spectral_radius;
    const double of_state = 1 / (1 + radius);
    const double of_rate = (3 - radius) / (2 + 2 * radius);
    alpha_ = {of_state, of_rate, 0.5 + of_rate - of_state};
  }
}

void TimeStep::pose_backward_differences(StepEquations& equations) const {
  std::vector<double> times = times_of(history_.levels, order());
  times.insert(times.begin(), end_time_);
  const std::vector<double> weights = slope_weights(times);
  equations.rate_matrix[0][0] = weights[0];
  equations.stages.push_back({end_time_, weights[0], weighted_sum(history_.levels, std::span(weights).subspan(1))});
}

void TimeStep::pose_alpha(StepEquations& equations) const {
  const auto [of_state, of_rate, gamma] = *alpha_;
  StepEquations::Stage stage{history_.time() + of_state * step_, of_rate / (gamma * of_state * step_)};
  combine(stage.rate_offset, -stage.inverse_step, history_.state(), 1 - of_rate / gamma, history_.rate);
  equations.share_of_step = of_state;
  equations.rate_matrix[0][0] = stage.inverse_step;
  equations.stages.push_back(std::move(stage));
}

/// dG(1), with its integrals in time taken at the two Radau points.
void TimeStep::pose_radau(StepEquations& equations) const {
  constexpr Vec<double, 2> position{1.0 / 3, 1};
  equations.rate_matrix = (1 / step_) * StageMatrix{{{1.5, 0.5}, {-4.5, 2.5}}};
  equations.test_rate = (1 / step_) * StageMatrix{{{-1.5, -0.5}, {4.5, 1.5}}};
  for (int s = 0; s < 2; ++s) {
    StepEquations::Stage stage{s == 1 ? end_time_ : history_.time() + position[s] * step_, 1 / (position[s] * step_)};
    stage.rate_offset =
        weighted_sum(history_.levels, std::array{-equations.rate_matrix[s][0] - equations.rate_matrix[s][1]});
    equations.stages.push_back(std::move(stage));
  }
}

State TimeStep::guess_at(double time, bool extrapolate) const {
  // The initial values need not meet the constraints, nor have the right algebraic component.
  const auto solved = static_cast<int>(std::clamp<GlobalId>(history_.step, 1, count(history_.levels)));
  const auto weights_for = [&](const StateLayout& layout) {
    return guess_weights(layout, history_.levels, extrapolate ? solved : 1, time);
  };
  State guess = weighted_sum(history_.levels, weights_for(equation_.layout()));
  for (const StateLayout& layout : equation_.further_layouts()) {
    const std::vector<double> weights = weights_for(layout);
    const std::span<double> own = std::span(guess).subspan(layout.first, at(layout.space.size(), layout.width));
    std::ranges::fill(own, 0.0);
    for (Index k = 0; k < count(weights); ++k) {
      for (std::size_t i = 0; i < own.size(); ++i) own[i] += weights[k] * history_.levels[k].state[layout.first + i];
    }
  }
  return guess;
}

StepEquations TimeStep::equations(bool extrapolate) const {
  StepEquations equations{.step = step_};
  switch (kind_of(scheme_).family) {
    case SchemeFamily::backward_differences: pose_backward_differences(equations); break;
    case SchemeFamily::alpha: pose_alpha(equations); break;
    case SchemeFamily::radau: pose_radau(equations); break;
  }
  for (StepEquations::Stage& stage : equations.stages) {
    const double time = alpha_ ? end_time_ : stage.time;
    stage.guess = guess_at(time, extrapolate);
    equation_.prescribe(time, stage.guess);
    if (!alpha_) continue;
    combine(stage.guess, alpha_->of_state, stage.guess, 1 - alpha_->of_state, history_.state());
    equation_.prescribe_algebraic(stage.time, stage.guess);
  }
  return equations;
}

State TimeStep::end_state() const {
  State solved = equation_.solved_stage(count(equation_.posed().stages) - 1);
  if (!alpha_) return solved;
  State end;
  combine(end, 1 / alpha_->of_state, solved, 1 - 1 / alpha_->of_state, history_.state());
  const StateLayout layout = equation_.layout();
  if (!layout.algebraic) return end;
  // The algebraic component belongs to the stage's time, so the last two stages tell its end value.
  const Level& before = history_.stage ? *history_.stage : history_.levels.front();
  const double stage_time = equation_.posed().stages[0].time;
  const double ahead = (end_time_ - stage_time) / (stage_time - before.time);
  const auto extrapolate = [&](std::size_t i) { end[i] = solved[i] + ahead * (solved[i] - before.state[i]); };
  for (Index node = 0; node < layout.space.size(); ++node) extrapolate(at(node, layout.width) + *layout.algebraic);
  for (int i = 1; i <= layout.algebraic_globals; ++i) extrapolate(end.size() - i);
  equation_.prescribe_algebraic(end_time_, end);
  return end;
}

void TimeStep::commit(State end, TimeHistory& history) const {
  history.stage.reset();
  if (alpha_) history.stage = Level{equation_.posed().stages[0].time, equation_.solved_stage(0)};
  history.levels.push_front({end_time_, std::move(end)});
  if (count(history.levels) > kept_levels) history.levels.pop_back();
  ++history.step;
  if (scheme_ == Scheme::generalized_alpha) {
    const double gamma = alpha_->gamma;
    const double weights[] = {1 / (gamma * step_), -1 / (gamma * step_)};
    combine(history.rate, 1, weighted_sum(history.levels, weights), 1 - 1 / gamma, history.rate);
  } else {
    history.rate = rate_at_end(history.levels, order());
  }
}

double TimeStep::error(const State& end, const Distance& distance) const {
  const int needed = order() + 1;
  const State predicted = weighted_sum(history_.levels, value_weights(history_.levels, needed, end_time_));
  const double for_uneven_steps = needed * step_ / (end_time_ - history_.levels[needed - 1].time);
  return kind_of(scheme_).error_constant * for_uneven_steps * distance(end, predicted);
}

}  // namespace tetflow
