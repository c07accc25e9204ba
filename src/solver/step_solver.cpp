#include "tetflow/solver/step_solver.hpp"

#include "tetflow/runtime/options.hpp"

namespace tetflow {

using petsc::check;

StepSolver::StepSolver(FlowSystem& system)
    : system_(system),
      norm_(system.space, system.measures, system.stages),
      residual_(petsc::make_vector(system.unknowns(), system.space.fields)) {
  check(SNESCreate(mpi::world(), snes_.out()));
  const auto evaluate = [](SNES /*snes*/, ::Vec x, ::Vec residual, void* self) {
    return petsc::guarded([&] { static_cast<StepSolver*>(self)->evaluate(x, residual); });
  };
  const auto test = [](SNES /*snes*/, PetscInt iteration, PetscReal x_norm, PetscReal step_norm, PetscReal residual,
                       SNESConvergedReason* reason, void* self) {
    return petsc::guarded(
        [&] { *reason = static_cast<StepSolver*>(self)->test(iteration, x_norm, step_norm, residual); });
  };
  check(SNESSetFunction(snes_, residual_, evaluate, this));
  check(SNESSetConvergenceTest(snes_, test, this, nullptr));
  // With an stol, SNES would call a failed line search converged.
  options::add_defaults("-snes_stol 0 -snes_rtol 0 -snes_max_funcs 100000000");
}

void StepSolver::read_options() {
  check(SNESSetFromOptions(snes_));
  user_sets_tolerance_ = options::given("-snes_atol") || options::given("-snes_rtol");
  solves_once_ =
      solves_once_ || options::given("-snes_rtol") || options::given("-snes_type") || options::given("-snes_max_it");
}

void StepSolver::evaluate(::Vec x, ::Vec residual) {
  system_.load(petsc::Reading(x));
  const petsc::Writing rows(residual);
  system_.residual(rows);
  norm_.weigh(rows, 1, rows);
}

void StepSolver::ensure_loaded(::Vec x) {
  const petsc::Reading values(x);
  if (!system_.has_loaded(values)) system_.load(values);
}

SNESConvergedReason StepSolver::test(PetscInt iteration, double x_norm, double step_norm, double residual) {
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  check(SNESConvergedDefault(snes_, iteration, x_norm, step_norm, residual, &reason, nullptr));
  const bool stalls = iteration > 0 && residual > 0.1 * std::exchange(last_residual_, residual);
  if (iteration == 0) first_residual_ = last_residual_ = residual;
  paused_ = attempt_->watch && iteration > 0 && attempt_->watch(residual) && reason == SNES_CONVERGED_ITERATING;
  if (reason != SNES_CONVERGED_ITERATING) return reason;
  if (stalls && residual < norm_.rounding_floor(system_.measure())) {
    paused_ = false;
    return SNES_CONVERGED_FNORM_ABS;
  }

  PetscReal absolute = 0;
  PetscReal relative = 0;
  check(SNESGetTolerances(snes_, &absolute, &relative, nullptr, nullptr, nullptr));
  const double target = std::max(absolute, relative * first_residual_);
  return !paused_ && goes_on(static_cast<int>(iteration), residual, target) ? reason : SNES_DIVERGED_INNER;
}

Outcome StepSolver::solve(::Vec x, const Attempt& attempt) {
  attempt_ = &attempt;
  if (!user_sets_tolerance_) {
    PetscReal relative = 0;
    PetscReal step = 0;
    PetscInt most_iterations = 0;
    PetscInt most_evaluations = 0;
    check(SNESGetTolerances(snes_, nullptr, &relative, &step, &most_iterations, &most_evaluations));
    check(SNESSetTolerances(snes_, attempt.tolerance, relative, step, most_iterations, most_evaluations));
  }

  Outcome outcome;
  ensure_loaded(x);
  // A first guess that is far too large makes the tolerance too wide, and the solve then goes on with a narrower one.
  for (Scales scales = system_.measure();;) {
    norm_.set_scales(scales);
    prepare(attempt);
    paused_ = false;
    check(SNESSolve(snes_, nullptr, x));

    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    PetscInt newton = 0;
    PetscInt linear = 0;
    check(SNESGetConvergedReason(snes_, &reason));
    check(SNESGetIterationNumber(snes_, &newton));
    check(SNESGetLinearSolveIterations(snes_, &linear));
    check(VecNorm(residual_, NORM_2, &outcome.residual));
    iterations.newton += newton;
    iterations.linear += linear;
    outcome.iterations += static_cast<int>(newton);
    ensure_loaded(x);
    if (!std::isfinite(outcome.residual) || reason <= 0) {
      const bool from_the_start = !std::isfinite(outcome.residual) && outcome.iterations == 0 && linear == 0;
      outcome.status = paused_          ? Outcome::Status::paused
                       : from_the_start ? Outcome::Status::not_finite
                                        : Outcome::Status::failed;
      outcome.reason = explain(reason);
      return outcome;
    }
    outcome.status = Outcome::Status::converged;
    note_success(static_cast<int>(newton), static_cast<int>(linear), outcome.residual);
    const Scales assumed = std::exchange(scales, system_.measure());
    const bool at_rest = scales.speed < 1e-6 * assumed.speed && outcome.iterations > 10;
    if (newton == 0 || at_rest || solves_once_ || scales.acceleration > 0.3 * assumed.acceleration) return outcome;
  }
}

std::string StepSolver::explain(SNESConvergedReason reason) const {
  KSP krylov = nullptr;
  KSPConvergedReason linear = KSP_CONVERGED_ITERATING;
  check(SNESGetKSP(snes_, &krylov));
  check(KSPGetConvergedReason(krylov, &linear));
  const std::string nonlinear =
      reason == SNES_DIVERGED_INNER ? "the residual does not fall" : SNESConvergedReasons[reason];
  return linear < 0 ? fmt::format("{}, and the linear solver ended with {}", nonlinear, KSPConvergedReasons[linear])
                    : nonlinear;
}

}  // namespace tetflow
