#include "tetflow/flow/flow_solver.hpp"

#include "tetflow/common/hash.hpp"
#include "tetflow/flow/diagnosis.hpp"
#include "tetflow/flow/first_guess.hpp"
#include "tetflow/flow/flow_rate_control.hpp"
#include "tetflow/flow/turbulence/turbulent_start.hpp"
#include "tetflow/flow/volume_means.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using Status = Outcome::Status;

/// Uniform in [-1, 1), and a function of its arguments alone.
double noise_at(std::int64_t seed, GlobalId node, int axis) {
  const std::uint64_t bits = mix(mix(mix(seed) ^ static_cast<std::uint64_t>(node)) + axis);
  return static_cast<double>(bits >> 11) * 0x1p-52 - 1;
}

std::vector<double> initial_field(const Space& space, const InitialSettings& initial, double time) {
  std::vector<double> field(at(space.size(), mixed_width(space)));
  for (Index node = 0; node < space.size(); ++node) {
    set_vector_at(field, node, space.dimension, initial.velocity(space.positions[node], time));
    scalar_at(field, node, space.dimension) = initial.pressure(space.positions[node], time);
  }
  return field;
}

/// Times spread unevenly over the run, so that no periodic inflow is zero at all of them.
std::vector<double> sample_times(const FlowSettings& settings) {
  if (!settings.time) return {0};
  const TimeSettings& time = *settings.time;
  std::vector<double> times{std::min(time.start + time.step, time.end)};
  for (int i = 1; i <= 16; ++i) times.push_back(std::lerp(times[0], time.end, std::pow(i / 16.0, 1.7)));
  return times;
}

}  // namespace

FlowSolver::FlowSolver(const Embedding& fluid, const FlowSettings& settings)
    : system(fluid, settings),
      solver_(settings.solver.coupling == Coupling::monolithic ? make_newton(equation) : make_split_solver(equation)) {
  system.pressure_level.require_balance(sample_times(settings));
  State field = initial_field(system.space, settings.initial, start_time(settings));
  const bool gives_pressure = !settings.initial.pressure.is_constant() || settings.initial.pressure.at_time(0) != 0;
  begin_history(
      gives_pressure ? system.reference_pressure.taken_from(std::move(field), start_time(settings)) : std::move(field),
      {});
}

double FlowSolver::tolerance() const {
  constexpr double margin = 0.1;  // the solver's own error must not pass for a change of the flow, or a step's error
  const TimeSettings time = system.settings.time.value_or(TimeSettings{});
  return std::min({system.settings.solver.tolerance, margin * time.steady_tolerance.value_or(10),
                   margin * time.tolerance.value_or(10)});
}

void FlowSolver::start_from(Fields fields) {
  State field = system.reference_pressure.taken_from(mixed_field(system.space, fields), start_time(system.settings));
  begin_history(std::move(field), std::move(fields));
}

void FlowSolver::revise(const FlowSettings& settings) {
  system.revise(settings);
  settling_.emplace(system);
  history.settled = false;
  history.continuation = {};
  history.is_coupling = false;
  if (settings.time) return;
  history.step = 0;
  fields_.bounds.reset();
}

void FlowSolver::declare(FieldExchange& exchange) {
  history.declare(exchange, system);
  fields_.bounds.declare(exchange, history.state(), !system.settings.time);
  if (exchange.restores()) start_turbulence();
}

std::vector<StateLayout> FlowSolver::further_layouts() const {
  std::vector<StateLayout> layouts;
  for (const TransportedField& field : system.transported) layouts.push_back(field.layout());
  for (int variable = 0; variable < system.turbulence.variables(); ++variable)
    layouts.push_back(system.turbulence.layout(variable));
  return layouts;
}

void FlowSolver::begin_history(State state, Fields given) {
  const Space& space = system.space;
  const InitialSettings& initial = system.settings.initial;
  for (Index node = 0; node < space.size() && initial.noise != 0; ++node) {
    add_vector_at(state, node, space.dimension,
                  make_vec<3>([&](int axis) { return initial.noise * noise_at(initial.seed, space.ids[node], axis); }));
  }
  const double time = start_time(system.settings);
  state.resize(system.first_circuit());
  for (int number = 0; number < system.transported.size(); ++number) {
    const TransportedField& field = system.transported[number];
    system.transported.write_initial(number, time, system.usual_values[number], state);
    if (const Field* stored = given.find(array_name(field.settings)))
      std::ranges::copy(stored->values, field.in(state).begin());
  }
  for (int variable = 0; variable < system.turbulence.variables(); ++variable) {
    if (const Field* stored = given.find(turbulence_array(system.turbulence, variable)))
      std::ranges::copy(stored->values, system.turbulence.in(state, variable).begin());
  }
  for (const BoundarySettings* outlet : system.circuit_outlets()) {
    double charge = 0;
    for (const PeriodicDrive& drive : system.drives) {
      if (&drive.face().settings == outlet) charge = first_pressure_drop(system, drive, time);
    }
    FieldExchange(given, FieldExchange::Direction::restore).global(circuit_key(outlet->name), charge);
    state.push_back(outlet->circuit.initial_pressure.value_or(charge));
  }
  system.prescribe(time, state);
  system.complete_pressure(state);
  system.settings.time ? fields_.bounds.begin(state) : fields_.bounds.reset();
  history = {};
  history.rate.resize(state.size());
  history.largest_magnitude = system.layout().magnitude(state);
  if (system.settings.time) history.inverse_step = 1 / system.settings.time->step;
  history.levels.push_front({time, std::move(state)});
  start_turbulence();
}

