#include "tetflow/post/field_monitor.hpp"

#include "tetflow/fem/sample_points.hpp"

namespace tetflow {
namespace {

using Side = TransportBoundaries::Side;

/// Collective: the area of a side's facets around each node. Unlike a shape function's integral, it is never zero.
std::vector<double> areas_around(const Space& space, const Side& side) {
  std::vector<double> areas(space.size());
  for (const Facet& facet : side.surface.facets) {
    const double area = norm(side_area_vector(space.mesh, facet.cell, facet.side));
    for (const int local : nodes_on_side(space.mesh, facet.side)) areas[space.node(facet.cell, local)] += area;
  }
  space.layout().combine(areas.data(), 1);
  return areas;
}

}  // namespace

FieldMonitor::FieldMonitor(const FlowDomain& domain, int number, const std::vector<Cut>& sections)
    : domain_(domain), number_(number), field_(domain.transported[number]), model_(domain) {
  const Space& space = field_.space;
  const std::vector<Side>& sides = field_.boundaries.sides();
  for (const Cut& cut : sections) sections_.emplace_back(cut.name, as_samples(field_.embedding, cut.points));

  std::vector<int> holders(space.size());
  std::vector<double> areas(space.size());
  shares_.resize(sides.size());
  for (Index s = 0; s < count(sides); ++s) {
    if (!sides[s].condition.holds_nodes()) continue;
    const std::vector<double> own = areas_around(space, sides[s]);
    for (Index node = 0; node < space.size(); ++node) {
      if (own[node] == 0) continue;
      ++holders[node];
      areas[node] += shares_[s].emplace_back(node, own[node]).second;
    }
  }
  for (const int holding : holders) is_shared_.push_back(holding > 1);
  batches_ = space.batches_at(holders);
  std::ranges::copy_if(batches_, std::back_inserter(fluid_batches_),
                       [&](Index batch) { return batch < domain.space.batches.size(); });

  followed_batches_ = domain.turbulence.has_eddy_viscosity() ? sequence(domain.space.batches.size()) : fluid_batches_;

  rims_.resize(sides.size());
  for (Index s = 0; s < count(sides); ++s) {
    for (auto& [node, share] : shares_[s]) share /= areas[node];
    for (const Facet& facet : sides[s].surface.facets) {
      const auto is_on_rim = [&](int local) { return is_shared_[space.node(facet.cell, local)]; };
      if (!sides[s].condition.holds_nodes() || std::ranges::none_of(nodes_on_side(space.mesh, facet.side), is_on_rim))
        continue;
      std::ranges::copy(as_samples(space, surface_points(space.mesh, facet)), std::back_inserter(rims_[s]));
    }
  }
}

FieldMonitor::Sums FieldMonitor::through(const TransportSample& point, const State& state,
                                         const CellModel& flow) const {
  const double here = point.value_of(field_.in(state));
  const double out = point.area * dot(field_at(domain_.space, state, point.cell, point).vector, point.normal);
  const double diffusivity =
      field_.settings.diffusivity() +
      flow.eddy_viscosity.in_cell(point.cell, point.dimension, point.barycentric) / field_.settings.turbulent_prandtl;
  Sums sums;
  sums[area] = point.area;
  sums[value] = point.area * here;
  sums[flux] = out;
  sums[carried] = out * here;
  sums[crossing] = std::abs(out);
  sums[crossed] = std::abs(out) * here;
  sums[conducted] = -point.area * diffusivity * point.normal_slope_of(field_.in(state));
  return sums;
}

/// What each node with a given value takes from outside to hold it.
std::vector<double> FieldMonitor::reactions(const FlowHistory& history, CellModel flow,
                                            const Crossings& crossings) const {
  const State& state = history.state();
  carrier_.resize(at(domain_.space.batches.size(), sample_count(domain_.space) * domain_.space.dimension));
  flow.carrier = carrier_.data();
  static_cast<void>(model_.residual(flow, history, fluid_batches_));

  const std::vector<double> source = domain_.transported.nodal_source(number_, history.time(), state);
  TransportModel model = field_.model(history.time(), state, &history.rate, carrier_.data());
  model.inverse_step = history.inverse_step;
  model.eddy_viscosity = flow.eddy_viscosity;
  model.source = source.empty() ? nullptr : source.data();
  std::vector<double> rows(field_.space.size());
  add_transport_residual(field_.space, model, batches_, rows.data());
  field_.boundaries.add_residual(history.time(), field_.in(state), crossings, rows);
  return rows;
}

template <class F>
void FieldMonitor::add_side(Index surface, const FlowHistory& history, const CellModel& flow,
                            const Crossings& crossings, const F& add) const {
  const TransportBoundaries& boundaries = field_.boundaries;
  const Side& side = boundaries.sides()[surface];
  const std::span<const double> values = field_.in(history.state());
  for (const Surface::Weight& weight : side.surface.weights)
    add(surface, weight.node,
        along<integrals>(area, weight.area) + along<integrals>(value, weight.area * values[weight.node]));
  for (Index p = 0; p < count(side.points); ++p) {
    const TransportSample& point = side.points[p];
    Sums own = side.passage != Passage::closed ? through(point, history.state(), flow) : Sums{};
    if (side.passage != Passage::periodic) own[conducted] = 0;
    own[area] = own[value] = 0;
    const double sensed = point.value_of(values, side.sensed(p));
    own[conducted] += point.area * boundaries.conducted(side, crossings[surface], p, history.time(), sensed).value;
    own[carried] += point.area * crossings[surface].mixing(p, sensed).value;
    if (!side.matching.empty()) {
      own[value] = point.area * (boundaries.wall_value(side, crossings[surface], p, history.time(), values) -
                                 point.value_of(values));
    }
    add(surface, point.at_nodes[0], own);
  }
}

/// A node of several sides gives each what the gradient on its own facets conducts, and the rest by their areas.
template <class F>
void FieldMonitor::share_out(std::span<const Index> chosen, const State& state, std::vector<double> reactions,
                             const F& add) const {
  const auto add_inflow = [&](Index side, Index node, double inflow) {
    add(side, node, along<integrals>(conducted, -inflow));
  };
  for (Index s = 0; s < count(rims_); ++s) {
    const bool is_chosen = std::ranges::count(chosen, s) > 0;
    for (const TransportSample& point : rims_[s]) {
      const double inflow =
          point.area * field_.material_in(point.cell).diffusivity * point.normal_slope_of(field_.in(state));
      for (int local = 0; local < point.nodes; ++local) {
        if (!is_shared_[point.at_nodes[local]]) continue;
        reactions[point.at_nodes[local]] -= point.shape[local] * inflow;
        if (is_chosen) add_inflow(s, point.at_nodes[local], point.shape[local] * inflow);
      }
    }
  }
  for (const Index s : chosen) {
    if (s >= count(shares_)) continue;
    for (const auto& [node, share] : shares_[s]) add_inflow(s, node, share * reactions[node]);
  }
}

template <class F>
void FieldMonitor::integrate(std::span<const Index> chosen, const FlowHistory& history, const Crossings& crossings,
                             const F& add) const {
  const CellModel flow =
      model_.at(history, domain_.reference_pressure.at_time(history.time()).potential, followed_batches_);
  const Index sides = count(field_.boundaries.sides());
  for (const Index surface : chosen) {
    if (surface < sides) {
      add_side(surface, history, flow, crossings, add);
      continue;
    }
    for (const TransportSample& point : sections_[surface - sides].second)
      add(surface, point.at_nodes[0], through(point, history.state(), flow));
  }
  if (std::ranges::any_of(chosen, [&](Index surface) { return surface < sides && !shares_[surface].empty(); }))
    share_out(chosen, history.state(), reactions(history, flow, crossings), add);
}

std::vector<FieldMonitor::Sums> FieldMonitor::local_sums(const FlowHistory& history, const Crossings& crossings) const {
  std::vector<Sums> sums(surfaces());
  integrate(sequence(surfaces()), history, crossings,
            [&](Index surface, Index /*node*/, const Sums& share) { sums[surface] += share; });
  return sums;
}

std::vector<FieldMonitor::Result> FieldMonitor::results(Index surface, const Sums& sums) const {
  const TransportSettings& settings = field_.settings;
  const std::vector<Side>& sides = field_.boundaries.sides();
  const std::string& name =
      surface < count(sides) ? sides[surface].condition.boundary : sections_[surface - sides.size()].first;
  std::vector<Result> all;
  const auto add = [&](const std::string& kind, Quantity quantity, double result, const Sums& slopes) {
    all.push_back({{.name = name + "." + kind, .value = result, .quantity = quantity, .field = settings.name}, slopes});
  };
  const auto add_flow = [&](const std::string& kind, const Sums& slopes) {
    add(kind, Quantity::field_flow, dot(slopes, sums), slopes);
  };
  const auto add_mean = [&](const std::string& kind, Integral weighted, Integral weight) {
    const double inverse = sums[weight] != 0 ? 1 / sums[weight] : 0;
    const double mean = sums[weight] != 0 ? sums[weighted] / sums[weight] : 0;
    add(kind, Quantity::field_value, mean,
        along<integrals>(weighted, inverse) - along<integrals>(weight, mean * inverse));
  };
  if (settings.is_heat()) {
    add_flow("heat_flow", along<integrals>(conducted, settings.capacity));
    add_flow("enthalpy_flow", along<integrals>(carried, settings.capacity));
  } else {
    add_flow(settings.name + "_flow", along<integrals>(conducted, 1.0) + along<integrals>(carried, 1.0));
  }
  add_mean(settings.name, value, area);
  constexpr double least_net_share = 0.1;  // with less, the fluid goes to and fro, and its net flux is no fair weight
  const auto [weighted, weight] = std::abs(sums[flux]) > least_net_share * sums[crossing] ? std::pair(carried, flux)
                                  : sums[crossing] > 0                                    ? std::pair(crossed, crossing)
                                                                                          : std::pair(value, area);
  add_mean("bulk_" + settings.name, weighted, weight);
  return all;
}

void FieldMonitor::measure(const FlowHistory& history, std::vector<Column>& row) const {
  const State& state = history.state();
  const std::span<const double> values = field_.in(state);
  const Crossings crossings = field_.boundaries.crossings(history.time(), state, values);
  std::vector<Sums> sums = local_sums(history, crossings);
  Extremes extremes = field_.local_extremes(state);
  for (Index s = 0; s < count(crossings); ++s) {
    const Side& side = field_.boundaries.sides()[s];
    for (Index p = 0; p < count(side.matching); ++p)
      extremes.include(field_.boundaries.wall_value(side, crossings[s], p, history.time(), values));
  }
  double largest[] = {-extremes.lowest, extremes.highest};
  double integral = 0;
  for (Index node = 0; node < field_.space.owned(); ++node) integral += field_.measures.integrals[node] * values[node];
  mpi::Reductions together;
  for (Sums& own : sums) together.sum(own);
  together.max(largest);
  together.sum(integral);
  together.run();

  const std::string& name = field_.settings.name;
  row.push_back({name + ".min", -largest[0], Quantity::field_value, 1, true, name});
  row.push_back({name + ".max", largest[1], Quantity::field_value, 1, true, name});
  row.push_back({name + ".mean", integral / field_.measures.volume, Quantity::field_value, 1, false, name});
  for (Index surface = 0; surface < count(sums); ++surface) {
    for (Result& result : results(surface, sums[surface])) row.push_back(std::move(result.column));
  }
}

Index FieldMonitor::in_whole(Index node) const {
  return field_.embedding.is_whole() ? domain_.embedding.node_in_whole(node) : node;
}

Goal FieldMonitor::surface_goal(Index surface, const Sums& slopes) const {
  Goal goal{[=, this](const SteadyPoint& point) {
    std::vector<Term> terms;
    integrate(std::span(&surface, 1), point.history,
              field_.boundaries.with_speeds_of(point.state(), point.crossings[number_]),
              [&](Index /*surface*/, Index node, const Sums& share) {
                terms.push_back({in_whole(node), dot(slopes, share)});
              });
    return terms;
  }};
  if (surface >= count(shares_)) return goal;
  for (const auto& [node, share] : shares_[surface])
    goal.boundary_values.emplace_back(field_.layout().first + node, slopes[conducted] * share);
  return goal;
}

/// Of the nodes that have the extreme, the one with the lowest id stands for it.
Goal FieldMonitor::extreme_goal(double sign, const State& state) const {
  const Extremes extremes = field_.local_extremes(state).over_ranks();
  std::vector<Index> nodes = sequence(field_.space.owned());
  std::erase_if(nodes,
                [&](Index node) { return field_.in(state)[node] != (sign > 0 ? extremes.highest : extremes.lowest); });
  GlobalId first = std::numeric_limits<GlobalId>::max();
  for (const Index node : nodes) first = std::min(first, field_.space.ids[node]);
  first = mpi::min(first);
  std::erase_if(nodes, [&](Index node) { return field_.space.ids[node] != first; });
  return {[=, this](const SteadyPoint& point) {
    return nodes.empty() ? std::vector<Term>()
                         : std::vector<Term>{{in_whole(nodes[0]), field_.in(point.state())[nodes[0]]}};
  }};
}

std::optional<Goal> FieldMonitor::goal(const std::string& column, const SteadyPoint& point) const {
  const std::string& name = field_.settings.name;
  if (column == name + ".min") return extreme_goal(-1, point.state());
  if (column == name + ".max") return extreme_goal(1, point.state());
  if (column == name + ".mean") {
    return Goal{[this](const SteadyPoint& flow) {
      std::vector<Term> terms;
      terms.reserve(field_.space.owned());
      for (Index node = 0; node < field_.space.owned(); ++node)
        terms.push_back(
            {in_whole(node), field_.measures.integrals[node] / field_.measures.volume * field_.in(flow.state())[node]});
      return terms;
    }};
  }
  const std::vector<Sums> sums = local_sums(point.history, point.crossings[number_]);
  for (Index surface = 0; surface < count(sums); ++surface) {
    for (const auto& [own, slopes] : results(surface, mpi::sum_entries(sums[surface]))) {
      if (own.name == column) return surface_goal(surface, slopes);
    }
  }
  return std::nullopt;
}

}  // namespace tetflow
