#include "tetflow/estimation/local_errors.hpp"

namespace tetflow {
namespace {

double size_without_pressure(int part, const CellAccess::Values& values) {
  return part == 0 ? norm(head<3>(values)) : std::abs(values[3]);
}

/// How far each node of the richer space lies from its place in its parent.
std::vector<Point> displacements(const Enrichment& spaces) {
  const Mesh& coarse = spaces.coarse.mesh;
  std::vector<Point> all;
  all.reserve(spaces.descents.size());
  for (const auto& [cell, local, position] : spaces.descents) {
    Point offset = spaces.fine.mesh.point(cell, local);
    for (int node = 0; node < coarse.nodes_per_cell(); ++node)
      offset +=
          -simplex::shape(coarse.dimension, coarse.order, node, position) * coarse.point(spaces.parent(cell), node);
    all.push_back(spaces.fine.space.to_node(cell, local, offset));
  }
  return all;
}

/// Where values are given, the flow misses them between its nodes and on the true surface. The adjoint's flux through
/// the boundary weighs that.
void add_boundary_errors(const Enrichment& spaces, const State& adjoint, std::vector<double>& errors) {
  const FlowSystem& system = spaces.fine.solver.system;
  const State& state = system.state(0);
  State jump;
  combine(jump, 1, state, -1, spaces.fine.solver.history.state());
  const std::vector<Point> offsets = displacements(spaces);
  // `error(point, distance)` is per area, where the true surface lies that far out.
  const auto integrate = [&](const Space& space, const Surface& surface, const auto& error) {
    for (const SurfacePoint& point : surface_points(space.mesh, surface.facets)) {
      const auto node = [&](int local) {
        const Index own = space.node(point.cell, local);
        return &space == &system.space ? system.embedding.node_in_whole(own) : own;
      };
      Point offset{};
      for (int local = 0; local < point.nodes; ++local)
        offset += point.shape[local] * space.to_cell(point.cell, local, offsets[node(local)]);
      const double here = point.area * error(point, dot(offset, point.normal));
      for (int vertex = 0; vertex <= space.dimension; ++vertex)
        errors[node(vertex)] += point.barycentric[vertex] * here;
    }
  };
  for (const Boundary& boundary : system.boundaries.all()) {
    if (!holds_velocity(boundary.settings)) continue;
    integrate(system.space, boundary.surface, [&](const SurfacePoint& point, double distance) {
      const Matrix<double, 3> gradient = field_at(system.space, state, point.cell, point).gradient;
      const FieldPoint<double, 3> dual = field_at(system.space, adjoint, point.cell, point);
      // A flow rate is right on any mesh, so there the adjoint's pressure does no work.
      const double pressure = boundary.settings.type == BoundaryType::flow_rate ? 0 : dual.scalar;
      const Point traction =
          system.viscosity.of(shear_rate_squared(gradient)) * (dual.gradient * point.normal) + pressure * point.normal;
      return dot(traction,
                 distance * (gradient * point.normal) - field_at(system.space, jump, point.cell, point).vector);
    });
  }
  for (const TransportedField& field : system.transported) {
    for (const TransportBoundaries::Side& side : field.boundaries.sides()) {
      if (!side.condition.holds_nodes()) continue;
      integrate(field.space, side.surface, [&](const SurfacePoint& point, double distance) {
        const TransportSample sample = as_samples(field.space, {point})[0];
        return field.material_in(point.cell).diffusivity * sample.normal_slope_of(field.in(adjoint)) *
               (distance * sample.normal_slope_of(field.in(state)) - sample.value_of(field.in(jump)));
      });
    }
  }
}

}  // namespace

LocalErrors::LocalErrors(const Enrichment& spaces, const State& residual, const State& adjoint)
    : spaces_(spaces), adjoint_(adjoint), weights_(spaces.on_fine.parts()), at_vertices_(spaces.coarse.space.size()) {
  combine(missed_, 1, adjoint, -1, spaces.prolong(spaces.interpolate(adjoint)));
  std::vector<double> errors(spaces.descents.size());
  add_boundary_errors(spaces, adjoint, errors);
  const Space& coarse = spaces.coarse.space;
  for (Index node = 0; node < count(errors); ++node) {
    const auto& [cell, local, position] = spaces.descents[node];
    for (int part = 0; part < spaces.on_fine.parts(); ++part) {
      const CellAccess::Values rows = spaces.on_fine.read(residual, part, cell, local);
      errors[node] -= dot(spaces.on_fine.read(missed_, part, cell, local), rows);
      weights_[part] += size_without_pressure(part, rows);
    }
    for (int vertex = 0; vertex <= coarse.dimension; ++vertex)
      at_vertices_[coarse.node(spaces.parent(cell), vertex)] += position[vertex] * errors[node];
  }
  coarse.layout().combine(at_vertices_.data(), 1);
  mpi::reduce_each<double>(weights_, MPI_SUM);
}

double LocalErrors::size_of(const State& state, Index cell, std::initializer_list<std::pair<int, double>> sum) const {
  double largest = 0;
  for (int part = 0; part < count(weights_); ++part) {
    CellAccess::Values values{};
    for (const auto& [local, factor] : sum) values += factor * spaces_.on_fine.read(state, part, cell, local);
    largest = std::max(largest, weights_[part] * size_without_pressure(part, values));
  }
  return largest;
}

std::vector<double> LocalErrors::shares_of_edges() const {
  const Mesh& mesh = spaces_.coarse.mesh;
  const int edges = simplex::edge_count(mesh.dimension);
  using ByEdges = Vec<double, 6>;
  std::vector<ByEdges> of_adjoint(mesh.cell_count());
  for (Index cell = 0; cell < spaces_.fine.mesh.cell_count(); ++cell) {
    for (int node = mesh.dimension + 1; node <= mesh.dimension + edges; ++node) {
      const simplex::Barycentric position = spaces_.position_in_parent(cell, node);
      for (int edge = 0; edge < edges; ++edge) {
        if (position[simplex::edges[edge][0]] + position[simplex::edges[edge][1]] < 1) continue;
        double& largest = of_adjoint[spaces_.parent(cell)][edge];
        largest = std::max(largest, size_of(missed_, cell, {{node, 1}}));
      }
    }
  }
  const auto normalised = [](const ByEdges& weights) {
    const double sum = sum_over<6>([&](int edge) { return weights[edge]; });
    return (sum > 0 ? 1 / sum : 0) * weights;
  };
  std::vector<double> shares;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const ByEdges of_length = make_vec<6>([&](int edge) {
      const auto [a, b] = simplex::edges[edge];
      return edge < edges ? std::pow(norm(mesh.point(cell, a) - mesh.point(cell, b)), 4) : 0;
    });
    std::copy_n(normalised(normalised(of_length) + normalised(of_adjoint[cell])).entries, edges,
                std::back_inserter(shares));
  }
  return shares;
}