/// For time steps from a state that has no values of the model. A steady solve makes its own guess.
void FlowSolver::start_turbulence() {
  if (!system.settings.time || system.turbulence.variables() == 0 || system.turbulence.is_set(history.state())) return;
  TurbulentStart(pose_present()).write_turbulence(system, history.levels.front().state);
}

bool FlowSolver::is_finished() const {
  return system.settings.time ? history.settled || stepper_.has_reached_the_end() : history.step > 0;
}

void FlowSolver::pose(StepEquations equations, const TimeHistory& past) {
  system.pose(std::move(equations), past.cell_state);
  system.write_guess(petsc::Writing(x_));
  fields_.note_pose();
}

FlowSystem& FlowSolver::pose_present() {
  if (const std::optional<TimeSettings>& time = system.settings.time) {
    pose(TimeStep(*this, history, history.time() + time->step).equations(false), history);
    return system;
  }
  StepEquations equations;
  equations.stages.push_back({.rate_offset = State(system.state_size()), .guess = history.state()});
  system.prescribe(0, equations.stages[0].guess);
  pose(std::move(equations), history);
  return system;
}

void FlowSolver::try_options() {
  pose_present();
  // Where the solve will begin, so that it can keep the Jacobian.
  const ContinuationProgress<Easing>& progress = history.continuation;
  if (!system.settings.time && system.turbulence.variables() == 0)
    system.ease(progress.attempts == 0 ? begin_steady_solve(system, *solver_, x_).easing : progress.easing);
  if (system.settings.time && history.step == 0) vet_pressure(system, *solver_, x_);
  solver_->try_options(x_);
  system.ease({});
  fields_.try_options();
}

bool FlowSolver::solve_steady(const ContinuationWatch& watch) {
  pose_present();
  FlowRateControl control(system, history.state(), history.flow_rate_gains);
  for (StepEquations next; reach_steady_state(watch); pose_present()) {
    const FlowRateControl::Verdict verdict = control.judge(tolerance(), next);
    if (verdict == FlowRateControl::Verdict::failed) {
      throw solver_error(
          "the steady solve: no pressure drop was found that holds the periodic flow_rate. The flow may have several "
          "steady "
          "states, or none; add a [time] section.");
    }
    if (verdict == FlowRateControl::Verdict::held) {
      history.numerical_dissipation = system.numerical_dissipation();
      if (!reach_steady_fields(watch)) return false;
      history.step = 1;
      return true;
    }
    history.levels.front().state = std::move(next.stages[0].guess);
    // The last flow is a better start than rest, whatever its residual.
    resume_from_state();
  }
  return false;
}

void FlowSolver::resume_from_state() {
  history.continuation = {.attempts = 1, .fallback = {history.state()}};
  history.is_coupling = fields_.is_coupled();
}

bool FlowSolver::reach_steady_state(const ContinuationWatch& watch) {
  if (system.turbulence.variables() > 0) return reach_turbulent_state(watch);
  if (!fields_.is_coupled()) return reach_steady_flow(watch);
  ContinuationProgress<Easing>& progress = history.continuation;
  if (!history.is_coupling) {
    const bool has_guess = progress.attempts == 0 && !equation.is_mostly_zero() && !fields_.has_no_guess();
    if (!has_guess) {
      system.decouple(true);
      const bool is_reached = reach_steady_flow(watch);
      system.decouple(false);
      if (!is_reached) return false;
    }
    guess_coupled_state(has_guess);
  }
  return conclude(fields_.continue_coupled(tolerance(), progress,
                                           [&](double residual) { return watch && watch(residual, progress.easing); }));
}

