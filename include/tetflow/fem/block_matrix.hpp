#pragma once

#include <optional>

#include "tetflow/common/buckets.hpp"
#include "tetflow/common/single_block.hpp"
#include "tetflow/runtime/star.hpp"

namespace tetflow {

/// Constraints and preconditioners hold a node's unknowns in one SIMD register. A further equation gets a matrix of
/// its own.
inline constexpr int largest_block_size = 4;

/// Where the blocks of a matrix are stored on this rank. Each has a slot: first the blocks of the owned rows, in
/// order, and then what this rank contributes to its ghosts' rows.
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
    for (std::size_t k = rows_.starts[row]; k < rows_.starts[row + 1]; ++k)
      visit(rows_.items[k], static_cast<Index>(k));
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

  [[nodiscard]] Index owned_blocks() const { return count(rows_.items); }
  [[nodiscard]] const Graph& owned_rows() const { return rows_; }

 private:
  friend class BlockMatrix;

  const Layout& nodes_;
  std::optional<Layout> columns_;
  Graph rows_, off_rank_;
  // PETSc stores the blocks in owned columns first. On several ranks, this has each slot's place in that order.
  std::vector<Index> places_;
  Index near_blocks_ = 0;
  std::vector<Index> column_of_ghost_, node_of_column_;  // between the ghosts of the two layouts; -1 for none
  std::optional<Star> received_;                         // other ranks' blocks for rows that this one owns
  std::vector<Index> received_slots_;
};

enum class Precision { single_floats, doubles };

/// A matrix whose blocks are written in place. In double precision it is a PETSc BAIJ matrix. In single precision it
/// takes half the memory, and serves only tetflow's own kernels.
class BlockMatrix {
 public:
  /// A block's columns, padded with zeros.
  using Columns = Matrix<double, largest_block_size>;

  /// The pattern must outlive the matrix.
  BlockMatrix(const BlockPattern& pattern, int block_size, Precision precision = Precision::doubles);

  [[nodiscard]] const BlockPattern& pattern() const { return pattern_; }
  [[nodiscard]] int block_size() const { return block_size_; }
  [[nodiscard]] bool is_single() const { return precision_ == Precision::single_floats; }

  /// These two are for double precision. A block is stored column by column.
  operator Mat() const;
  [[nodiscard]] TETFLOW_INLINE double* block(Index slot) const {
    if (pattern_.places_.empty()) return near_ + at(slot, area_);
    if (slot >= first_off_rank_) return off_rank_ + at(slot - first_off_rank_, area_);
    const Index place = pattern_.places_[slot];
    return place < first_far_ ? near_ + at(place, area_) : far_ + at(place - first_far_, area_);
  }

  /// This is for single precision.
  [[nodiscard]] TETFLOW_INLINE single::Block* single_block(Index slot) const { return singles_ + slot; }

  [[nodiscard]] double entry(Index slot, int row, int column) const {
    return is_single() ? singles_[slot].rows[row][column] : block(slot)[at(column, block_size_) + row];
  }
  [[nodiscard]] Columns read(Index slot) const;
  void write(Index slot, const Columns& columns);
  void add(Index slot, const Columns& columns) { write(slot, read(slot) + columns); }

  void clear();

  /// Adds `factor` times these entries, one for each owned unknown or none.
  void add_to_diagonal(double factor, std::span<const double> entries);

  /// Collective: takes the leading rows and columns of each block of a finished matrix on the same pattern.
  void copy_leading_fields(const BlockMatrix& source);

  /// Collective: sends the ghosts' rows to their owners, and tells PETSc of the new values.
  void finish();

  /// Collective: as MatMult. The arithmetic is in double precision either way.
  void multiply(::Vec in, ::Vec out);

 private:
  void create_petsc_matrix();
  void load_input(::Vec in);
  void multiply_singles(std::span<double> out) const;

  const BlockPattern& pattern_;
  int block_size_, area_;
  Precision precision_;
  Index first_far_, first_off_rank_;
  petsc::Operator matrix_;
  std::vector<double> off_rank_values_, input_;
  double *near_ = nullptr, *far_ = nullptr, *off_rank_ = nullptr;
  std::vector<single::Block> single_values_;
  single::Block* singles_ = nullptr;
};

/// A copy of a block matrix in the scalar format that all of PETSc's preconditioners take.
petsc::Operator scalar_copy(const BlockMatrix& source);

/// Such a copy that follows its source.
class ScalarCopy {
 public:
  Mat refresh(const BlockMatrix& source);

 private:
  petsc::Operator copy_;
};

}  // namespace tetflow
