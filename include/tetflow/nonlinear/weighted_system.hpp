#pragma once

#include "tetflow/nonlinear/equation.hpp"
#include "tetflow/runtime/shell.hpp"

namespace tetflow {

/// The operator and preconditioner that the Krylov solver sees. Their rows carry the norm's weights, so the weights
/// can follow the solution while the matrices stay.
class WeightedSystem final : public petsc::ShellPreconditioner {
 public:
  explicit WeightedSystem(Equation& equation);

  [[nodiscard]] Mat matrix() const { return operator_; }

  /// Collective: assembles the Jacobian at the loaded point. The next solve sets up the preconditioner.
  void assemble(bool exact);

  /// Until the next assembly, takes the operator from differences of the residual about `x`, where it is `residual`
  /// (Jacobian-free Newton-Krylov). Both must outlive the solve, and the equation must have `x` loaded.
  void use_differences(::Vec x, ::Vec residual);

  void set_up() override { jacobian_.set_up_preconditioner(); }
  void apply(::Vec in, ::Vec out) override;
  void view(PetscViewer viewer) const override { jacobian_.view(viewer); }

  bool may_give_up = false;  // a preconditioner that blows up then ends the solve at once

 private:
  void multiply(::Vec in, ::Vec out);
  void multiply_by_differences(::Vec in, ::Vec out);

  Equation& equation_;
  Jacobian& jacobian_;
  petsc::ShellOperator operator_;
  petsc::Vector work_;
  double share_;
  ::Vec base_ = nullptr;
  ::Vec base_residual_ = nullptr;
  std::vector<double> base_sizes_;
};

}  // namespace tetflow
