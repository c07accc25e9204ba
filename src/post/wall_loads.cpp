#include "tetflow/post/wall_loads.hpp"

namespace tetflow {

WallLoads::WallLoads(FlowSystem& system, const std::vector<int>& groups)
    : system_(&system), surface_(system.space, groups) {
  const Space& space = system.space;
  const Mesh& mesh = space.mesh;
  const std::vector<int> marks = surface_.marks();
  for (Index node = 0; node < space.size(); ++node) {
    if (marks[node] != 0) nodes_.push_back(node);
  }
  const int width = mesh.nodes_per_cell() * lanes;
  for (Index batch = 0; batch < space.batches.size(); ++batch) {
    const auto nodes = std::span(space.batches.nodes).subspan(at(batch, width), width);
    if (std::ranges::any_of(nodes, [&](Index node) { return marks[node] != 0; })) batches_.push_back(batch);
  }

  const auto side_nodes = [&](const Facet& facet) {
    std::vector<int> locals;
    for (int local = 0; local < mesh.nodes_per_cell(); ++local) {
      if (simplex::is_on_side(mesh.dimension, local, facet.side)) locals.push_back(local);
    }
    return locals;
  };
  const auto before = [](const Facet& a, const Facet& b) {
    return std::tie(a.cell, a.side) < std::tie(b.cell, b.side);
  };
  for (const auto& [settings, surface] : system.boundaries.all()) {
    for (const Facet& facet : surface.facets) {
      // The shares of a periodic pair cancel.
      if (settings.type == BoundaryType::periodic || std::ranges::binary_search(surface_.facets, facet, before))
        continue;
      if (std::ranges::none_of(side_nodes(facet), [&](int local) { return marks[space.node(facet.cell, local)] != 0; }))
        continue;
      std::ranges::copy(surface_points(mesh, facet), std::back_inserter(rim_));
    }
  }
  for (const Facet& facet : surface_.facets) {
    const std::vector<SurfacePoint> points = surface_points(mesh, facet);
    const std::vector<int> locals = side_nodes(facet);
    for (const int a : locals) {
      for (const int b : locals) {
        Point normal{};
        for (const SurfacePoint& point : points)
          normal += (point.area * point.shape[a] * point.shape[b]) * point.normal;
        const auto row =
            static_cast<Index>(std::ranges::lower_bound(nodes_, space.node(facet.cell, a)) - nodes_.begin());
        pressure_weights_.push_back({row, space.node(facet.cell, b), normal});
      }
    }
  }
}

std::vector<WallLoads::Load> WallLoads::local_loads(const FlowHistory& history) const {
  const Space& space = system_->space;
  const double density = system_->settings.fluid.density;
  std::vector<double> reactions =
      system_->reactions(history.state(), history.rate, history.time(), history.subscale, batches_);
  for (const SurfacePoint& point : rim_) {
    const FieldPoint<double, 3> flow = field_at(space, history.state(), point.cell, point);
    const double viscosity = system_->viscosity.of(shear_rate_squared(flow.gradient));
    const Point traction = stress(flow.gradient, flow.scalar / density, viscosity) * point.normal;
    for (int local = 0; local < point.nodes; ++local) {
      add_vector_at(reactions, space.node(point.cell, local), space.dimension,
                    (-point.area * point.shape[local]) * traction);
    }
  }
  std::vector<Load> loads;
  loads.reserve(nodes_.size());
  for (const Index node : nodes_) loads.push_back({node, -density * vector_at(reactions, node, space.dimension), {}});
  for (const auto& [row, column, normal] : pressure_weights_) {
    loads[row].pressure += scalar_at(history.state(), column, space.dimension) * normal;
  }
  return loads;
}

}  // namespace tetflow
