#include "tetflow/app/estimate.hpp"

#include "tetflow/flow/turbulence/turbulent_start.hpp"
#include "tetflow/physics/wall_law.hpp"

namespace tetflow {
namespace {

/// By the law of the wall, where a turbulent flow has its mean speed.
double likely_friction_velocity(const FlowSystem& system, const Reynolds& reynolds, bool speed_is_given) {
  constexpr double in_a_duct = 0.11;   // of its diameter
  constexpr double on_a_body = 0.015;  // of its length
  if (!speed_is_given) return driven_friction_velocity(system);
  return friction_velocity(reynolds.speed, (reynolds.is_external ? on_a_body : in_a_duct) * reynolds.length,
                           system.measure().viscosity);
}

std::vector<Estimate::Wall> estimate_walls(const FlowSystem& system, double friction_velocity) {
  const double viscosity = system.measure().viscosity;
  std::vector<Estimate::Wall> walls;
  for (const Boundary& boundary : system.boundaries.all()) {
    if (!is_wall(system.space.mesh, system.settings, boundary)) continue;
    const std::vector<double> spacings = wall_spacings(system.space, boundary.surface);
    double integral = 0;
    for (const Surface::Weight& weight : boundary.surface.weights) integral += weight.area * spacings[weight.node];
    walls.push_back({&boundary.settings, mpi::sum(integral) / boundary.surface.area * friction_velocity / viscosity});
  }
  return walls;
}

}  // namespace

Estimate::Estimate(Problem& problem) : peak(problem.solver.history.state()) {
  const FlowSystem& system = problem.solver.pose_present();
  const std::optional<TimeSettings>& time = problem.input.flow.time;
  // The first guess of a steady solve says nothing of its flow.
  if (!time) std::ranges::fill(peak, 0.0);
  peak_time = problem.solver.history.time();
  system.boundaries.prescribe(peak_time, peak);
  speed = system.layout().magnitude(peak);
  const int intervals = time && varies_in_time(problem.input.flow) ? 32 : 0;
  for (int i = 1; i <= intervals; ++i) {
    const double later = std::lerp(time->start, time->end, std::pow(1.0 * i / intervals, 1.7));
    State state = peak;
    system.boundaries.prescribe(later, state);
    const double then = system.layout().magnitude(state);
    if (!(then > speed)) continue;
    speed = then;
    peak_time = later;
    peak = std::move(state);
  }
  reynolds = reynolds_number(system, peak);
  speed_is_given = speed > 0;
  if (!speed_is_given) speed = reynolds.speed;

  if (system.settings.turbulence || (speed_is_given && reynolds.is_likely_turbulent))
    walls = estimate_walls(system, likely_friction_velocity(system, reynolds, speed_is_given));
  if (system.settings.turbulence && !speed_is_given) {
    // Its walls hold a turbulent flow back far more than its bound supposes, or far less.
    speed = TurbulentStart(system).speed;
    reynolds.number *= over_positive(speed, reynolds.speed);
    reynolds.speed = speed;
  }

  double shortest = std::numeric_limits<double>::max();
  for (const double spacing : system.measures.spacings) shortest = std::min(shortest, spacing);
  if (time) cfl = speed * time->step / mpi::min(shortest);

  const double viscosity = system.measure().viscosity;
  for (const TransportedField& field : system.transported) {
    const TransportSettings& own = field.settings;
    std::string line =
        fmt::format("{}: {} {:.3g}", own.name, own.is_heat() ? "Prandtl" : "Schmidt", viscosity / own.diffusivity());
    if (speed_is_given) line += fmt::format(", Péclet {:.3g}", reynolds.speed * reynolds.length / own.diffusivity());
    const double range = field.boundaries.local_data(peak_time).values.over_ranks().range();
    if (own.is_heat() && system.settings.buoyancy.expansion != 0 && range > 0)
      line += fmt::format(", Rayleigh {:.3g} on the domain's mean width, {:.3g}", rayleigh_number(system, range),
                          system.measures.length);
    field_lines.push_back(line);
  }
}

std::string format_y_plus(double y_plus) {
  return y_plus < 10 ? fmt::format("{:.2g}", y_plus) : fmt::format("{:.0f}", y_plus);
}

std::string Estimate::text() const {
  std::string lines =
      fmt::format("  Reynolds  {}{:.3g}, from the speed {:.3g} and {}, {:.3g}", speed_is_given ? "" : "up to about ",
                  reynolds.number, reynolds.speed, reynolds.length_name, reynolds.length);
  if (speed_is_given && reynolds.is_likely_turbulent) lines += "; the flow is likely turbulent";
  for (const auto& [wall, y_plus] : walls)
    lines += fmt::format("\n  y+        {}: about {} at its first nodes{}", wall->name, format_y_plus(y_plus),
                         wall->wall_function ? ", with a wall function" : "");
  if (cfl) lines += fmt::format("\n  CFL       up to {:.3g}, were the largest speed to meet the smallest cells", *cfl);
  for (const std::string& line : field_lines) lines += "\n  field     " + line;
  return lines;
}

}  // namespace tetflow
