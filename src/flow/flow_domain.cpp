#include "tetflow/flow/flow_domain.hpp"

#include "tetflow/flow/field_effects.hpp"
#include "tetflow/flow/spaces.hpp"
#include "tetflow/time/time_scheme.hpp"

namespace tetflow {
namespace {

/// For each of the case's boundaries.
std::vector<Passage> passages_of(const FlowSettings& flow, const Mesh& mesh, const Boundaries& boundaries) {
  if (flow.transported.empty()) return {};
  std::vector<Passage> passages;
  for (const BoundarySettings& given : flow.boundaries) {
    const auto found =
        std::ranges::find(boundaries.all(), given.name, [](const Boundary& own) { return own.settings.name; });
    const bool is_closed = found == boundaries.all().end() || slips(given) || is_wall(mesh, flow, *found);
    passages.push_back(is_closed                              ? Passage::closed
                       : given.type == BoundaryType::periodic ? Passage::periodic
                                                              : Passage::open);
  }
  return passages;
}

}  // namespace

FlowDomain::FlowDomain(const Embedding& fluid, const FlowSettings& flow)
    : embedding(fluid),
      space(fluid.part),
      settings(seen_from_fluid(space.mesh, flow)),
      measures(space),
      pattern(space, stage_count(settings.time)),
      boundaries(space, settings, frames_of_sets(space.mesh, settings.regions)),
      drives(periodic_drives(space, boundaries)),
      pressure_level(space, measures, boundaries),
      reference_pressure(space, settings, boundaries, pressure_level),
      zones(space, settings),
      transported({embedding, measures, pattern, stage_count(settings.time),
                   settings.discretization.elements == ElementPair::p2_p1, passages_of(flow, space.mesh, boundaries),
                   [this](const std::string& boundary, const State& state, double time) {
                     std::vector<double> log_factors;
                     write_log_factors(*this, state, 1, log_factors);
                     return wall_function.layers(boundary, {state, time, viscosity.of(0.0), log_factors});
                   }},
                  settings.transported, settings.regions, field_size()),
      usual_values(transported.usual_values(start_time(settings))),
      viscosity(usual_viscosity(settings, transported, usual_values), settings.fluid.density),
      turbulence(space, settings, boundaries, field_size() + transported.state_size()) {
  settings.fluid.viscosity = settings.fluid.viscosity.with_fields(usual_values);
  if (!settings.time) transported.require_levels();
  if (settings.discretization.elements == ElementPair::p2_p1) edge_ends_ = space.edge_ends();
  if (!space.turns.empty() && settings.solver.coupling != Coupling::monolithic) {
    throw input_error(
        "solver.coupling: \"{}\" does not take periodic boundaries that are rotations of each other. Choose "
        "\"monolithic\".",
        name_of(settings.solver.coupling));
  }
}

void FlowDomain::revise(const FlowSettings& flow) {
  settings = seen_from_fluid(space.mesh, flow);
  settings.fluid.viscosity = settings.fluid.viscosity.with_fields(usual_values);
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
  model.zones = zones.data();
  model.has_media = zones.exist() || !settings.fluid.viscosity.used_fields().empty();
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
  transported.prescribe(time, state);
  turbulence.prescribe(viscosity.of(0.0), state);
}

void FlowDomain::fill_linear_pressure(State& state) const {
  const int dimension = space.dimension;
  for (Index node = 0; node < count(edge_ends_); ++node) {
    const auto [a, b] = edge_ends_[node];
    scalar_at(state, node, dimension) = (scalar_at(state, a, dimension) + scalar_at(state, b, dimension)) / 2;
  }
}

void FlowDomain::complete_pressure(State& state) const {
  fill_linear_pressure(state);
  pressure_level.remove_mean(state);
}

}  // namespace tetflow
