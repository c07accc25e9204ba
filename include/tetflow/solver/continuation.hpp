#pragma once

#include "tetflow/solver/step_solver.hpp"

namespace tetflow {

/// Sees each Newton iteration, with the factor on the viscosity, and returns true to pause.
using ContinuationWatch = std::function<bool(double residual, double viscosity_factor)>;

/// Collective: solves from a poor guess. Where Newton's method fails, it solves for a more viscous fluid first, and
/// comes back in steps. It starts with the viscosity times `factor`. When it pauses or fails, `x` and `factor` are
/// the point from which to go on.
Outcome solve_by_continuation(FlowSystem& system, StepSolver& solver, ::Vec x, double tolerance, double& factor,
                              const ContinuationWatch& watch);

}  // namespace tetflow
