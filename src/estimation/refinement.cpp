#include "tetflow/estimation/refinement.hpp"

#include <numeric>

#include "tetflow/mesh/bisection.hpp"
#include "tetflow/mesh/partition.hpp"

namespace tetflow {
namespace {

/// Of a whole mesh, those that gain most for each cell that they split first.
std::vector<Index> marked_edges(const Mesh& mesh, const std::vector<double>& indicators) {
  // More would take fewer cycles and more unknowns. In three dimensions this already doubles the mesh.
  const double share = mesh.dimension == 2 ? 0.55 : 0.4;
  const int width = simplex::edge_count(mesh.dimension);
  std::vector<double> gains(mesh.points.size());
  std::vector<int> cells(mesh.points.size());
  for (Index k = 0; k < count(indicators); ++k) {
    const Index edge = mesh.cell(k / width)[mesh.dimension + 1 + k % width];
    gains[edge] += indicators[k];
    ++cells[edge];
  }
  std::vector<Index> edges = sequence(count(gains));
  edges.erase(edges.begin(), edges.begin() + mesh.total_vertices);
  std::ranges::stable_sort(edges, {}, [&](Index edge) { return -gains[edge] / cells[edge]; });
  double rest = share * std::accumulate(gains.begin(), gains.end(), 0.0);
  // With no indicator at all, every edge is marked.
  const auto is_beyond = [&](Index edge) { return std::exchange(rest, rest - gains[edge]) <= 0; };
  if (rest > 0) edges.erase(std::ranges::find_if(edges, is_beyond), edges.end());
  return edges;
}

/// At most, on a whole mesh: periodic images count too.
GlobalId unknowns_on(const Mesh& mesh, const FlowSettings& flow) {
  const std::vector<int> solids =
      regions_of_sets(mesh, flow.regions, [](const RegionSettings& region) { return region.solid.has_value(); });
  const bool has_linear_pressure = flow.discretization.elements == ElementPair::p2_p1;
  std::vector<int> at_points(mesh.points.size(), flow.has_heat() ? 1 : 0);
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    if (solids[mesh.cell_region_sets[cell]] >= 0) continue;
    for (const Index point : mesh.cell(cell))
      at_points[point] =
          mesh.dimension + count(flow.transported) + (has_linear_pressure && point >= mesh.total_vertices ? 0 : 1);
  }
  return std::accumulate(at_points.begin(), at_points.end(), GlobalId{0});
}

}  // namespace

std::optional<Mesh> refine_where_needed(const Problem& problem, const TrueSurface& surface, const Mesh& shape,
                                        const std::vector<double>& indicators) {
  const petsc::Event event("RefineLocally");
  const Case& input = problem.input;
  const GlobalId most = input.goals.adapt.value().most_unknowns;
  const Mesh gathered = gather_mesh(shape);
  const std::vector<double> all =
      star_to_root(shape.total_cells, shape.cell_ids).to_roots(indicators, simplex::edge_count(shape.dimension));
  WholeMesh whole;
  std::vector<int> parts;
  mpi::on_root([&] {
    const Bisection bisection(gathered, input.mesh.periodic);
    constexpr double fewer = 0.7;
    constexpr double least_growth = 1.05;  // of a mesh that the budget has cut short
    std::vector<Index> edges = marked_edges(gathered, all);
    whole = bisection.refine(edges, problem.mesh.order);
    while (unknowns_on(whole.mesh, input.flow) > most) {
      edges.resize(static_cast<std::size_t>(fewer * count(edges)));
      whole = bisection.refine(edges, problem.mesh.order);
      if (static_cast<double>(whole.mesh.total_cells) < least_growth * static_cast<double>(gathered.total_cells))
        return;
    }
    parts = partition(whole, mpi::size());
  });
  if (!mpi::any(!parts.empty())) return std::nullopt;
  Mesh mesh = distribute(std::move(whole), parts);
  if (mesh.order == 2) surface.attract(mesh);
  return mesh;
}

}  // namespace tetflow
