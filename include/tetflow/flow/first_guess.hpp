#pragma once

#include "tetflow/flow/easing.hpp"

namespace tetflow {

/// Collective: drops the reduced pressure from `x` if the equations hold better without it. A pressure that the user
/// gives may lack the hydrostatic part or the level, and would then be far off.
void vet_pressure(FlowSystem& system, NonlinearSolver& solver, ::Vec x);

/// Collective: where a steady solve begins. `x` holds the user's guess, which is kept if it is any good. Otherwise it
/// becomes the free stream around a body, or fluid at rest, from which Newton's first step is the Stokes flow.
ContinuationProgress<Easing> begin_steady_solve(FlowSystem& system, NonlinearSolver& solver, ::Vec x);

/// Collective: solves one time step of this length with no convection, from the free stream or from rest, with the
/// steady equations posed. That gives a flow that is potential but for its boundary layers. The steady Stokes flow
/// would be far from a turbulent one.
void start_impulsively(FlowSystem& system, NonlinearSolver& solver, ::Vec x, double duration);

}  // namespace tetflow
