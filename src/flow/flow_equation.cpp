#include "tetflow/flow/flow_equation.hpp"

namespace tetflow {

Equation::Traits FlowEquation::traits() const {
  // On quadratic tetrahedra a residual costs only a few products with the Jacobian. Its differences are too rough
  // where the viscosity varies.
  const bool has_cheap_residual =
      system.space.dimension == 3 && system.space.mesh.order == 2 && system.viscosity.is_constant();
  return {system.unknowns(), mixed_width(system.space), !system.settings.time, system.viscosity.is_steep(),
          has_cheap_residual};
}

void FlowEquation::set_norm(const NormScales& scales) {
  norm_.set_scales(scales, system.zones.nodal_drag(system.viscosity.of(0.0), scales.solution));
  flux_scale_ = scales.flux;
}

double FlowEquation::imbalance(std::span<const double> weighted, double share) const {
  if (system.pressure_level.any_closed() && system.pressure_level.part_count() == 1) return 0;
  const bool is_steady = !system.settings.time;
  std::vector<double> fluxes = system.boundaries.local_fluxes(system.state(system.stages - 1));
  double net_source = norm_.local_net_source(weighted);
  mpi::Reductions together;
  for (double& flux : fluxes) together.sum(flux);
  together.sum(net_source);
  together.run();
  double through = 0;
  for (const double flux : fluxes) through += std::abs(flux) / 2;
  // A flux may be zero while the fluid moves, and in time it may pass through zero.
  const double least = (is_steady ? 1e-4 : 1e-2) * flux_scale_;
  double allowed = share * std::max(through, least);
  // A small branch of a steady flow has a claim to three digits of its own.
  for (int b = 0; b < count(fluxes) && is_steady; ++b) {
    if (is_open(system.boundaries.all()[b].settings.type))
      allowed = std::min(allowed, 1e-3 * std::max(std::abs(fluxes[b]), 1e-2 * least));
  }
  return std::abs(net_source) / allowed;
}

bool FlowEquation::is_mostly_zero() const {
  const Space& space = system.space;
  GlobalId resting = 0;
  for (Index node = 0; node < space.owned(); ++node)
    resting += vector_at(system.state(0), node, space.dimension) == Point{} ? 1 : 0;
  return 2 * mpi::sum(resting) > space.layout().ranges().total();
}

std::vector<double> FlowEquation::unknown_sizes() const {
  const Scales scales = system.measure();
  const double speed = scales.speed > 0 ? scales.speed : scales.velocity;
  std::vector<double> sizes(mixed_width(system.space), speed);
  sizes[scalar_component(system.space)] = system.settings.fluid.density * (scales.pressure + speed * scales.velocity);
  return sizes;
}

}  // namespace tetflow