bool FlowSolver::reach_turbulent_state(const ContinuationWatch& watch) {
  constexpr std::size_t kept_iterates = 20;
  const bool is_cold = !history.is_coupling && !system.turbulence.is_set(history.state());
  if (is_cold) guess_turbulent_state();
  if (!history.is_coupling) resume_from_state();
  const auto watch_iterate = [&](double residual) {
    unsettled.push_back(solved_stage(0));
    if (unsettled.size() > kept_iterates) unsettled.pop_front();
    return watch && watch(residual, {});
  };
  const Outcome outcome = fields_.relax_coupled(
      {.tolerance = tolerance(), .starts_cold = is_cold, .watch = watch_iterate}, history.continuation.newton);
  if (outcome.status != Status::diverged) unsettled.clear();
  return conclude(outcome);
}

void FlowSolver::guess_turbulent_state() {
  const auto take_state = [&] {
    history.levels.front().state = solved_stage(0);
    pose_present();
  };
  const bool is_active = !active_fields(system.settings).empty();
  const bool has_fields = is_active && !fields_.has_no_guess();
  const TurbulentStart start(system);
  start.write_turbulence(system, history.levels.front().state);
  pose_present();
  if (equation.is_mostly_zero()) {
    start_impulsively(system, *solver_, x_, start.duration);
    take_state();
  }
  if (is_active && !has_fields) {
    static_cast<void>(fields_.solve_active());
    take_state();
    TurbulentStart(system).write_turbulence(system, history.levels.front().state);
    pose_present();
  }
}

/// From the flow that there would be with no coupling, or from the user's guess of all of it.
void FlowSolver::guess_coupled_state(bool has_flow) {
  const bool has_fields = !fields_.has_no_guess();
  if (!has_fields) static_cast<void>(fields_.solve_active());
  const Easing easing{.coupling_divisor = has_flow ? 1 : fields_.easy_divisor()};
  // Newton's method would take a slightly disturbed layer that is heated from below back to rest. Solving for the flow
  // and the fields in turn lets the disturbance grow.
  constexpr int sweeps = 8;
  system.ease(easing);
  for (int sweep = 0; sweep < sweeps && has_fields && !has_flow; ++sweep) {
    NewtonProgress progress;
    const Attempt rough{.tolerance = 1e-3, .careful = true, .starts_cold = sweep == 0, .is_final = false};
    if (solver_->solve(x_, rough, progress).status != Status::converged ||
        fields_.solve_active().status != Status::converged)
      break;
    history.levels.front().state = solved_stage(0);
  }
  system.ease({});
  history.continuation = {.attempts = 1, .easing = easing, .fallback = system.states()};
  history.is_coupling = true;
}

bool FlowSolver::reach_steady_fields(const ContinuationWatch& watch) {
  const auto watch_fields = [&](double residual) { return watch && watch(residual, {}); };
  const Outcome outcome =
      fields_.solve_passive({.tolerance = tolerance(), .careful = true, .starts_cold = true, .watch = watch_fields});
  if (outcome.status == Status::converged || outcome.status == Status::paused)
    history.levels.front().state = solved_stage(0);
  if (outcome.status == Status::converged) return true;
  resume_from_state();
  if (outcome.status == Status::paused) return false;
  throw diagnose_fields(system, "the steady solve", outcome);
}

bool FlowSolver::reach_steady_flow(const ContinuationWatch& watch) {
  ContinuationProgress<Easing>& progress = history.continuation;
  if (progress.attempts == 0) progress = begin_steady_solve(system, *solver_, x_);
  return conclude(solve_by_continuation(FluidHomotopy(system), *solver_, x_, tolerance(), progress,
                                        [&](double residual) { return watch && watch(residual, progress.easing); }));
}

/// Takes the outcome of a continuation into the history. Returns false after a pause.
bool FlowSolver::conclude(Outcome outcome) {
  ContinuationProgress<Easing>& progress = history.continuation;
  if (outcome.status == Status::converged && has_run_away(system))
    outcome = {Status::diverged, outcome.residual, "the speed grows without bound"};
  if (outcome.status != Status::not_finite) history.levels.front().state = solved_stage(0);
  if (outcome.status == Status::paused) return false;
  const ContinuationProgress<Easing> last = std::exchange(progress, {});
  history.is_coupling = history.is_coupling && outcome.status != Status::converged && last.solved;
  if (outcome.status != Status::converged) {
    // A restart, perhaps with other settings, begins with the last fluid that was solved for.
    if (last.solved) progress = {.attempts = 1, .easing = *last.solved, .fallback = last.fallback};
    system.decouple(false);
    throw diagnose(system, "the steady solve", outcome, last);
  }
  return true;
}

