#include "tetflow/flow/flow_domain.hpp"

namespace tetflow {

FlowDomain::FlowDomain(const Space& nodes, FlowSettings flow)
    : space(nodes),
      settings(std::move(flow)),
      viscosity(settings.fluid.viscosity, settings.fluid.density),
      measures(space),
      boundaries(space, settings.boundaries, settings.discretization.elements == ElementPair::p2_p1),
      drives(periodic_drives(space, boundaries)),
      pressure_level(space, measures, boundaries),
      reference_pressure(space, settings, boundaries, pressure_level) {
  if (settings.discretization.elements == ElementPair::p2_p1) edge_ends_ = space.edge_ends();
  if (!space.turns.empty() && settings.solver.coupling != Coupling::monolithic) {
    throw input_error(
        "solver.coupling: \"{}\" does not take periodic boundaries that are rotations of each other. Choose "
        "\"monolithic\".",
        name_of(settings.solver.coupling));
  }
}

void FlowDomain::revise(FlowSettings flow) {
  settings = std::move(flow);
  viscosity = Viscosity(settings.fluid.viscosity, settings.fluid.density);
  boundaries.revise(settings.boundaries);
  reference_pressure.follow_settings();
}

std::vector<const BoundarySettings*> FlowDomain::circuit_outlets() const {
  std::vector<const BoundarySettings*> outlets;
  for (const BoundarySettings& boundary : settings.boundaries) {
    if (boundary.type == BoundaryType::windkessel) outlets.push_back(&boundary);
  }
  for (const PeriodicDrive& drive : drives) outlets.push_back(&drive.face().settings);
  return outlets;
}

CellModel FlowDomain::cell_model() const {
  CellModel model;
  model.inverse_density = 1 / settings.fluid.density;
  model.viscosity = &viscosity;
  model.stabilization = settings.discretization.stabilization;
  model.linear_pressure = settings.discretization.elements == ElementPair::p2_p1;
  model.terms.convection = settings.fluid.convection ? 1 : 0;
  const bool linear_in_time = settings.time && kind_of(settings.time->scheme).family == SchemeFamily::radau;
  if (model.stabilization == Stabilization::least_squares && !linear_in_time) model.terms.rate_in_residual = 0;
  if (model.stabilization == Stabilization::artificial_viscosity) {
    model.terms.rate_in_residual = model.terms.transport_in_residual = 0;
  }
  return model;
}

void FlowDomain::prescribe(double time, State& state) const {
  boundaries.prescribe(time, state);
  reference_pressure.prescribe(time, state);
}

void FlowDomain::complete_pressure(State& state) const {
  const int dimension = space.dimension;
  for (Index node = 0; node < count(edge_ends_); ++node) {
    const auto [a, b] = edge_ends_[node];
    scalar_at(state, node, dimension) = (scalar_at(state, a, dimension) + scalar_at(state, b, dimension)) / 2;
  }
  pressure_level.remove_mean(state);
}

}  // namespace tetflow
