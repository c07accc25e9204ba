#include "tetflow/simulation/problem.hpp"

#include "tetflow/common/text.hpp"
#include "tetflow/flow/preconditioner_choice.hpp"
#include "tetflow/io/sample_files.hpp"
#include "tetflow/mesh/refine.hpp"

namespace tetflow {
namespace {

/// Runs every check, so that one error names all that is wrong.
void check_all(const std::vector<std::function<void()>>& checks) {
  std::vector<std::string> problems;
  for (const auto& check : checks) {
    try {
      check();
    } catch (const Error& error) {
      if (error.code() != ExitCode::bad_input) throw;
      problems.emplace_back(error.what());
    }
  }
  if (!problems.empty()) throw input_error("{}", fmt::join(problems, "\n"));
}

Mesh checked_mesh(const Case& input, std::optional<Mesh> given) {
  options::add_beneath(input.flow.solver.petsc_options);
  const int order = input.flow.discretization.order();
  Mesh mesh = given ? with_order(std::move(*given), order) : load_mesh(input.mesh, order);
  require_dimension(input, mesh.dimension);
  check_all({[&] { check_conditions(mesh, input.flow.boundaries); }, [&] { check_monitors(mesh, input.post); },
             [&] { check_samples(mesh, input.post); }});
  return mesh;
}

}  // namespace

Problem::Problem(Case read, std::optional<Mesh> given)
    : input(std::move(read)),
      mesh(checked_mesh(input, std::move(given))),
      space(mesh, identify_points(mesh, input.flow.boundaries)),
      solver(space, input.flow),
      monitors(solver.system, input.post),
      derived(solver.system, input.post) {}

void Problem::declare(FieldExchange exchange) {
  solver.history.declare(exchange, solver.system);
  derived.declare(exchange);
}

GlobalId Problem::unknowns() const {
  const bool linear_pressure = input.flow.discretization.elements == ElementPair::p2_p1;
  GlobalId number = 0;
  for (Index node = 0; node < space.owned(); ++node)
    number += linear_pressure && !space.is_vertex(node) ? space.dimension : mixed_width(space);
  return mpi::sum(number);
}

std::string Problem::header() const {
  const FlowSettings& flow = input.flow;
  const double imbalance =
      mpi::max(mesh.cell_count()) * static_cast<double>(mpi::size()) / static_cast<double>(mesh.total_cells);
  const int parts = solver.system.pressure_level.part_count();
  const std::string preconditioner = flow.solver.coupling == Coupling::monolithic
                                         ? fmt::format("Newton with the {} preconditioner", preconditioner_name(flow))
                                         : name_of(flow.solver.coupling);
  const std::string time =
      !flow.time ? "steady"
                 : fmt::format("{} from {:g} to {:g} in steps {} {:g}", name_of(flow.time->scheme), flow.time->start,
                               flow.time->end, flow.time->tolerance ? "with errors below" : "of",
                               flow.time->tolerance.value_or(flow.time->step));
  return fmt::format(
      "  mesh      {} {}, {} vertices{}\n"
      "  ranks     {}, the fullest with {:.2f} times the mean of the cells\n"
      "  unknowns  {}, {} with {} stabilisation\n"
      "  solver    {}; {}, to {:g}",
      with_commas(mesh.total_cells), mesh.dimension == 3 ? "tetrahedra" : "triangles", with_commas(mesh.total_vertices),
      parts > 1 ? fmt::format(", in {} separate parts", parts) : "", mpi::size(), imbalance, with_commas(unknowns()),
      name_of(flow.discretization.elements),
      flow.discretization.stabilization == Stabilization::none ? "no" : name_of(flow.discretization.stabilization),
      time, preconditioner, flow.solver.tolerance);
}

}  // namespace tetflow
