#include "tetflow/post/wall_loads.hpp"

namespace tetflow {
namespace {

/// A periodic node stands for several points, and its load acts at their mean.
std::vector<Point> mean_positions(const Space& space, const Surface& surface, const std::vector<Index>& nodes) {
  const Mesh& mesh = space.mesh;
  std::vector<Vec<double, 4>> sums(space.size());
  for (const Facet& facet : surface.facets) {
    const double area = norm(CellPoint(mesh, facet.cell, simplex::centre(mesh.dimension)).area_vector(facet.side));
    for (const int local : nodes_on_side(mesh, facet.side))
      sums[space.node(facet.cell, local)] += area * append(mesh.point(facet.cell, local), 1.0);
  }
  space.layout().combine(reinterpret_cast<double*>(sums.data()), 4);
  std::vector<Point> positions;
  positions.reserve(nodes.size());
  for (const Index node : nodes) positions.push_back((1 / sums[node][3]) * head<3>(sums[node]));
  return positions;
}

}  // namespace

WallLoads::WallLoads(const FlowDomain& domain, const std::vector<int>& groups)
    : force_(domain.space, domain.settings.fluid.gravity), domain_(&domain), surface_(domain.space, groups) {
  const Space& space = domain.space;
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

  const auto side_nodes = [&](const Facet& facet) { return nodes_on_side(mesh, facet.side); };
  positions_ = mean_positions(space, surface_, nodes_);
  const auto before = [](const Facet& a, const Facet& b) {
    return std::tie(a.cell, a.side) < std::tie(b.cell, b.side);
  };
  for (const auto& [settings, surface] : domain.boundaries.all()) {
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

std::vector<double> WallLoads::cell_reactions(const FlowHistory& history, const Potential& potential) const {
  const Space& space = domain_->space;
  CellModel model = domain_->cell_model();
  model.inverse_step = history.inverse_step;
  model.subscale = history.old_subscale.empty() ? nullptr : history.old_subscale.data();
  force_.give_to(model, history.time(), potential);
  std::vector<double> rows(domain_->field_size());
  kernel_for(space, model)
      .add_residual(space, model, {history.state().data(), history.rate.data()}, batches_, rows.data());
  return rows;
}

std::vector<WallLoads::Load> WallLoads::local_loads(const FlowHistory& history) const {
  const Space& space = domain_->space;
  const double density = domain_->settings.fluid.density;
  const ReferencePressure::Datum datum = domain_->reference_pressure.at_time(history.time());
  std::vector<double> reactions = cell_reactions(history, datum.potential);
  for (const SurfacePoint& point : rim_) {
    const FieldPoint<double, 3> flow = field_at(space, history.state(), point.cell, point);
    const double viscosity = domain_->viscosity.of(shear_rate_squared(flow.gradient));
    const Point traction = stress(flow.gradient, flow.scalar / density, viscosity) * point.normal;
    for (int local = 0; local < point.nodes; ++local) {
      add_vector_at(reactions, space.node(point.cell, local), space.dimension,
                    (-point.area * point.shape[local]) * traction);
    }
  }
  std::vector<Load> loads;
  loads.reserve(nodes_.size());
  for (Index i = 0; i < count(nodes_); ++i)
    loads.push_back({nodes_[i], positions_[i], -density * vector_at(reactions, nodes_[i], space.dimension), {}});
  for (const auto& [row, column, normal] : pressure_weights_) {
    const double reference = domain_->reference_pressure.at_node(datum, column);
    loads[row].total += reference * normal;
    loads[row].pressure += (scalar_at(history.state(), column, space.dimension) + reference) * normal;
  }
  return loads;
}

}  // namespace tetflow