/// The adjoint's departure from a linear one along an edge, over its change there, tells how singular it is. The ratio
/// falls with the cells' size where it is smooth, and stays where it is like r^λ. At a right-angled corner λ is 0.544.
double LocalErrors::share_left() const {
  const Space& coarse = spaces_.coarse.space;
  const Mesh& fine = spaces_.fine.mesh;
  constexpr double ratio_at_corner = 0.186;  // 2^-λ − 1/2
  // That is 4^-λ for halved cells. What quadratic elements leave of linear ones' error was measured.
  const double share_at_corner = coarse.mesh.order == 2 ? 0.47 : 0.25;
  std::vector<Vec<double, 2>> around(coarse.size());
  for (Index cell = 0; cell < fine.cell_count(); ++cell) {
    for (int node = fine.dimension + 1; node < fine.nodes_per_cell(); ++node) {
      const auto [a, b] = simplex::ends(fine.dimension, node);
      const double change = size_of(adjoint_, cell, {{a, -1}, {b, 1}});
      const double departure = size_of(adjoint_, cell, {{a, -0.5}, {node, 1}, {b, -0.5}});
      for (int vertex = 0; vertex <= coarse.dimension; ++vertex) {
        Vec<double, 2>& own = around[coarse.node(spaces_.parent(cell), vertex)];
        own = {std::max(own[0], change), std::max(own[1], departure)};
      }
    }
  }
  coarse.layout().collect(reinterpret_cast<double*>(around.data()), 2, MPI_MAX);
  Vec<double, 2> sums{};
  for (Index node = 0; node < coarse.owned(); ++node) {
    const auto [change, departure] = around[node].entries;
    const double singular = change > 0 ? std::min(std::pow(departure / change / ratio_at_corner, 2), 1.0) : 0;
    sums += std::abs(at_vertices_[node]) * Vec<double, 2>{singular, 1};
  }
  sums = mpi::sum_entries(sums);
  return sums[1] > 0 ? share_at_corner * sums[0] / sums[1] : 0;
}

}  // namespace tetflow
