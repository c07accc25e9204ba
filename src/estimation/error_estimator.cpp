#include "tetflow/estimation/error_estimator.hpp"

#include "tetflow/estimation/local_errors.hpp"

namespace tetflow {
namespace {

constexpr double adjoint_tolerance = 1e-5;  // the estimate then has two digits

}  // namespace

ErrorEstimator::ErrorEstimator(Problem& problem, const TrueSurface& surface, const Mesh& shape)
    : spaces_(problem, surface, shape),
      equations_(spaces_.fine.solver),
      residual_(equations_.residual()),
      adjoint_(equations_, spaces_.fine.monitors, PreconditionerChoice(equations_.system).precision(0),
               adjoint_tolerance) {}

ErrorEstimate ErrorEstimator::estimate(const std::string& column) {
  const petsc::Event event("ErrorEstimate");
  const Problem& coarse = spaces_.coarse;
  auto [adjoint, goal] = adjoint_.solve(column);
  const double value = column_value(coarse.monitors, coarse.solver.history, column);
  const double change = column_value(spaces_.fine.monitors, equations_.point.history, column) -
                        equations_.product(adjoint, residual_) - value;
  if (!std::isfinite(change)) throw solver_error("the estimate of {} is not finite. Refine the mesh.", column);

  equations_.system.fill_linear_pressure(adjoint);
  for (const auto& [place, boundary_value] : goal.boundary_values) adjoint[place] += boundary_value;
  const LocalErrors local(spaces_, residual_, adjoint);
  // Coarse cells make a smooth adjoint look singular, and that of a probe or a mean pressure is so in any flow. With
  // these shares the benchmarks' estimates scatter evenly about their errors.
  const double belief = mpi::any(!goal.boundary_values.empty()) ? 0.7 : 0.4;
  const double factor = 1 / (1 - belief * local.share_left());

  const Space& space = coarse.space;
  const int corners = space.dimension + 1;
  std::vector<double> cells_at(space.size());
  for (Index k = 0; k < space.mesh.cell_count() * corners; ++k) ++cells_at[space.node(k / corners, k % corners)];
  space.layout().combine(cells_at.data(), 1);
  ErrorEstimate result{value, factor * change, 0, std::vector<double>(space.mesh.cell_count()),
                       std::vector<double>(space.mesh.cell_count())};
  Vec<double, 2> sums{};
  for (Index k = 0; k < space.mesh.cell_count() * corners; ++k) {
    const Index vertex = space.node(k / corners, k % corners);
    const double share = factor * local.at_vertices()[vertex] / cells_at[vertex];
    result.by_cells[k / corners] += share;
    result.indicators[k / corners] += std::abs(share);
    sums += Vec<double, 2>{share, std::abs(share)};
  }
  sums = mpi::sum_entries(sums);
  result.spread = sums[1];
  // What has no place of its own, such as the stabilisation's error, arises where the rest does.
  for (Index cell = 0; cell < space.mesh.cell_count() && result.spread > 0; ++cell)
    result.by_cells[cell] += (result.error - sums[0]) * result.indicators[cell] / result.spread;
  const std::vector<double> of_cells = std::exchange(result.indicators, local.shares_of_edges());
  for (Index k = 0; k < count(result.indicators); ++k)
    result.indicators[k] *= of_cells[k / simplex::edge_count(space.dimension)];
  return result;
}

}  // namespace tetflow
