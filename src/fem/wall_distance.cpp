#include "tetflow/fem/wall_distance.hpp"

#include <limits>

#include "tetflow/mesh/facet_tree.hpp"

namespace tetflow {
namespace {

std::vector<LooseFacet> with_images(const Space& space, const std::vector<Facet>& facets) {
  std::vector<LooseFacet> all;
  all.reserve(facets.size());
  for (const Facet& facet : facets) all.emplace_back(space.mesh, facet);
  for (const Period& period : space.periods) {
    const std::size_t before = all.size();
    for (const Motion& motion : {period.motion, period.motion.inverse()}) {
      for (std::size_t i = 0; i < before; ++i) {
        LooseFacet image = all[i];
        for (Point& node : image.nodes.entries) node = motion(node);
        all.push_back(image);
      }
    }
  }
  return all;
}

/// A rank's nodes, and how far they are from the facets at most.
struct Claim {
  BoundingBox box;
  double reach;
};

}  // namespace

std::vector<double> distances_from(const Space& space, const std::vector<Facet>& facets) {
  constexpr std::size_t landmarks_a_rank = 8;
  std::vector<LooseFacet> landmarks;
  for (std::size_t i = 0; i < facets.size(); i += facets.size() / landmarks_a_rank + 1)
    landmarks.emplace_back(space.mesh, facets[i]);
  landmarks = mpi::gather_everywhere(landmarks);
  if (landmarks.empty()) return {};

  // Each rank gets only the facets that may be nearest to a node of its own.
  const std::span<const Point> positions = std::span(space.positions).first(space.owned());
  const FacetTree rough(std::move(landmarks));
  Claim own{BoundingBox::around(positions), 0};
  for (const Point& position : positions) own.reach = std::max(own.reach, rough.distance(position));
  const std::vector<Claim> claims = mpi::gather_everywhere(std::vector{own});
  std::vector<std::vector<LooseFacet>> outgoing(claims.size());
  constexpr double above_rounding = 1.01;
  for (const LooseFacet& facet : with_images(space, facets)) {
    const BoundingBox box = facet.box();
    for (Index rank = 0; rank < count(claims); ++rank) {
      if (claims[rank].box.is_within(above_rounding * claims[rank].reach, box)) outgoing[rank].push_back(facet);
    }
  }
  const FacetTree tree(mpi::exchange_joined(outgoing));

  std::vector<double> distances(space.size(), std::numeric_limits<double>::max());
  for (Index node = 0; node < space.owned(); ++node) distances[node] = tree.distance(positions[node]);
  for (const Facet& facet : facets) {
    for (const int local : nodes_on_side(space.mesh, facet.side)) distances[space.node(facet.cell, local)] = 0;
  }
  space.layout().combine(distances.data(), 1, MPI_MIN);
  return distances;
}

}  // namespace tetflow
