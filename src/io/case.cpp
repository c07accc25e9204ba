#include "tetflow/io/case.hpp"

#include <set>

#include "boundary_keys.hpp"
#include "goal_keys.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/runtime/mpi.hpp"
#include "transport_keys.hpp"
#include "turbulence_keys.hpp"

// Every key of the case file is declared once, here or in a file of keys beside this one: its name, its default and its
// description.
namespace tetflow {
namespace {

using Of = Expression::Of;
constexpr const char* required = Key::required;
constexpr const char* optional = Key::optional;
constexpr const char* defaults_if_absent = Key::required;  // of a section: it is read even so
constexpr GlobalId many = GlobalId{1} << 53;
constexpr std::uintmax_t largest_case = 4 << 20;

Box read_box(Keys& keys) {
  Box box;
  box.lower = keys.point({"lower", required, "The corner with the least coordinates."});
  box.upper = keys.point({"upper", required, "The opposite corner."});
  const auto cells = keys.vector({"cells", required, "The number of bricks along each axis."}, Of::nothing);
  if (!cells) return box;
  box.dimension = cells->components.size() == 2 ? 2 : 3;
  const Point numbers = (*cells)(Point{}, 0);
  for (int axis = 0; axis < box.dimension; ++axis) {
    box.cells[axis] = std::llround(std::min(numbers[axis], 1e15));
    if (!(numbers[axis] >= 1) || std::abs(numbers[axis] - std::round(numbers[axis])) > 1e-6) {
      keys.complain("cells", "each entry must be a whole number, 1 or more. Correct it.");
      break;
    }
    if (keys.has("lower") && keys.has("upper") && !(box.lower[axis] < box.upper[axis])) {
      keys.complain("upper",
                    "each coordinate must lie above that of 'lower', and both need as many as 'cells'. Correct them.");
      break;
    }
  }
  return box;
}

void read_mesh(Keys& keys, MeshSettings& mesh) {
  mesh.file = keys.path({"file", optional,
                         "A mesh in any of [the formats](meshes.md#formats), or a `.geo` file, which the `gmsh` "
                         "program meshes at the elements' order."})
                  .value_or("");
  mesh.parameters = keys.numbers({"parameters", optional, "Values for a `.geo` file's `DefineConstant`s."});
  mesh.regions = keys.names(
      {"regions", optional, "The groups of cells that are fluid. Their interface with the rest becomes a boundary."});
  mesh.scale =
      keys.number({"scale", "1", "A factor on the coordinates, such as 0.001 for a mesh in millimetres."}, positive)
          .value_or(1);
  mesh.refinements = static_cast<int>(
      keys.whole_number({"refine", "0", "Uniform refinements after the partition. Each halves the edges."}, 0, 12)
          .value_or(0));
  mesh.merge =
      keys.flag({"merge", "false",
                 "Join boundary points that coincide, so that fluid passes between parts that were meshed apart."});
  mesh.curve = keys.flag({"curve", "false",
                          "With quadratic elements or `refine`, [round](meshes.md#curved-walls) the faceted walls of a "
                          "linear mesh. Sharp edges stay."});
  keys.section(
      {"box", optional,
       "In place of `file`: a box in 2D or 3D, with the boundaries `xmin`, `xmax`, `ymin`, `ymax`, `zmin` and `zmax`."},
      [&](Keys& box) { mesh.box = read_box(box); });
  if (keys.has("file") && keys.has("box"))
    keys.complain("box", "the mesh is given both as a file and as a box. Keep one.");
  if (!keys.has("file") && !keys.has("box"))
    keys.require({"file", required, "the path of the mesh. Or give mesh.box."});
}

void require_positive_viscosity(Keys& keys, const Expression& viscosity) {
  for (int exponent = -12; exponent <= 12; ++exponent) {
    const double rate = std::pow(10.0, exponent);
    const double value = viscosity.at_shear_rate(rate);
    if (std::isfinite(value) && value > 0) continue;
    return keys.complain(
        "viscosity", fmt::format("it is {} at the shear rate {:g}, and must be above 0 at every rate. Bound it, as in "
                                 "max(..., 1e-6).",
                                 value, rate));
  }
}

void read_fluid(Keys& keys, FluidSettings& fluid) {
  fluid.density = keys.number({"density", "1", "Mass per volume."}, positive).value_or(1);
  fluid.viscosity = keys.value({"viscosity", required,
                                "The dynamic viscosity. It may depend on `shear_rate`, which is √(2ε:ε), times a "
                                "factor in `temperature` and the scalars."},
                               Of::shear_rate, positive)
                        .value_or(Expression(1));
  fluid.gravity = keys.vector({"gravity", "0", "Any body force per unit mass."}).value_or(VectorExpression{});
  fluid.convection = keys.flag({"convection", "true", "`false` gives Stokes flow."});
  if (fluid.viscosity.used_fields().empty()) require_positive_viscosity(keys, fluid.viscosity);
}

void read_discretization(Keys& keys, DiscretizationSettings& method) {
  method.elements = keys.choice<ElementPair>(
                            {"elements", "'P1-P1'",
                             "The orders of velocity and pressure. Quadratic elements reach a given accuracy sooner."})
                        .value_or(ElementPair::p2_p1);
  method.stabilization = keys.choice<Stabilization>({"stabilization", "'supg-pspg'",
                                                     "See [the methods](methods.md). `none` needs `P2-P1`."})
                             .value_or(Stabilization{});
}

TimeSettings read_time(Keys& keys) {
  TimeSettings time;
  time.scheme = keys.choice<Scheme>({"scheme", "'bdf2'", "See [the methods](methods.md)."}).value_or(Scheme{});
  time.step =
      keys.number({"step", required, "The time step; with `tolerance`, the first to try."}, positive).value_or(huge);
  time.start = keys.number({"start", "0", "The time of the initial values."}, any_number).value_or(0);
  time.end = keys.number({"end", required, "The time at which to finish."}, any_number).value_or(huge);
  time.spectral_radius =
      keys.number({"spectral_radius", "0.5",
                   "Of `generalized-alpha`: the share of an unresolved oscillation that survives a step."},
                  fraction)
          .value_or(0);
  time.steady_tolerance =
      keys.number({"steady_tolerance", optional,
                   "Finish when the velocity changes by less than this share of its largest value so far, "
                   "in a step and in the time that the flow takes to cross the domain, and the boundary values and "
                   "forces have stopped changing."},
                  small_share);
  time.tolerance =
      keys.number({"tolerance", optional,
                   "Choose the steps so that each one's error stays below this share of the largest velocity so far."},
                  small_share);
  time.min_step = keys.number(
      {"min_step", optional,
       "With `tolerance`: the shortest step, which is taken whatever its error. Else a millionth of `step`."},
      positive);
  time.max_step = keys.number({"max_step", optional, "With `tolerance`: the longest step."}, positive);
  time.max_cfl = keys.number({"max_cfl", optional, "With `tolerance`: the largest CFL number."}, positive);
  time.period =
      keys.number({"period", optional, "Finish when a cycle of this length ends as the one before did."}, positive);
  time.period_tolerance =
      keys.number({"period_tolerance", "1e-3",
                   "How closely, as a share of the largest velocity and of each circuit's pressure."},
                  small_share)
          .value_or(0);

  if (time.end <= time.start)
    keys.complain("end", fmt::format("it is {}, and must lie after time.start, {}. Correct it.", time.end, time.start));
  if (time.end < huge && time.step < 1e-14 * std::max(std::abs(time.start), std::abs(time.end))) {
    keys.complain("step", "it is lost in rounding beside the start and end times. Take a longer one.");
  }
  if (time.min_step > time.max_step && time.max_step)
    keys.complain("min_step", "it lies above time.max_step. Correct one of them.");
  if (time.period && time.step < huge && *time.period < 2 * time.step && !time.tolerance) {
    keys.complain("period", "it is shorter than two steps. Take a shorter time.step.");
  }
  for (const char* bound : {"min_step", "max_step", "max_cfl"}) {
    if (keys.has(bound) && !keys.has("tolerance"))
      keys.complain(bound, "it bounds the steps that time.tolerance chooses. Add that key, or remove this one.");
  }
  if (keys.has("period_tolerance") && !keys.has("period"))
    keys.complain("period_tolerance", "it belongs to time.period. Add that key, or remove this one.");
  return time;
}

void read_initial(Keys& keys, Case& input) {
  InitialSettings& initial = input.flow.initial;
  initial.velocity =
      keys.vector({"velocity", "0",
                   "At the start. In a steady solve it is the first guess, and is set aside if it is worse than none."})
          .value_or(VectorExpression{});
  initial.pressure = keys.value({"pressure", "0",
                                 "Likewise. The results do not depend on it. With 0 it starts hydrostatic, at the "
                                 "level of the open boundaries."},
                                Of::space_and_time)
                         .value_or(Expression());
  read_initial_temperature(keys, input.flow);
  initial.noise = keys.number({"noise", "0",
                               "The amplitude of a random perturbation of each velocity component at each node, the "
                               "same on any number of ranks."},
                              not_negative)
                      .value_or(0);
  initial.seed = keys.whole_number({"seed", "0", "Chooses the perturbation."}, 0, many).value_or(0);
  input.initial_from = keys.path({"from", optional,
                                  "A checkpoint to take the velocity, pressure, temperature and scalars from instead, "
                                  "interpolated if its mesh or elements differ."});
}

void read_solver(Keys& keys, SolverSettings& solver) {
  solver.coupling =
      keys.choice<Coupling>({"coupling", "'monolithic'", "See [the methods](methods.md)."}).value_or(Coupling{});
  solver.preconditioner =
      keys.choice<PreconditionerKind>({"preconditioner", "'auto'",
                                       "`auto` [chooses](solvers.md#preconditioners) by the mesh, the flow and the "
                                       "step, and moves to a stronger one where that fails."})
          .value_or(PreconditionerKind{});
  solver.tolerance = keys.number({"tolerance", "1e-6",
                                  "The nonlinear residual relative to the size of the equations' terms, so the same in "
                                  "any units and for any first guess."},
                                 small_share)
                         .value_or(0);
  solver.petsc_options = keys.text({"petsc_options", optional,
                                    "[PETSc options](solvers.md). Those on the command line win. Paths in them are "
                                    "relative to the working directory."})
                             .value_or("");
}

void read_output(Keys& keys, Case& input) {
  input.output.every = keys.whole_number(
      {"every", optional, "Write the fields after every so many steps. The first and last states are always written."},
      1, many);
  input.output.interval =
      keys.number({"interval", optional,
                   "In place of `every`: write them at the first step that reaches each multiple of this time."},
                  positive);
  input.post.fields =
      keys.choices<DerivedField>({"fields", optional, "More [fields](results.md) beside velocity and pressure."});
  input.post.average_from =
      keys.number({"average_from", optional,
                   "The time from which to average the fields and the forces. A steady solve ignores it."},
                  any_number);
  if (keys.has("every") && keys.has("interval")) keys.complain("interval", "output.every is given too. Keep one.");
}

void read_checkpoint(Keys& keys, CheckpointSettings& checkpoint) {
  checkpoint.every = keys.whole_number({"every", optional, "Write one after every so many steps."}, 1, many);
  checkpoint.minutes =
      keys.number({"minutes", "30", "Write one when this much time has passed since the last."}, positive).value_or(0);
  checkpoint.keep =
      static_cast<int>(keys.whole_number({"keep", "2", "How many of the newest to keep."}, 1, 1'000'000).value_or(0));
  checkpoint.stripe_count = keys.whole_number({"stripe_count", optional,
                                               "On Lustre, over how many storage targets to spread each checkpoint and "
                                               "file of fields. Else the folder's setting holds."},
                                              1, 10'000)
                                .value_or(0);
  checkpoint.stripe_size =
      keys.whole_number({"stripe_size", optional, "The bytes of one stripe, a multiple of 65536."}, 65536, 1 << 30)
          .value_or(0);
}

ForceSettings read_force(Keys& keys, const Named& named) {
  ForceSettings force{named};
  force.boundaries = keys.names({"boundary", optional, "The boundaries of the body, if not NAME."});
  force.center = keys.point({"center", "0", "The point about which the torque is taken."});
  force.reference_velocity =
      keys.number({"reference_velocity", optional, "U of the coefficient 2F / (ρU²A)."}, positive);
  force.reference_area = keys.number({"reference_area", optional, "A of the coefficient; in 2D, a length."}, positive);
  const auto direction = [&](const char* column, const Key& key) {
    const std::optional<VectorExpression> given = keys.vector(key, Of::nothing);
    if (!given) return;
    const Point vector = (*given)(Point{}, 0);
    if (vector == Point{}) return keys.complain(key.name, "it is zero, which has no direction. Correct it.");
    force.directions.emplace_back(column, unit(vector));
  };
  direction("drag", {"drag_direction", optional, "Adds the coefficient along it, as the column `NAME.drag`."});
  direction("lift", {"lift_direction", optional, "Likewise for `NAME.lift`."});
  if (force.boundaries.empty()) force.boundaries = {named.name};
  const bool has_coefficient =
      keys.has("reference_area") || keys.has("reference_velocity") || !force.directions.empty();
  if (has_coefficient && !keys.has("reference_velocity"))
    keys.require({"reference_velocity", required, "the coefficient needs it."});
  if (has_coefficient && !keys.has("reference_area"))
    keys.require({"reference_area", required, "the coefficient needs it."});
  return force;
}

SectionSettings read_cut(Keys& keys, const Named& named, const FlowSettings& flow) {
  SectionSettings section{named};
  const Point point = keys.point({"point", optional,
                                  "A point of the plane. Only the connected cut that holds it counts. Without it, NAME "
                                  "is a group of interior facets."});
  const Point normal = keys.point({"normal", optional,
                                   "The plane's normal, along which the flux counts. A group's is [its "
                                   "own](results.md#sections), unless this points the other way."});
  if (keys.has("point")) section.point = point;
  if (keys.has("point") && !keys.has("normal")) keys.require({"normal", required, "the plane needs it."});
  if (keys.has("normal") && normal == Point{})
    keys.complain("normal", "it has no direction. Give a vector that is not zero.");
  if (normal != Point{}) section.normal = unit(normal);
  if (named.name == "error" || std::ranges::count(flow.boundaries, named.name, &BoundarySettings::name) > 0)
    keys.complain("", "its columns would be those of the boundary or the error of this name. Choose another.");
  return section;
}

void read_samples(Keys& keys, PostSettings& post) {
  std::set<std::string> files{"history"};
  if (keys.has("adapt")) files.insert("adaptation");
  const auto claim_file = [&](Keys& section, const std::string& name) {
    if (name.find('/') != std::string::npos || name.starts_with('.') || name.size() > 200 ||
        !files.insert(lower_case(name)).second) {
      section.complain("",
                       "this name is also that of a result file, and is taken or cannot be a file's. Choose another.");
    }
  };
  keys.named_sections(
      {"probe", optional, "Records the velocity, the pressure and the transported fields at a point in the history."},
      [&](Keys& probe, const Named& named) {
        post.probes.push_back(
            {named, probe.point({"point", required,
                                 "One that lies a hair outside the mesh, as on a curved wall, snaps to it."})});
      });
  keys.named_sections(
      {"line", optional, "Samples the last state along a straight line, into `NAME.csv`."},
      [&](Keys& line, const Named& named) {
        post.lines.push_back(
            {named, line.point({"from", required, "The first point."}), line.point({"to", required, "The last point."}),
             static_cast<int>(
                 line.whole_number({"points", "101", "How many, evenly spaced."}, 2, 1'000'000).value_or(2)),
             line.points({"average_along", optional,
                          "One or two vectors that span homogeneous directions. Each point then has the "
                          "[statistics](turbulence.md#statistics) "
                          "over what they sweep out from it, and over time from `output.average_from`."})});
        const std::vector<Point>& spans = post.lines.back().average_along;
        if (spans.size() > 2 || std::ranges::count(spans, Point{}) > 0 ||
            (spans.size() == 2 && cross(spans[0], spans[1]) == Point{}))
          line.complain("average_along",
                        "it must be one vector that is not zero, or two in different directions. Correct it.");
        claim_file(line, named.name);
      });
  keys.named_sections(
      {"streamlines", optional, "Follows the last state's velocity, into `NAME.csv` and `NAME.vtp`."},
      [&](Keys& lines, const Named& named) {
        post.streamlines.push_back(
            {named, lines.points({"seeds", required, "Where the lines start."}),
             lines.number({"time", required, "How long to follow each, unless it leaves the domain."}, positive)
                 .value_or(1)});
        claim_file(lines, named.name);
      });
}

void read_sections(Keys& keys, Case& input) {
  FlowSettings& flow = input.flow;
  const auto version = keys.whole_number(
      {"version", "1", "The version of this format that the file is written in. The newest is 1."}, 1, many);
  if (version > case_format_version) keys.complain("version", "the case is for a later tetflow. Install that.");
  keys.constants({"constants", optional,
                  "Numbers with names of your own, for use in any expression. They may use each other, in any order."});
  keys.find_fields();
  keys.section({"mesh", required, "See [preparing a mesh](meshes.md)."},
               [&](Keys& section) { read_mesh(section, input.mesh); });
  keys.section({"fluid", required, "In any consistent units."},
               [&](Keys& section) { read_fluid(section, flow.fluid); });
  read_transported(keys, flow);
  read_turbulence(keys, flow);
  keys.section({"discretization", defaults_if_absent, "The method in space."},
               [&](Keys& section) { read_discretization(section, flow.discretization); });
  keys.section({"time", optional, "Without this section the solve is steady, and t is 0."},
               [&](Keys& section) { flow.time = read_time(section); });
  keys.section(
      {"initial", defaults_if_absent, "The boundary conditions hold from the start, whatever these values are."},
      [&](Keys& section) { read_initial(section, input); });
  keys.named_sections(
      {"boundary", optional,
       "NAME is a group's name or number; facets in no group form `untagged`. Every facet of the boundary needs "
       "exactly one "
       "condition. Below, σ = −pI + μ(∇u + ∇uᵀ), and n points out of the fluid. Where no boundary sets the pressure's "
       "level, its mean is zero."},
      [&](Keys& section, const Named& named) {
        BoundarySettings& boundary = flow.boundaries.emplace_back(read_boundary(section, named));
        read_turbulent_boundary(section, boundary, flow);
        read_transport_conditions(section, boundary, flow);
      });
  keys.named_sections(
      {"region", optional, "NAME is a group of cells. See [regions](heat.md#regions)."},
      [&](Keys& section, const Named& named) { flow.regions.push_back(read_region(section, named, flow)); });
  for (const BoundarySettings& boundary : flow.boundaries) {
    if (boundary.type == BoundaryType::wall || slips(boundary)) input.mesh.walls.push_back(boundary.name);
    if (boundary.type == BoundaryType::periodic) input.mesh.periodic.push_back({boundary.name, boundary.partner});
  }
  keys.section({"solver", defaults_if_absent, "The defaults need no tuning."},
               [&](Keys& section) { read_solver(section, flow.solver); });
  keys.section({"output", defaults_if_absent, "What goes into `solution.xdmf`."},
               [&](Keys& section) { read_output(section, input); });
  keys.section({"checkpoint", defaults_if_absent, "One is always written at the end of a run."},
               [&](Keys& section) { read_checkpoint(section, input.checkpoint); });
  keys.named_sections(
      {"force", optional, "Records the force and torque of the fluid on a body in the history."},
      [&](Keys& section, const Named& named) { input.post.forces.push_back(read_force(section, named)); });
  keys.named_sections(
      {"section", optional, "Records the flux and the mean pressure on a cut through the fluid in the history."},
      [&](Keys& section, const Named& named) { input.post.sections.push_back(read_cut(section, named, flow)); });
  read_samples(keys, input.post);
  keys.section({"exact", optional, "Records the errors against a known solution in the history."}, [&](Keys& exact) {
    input.post.exact = {exact.vector({"velocity", optional, "Gives `error.velocity`."}),
                        exact.value({"pressure", optional, "Gives `error.pressure`."}, Of::space_and_time)};
  });
  if (input.post.exact.pressure && std::ranges::count(flow.boundaries, "error", &BoundarySettings::name) > 0) {
    keys.complain("exact",
                  "its column error.pressure is also that of the boundary 'error'. Call that boundary by its number.");
  }
  read_goals(keys, input);
  if (!flow.time) input.post.average_from.reset();
  keys.finish();
}

void throw_if_any(const std::vector<std::string>& problems) {
  constexpr std::size_t most_shown = 50;
  if (problems.empty()) return;
  throw input_error("{}{}", fmt::join(std::span(problems).first(std::min(problems.size(), most_shown)), "\n"),
                    problems.size() > most_shown ? fmt::format("\nand {} more", problems.size() - most_shown) : "");
}

}  // namespace

Case parse_case(std::string_view bytes, const Path& path, const std::vector<std::string>& overrides) {
  const toml::table table = parse_case_text(decode_text(bytes, path.string()), path.string(), overrides);
  Case input{path, format_case(table)};
  KeyContext context{path};
  Keys keys(context, &table, "");
  read_sections(keys, input);
  if (context.problems.empty()) context.problems = method_conflicts(input.flow);
  throw_if_any(context.problems);
  input.constants = std::move(context.constants);
  input.vectors = std::move(context.vectors);
  if (input.mesh.box) require_dimension(input, input.mesh.box->dimension);
  return input;
}

Case read_case(const Path& path, const std::vector<std::string>& overrides) {
  std::string bytes;
  mpi::on_root([&] { bytes = read_input(path, "case file", largest_case); });
  mpi::broadcast(bytes);
  Case input;
  mpi::fail_together([&] { input = parse_case(bytes, path, overrides); });
  return input;
}

Case with_constant(const Case& input, const std::string& name, double value) {
  Case other;
  mpi::fail_together(
      [&] { other = parse_case(input.as_run, input.path, {fmt::format("constants.{}={:.17e}", name, value)}); });
  return other;
}

void require_constant(const Case& input, const std::string& name, const std::string& place) {
  if (input.constants.contains(name)) return;
  std::vector<std::string> names;
  for (const auto& entry : input.constants) names.push_back(entry.first);
  throw input_error("{}: it has no constant '{}'. {}", place, name,
                    names.empty() ? "Define it under [constants]." : "Its constants are " + quoted_list(names) + ".");
}

void require_dimension(const Case& input, int dimension) {
  std::vector<std::string> problems;
  for (const auto& [place, length] : input.vectors) {
    if (length == dimension) continue;
    problems.push_back(fmt::format("{}: it has {} values, and the mesh has {} dimensions. Give one value for each{}.",
                                   place, length, dimension, length > dimension ? ", and write no decimal comma" : ""));
  }
  throw_if_any(problems);
}

std::string case_reference() {
  std::string reference = R"(# The case file

<!-- Written by `tetflow keys` from the declarations in src/io. -->

A case is a TOML file. Sections, keys and choices may be in any letter case; names that you choose keep theirs. Paths
are relative to the file. `--set KEY=VALUE` overrides a key for one run.

- A *number* may also be a quoted expression of the constants and `pi`.
- A *value* may also use `x`, `y`, `z` and `t`.
- The *fields* are `temperature` and the names of the scalars.
- A *vector* has one entry for each dimension. A plain `0` is the zero vector.

Expressions have `+ - * /`, `^` or `**`, comparisons (also chained, as in `a < y < b`), `&&`, `||` and `a ? b : c`, and
these functions: `sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp log log2 log10 sqrt pow hypot abs sign min max floor ceil rint
mod erf erfc`. `log` is the natural logarithm.
)";
  KeyContext context{.reference = &reference};
  Keys keys(context, nullptr, "");
  Case unused;
  read_sections(keys, unused);
  return reference;
}

}  // namespace tetflow
