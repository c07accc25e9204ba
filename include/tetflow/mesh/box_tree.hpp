#pragma once

#include <numeric>

#include "tetflow/mesh/geometry.hpp"

namespace tetflow {

/// A bounding volume hierarchy over items that are known by their boxes.
class BoxTree {
 public:
  explicit BoxTree(const std::vector<BoundingBox>& boxes);

  /// Calls `visit(item)` for each item whose box is within `reach` of the point, the nearer branches first. `visit` may
  /// shorten the reach.
  template <class F>
  void search(const Point& point, const double& reach, const F& visit) const {
    if (!leaves_.empty() && box_of(0, count(leaves_)).distance(point) <= reach)
      search(0, count(leaves_), point, reach, visit);
  }

 private:
  struct Leaf {
    BoundingBox box;
    Index item;
  };

  // A branch is a range of the leaves, and has the box in the place of its middle one.
  BoundingBox build(Index first, Index end);

  [[nodiscard]] const BoundingBox& box_of(Index first, Index end) const {
    return end - first == 1 ? leaves_[first].box : branches_[std::midpoint(first, end)];
  }

  template <class F>
  void search(Index first, Index end, const Point& point, const double& reach, const F& visit) const {
    if (end - first == 1) return visit(leaves_[first].item);
    const Index ends[] = {first, std::midpoint(first, end), end};
    const double distances[] = {box_of(ends[0], ends[1]).distance(point), box_of(ends[1], ends[2]).distance(point)};
    const int nearer = distances[1] < distances[0] ? 1 : 0;
    for (const int half : {nearer, 1 - nearer}) {
      if (distances[half] <= reach) search(ends[half], ends[half + 1], point, reach, visit);
    }
  }

  std::vector<Leaf> leaves_;
  std::vector<BoundingBox> branches_;
};

}  // namespace tetflow
