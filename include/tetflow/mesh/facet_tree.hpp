#pragma once

#include "tetflow/mesh/box_tree.hpp"

namespace tetflow {

/// A facet apart from its mesh, with its nodes in the order of a simplex of its own dimension.
struct LooseFacet {
  LooseFacet() = default;
  LooseFacet(const Mesh& mesh, const Facet& facet);

  [[nodiscard]] BoundingBox box() const;
  [[nodiscard]] double distance(const Point& point) const;

  int dimension = 0;  // 1 or 2
  int order = 1;      // 2 only if it is curved
  Vec<Point, 6> nodes{};
};

/// Finds the nearest of many facets.
class FacetTree {
 public:
  explicit FacetTree(std::vector<LooseFacet> facets);

  /// There must be a facet.
  [[nodiscard]] double distance(const Point& point) const;

 private:
  std::vector<LooseFacet> facets_;
  BoxTree tree_;
};

}  // namespace tetflow
