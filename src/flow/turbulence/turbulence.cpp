#include "tetflow/flow/turbulence/turbulence.hpp"

#include "tetflow/fem/wall_distance.hpp"
#include "tetflow/physics/sst.hpp"
#include "tetflow/physics/wall_law.hpp"

namespace tetflow {
namespace {

std::vector<std::string> variable_names(const FlowSettings& flow) {
  if (!flow.turbulence || !flow.is_reynolds_averaged()) return {};
  if (flow.turbulence->model == TurbulenceModel::sst) return {"k", "log_omega"};
  return {"nu_tilde"};
}

}  // namespace

Turbulence::Turbulence(const Space& space, const FlowSettings& flow, const Boundaries& boundaries, std::size_t first)
    : space_(space),
      flow_(flow),
      boundaries_(boundaries),
      first_(first),
      has_wall_function_(std::ranges::any_of(flow.boundaries, &BoundarySettings::wall_function)),
      has_eddy_viscosity_(flow.turbulence &&
                          (has_wall_function_ || flow.turbulence->model != TurbulenceModel::implicit)),
      names_(variable_names(flow)) {
  if (!flow.turbulence) return;
  measure_walls();
  find_wall_cells();
  if (variables() > 0) find_openings();
}

void Turbulence::measure_walls() {
  constexpr double offset = 0.1;  // of the next node's distance
  const Mesh& mesh = space_.mesh;
  const Surface walls(space_, wall_groups(mesh, flow_, boundaries_));
  wall_distances = distances_from(space_, walls.facets);
  has_walls = walls.area > 0;
  constexpr double far = 1e6;  // times the domain's size
  if (!has_walls) wall_distances.assign(space_.size(), far * BoundingBox::around(mesh.points).over_ranks().diagonal());

  if (variables() > 0 && !mpi::any(std::ranges::any_of(wall_distances, [](double distance) { return distance > 0; }))) {
    throw input_error(
        "{}: every node lies on a wall, so the model has nothing to act on. Choose P2-P2, or a mesh with more "
        "cells between the walls.",
        flow_.turbulence->place);
  }

  const std::vector<double> heights = wall_spacings(space_, walls);
  std::vector<int> is_resolved(space_.size());
  for (const Boundary& boundary : boundaries_.all()) {
    if (!boundary.settings.wall_function && is_wall(mesh, flow_, boundary))
      std::ranges::transform(is_resolved, boundary.surface.marks(), is_resolved.begin(), std::plus());
  }
  std::vector<Constraints::Node> held;
  for (Index node = 0; node < space_.size(); ++node) {
    offset_distances.push_back(heights[node] > 0 ? offset * heights[node] : wall_distances[node]);
    log_offset_distances_.push_back(std::log(offset_distances.back()));
    if (heights[node] == 0 || variables() == 0) continue;
    // No k passes a wall function.
    held.push_back({node, {}});
    held.back().free[0][0] = variables() == Sst::variables && is_resolved[node] == 0 ? 1 : 0;
  }
  constraints_.emplace(variables(), std::move(held));
}

void Turbulence::find_wall_cells() {
  if (!has_wall_function_) return;
  std::vector<const BoundarySettings*> walls(space_.size());
  for (const auto& [settings, surface] : boundaries_.all()) {
    if (!settings.wall_function) continue;
    const std::vector<int> marks = surface.marks();
    for (Index node = 0; node < space_.size(); ++node) walls[node] = marks[node] != 0 ? &settings : walls[node];
  }
  const Batches& batches = space_.batches;
  for (Index place = 0; place < count(batches.cells); ++place) {
    for (int vertex = 0; vertex <= space_.dimension; ++vertex) {
      const BoundarySettings* wall = walls[space_.node(batches.cells[place], vertex)];
      if (wall == nullptr) continue;
      wall_cells_.push_back({place, wall, vertex});
      break;
    }
  }
}

void Turbulence::find_openings() {
  for (const Boundary& boundary : boundaries_.all()) {
    const auto& [settings, surface] = boundary;
    if (settings.type == BoundaryType::periodic || slips(settings) || is_wall(space_.mesh, flow_, boundary)) continue;
    Opening& opening = openings_.emplace_back(Opening{&settings, surface_points(space_.mesh, surface.facets)});
    if (settings.type != BoundaryType::flow_rate || settings.profile != InletProfile::developed) continue;
    Extremes distances;
    for (const Surface::Weight& weight : surface.weights) distances.include(wall_distances[weight.node]);
    distances = distances.over_ranks();
    if (distances.lowest == 0 && distances.highest > 0) opening.duct_radius = distances.highest;
  }
}

bool Turbulence::is_set(const State& state) const {
  return mpi::any(std::ranges::any_of(in(state, 0), [](double value) { return value != 0; }));
}

Dual<double> Turbulence::wall_log_omega(Index node, double k, double viscosity) const {
  // With this share of the sublayer's value, a channel's flow depends least on y⁺.
  constexpr double share_of_sublayer = 0.5;
  const double distance = offset_distances[node];
  const double per_k = Sst::root_of_beta_star * squared(Sst::logarithmic_omega(1, distance));
  const double square =
      squared(share_of_sublayer * Sst::sublayer_omega(viscosity, distance)) + per_k * std::max(k, 0.0);
  return {std::log(square) / 2, k > 0 ? per_k / (2 * square) : 0};
}

void Turbulence::prescribe(double viscosity, State& state) const {
  if (variables() == 0) return;
  for (const auto& [node, free] : constraints_->nodes()) {
    const double first = in(state, 0)[node] *= free[0][0];
    if (variables() == Sst::variables) in(state, 1)[node] = wall_log_omega(node, first, viscosity).value;
  }
}

Dual<double> Turbulence::eddy_viscosity(const State& state, Index node, double shear_rate, double viscosity,
                                        int variable) const {
  const auto of = [&]<class Model>() {
    const auto values = make_vec<Model::variables>([&](int i) {
      return Dual<double>{in(state, i)[node], i == variable ? 1.0 : 0.0};
    });
    return Model::eddy_viscosity(TurbulencePoint<Dual<double>, double, 3, Model::variables>{
        values, {}, {shear_rate, 0}, {viscosity, offset_distances[node]}});
  };
  return variables() == Sst::variables ? of.template operator()<Sst>() : of.template operator()<SpalartAllmaras>();
}

TurbulenceValues Turbulence::values_for(double eddy_viscosity, double k, double viscosity) const {
  if (variables() == Sst::variables) return {k, std::log(k / eddy_viscosity)};
  return {viscosity * SpalartAllmaras::chi_for(eddy_viscosity / viscosity), 0};
}

TurbulenceValues Turbulence::entering(const Opening& opening, const Point& position, double wall_distance, double time,
                                      double speed, double viscosity) const {
  // A developed pipe flow has about these: an eddy viscosity of this share of the speed times the distance from the
  // wall, up to a share of the radius.
  constexpr double developed_viscosity = 0.02;
  constexpr double inner_layer = 0.15;
  constexpr double developed_intensity = 0.04;
  constexpr double quiet_ratio = 10;
  constexpr double quiet_intensity = 0.01;
  const auto given = [&](std::optional<Expression> InflowTurbulence::*key, double fallback) {
    const std::optional<Expression>& own =
        opening.settings != nullptr ? opening.settings->turbulence.*key : std::nullopt;
    const std::optional<Expression>& chosen = own || !flow_.turbulence ? own : flow_.turbulence->inflow.*key;
    return chosen ? (*chosen)(position, time) : fallback;
  };
  const std::optional<double>& radius = opening.duct_radius;
  const double ratio =
      given(&InflowTurbulence::viscosity_ratio,
            radius ? 1 + developed_viscosity * speed * std::clamp(wall_distance, 0.0, inner_layer * *radius) / viscosity
                   : quiet_ratio);
  const double intensity = given(&InflowTurbulence::intensity, radius ? developed_intensity : quiet_intensity);
  return values_for(ratio * viscosity, 1.5 * squared(intensity * speed), viscosity);
}

/// From a mean of the nodes that leans to the farthest.
double Turbulence::friction_velocity_in(const WallCell& cell, const WallFlow& flow) const {
  const Index number = space_.batches.cells[cell.place];
  Point velocity{};
  double distance = 0;
  double log_factor = 0;
  double weights = 0;
  for (int local = 0; local < space_.mesh.nodes_per_cell(); ++local) {
    const Index node = space_.node(number, local);
    const double weight = squared(wall_distances[node]);
    velocity += weight * space_.to_cell(number, local, vector_at(flow.state, node, space_.dimension));
    distance += weight * wall_distances[node];
    if (!flow.log_factors.empty()) log_factor += weight * scalar_at(flow.log_factors, node, space_.dimension);
    weights += weight;
  }
  if (weights == 0) return -1;
  const Point of_wall =
      boundaries_.wall_velocity(*cell.wall, number, space_.mesh.point(number, cell.on_wall), flow.time);
  return friction_velocity(norm((1 / weights) * velocity - of_wall), distance / weights,
                           log_factor == 0 ? flow.viscosity : flow.viscosity * std::exp(log_factor / weights));
}

TurbulenceInput Turbulence::input(const State& state, const WallFlow& flow,
                                  std::vector<Pack>& friction_velocities) const {
  friction_velocities.assign(space_.batches.size(), Pack{} - 1);
  for (const WallCell& cell : wall_cells_)
    friction_velocities[cell.place / lanes][cell.place % lanes] = friction_velocity_in(cell, flow);
  TurbulenceInput made{.settings = flow_.turbulence ? &*flow_.turbulence : nullptr,
                       .flow = state.data(),
                       .viscosity = flow.viscosity,
                       .log_factors = flow.log_factors,
                       .wall_distances = wall_distances.data(),
                       .offset_distances = offset_distances.data(),
                       .log_offset_distances = log_offset_distances_.data(),
                       .friction_velocities = friction_velocities.data()};
  for (int variable = 0; variable < variables(); ++variable) made.values[variable] = in(state, variable).data();
  return made;
}

std::vector<double> nodal_shear_rates(const Space& space, const Measures& measures, const State& state) {
  std::vector<double> rates(space.size());
  add_shear_rates(space, state.data(), rates.data());
  space.layout().combine(rates.data(), 1);
  std::ranges::transform(rates, measures.volumes, rates.begin(), std::divides());
  return rates;
}

}  // namespace tetflow
