#include "tetflow/mesh/box_tree.hpp"

#include <algorithm>

namespace tetflow {

BoxTree::BoxTree(const std::vector<BoundingBox>& boxes) : branches_(boxes.size()) {
  leaves_.reserve(boxes.size());
  for (const BoundingBox& box : boxes) leaves_.push_back({box, count(leaves_)});
  if (!leaves_.empty()) build(0, count(leaves_));
}

BoundingBox BoxTree::build(Index first, Index end) {
  if (end - first == 1) return leaves_[first].box;
  const auto centre = [](const Leaf& leaf) { return leaf.box.lower + leaf.box.upper; };
  BoundingBox centres;
  for (Index i = first; i < end; ++i) centres.include(centre(leaves_[i]));
  const Point extents = centres.upper - centres.lower;
  const auto longest = static_cast<int>(std::ranges::max_element(extents.entries) - extents.entries);
  const Index middle = std::midpoint(first, end);
  std::ranges::nth_element(leaves_.begin() + first, leaves_.begin() + middle, leaves_.begin() + end, {},
                           [&](const Leaf& leaf) { return centre(leaf)[longest]; });
  BoundingBox box = build(first, middle);
  box.include(build(middle, end));
  return branches_[middle] = box;
}

}  // namespace tetflow
