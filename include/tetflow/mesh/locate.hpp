#pragma once

#include <optional>

#include "tetflow/mesh/geometry.hpp"

namespace tetflow {

struct Location {
  Index cell = 0;
  simplex::Barycentric position{};
  double distance = 0;  // from the point that was asked for; 0 if that is inside
};

/// Finds points among the cells of this rank. The mesh must outlive it.
class Locator {
 public:
  explicit Locator(const Mesh& mesh);

  /// The cell that holds the point, or else the nearest place within `reach` of it.
  [[nodiscard]] std::optional<Location> find(const Point& point, double reach) const;

  /// Collective: the location on the one rank that is to serve the point, and nothing on the others. A point a
  /// hair outside snaps to the mesh. `found` tells whether any rank has it.
  struct Claim {
    bool found = false;
    std::optional<Location> mine;
  };
  [[nodiscard]] std::vector<Claim> claim(const std::vector<Point>& points) const;

  [[nodiscard]] const BoundingBox& bounds() const { return levels_.back().front(); }

 private:
  void search(int level, Index box, const Point& point, double& reach, std::optional<Location>& best) const;

  const Mesh& mesh_;
  double largest_edge_ = 0;
  // Cells with near ids are near in space, so boxes around runs of them make a tree with no sorting.
  std::vector<std::vector<BoundingBox>> levels_;
};

}  // namespace tetflow
