#include "tetflow/solver/step_solver.hpp"

#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

using petsc::check;
using Status = Outcome::Status;

/// The velocity's error, and the unbalanced flux, may be this many times the tolerance.
constexpr double error_per_tolerance = 30;

}  // namespace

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

double StepSolver::residual_norm(::Vec x, const Scales& scales) {
  norm_.set_scales(scales);
  evaluate(x, residual_);
  double size = 0;
  check(VecNorm(residual_, NORM_2, &size));
  return size;
}

double StepSolver::allowed_imbalance(double share) const {
  const std::vector<double> fluxes = system_.boundaries.fluxes(system_.state(system_.stages - 1));
  double through = 0;
  for (const double flux : fluxes) through += std::abs(flux) / 2;
  // A flux may be zero, or pass through zero, while the fluid moves.
  const double least = (system_.settings.time ? 1e-2 : 1e-4) * progress_->scales->flux;
  double allowed = share * std::max(through, least);
  // A small branch of a steady flow has a claim to three digits of its own.
  for (int b = 0; b < count(fluxes) && !system_.settings.time; ++b) {
    if (is_open(system_.boundaries.all()[b].settings.type))
      allowed = std::min(allowed, 1e-3 * std::max(std::abs(fluxes[b]), 1e-2 * least));
  }
  return allowed;
}

/// An update is about the error before it, which shows how much error a residual stands for.
void StepSolver::note_update(::Vec x, PetscInt iteration, double residual) {
  const petsc::Reading now(x);
  if (iteration > 0 && residual < last_residual_) {
    const int dimension = system_.space.dimension;
    double update = 0;
    for (Index node = 0; node < system_.space.owned(); ++node)
      update = std::max(update, norm(vector_at(now, node, dimension) - vector_at(last_iterate_, node, dimension)));
    progress_->error_per_residual = mpi::max(update) / (last_residual_ - residual);
  }
  last_iterate_.assign(now.begin(), now.end());
}

/// By what factor the residual, though below the tolerance, is too large for the error and the mass balance.
double StepSolver::shortfall(double residual) const {
  if (solves_once_ || user_sets_tolerance_ || !attempt_->is_final || residual == 0) return 0;
  constexpr double most_imbalance = 3e-4;  // whatever the tolerance
  const double share = error_per_tolerance * attempt_->tolerance;
  double factor = 0;
  if (!system_.pressure_level.any_closed() || system_.pressure_level.part_count() > 1)
    factor = std::abs(norm_.net_source(petsc::Reading(residual_))) / allowed_imbalance(std::min(share, most_imbalance));
  if (const std::optional<double>& gain = progress_->error_per_residual)
    factor = std::max(factor, *gain * residual / (share * system_.measure().speed));
  return std::isnan(factor) ? 0 : factor;
}

SNESConvergedReason StepSolver::test(PetscInt iteration, double x_norm, double step_norm, double residual) {
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  check(SNESConvergedDefault(snes_, iteration, x_norm, step_norm, residual, &reason, nullptr));
  ::Vec x = nullptr;
  check(SNESGetSolution(snes_, &x));
  if (!system_.settings.time) note_update(x, iteration, residual);
  const bool stalls = iteration > 0 && residual > 0.1 * last_residual_;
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
    constexpr double least_gain = 3;  // less would not be worth an iteration
    target = residual / std::clamp(factor, least_gain, 1e4);
  } else if (reason != SNES_CONVERGED_ITERATING) {
    return reason;
  }

  if (stalls || iteration > 2) {
    const Scales now = system_.measure();
    if (stalls && residual < norm_.rounding_floor(now)) {
      interruption_ = Interruption::rounding;
      return SNES_CONVERGED_FNORM_ABS;
    }
    // A flow that has far outgrown its first guess would be held to a needless tolerance.
    const bool has_outgrown =
        now.acceleration > 100 * progress_->scales->acceleration && residual < 0.01 * first_residual_;
    if (has_outgrown && !solves_once_ && !pauses) {
      interruption_ = Interruption::new_scales;
      return SNES_CONVERGED_ITS;
    }
  }
  if (!goes_on(static_cast<int>(iteration), residual, target)) return SNES_DIVERGED_INNER;
  if (pauses) interruption_ = Interruption::pause;
  return pauses ? SNES_DIVERGED_INNER : SNES_CONVERGED_ITERATING;
}

void StepSolver::run_snes(::Vec x, Outcome& outcome) {
  norm_.set_scales(*progress_->scales);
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
  ensure_loaded(x);

  if (is_finite && reason > 0) {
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

Outcome StepSolver::solve(::Vec x, const Attempt& attempt, NewtonProgress& progress) {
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

  ensure_loaded(x);
  if (!progress.scales) progress.scales = attempt.starts_cold ? foresee_scales(x) : system_.measure();
  for (Outcome outcome;;) {
    run_snes(x, outcome);
    if (outcome.status == Status::linear_solver_failed && recovers()) continue;
    if (outcome.status != Status::converged) return outcome;
    if (solves_once_ || interruption_ == Interruption::rounding) return outcome;
    // The tolerance was meant for the solution's scales. Those of the first guess may have been far larger.
    const Scales found = system_.measure();
    const Scales& assumed = *progress.scales;
    const bool were_right = found.acceleration >= 0.3 * assumed.acceleration && found.flux >= 0.1 * assumed.flux &&
                            (assumed.speed > 0 || found.speed == 0);
    if (were_right && interruption_ != Interruption::new_scales) return outcome;
    progress = {.scales = found, .iterations = progress.iterations, .escalations = progress.escalations};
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
