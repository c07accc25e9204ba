#include "tetflow/nonlinear/nonlinear_solver.hpp"

#include <cmath>

#include "tetflow/runtime/environment.hpp"
#include "tetflow/runtime/mpi.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;
using Status = Outcome::Status;

/// The solution's error, and the unbalanced flux, may be this many times the tolerance. In ordinary cases they are
/// smaller by themselves, so these tests cost an iteration only where the norm misleads.
constexpr double error_per_tolerance = 30;
constexpr double most_imbalance = 3e-4;  // whatever the tolerance: below what draws a warning

// Where those tests fail, the residual is to fall further: by enough to be worth an iteration, and by no more than one
// linear solve gives.
constexpr double least_gain = 3;
constexpr double most_gain = 1e4;

constexpr double stalled_contraction = 0.1;  // any linear solve gains more, so rounding may be the cause
constexpr int usual_iterations = 2;          // of a time step, within which the scales are not worth measuring again

// Scales that are off by less than these factors cost under a digit of accuracy, or two of needless work.
constexpr double least_share_of_terms = 0.3;
constexpr double least_share_of_flux = 0.1;
constexpr double outgrown = 100;

}  // namespace

void NewtonProgress::declare(FieldExchange& exchange, const std::string& group) {
  exchange.global({group, "residuals"}, residuals);
  exchange.global({group, "error_per_residual"}, error_per_residual);
  exchange.global({group, "iterations"}, iterations);
  exchange.global({group, "escalations"}, escalations);
  exchange.global({group, "courant"}, courant);
  if (exchange.restores() && exchange.has({group, "scales", "terms"})) scales.emplace();
  if (!scales) return;
  exchange.global({group, "scales", "solution"}, scales->solution);
  exchange.global({group, "scales", "terms"}, scales->terms);
  exchange.global({group, "scales", "flux"}, scales->flux);
  exchange.global({group, "scales", "transport_speed"}, scales->transport_speed);
}

NonlinearSolver::NonlinearSolver(Equation& equation)
    : equation_(equation), residual_(equation.make_vector()), prefix_(equation.traits().prefix) {
  check(SNESCreate(mpi::world(), snes_.out()));
  if (!prefix_.empty()) check(SNESSetOptionsPrefix(snes_, prefix_.c_str()));
  const auto evaluate = [](SNES /*snes*/, ::Vec x, ::Vec residual, void* self) {
    return petsc::guarded([&] { static_cast<NonlinearSolver*>(self)->evaluate(x, residual); });
  };
  const auto test = [](SNES /*snes*/, PetscInt iteration, PetscReal x_norm, PetscReal step_norm, PetscReal residual,
                       SNESConvergedReason* reason, void* self) {
    return petsc::guarded(
        [&] { *reason = static_cast<NonlinearSolver*>(self)->test(iteration, x_norm, step_norm, residual); });
  };
  check(SNESSetFunction(snes_, residual_, evaluate, this));
  check(SNESSetConvergenceTest(snes_, test, this, nullptr));
  // With an stol, SNES would call a failed line search converged.
  options::add_defaults(fmt::format("-{0}snes_stol 0 -{0}snes_rtol 0 -{0}snes_max_funcs 100000000", prefix_));
}

void NonlinearSolver::read_options() {
  check(SNESSetFromOptions(snes_));
  user_sets_tolerance_ = options::given(option("snes_atol")) || options::given(option("snes_rtol"));
  is_other_method_ = options::any_tuning_with_prefix(option("snes_")) || !petsc::has_type(SNES{snes_}, SNESNEWTONLS);
  solves_once_ = solves_once_ || options::given(option("snes_rtol")) || options::given(option("snes_type")) ||
                 options::given(option("snes_max_it"));
}

void NonlinearSolver::evaluate(::Vec x, ::Vec residual) {
  equation_.load(petsc::Reading(x));
  const petsc::Writing rows(residual);
  equation_.residual(rows);
  equation_.weigh(rows, 1, rows);
}

void NonlinearSolver::ensure_loaded(::Vec x) {
  const petsc::Reading values(x);
  if (!equation_.has_loaded(values)) equation_.load(values);
}

double NonlinearSolver::residual_norm(::Vec x, const NormScales& scales) {
  equation_.set_norm(scales);
  evaluate(x, residual_);
  double size = 0;
  check(VecNorm(residual_, NORM_2, &size));
  return size;
}

