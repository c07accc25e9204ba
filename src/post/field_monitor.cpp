#include "tetflow/post/field_monitor.hpp"

#include "tetflow/fem/sample_points.hpp"

namespace tetflow {
namespace {

using Side = TransportBoundaries::Side;

/// The area of this rank's facets of a side around each node. Unlike a shape function's integral, it is never zero.
std::map<Index, double> areas_around(const Space& space, const Side& side) {
  std::map<Index, double> areas;
  for (const Facet& facet : side.surface.facets) {
    const double area = norm(side_area_vector(space.mesh, facet.cell, facet.side));
    for (const int local : nodes_on_side(space.mesh, facet.side)) areas[space.node(facet.cell, local)] += area;
  }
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
    std::ranges::transform(holders, sides[s].surface.marks(), holders.begin(), std::plus());
    for (const auto& [node, area] : areas_around(space, sides[s]))
      areas[node] += shares_[s].emplace_back(node, area).second;
  }
  space.layout().combine(areas.data(), 1);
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

FieldMonitor::Sums FieldMonitor::through(const std::vector<TransportSample>& points, const State& state,
                                         const SampledCoefficient& eddy_viscosity) const {
  Sums sums;
  for (const TransportSample& point : points) {
    const double value = point.value_of(field_.in(state));
    const double flux = point.area * dot(field_at(domain_.space, state, point.cell, point).vector, point.normal);
    const double diffusivity =
        field_.settings.diffusivity() +
        eddy_viscosity.in_cell(point.cell, point.dimension, point.barycentric) / field_.settings.turbulent_prandtl;
    sums.area += point.area;
    sums.value += point.area * value;
    sums.flux += flux;
    sums.carried += flux * value;
    sums.crossing += std::abs(flux);
    sums.crossed += std::abs(flux) * value;
    sums.conducted -= point.area * diffusivity * point.normal_slope_of(field_.in(state));
  }
  return sums;
}

/// What each node with a given value takes from outside to hold it.
std::vector<double> FieldMonitor::reactions(const FlowHistory& history, CellModel flow,
                                            const std::vector<TransportBoundaries::Crossing>& crossings) const {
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

/// A node of several sides gives each what the gradient on its own facets conducts, and the rest by their areas.
void FieldMonitor::share_out(const State& state, std::vector<double> reactions, std::vector<Sums>& sums) const {
  for (Index s = 0; s < count(sums); ++s) {
    for (const TransportSample& point : rims_[s]) {
      const double inflow =
          point.area * field_.material_in(point.cell).diffusivity * point.normal_slope_of(field_.in(state));
      for (int local = 0; local < point.nodes; ++local) {
        if (!is_shared_[point.at_nodes[local]]) continue;
        reactions[point.at_nodes[local]] -= point.shape[local] * inflow;
        sums[s].conducted -= point.shape[local] * inflow;
      }
    }
  }
  field_.space.layout().combine(reactions.data(), 1);
  for (Index s = 0; s < count(sums); ++s) {
    for (const auto& [node, share] : shares_[s]) sums[s].conducted -= share * reactions[node];
  }
}

void FieldMonitor::add_columns(const std::string& name, const Sums& sums, std::vector<Column>& row) const {
  const TransportSettings& settings = field_.settings;
  const auto add = [&](const std::string& kind, double value, Quantity quantity) {
    row.push_back({.name = name + "." + kind, .value = value, .quantity = quantity, .field = settings.name});
  };
  if (settings.is_heat()) {
    add("heat_flow", settings.capacity * sums.conducted, Quantity::field_flow);
    add("enthalpy_flow", settings.capacity * sums.carried, Quantity::field_flow);
  } else {
    add(settings.name + "_flow", sums.conducted + sums.carried, Quantity::field_flow);
  }
  constexpr double least_net_share = 0.1;  // with less, the fluid goes to and fro, and its net flux is no fair weight
  const double mean = sums.area > 0 ? sums.value / sums.area : 0;
  add(settings.name, mean, Quantity::field_value);
  add("bulk_" + settings.name,
      std::abs(sums.flux) > least_net_share * sums.crossing ? sums.carried / sums.flux
      : sums.crossing > 0                                   ? sums.crossed / sums.crossing
                                                            : mean,
      Quantity::field_value);
}

void FieldMonitor::measure(const FlowHistory& history, std::vector<Column>& row) const {
  const State& state = history.state();
  const std::span<const double> values = field_.in(state);
  const std::vector<Side>& sides = field_.boundaries.sides();
  const std::vector<TransportBoundaries::Crossing> crossings =
      field_.boundaries.crossings(history.time(), state, values);
  const CellModel flow =
      model_.at(history, domain_.reference_pressure.at_time(history.time()).potential, followed_batches_);
  Extremes extremes = field_.local_extremes(state);
  std::vector<Sums> sums(sides.size());
  for (Index s = 0; s < count(sides); ++s) {
    const Side& side = sides[s];
    Sums& own = sums[s];
    if (side.passage != Passage::closed) own = through(side.points, state, flow.eddy_viscosity);
    if (side.passage != Passage::periodic) own.conducted = 0;
    own.area = own.value = 0;
    for (const Surface::Weight& weight : side.surface.weights) {
      own.area += weight.area;
      own.value += weight.area * values[weight.node];
    }
    for (Index p = 0; p < count(side.points); ++p) {
      const TransportSample& point = side.points[p];
      const double value = point.value_of(values, side.sensed(p));
      own.conducted += point.area * field_.boundaries.conducted(side, crossings[s], p, history.time(), value).value;
      if (!side.matching.empty()) {
        const double of_wall = field_.boundaries.wall_value(side, crossings[s], p, history.time(), values);
        own.value += point.area * (of_wall - point.value_of(values));
        extremes.include(of_wall);
      }
      own.carried += point.area * crossings[s].mixing(p, value).value;
    }
  }
  share_out(state, reactions(history, flow, crossings), sums);
  for (const auto& [name, points] : sections_) sums.push_back(through(points, state, flow.eddy_viscosity));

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
  for (Index s = 0; s < count(sums); ++s)
    add_columns(s < count(sides) ? sides[s].condition.boundary : sections_[s - sides.size()].first, sums[s], row);
}

}  // namespace tetflow
