#include "tetflow/post/wall_shear.hpp"

namespace tetflow {

WallShear::WallShear(const FlowDomain& domain)
    : space_(domain.space),
      loads_(domain, wall_groups(domain.space.mesh, domain.settings, domain.boundaries)),
      normals_(loads_.surface().nodal_normals()),
      places_(space_.size()) {
  for (Index cell = 0; cell < space_.mesh.cell_count(); ++cell) {
    for (int local = 0; local < space_.mesh.nodes_per_cell(); ++local)
      places_[space_.node(cell, local)] = {cell, local};
  }
}

std::vector<Point> WallShear::at_nodes(const FlowHistory& history) const {
  // The viscous load and the area, both under each vertex's linear function. Their ratio is free of the noise that a
  // quadratic node's own load has, and needs no solve.
  using Sums = std::vector<Vec<double, 4>>;
  const auto combined = [&](Sums sums) {
    space_.layout().combine(reinterpret_cast<double*>(sums.data()), 4);
    return sums;
  };
  const auto carried = [&](Index cell, int from, int to, const Vec<double, 4>& sum) {
    return append(space_.to_node(cell, to, space_.to_cell(cell, from, head<3>(sum))), sum[3]);
  };
  Sums sums(space_.size());
  const auto add_to_ends = [&](Index node, const Vec<double, 4>& share) {
    const auto [cell, local] = places_[node];
    for (const int vertex : simplex::ends(space_.dimension, local))
      sums[space_.node(cell, vertex)] += carried(cell, local, vertex, share);
  };
  for (const WallLoads::Load& load : loads_.local_loads(history))
    add_to_ends(load.node, append(load.total - load.pressure, 0.0));
  for (const Surface::Weight& weight : loads_.surface().weights) add_to_ends(weight.node, {0, 0, 0, weight.area});
  sums = combined(std::move(sums));

  // The loads of linear elements vary with the cells above each node, so they are pooled over each facet.
  if (space_.mesh.order == 1) {
    Sums pooled(space_.size());
    for (const Facet& facet : loads_.surface().facets) {
      const std::vector<int> vertices = nodes_on_side(space_.mesh, facet.side);
      for (const int to : vertices) {
        for (const int from : vertices)
          pooled[space_.node(facet.cell, to)] += carried(facet.cell, from, to, sums[space_.node(facet.cell, from)]);
      }
    }
    sums = combined(std::move(pooled));
  }

  std::vector<Point> shear(space_.size());
  for (Index node = 0; node < space_.size(); ++node) {
    if (normals_[node] == Point{}) continue;
    Point traction{};
    const auto [cell, local] = places_[node];
    for (const int vertex : simplex::ends(space_.dimension, local)) {
      const Vec<double, 4> sum = carried(cell, vertex, local, sums[space_.node(cell, vertex)]);
      traction += (0.5 / sum[3]) * head<3>(sum);
    }
    shear[node] = traction - dot(traction, normals_[node]) * normals_[node];
  }
  return shear;
}

}  // namespace tetflow
