#include "tetflow/flow/boundary/boundaries.hpp"

#include "tetflow/flow/boundary/inlet_profile.hpp"
#include "tetflow/flow/boundary/slip.hpp"

namespace tetflow {
namespace {

constexpr int nobody = -1;
constexpr int at_rest = -2;

/// For each node, the boundary that prescribes its velocity. A wall wins over a given velocity, and that over a flow
/// rate. Where two flow-rate inlets meet, the fluid is at rest.
std::vector<int> velocity_holders(const Space& space, const std::vector<Boundary>& boundaries) {
  std::vector<int> holders(space.size(), nobody);
  for (const BoundaryType type : {BoundaryType::flow_rate, BoundaryType::velocity, BoundaryType::wall}) {
    for (int b = 0; b < count(boundaries); ++b) {
      if (boundaries[b].settings.type != type || boundaries[b].settings.wall_function) continue;
      const std::vector<int> marks = boundaries[b].surface.marks();
      for (Index node = 0; node < space.size(); ++node) {
        const bool rests = type == BoundaryType::wall || (type == BoundaryType::flow_rate && holders[node] != nobody);
        if (marks[node] != 0) holders[node] = rests ? at_rest : b;
      }
    }
  }
  return holders;
}

/// Where a wall that turns meets one at rest, the node rests.
std::vector<std::pair<Index, Point>> turning_nodes(const Space& space, const std::vector<Boundary>& boundaries,
                                                   const std::vector<std::optional<TurningFrame>>& frames) {
  if (std::ranges::none_of(frames, [](const auto& frame) { return frame.has_value(); })) return {};
  const int rests = count(frames);
  std::vector<int> sets(space.size(), nobody);
  for (const auto& [settings, surface] : boundaries) {
    if (settings.type != BoundaryType::wall) continue;
    for (const Facet& facet : surface.facets) {
      const int set = space.mesh.cell_region_sets[facet.cell];
      for (const int local : nodes_on_side(space.mesh, facet.side)) {
        int& own = sets[space.node(facet.cell, local)];
        own = std::max(own, frames[set] ? set : rests);
      }
    }
  }
  space.layout().combine(sets.data(), 1, MPI_MAX);
  std::vector<std::pair<Index, Point>> nodes;
  for (Index node = 0; node < space.size(); ++node) {
    if (sets[node] != nobody && sets[node] != rests)
      nodes.emplace_back(node, frames[sets[node]].value_or(TurningFrame{}).velocity_at(space.positions[node]));
  }
  return nodes;
}

/// At the nodes of slip walls, and on the axis of a rotational period, along which alone the fluid can move.
std::map<Index, Matrix<double, 3>> free_directions(const Space& space, const Surface& slip_walls) {
  std::map<Index, Matrix<double, 3>> directions;
  for (const auto& [node, free] : slip_nodes(space, slip_walls)) directions[node] = free;
  for (const auto& [node, axis] : space.pivots) {
    constexpr double parallel = 0.99;  // a wall that is not along the axis ends it
    const bool is_stopped = directions.contains(node) && norm(directions[node] * axis) < parallel;
    directions[node] = (is_stopped ? 0.0 : 1.0) * outer(axis, axis);
  }
  return directions;
}

std::optional<double> rate_per_viscosity(const FlowSettings& flow, const BoundarySettings& inlet) {
  if (inlet.flow_table || !inlet.flow_rate.is_constant() || !flow.fluid.viscosity.is_constant()) return std::nullopt;
  return inlet.flow_rate.at_time(0) * flow.fluid.density / flow.fluid.viscosity.at_time(0);
}

}  // namespace

bool is_wall(const Mesh& mesh, const FlowSettings& flow, const Boundary& boundary) {
  const BoundaryType type = boundary.settings.type;
  if (type != BoundaryType::velocity) return type == BoundaryType::wall || type == BoundaryType::robin;
  constexpr double tilt_of_facets = 0.15;  // against a curved wall's velocity, on a coarse mesh
  const TimeSettings time = flow.time.value_or(TimeSettings{});
  Vec<double, 2> crossing_and_speed{};
  for (const Facet& facet : boundary.surface.facets) {
    for (const SurfacePoint& point : surface_points(mesh, facet)) {
      for (const double share : {0.013, 0.17, 0.39, 0.61, 0.97}) {
        const Point velocity = boundary.settings.value(point.position, std::lerp(time.start, time.end, share));
        crossing_and_speed += point.area * Vec<double, 2>{std::abs(dot(velocity, point.normal)), norm(velocity)};
      }
    }
  }
  crossing_and_speed = mpi::sum_entries(crossing_and_speed);
  return crossing_and_speed[0] <= tilt_of_facets * crossing_and_speed[1];
}

std::vector<int> wall_groups(const Mesh& mesh, const FlowSettings& flow, const Boundaries& boundaries) {
  std::vector<int> groups;
  for (const Boundary& boundary : boundaries.all()) {
    if (is_wall(mesh, flow, boundary))
      groups.push_back(find_group(mesh, boundary.settings.name, boundary.settings.place));
  }
  return groups;
}

double requested_rate(const BoundarySettings& inlet, double time) {
  return inlet.flow_table ? (*inlet.flow_table)(time) : inlet.flow_rate.at_time(time);
}

Boundaries::Boundaries(const Space& space, const FlowSettings& flow, std::vector<std::optional<TurningFrame>> frames)
    : space_(space), frames_(std::move(frames)), held_(flow.boundaries.size()) {
  const int dimension = space.dimension;
  const bool linear_pressure = flow.discretization.elements == ElementPair::p2_p1;
  std::vector<int> slip_groups;
  std::vector<int> wall_function_groups;
  for (const BoundarySettings& condition : flow.boundaries) {
    const int group = find_group(space.mesh, condition.name, condition.place);
    boundaries_.push_back({condition, Surface(space, {group})});
    if (slips(condition)) slip_groups.push_back(group);
    if (condition.wall_function) wall_function_groups.push_back(group);
    if (condition.wall_function && !is_wall(space.mesh, flow, boundaries_.back())) {
      throw input_error("{}: fluid crosses '{}', so it is no wall. Remove its wall_function.", condition.place,
                        condition.name);
    }
  }

  std::map<Index, Constraints::Projector> projectors;
  const auto projector = [&](Index node) -> auto& {
    return projectors.try_emplace(node, isotropic<4>(1.0)).first->second;
  };
  const auto free_velocity = [&](Index node, const Matrix<double, 3>& free) {
    for (int i = 0; i < dimension; ++i) std::copy_n(free[i].entries, dimension, projector(node)[i].entries);
  };
  const std::vector<int> holders = velocity_holders(space, boundaries_);
  for (Index node = 0; node < space.size(); ++node) {
    if (linear_pressure && !space.is_vertex(node)) projector(node)[dimension][dimension] = 0;
    if (holders[node] == nobody) continue;
    free_velocity(node, {});
    (holders[node] == at_rest ? resting_ : held_[holders[node]].nodes).push_back(node);
  }
  for (const auto& [node, free] : free_directions(space, Surface(space, slip_groups))) {
    if (holders[node] != nobody) continue;
    free_velocity(node, free);
    slipping_.push_back(node);
  }
  turning_ = turning_nodes(space, boundaries_, frames_);
  for (auto& [node, velocity] : turning_) velocity += -head<3>(projector(node) * append(velocity, 0.0));

  for (int b = 0; b < count(boundaries_); ++b) {
    const auto& [settings, surface] = boundaries_[b];
    if (settings.type == BoundaryType::flow_rate)
      held_[b].profile = inlet_profile(space, surface, held_[b].nodes, settings,
                                       {flow.is_reynolds_averaged(), Surface(space, wall_function_groups).marks(),
                                        rate_per_viscosity(flow, settings)});
    if (settings.type != BoundaryType::pressure) continue;
    const std::vector<int> marks = surface.marks();
    for (Index node = 0; node < space.size(); ++node) {
      if (marks[node] == 0) continue;
      held_[b].nodes.push_back(node);
      projector(node)[dimension][dimension] = 0;
    }
  }

  std::vector<Constraints::Node> nodes;
  nodes.reserve(projectors.size());
  for (const auto& [node, free] : projectors) nodes.push_back({node, free});
  constraints_.emplace(mixed_width(space), std::move(nodes));
}

void Boundaries::prescribe(double time, std::span<double> field) const {
  const int dimension = space_.dimension;
  auto constraint = constraints_->nodes().begin();
  for (const Index node : slipping_) {
    while (constraint->node != node) ++constraint;
    set_vector_at(field, node, dimension, head<3>(constraint->free * append(vector_at(field, node, dimension), 0.0)));
  }
  for (const Index node : resting_) set_vector_at(field, node, dimension, {});
  for (const auto& [node, velocity] : turning_) add_vector_at(field, node, dimension, velocity);
  for (int b = 0; b < count(boundaries_); ++b) {
    const BoundarySettings& settings = boundaries_[b].settings;
    if (!holds_velocity(settings)) continue;
    for (const Index node : held_[b].nodes)
      set_vector_at(field, node, dimension, settings.value(space_.positions[node], time));
  }
  for (int b = 0; b < count(boundaries_); ++b) {
    const auto& [settings, surface] = boundaries_[b];
    if (settings.type != BoundaryType::flow_rate) continue;
    // The profile carries what the rim, which moving walls may hold, does not.
    const double rate = requested_rate(settings, time) + mpi::sum(surface.local_flux(field));
    for (Index i = 0; i < count(held_[b].nodes); ++i)
      set_vector_at(field, held_[b].nodes[i], dimension, rate * held_[b].profile[i]);
  }
}

Point Boundaries::wall_velocity(const BoundarySettings& wall, Index cell, const Point& position, double time) const {
  if (wall.type != BoundaryType::wall) return wall.value(position, time);
  const std::optional<TurningFrame>& frame = frames_[space_.mesh.cell_region_sets[cell]];
  return frame ? frame->velocity_at(position) : Point{};
}

std::vector<double> Boundaries::local_fluxes(std::span<const double> field) const {
  std::vector<double> all;
  for (const Boundary& boundary : boundaries_)
    all.push_back(boundary.settings.type == BoundaryType::periodic ? 0 : boundary.surface.local_flux(field));
  return all;
}

std::vector<double> Boundaries::fluxes(std::span<const double> field) const {
  std::vector<double> all = local_fluxes(field);
  mpi::reduce_each<double>(all, MPI_SUM);
  return all;
}

}  // namespace tetflow
