#include "tetflow/flow/turbulence/turbulent_start.hpp"

#include "tetflow/physics/sst.hpp"
#include "tetflow/physics/wall_law.hpp"

namespace tetflow {
namespace {

constexpr double outer_speed = 22;         // of a turbulent layer, in wall units
constexpr double growth_of_layers = 0.02;  // their thickness over the length that the flow has passed

double layer_thickness(const FlowSystem& system) {
  const Turbulence& turbulence = system.turbulence;
  double farthest = 0;
  BoundingBox walls;
  for (Index node = 0; node < system.space.size(); ++node) {
    farthest = std::max(farthest, turbulence.wall_distances[node]);
    if (turbulence.wall_distances[node] == 0) walls.include(system.space.positions[node]);
  }
  farthest = std::min(mpi::max(farthest), system.measures.diameter);
  if (turbulence.openings().empty() || !turbulence.has_walls) return farthest;
  return std::min(farthest, growth_of_layers * walls.over_ranks().diagonal());
}

}  // namespace

double driven_friction_velocity(const FlowSystem& system) {
  const Scales scales = system.measure();
  // Buoyancy mostly bears itself, and its flow is about as fast as free fall.
  if (system.settings.buoyancy.expansion != 0) return scales.driven_speed / outer_speed;
  return std::sqrt(scales.forcing * system.measures.length / (2 * system.space.dimension));
}

TurbulentStart::TurbulentStart(const FlowSystem& system) : thickness(layer_thickness(system)) {
  const Scales scales = system.measure();
  const double driven = driven_friction_velocity(system);
  friction_velocity = std::max(scales.speed / outer_speed, driven);
  speed = outer_speed * friction_velocity;
  duration = driven > scales.speed / outer_speed
                 ? speed / scales.forcing
                 : thickness / growth_of_layers / (speed + scales.viscosity / thickness);
}

void TurbulentStart::write_turbulence(const FlowSystem& system, State& state) const {
  const Turbulence& turbulence = system.turbulence;
  const double viscosity = system.viscosity.of(0.0);
  const double time = system.equations().stages[0].time;
  const double least_speed = viscosity / system.measures.length;
  const std::vector<double> fluxes = system.boundaries.fluxes(state);
  Turbulence::Opening inlet{};
  for (double largest = 0; const Turbulence::Opening& opening : turbulence.openings()) {
    const auto number = std::ranges::find(system.boundaries.all(), opening.settings,
                                          [](const Boundary& own) { return &own.settings; }) -
                        system.boundaries.all().begin();
    if (-fluxes[number] <= largest) continue;
    largest = -fluxes[number];
    inlet = {opening.settings, {}, opening.duct_radius};
  }
  for (Index node = 0; node < system.space.size(); ++node) {
    const double distance = turbulence.wall_distances[node];
    const TurbulenceValues ambient =
        turbulence.entering(inlet, system.space.positions[node], distance, time, speed + least_speed, viscosity);
    const double inner = std::exp(-2 * distance / thickness);
    const double mixing = von_karman * friction_velocity * distance * inner;
    if (turbulence.variables() != Sst::variables) {
      turbulence.in(state, 0)[node] = mixing + (1 - inner) * ambient[0];
      continue;
    }
    const double offset = turbulence.offset_distances[node];
    const double omega =
        std::hypot(Sst::sublayer_omega(viscosity, offset), Sst::logarithmic_omega(friction_velocity, offset)) +
        (1 - inner) * std::exp(ambient[1]);
    const double of_layer = inner * wall_layer_viscosity(friction_velocity, offset, viscosity);
    turbulence.in(state, 0)[node] = of_layer * omega + (1 - inner) * ambient[0];
    turbulence.in(state, 1)[node] = std::log(omega);
  }
  turbulence.prescribe(viscosity, state);
}

}  // namespace tetflow
