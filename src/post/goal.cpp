#include "tetflow/post/goal.hpp"

#include "tetflow/post/monitors.hpp"

namespace tetflow {
namespace {

/// `term(weight, state)` gives the share of one node. The domain and the surface must outlive the result.
template <class F>
Terms surface_terms(const FlowDomain& domain, const Surface& surface, const F& term) {
  return [&domain, &surface, term](const SteadyPoint& point) {
    std::vector<Term> terms;
    terms.reserve(surface.weights.size());
    for (const Surface::Weight& weight : surface.weights)
      terms.push_back({domain.embedding.node_in_whole(weight.node), term(weight, point.state())});
    return terms;
  };
}

std::optional<Goal> surface_goal(const FlowDomain& domain, const std::string& name, const Surface& surface,
                                 const std::string& column) {
  if (column == name + ".flux") return Goal{flux_terms(domain, surface)};
  if (column != name + ".pressure") return std::nullopt;
  return Goal{surface_terms(domain, surface, [&](const Surface::Weight& weight, const State& state) {
    return weight.area / surface.area * scalar_at(state, weight.node, domain.space.dimension);
  })};
}

}  // namespace

Terms flux_terms(const FlowDomain& domain, const Surface& surface) {
  return surface_terms(domain, surface, [&](const Surface::Weight& weight, const State& state) {
    return dot(weight.normal, vector_at(state, weight.node, domain.space.dimension));
  });
}

/// Each of a force's columns is linear in the resultant, so unit resultants show its weights.
std::optional<Goal> Monitors::force_goal(Index force, const std::string& column) const {
  const ForceSettings& settings = settings_.forces[force];
  WallLoads::Resultant weights;
  for (const auto part :
       {&WallLoads::Resultant::total, &WallLoads::Resultant::pressure, &WallLoads::Resultant::torque}) {
    for (int axis = 0; axis < 3; ++axis) {
      WallLoads::Resultant unit;
      (unit.*part)[axis] = 1;
      unit.torque += -cross(settings.center, unit.total);
      std::vector<Column> row;
      add_force(settings, 1, unit, row, row);
      const auto found = std::ranges::find(row, column, &Column::name);
      if (found == row.end()) return std::nullopt;
      (weights.*part)[axis] = found->value;
    }
  }
  return loads_[force].goal(weights);
}

std::vector<bool> Monitors::force_nodes() const {
  std::vector<bool> marks(domain_.space.size());
  for (const WallLoads& loads : loads_) {
    for (const Index node : loads.nodes()) marks[node] = true;
  }
  return marks;
}

std::optional<Goal> Monitors::goal(const std::string& column, const SteadyPoint& point) const {
  std::optional<Goal> found;
  for (const auto& [settings, surface] : domain_.boundaries.all()) {
    if (!found) found = surface_goal(domain_, settings.name, surface, column);
  }
  for (Index i = 0; i < count(sections_) && !found; ++i)
    found = surface_goal(domain_, settings_.sections[i].name, sections_[i], column);
  for (Index i = 0; i < count(loads_) && !found; ++i) found = force_goal(i, column);
  for (Index i = 0; i < count(fields_) && !found; ++i) found = fields_[i].goal(column, point);
  std::vector<std::string> probed{"ux", "uy", "uz", "p"};
  for (const TransportedField& field : domain_.transported) probed.push_back(field.settings.name);
  for (Index i = 0; i < count(settings_.probes) && probes_; ++i) {
    for (int value = 0; value < count(probed); ++value) {
      if (column == settings_.probes[i].name + "." + probed[value]) found = probes_->goal(i, value);
    }
  }
  // It is an unknown itself, and depends on no node.
  for (const PeriodicDrive& drive : domain_.drives) {
    if (column == drive.face().settings.name + ".pressure_drop")
      found = Goal{[](const SteadyPoint& /*flow*/) { return std::vector<Term>(); }};
  }
  return found;
}

}  // namespace tetflow
