#pragma once

#include "tetflow/common/buckets.hpp"

namespace tetflow {

/// Union-find. A set is led by its lowest item.
class DisjointSets {
 public:
  explicit DisjointSets(Index size) : parents_(sequence(size)) {}

  Index leader(Index item) {
    while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
    return item;
  }

  void join(Index a, Index b) {
    const Index first = leader(a);
    const Index second = leader(b);
    parents_[std::max(first, second)] = std::min(first, second);
  }

 private:
  std::vector<Index> parents_;
};

}  // namespace tetflow
