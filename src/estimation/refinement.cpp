#include "tetflow/estimation/refinement.hpp"

#include <numeric>

#include "tetflow/mesh/bisection.hpp"
#include "tetflow/mesh/partition.hpp"

namespace tetflow {
namespace {

/// The largest first.
std::vector<Index> marked_cells(const std::vector<double>& indicators, double share) {
  std::vector<Index> cells = sequence(count(indicators));
  std::ranges::stable_sort(cells, {}, [&](Index cell) { return -indicators[cell]; });
  double rest = share * std::accumulate(indicators.begin(), indicators.end(), 0.0);
  // With no indicator at all, every cell is marked.
  if (rest > 0)
    cells.erase(
        std::ranges::find_if(cells, [&](Index cell) { return std::exchange(rest, rest - indicators[cell]) <= 0; }),
        cells.end());
  return cells;
}

/// At most, on a whole mesh: periodic images, and the flow in solids, count too.
GlobalId unknowns_on(const Mesh& mesh, const FlowSettings& flow) {
  const bool has_linear_pressure = flow.discretization.elements == ElementPair::p2_p1;
  return (mesh.dimension + count(flow.transported)) * mesh.total_points +
         (has_linear_pressure ? mesh.total_vertices : mesh.total_points);
}

}  // namespace

std::optional<Mesh> refine_where_needed(const Problem& problem, const TrueSurface& surface, const Mesh& shape,
                                        const std::vector<double>& indicators, double share) {
  const petsc::Event event("RefineLocally");
  constexpr double least_room = 1.05;
  const Case& input = problem.input;
  const GlobalId most = input.goals.adapt.value().most_unknowns;
  if (least_room * static_cast<double>(problem.unknowns()) > static_cast<double>(most)) return std::nullopt;
  const Mesh gathered = gather_mesh(shape);
  const std::vector<double> all = star_to_root(shape.total_cells, shape.cell_ids).to_roots(indicators, 1);
  WholeMesh whole;
  std::vector<int> parts;
  mpi::on_root([&] {
    const Bisection bisection(gathered, input.mesh.periodic);
    constexpr double fewer = 0.7;
    for (std::vector<Index> cells = marked_cells(all, share); !cells.empty() && parts.empty();
         cells.resize(static_cast<std::size_t>(fewer * count(cells)))) {
      whole = bisection.refine(cells, problem.mesh.order);
      if (unknowns_on(whole.mesh, input.flow) <= most) parts = partition(whole, mpi::size());
    }
  });
  if (!mpi::any(!parts.empty())) return std::nullopt;
  Mesh mesh = distribute(std::move(whole), parts);
  if (mesh.order == 2) surface.attract(mesh);
  return mesh;
}

}  // namespace tetflow
