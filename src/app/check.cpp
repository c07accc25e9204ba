#include "tetflow/app/commands.hpp"
#include "tetflow/app/progress.hpp"
#include "tetflow/app/warnings.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/estimation/analysis.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/simulation/simulation.hpp"

namespace tetflow {
namespace {

/// Fitted to the peak memory of runs on boxes, with the default solvers.
double megabytes_to_expect(const Problem& problem) {
  const FlowSettings& flow = problem.input.flow;
  const FlowSystem& system = problem.solver.system;
  const auto of_elements = [&](const Matrix<double, 2>& table) {
    return table[problem.mesh.dimension - 2][problem.mesh.order - 1];
  };
  // In kilobytes for a node.
  double of_flow = of_elements({{{3.8, 4.5}, {5.8, 6.5}}});
  if (PreconditionerChoice(system).precision(0) == Precision::doubles)
    of_flow += of_elements({{{0.5, 0.8}, {2.4, 4.6}}});
  if (flow.discretization.stabilization == Stabilization::none) of_flow *= 1.4;
  if (flow.time) of_flow *= 1.2;
  if (system.turbulence.variables() > 0) of_flow += system.turbulence.variables() * of_elements({{{1.5, 2}, {3, 4.5}}});
  if (!active_fields(flow).empty() || system.turbulence.variables() > 0)
    of_flow += flow.time ? 1 : 4;  // the Krylov basis
  double kilobytes = of_flow * static_cast<double>(system.space.layout().ranges().total());
  for (const TransportedField& field : system.transported)
    kilobytes += of_elements({{{1.5, 2}, {3, 4.5}}}) * static_cast<double>(field.space.layout().ranges().total());
  if (stage_count(flow.time) > 1) kilobytes *= 2.7;
  // An estimate solves on a space with four or eight times the nodes, and keeps the flow's matrices meanwhile.
  if (problem.input.goals.has_estimates()) kilobytes *= 1 + 1.4 * std::exp2(problem.mesh.dimension);
  return 55.0 * mpi::size() + kilobytes / 1000;
}

}  // namespace

void check_case(Case input) {
  Simulation simulation(std::move(input));
  simulation.start_as_the_case_says();
  Problem& problem = simulation.problem();
  if (problem.input.goals.any()) static_cast<void>(Analysis(simulation));
  if (options::any_given_with_prefix("-")) problem.solver.try_options();

  const Estimate estimate(problem);
  say(format_header(problem));
  say(estimate.text());
  say(fmt::format("  memory    about {} MB in all", with_commas(std::llround(megabytes_to_expect(problem)))));
  warn_of_slips(problem, estimate);
  constexpr double margin = 2;  // of the estimate
  for (const auto& [wall, y_plus] : estimate.walls) warn_of_y_plus(problem.input.flow, *wall, y_plus, margin);
  say("\nthe case is ready to run");
}

}  // namespace tetflow
