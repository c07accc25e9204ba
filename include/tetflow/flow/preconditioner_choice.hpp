#pragma once

#include "tetflow/flow/preconditioners.hpp"

namespace tetflow {

/// What `solver.preconditioner` and the user's PETSc options come to at the start: one of that key's choices, or
/// "custom".
std::string preconditioner_name(const FlowSettings& settings);

/// Picks the preconditioner that suits the flow and the step, and a stronger one where that fails. It keeps to one
/// that the user has named or tuned. Every function is collective.
/// `escalations` counts the moves to a stronger one.
class PreconditionerChoice {
 public:
  explicit PreconditionerChoice(const FlowSystem& system) : system_(system) {}

  /// For the Jacobian at the loaded point.
  [[nodiscard]] PreconditionerMethod choose(const BlockPattern& pattern, int& escalations);

  /// That of the Jacobian: single, where the flow allows it and only tetflow's own kernels will read it.
  [[nodiscard]] Precision precision(int escalations) const;

  /// The iterations after which a linear solve gives way to a stronger preconditioner, if there is one.
  [[nodiscard]] std::optional<int> patience(int escalations) const;

  /// Moves on to that one, and returns a sentence that says so.
  std::string escalate(int& escalations);

  /// At the loaded solution of a step. Once the flow or the step has changed much, the first choice gets another try.
  void note_solution(int& escalations);

 private:
  const FlowSystem& system_;
  std::vector<PreconditionerMethod> stronger_;  // than the first choice, the weakest first
  std::optional<bool> is_local_;                // none before the first choice
  std::optional<Scales> when_needed_;           // of the first solution after the last move
};

}  // namespace tetflow
