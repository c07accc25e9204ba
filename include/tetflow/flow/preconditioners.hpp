#pragma once

#include <memory>

#include "tetflow/flow/flow_matrices.hpp"

namespace tetflow {

enum class PreconditionerMethod {
  schur_and_ilu,
  schur_and_multigrid,
  multigrid,
  multigrid_with_fill,
  direct,
  from_options
};

bool has_field_split_options();

std::unique_ptr<Preconditioner> make_preconditioner(const FlowMatrices& matrices, PreconditionerMethod method);
std::unique_ptr<Preconditioner> make_schur(const FlowMatrices& matrices, bool with_cycle);

/// The unknowns of the velocity and of the pressure.
struct Splits {
  explicit Splits(const FlowSystem& system);

  /// Names them to a field split.
  void give_to(PC pc) const;

  petsc::IndexSet velocity, pressure;
};

}  // namespace tetflow
