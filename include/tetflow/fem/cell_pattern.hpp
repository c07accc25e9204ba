#pragma once

#include "tetflow/fem/block_matrix.hpp"
#include "tetflow/fem/space.hpp"

namespace tetflow {

/// The pattern of the matrices that a space's cells assemble. Its rows are the nodes, each once for every stage.
class CellPattern {
 public:
  /// Collective.
  CellPattern(const Space& space, int stages);

  /// Where one stage's equations meet one stage's unknowns, for each pair of each cell's nodes, as
  /// [batch][column node][row node][lane].
  [[nodiscard]] const std::vector<Index>& slots(int row_stage, int column_stage) const {
    return slots_[row_stage * stages_ + column_stage];
  }

  const Layout layout;
  const BlockPattern blocks;

 private:
  int stages_;
  std::vector<std::vector<Index>> slots_;
};

/// One that is made at its first use, which `tetflow check` never comes to.
class LazyPattern {
 public:
  LazyPattern(const Space& space, int stages) : space_(space), stages_(stages) {}

  /// Collective.
  [[nodiscard]] const CellPattern& get() const { return pattern_ ? *pattern_ : pattern_.emplace(space_, stages_); }

 private:
  const Space& space_;
  int stages_;
  mutable std::optional<CellPattern> pattern_;
};

}  // namespace tetflow
