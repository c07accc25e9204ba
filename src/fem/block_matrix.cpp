#include "tetflow/fem/block_matrix.hpp"

#include <algorithm>
#include <cstring>
#include <limits>

#include "tetflow/common/simd.hpp"
#include "tetflow/runtime/shell.hpp"

namespace tetflow {
namespace {

using petsc::check;

/// A block that one rank assembles for a row of another.
struct OffRankBlock {
  GlobalId row, column;
  GlobalId number;  // among all ranks' such blocks
};

std::vector<OffRankBlock> exchange_off_rank_blocks(const Layout& nodes, const Graph& off_rank, GlobalId first_number) {
  std::vector<std::vector<OffRankBlock>> outgoing(mpi::size());
  for (Index ghost = 0; ghost < off_rank.size(); ++ghost) {
    const GlobalId row = nodes.ghosts()[ghost];
    for (const Index column : off_rank[ghost]) {
      outgoing[nodes.ranges().owner(row)].push_back({row, nodes.global(column), first_number++});
    }
  }
  return mpi::exchange_joined(outgoing);
}

Index position_in(const Graph& graph, Index row, Index column) {
  const std::span<const Index> columns = graph[row];
  return static_cast<Index>(&*std::lower_bound(columns.begin(), columns.end(), column) - graph.items.data());
}

double* values_of(Mat sequential) {
  double* values = nullptr;
  check(MatSeqBAIJGetArray(sequential, &values));
  double* borrowed = values;  // the array never moves, as no entry is added later
  check(MatSeqBAIJRestoreArray(sequential, &borrowed));
  return values;
}

}  // namespace

BlockPattern::BlockPattern(const Layout& nodes, Graph graph) : nodes_(nodes) {
  const Index owned = nodes.owned();
  const GlobalId first = nodes.ranges().first();
  for (Index row = owned; row < nodes.size(); ++row) {
    off_rank_.items.insert(off_rank_.items.end(), graph[row].begin(), graph[row].end());
    off_rank_.close();
  }
  const Ranges senders = Ranges::from_owned(count(off_rank_.items));
  const std::vector<OffRankBlock> blocks = exchange_off_rank_blocks(nodes, off_rank_, senders.first());

  const auto is_owned = [&](GlobalId node) { return node >= first && node < first + owned; };
  std::vector<GlobalId> far_columns;
  for (const Index column : std::span(graph.items).first(graph.starts[owned])) {
    if (column >= owned) far_columns.push_back(nodes.global(column));
  }
  for (const OffRankBlock& block : blocks) {
    if (!is_owned(block.column)) far_columns.push_back(block.column);
  }
  std::sort(far_columns.begin(), far_columns.end());
  far_columns.erase(std::unique(far_columns.begin(), far_columns.end()), far_columns.end());
  const auto column_of = [&](GlobalId node) -> Index {
    if (is_owned(node)) return static_cast<Index>(node - first);
    const auto found = std::lower_bound(far_columns.begin(), far_columns.end(), node);
    return found != far_columns.end() && *found == node ? owned + static_cast<Index>(found - far_columns.begin()) : -1;
  };
  node_of_column_.assign(far_columns.size(), -1);
  for (Index node = owned; node < nodes.size(); ++node) {
    column_of_ghost_.push_back(column_of(nodes.global(node)));
    if (column_of_ghost_.back() >= 0) node_of_column_[column_of_ghost_.back() - owned] = node;
  }

  const Graph received = Graph::collect(owned, [&](const auto& put) {
    for (const OffRankBlock& block : blocks) put(static_cast<Index>(block.row - first), column_of(block.column));
  });
  near_.items.reserve(graph.starts[owned] + blocks.size());
  std::vector<Index> row_columns;
  for (Index row = 0; row < owned; ++row) {
    row_columns.assign(graph[row].begin(), graph[row].end());
    if (!received[row].empty() || (!row_columns.empty() && row_columns.back() >= owned)) {
      for (Index& column : row_columns) column = column < owned ? column : column_of_ghost_[column - owned];
      row_columns.insert(row_columns.end(), received[row].begin(), received[row].end());
      std::sort(row_columns.begin(), row_columns.end());
      row_columns.erase(std::unique(row_columns.begin(), row_columns.end()), row_columns.end());
    }
    const auto split = std::lower_bound(row_columns.begin(), row_columns.end(), owned);
    near_.items.insert(near_.items.end(), row_columns.begin(), split);
    far_.items.insert(far_.items.end(), split, row_columns.end());
    near_.close();
    far_.close();
  }

  std::vector<GlobalId> numbers;
  for (const OffRankBlock& block : blocks) {
    const auto row = static_cast<Index>(block.row - first);
    const Index column = column_of(block.column);
    numbers.push_back(block.number);
    received_slots_.push_back(column < owned ? position_in(near_, row, column)
                                             : count(near_.items) + position_in(far_, row, column));
  }
  received_.emplace(senders, numbers);
  columns_.emplace(nodes.ranges(), far_columns);
}

Index BlockPattern::slot(Index row, Index column) const {
  const Index owned = nodes_.owned();
  if (row >= owned) return owned_blocks() + position_in(off_rank_, row - owned, column);
  if (column < owned) return position_in(near_, row, column);
  return count(near_.items) + position_in(far_, row, column_of_ghost_[column - owned]);
}

BlockMatrix::BlockMatrix(const BlockPattern& pattern, int block_size)
    : pattern_(pattern),
      block_size_(block_size),
      area_(block_size * block_size),
      first_far_(count(pattern.near_.items)),
      first_off_rank_(pattern.owned_blocks()),
      off_rank_values_(at(count(pattern.off_rank_.items), area_)),
      off_rank_(off_rank_values_.data()) {
  const petsc::Event event("CreateMatrix");
  if (block_size > largest_block_size)
    throw failure("a matrix has blocks of {} unknowns, and the most is {}", block_size, largest_block_size);
  const Layout& columns = pattern.columns();
  constexpr GlobalId most = std::numeric_limits<PetscInt>::max();
  if (columns.ranges().total() > most / block_size || mpi::max(first_off_rank_) > most / area_) {
    throw input_error(
        "the matrix is too large for this PETSc's {}-bit indices. Use more ranks, and beyond two billion "
        "unknowns a PETSc built with --with-64-bit-indices.",
        8 * sizeof(PetscInt));
  }
  std::vector<PetscInt> near_counts;
  std::vector<PetscInt> far_counts;
  for (Index row = 0; row < columns.owned(); ++row) {
    near_counts.push_back(count(pattern.near_[row]));
    far_counts.push_back(count(pattern.far_[row]));
  }
  const PetscInt rows = block_size * PetscInt{columns.owned()};
  check(MatCreateBAIJ(mpi::world(), block_size, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 0, near_counts.data(), 0,
                      far_counts.data(), matrix_.out()));
  check(MatSetOption(matrix_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));

  std::vector<PetscInt> row_columns;
  std::vector<double> zeros;
  for (Index row = 0; row < columns.owned(); ++row) {
    row_columns.clear();
    pattern.for_each_in_row(row, [&](Index column, Index /*slot*/) {
      row_columns.push_back(static_cast<PetscInt>(columns.global(column)));
    });
    zeros.resize(std::max(zeros.size(), at(count(row_columns), area_)));
    const auto global_row = static_cast<PetscInt>(columns.global(row));
    check(MatSetValuesBlocked(matrix_, 1, &global_row, count(row_columns), row_columns.data(), zeros.data(),
                              INSERT_VALUES));
  }
  petsc::mark_changed(matrix_);

  Mat near = matrix_;
  if (mpi::size() > 1) {
    Mat far = nullptr;
    check(MatMPIBAIJGetSeqBAIJ(matrix_, &near, &far, nullptr));
    far_ = values_of(far);
  }
  near_ = values_of(near);
}

void BlockMatrix::clear() {
  check(MatZeroEntries(matrix_));
  std::fill(off_rank_values_.begin(), off_rank_values_.end(), 0.0);
}

void BlockMatrix::copy_leading_fields(const BlockMatrix& source) {
  for (Index slot = 0; slot < first_off_rank_; ++slot) {
    for (int j = 0; j < block_size_; ++j) {
      std::copy_n(source.block(slot) + at(j, source.block_size_), block_size_, block(slot) + at(j, block_size_));
    }
  }
  petsc::mark_changed(matrix_);
}

void BlockMatrix::finish() {
  const std::vector<double> received = pattern_.received_->to_leaves(off_rank_values_, area_);
  const double* value = received.data();
  for (const Index slot : pattern_.received_slots_) {
    for (double& entry : std::span(block(slot), area_)) entry += *value++;
  }
  petsc::mark_changed(matrix_);
}

void BlockMatrix::multiply(::Vec in, ::Vec out) {
  if (block_size_ != 4) return check(MatMult(matrix_, in, out));
  // By prefetching a page ahead, this is much faster than PETSc's kernel on Intel's servers.
  const Layout& columns = pattern_.columns();
  input_.resize(at(columns.size(), 4));
  std::ranges::copy(petsc::Reading(in), input_.begin());
  columns.update(input_.data(), 4);

  const petsc::Writing result(out);
  for (Index row = 0; row < columns.owned(); ++row) {
    DoubleQuad sums[4] = {};
    pattern_.for_each_in_row(row, [&](Index column, Index slot) TETFLOW_INLINE_LAMBDA {
      const double* entries = block(slot);
      for (const int ahead : {512, 520}) __builtin_prefetch(entries + ahead, 0, 2);
      for (int j = 0; j < 4; ++j) {
        DoubleQuad part;
        std::memcpy(&part, entries + at(j, 4), sizeof(part));
        sums[j] += part * input_[at(column, 4) + j];
      }
    });
    const DoubleQuad total = sums[0] + sums[1] + sums[2] + sums[3];
    std::memcpy(&result[at(row, 4)], &total, sizeof(total));
  }
}

petsc::Operator scalar_copy(Mat source) {
  // Converting a parallel block matrix moves its arrays, into which its owner writes.
  petsc::Operator twin;
  petsc::Operator copy;
  check(MatDuplicate(source, MAT_COPY_VALUES, twin.out()));
  check(MatConvert(twin, MATAIJ, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
}

Mat ScalarCopy::refresh(Mat source) {
  if (copy_ == nullptr) return copy_ = scalar_copy(source);
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(source, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    PetscInt length = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(source, row, &length, &columns, &values));
    check(MatSetValues(copy_, 1, &row, length, columns, values, INSERT_VALUES));
    check(MatRestoreRow(source, row, &length, &columns, &values));
  }
  petsc::mark_changed(copy_);
  return copy_;
}

}  // namespace tetflow
