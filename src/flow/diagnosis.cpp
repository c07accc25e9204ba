#include "tetflow/flow/diagnosis.hpp"

#include "tetflow/flow/reynolds.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

/// Whether no boundary holds the fluid back by friction.
bool is_frictionless(const FlowSettings& settings) {
  return !has_porous_region(settings) && settings.buoyancy.expansion == 0 &&
         std::ranges::none_of(settings.boundaries, [](const BoundarySettings& boundary) {
           return held_by(boundary.type) == Holds::velocity || boundary.type == BoundaryType::windkessel ||
                  !boundary.friction.is_constant() || boundary.friction.at_time(0) > 0;
         });
}

bool is_tuned() {
  return std::ranges::any_of(std::array{"-ksp_", "-pc_", "-snes_", "-fieldsplit_", "-mg_", "-velocity_", "-pressure_",
                                        "-transport_", "-heat_", "-scalar_", "-turbulence_"},
                             options::any_tuning_with_prefix);
}

std::string linear_solver_advice(const FlowSystem& system) {
  const SolverSettings& solver = system.settings.solver;
  if (solver.coupling != Coupling::monolithic) return "Try a shorter time.step, or solver.coupling = \"monolithic\".";
  if (solver.preconditioner != PreconditionerKind::automatic)
    return "Leave out solver.preconditioner, so that tetflow may move to a stronger one.";
  return "Look for very flat or tangled cells with 'tetflow mesh-info', or try solver.preconditioner = \"direct\".";
}

std::string cause_and_advice(const FlowSystem& system, const Outcome& outcome,
                             const ContinuationProgress<Easing>& progress) {
  const bool steady = !system.settings.time;
  if (steady && is_frictionless(system.settings)) {
    return "No boundary holds the fluid back, so a force or a pressure drop finds no steady state. Make one a wall, or "
           "add a [time] section.";
  }
  if (steady && system.settings.is_reynolds_averaged() && outcome.status == Outcome::Status::diverged) {
    if (const std::optional<std::string> advice = static_inlet_advice(system, system.state(0))) return *advice;
    return "The mean flow does not settle, as in the wake of a bluff body, or where the mesh is too coarse for a "
           "separated flow. Add a [time] section with output.average_from, and go on from here with --restart.";
  }
  const std::optional<Easing>& solved = progress.solved;
  if (steady && solved && solved->coupling_divisor > 1) {
    return fmt::format(
        "The cause is what the transported fields do to the flow: it was solved only with {:.3g} of the buoyancy, and "
        "of the viscosity's variation. Beyond that there may be no steady state, or the mesh may be too coarse for its "
        "boundary layers. Try a [time] section, or a finer mesh.",
        1 / solved->coupling_divisor);
  }
  const Reynolds reynolds = reynolds_number(system, system.state(0));
  constexpr double creeping = 1;  // more viscosity also lowers the stress that a law must bear
  const bool is_inertia = solved && solved->viscosity_factor > 1 && system.settings.fluid.convection &&
                          reynolds.number > creeping * solved->viscosity_factor;
  if (outcome.status == Outcome::Status::linear_solver_failed && !is_inertia)
    return "The cause is the linear solver, not the flow. " + linear_solver_advice(system);
  if (solved && !is_inertia && !system.viscosity.is_constant()) {
    return fmt::format(
        "The cause is the viscosity law: it was solved only down to a shear rate of {:.3g}, below which the viscosity "
        "was held level. Check that the stress rises with the shear rate everywhere, and make the law of "
        "fluid.viscosity level off sooner.",
        solved->shear_floor);
  }
  if (!steady) return "Try a shorter time.step, or let time.tolerance choose it, and go on with --restart.";
  if (!is_inertia) {
    return "It failed even for a slow, viscous flow, so the cause is not inertia. Check the boundary conditions and "
           "the mesh, and that solver.tolerance is not lost in rounding.";
  }
  return fmt::format(
      "The cause is inertia: it was solved only with {:.3g} times the viscosity, where the Reynolds number on {} is "
      "{:.3g}. Beyond that there may be no steady state, or the mesh may be too coarse for it. Try a [time] section, "
      "with time.steady_tolerance if it should settle, a finer mesh, or for a turbulent flow a [turbulence] section.",
      solved->viscosity_factor, reynolds.length_name, reynolds.number / solved->viscosity_factor);
}

}  // namespace

std::optional<std::string> static_inlet_advice(const FlowSystem& system, const State& state) {
  if (!system.settings.is_reynolds_averaged()) return std::nullopt;
  constexpr double of_total_pressure = 0.5;  // the backflow term is then the dynamic pressure
  const std::vector<double> fluxes = system.boundaries.fluxes(state);
  const Index inlet = std::ranges::min_element(fluxes) - fluxes.begin();
  if (fluxes.empty() || !(fluxes[inlet] < 0)) return std::nullopt;
  const BoundarySettings& settings = system.boundaries.all()[inlet].settings;
  const bool is_static = settings.type == BoundaryType::pressure ||
                         (settings.type == BoundaryType::outflow && settings.backflow < of_total_pressure);
  if (!is_static) return std::nullopt;
  return fmt::format(
      "The flow enters through '{}' at a given static pressure, which leaves a turbulent inflow free to gather in "
      "jets. Give it a flow rate, or the total pressure as type = \"outflow\" with backflow = {}.",
      settings.name, of_total_pressure);
}

bool has_run_away(const FlowSystem& system) {
  constexpr double beyond_any_nozzle = 100;
  if (!is_frictionless(system.settings)) return false;
  const Scales scales = system.measure();
  return scales.driven_speed > 0 && scales.speed > beyond_any_nozzle * scales.driven_speed;
}

Error diagnose(const FlowSystem& system, const std::string& what, const Outcome& outcome,
               const ContinuationProgress<Easing>& progress) {
  if (outcome.status == Outcome::Status::not_finite) {
    return solver_error(
        "{}: the equations give NaN or infinity. Check that the expressions of fluid.gravity, "
        "fluid.viscosity, the boundaries and the initial values are defined there and then.",
        what);
  }
  const bool is_cut_short = options::given("-snes_max_it") && outcome.status == Outcome::Status::diverged;
  return solver_error("{} did not converge: {} (relative residual {:.2g}). {}{}", what, outcome.reason,
                      outcome.residual, is_tuned() ? "Try it without your PETSc options. " : "",
                      is_cut_short ? std::string("With -snes_max_it there is only one attempt.") +
                                         (system.settings.time ? " Or try a shorter time.step." : "")
                                   : cause_and_advice(system, outcome, progress));
}

Error diagnose_fields(const FlowSystem& system, const std::string& what, const Outcome& outcome) {
  if (outcome.status == Outcome::Status::not_finite) {
    return solver_error(
        "{}: the equations of the temperature or a scalar give NaN or infinity. Check that their sources, boundary "
        "values and initial values are defined there and then, also a little below 0, as in sqrt(max(c, 0)).",
        what);
  }
  return solver_error(
      "{}: the flow converged, and the temperature or a scalar did not: {} (relative residual {:.2g}). {}{}", what,
      outcome.reason, outcome.residual, is_tuned() ? "Try it without your PETSc options. " : "",
      system.settings.time ? "Try a shorter time.step, or let time.tolerance choose it."
                           : "A source may run away, or leave no steady state. Give an initial value near the "
                             "answer, or add a [time] section.");
}

}  // namespace tetflow
