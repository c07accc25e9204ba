#pragma once

#include <cstring>

#include "tetflow/fem/block_matrix.hpp"
#include "tetflow/runtime/shell.hpp"

namespace tetflow {

/// A block matrix in single precision, for preconditioners: their time goes into reading the matrix, and this halves
/// it. It copies a source of doubles. Beyond the owned rows it has those of the ghost columns, so subdomains overlap by
/// one layer.
class SingleMatrix {
 public:
  /// The source must outlive the copy.
  explicit SingleMatrix(const BlockMatrix& source);

  /// Collective: takes over the source's values.
  void refresh();

  [[nodiscard]] const Layout& layout() const { return source_.pattern().columns(); }
  [[nodiscard]] int block_size() const { return source_.block_size(); }
  [[nodiscard]] const Graph& graph() const { return graph_; }
  [[nodiscard]] TETFLOW_INLINE const single::Block* blocks_of(Index row) const {
    const std::size_t first = graph_.starts[row];
    return row < layout().owned() ? owned_blocks_ + first : &overlap_blocks_[first - graph_.starts[layout().owned()]];
  }
  operator Mat() const { return shell_; }

  /// Collective: pads each owned node's values to a quad, and fetches the ghosts'.
  void load(std::span<const double> in, std::vector<single::Quad>& quads) const;

  /// Calls `quad_of(node)` for each owned node in turn, and writes the results.
  template <class F>
  TETFLOW_INLINE void store(std::span<double> out, const F& quad_of) const {
    const int size = block_size();
    for (Index node = 0; node < layout().owned(); ++node) {
      const auto wide = single::widen(quad_of(node));
      if (size == 4) [[likely]] {
        std::memcpy(&out[at(node, 4)], &wide, sizeof(wide));
      } else {
        for (int i = 0; i < size; ++i) out[at(node, size) + i] = wide[i];
      }
    }
  }

 private:
  void multiply(std::span<const double> in, std::span<double> out);

  const BlockMatrix& source_;
  Graph graph_;  // rows are sorted
  std::vector<single::Block> copy_, overlap_blocks_;
  const single::Block* owned_blocks_ = nullptr;
  std::optional<Star> overlap_;
  std::vector<single::Quad> input_;
  petsc::ShellOperator shell_;
};

}  // namespace tetflow
