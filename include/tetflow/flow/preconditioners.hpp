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

/// The stand-in for the Schur complement. The share was tuned for the fewest iterations on the benchmarks.
inline constexpr ScalarOperator pressure_laplacian{.share_of_frequency = 0.2};

bool has_field_split_options();

/// Whether the user has chosen the velocity split's preconditioner.
bool has_velocity_options();

/// That of a field split that is set up.
PC velocity_pc(PC split);

std::unique_ptr<Preconditioner> make_preconditioner(const FlowMatrices& matrices, PreconditionerMethod method);
std::unique_ptr<Preconditioner> make_schur(const FlowMatrices& matrices, bool with_cycle);
std::unique_ptr<Preconditioner> make_field_split(const FlowMatrices& matrices);

/// The unknowns of the velocity and of the pressure.
struct Splits {
  explicit Splits(const FlowSystem& system);

  /// Names them to a field split.
  void give_to(PC pc) const;

  petsc::IndexSet velocity, pressure;
};

}  // namespace tetflow
