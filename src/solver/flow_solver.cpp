#include "tetflow/solver/flow_solver.hpp"

#include "tetflow/common/hash.hpp"
#include "tetflow/runtime/options.hpp"
#include "tetflow/solver/diagnosis.hpp"
#include "tetflow/solver/first_guess.hpp"
#include "tetflow/solver/step_control.hpp"

namespace tetflow {
namespace {

using Status = Outcome::Status;

/// Uniform in [-1, 1), and a function of its arguments alone.
double noise_at(std::int64_t seed, GlobalId node, int axis) {
  const std::uint64_t bits = mix(mix(mix(seed) ^ static_cast<std::uint64_t>(node)) + axis);
  return static_cast<double>(bits >> 11) * 0x1p-52 - 1;
}

std::vector<double> initial_field(const Space& space, const InitialSettings& initial, double time) {
  std::vector<double> field(at(space.size(), space.fields));
  for (Index node = 0; node < space.size(); ++node) {
    set_vector_at(field, node, space.dimension, initial.velocity(space.positions[node], time));
    scalar_at(field, node, space.dimension) = initial.pressure(space.positions[node], time);
  }
  return field;
}

double start_time(const FlowSettings& settings) { return settings.time ? settings.time->start : 0; }

/// Times spread unevenly over the run, so that no periodic inflow is zero at all of them.
std::vector<double> sample_times(const FlowSettings& settings) {
  if (!settings.time) return {0};
  const TimeSettings& time = *settings.time;
  std::vector<double> times{std::min(time.start + time.step, time.end)};
  for (int i = 1; i <= 16; ++i) times.push_back(std::lerp(times[0], time.end, std::pow(i / 16.0, 1.7)));
  return times;
}

std::unique_ptr<StepSolver> make_solver(FlowSystem& system) {
  if (system.settings.solver.coupling != Coupling::monolithic) return make_split_solver(system);
  return make_newton(system);
}

/// The first of the times to be met, or one so soon after it that a step between them would be a sliver.
double next_target(std::array<double, 2> times, double end, double step) {
  const auto [first, second] = std::minmax(times[0], times[1]);
  const double near = first + 0.01 * step;
  return end <= near ? end : second <= near ? second : first;
}

Error tolerance_is_out_of_reach(const FlowHistory& history, double step) {
  return solver_error(
      "step {} (t = {:.6g}): even steps of {:.2g} miss time.tolerance. Look for a boundary value or a force that "
      "grows without bound there. Or loosen the tolerance, or set time.min_step, and go on with --restart.",
      history.step + 1, history.time(), step);
}

}  // namespace

FlowSolver::FlowSolver(const Space& space, const FlowSettings& settings)
    : system(space, settings, stage_count(settings.time)),
      solver_(make_solver(system)),
      x_(petsc::make_vector(system.unknowns(), space.fields)),
      tolerance_(settings.solver.tolerance) {
  if (settings.time) {
    // The solver's own error must not pass for a change of the flow, or for an error of the step.
    tolerance_ = std::min(
        {tolerance_, 0.1 * settings.time->steady_tolerance.value_or(1), 0.1 * settings.time->tolerance.value_or(1)});
  }
  system.pressure_level.require_balance(sample_times(settings));
  State field = initial_field(space, settings.initial, start_time(settings));
  const bool gives_pressure = !settings.initial.pressure.is_constant() || settings.initial.pressure.at_time(0) != 0;
  gives_pressure ? start_from(std::move(field), {}) : begin_history(std::move(field), {});
}

void FlowSolver::start_from(std::vector<double> field, const std::map<std::string, double>& charges) {
  begin_history(system.reference_pressure.taken_from(std::move(field), start_time(system.settings)), charges);
}

void FlowSolver::begin_history(State state, const std::map<std::string, double>& charges) {
  const Space& space = system.space;
  const InitialSettings& initial = system.settings.initial;
  for (Index node = 0; node < space.size() && initial.noise != 0; ++node) {
    add_vector_at(state, node, space.dimension,
                  make_vec<3>([&](int axis) { return initial.noise * noise_at(initial.seed, space.ids[node], axis); }));
  }
  for (int i = 0; i < system.circuits.size(); ++i) {
    const BoundarySettings& outlet = system.circuits.outlet(i).settings;
    state.push_back(
        outlet.circuit.initial_pressure.value_or(charges.contains(outlet.name) ? charges.at(outlet.name) : 0));
  }
  const double time = start_time(system.settings);
  system.prescribe(time, state);
  system.complete_pressure(state);
  history = {};
  history.rate.resize(state.size());
  history.largest_speed = largest_speed(space, state);
  history.levels.push_front({time, std::move(state)});
}

bool FlowSolver::is_finished() const {
  const std::optional<TimeSettings>& time = system.settings.time;
  if (!time) return history.step > 0;
  return history.settled || reached(history.time(), time->end, time->tolerance ? 1e-3 * time->step : time->step);
}

void FlowSolver::pose(StepEquations equations, const FlowHistory& past) {
  system.begin(std::move(equations), past.subscale);
  system.write_guess(petsc::Writing(x_));
}

void FlowSolver::pose_present() {
  if (const std::optional<TimeSettings>& time = system.settings.time) {
    pose(TimeStep(system, history, history.time() + time->step).equations(false), history);
    return;
  }
  StepEquations equations;
  equations.stages.push_back({.rate_offset = State(system.state_size()), .guess = history.state()});
  system.prescribe(0, equations.stages[0].guess);
  pose(std::move(equations), history);
}

void FlowSolver::try_options() { solver_->try_options(x_); }

bool FlowSolver::solve_steady(const ContinuationWatch& watch) {
  pose_present();
  ContinuationProgress& progress = history.continuation;
  if (progress.attempts == 0) progress = begin_steady_solve(system, *solver_, x_);
  Outcome outcome = solve_by_continuation(system, *solver_, x_, tolerance_, progress, watch);
  if (outcome.status == Status::converged && has_run_away(system))
    outcome = {Status::diverged, outcome.residual, "the speed grows without bound"};
  if (outcome.status != Status::not_finite) {
    history.levels.front().state = system.state(0);
    system.complete_pressure(history.levels.front().state);
  }
  if (outcome.status == Status::paused) return false;
  const ContinuationProgress last = std::exchange(progress, {});
  if (outcome.status != Status::converged) {
    // A restart, perhaps with other settings, begins with the last fluid that was solved for.
    if (last.solved) progress = {.attempts = 1, .easing = *last.solved, .fallback = last.fallback};
    throw diagnose(system, "the steady solve", outcome, last);
  }
  history.numerical_dissipation = system.numerical_dissipation();
  history.step = 1;
  return true;
}

Outcome FlowSolver::solve_step(const TimeStep& step, const FlowHistory& past, bool last_resort) {
  // The first step has no pressure to start from, and perhaps a jump in the velocity.
  const bool is_first = past.step == 0;
  const auto pose_step = [&](bool extrapolate) {
    pose(step.equations(extrapolate), past);
    if (is_first) vet_pressure(system, *solver_, x_);
  };
  last_resort_ = {};
  // Extrapolation would shear a plug, and a fluid at rest is all plug.
  const bool is_steep = system.viscosity.is_steep();
  const bool may_continue = !options::given("-snes_max_it");
  const bool begins_eased =
      is_first && is_steep && may_continue && system.settings.solver.coupling == Coupling::monolithic;
  Outcome outcome;
  if (!begins_eased) {
    pose_step(!is_steep);
    NewtonProgress progress;
    const bool projects = system.settings.solver.coupling == Coupling::projection;
    outcome = solver_->solve(
        x_, {.tolerance = tolerance_, .careful = projects ? is_first : is_steep, .starts_cold = is_first}, progress);
    if (outcome.status == Status::converged || !last_resort || !may_continue) return outcome;
  }
  pose_step(false);
  if (is_steep) last_resort_.easing.shear_floor = easy_fluid(system).shear_floor;
  last_resort_.fallback = system.states();
  outcome = solve_by_continuation(system, *solver_, x_, tolerance_, last_resort_, {});
  last_resort_.fallback.clear();
  return outcome;
}

/// The given velocities were checked at only a few times before the run.
void FlowSolver::require_balance(const State& end, double time) const {
  const double speed = std::max(history.largest_speed, largest_speed(system.space, end));
  const auto is_large = [&](double divergence) { return std::abs(divergence) * system.measures.length > 1e-3 * speed; };
  if (std::ranges::none_of(system.pressure_level.spare_divergence(end), is_large)) return;
  try {
    system.pressure_level.require_balance({time});
  } catch (const Error& error) {
    throw solver_error("{}", error.what());
  }
}

void FlowSolver::commit(const TimeStep& step, State end) {
  if (system.pressure_level.any_closed()) require_balance(end, step.end_time());
  history.largest_speed = std::max(history.largest_speed, largest_speed(system.space, end));
  history.numerical_dissipation = system.numerical_dissipation();
  system.take_subscale(history.subscale);
  step.commit(std::move(end), history);
  settling_.judge(history);
}

void FlowSolver::advance(double stop, const CflRate& cfl_rate) {
  const TimeSettings& time = *system.settings.time;
  if (time.tolerance) {
    advance_adaptively(stop, cfl_rate);
    return;
  }
  const double end_time = next_fixed_time(time, history);
  const TimeStep step(system, history, end_time);
  const Outcome outcome = solve_step(step, history, true);
  if (outcome.status != Status::converged) throw give_up(outcome, end_time);
  commit(step, step.end_state());
}

std::optional<State> FlowSolver::solve_in_halves(double end_time) {
  FlowHistory halves = history;
  for (const double time : {std::midpoint(history.time(), end_time), end_time}) {
    const TimeStep half(system, halves, time);
    if (solve_step(half, halves, false).status != Status::converged) return std::nullopt;
    State end = half.end_state();
    system.take_subscale(halves.subscale);
    half.commit(std::move(end), halves);
  }
  return halves.state();
}

double FlowSolver::allowed_error(const State& end) {
  const double tolerance = *system.settings.time->tolerance;
  const double speed = largest_speed(system.space, end);
  // A flow that starts from rest looks the same in a step of any length. The first one tried sets its scale.
  if (history.largest_speed < tolerance * speed) history.largest_speed = speed;
  return tolerance * std::max({history.largest_speed, speed, 1e-6 * system.measure().velocity});
}

void FlowSolver::advance_adaptively(double stop, const CflRate& cfl_rate) {
  constexpr int most_jumps_in_a_row = 8;
  const TimeSettings& time = *system.settings.time;
  const double shortest = time.min_step.value_or(1e-6 * std::min(time.step, time.end - time.start));
  double longest = time.max_step.value_or(time.end - time.start);
  if (history.levels.size() > 1) longest = std::min(longest, 2 * (history.time() - history.levels[1].time));
  if (history.step_size != time.step || history.proposed_step == 0)
    history.proposed_step = history.step_size = time.step;

  for (double wanted = std::min(history.proposed_step, longest);;) {
    const bool is_shortest = wanted <= shortest;
    wanted = std::max(wanted, shortest);
    const double target =
        next_target({stop, time.period ? cycle_end_after(time, history.time()) : time.end}, time.end, wanted);
    const double end_time = next_time_towards(history.time(), wanted, target);
    const double length = end_time - history.time();
    const TimeStep step(system, history, end_time);
    // Until there are enough levels to extrapolate from, two half steps tell the error.
    const std::optional<State> by_halves = step.can_estimate_error() ? std::nullopt : solve_in_halves(end_time);
    const Outcome outcome = solve_step(step, history, is_shortest);
    if (outcome.status != Status::converged) {
      if (is_shortest) throw give_up(outcome, end_time);
      wanted = length / 4;
      continue;
    }
    State end = step.end_state();
    const double allowed = allowed_error(end);
    const double error = step.can_estimate_error() ? step.error(end)
                         : by_halves               ? 2 * largest_difference(system.space, end, *by_halves)
                                                   : 100 * allowed;
    const double within_cfl = time.max_cfl ? *time.max_cfl / cfl_rate(end) : std::numeric_limits<double>::max();
    wanted = std::min(length * step_factor(error / allowed, step.order()), 0.9 * within_cfl);
    if ((error > allowed || length > within_cfl) && !is_shortest) continue;

    // No step resolves a jump in the data. The scheme steps over it and starts anew, as the levels before it mislead.
    jumps_in_a_row_ = error > allowed && !time.min_step ? jumps_in_a_row_ + 1 : 0;
    if (jumps_in_a_row_ > most_jumps_in_a_row) throw tolerance_is_out_of_reach(history, length);
    history.proposed_step = wanted;
    commit(step, std::move(end));
    if (jumps_in_a_row_ > 0) history.levels.resize(1);
    return;
  }
}

Error FlowSolver::give_up(const Outcome& outcome, double time) const {
  return diagnose(system, fmt::format("step {} (t = {:.6g})", history.step + 1, time), outcome, last_resort_);
}

}  // namespace tetflow
