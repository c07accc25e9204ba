#pragma once

#include "tetflow/flow/flow_system.hpp"
#include "tetflow/linalg/multigrid.hpp"

namespace tetflow {

/// The matrices of a system, assembled at its loaded point. Their block rows are the space's nodes, each once for every
/// stage. Every function is collective.
class FlowMatrices {
 public:
  /// The system must outlive it.
  FlowMatrices(const FlowSystem& flow, Precision precision);

  /// It is exact, or else follows the stress from one call to the next, as StressLinearisation has it. `shift` is as a
  /// Jacobian has it.
  void assemble_jacobian(bool exact = true, std::span<const double> shift = {});

  /// Assembles S Jᵀ S⁻¹ for the exact Jacobian J, where S has `adjoint_factors()` at each node. That is the matrix of a
  /// flow whose convection is reversed, so the same preconditioners suit it. `look` sees this rank's share of J when
  /// it has the cells' terms alone.
  void assemble_adjoint(const std::function<void(const BlockMatrix&)>& look);
  [[nodiscard]] Vec<double, largest_block_size> adjoint_factors() const;
  /// The action of the last Jacobian that was assembled, with the circuits' terms.
  void multiply(::Vec in, ::Vec out);

  /// Assembles a scalar operator with the pressure's constraints, held at open boundaries and at anchors.
  void assemble_pressure_operator(const ScalarOperator& form, BlockMatrix& matrix) const;

  /// Assembles the velocity's mass matrix over the step, with its constraints.
  void assemble_inertia(BlockMatrix& matrix) const;

  /// Assembles `factor` times the mass matrix of each stage, with blocks of 1 × 1 and no constraints. It is left
  /// unfinished.
  void assemble_mass(double factor, BlockMatrix& matrix) const;

  /// The matrix that preconditioners are built on.
  [[nodiscard]] NodalMatrix for_preconditioner() const;

  const FlowSystem& system;
  const Constraints constraints;
  const BlockPattern& pattern;
  BlockMatrix jacobian;

 private:
  [[nodiscard]] const std::vector<Index>& slots(int row_stage, int column_stage) const {
    return system.pattern.get().slots(row_stage, column_stage);
  }
  void assemble_cells(bool stabilised, bool exact, BlockMatrix& matrix) const;
  /// It leaves the matrix unfinished.
  void add_boundaries(bool exact, std::span<const double> shift, BlockMatrix& matrix) const;

  std::optional<BlockMatrix> stand_in_;  // stabilised, where the Jacobian has no pressure block to factorise
  std::vector<double> openness_;         // of each node: how far an open boundary holds its pressure

  struct Stresses {
    std::vector<Pack> linearisations, slope_shares;
    FacetTerms::Linearisations on_facets;
  };
  std::vector<Stresses> stresses_;  // of each stage
};

}  // namespace tetflow
