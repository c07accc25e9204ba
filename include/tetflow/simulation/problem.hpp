#pragma once

#include "tetflow/flow/flow_solver.hpp"
#include "tetflow/flow/spaces.hpp"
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

  /// Files have every array on the whole mesh, and the solver all but the temperature on the fluid's. These go from one
  /// to the other.
  void spread_over_solids(std::vector<Field>& arrays) const;
  void keep_to_fluid(std::vector<Field>& arrays) const;

  [[nodiscard]] GlobalId unknowns() const;

  /// The lines on mesh, balance, unknowns and solver that a run starts with.
  [[nodiscard]] std::string header() const;

  Case input;
  const Mesh mesh;
  const Spaces spaces;
  const Space& space;  // on the whole mesh
  FlowSolver solver;
  const Monitors monitors;
  DerivedFields derived;

 private:
  void require_distinct_names() const;
};

}  // namespace tetflow
