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
  std::vector<std::array<Index, 2>> ends_;
  std::vector<Point> normals_;  // of unit length, on walls
};

}  // namespace tetflow
