#include "tetflow/app/warnings.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

void warn_of_units(const Problem& problem, const Estimate& estimate) {
  const FlowSettings& flow = problem.solver.system.settings;
  const double density = flow.fluid.density;
  const double viscosity = flow.fluid.viscosity.at_shear_rate(100);
  const double size = problem.solver.system.measures.diameter;
  // A forcing may be balanced by the pressure, or be held back by a narrow passage.
  const double reynolds = estimate.speed_is_given ? estimate.reynolds.number : 0;
  const double beyond_reason = flow.turbulence ? 1e3 : 1;  // a model is meant for higher Reynolds numbers
  const bool is_liquid_in_si = density > 500 && density < 20000;
  if (is_liquid_in_si && viscosity < 3e-5) {
    warn(
        fmt::format("fluid.viscosity: {:g} looks like a kinematic viscosity beside the density {:g}. Check the units: "
                    "it must be the dynamic one, which would be {:g}.",
                    viscosity, density, viscosity * density));
  } else if (is_liquid_in_si && size > 20 && problem.input.mesh.scale == 1 &&
             estimate.reynolds.number > 1e4 * beyond_reason) {
    warn(
        fmt::format("mesh.scale: the fluid is given in SI units, so the mesh is {:.3g} m across. Check the units: for "
                    "a mesh in millimetres, set mesh.scale = 0.001.",
                    size));
  } else if ((reynolds > 1e6 * beyond_reason && (flow.turbulence || !estimate.reynolds.is_likely_turbulent)) ||
             (reynolds < 1e-9 && reynolds > 0 && flow.fluid.convection)) {
    warn(
        fmt::format("the Reynolds number is {:.2g}. Check that the mesh, the velocities and the fluid have the same "
                    "units; mesh.scale converts the mesh.",
                    reynolds));
  }
  if (estimate.speed_is_given) warn_of_regime(problem.solver.system, estimate.reynolds);
  if (flow.is_reynolds_averaged()) return;  // its thin cells are not meant to be crossed in a step
  if (!flow.time || flow.time->tolerance || flow.time->steady_tolerance || !estimate.speed_is_given) return;
  // Thin cells are crossed the long way.
  double smallest = std::numeric_limits<double>::max();
  for (const double volume : problem.solver.system.measures.volumes) smallest = std::min(smallest, volume);
  const double cfl = estimate.speed * flow.time->step / std::pow(mpi::min(smallest), 1.0 / problem.mesh.dimension);
  if (cfl > 1e3) {
    warn(
        fmt::format("time.step: the CFL number is {:.2g}. Check the units of time and length, or let time.tolerance "
                    "choose the steps.",
                    cfl));
  }
}

/// A uniform pressure across a height pushes fluid out at the bottom and draws it in at the top.
void warn_of_uniform_pressure(const FlowSystem& system, const Estimate& estimate, const Boundary& boundary) {
  const BoundarySettings& settings = boundary.settings;
  if (settings.type == BoundaryType::traction || settings.hydrostatic || settings.pressure.varies_in_space()) return;
  const auto potential_at = [&](double time) { return system.reference_pressure.at_time(time).potential; };
  Potential potential = potential_at(estimate.peak_time);
  if (const std::optional<TimeSettings>& time = system.settings.time;
      time && system.settings.fluid.gravity.varies_in_time()) {
    for (const double share : {0.013, 0.17, 0.39, 0.61, 1.0}) {
      const Potential later = potential_at(std::lerp(time->start, time->end, share));
      if (norm(later.slope) > norm(potential.slope)) potential = later;
    }
  }
  if (!potential.is_whole_force || potential.is_zero()) return;
  double extremes[] = {std::numeric_limits<double>::lowest(), std::numeric_limits<double>::lowest()};
  for (const Surface::Weight& weight : boundary.surface.weights) {
    const double value = potential(system.space.positions[weight.node]);
    extremes[0] = std::max(extremes[0], value);
    extremes[1] = std::max(extremes[1], -value);
  }
  mpi::reduce_each<double>(extremes, MPI_MAX);
  const double head = extremes[0] + extremes[1];
  const double length = system.measures.length;
  const double speed = estimate.speed;
  const double of_flow = speed * (speed + 4 * system.viscosity.of(std::pow(speed / length, 2)) / length);
  const double of_rounding = 1e-6 * norm(potential.slope) * length;  // a level boundary in a mesh file's digits
  constexpr double noticeable = 0.02;
  if (head <= std::max(noticeable * of_flow, of_rounding)) return;
  warn(fmt::format(
      "{}: '{}' has one pressure all over, while under gravity that of fluid at rest varies by {:.3g} across it. That "
      "drives fluid out at its bottom and in at its top. If the same fluid stands outside, set hydrostatic = true.",
      settings.place, settings.name, system.settings.fluid.density * head));
}

