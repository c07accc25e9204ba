#include "tetflow/solver/continuation.hpp"

#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using Status = Outcome::Status;

// On the largest speed and the domain's mean width. Newton's method finds such flows from rest.
constexpr double easy_reynolds_number = 300;

// The ratio of one viscosity to the next. The shear floor falls by its square.
constexpr double first_ratio = 3;
constexpr double first_ratio_of_law = 20;
constexpr double small_ratio = 1.4;
constexpr double smallest_ratio = 1.02;  // a branch that needs less has a turning point
constexpr int quick_solve = 3;           // Newton iterations, after which the ratio grows

constexpr int most_attempts = 60;
constexpr double highest_factor = 1e9;

double typical_shear_rate(const FlowSystem& system) {
  const Scales scales = system.measure();
  return 4 * std::max(scales.speed, scales.driven_speed) / system.measures.length;
}

/// A solution on the way need only be good beside the step that follows it.
double tolerance_on_the_way(const ContinuationProgress& progress) {
  const double usual = progress.easing.viscosity_factor > 1 ? 1e-3 : 1e-2;
  return usual * std::min(std::pow(progress.ratio - 1, 2), 1.0);
}

/// The next fluid after one that was solved for.
Easing harder(const FlowSystem& system, Easing easing, double ratio) {
  if (easing.viscosity_factor > 1) {
    const double factor = easing.viscosity_factor;
    // A last small step is not worth a solve of its own.
    easing.viscosity_factor = factor < std::min(1.5, std::sqrt(ratio)) * ratio ? 1 : factor / ratio;
    return easing;
  }
  // The floor stops mattering where the law levels off, or where next to none of the flow is sheared so slowly.
  const double floor = easing.shear_floor / (ratio * ratio);
  const double change = system.viscosity.of(floor * floor) / system.viscosity.of(0.0);
  const bool matters =
      std::abs(std::log(change)) > std::log(std::min(ratio, 2.0)) && floor > 1e-5 * typical_shear_rate(system);
  return {1, matters ? floor : 0};
}

/// After a failure, the next fluid to try, if any is left.
std::optional<Easing> retreat(const FlowSystem& system, ContinuationProgress& progress) {
  const Easing& failed = progress.easing;
  if (progress.solved) {
    const bool was_for_inertia = progress.solved->viscosity_factor > 1;
    const double taken = was_for_inertia ? progress.solved->viscosity_factor / failed.viscosity_factor : progress.ratio;
    progress.ratio = std::sqrt(taken);
    if (progress.ratio < smallest_ratio || failed == *progress.solved) return std::nullopt;
    // Where even a small step fails, the last solution may have been too rough to go on from.
    if (progress.ratio < small_ratio) return progress.solved;
    return harder(system, *progress.solved, progress.ratio);
  }
  const Easing easy = easy_fluid(system);
  if (failed == Easing{} && easy != failed) return easy;
  if (failed.viscosity_factor > highest_factor) return std::nullopt;
  return Easing{failed.viscosity_factor * (failed.viscosity_factor < 20 ? 5 : 25), 3 * failed.shear_floor};
}

}  // namespace

Easing easy_fluid(const FlowSystem& system) {
  const Scales scales = system.measure();
  const double rate = typical_shear_rate(system);
  const double reynolds =
      std::max(scales.speed, scales.driven_speed) * system.measures.length / system.viscosity.of(rate * rate);
  return {system.settings.fluid.convection ? std::max(reynolds / easy_reynolds_number, 1.0) : 1,
          system.viscosity.is_constant() ? 0 : rate};
}

Outcome solve_by_continuation(FlowSystem& system, StepSolver& solver, ::Vec x, double tolerance,
                              ContinuationProgress& progress, const ContinuationWatch& watch) {
  Attempt attempt{.careful = true};
  if (watch) attempt.watch = [&](double residual) { return watch(residual, progress.easing); };
  if (progress.attempts == 0) progress.attempts = 1;
  if (progress.ratio == 0) progress.ratio = first_ratio;
  while (true) {
    attempt.starts_cold = !progress.solved;
    attempt.is_final = progress.easing == Easing{};
    attempt.tolerance = attempt.is_final ? tolerance : std::max(tolerance, tolerance_on_the_way(progress));
    system.ease(progress.easing);
    Outcome outcome = solver.solve(x, attempt, progress.newton);
    system.ease({});
    const bool converged = outcome.status == Status::converged;
    if ((converged && attempt.is_final) || outcome.status == Status::paused || outcome.status == Status::not_finite)
      return outcome;

    if (converged) {
      const bool ends_inertia =
          progress.easing.viscosity_factor == 1 && (!progress.solved || progress.solved->viscosity_factor > 1);
      if (progress.solved && progress.solved != progress.easing && progress.newton.iterations <= quick_solve)
        progress.ratio = std::pow(progress.ratio, 1.5);
      if (ends_inertia) progress.ratio = first_ratio_of_law;
      progress.fallback = system.states();
      progress.solved = progress.easing;
      progress.easing = harder(system, progress.easing, progress.ratio);
    } else {
      system.write_unknowns(progress.fallback, petsc::Writing(x));
      system.load(petsc::Reading(x));
      // An easier fluid does not help a linear solver that fails from the start, on an easy one.
      const bool is_hopeless =
          outcome.status == Status::linear_solver_failed && !progress.solved && progress.attempts > 2;
      const std::optional<Easing> next = retreat(system, progress);
      if (!next || is_hopeless || progress.attempts >= most_attempts || options::given("-snes_max_it")) return outcome;
      progress.easing = *next;
    }
    ++progress.attempts;
    progress.newton = {.escalations = progress.newton.escalations};
  }
}

}  // namespace tetflow
