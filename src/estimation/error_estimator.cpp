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
  const std::vector<double> at_vertices = errors_at_vertices(spaces_, residual_, adjoint);
  const double factor = 1 / (1 - share_left(spaces_, adjoint, at_vertices));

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
    const double share = factor * at_vertices[vertex] / cells_at[vertex];
    result.by_cells[k / corners] += share;
    result.indicators[k / corners] += std::abs(share);
    sums += Vec<double, 2>{share, std::abs(share)};
  }
  sums = mpi::sum_entries(sums);
  result.spread = sums[1];
  if (getenv("DBG"))
    fmt::print("DBG change {:.3e} local {:.3e} spread {:.3e} factor {:.2f} its {}\n", change, sums[0] / factor,
               sums[1] / factor, factor, adjoint_.iterations());
  // What has no place of its own, such as the stabilisation's error, arises where the rest does.
  for (Index cell = 0; cell < space.mesh.cell_count() && result.spread > 0; ++cell)
    result.by_cells[cell] += (result.error - sums[0]) * result.indicators[cell] / result.spread;
  return result;
}

}  // namespace tetflow
