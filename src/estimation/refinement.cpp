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

/// At most, on a whole mesh: periodic images, and the flow in solids, count too.
GlobalId unknowns_on(const Mesh& mesh, const FlowSettings& flow) {
  const bool has_linear_pressure = flow.discretization.elements == ElementPair::p2_p1;
  return (mesh.dimension + count(flow.transported)) * mesh.total_points +
         (has_linear_pressure ? mesh.total_vertices : mesh.total_points);
}

}  // namespace

std::optional<Mesh> refine_where_needed(const Problem& problem, const TrueSurface& surface, const Mesh& shape,
                                        const std::vector<double>& indicators) {
  const petsc::Event event("RefineLocally");
  constexpr double least_room = 1.05;
  const Case& input = problem.input;
  const GlobalId most = input.goals.adapt.value().most_unknowns;
  if (least_room * static_cast<double>(problem.unknowns()) > static_cast<double>(most)) return std::nullopt;
  const Mesh gathered = gather_mesh(shape);
  const std::vector<double> all =
      star_to_root(shape.total_cells, shape.cell_ids).to_roots(indicators, simplex::edge_count(shape.dimension));
  WholeMesh whole;
  std::vector<int> parts;
  mpi::on_root([&] {
    const Bisection bisection(gathered, input.mesh.periodic);
    constexpr double fewer = 0.7;
    for (std::vector<Index> edges = marked_edges(gathered, all); !edges.empty() && parts.empty();
         edges.resize(static_cast<std::size_t>(fewer * count(edges)))) {
      whole = bisection.refine(edges, problem.mesh.order);
      if (unknowns_on(whole.mesh, input.flow) <= most) parts = partition(whole, mpi::size());
    }
  });
  if (!mpi::any(!parts.empty())) return std::nullopt;
  Mesh mesh = distribute(std::move(whole), parts);
  if (mesh.order == 2) surface.attract(mesh);
  return mesh;
}

}  // namespace tetflow
