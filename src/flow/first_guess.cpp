#include "tetflow/flow/first_guess.hpp"

#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

void load_states(FlowSystem& system, std::vector<State> states, ::Vec x) {
  for (int s = 0; s < system.stages; ++s)
    system.boundaries.constraints().impose(system.equations().stages[s].guess, states[s]);
  system.write_unknowns(states, petsc::Writing(x));
  system.load(petsc::Reading(x));
}

State uniform_flow(const FlowSystem& system, const Point& velocity) {
  State state(system.state_size());
  for (Index node = 0; node < system.space.size(); ++node) set_vector_at(state, node, system.space.dimension, velocity);
  return state;
}

/// The velocity of an inlet that has only one, and that no wall borders.
std::optional<Point> free_stream(const FlowSystem& system) {
  for (const auto& [settings, surface] : system.boundaries.all()) {
    if (!holds_velocity(settings)) continue;
    const auto velocity = [&](Index node) { return vector_at(system.state(0), node, system.space.dimension); };
    Point mean{};
    for (const Surface::Weight& weight : surface.weights) mean += (weight.area / surface.area) * velocity(weight.node);
    mean = mpi::sum_entries(mean);
    Vec<double, 2> crossing_and_outliers{};
    for (const Surface::Weight& weight : surface.weights)
      crossing_and_outliers += Vec<double, 2>{std::abs(dot(mean, weight.normal)),
                                              norm(velocity(weight.node) - mean) > 0.1 * norm(mean) ? 1.0 : 0.0};
    crossing_and_outliers = mpi::sum_entries(crossing_and_outliers);
    if (crossing_and_outliers[0] > 0.1 * norm(mean) * surface.area && crossing_and_outliers[1] == 0) return mean;
  }
  return std::nullopt;
}

}  // namespace

void vet_pressure(FlowSystem& system, NonlinearSolver& solver, ::Vec x) {
  const Scales scales = system.measure();
  if (scales.pressure == 0) return;
  const double with = solver.residual_norm(x, scales.of_norm());
  const std::vector<State> given = system.states();
  std::vector<State> states = given;
  for (State& state : states) {
    for (Index node = 0; node < system.space.size(); ++node) scalar_at(state, node, system.space.dimension) = 0;
  }
  load_states(system, states, x);
  if (!(solver.residual_norm(x, scales.of_norm()) < with)) load_states(system, given, x);
}

ContinuationProgress<Easing> begin_steady_solve(FlowSystem& system, NonlinearSolver& solver, ::Vec x) {
  vet_pressure(system, solver, x);
  const std::vector<State> given = system.states();
  load_states(system, {uniform_flow(system, {})}, x);
  const Scales of_rest = system.measure();
  const Easing easy = easy_fluid(system);
  ContinuationProgress<Easing> progress{.fallback = system.states()};

  // A guess that is no worse than this many times rest may have been chosen to pick one of several solutions.
  constexpr double tolerated = 3;
  constexpr double negligible = 0.01;  // of the speed that the data drive
  double guessed_speed = 0;
  for (Index node = 0; node < system.space.owned(); ++node) {
    const int dimension = system.space.dimension;
    guessed_speed = std::max(guessed_speed,
                             norm(vector_at(given[0], node, dimension) - vector_at(system.state(0), node, dimension)));
  }
  if (mpi::max(guessed_speed) > negligible * (of_rest.speed > 0 ? of_rest.speed : 1e-4 * of_rest.driven_speed)) {
    const double at_rest = solver.residual_norm(x, of_rest.of_norm());
    load_states(system, given, x);
    // NaN is left for the solve to report.
    if (!(solver.residual_norm(x, of_rest.of_norm()) > tolerated * at_rest)) return progress;
    load_states(system, progress.fallback, x);
  }
  const std::optional<Point> stream = easy.viscosity_factor > 1 ? free_stream(system) : std::nullopt;
  if (stream) load_states(system, {uniform_flow(system, *stream)}, x);
  // A user who limits the iterations asks for one plain solve.
  if (!options::given("-snes_max_it") && !options::given("-snes_type"))
    progress.easing = {stream ? 1 : easy.viscosity_factor, easy.shear_floor};
  return progress;
}

void start_impulsively(FlowSystem& system, NonlinearSolver& solver, ::Vec x, double duration) {
  constexpr double rough_tolerance = 1e-2;
  const State stream = uniform_flow(system, free_stream(system).value_or(Point{}));
  StepEquations equations = system.equations();
  equations.step = duration;
  equations.rate_matrix[0][0] = equations.stages[0].inverse_step = 1 / duration;
  combine(equations.stages[0].rate_offset, -1 / duration, stream, 0, stream);
  system.pose(std::move(equations), {});
  load_states(system, {stream}, x);
  system.decouple(true);
  system.ease({.creeps = true});
  NewtonProgress progress;
  static_cast<void>(solver.solve(x, {.tolerance = rough_tolerance, .careful = true, .is_final = false}, progress));
  system.ease({});
  system.decouple(false);
}

}  // namespace tetflow
