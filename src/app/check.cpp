#include "tetflow/app/commands.hpp"
#include "tetflow/app/problem.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/io/initial_field.hpp"
#include "tetflow/mesh/statistics.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

/// What the case gives of the flow before anything is solved.
struct Estimate {
  double speed = 0;
  double cfl_rate = 0;
};

Estimate estimate_flow(Problem& problem) {
  const FlowSystem& system = problem.solver.system;
  const TimeSettings time = problem.input.flow.time.value_or(TimeSettings{});
  State state = problem.solver.history.state();
  Estimate estimate{largest_speed(problem.space, state)};
  for (int i = 0; i <= 32; ++i) {
    system.boundaries.prescribe(std::lerp(time.start, time.end, std::pow(i / 32.0, 1.7)), state);
    estimate.speed = std::max(estimate.speed, largest_speed(problem.space, state));
  }
  if (estimate.speed == 0) {
    // Only a pressure or a body force drives the flow: it falls freely at most, or creeps as between plates.
    problem.solver.pose_present();
    const Scales scales = system.measure();
    const double free_fall = scales.velocity - scales.viscosity / system.measures.length;
    estimate.speed = std::min(free_fall, free_fall * free_fall * system.measures.length / (12 * scales.viscosity));
  }
  double shortest = std::numeric_limits<double>::max();
  for (const double spacing : system.measures.spacings) shortest = std::min(shortest, spacing);
  estimate.cfl_rate = estimate.speed / mpi::min(shortest);
  return estimate;
}

/// Fitted to the peak memory of runs on boxes of 7,000 to 20,000 nodes, with the default solvers.
double megabytes_to_expect(const Problem& problem) {
  const FlowSettings& flow = problem.input.flow;
  constexpr double kilobytes_per_node[2][2] = {{4.3, 5.3}, {7.7, 10.5}};
  double per_node = kilobytes_per_node[problem.mesh.dimension - 2][problem.mesh.order - 1];
  if (flow.discretization.stabilization == Stabilization::none) per_node *= 1.4;
  if (flow.time) per_node *= 1.5;
  if (stage_count(flow.time) > 1) per_node *= 2.7;
  return 55.0 * mpi::size() + per_node * static_cast<double>(problem.space.layout().ranges().total()) / 1000;
}

void warn_of_units(const Problem& problem, const MeshStatistics& statistics, double reynolds, double cfl) {
  const FlowSettings& flow = problem.input.flow;
  const double density = flow.fluid.density;
  const double viscosity = flow.fluid.viscosity.at_shear_rate(100);
  const double size = statistics.bounds.diagonal();
  const bool is_liquid_in_si = density > 500 && density < 20000;
  if (is_liquid_in_si && viscosity < 3e-5) {
    warn(
        fmt::format("fluid.viscosity: {:g} looks like a kinematic viscosity beside the density {:g}. Check the units: "
                    "it must be the "
                    "dynamic one, which would be {:g}.",
                    viscosity, density, viscosity * density));
  } else if (is_liquid_in_si && size > 20 && problem.input.mesh.scale == 1 && reynolds > 1e4) {
    warn(fmt::format(
        "mesh.scale: the fluid is given in SI units, so the mesh is {:.3g} m across. Check the units: for a mesh in "
        "millimetres, set mesh.scale = 0.001.",
        size));
  } else if (reynolds > 1e6 || (reynolds < 1e-6 && reynolds > 0 && flow.fluid.convection)) {
    warn(
        fmt::format("the Reynolds number is {:.2g}. Check that the mesh, the velocities and the fluid have the same "
                    "units; mesh.scale "
                    "converts the mesh.",
                    reynolds));
  } else if (!flow.time && flow.fluid.convection && reynolds > 1e4) {
    warn(fmt::format(
        "at a Reynolds number of {:.2g} there is seldom a steady flow. Check the units, or add a [time] section.",
        reynolds));
  }
  if (cfl > 1e3 && flow.time && !flow.time->tolerance && !flow.time->steady_tolerance) {
    warn(
        fmt::format("time.step: the CFL number is {:.2g}. Check the units of time and length, or let time.tolerance "
                    "choose the steps.",
                    cfl));
  }
}

}  // namespace

void check_case(Case input) {
  Problem problem(std::move(input));
  const std::optional<TimeSettings>& time = problem.input.flow.time;
  if (problem.input.initial_from)
    problem.solver.start_from(interpolate_checkpoint(*problem.input.initial_from, problem.space));
  if (options::any_given_with_prefix("-")) problem.solver.try_options();

  const FlowSystem& system = problem.solver.system;
  const Estimate estimate = estimate_flow(problem);
  const double length = system.measures.length;
  const double reynolds = estimate.speed * length / system.viscosity.of(std::pow(estimate.speed / length, 2));
  const double cfl = time ? estimate.cfl_rate * time->step : 0;
  say(problem.header());
  say(fmt::format("  Reynolds  {:.3g}, from the speed {:.3g} and the domain's mean width {:.3g}", reynolds,
                  estimate.speed, length));
  if (time) say(fmt::format("  CFL       up to {:.3g}, were that speed to meet the smallest cells", cfl));
  say(fmt::format("  memory    about {} MB in all", with_commas(std::llround(megabytes_to_expect(problem)))));
  warn_of_units(problem, measure(problem.mesh), reynolds, cfl);
  say("\nthe case is ready to run");
}

}  // namespace tetflow
