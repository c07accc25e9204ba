#pragma once

#include "tetflow/nonlinear/nonlinear_solver.hpp"
#include "tetflow/nonlinear/weighted_system.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {

/// A SNES whose steps come from FGMRES on an equation's weighted system.
class NewtonKrylov : public NonlinearSolver {
 protected:
  // With the last preconditioner that there is: several restarts of FGMRES, and a few tries.
  static constexpr int most_linear_iterations = 400;
  static constexpr int most_linear_failures = 3;

  /// With `checks_steps`, `check_step` sees each step before it is taken.
  NewtonKrylov(Equation& equation, bool checks_steps);

  /// Readies `linear_` for a step from `x`.
  virtual void linearise(::Vec x) = 0;

  /// The next iterate is `x` less `step`. Returns whether it has changed the step.
  virtual bool check_step(::Vec x, ::Vec step) = 0;

  /// Of the next linear solves. What is not given stays.
  void limit_linear_solve(std::optional<double> relative_tolerance, std::optional<int> most_iterations);

  /// Moves on to a stronger preconditioner, and says so.
  void escalate();

  void prepare() override { jacobian_.escalations = std::max(jacobian_.escalations, progress_->escalations); }

  /// Sets up the preconditioner for the assembled Jacobian ahead of a solve.
  void set_up_krylov();

  /// Nested solvers read their options when they are first used.
  void apply_preconditioner_once();

  const Equation::Traits traits_;
  Jacobian& jacobian_;
  WeightedSystem linear_;
  KSP krylov_ = nullptr;
  const bool user_sets_forcing_, user_limits_linear_solves_;
};

}  // namespace tetflow
