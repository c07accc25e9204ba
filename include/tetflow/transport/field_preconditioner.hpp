#pragma once

#include "tetflow/linalg/multigrid.hpp"

namespace tetflow {

/// For the matrix of a convection-diffusion equation, or of an adjoint: ILU(0) in short steps, and else multigrid,
/// which may move on to more fill and to a direct solver. Every function is collective.
class FieldPreconditioner {
 public:
  /// The matrix must be assembled. It takes options under `prefix`.
  FieldPreconditioner(const NodalMatrix& matrix, std::string prefix, bool is_short_step);

  /// Follows a new matrix, with the method that so many escalations have led to.
  void set_up(int escalations);

  /// The iterations after which a linear solve gives way to a stronger method, if there is one.
  [[nodiscard]] std::optional<int> patience(int escalations) const;

  void apply(::Vec in, ::Vec out) const { petsc::check(PCApply(preconditioner_->pc(), in, out)); }
  void view(PetscViewer viewer, const std::string& field) const;

 private:
  enum class Method { ilu, multigrid, filled_multigrid, direct, from_options };

  [[nodiscard]] std::vector<Method> methods_for(bool is_short_step) const;

  NodalMatrix matrix_;
  std::string prefix_;
  std::vector<Method> methods_;  // the weakest first
  Method method_{};
  std::unique_ptr<Preconditioner> preconditioner_;
};

}  // namespace tetflow
