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
  rows_.items.reserve(graph.starts[owned] + blocks.size());
  std::vector<Index> row_columns;
  for (Index row = 0; row < owned; ++row) {
    row_columns.assign(graph[row].begin(), graph[row].end());
    if (!received[row].empty() || (!row_columns.empty() && row_columns.back() >= owned)) {
      for (Index& column : row_columns) column = column < owned ? column : column_of_ghost_[column - owned];
      row_columns.insert(row_columns.end(), received[row].begin(), received[row].end());
      std::sort(row_columns.begin(), row_columns.end());
      row_columns.erase(std::unique(row_columns.begin(), row_columns.end()), row_columns.end());
    }
    rows_.items.insert(rows_.items.end(), row_columns.begin(), row_columns.end());
    rows_.close();
  }
  near_blocks_ = static_cast<Index>(std::ranges::count_if(rows_.items, [&](Index column) { return column < owned; }));
  if (mpi::size() > 1) {
    places_.reserve(rows_.items.size());
    Index next[] = {0, near_blocks_};
    for (const Index column : rows_.items) places_.push_back(next[column < owned ? 0 : 1]++);
    places_.push_back(0);  // so that it is not empty on a rank with no rows
  }

  std::vector<GlobalId> numbers;
  for (const OffRankBlock& block : blocks) {
    const auto row = static_cast<Index>(block.row - first);
    const Index column = column_of(block.column);
    numbers.push_back(block.number);
    received_slots_.push_back(position_in(rows_, row, column));
  }
  received_.emplace(senders, numbers);
  columns_.emplace(nodes.ranges(), far_columns);
}

Index BlockPattern::slot(Index row, Index column) const {
  const Index owned = nodes_.owned();
  if (row >= owned) return owned_blocks() + position_in(off_rank_, row - owned, column);
  return position_in(rows_, row, column < owned ? column : column_of_ghost_[column - owned]);
}

BlockMatrix::BlockMatrix(const BlockPattern& pattern, int block_size, Precision precision)
    : pattern_(pattern),
      block_size_(block_size),
      area_(block_size * block_size),
      precision_(precision),
      first_far_(pattern.near_blocks_),
      first_off_rank_(pattern.owned_blocks()) {
  const petsc::Event event("CreateMatrix");
  if (block_size > largest_block_size)
    throw failure("a matrix has blocks of {} unknowns, and the most is {}", block_size, largest_block_size);
  if (is_single()) {
    single_values_.resize(first_off_rank_ + pattern.off_rank_.items.size());
    singles_ = single_values_.data();
  } else {
    off_rank_values_.resize(at(count(pattern.off_rank_.items), area_));
    off_rank_ = off_rank_values_.data();
    create_petsc_matrix();
  }
}

BlockMatrix::operator Mat() const {
  if (is_single()) throw failure("PETSc was given a matrix in single precision");
  return matrix_;
}

