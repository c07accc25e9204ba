#pragma once

#include <memory>

#include "tetflow/runtime/shell.hpp"
#include "tetflow/solver/preconditioner_choice.hpp"

namespace tetflow {

/// The operator and preconditioner that the Krylov solver sees. Their rows carry the norm's weights, so the weights
/// can follow the flow while the matrices stay. The circuits' terms are inverted by the Woodbury identity.
class LinearSystem final : public petsc::ShellPreconditioner {
 public:
  LinearSystem(FlowSystem& system, const ResidualNorm& norm);

  [[nodiscard]] Mat matrix() const { return operator_; }

  /// Collective: assembles the Jacobian at the loaded point. The next solve sets up the preconditioner.
  void assemble(bool exact);

  /// Until the next assembly, takes the operator from differences of the residual about `x`, where it is `residual`.
  /// Both must outlive the solve, and the system must have `x` loaded.
  void use_differences(::Vec x, ::Vec residual);

  void set_up() override;
  void apply(::Vec in, ::Vec out) override;
  void view(PetscViewer viewer) const override;

  PreconditionerChoice choice;
  bool may_give_up = false;  // a preconditioner that blows up then ends the solve at once

 private:
  void multiply(::Vec in, ::Vec out);
  void multiply_by_differences(::Vec in, ::Vec out);
  void prepare_circuits();

  FlowSystem& system_;
  const ResidualNorm& norm_;
  petsc::ShellOperator operator_;
  PreconditionerMethod method_{}, inner_method_{};  // for the last Jacobian, and of `inner_`
  std::unique_ptr<Preconditioner> inner_;
  petsc::Vector work_;
  ::Vec base_ = nullptr;
  ::Vec base_residual_ = nullptr;
  Scales base_scales_;
  std::vector<petsc::Vector> responses_;  // the inner preconditioner's to each circuit's pressure
  std::vector<double> feedback_;          // from the fluxes to the shares of the responses
};

}  // namespace tetflow
