#pragma once

#include "tetflow/solver/preconditioners.hpp"

namespace tetflow {

/// What `solver.preconditioner` and the user's PETSc options come to at the start: one of that key's choices, or
/// "custom".
std::string preconditioner_name(const FlowSettings& settings);

/// Picks the preconditioner that suits the flow and the step, and a stronger one where that fails. It keeps to one
/// that the user has named or tuned. Every function is collective.
class PreconditionerChoice {
 public:
  explicit PreconditionerChoice(FlowSystem& system);

  /// For the Jacobian at the loaded point.
  [[nodiscard]] PreconditionerMethod choose();

  /// The iterations after which a linear solve gives way to a stronger preconditioner, if there is one.
  [[nodiscard]] std::optional<int> patience();

  /// Moves on to that one, and returns a sentence that says so.
  std::string strengthen();

  /// At the loaded solution of a step. Once the flow or the step has changed much, the first choice gets another try.
  void note_solution();

  /// How often it has moved on. A solve that was stopped goes on from there.
  int escalations = 0;

 private:
  /// Those beyond the first choice, the weakest first.
  const std::vector<PreconditionerMethod>& stronger_methods();

  FlowSystem& system_;
  const bool is_free_;
  std::optional<std::vector<PreconditionerMethod>> stronger_;
  std::optional<bool> is_local_;
  std::optional<Scales> when_needed_;  // of the first solution after the last move
};

}  // namespace tetflow