/// Where boundaries meet, one holds the node, and changes the other's flux.
void warn_of_overruled_velocity(const FlowSystem& system, const Estimate& estimate, const Boundary& boundary) {
  const auto& [settings, surface] = boundary;
  struct {
    double given = 0, crossing = 0, taken_by_walls = 0, from_others = 0;
  } flux;
  for (const Surface::Weight& weight : surface.weights) {
    const double given = dot(weight.normal, settings.value(system.space.positions[weight.node], estimate.peak_time));
    const Point held = vector_at(estimate.peak, weight.node, system.space.dimension);
    flux.given += given;
    flux.crossing += std::abs(given);
    if (held == Point{}) {
      flux.taken_by_walls += given;
    } else {
      flux.from_others += std::abs(dot(weight.normal, held) - given);
    }
  }
  flux = mpi::sum_entries(flux);
  constexpr double noticeable_loss = 0.02;
  constexpr double noticeable_leak = 1e-5;  // of what the largest speed would carry through it
  if (is_wall(system.space.mesh, system.settings, boundary)) {
    if (flux.from_others <= std::max(noticeable_leak * estimate.speed * surface.area, flux.crossing)) return;
    warn(fmt::format(
        "{}: a flux of {:.3g} passes '{}', whose own velocity lets none through, because another boundary's velocity "
        "holds at their common nodes. If it is at rest, give it type = \"wall\", which holds at its corners too.",
        settings.place, flux.from_others, settings.name));
  } else if (std::abs(flux.taken_by_walls) > noticeable_loss * flux.crossing) {
    warn(
        fmt::format("{}: the walls hold the rim of '{}' at rest, which takes {:.2g} % of its flow. For the whole flow, "
                    "give it type "
                    "= \"flow-rate\", value = {:.5g} and profile = \"uniform\".",
                    settings.place, settings.name, 100 * std::abs(flux.taken_by_walls) / flux.crossing, -flux.given));
  }
}

/// On linear elements, an edge that joins two walls across the fluid lets nothing pass.
void warn_of_blocked_passages(const FlowSystem& system) {
  const Space& space = system.space;
  const Mesh& mesh = space.mesh;
  if (mesh.order > 1) return;
  std::vector<int> groups;
  for (const Boundary& boundary : system.boundaries.all()) {
    if (holds_velocity(boundary.settings) && is_wall(mesh, system.settings, boundary))
      groups.push_back(find_group(mesh, boundary.settings.name, boundary.settings.place));
  }
  const std::vector<Point> normals = Surface(space, groups).nodal_normals();
  constexpr double facing = -0.85;  // the cosine of normals; walls that meet at over 30 degrees form only a corner
  const int vertices = mesh.dimension + 1;
  GlobalId cells = 0;
  BoundingBox around;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const auto is_on_wall = [&](Index point) { return normals[space.node_of_point[point]] != Point{}; };
    if (std::ranges::count_if(mesh.cell(cell), is_on_wall) < 2) continue;
    bool spans = false;
    for (int k = 0; k < vertices * vertices; ++k) {
      const int a = k / vertices;
      const int b = k % vertices;
      const auto normal = [&](int vertex) { return space.to_cell(cell, vertex, normals[space.node(cell, vertex)]); };
      spans = spans || (dot(normal(a), normal(b)) < facing &&
                        dot(normal(a) - normal(b), mesh.point(cell, a) - mesh.point(cell, b)) > 0);
    }
    if (!spans) continue;
    ++cells;
    around.include(cell_centre(mesh, cell));
  }
  cells = mpi::sum(cells);
  if (cells == 0) return;
  around = around.over_ranks();
  warn(fmt::format(
      "discretization.elements: {} cells between {} and {} reach from wall to wall, with no free node across the "
      "passage. Linear elements let no true flow through there. Choose \"P2-P2\", or put several cells across it.",
      with_commas(cells), describe(around.lower, mesh.dimension), describe(around.upper, mesh.dimension)));
}

