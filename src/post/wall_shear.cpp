#include "tetflow/post/wall_shear.hpp"

namespace tetflow {
namespace {

std::vector<int> wall_groups(const FlowDomain& domain) {
  std::vector<int> groups;
  for (const Boundary& boundary : domain.boundaries.all()) {
    if (is_wall(domain.space.mesh, domain.settings, boundary))
      groups.push_back(find_group(domain.space.mesh, boundary.settings.name, boundary.settings.place));
  }
  return groups;
}

}  // namespace

WallShear::WallShear(const FlowDomain& domain)
    : space_(domain.space),
      loads_(domain, wall_groups(domain)),
      ends_(space_.edge_ends()),
      normals_(loads_.surface().nodal_normals()) {}

std::vector<Point> WallShear::at_nodes(const FlowHistory& history) const {
  // The viscous load and the area, both under each vertex's linear function. Their ratio is free of the noise that a
  // quadratic node's own load has, and needs no solve.
  using Sums = std::vector<Vec<double, 4>>;
  const auto combined = [&](Sums sums) {
    space_.layout().combine(reinterpret_cast<double*>(sums.data()), 4);
    return sums;
  };
  Sums sums(space_.size());
  for (const WallLoads::Load& load : loads_.local_loads(history)) {
    for (const Index vertex : ends_[load.node]) sums[vertex] += append(load.total - load.pressure, 0.0);
  }
  for (const Surface::Weight& weight : loads_.surface().weights) {
    for (const Index vertex : ends_[weight.node]) sums[vertex][3] += weight.area;
  }
  sums = combined(std::move(sums));

  // The loads of linear elements vary with the cells above each node, so they are pooled over each facet.
  if (space_.mesh.order == 1) {
    Sums pooled(space_.size());
    for (const Facet& facet : loads_.surface().facets) {
      const auto vertex = [&](int k) { return space_.node(facet.cell, (facet.side + 1 + k) % (space_.dimension + 1)); };
      for (int k = 0; k < space_.dimension * space_.dimension; ++k)
        pooled[vertex(k / space_.dimension)] += sums[vertex(k % space_.dimension)];
    }
    sums = combined(std::move(pooled));
  }

  std::vector<Point> shear(space_.size());
  for (Index node = 0; node < space_.size(); ++node) {
    if (normals_[node] == Point{}) continue;
    Point traction{};
    for (const Index vertex : ends_[node]) traction += (0.5 / sums[vertex][3]) * head<3>(sums[vertex]);
    shear[node] = traction - dot(traction, normals_[node]) * normals_[node];
  }
  return shear;
}

}  // namespace tetflow
