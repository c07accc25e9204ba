#include "tetflow/flow/reynolds.hpp"

namespace tetflow {
namespace {

bool touches(const Surface& surface, const std::vector<int>& marks) {
  return mpi::any(
      std::ranges::any_of(surface.weights, [&](const Surface::Weight& weight) { return marks[weight.node] != 0; }));
}

BoundingBox box_around(const Space& space, const Surface& surface) {
  BoundingBox box;
  for (const Surface::Weight& weight : surface.weights) box.include(space.positions[weight.node]);
  return box.over_ranks();
}

struct BodySize {
  double length = 0;  // the diameter of a cylinder or sphere, or the chord of a plate or wing
  double thickness = 0;
};

BodySize body_size(const Space& space, const Surface& body) {
  const BoundingBox box = box_around(space, body);
  Point extents = box.upper - box.lower;
  std::ranges::sort(extents.entries);
  const int first = space.dimension == 2 ? 1 : 0;
  return {extents[first + 1], extents[first]};
}

/// Four times the area over the length of the rim that walls hold. In 2D it is the width, as is the custom.
double hydraulic_diameter(const Space& space, const Surface& inlet, const std::vector<int>& on_wall) {
  const Mesh& mesh = space.mesh;
  // An edge inside the inlet whose ends both lie on walls is met twice, in opposite directions.
  std::vector<std::array<GlobalId, 2>> edges;
  std::vector<double> lengths;
  for (const Facet& facet : inlet.facets) {
    for (int k = 0; k < 3 && space.dimension == 3; ++k) {
      const int a = (facet.side + 1 + k) % 4;
      const int b = (facet.side + 1 + (k + 1) % 3) % 4;
      const Index ends[] = {space.node(facet.cell, a), space.node(facet.cell, b)};
      if (on_wall[ends[0]] == 0 || on_wall[ends[1]] == 0) continue;
      edges.push_back(
          {std::min(space.ids[ends[0]], space.ids[ends[1]]), std::max(space.ids[ends[0]], space.ids[ends[1]])});
      lengths.push_back(norm(mesh.point(facet.cell, a) - mesh.point(facet.cell, b)));
    }
  }
  edges = mpi::gather(edges);
  lengths = mpi::gather(lengths);
  std::map<std::array<GlobalId, 2>, double> rim;
  for (Index i = 0; i < count(edges); ++i) {
    if (!rim.emplace(edges[i], lengths[i]).second) rim.erase(edges[i]);
  }
  double perimeter = 0;
  for (const auto& [edge, length] : rim) perimeter += length;
  perimeter = mpi::sum(perimeter);
  return perimeter > 0 ? 4 * inlet.area / perimeter : std::pow(inlet.area, 1.0 / (space.dimension - 1));
}

}  // namespace

Reynolds reynolds_number(const FlowSystem& system, const State& state) {
  const Space& space = system.space;
  const std::vector<Boundary>& all = system.boundaries.all();
  const std::vector<double> fluxes = system.boundaries.fluxes(state);
  const double top_speed = system.layout().magnitude(state);
  Reynolds result{0, top_speed > 0 ? top_speed : system.measure().driven_speed, system.measures.length,
                  "the domain's mean width"};

  const auto main_inlet = static_cast<int>(std::ranges::min_element(fluxes) - fluxes.begin());
  // Less than this share of the largest speed is a leak or a feed, beside a flow that something else drives.
  constexpr double least_share = 1e-2;
  const bool has_inlet = !all.empty() && -fluxes[main_inlet] > least_share * top_speed * all[main_inlet].surface.area;
  BodySize size;
  if (has_inlet) {
    const Boundary& inlet = all[main_inlet];
    const std::vector<int> on_inlet = inlet.surface.marks();
    std::vector<int> on_wall(space.size());
    const Boundary* body = nullptr;
    for (const Boundary& boundary : all) {
      if (boundary.settings.type != BoundaryType::wall) continue;
      std::ranges::transform(on_wall, boundary.surface.marks(), on_wall.begin(), std::plus());
      if (!touches(boundary.surface, on_inlet) && (body == nullptr || boundary.surface.area > body->surface.area))
        body = &boundary;
    }
    const bool is_duct = touches(inlet.surface, on_wall);
    const double diameter = hydraulic_diameter(space, inlet.surface, on_wall);
    size = body != nullptr ? body_size(space, body->surface) : BodySize{};
    result.speed = -fluxes[main_inlet] / inlet.surface.area;
    // In a duct, a wall that is not well smaller than the inlet is a later part of the duct.
    result.is_external = body != nullptr && (!is_duct || size.length < diameter / 2);
    result.is_in_duct = is_duct && !result.is_external;
    result.length = result.is_external ? size.length : diameter;
    result.length_name = result.is_external     ? fmt::format("the size of '{}'", body->settings.name)
                         : space.dimension == 3 ? fmt::format("the hydraulic diameter of '{}'", inlet.settings.name)
                                                : fmt::format("the width of '{}'", inlet.settings.name);
  }
  result.number = result.speed * result.length / system.viscosity.of(std::pow(result.speed / result.length, 2));

  constexpr double plate_limit = 5e5;  // at which a boundary layer turns
  constexpr double wake_limit = 1e4;   // of a bluff body, a stirred vessel, or the peak of a pulse in a duct
  const bool has_walls = !wall_groups(space.mesh, system.settings, system.boundaries).empty();
  const double limit =
      result.is_external
          ? std::min(plate_limit, wake_limit * size.length / std::max(size.thickness, 1e-3 * size.length))
      : result.is_in_duct && !varies_in_time(system.settings) ? turbulent_duct_limit
                                                              : wake_limit;
  result.is_likely_turbulent = system.settings.fluid.convection && has_walls && result.number > limit;
  return result;
}

}  // namespace tetflow
