#include "tetflow/fem/constraints.hpp"

#include <algorithm>

namespace tetflow {
namespace {

/// Applies a projector to the `size` numbers that lie `stride` apart.
TETFLOW_INLINE void project_strided(const Constraints::Projector& free, double* values, int size, int stride) {
  const auto old = make_vec<4>([&](int i) TETFLOW_INLINE_LAMBDA { return i < size ? values[at(i, stride)] : 0; });
  for (int i = 0; i < size; ++i) values[at(i, stride)] = dot(free[i], old);
}

void project_blocks(const std::vector<Constraints::Node>& nodes, BlockMatrix& matrix) {
  const BlockPattern& pattern = matrix.pattern();
  std::vector<const Constraints::Projector*> projectors(pattern.nodes().size());
  for (const auto& [node, free] : nodes) projectors[node] = &free;
  for (Index row = 0; row < count(projectors); ++row) {
    const Constraints::Projector* of_row = projectors[row];
    pattern.for_each_local(row, [&](Index column, Index slot) TETFLOW_INLINE_LAMBDA {
      const Constraints::Projector* of_column = projectors[column];
      if (of_row == nullptr && of_column == nullptr) return;
      BlockMatrix::Columns columns = matrix.read(slot);  // the block's transpose; a projector is its own
      if (of_row != nullptr) columns = columns * *of_row;
      if (of_column != nullptr) columns = *of_column * columns;
      matrix.write(slot, columns);
    });
  }
}

}  // namespace

Constraints::Constraints(int fields, std::vector<Node> nodes) : fields_(fields), nodes_(std::move(nodes)) {
  if (fields > largest_block_size)
    throw failure("{} fields are constrained together, and the most is {}", fields, largest_block_size);
}

Constraints Constraints::on_fields(int first, int number) const {
  std::vector<Node> kept;
  for (const auto& [node, free] : nodes_) {
    Projector part = isotropic<4>(1.0);
    for (int i = 0; i < number; ++i) std::copy_n(&free[first + i][first], number, part[i].entries);
    if (part != isotropic<4>(1.0)) kept.push_back({node, part});
  }
  return {number, std::move(kept)};
}

Constraints Constraints::on_stages(int stages) const {
  std::vector<Node> copies;
  for (const auto& [node, free] : nodes_) {
    for (int stage = 0; stage < stages; ++stage) copies.push_back({node * stages + stage, free});
  }
  return {fields_, std::move(copies)};
}

void Constraints::impose(std::span<const double> given, std::span<double> x) const {
  for (const auto& [node, free] : nodes_) {
    const std::size_t first = at(node, fields_);
    if (first >= x.size()) break;
    Vec<double, 4> held{};
    std::copy_n(&given[first], fields_, held.entries);
    held = held - free * held;
    project_strided(free, &x[first], fields_, 1);
    for (int i = 0; i < fields_; ++i) x[first + i] += held[i];
  }
}

void Constraints::project(std::span<double> x) const {
  for (const auto& [node, free] : nodes_) {
    if (at(node, fields_) >= x.size()) break;
    project_strided(free, &x[at(node, fields_)], fields_, 1);
  }
}

void Constraints::apply(BlockMatrix& matrix, const std::function<double(Index, int)>& diagonal) const {
  project_blocks(nodes_, matrix);
  for (const auto& [node, free] : nodes_) {
    if (node >= matrix.pattern().nodes().owned()) break;
    const Projector held = isotropic<4>(1.0) - free;
    BlockMatrix::Columns columns{};
    for (int j = 0; j < fields_; ++j) columns[j] = diagonal(node, j) * held[j];
    matrix.add(matrix.pattern().slot(node, node), columns);
  }
}

}  // namespace tetflow
