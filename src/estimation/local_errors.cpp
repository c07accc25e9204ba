#include "tetflow/estimation/local_errors.hpp"

namespace tetflow {
namespace {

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

/// Raises the entries of a cell's vertices to the most by which a state departs from a linear one along one of its
/// edges. The pressure does not count, and each part is divided by its size.
void note_curvature(const CellAccess& access, const State& state, const std::vector<double>& sizes, Index cell,
                    double& largest) {
  const int dimension = access.space.dimension;
  for (int part = 0; part < access.parts(); ++part) {
    for (int node = dimension + 1; node < access.space.mesh.nodes_per_cell() && sizes[part] > 0; ++node) {
      const auto [a, b] = simplex::ends(dimension, node);
      const auto read = [&](int local) { return access.read(state, part, cell, local); };
      const CellAccess::Values surplus = read(node) - 0.5 * (read(a) + read(b));
      largest = std::max(largest, (part == 0 ? norm(head<3>(surplus)) : std::abs(surplus[3])) / sizes[part]);
    }
  }
}

}  // namespace

std::vector<double> errors_at_vertices(const Enrichment& spaces, const State& residual, const State& adjoint) {
  State missed;
  combine(missed, 1, adjoint, -1, spaces.prolong(spaces.interpolate(adjoint)));
  std::vector<double> errors(spaces.descents.size());
  add_boundary_errors(spaces, adjoint, errors);
  const Space& coarse = spaces.coarse.space;
  std::vector<double> at_vertices(coarse.size());
  for (Index node = 0; node < count(errors); ++node) {
    const auto& [cell, local, position] = spaces.descents[node];
    for (int part = 0; part < spaces.on_fine.parts(); ++part)
      errors[node] -=
          dot(spaces.on_fine.read(missed, part, cell, local), spaces.on_fine.read(residual, part, cell, local));
    for (int vertex = 0; vertex <= coarse.dimension; ++vertex)
      at_vertices[coarse.node(spaces.parent(cell), vertex)] += position[vertex] * errors[node];
  }
  coarse.layout().combine(at_vertices.data(), 1);
  return at_vertices;
}

/// Where the adjoint is like r^λ, halving the cells divides its curvature along an edge by 2^λ, and the error by 4^λ.
double share_left(const Enrichment& spaces, const State& adjoint, const std::vector<double>& at_vertices) {
  constexpr double most = 0.47;  // at a right-angled corner, where λ is 0.544
  const Space& coarse = spaces.coarse.space;
  if (coarse.mesh.order == 1) return 0;
  const FlowDomain& domain = spaces.fine.solver.system;
  std::vector<double> sizes{domain.layout().magnitude(adjoint)};
  for (const TransportedField& field : domain.transported) sizes.push_back(field.layout().magnitude(adjoint));
  std::vector<Vec<double, 2>> of_cells(coarse.mesh.cell_count());
  const State interpolant = spaces.interpolate(adjoint);
  for (Index cell = 0; cell < count(of_cells); ++cell)
    note_curvature(spaces.on_coarse, interpolant, sizes, cell, of_cells[cell][0]);
  for (Index cell = 0; cell < spaces.fine.mesh.cell_count(); ++cell)
    note_curvature(spaces.on_fine, adjoint, sizes, cell, of_cells[spaces.parent(cell)][1]);
  std::vector<Vec<double, 2>> around(coarse.size());
  for (Index cell = 0; cell < count(of_cells); ++cell) {
    for (int vertex = 0; vertex <= coarse.dimension; ++vertex) {
      Vec<double, 2>& own = around[coarse.node(cell, vertex)];
      own = {std::max(own[0], of_cells[cell][0]), std::max(own[1], of_cells[cell][1])};
    }
  }
  coarse.layout().collect(reinterpret_cast<double*>(around.data()), 2, MPI_MAX);
  Vec<double, 2> sums{};
  for (Index node = 0; node < coarse.owned(); ++node) {
    const auto [before, after] = around[node].entries;
    if (before > 0)
      sums += std::abs(at_vertices[node]) * Vec<double, 2>{std::min(std::pow(after / before, 2), most), 1};
  }
  sums = mpi::sum_entries(sums);
  return sums[1] > 0 ? sums[0] / sums[1] : 0;
}

}  // namespace tetflow
