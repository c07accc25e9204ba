#pragma once

#include "tetflow/mesh/geometry.hpp"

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

/// A bounding volume hierarchy, for the nearest of many facets.
class FacetTree {
 public:
  explicit FacetTree(std::vector<LooseFacet> facets);

  /// There must be a facet.
  [[nodiscard]] double distance(const Point& point) const;

 private:
  // A branch is a range of the facets, and has the box in the place of its middle one.
  BoundingBox build(Index first, Index end);
  [[nodiscard]] BoundingBox box_of(Index first, Index end) const;
  void search(Index first, Index end, const Point& point, double& least) const;

  std::vector<LooseFacet> facets_;
  std::vector<BoundingBox> of_facets_, of_branches_;
};

}  // namespace tetflow