/// SimVascular counts inflow as negative.
void warn_of_draining_table(const BoundarySettings& inlet) {
  if (!inlet.flow_table || inlet.table_scale < 0) return;
  const auto& [times, rates] = *inlet.flow_table;
  double filled = 0;
  double drained = 0;
  for (Index row = 1; row < count(times); ++row) {
    const double volume = (times[row] - times[row - 1]) * (rates[row] + rates[row - 1]) / 2;
    (volume > 0 ? filled : drained) += std::abs(volume);
  }
  constexpr double most_backflow = 1.0 / 3;  // of a pulse, as through a leaking valve
  if (filled >= most_backflow * drained) return;
  warn(fmt::format(
      "{}: the table of '{}' drains the fluid, since a positive rate flows in. If it counts inflow as negative, as "
      "SimVascular does, set scale = {:g}.",
      inlet.place, inlet.name, -inlet.table_scale));
}

void warn_of_solids(const Problem& problem) {
  std::vector<std::string> solids;
  for (const Region& region : problem.mesh.regions) {
    const auto is_its_section = [&](const RegionSettings& given) {
      return given.solid && &problem.mesh.regions[find_region(problem.mesh, given)] == &region;
    };
    if (region.is_solid && std::ranges::none_of(problem.input.flow.regions, is_its_section))
      solids.push_back(region.name);
  }
  if (solids.empty() || !problem.input.mesh.regions.empty()) return;
  warn(
      fmt::format("mesh.regions: the mesh declares {} solid, and fluid flows there too. Name the regions that are "
                  "fluid, or with [heat], give [region.NAME] a solid.",
                  quoted_list(solids)));
}

}  // namespace

void warn_of_slips(const Problem& problem, const Estimate& estimate) {
  const Case& input = problem.input;
  const FlowSystem& system = problem.solver.system;
  for (const auto& [name, value] : input.mesh.parameters) {
    if (lower_case(input.mesh.file.extension().string()) != ".geo")
      warn(fmt::format(
          "mesh.parameters.{}: only a .geo file takes parameters, so it has no effect on this mesh. Remove it.", name));
  }
  if (input.post.average_from && *input.post.average_from >= input.flow.time->end)
    warn("output.average_from: it is not before time.end, so nothing is averaged in this run.");
  const bool has_gravity =
      input.flow.fluid.gravity.varies_in_space() || input.flow.fluid.gravity(Point{}, 0) != Point{};
  if (estimate.speed == 0 && !has_gravity && !varies_in_time(input.flow) && system.circuit_outlets().empty() &&
      system.measure().speed == 0 && system.transported.empty())
    warn(
        "nothing drives this flow, so the fluid stays at rest. Give a boundary a velocity, a flow rate or a pressure.");
  warn_of_units(problem, estimate);
  for (const Boundary& boundary : system.boundaries.all()) {
    if (is_open(boundary.settings.type)) warn_of_uniform_pressure(system, estimate, boundary);
    if (boundary.settings.type == BoundaryType::velocity) warn_of_overruled_velocity(system, estimate, boundary);
  }
  for (const BoundarySettings& boundary : input.flow.boundaries) warn_of_draining_table(boundary);
  warn_of_solids(problem);
  warn_of_field_slips(problem);
  warn_of_blocked_passages(system);
}

}  // namespace tetflow
