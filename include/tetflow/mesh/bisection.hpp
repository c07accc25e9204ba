#pragma once

#include "tetflow/common/buckets.hpp"
#include "tetflow/mesh/refine.hpp"

namespace tetflow {

/// Local, conforming refinement of a whole quadratic mesh, by bisection of edges, the longest first (Plaza and Carey,
/// 2000). A triangle that has a split edge also splits its longest, so that its angles stay bounded.
///
/// Edges that lie above each other in thin layers are split together and in the same order, as are periodic images. So
/// layers stay layers, and periodic faces still match.
class Bisection {
 public:
  /// The mesh must outlive it.
  Bisection(const Mesh& whole, const std::vector<std::array<std::string, 2>>& periodic);

  /// A mesh of this order in which these edges are split, and as few others as may be. An edge is known by its middle
  /// node. The new points follow the curved cells.
  [[nodiscard]] WholeMesh refine(std::span<const Index> edges, int order) const;

 private:
  [[nodiscard]] bool is_split_before(Index edge, Index other) const { return places_[edge] < places_[other]; }
  [[nodiscard]] std::vector<bool> edges_to_split(std::span<const Index> edges) const;
  [[nodiscard]] std::vector<Child> children_of(Index cell, const std::vector<bool>& is_split) const;

  const Mesh& mesh_;
  std::vector<std::array<Index, 2>> ends_;
  std::vector<Index> stacks_;  // of each edge, the first of those that are split with it
  std::vector<Index> places_;  // of each edge, in the order of splitting
  Graph followers_;            // of each stack, those that must be split if it is
};

}  // namespace tetflow
