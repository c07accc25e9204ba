#pragma once

#include "tetflow/post/wall_loads.hpp"

namespace tetflow {

/// The tangential part of −σn on the walls, recovered from the loads on their nodes.
class WallShear {
 public:
  /// Collective. The domain must outlive it.
  explicit WallShear(const FlowDomain& domain);

  /// Collective: a vector for each node, zero away from the walls.
  [[nodiscard]] std::vector<Point> at_nodes(const FlowHistory& history) const;

 private:
  const Space& space_;
  WallLoads loads_;
  std::vector<Point> normals_;                 // of unit length, on walls
  std::vector<std::pair<Index, int>> places_;  // of each node: a cell that has it, and its place there
};

}  // namespace tetflow
