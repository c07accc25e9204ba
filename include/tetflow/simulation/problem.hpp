#pragma once

#include "tetflow/flow/flow_solver.hpp"
#include "tetflow/io/case.hpp"
#include "tetflow/post/derived_fields.hpp"
#include "tetflow/post/monitors.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {

/// A case made ready to solve on one mesh. Making one finds every fault of the input, and writes nothing. Every
/// function is collective.
class Problem {
  options::Scope options_;  // the case's own PETSc options end with it

 public:
  /// On `given`, or else on the case's own mesh.
  explicit Problem(Case read, std::optional<Mesh> given = std::nullopt);

  /// All the state that a restart or another mesh needs.
  void declare(FieldExchange exchange);

  [[nodiscard]] GlobalId unknowns() const;

  /// The lines on mesh, balance, unknowns and solver that a run starts with.
  [[nodiscard]] std::string header() const;

  Case input;
  const Mesh mesh;
  const Space space;
  FlowSolver solver;
  const Monitors monitors;
  DerivedFields derived;
};

}  // namespace tetflow
