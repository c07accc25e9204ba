#include "tetflow/post/wall_loads.hpp"

namespace tetflow {
namespace {

/// A periodic node stands for several points, which share its load by their areas.
std::vector<WallLoads::Lever> levers_of(const Space& space, const Surface& surface, const std::vector<Index>& nodes) {
  const Mesh& mesh = space.mesh;
  struct Sums {
    WallLoads::Lever lever;
    double area;
  };
  std::vector<Sums> sums(space.size());
  for (const Facet& facet : surface.facets) {
    const double area = norm(CellPoint(mesh, facet.cell, simplex::centre(mesh.dimension)).area_vector(facet.side));
    for (const int local : nodes_on_side(mesh, facet.side)) {
      Sums& own = sums[space.node(facet.cell, local)];
      const Rotation& turn = space.turn(facet.cell, local);
      own.area += area;
      own.lever.force += area * turn;
      own.lever.moment +=
          area *
          transpose(make_vec<3>([&](int axis) { return cross(mesh.point(facet.cell, local), transpose(turn)[axis]); }));
    }
  }
  space.layout().combine(reinterpret_cast<double*>(sums.data()), sizeof(Sums) / sizeof(double));
  std::vector<WallLoads::Lever> levers;
  levers.reserve(nodes.size());
  for (const Index node : nodes) {
    const auto& [lever, area] = sums[node];
    levers.push_back({(1 / area) * lever.force, (1 / area) * lever.moment});
  }
  return levers;
}

}  // namespace

WallLoads::WallLoads(const FlowDomain& domain, const std::vector<int>& groups)
    : model_(domain), domain_(&domain), surface_(domain.space, groups) {
  const Space& space = domain.space;
  const Mesh& mesh = space.mesh;
  const std::vector<int> marks = surface_.marks();
  for (Index node = 0; node < space.size(); ++node) {
    if (marks[node] != 0) nodes_.push_back(node);
  }
  batches_ = space.batches_at(marks);

  const auto side_nodes = [&](const Facet& facet) { return nodes_on_side(mesh, facet.side); };
  levers_ = levers_of(space, surface_, nodes_);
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
        pressure_weights_.push_back({row, space.node(facet.cell, b), space.to_node(facet.cell, a, normal)});
      }
    }
  }
}

CellModel WallLoads::model_at(const FlowHistory& history) const {
  return model_.at(history, domain_->reference_pressure.at_time(history.time()).potential, batches_);
}

template <class F>
void WallLoads::for_each_rim_share(const CellModel& model, const State& state, const F& add) const {
  const Space& space = domain_->space;
  for (const SurfacePoint& point : rim_) {
    const FieldPoint<double, 3> flow = field_at(space, state, point.cell, point);
    const double viscosity =
        viscosity_factor(space, model, point) * domain_->viscosity.of(shear_rate_squared(flow.gradient)) +
        model.eddy_viscosity.in_cell(point.cell, space.dimension, point.barycentric);
    const Point traction = stress(flow.gradient, flow.scalar * model.inverse_density, viscosity) * point.normal;
    for (int local = 0; local < point.nodes; ++local) {
      const auto found = std::ranges::lower_bound(nodes_, space.node(point.cell, local));
      if (found == nodes_.end() || *found != space.node(point.cell, local)) continue;
      add(static_cast<Index>(found - nodes_.begin()),
          space.to_node(point.cell, local, (point.area * point.shape[local]) * traction));
    }
  }
}

std::vector<WallLoads::Load> WallLoads::local_loads(const FlowHistory& history) const {
  const Space& space = domain_->space;
  const double density = domain_->settings.fluid.density;
  const ReferencePressure::Datum datum = domain_->reference_pressure.at_time(history.time());
  const CellModel model = model_.at(history, datum.potential, batches_);
  const std::vector<double> reactions = model_.residual(model, history, batches_);
  std::vector<Load> loads;
  loads.reserve(nodes_.size());
  for (const Index node : nodes_) loads.push_back({node, -density * vector_at(reactions, node, space.dimension), {}});
  for_each_rim_share(model, history.state(), [&](Index i, const Point& force) { loads[i].total += density * force; });
  for (const auto& [row, column, normal] : pressure_weights_) {
    const double reference = domain_->reference_pressure.at_node(datum, column);
    loads[row].total += reference * normal;
    loads[row].pressure += (scalar_at(history.state(), column, space.dimension) + reference) * normal;
  }
  return loads;
}

Goal WallLoads::goal(const Resultant& weights) const {
  const int dimension = domain_->space.dimension;
  const auto term = [this](Index i, double value) { return Term{domain_->embedding.node_in_whole(nodes_[i]), value}; };
  Goal goal;
  std::vector<Point> by_force;  // per unit density, at each node
  for (Index i = 0; i < count(nodes_); ++i) {
    by_force.push_back(domain_->settings.fluid.density *
                       (transpose(levers_[i].force) * weights.total + transpose(levers_[i].moment) * weights.torque));
    for (int axis = 0; axis < dimension; ++axis)
      goal.boundary_values.emplace_back(at(nodes_[i], dimension + 1) + axis, by_force[i][axis]);
  }
  goal.terms = [=, this](const SteadyPoint& point) {
    std::vector<Term> terms;
    for_each_rim_share(model_at(point.history), point.state(),
                       [&](Index i, const Point& force) { terms.push_back(term(i, dot(by_force[i], force))); });
    if (weights.pressure == Point{}) return terms;
    for (const auto& [row, column, normal] : pressure_weights_)
      terms.push_back(
          term(row, scalar_at(point.state(), column, dimension) * dot(weights.pressure, levers_[row].force * normal)));
    return terms;
  };
  goal.reactions = [=, this](const SteadyPoint& point) {
    const std::vector<double> reactions = model_.residual(model_at(point.history), point.history, batches_);
    std::vector<Term> terms;
    terms.reserve(nodes_.size());
    for (Index i = 0; i < count(nodes_); ++i)
      terms.push_back(term(i, -dot(by_force[i], vector_at(reactions, nodes_[i], dimension))));
    return terms;
  };
  return goal;
}

WallLoads::Resultant WallLoads::local_resultant(const FlowHistory& history, const Point& centre) const {
  Resultant sums;
  const std::vector<Load> loads = local_loads(history);
  for (Index i = 0; i < count(loads); ++i) {
    sums.total += levers_[i].force * loads[i].total;
    sums.pressure += levers_[i].force * loads[i].pressure;
    sums.torque += levers_[i].moment * loads[i].total;
  }
  // The state's pressure lacks the steady fall along a period, which pushes a body too.
  for (Index i = 0; i < count(domain_->drives); ++i) {
    for (const Facet& facet : surface_.facets) {
      for (const SurfacePoint& point : surface_points(domain_->space.mesh, facet)) {
        const Point push =
            (-domain_->pressure_drops(history.state())[i] * domain_->drives[i].progress(point.position) * point.area) *
            point.normal;
        sums.total += push;
        sums.pressure += push;
        sums.torque += cross(point.position, push);
      }
    }
  }
  sums.torque += -cross(centre, sums.total);
  return sums;
}

}  // namespace tetflow
