#pragma once

#include "tetflow/common/files.hpp"
#include "tetflow/solver/flow_solver.hpp"

namespace tetflow {

/// Collective: starts a solver from a checkpoint on any mesh of its dimension. A node outside the checkpoint's mesh
/// takes the nearest value inside.
void start_from_checkpoint(FlowSolver& solver, const Path& path);

}  // namespace tetflow
