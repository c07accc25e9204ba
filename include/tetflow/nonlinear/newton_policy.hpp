#pragma once

#include <optional>
#include <span>

/// The decisions of an inexact Newton method: when to assemble, how far to solve, and when to give up. They count work
/// and not seconds, so that runs can be repeated exactly.
namespace tetflow {

/// Whether a matrix that was made for one inverse step will do for another.
bool is_like_step(double made_for, double wanted);

/// The norms of the residual around a Newton step, and the work of its linear solve.
struct LastStep {
  double before = 0, after = 0;
  double linear_residual = 0;
  int linear_iterations = 0;

  /// The share of the residual that was left by the Jacobian's error, and not by the linear solver.
  [[nodiscard]] double defect() const;
};

/// Within a solve. With `only_preconditioner_lags`, the Jacobian's action is always exact.
bool needs_new_jacobian(const LastStep& last, bool careful, bool only_preconditioner_lags);

/// Decides, from one solve to the next, when a lagged Jacobian has wasted as much as a new one costs.
class JacobianLag {
 public:
  void note_assembly(double inverse_step);

  /// After a solve that gained this many digits in so many iterations.
  void note_solve(int newton, int linear, double digits);

  [[nodiscard]] bool is_stale(double inverse_step) const;

 private:
  std::optional<double> inverse_step_;
  std::optional<double> best_cost_;  // of a digit
  double wasted_ = 0;
};

/// The relative tolerance of each linear solve. As with Eisenstat and Walker's, it follows how well the linear model
/// has held, since solving further is wasted.
class ForcingTerm {
 public:
  static constexpr double loosest = 0.03;  // looser solves cost more in Newton iterations than they save

  /// Nothing is known of this solve yet, so it goes by the last one's first iteration.
  [[nodiscard]] double first(bool careful, bool is_new_jacobian) const;
  double later(int iteration, const LastStep& last, bool is_exact_jacobian);

  /// Bounds a term, and fits it to the reduction that is left `to_finish`.
  static double towards(double useful, double to_finish);

 private:
  double first_defect_ = 0;
};

/// Whether the last of these residuals is well above the best.
bool has_risen(std::span<const double> residuals);

/// Whether a solve with these residuals is to be given up.
bool diverges(std::span<const double> residuals, bool careful, bool is_nonsmooth);

}  // namespace tetflow
