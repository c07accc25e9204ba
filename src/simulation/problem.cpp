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
  check_all({[&] { check_conditions(mesh, input.flow.boundaries); },
             [&] {
               check_monitors(mesh, input.post, std::ranges::any_of(input.flow.regions, [](const auto& region) {
                                return region.solid.has_value();
                              }));
             },
             [&] { check_samples(mesh, input.post); }});
  return mesh;
}

bool is_temperature(const Field& field) {
  return field.name == temperature_name || field.name == std::string("mean_") + temperature_name ||
         field.name.ends_with(std::string(".") + temperature_name);
}

}  // namespace

Problem::Problem(Case read, std::optional<Mesh> given)
    : input(std::move(read)),
      mesh(checked_mesh(input, std::move(given))),
      spaces(mesh, input.flow),
      space(spaces.whole()),
      solver(spaces.fluid(), input.flow),
      monitors(solver.system, input.post),
      derived(solver.system, input.post) {
  if (!spaces.fluid().is_whole()) check_samples(solver.system.space.mesh, {.streamlines = input.post.streamlines});
  if (!input.flow.transported.empty()) require_distinct_names();
}

/// A scalar's name goes into those of columns and fields, which other names make too.
void Problem::require_distinct_names() const {
  std::vector<std::string> fields{
      "ux", "uy", "uz", "p", "rank", "vorticity", "q_criterion", "wall_shear_stress", "mean_temperature"};
  if (input.flow.has_heat()) fields.pop_back();
  for (const Field& field : derived.for_output(solver.history)) {
    if (std::ranges::count(names_of(DerivedField{}), field.name) == 0 || solver.system.transported.has(field.name))
      fields.push_back(field.name);
  }
  std::vector<std::string> columns;
  for (const Column& column : monitors.measure(solver.history).columns) columns.push_back(column.name);
  for (std::vector<std::string>* names : {&fields, &columns}) {
    std::ranges::sort(*names);
    if (const auto twice = std::ranges::adjacent_find(*names); twice != names->end()) {
      throw input_error(
          "{}: two {} of the results would be called '{}'. Rename the scalar, probe or section that this name comes "
          "from.",
          input.path.string(), names == &fields ? "fields" : "columns", *twice);
    }
  }
}

void Problem::spread_over_solids(std::vector<Field>& arrays) const {
  for (Field& field : arrays) {
    if (spaces.fluid().is_whole() || is_temperature(field)) continue;
    field.values = spaces.fluid().to_whole(field.values, field.width, field.on_cells);
    if (field.name == "rank") std::ranges::fill(field.values, mpi::rank());
  }
}

void Problem::keep_to_fluid(std::vector<Field>& arrays) const {
  for (Field& field : arrays) {
    if (!spaces.fluid().is_whole() && !is_temperature(field))
      field.values = spaces.fluid().to_part(field.values, field.width, field.on_cells);
  }
}

void Problem::declare(FieldExchange exchange) {
  solver.declare(exchange);
  derived.declare(exchange);
}

GlobalId Problem::unknowns() const {
  const bool linear_pressure = input.flow.discretization.elements == ElementPair::p2_p1;
  GlobalId number = 0;
  const Space& fluid = solver.system.space;
  for (Index node = 0; node < fluid.owned(); ++node)
    number += linear_pressure && !fluid.is_vertex(node) ? fluid.dimension : mixed_width(fluid);
  for (const TransportedField& field : solver.system.transported) number += field.space.owned();
  return mpi::sum(number + GlobalId{fluid.owned()} * solver.system.turbulence.variables());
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
      "  solver    {}; {}, to {:g}{}",
      with_commas(mesh.total_cells), mesh.dimension == 3 ? "tetrahedra" : "triangles", with_commas(mesh.total_vertices),
      parts > 1 ? fmt::format(", in {} separate parts", parts) : "", mpi::size(), imbalance, with_commas(unknowns()),
      name_of(flow.discretization.elements),
      flow.discretization.stabilization == Stabilization::none ? "no" : name_of(flow.discretization.stabilization),
      time, preconditioner, flow.solver.tolerance,
      flow.turbulence ? "\n  model     " + name_of(flow.turbulence->model) : "");
}

}  // namespace tetflow
