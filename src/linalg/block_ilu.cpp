#include "tetflow/linalg/block_ilu.hpp"

#include <algorithm>
#include <limits>

namespace tetflow {

using single::Block;
using single::Quad;

namespace {

/// The inverse of a block less one row and column, which are zero in the result.
Block inverse_without(Block block, int size, int left_out) {
  for (int i = 0; i < size; ++i) block.rows[i][left_out] = block.rows[left_out][i] = i == left_out ? 1 : 0;
  Block inverse = single::inverse(block, size);
  inverse.rows[left_out] = Quad{};
  return inverse;
}

}  // namespace

BlockIlu::BlockIlu(const SingleMatrix& matrix, UnknownsLayout layout, Relaxation relaxation)
    : matrix_(matrix), pressure_(layout.pressure), relaxation_(relaxation) {
  const Graph& graph = matrix.graph();
  for (int i = 0; i < matrix.block_size(); ++i) {
    if (i != pressure_) transported_.push_back(i);
  }
  LineNumbers& lines = layout.lines;
  lines.resize(graph.size());
  matrix.layout().update(lines.data(), 1);
  for (Index first = 0, end = 0; first < graph.size(); first = end) {
    while (end < graph.size() && lines[end] == lines[first]) ++end;
    const bool is_line = lines[first] != no_line && end - first > 1;
    line_of_.resize(end, is_line ? count(lines_) : std::numeric_limits<Index>::max());
    (is_line ? lines_ : rest_).push_back({first, end});
  }

  lower_.items.reserve(graph.items.size() / 2);
  upper_.items.reserve((graph.items.size() + graph.size()) / 2);
  for (Index row = 0; row < graph.size(); ++row) {
    for (const Index column : graph[row]) {
      if (column < row && are_factorised_together(row, column)) lower_.items.push_back(column);
    }
    lower_.close();
    // The nearest column comes last, as its unknown is the last to become known.
    const Index last_row = graph.size() - 1 - row;
    const std::span<const Index> backward = graph[last_row];
    upper_.items.push_back(last_row);
    for (auto column = backward.rbegin(); *column > last_row; ++column) {
      if (are_factorised_together(last_row, *column)) upper_.items.push_back(*column);
    }
    upper_.close();
    if (lines_.empty()) continue;
    for (Index k = 0; k < count(graph[row]); ++k) {
      const Index other = line_of_[graph[row][k]];
      if (other != line_of_[row]) (other < line_of_[row] ? earlier_ : later_).items.push_back(k);
    }
    earlier_.close();
    later_.close();
  }
  if (!lines_.empty()) change_.resize(graph.size());
  if (relaxation.is_rough && lines_.empty()) factors_.emplace<Factors<single::ShortBlock>>();
  std::visit(
      [&](auto& factors) {
        factors.lower.resize(lower_.items.size());
        factors.upper.resize(upper_.items.size());
      },
      factors_);
}

void BlockIlu::factorise(const std::vector<Rows>& parts, bool with_pressure) {
  std::visit([&](auto& factors) { factorise(factors, parts, with_pressure); }, factors_);
}

template <class Stored>
void BlockIlu::factorise(Factors<Stored>& factors, const std::vector<Rows>& parts, bool with_pressure) const {
  const int fields = matrix_.block_size();
  const Graph& graph = matrix_.graph();
  const Index rows = graph.size();
  // Fill-in outside the pattern goes to a spare block in front of the row, which spares the inner loop a branch.
  std::vector<Index> place_of_column(rows, 0);
  std::vector<Block> row_blocks(1);
  for (const auto [first, end] : parts) {
    for (Index row = first; row < end; ++row) {
      const std::span<const Index> columns = graph[row];
      row_blocks.resize(std::max(row_blocks.size(), columns.size() + 1));
      row_blocks[0] = {};
      const Block* blocks = matrix_.blocks_of(row);
      Index size = 0;
      for (Index k = 0; k < count(columns); ++k) {
        if (!lines_.empty() && !are_factorised_together(row, columns[k])) continue;
        place_of_column[columns[k]] = ++size;
        row_blocks[size] = blocks[k];
      }

      const std::span<const Index> before = lower_[row];
      Block& diagonal = row_blocks[before.size() + 1];
      if (pressure_ && line_of_[row] >= count(lines_))
        diagonal.rows[*pressure_][*pressure_] *= 1 + relaxation_.pressure_shift;
      for (int i = 0; i < fields && !lines_.empty(); ++i) diagonal.rows[i][i] += compensation_[row][i];
      for (Index k = 0; k < count(before); ++k) {
        const Block entry = row_blocks[k + 1];
        const std::size_t pivot = upper_.starts[rows - 1 - before[k]];
        factors.lower[lower_.starts[row] + k] = Stored(single::product(entry, factors.upper[pivot]));
        for (std::size_t j = upper_.starts[rows - before[k]] - 1; j > pivot; --j) {
          Block& target = row_blocks[place_of_column[upper_.items[j]]];
          target = single::multiply_add<-1>(entry, factors.upper[j], target);
        }
      }

      Stored* upper = &factors.upper[upper_.starts[rows - 1 - row]];
      const Block inverse =
          with_pressure ? single::inverse(diagonal, fields) : inverse_without(diagonal, fields, *pressure_);
      *upper++ = Stored(inverse);
      for (Index k = size; k > count(before) + 1; --k) *upper++ = Stored(single::product(inverse, row_blocks[k]));
      for (const Index column : columns) place_of_column[column] = 0;
    }
  }
}

template <class F>
void BlockIlu::for_each_block(Index row, Rows columns, const F& visit) const {
  const std::span<const Index> all = matrix_.graph()[row];
  for (auto column = std::ranges::lower_bound(all, columns.first); column != all.end() && *column < columns.end;
       ++column)
    visit(*column, matrix_.blocks_of(row)[column - all.begin()]);
}

/// The skew part of a row's ties to other lines. An upwind scheme would have that on its diagonal.
float BlockIlu::convection_across_lines(Index row) const {
  const auto mean_diagonal = [&](const Block& block) {
    float sum = 0;
    for (const int i : transported_) sum += block.rows[i][i];
    return sum / static_cast<float>(transported_.size());
  };
  float total = 0;
  float to_line = 0;  // convection along a line cancels in this sum
  Index line = -1;
  for_each_block(row, {0, matrix_.graph().size()}, [&](Index column, const Block& block) {
    if (are_factorised_together(row, column)) return;
    if (std::exchange(line, line_of_[column]) != line_of_[column] || line >= count(lines_))
      total += std::abs(std::exchange(to_line, 0.0F));
    for_each_block(column, {row, row + 1}, [&](Index /*row*/, const Block& back) {
      to_line += (mean_diagonal(block) - mean_diagonal(back)) / 2;
    });
  });
  return total + std::abs(to_line);
}

/// A line's mean pressure drives a flow through another, which its own equations do not see. This adds the divergence
/// of that flow to its compensation. The velocity's factors must be in place.
void BlockIlu::add_schur_complement(Rows own, Rows other) {
  const int pressure = *pressure_;
  for (Index row = other.first; row < other.end; ++row) {
    change_[row] = Quad{};
    for_each_block(row, own, [&](Index /*column*/, const Block& block) {
      for (const int i : transported_) change_[row][i] -= block.rows[i][pressure];
    });
  }
  solve_lower(other, change_.data());
  solve_upper(other, change_.data());
  for (Index row = own.first; row < own.end; ++row) {
    for_each_block(row, other, [&](Index column, const Block& block) {
      for (const int i : transported_) compensation_[row][pressure] += block.rows[pressure][i] * change_[column][i];
    });
  }
}

/// Without these additions to the diagonal, the sweeps over the lines would overshoot.
void BlockIlu::compensate_lines() {
  constexpr float schur_safety = 2;        // a diagonal may be half the largest eigenvalue
  constexpr float above_rounding = 1e-6F;  // of single precision, in a line's last pivot
  const Graph& graph = matrix_.graph();
  compensation_.assign(graph.size(), Quad{});
  for (const Rows line : lines_) {
    for (Index row = line.first; row < line.end; ++row) {
      const float convection = convection_across_lines(row);
      for (const int i : transported_) compensation_[row][i] = convection;
    }
  }
  if (!pressure_) return;
  const int pressure = *pressure_;
  factorise(lines_, false);
  std::vector<Index> last_met(lines_.size(), -1);
  for (Index line = 0; line < count(lines_); ++line) {
    const Rows own = lines_[line];
    last_met[line] = line;
    for (std::size_t k = graph.starts[own.first]; k < graph.starts[own.end]; ++k) {
      const Index other = line_of_[graph.items[k]];
      if (other < count(lines_) && std::exchange(last_met[other], line) != line)
        add_schur_complement(own, lines_[other]);
    }
    for (Index row = own.first; row < own.end; ++row) {
      for_each_block(row, {row, row + 1}, [&](Index /*column*/, const Block& diagonal) {
        compensation_[row][pressure] =
            schur_safety * std::abs(compensation_[row][pressure]) + above_rounding * diagonal.rows[pressure][pressure];
      });
    }
  }
}

void BlockIlu::set_up() {
  const petsc::Event event("IluFactor");
  if (!lines_.empty()) {
    compensate_lines();
    factorise(lines_, true);
  }
  factorise(rest_, true);
}

void BlockIlu::solve_lower(Rows rows, Quad* x) const {
  const auto sweep = [&](const auto& factors) {
    const auto* block = factors.lower.data() + lower_.starts[rows.first];
    for (Index row = rows.first; row < rows.end; ++row) {
      single::RowSum sum;
      for (const Index column : lower_[row]) sum.add(single::take(block), x[column]);
      x[row] -= sum.total();
    }
  };
  std::visit(sweep, factors_);
}

void BlockIlu::solve_upper(Rows rows, Quad* x) const {
  const auto sweep = [&](const auto& factors) {
    const auto* block = factors.upper.data() + upper_.starts[upper_.size() - rows.end];
    for (Index list = upper_.size() - rows.end; list < upper_.size() - rows.first; ++list) {
      const std::span<const Index> columns = upper_[list];
      single::RowSum sum;
      sum.add(single::take(block), x[columns[0]]);
      for (const Index column : columns.subspan(1)) sum.subtract(single::take(block), x[column]);
      x[columns[0]] = sum.total();
    }
  };
  std::visit(sweep, factors_);
}

Quad BlockIlu::coupling(const Graph& entries, Index row) const {
  const Graph& graph = matrix_.graph();
  single::RowSum sum;
  const Block* blocks = matrix_.blocks_of(row);
  for (const Index k : entries[row]) sum.add(blocks[k], work_[graph[row][k]]);
  return sum.total();
}

void BlockIlu::apply(::Vec in, ::Vec out) {
  const petsc::Event event("IluSolve");
  matrix_.load(petsc::Reading(in), work_);
  Quad* x = work_.data();
  for (const Rows line : lines_) {
    for (Index row = line.first; row < line.end; ++row) x[row] -= coupling(earlier_, row);
    solve_lower(line, x);
    solve_upper(line, x);
  }
  for (const Rows rows : rest_) {
    for (Index row = rows.first; row < rows.end && !lines_.empty(); ++row) x[row] -= coupling(earlier_, row);
    solve_lower(rows, x);
  }
  for (auto rows = rest_.rbegin(); rows != rest_.rend(); ++rows) solve_upper(*rows, x);
  for (auto line = lines_.rbegin(); line != lines_.rend(); ++line) {
    for (Index row = line->first; row < line->end; ++row) change_[row] = coupling(later_, row);
    solve_lower(*line, change_.data());
    solve_upper(*line, change_.data());
    for (Index row = line->first; row < line->end; ++row) x[row] -= change_[row];
  }
  matrix_.store(petsc::Writing(out), [&](Index node) TETFLOW_INLINE_LAMBDA { return relaxation_.damping * x[node]; });
}

}  // namespace tetflow
