#pragma once

#include "tetflow/fem/constraints.hpp"
#include "tetflow/fem/space.hpp"

namespace tetflow {

/// The Jacobian and what its assembly needs. Its block rows are the space's nodes, each once for every stage.
struct FlowMatrices {
  FlowMatrices(const Space& space, const Constraints& nodal_constraints, int stages, bool with_stand_in);

  [[nodiscard]] const std::vector<Index>& slots(int row_stage, int column_stage) const {
    return stage_slots[row_stage * stage_count + column_stage];
  }

  /// The matrix that preconditioners are built on.
  [[nodiscard]] const BlockMatrix& for_preconditioner() const { return stand_in ? *stand_in : jacobian; }

  int stage_count;
  Layout layout;
  Constraints constraints;
  BlockPattern pattern;
  std::vector<std::vector<Index>> stage_slots;
  BlockMatrix jacobian;
  std::optional<BlockMatrix> stand_in;  // stabilised, where the Jacobian has no pressure block to factorise
};

}  // namespace tetflow