void BlockMatrix::create_petsc_matrix() {
  const Layout& columns = pattern_.columns();
  constexpr GlobalId most = std::numeric_limits<PetscInt>::max();
  if (columns.ranges().total() > most / block_size_ || mpi::max(first_off_rank_) > most / area_) {
    throw input_error(
        "the matrix is too large for this PETSc's {}-bit indices. Use more ranks, and beyond two billion "
        "unknowns a PETSc built with --with-64-bit-indices.",
        8 * sizeof(PetscInt));
  }
  std::vector<PetscInt> near_counts;
  std::vector<PetscInt> far_counts;
  for (Index row = 0; row < columns.owned(); ++row) {
    const std::span<const Index> all = pattern_.rows_[row];
    near_counts.push_back(static_cast<PetscInt>(std::ranges::lower_bound(all, columns.owned()) - all.begin()));
    far_counts.push_back(count(all) - near_counts.back());
  }
  const PetscInt rows = block_size_ * PetscInt{columns.owned()};
  check(MatCreateBAIJ(mpi::world(), block_size_, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 0, near_counts.data(), 0,
                      far_counts.data(), matrix_.out()));
  check(MatSetOption(matrix_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));

  std::vector<PetscInt> row_columns;
  std::vector<double> zeros;
  for (Index row = 0; row < columns.owned(); ++row) {
    row_columns.clear();
    pattern_.for_each_in_row(row, [&](Index column, Index /*slot*/) {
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

BlockMatrix::Columns BlockMatrix::read(Index slot) const {
  if (is_single()) {
    return make_vec<4>([&](int j) TETFLOW_INLINE_LAMBDA {
      return make_vec<4>([&](int i) TETFLOW_INLINE_LAMBDA -> double { return singles_[slot].rows[i][j]; });
    });
  }
  Columns columns{};
  for (int j = 0; j < block_size_; ++j) std::copy_n(block(slot) + at(j, block_size_), block_size_, columns[j].entries);
  return columns;
}

void BlockMatrix::write(Index slot, const Columns& columns) {
  if (is_single()) {
    singles_[slot] = single::from_columns(columns[0].entries);
    return;
  }
  for (int j = 0; j < block_size_; ++j) std::copy_n(columns[j].entries, block_size_, block(slot) + at(j, block_size_));
}

void BlockMatrix::add_to_diagonal(double factor, std::span<const double> entries) {
  for (Index row = 0; row < count(entries) / block_size_; ++row) {
    Columns diagonal{};
    for (int i = 0; i < block_size_; ++i) diagonal[i][i] = factor * entries[at(row, block_size_) + i];
    add(pattern_.slot(row, row), diagonal);
  }
}

void BlockMatrix::clear() {
  if (!is_single()) check(MatZeroEntries(matrix_));
  std::ranges::fill(off_rank_values_, 0.0);
  if (!single_values_.empty()) std::memset(singles_, 0, single_values_.size() * sizeof(single::Block));
}

void BlockMatrix::copy_leading_fields(const BlockMatrix& source) {
  for (Index slot = 0; slot < first_off_rank_; ++slot) write(slot, source.read(slot));
  petsc::mark_changed(*this);
}

void BlockMatrix::finish() {
  if (is_single()) {
    std::vector<single::Block> received(pattern_.received_slots_.size());
    pattern_.received_->broadcast(reinterpret_cast<const float*>(singles_ + first_off_rank_),
                                  reinterpret_cast<float*>(received.data()), 16);
    for (Index k = 0; k < count(received); ++k) {
      for (int i = 0; i < 4; ++i) singles_[pattern_.received_slots_[k]].rows[i] += received[k].rows[i];
    }
    return;
  }
  const std::vector<double> received = pattern_.received_->to_leaves(off_rank_values_, area_);
  const double* value = received.data();
  for (const Index slot : pattern_.received_slots_) {
    for (double& entry : std::span(block(slot), area_)) entry += *value++;
  }
  petsc::mark_changed(matrix_);
}

/// Pads each node's values to four, and fetches the ghosts'.
void BlockMatrix::load_input(::Vec in) {
  const Layout& columns = pattern_.columns();
  const petsc::Reading values(in);
  input_.resize(at(columns.size(), 4));
  if (block_size_ == 4) std::ranges::copy(values, input_.begin());
  for (Index node = 0; node < columns.owned() && block_size_ < 4; ++node)
    std::copy_n(&values[at(node, block_size_)], block_size_, &input_[at(node, 4)]);
  columns.update(input_.data(), 4);
}

void BlockMatrix::multiply_singles(std::span<double> out) const {
  const single::Block* block = singles_;
  for (Index row = 0; row < pattern_.rows_.size(); ++row) {
    DoubleQuad sums[4] = {};
    for (const Index column : pattern_.rows_[row]) {
      const single::Block& entries = single::take(block);
      DoubleQuad x;
      std::memcpy(&x, &input_[at(column, 4)], sizeof(x));
      unrolled<4>([&](int i) TETFLOW_INLINE_LAMBDA { sums[i] += single::widen(entries.rows[i]) * x; });
    }
    const DoubleQuad total = sum_over<4>([&](int j) TETFLOW_INLINE_LAMBDA {
      return DoubleQuad{sums[0][j], sums[1][j], sums[2][j], sums[3][j]};
    });
    if (block_size_ == 4) std::memcpy(&out[at(row, 4)], &total, sizeof(total));
    for (int i = 0; i < block_size_ && block_size_ < 4; ++i) out[at(row, block_size_) + i] = total[i];
  }
}

void BlockMatrix::multiply(::Vec in, ::Vec out) {
  if (!is_single() && block_size_ != 4) return check(MatMult(matrix_, in, out));
  load_input(in);
  if (is_single()) return multiply_singles(petsc::Writing(out));
  // By prefetching a page ahead, this is much faster than PETSc's kernel on Intel's servers.
  const Layout& columns = pattern_.columns();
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

petsc::Operator scalar_copy(const BlockMatrix& source) {
  if (source.is_single()) {
    BlockMatrix doubles(source.pattern(), source.block_size());
    doubles.copy_leading_fields(source);
    return scalar_copy(doubles);
  }
  // Converting a parallel block matrix moves its arrays, into which its owner writes.
  petsc::Operator twin;
  petsc::Operator copy;
  check(MatDuplicate(source, MAT_COPY_VALUES, twin.out()));
  check(MatConvert(twin, MATAIJ, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
}

Mat ScalarCopy::refresh(const BlockMatrix& source) {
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
