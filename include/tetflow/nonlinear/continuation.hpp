#pragma once

#include <cmath>

#include "tetflow/nonlinear/nonlinear_solver.hpp"
#include "tetflow/runtime/options.hpp"

/// Parameter continuation: easier equations are solved first, each from the solution of the last. A `Homotopy` has:
///   Easing                          how much easier the equations are. Easing{} stands for the real ones
///   pose(easing)                    gives the equation that
///   states(), load(states, x)       the loaded point, and the way back to it
///   first_ratio(last, solved)       the ratio for the next step, if `solved` begins a new leg of the way
///   harder(solved, ratio)           the next easing, by this ratio
///   ratio_of(solved, next, ratio)   the ratio that this came to
///   easier(failed)                  what to try after a failure from the start, if anything
///   rough_tolerance(easing)         of a solution that is only the next one's first guess
namespace tetflow {

template <class Easing>
struct ContinuationProgress {
  int attempts = 0;
  Easing easing;                              // of the equations that are being solved
  std::optional<Easing> solved;               // of the last ones that were
  std::vector<std::vector<double>> fallback;  // their solution, or else the first guess
  double ratio = 0;                           // by which the easing is to shrink next
  NewtonProgress newton;
};

namespace continuation {

inline constexpr double first_ratio = 3;        // Newton's method mostly bridges it in three iterations
inline constexpr int quick_solve = 3;           // iterations, after which the ratio grows
inline constexpr double growth_exponent = 1.5;  // less than the square root takes back after a failure
inline constexpr double small_ratio = 1.4;      // if it fails, the last solution may have been too rough to go on from
inline constexpr double smallest_ratio = 1.02;  // a branch that needs less has a turning point
inline constexpr int most_attempts = 60;        // ten times what a hard flow takes
inline constexpr int cold_linear_failures = 3;  // after these, easier equations will not help the linear solver

template <class Homotopy, class Easing>
void go_on(Homotopy& homotopy, ContinuationProgress<Easing>& progress) {
  if (progress.solved && progress.solved != progress.easing && progress.newton.iterations <= quick_solve)
    progress.ratio = std::pow(progress.ratio, growth_exponent);
  progress.ratio = homotopy.first_ratio(progress.solved, progress.easing).value_or(progress.ratio);
  progress.fallback = homotopy.states();
  progress.solved = progress.easing;
  progress.easing = homotopy.harder(progress.easing, progress.ratio);
}

/// After a failure, the next easing to try, if any is left.
template <class Homotopy, class Easing>
std::optional<Easing> retreat(const Homotopy& homotopy, ContinuationProgress<Easing>& progress) {
  if (!progress.solved) return homotopy.easier(progress.easing);
  progress.ratio = std::sqrt(homotopy.ratio_of(*progress.solved, progress.easing, progress.ratio));
  if (progress.ratio < smallest_ratio || progress.easing == *progress.solved) return std::nullopt;
  return progress.ratio < small_ratio ? *progress.solved : homotopy.harder(*progress.solved, progress.ratio);
}

}  // namespace continuation

/// Collective: solves for `progress.easing` from `x`, and goes on to the real equations. `watch` sees each Newton
/// iteration, and returns true to pause. After a pause, `x` and `progress` are the point from which to go on. After a
/// failure, `x` is the last solution.
template <class Homotopy, class Easing>
Outcome solve_by_continuation(Homotopy homotopy, NonlinearSolver& solver, ::Vec x, double tolerance,
                              ContinuationProgress<Easing>& progress,
                              const std::function<bool(double residual)>& watch) {
  using Status = Outcome::Status;
  progress.attempts = std::max(progress.attempts, 1);
  if (progress.ratio == 0) progress.ratio = continuation::first_ratio;
  while (true) {
    const bool is_final = progress.easing == Easing{};
    // A solution on the way need only be good beside the step that follows it.
    const double rough = homotopy.rough_tolerance(progress.easing) * std::min(std::pow(progress.ratio - 1, 2), 1.0);
    homotopy.pose(progress.easing);
    Outcome outcome = solver.solve(x,
                                   {.tolerance = is_final ? tolerance : std::max(tolerance, rough),
                                    .careful = true,
                                    .starts_cold = !progress.solved,
                                    .is_final = is_final,
                                    .watch = watch},
                                   progress.newton);
    homotopy.pose({});
    const bool converged = outcome.status == Status::converged;
    if ((converged && is_final) || outcome.status == Status::paused || outcome.status == Status::not_finite)
      return outcome;

    if (converged) {
      continuation::go_on(homotopy, progress);
    } else {
      homotopy.load(progress.fallback, x);
      const bool is_hopeless = outcome.status == Status::linear_solver_failed && !progress.solved &&
                               progress.attempts >= continuation::cold_linear_failures;
      const std::optional<Easing> next = continuation::retreat(homotopy, progress);
      if (!next || is_hopeless || progress.attempts >= continuation::most_attempts || options::given("-snes_max_it") ||
          options::value("-snes_type") == SNESKSPONLY)
        return outcome;
      progress.easing = *next;
    }
    ++progress.attempts;
    progress.newton = {.escalations = progress.newton.escalations};
  }
}

}  // namespace tetflow
