#pragma once

#include "tetflow/io/case.hpp"
#include "tetflow/post/monitors.hpp"
#include "tetflow/runtime/options.hpp"
#include "tetflow/solver/flow_solver.hpp"

namespace tetflow {

/// A case made ready to solve. Making one finds every fault of the input, and writes nothing.
class Problem {
  options::Scope options_;  // the case's own PETSc options end with it

 public:
  /// Collective.
  explicit Problem(Case read);

  [[nodiscard]] GlobalId unknowns() const;

  /// Collective: the lines on mesh, balance, unknowns and solver that a run starts with. The solver must have posed
  /// the present state.
  [[nodiscard]] std::string header() const;

  const Case input;
  const Mesh mesh;
  const Space space;
  FlowSolver solver;
  const Monitors monitors;
};

}  // namespace tetflow
