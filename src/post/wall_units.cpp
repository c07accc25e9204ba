#include "tetflow/post/wall_units.hpp"

namespace tetflow {

WallUnits::WallUnits(const FlowDomain& domain)
    : domain_(domain),
      shear_(domain),
      heights_(wall_spacings(domain.space,
                             {domain.space, wall_groups(domain.space.mesh, domain.settings, domain.boundaries)})) {
  for (const Boundary& boundary : domain.boundaries.all()) {
    if (is_wall(domain.space.mesh, domain.settings, boundary)) walls_.push_back(&boundary);
  }
}

std::vector<double> WallUnits::at_nodes(const FlowHistory& history) const {
  const std::vector<Point> shear = shear_.at_nodes(history);
  const std::vector<double> viscosities = nodal_viscosities(domain_, history.state());
  std::vector<double> y_plus = heights_;
  for (Index node = 0; node < count(y_plus); ++node)
    y_plus[node] *= std::sqrt(norm(shear[node]) / domain_.settings.fluid.density) / viscosities[node];
  return y_plus;
}

void WallUnits::measure(const FlowHistory& history, std::vector<Column>& row) const {
  const std::vector<double> y_plus = at_nodes(history);
  std::vector<double> integrals(walls_.size());
  std::vector<double> largest(walls_.size());
  mpi::Reductions together;
  for (Index w = 0; w < count(walls_); ++w) {
    for (const Surface::Weight& weight : walls_[w]->surface.weights) {
      integrals[w] += weight.area * y_plus[weight.node];
      largest[w] = std::max(largest[w], y_plus[weight.node]);
    }
    together.sum(integrals[w]);
    together.max(largest[w]);
  }
  together.run();
  for (Index w = 0; w < count(walls_); ++w) {
    row.push_back({walls_[w]->settings.name + ".y_plus", integrals[w] / walls_[w]->surface.area});
    row.push_back({walls_[w]->settings.name + ".y_plus_max", largest[w]});
  }
}

}  // namespace tetflow