/// An update is about the error before it, which shows how much error a residual stands for.
void NonlinearSolver::note_update(::Vec x, PetscInt iteration, double residual) {
  const petsc::Reading now(x);
  if (iteration > 0 && residual < last_residual_)
    progress_->error_per_residual = equation_.distance(now, last_iterate_) / (last_residual_ - residual);
  last_iterate_.assign(now.begin(), now.end());
}

/// By what factor the residual, though below the tolerance, is too large for the error and the balance.
double NonlinearSolver::shortfall(double residual) const {
  if (solves_once_ || user_sets_tolerance_ || !attempt_->is_final || residual == 0) return 0;
  const double share = error_per_tolerance * attempt_->tolerance;
  double factor = equation_.imbalance(petsc::Reading(residual_), std::min(share, most_imbalance));
  if (const std::optional<double>& gain = progress_->error_per_residual)
    factor = std::max(factor, *gain * residual / (share * equation_.scales().solution));
  return std::isnan(factor) ? 0 : factor;
}

SNESConvergedReason NonlinearSolver::test(PetscInt iteration, double x_norm, double step_norm, double residual) {
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  check(SNESConvergedDefault(snes_, iteration, x_norm, step_norm, residual, &reason, nullptr));
  ::Vec x = nullptr;
  check(SNESGetSolution(snes_, &x));
  if (equation_.traits().is_steady) note_update(x, iteration, residual);
  const bool stalls = iteration > 0 && residual > stalled_contraction * last_residual_;
  last_residual_ = residual;
  if (iteration == 0) first_residual_ = residual;
  if (iteration > 0 || progress_->residuals.empty()) progress_->residuals.push_back(residual);
  const bool pauses = attempt_->watch && iteration > 0 && attempt_->watch(residual);

  PetscReal absolute = 0;
  PetscReal relative = 0;
  check(SNESGetTolerances(snes_, &absolute, &relative, nullptr, nullptr, nullptr));
  double target = std::max(absolute, relative * first_residual_);
  if (reason == SNES_CONVERGED_FNORM_ABS) {
    const double factor = shortfall(residual);
    if (factor <= 1) return reason;
    target = residual / std::clamp(factor, least_gain, most_gain);
  } else if (reason != SNES_CONVERGED_ITERATING) {
    return reason;
  }

  if (stalls || iteration > usual_iterations) {
    if (stalls && residual < equation_.rounding_floor()) {
      interruption_ = Interruption::rounding;
      return SNES_CONVERGED_FNORM_ABS;
    }
    // A solution that has far outgrown its first guess would be held to a needless tolerance.
    const bool has_outgrown =
        equation_.scales().terms > outgrown * progress_->scales->terms && outgrown * residual < first_residual_;
    if (has_outgrown && !solves_once_ && !pauses) {
      interruption_ = Interruption::new_scales;
      return SNES_CONVERGED_ITS;
    }
  }
  if (!goes_on(static_cast<int>(iteration), residual, target)) return SNES_DIVERGED_INNER;
  if (pauses) interruption_ = Interruption::pause;
  return pauses ? SNES_DIVERGED_INNER : SNES_CONVERGED_ITERATING;
}

/// Some types, such as ksponly, end as converged with no look at the residual. A time step may be meant so.
bool NonlinearSolver::is_cut_short(SNESConvergedReason reason, ::Vec x, Outcome& outcome) {
  const bool was_tested = reason == SNES_CONVERGED_FNORM_ABS || reason == SNES_CONVERGED_FNORM_RELATIVE ||
                          (reason == SNES_CONVERGED_SNORM_RELATIVE && options::given(option("snes_stol")));
  if (was_tested || interruption_ != Interruption::none || !options::any_tuning_with_prefix(option("snes_")))
    return false;
  PetscReal tolerance = 0;
  check(SNESGetTolerances(snes_, &tolerance, nullptr, nullptr, nullptr, nullptr));
  outcome.residual = residual_norm(x, equation_.scales());
  if (outcome.residual <= tolerance) return false;
  outcome.reason =
      fmt::format("the -snes options end it with {} before it has converged", SNESConvergedReasons[reason]);
  if (equation_.traits().is_steady || !std::isfinite(outcome.residual)) return true;
  warn(
      fmt::format("the -snes options end time steps with {} before they have converged to solver.tolerance. Unless "
                  "that is meant, leave them out.",
                  SNESConvergedReasons[reason]));
  return false;
}

