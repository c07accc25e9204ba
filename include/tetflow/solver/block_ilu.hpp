#pragma once

#include "tetflow/solver/single_matrix.hpp"

namespace tetflow {

/// Restricted additive Schwarz with block ILU(0) in single precision. Blocks that hold a node's velocity and pressure
/// together keep it stable where point smoothers diverge.
class BlockIlu final : public petsc::ShellPreconditioner {
 public:
  /// The matrix must outlive it, and be refreshed before each set-up.
  BlockIlu(const SingleMatrix& matrix, float damping);

  void attach_to(PC pc) { attach(pc, "block ILU(0) in single precision, overlap 1"); }
  void set_up() override;
  void apply(::Vec in, ::Vec out) override;

 private:
  const SingleMatrix& matrix_;
  float damping_;
  // Each factor is stored in the order in which a solve reads it. A row of the upper one starts with the inverse of
  // its pivot, by which the rest of that row has been multiplied.
  Graph lower_, upper_;
  std::vector<single::Block> lower_blocks_, upper_blocks_;
  std::vector<single::Quad> work_;
};

}  // namespace tetflow