Outcome FlowSolver::solve_step(const TimeStep& step, const TimeHistory& past, bool last_resort) {
  Outcome outcome = solve_as_guessed(step, past, last_resort);
  FlowRateControl control(system, past.state(), history.flow_rate_gains);
  for (StepEquations next; outcome.status == Status::converged;) {
    const FlowRateControl::Verdict verdict = control.judge(tolerance(), next);
    if (verdict == FlowRateControl::Verdict::held) break;
    if (verdict == FlowRateControl::Verdict::failed)
      return {Status::diverged, outcome.residual, "no pressure drop holds the periodic flow_rate"};
    pose(std::exchange(next, {}), past);
    outcome = solve_posed({.tolerance = tolerance(), .careful = system.viscosity.is_steep()});
  }
  if (outcome.status != Status::converged) return outcome;
  Outcome of_fields = fields_.solve_passive({.tolerance = tolerance(), .starts_cold = past.step == 0});
  if (of_fields.status != Status::converged && last_resort && !options::given("-transport_snes_max_it"))
    of_fields = fields_.solve_passive_gently(past.state(), tolerance());
  have_fields_failed_ = of_fields.status != Status::converged;
  return have_fields_failed_ ? of_fields : outcome;
}

Outcome FlowSolver::solve_posed(const Attempt& attempt) {
  NewtonProgress progress;
  return fields_.is_coupled() ? fields_.solve_coupled(attempt) : solver_->solve(x_, attempt, progress);
}

Outcome FlowSolver::solve_as_guessed(const TimeStep& step, const TimeHistory& past, bool last_resort) {
  // The first step has no pressure to start from, and perhaps a jump in the velocity.
  const bool is_first = past.step == 0;
  const auto pose_step = [&](bool extrapolate) {
    pose(step.equations(extrapolate), past);
    if (is_first) vet_pressure(system, *solver_, x_);
  };
  last_resort_ = {};
  have_fields_failed_ = false;
  // Extrapolation would shear a plug, and a fluid at rest is all plug.
  const bool is_steep = system.viscosity.is_steep();
  const bool may_continue = !options::given("-snes_max_it");
  const bool begins_eased =
      is_first && is_steep && may_continue && system.settings.solver.coupling == Coupling::monolithic;
  Outcome outcome;
  if (!begins_eased) {
    // A projection does not iterate, so its guess is part of the scheme, and that is the last level.
    const bool projects = system.settings.solver.coupling == Coupling::projection;
    pose_step(!is_steep && !projects);
    outcome = solve_posed({.tolerance = tolerance(),
                           .careful = projects ? is_first : is_steep,
                           .starts_cold = is_first,
                           .is_loaded = !is_first});
    if (outcome.status == Status::converged || !last_resort || !may_continue) return outcome;
  }
  pose_step(false);
  if (system.turbulence.variables() > 0)
    return fields_.relax_coupled({.tolerance = tolerance(), .starts_cold = true}, last_resort_.newton);
  if (is_steep) last_resort_.easing.shear_floor = easy_fluid(system).shear_floor;
  last_resort_.fallback = system.states();
  outcome = solve_by_continuation(FluidHomotopy(system), *solver_, x_, tolerance(), last_resort_, {});
  if (outcome.status == Status::converged && fields_.is_coupled()) {
    last_resort_ = {.fallback = system.states()};
    outcome = fields_.continue_coupled(tolerance(), last_resort_, {});
  }
  last_resort_.fallback.clear();
  return outcome;
}

/// The given velocities were checked at only a few times before the run.
void FlowSolver::require_balance(const State& end, double time) const {
  const double speed = std::max(history.largest_magnitude, system.layout().magnitude(end));
  const auto is_large = [&](double divergence) { return std::abs(divergence) * system.measures.length > 1e-3 * speed; };
  if (std::ranges::none_of(system.pressure_level.spare_divergence(end), is_large)) return;
  try {
    system.pressure_level.require_balance({time});
  } catch (const Error& error) {
    throw solver_error("{}", error.what());
  }
}

State FlowSolver::solved_stage(int stage) const {
  State state = system.state(stage);
  system.complete_pressure(state);
  return state;
}

double FlowSolver::cfl_rate(const State& state) const { return volume_means(system, state).cfl_rate; }

void FlowSolver::accept(const State& end, double time) {
  if (system.pressure_level.any_closed()) require_balance(end, time);
  history.numerical_dissipation = system.numerical_dissipation();
  history.inverse_step = system.model_at(system.stages - 1).inverse_step;
}

void FlowSolver::advance(double stop) {
  const bool has_jumped = stepper_.advance(stop);
  settling_->judge(history, [&](const State& a, const State& b) { return fields_.distance(a, b); });
  if (has_jumped) history.levels.resize(1);  // the scheme starts anew
}

Error FlowSolver::explain_failure(const Outcome& outcome, const std::string& what) const {
  return have_fields_failed_ ? diagnose_fields(system, what, outcome) : diagnose(system, what, outcome, last_resort_);
}

}  // namespace tetflow
