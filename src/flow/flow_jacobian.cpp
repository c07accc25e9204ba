#include "tetflow/flow/flow_jacobian.hpp"

#include "tetflow/common/dense.hpp"

namespace tetflow {
namespace {

using petsc::check;

}  // namespace

void FlowJacobian::assemble(bool exact) {
  method_ = choice_.choose(matrices().pattern, escalations);
  if (matrices_->jacobian.is_single() && choice_.precision(escalations) == Precision::doubles) {
    inner_.reset();
    matrices_.reset();
  }
  matrices().assemble_jacobian(exact, shift);
}

void FlowJacobian::set_up_preconditioner() {
  if (std::exchange(inner_method_, method_) != method_) inner_.reset();
  if (!inner_) inner_ = make_preconditioner(matrices(), method_);
  inner_->set_up();
  prepare_circuits();
}

/// (M + N C Nᵀ)⁻¹ = (I − Z (I + C Nᵀ Z)⁻¹ C Nᵀ) M⁻¹, with the responses Z = M⁻¹ N.
void FlowJacobian::prepare_circuits() {
  const Circuits& circuits = system_.circuits;
  const int rank = circuits.rank();
  std::vector<double> loop(at(rank, rank));
  feedback_.resize(at(rank, rank));
  for (int column = 0; column < rank; ++column) {
    if (column == count(responses_))
      responses_.push_back(petsc::make_vector(system_.unknowns(), mixed_width(system_.space)));
    const petsc::Vector load = petsc::make_vector(system_.unknowns(), mixed_width(system_.space));
    check(VecZeroEntries(load));
    circuits.add_column(column, system_.matrix_scale(), petsc::Writing(load));
    check(PCApply(inner_->pc(), load, responses_[column]));
    const std::vector<double> fluxes = circuits.fluxes(petsc::Reading(responses_[column]));
    for (int row = 0; row < rank; ++row) {
      feedback_[at(row, rank) + column] = circuits.coupling(row, column);
      for (int k = 0; k < rank; ++k) loop[at(row, rank) + column] += circuits.coupling(row, k) * fluxes[k];
    }
    loop[at(column, rank) + column] += 1;
  }
  solve_dense(std::move(loop), feedback_);
}

void FlowJacobian::precondition(::Vec in, ::Vec out) {
  check(PCApply(inner_->pc(), in, out));
  const int rank = count(responses_);
  if (rank == 0) return;
  const std::vector<double> fluxes = system_.circuits.fluxes(petsc::Reading(out));
  std::vector<double> shares(rank);
  for (int row = 0; row < rank; ++row) {
    for (int k = 0; k < rank; ++k) shares[row] -= feedback_[at(row, rank) + k] * fluxes[k];
  }
  std::vector<::Vec> responses(responses_.begin(), responses_.end());
  check(VecMAXPY(out, rank, shares.data(), responses.data()));
}

void FlowJacobian::view(PetscViewer viewer) const {
  if (!inner_) return;
  check(PCView(inner_->pc(), viewer));
  if (matrices_->jacobian.is_single())
    return check(PetscViewerASCIIPrintf(viewer, "assembled Jacobian: blocks in single precision\n"));
  check(PetscViewerASCIIPrintf(viewer, "assembled Jacobian:\n"));
  check(PetscViewerPushFormat(viewer, PETSC_VIEWER_ASCII_INFO));
  check(MatView(matrices_->jacobian, viewer));
  check(PetscViewerPopFormat(viewer));
}

}  // namespace tetflow