void NonlinearSolver::run_snes(::Vec x, Outcome& outcome) {
  equation_.set_norm(*progress_->scales);
  prepare();
  interruption_ = Interruption::none;
  check(SNESSolve(snes_, nullptr, x));

  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  PetscInt newton = 0;
  PetscInt linear = 0;
  check(SNESGetConvergedReason(snes_, &reason));
  check(SNESGetIterationNumber(snes_, &newton));
  check(SNESGetLinearSolveIterations(snes_, &linear));
  check(VecNorm(residual_, NORM_2, &outcome.residual));
  KSP krylov = nullptr;
  KSPConvergedReason linear_reason = KSP_CONVERGED_ITERATING;
  check(SNESGetKSP(snes_, &krylov));
  check(KSPGetConvergedReason(krylov, &linear_reason));
  const bool is_finite = std::isfinite(outcome.residual);
  const bool linear_failed = is_finite && reason <= 0 && (reason == SNES_DIVERGED_LINEAR_SOLVE || linear_reason < 0);
  if (reason == SNES_DIVERGED_LINEAR_SOLVE) {
    // SNES does not count a solve that ends it.
    PetscInt lost = 0;
    check(KSPGetIterationNumber(krylov, &lost));
    linear += lost;
  }
  iterations.newton += newton;
  iterations.linear += linear;
  progress_->iterations += static_cast<int>(newton);
  // The plain Newton method has taken its last residual there.
  if (reason != SNES_CONVERGED_FNORM_ABS || is_other_method_) ensure_loaded(x);

  if (is_finite && reason > 0 && is_cut_short(reason, x, outcome)) {
    outcome.status = Status::diverged;
  } else if (is_finite && reason > 0) {
    outcome.status = Status::converged;
    note_success(static_cast<int>(newton), static_cast<int>(linear), outcome.residual);
  } else {
    const bool from_the_start = !is_finite && progress_->iterations == 0 && linear == 0;
    outcome.status = interruption_ == Interruption::pause ? Status::paused
                     : from_the_start                     ? Status::not_finite
                     : linear_failed                      ? Status::linear_solver_failed
                                                          : Status::diverged;
    outcome.reason = explain(reason);
  }
}

Outcome NonlinearSolver::solve(::Vec x, const Attempt& attempt, NewtonProgress& progress) {
  attempt_ = &attempt;
  progress_ = &progress;
  if (!user_sets_tolerance_) {
    PetscReal relative = 0;
    PetscReal step = 0;
    PetscInt most_iterations = 0;
    PetscInt most_evaluations = 0;
    check(SNESGetTolerances(snes_, nullptr, &relative, &step, &most_iterations, &most_evaluations));
    check(SNESSetTolerances(snes_, attempt.tolerance, relative, step, most_iterations, most_evaluations));
  }

  if (!attempt.is_loaded) ensure_loaded(x);
  // A debugging build of PETSc takes NaN in the first guess for a fault of the program.
  if (const double flux = equation_.scales().flux; std::isnan(flux))
    return {Status::not_finite, flux, "the first guess is not finite"};
  if (!progress.scales) progress.scales = attempt.starts_cold ? foresee_scales(x) : equation_.scales();
  for (Outcome outcome;;) {
    run_snes(x, outcome);
    if (outcome.status == Status::linear_solver_failed && recovers()) continue;
    if (outcome.status != Status::converged) return outcome;
    if (solves_once_ || interruption_ == Interruption::rounding) return outcome;
    // The tolerance was meant for the solution's scales. Those of the first guess may have been far larger.
    const NormScales found = equation_.scales();
    const NormScales& assumed = *progress.scales;
    const bool were_right = found.terms >= least_share_of_terms * assumed.terms &&
                            found.flux >= least_share_of_flux * assumed.flux &&
                            (assumed.solution > 0 || found.solution == 0);
    if (were_right && interruption_ != Interruption::new_scales) return outcome;
    progress = {.scales = found,
                .iterations = progress.iterations,
                .escalations = progress.escalations,
                .courant = progress.courant};
  }
}

std::string NonlinearSolver::explain(SNESConvergedReason reason) const {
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
