#include "tetflow/flow/pressure_level.hpp"

#include "tetflow/common/text.hpp"

namespace tetflow {

PressureLevel::PressureLevel(const Space& space, const Measures& measures, const Boundaries& boundaries)
    : space_(space),
      measures_(measures),
      boundaries_(boundaries),
      parts_(space),
      closed_(parts_.size(), 1),
      volumes_(parts_.size()) {
  for (const auto& [settings, surface] : boundaries.all()) {
    if (!is_open(settings.type)) continue;
    for (const Surface::Weight& weight : surface.weights) closed_[parts_.of_node[weight.node]] = 0;
  }
  mpi::reduce_each<int>(closed_, MPI_MIN);
  any_closed_ = std::find(closed_.begin(), closed_.end(), 1) != closed_.end();
  for (Index node = 0; node < space.owned(); ++node) {
    const int part = parts_.of_node[node];
    volumes_[part] += measures.integrals[node];
    if (closed_[part] != 0 && space.ids[node] == parts_.lowest_ids[part]) anchors_.push_back(node);
  }
  mpi::reduce_each<double>(volumes_, MPI_SUM);
}

void PressureLevel::require_balance(const std::vector<double>& times) const {
  if (!any_closed_) return;
  const std::vector<Boundary>& all = boundaries_.all();
  for (const double time : times) {
    // The given values themselves are integrated, as their interpolation may miss the balance on a coarse mesh.
    struct Tally {
      double inflow, crossing, sliding;
    };
    std::vector<Tally> tallies(at(parts_.size(), count(all)));
    bool varies = false;
    for (int b = 0; b < count(all); ++b) {
      const auto& [settings, surface] = all[b];
      const bool by_rate = settings.type == BoundaryType::flow_rate;
      if (settings.type != BoundaryType::velocity && !by_rate) continue;
      varies = varies || by_rate || settings.value.varies_in_time();
      for (const Facet& facet : surface.facets) {
        Tally& tally = tallies[at(parts_.of_node[space_.node(facet.cell, 0)], count(all)) + b];
        for (const SurfacePoint& point : surface_points(space_.mesh, facet)) {
          const Point velocity = by_rate ? (-requested_rate(settings, time) / surface.area) * point.normal
                                         : settings.value(point.position, time);
          const double inflow = -point.area * dot(velocity, point.normal);
          tally = {tally.inflow + inflow, tally.crossing + std::abs(inflow),
                   tally.sliding + point.area * norm(velocity)};
        }
      }
    }
    mpi::reduce_each(std::span(reinterpret_cast<double*>(tallies.data()), 3 * tallies.size()), MPI_SUM);
    for (int part = 0; part < parts_.size(); ++part) {
      const std::span<const Tally> own = std::span(tallies).subspan(at(part, count(all)), all.size());
      double net = 0;
      double allowed = 0;
      for (const Tally& tally : own) {
        net += tally.inflow;
        allowed += 0.01 * tally.crossing + 1e-3 * tally.sliding;
      }
      if (closed_[part] == 0 || !(std::abs(net) > allowed)) continue;
      const auto worst = std::max_element(
          own.begin(), own.end(), [&](const Tally& a, const Tally& b) { return a.inflow * net < b.inflow * net; });
      const BoundarySettings& settings = all[worst - own.begin()].settings;
      throw input_error(
          "{}: at t = {:.6g} a net flux of {:.4g} flows {} the domain, most of it through '{}', and there is "
          "no way {}. Make one boundary an outflow, or balance the given velocities.{}",
          settings.place, time, std::abs(net), net > 0 ? "into" : "out of", settings.name, net > 0 ? "out" : "in",
          parts_.size() == 1
              ? ""
              : " The mesh is in separate parts; join solids that touch, in Gmsh with BooleanFragments.");
    }
    if (!varies) return;
  }
}

std::vector<double> PressureLevel::means(std::vector<double> integrals) const {
  mpi::reduce_each<double>(integrals, MPI_SUM);
  for (int part = 0; part < parts_.size(); ++part) integrals[part] /= volumes_[part];
  return integrals;
}

std::vector<double> PressureLevel::spare_divergence(std::span<const double> field) const {
  if (!any_closed_) return {};
  std::vector<double> outflow(parts_.size());
  for (const auto& [settings, surface] : boundaries_.all()) {
    if (!holds_velocity(settings)) continue;
    for (const Surface::Weight& weight : surface.weights) {
      outflow[parts_.of_node[weight.node]] += dot(weight.normal, vector_at(field, weight.node, space_.dimension));
    }
  }
  return means(std::move(outflow));
}

std::vector<double> PressureLevel::means_of(const std::function<double(Index)>& value) const {
  std::vector<double> integrals(parts_.size());
  for (Index node = 0; node < space_.owned(); ++node) integrals[part(node)] += measures_.integrals[node] * value(node);
  return means(std::move(integrals));
}

void PressureLevel::remove_mean(std::span<double> field) const {
  if (!any_closed_) return;
  const std::vector<double> mean = means_of([&](Index node) { return scalar_at(field, node, space_.dimension); });
  for (Index node = 0; node < space_.size(); ++node) {
    if (const int part = closed_part(node); part >= 0) scalar_at(field, node, space_.dimension) -= mean[part];
  }
}

}  // namespace tetflow
