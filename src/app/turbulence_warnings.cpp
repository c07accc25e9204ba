#include "tetflow/app/warnings.hpp"
#include "tetflow/fem/mixed_field.hpp"
#include "tetflow/flow/diagnosis.hpp"
#include "tetflow/runtime/environment.hpp"

namespace tetflow {
namespace {

/// Collective: by what share the speed in the middle of an edge under a wall function differs from that at its ends.
double slip_ripple(const FlowSystem& system, const State& state) {
  const Space& space = system.space;
  Vec<double, 2> sums{};
  for (const Boundary& boundary : system.boundaries.all()) {
    if (!boundary.settings.wall_function) continue;
    for (const Facet& facet : boundary.surface.facets) {
      const auto speed = [&](int local) {
        return norm(vector_at(state, space.node(facet.cell, local), space.dimension));
      };
      for (const int local : nodes_on_side(space.mesh, facet.side)) {
        const auto [a, b] = simplex::ends(space.dimension, local);
        if (a != b) sums += Vec<double, 2>{std::abs(speed(local) - (speed(a) + speed(b)) / 2), speed(local)};
      }
    }
  }
  sums = mpi::sum_entries(sums);
  return sums[1] > 0 ? sums[0] / sums[1] : 0;
}

void warn_of_ripple(const FlowSystem& system, const State& state) {
  constexpr double large = 0.2;  // the corners of a very coarse square duct give 0.12
  if (const double ripple = slip_ripple(system, state); ripple > large) {
    warn(fmt::format(
        "under the wall function the speed alternates from node to node by {:.0f} %, so pressures may be off by a "
        "tenth. The cells there are too long for their height. Make them shorter, or higher.",
        100 * ripple));
  }
}

}  // namespace

void warn_of_regime(const FlowSystem& system, const Reynolds& reynolds) {
  const FlowSettings& flow = system.settings;
  if (flow.turbulence && flow.is_reynolds_averaged() && reynolds.is_in_duct && reynolds.number < laminar_duct_limit) {
    warn(fmt::format(
        "{}: at a Reynolds number of {:.0f} on {} a duct's flow is laminar, and the model may make it turbulent. "
        "Check the units, or remove this section.",
        flow.turbulence->place, reynolds.number, reynolds.length_name));
  }
  if (flow.turbulence || !reynolds.is_likely_turbulent) return;
  warn(fmt::format(
      "at a Reynolds number of {:.2g} on {} the flow is likely turbulent, and without a model its pressure drops and "
      "forces may be off severalfold. Check the units. Then add [turbulence] with model = \"spalart-allmaras\", and "
      "wall_function = true on the walls{}.",
      reynolds.number, reynolds.length_name,
      flow.time ? "; or if the mesh resolves the eddies, with model = \"implicit\"" : ""));
}

void warn_of_y_plus(const FlowSettings& flow, const BoundarySettings& wall, double y_plus, double margin) {
  if (!flow.turbulence || wall.type == BoundaryType::robin) return;
  // A channel's friction is then off by 3 to 8 %.
  const double end_of_sublayer = flow.turbulence->model == TurbulenceModel::sst ? 2.5 : 5;
  constexpr double end_of_log_layer = 1000;  // in most flows; a wall function is tested up to it
  if (y_plus <= margin * (wall.wall_function ? end_of_log_layer : end_of_sublayer)) return;
  const std::string finding =
      fmt::format("{}: the first nodes off '{}' are at y+ = {}, ", wall.place, wall.name, format_y_plus(y_plus));
  if (wall.wall_function) {
    return warn(finding +
                "which may be beyond the logarithmic layer that its wall_function supposes. Put thinner cells on it, "
                "for 300 or less.");
  }
  const bool is_of_solid = std::ranges::count(flow.regions, wall.place, &RegionSettings::place) > 0;
  warn(finding +
       "too far out to resolve the viscous sublayer, so its friction may be far off. Put thinner cells on it, "
       "for 1 or less" +
       (is_of_solid ? "." : ", or in its section set wall_function = true."));
}

void review_turbulence(const Problem& problem, const std::function<double(const std::string&)>& mean_of) {
  const FlowSystem& system = problem.solver.system;
  const State& state = problem.solver.history.state();
  State given(state.size());
  system.boundaries.prescribe(problem.solver.history.time(), given);
  // A given speed has been judged before the run.
  const bool is_judged = system.layout().magnitude(given) > 0 || varies_in_time(system.settings);
  if (!is_judged && system.layout().magnitude(state) > 0) warn_of_regime(system, reynolds_number(system, state));
  if (!system.settings.turbulence) return;
  if (const std::optional<std::string> advice = static_inlet_advice(system, state))
    warn("the flow rate may be far off. " + *advice);
  for (const Boundary& boundary : system.boundaries.all())
    warn_of_y_plus(system.settings, boundary.settings, mean_of(boundary.settings.name + ".y_plus"));
  // A periodic channel has such a ripple too, and the right flow rate all the same.
  if (system.settings.is_reynolds_averaged() && problem.input.mesh.periodic.empty()) warn_of_ripple(system, state);
  constexpr double large = 0.3;  // below it an elbow's pressure drop is within a tenth
  if (const double share = mean_of("numerical_dissipation"); system.settings.is_reynolds_averaged() && share > large) {
    warn(fmt::format(
        "the mesh is too coarse for the mean flow: the stabilisation, and not the model, takes {:.0f} % of its losses "
        "(numerical_dissipation), so pressure drops and forces may be far off. {}",
        100 * share, coarse_mesh_advice(system.settings)));
  }
}

}  // namespace tetflow
