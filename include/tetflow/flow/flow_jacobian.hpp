#pragma once

#include "tetflow/flow/preconditioner_choice.hpp"

namespace tetflow {

/// A system's Jacobian with the preconditioner that suits it. The circuits' terms are inverted by the Woodbury
/// identity.
class FlowJacobian final : public Jacobian {
 public:
  /// The system must outlive it.
  explicit FlowJacobian(const FlowSystem& system) : system_(system), choice_(system) {}

  /// Collective: they are allocated at the first call, which `tetflow check` never makes.
  FlowMatrices& matrices() {
    return matrices_ ? *matrices_ : matrices_.emplace(system_, choice_.precision(escalations));
  }

  void assemble(bool exact) override;
  [[nodiscard]] double scale() const override { return system_.matrix_scale(); }
  void multiply(::Vec in, ::Vec out) override { matrices().multiply(in, out); }
  petsc::Operator entries() override { return matrices_ ? scalar_copy(matrices_->jacobian) : petsc::Operator(); }

  void set_up_preconditioner() override;
  void precondition(::Vec in, ::Vec out) override;
  void view(PetscViewer viewer) const override;

  [[nodiscard]] std::optional<int> patience() override { return choice_.patience(escalations); }
  std::string escalate() override { return choice_.escalate(escalations); }
  void note_solution() override { choice_.note_solution(escalations); }

 private:
  void prepare_circuits();

  const FlowSystem& system_;
  std::optional<FlowMatrices> matrices_;
  PreconditionerChoice choice_;
  PreconditionerMethod method_{}, inner_method_{};  // for the last Jacobian, and of `inner_`
  std::unique_ptr<Preconditioner> inner_;
  std::vector<petsc::Vector> responses_;  // the inner preconditioner's to each circuit's pressure
  std::vector<double> feedback_;          // from the fluxes to the shares of the responses
};

}  // namespace tetflow
