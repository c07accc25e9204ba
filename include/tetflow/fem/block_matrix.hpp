#pragma once

#include <optional>

#include "tetflow/common/buckets.hpp"
#include "tetflow/runtime/star.hpp"

namespace tetflow {

/// Constraints and preconditioners hold a node's unknowns in one SIMD register. A further equation gets a matrix of
/// its own.
inline constexpr int largest_block_size = 4;

/// Where the blocks of a matrix are stored on this rank. Each has a slot: first the blocks of owned rows in owned
/// columns, then those in other ranks' columns, which is the order in which PETSc stores them; last, what this
/// rank contributes to its ghosts' rows.
class BlockPattern {
 public:
  /// `graph` has a sorted row for each node of `nodes`, which must outlive the pattern.
  BlockPattern(const Layout& nodes, Graph graph);

  [[nodiscard]] const Layout& nodes() const { return nodes_; }

  /// The owned nodes, and as ghosts every other node that an owned row reaches.
  [[nodiscard]] const Layout& columns() const { return *columns_; }

  /// For a pair of nodes that the graph joins.
  [[nodiscard]] Index slot(Index row, Index column) const;

  /// Calls `visit(column, slot)` for each block of an owned row, in rising order of `columns()`.
  template <class F>
  TETFLOW_INLINE void for_each_in_row(Index row, const F& visit) const {
    for (std::size_t k = near_.starts[row]; k < near_.starts[row + 1]; ++k)
      visit(near_.items[k], static_cast<Index>(k));
    for (std::size_t k = far_.starts[row]; k < far_.starts[row + 1]; ++k) {
      visit(far_.items[k], static_cast<Index>(near_.items.size() + k));
    }
  }

  /// Calls `visit(column, slot)` for each block to which this rank may add in a row, with columns of `nodes()`.
  template <class F>
  void for_each_local(Index row, const F& visit) const {
    if (row < nodes_.owned()) {
      for_each_in_row(row, [&](Index column, Index slot) {
        const Index node = column < nodes_.owned() ? column : node_of_column_[column - nodes_.owned()];
        if (node >= 0) visit(node, slot);
      });
      return;
    }
    const Index ghost = row - nodes_.owned();
    for (std::size_t k = off_rank_.starts[ghost]; k < off_rank_.starts[ghost + 1]; ++k) {
      visit(off_rank_.items[k], owned_blocks() + static_cast<Index>(k));
    }
  }

  [[nodiscard]] Index owned_blocks() const { return count(near_.items) + count(far_.items); }

 private:
  friend class BlockMatrix;

  const Layout& nodes_;
  std::optional<Layout> columns_;
  Graph near_, far_, off_rank_;
  std::vector<Index> column_of_ghost_, node_of_column_;  // between the ghosts of the two layouts; -1 for none
  std::optional<Star> received_;                         // other ranks' blocks for rows that this one owns
  std::vector<Index> received_slots_;
};

/// A PETSc BAIJ matrix whose blocks are written in place. A block is stored column by column.
class BlockMatrix {
 public:
  /// The pattern must outlive the matrix.
  BlockMatrix(const BlockPattern& pattern, int block_size);

  [[nodiscard]] const BlockPattern& pattern() const { return pattern_; }
  [[nodiscard]] int block_size() const { return block_size_; }
  operator Mat() const { return matrix_; }

  [[nodiscard]] TETFLOW_INLINE double* block(Index slot) const {
    if (slot < first_far_) [[likely]] {
      return near_ + at(slot, area_);
    }
    return slot < first_off_rank_ ? far_ + at(slot - first_far_, area_) : off_rank_ + at(slot - first_off_rank_, area_);
  }

  void clear();

  /// Collective: takes the leading rows and columns of each block of a finished matrix on the same pattern.
  void copy_leading_fields(const BlockMatrix& source);

  /// Collective: sends the ghosts' rows to their owners, and tells PETSc of the new values.
  void finish();

  /// Collective: as MatMult.
  void multiply(::Vec in, ::Vec out);

 private:
  const BlockPattern& pattern_;
  int block_size_, area_;
  Index first_far_, first_off_rank_;
  petsc::Operator matrix_;
  std::vector<double> off_rank_values_, input_;
  double *near_ = nullptr, *far_ = nullptr, *off_rank_ = nullptr;
};

/// A copy of a block matrix in the scalar format that all of PETSc's preconditioners take.
petsc::Operator scalar_copy(Mat source);

/// Such a copy that follows its source.
class ScalarCopy {
 public:
  Mat refresh(Mat source);

 private:
  petsc::Operator copy_;
};

}  // namespace tetflow
