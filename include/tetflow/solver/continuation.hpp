#pragma once

#include "tetflow/solver/step_solver.hpp"

namespace tetflow {

/// Sees each Newton iteration, with the fluid that is being solved for, and returns true to pause.
using ContinuationWatch = std::function<bool(double residual, const Easing& easing)>;

/// Collective: a fluid for which Newton's method should find the flow from the loaded state, however poor that is. Its
/// Reynolds number is low, and its viscosity nearly constant.
Easing easy_fluid(const FlowSystem& system);

/// Collective: solves for `progress.easing` from `x`, and then for fluids ever nearer the real one: first with less
/// viscosity, then with more of the viscosity law. If the first solve fails, it starts again from `progress.fallback`
/// with an easier fluid. After a pause, `x` and `progress` are the point from which to go on. After a failure, `x` is
/// the last solution.
Outcome solve_by_continuation(FlowSystem& system, StepSolver& solver, ::Vec x, double tolerance,
                              ContinuationProgress& progress, const ContinuationWatch& watch);

}  // namespace tetflow
