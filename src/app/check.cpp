#include "tetflow/app/commands.hpp"
#include "tetflow/app/progress.hpp"
#include "tetflow/app/warnings.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/runtime/environment.hpp"
#include "tetflow/simulation/simulation.hpp"

namespace tetflow {
namespace {

/// Fitted to the peak memory of runs on boxes of 7,000 to 20,000 nodes, with the default solvers.
double megabytes_to_expect(const Problem& problem) {
  const FlowSettings& flow = problem.input.flow;
  constexpr double kilobytes_per_node[2][2] = {{4.3, 5.3}, {7.7, 10.5}};
  double per_node = kilobytes_per_node[problem.mesh.dimension - 2][problem.mesh.order - 1];
  if (flow.discretization.stabilization == Stabilization::none) per_node *= 1.4;
  if (flow.time) per_node *= 1.5;
  if (stage_count(flow.time) > 1) per_node *= 2.7;
  return 55.0 * mpi::size() + per_node * static_cast<double>(problem.space.layout().ranges().total()) / 1000;
}

}  // namespace

void check_case(Case input) {
  Simulation simulation(std::move(input));
  simulation.start_as_the_case_says();
  Problem& problem = simulation.problem();
  if (options::any_given_with_prefix("-")) problem.solver.try_options();

  const Estimate estimate(problem);
  say(format_header(problem));
  say(estimate.text());
  say(fmt::format("  memory    about {} MB in all", with_commas(std::llround(megabytes_to_expect(problem)))));
  warn_of_slips(problem, estimate);
  say("\nthe case is ready to run");
}

}  // namespace tetflow
