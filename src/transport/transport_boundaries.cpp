#include "tetflow/transport/transport_boundaries.hpp"

#include "tetflow/physics/wall_law.hpp"

namespace tetflow {

double TransportSample::value_of(std::span<const double> field, const Shapes& shapes) const {
  double sum = 0;
  for (int local = 0; local < nodes; ++local) sum += shapes[local] * field[at_nodes[local]];
  return sum;
}

double TransportSample::normal_slope_of(std::span<const double> field) const {
  double sum = 0;
  for (int local = 0; local < nodes; ++local) sum += dot(gradient[local], normal) * field[at_nodes[local]];
  return sum;
}

std::vector<TransportSample> as_samples(const Embedding& embedding, const std::vector<SurfacePoint>& points) {
  std::vector<TransportSample> samples;
  samples.reserve(points.size());
  for (const SurfacePoint& point : points) {
    TransportSample& sample = samples.emplace_back(TransportSample{point, {}});
    for (int local = 0; local < point.nodes; ++local)
      sample.at_nodes[local] = embedding.node_in_whole(embedding.part.node(point.cell, local));
  }
  return samples;
}

Extremes Extremes::over_ranks() const {
  double largest[] = {-lowest, highest};
  mpi::reduce_each<double>(largest, MPI_MAX);
  return {-largest[0], largest[1]};
}

TransportBoundaries::TransportBoundaries(const Embedding& embedding, const TransportSettings& settings,
                                         const std::vector<Passage>& passages, WallLayers wall_layers)
    : space_(embedding.whole),
      fluid_(embedding.part),
      capacity_(settings.capacity),
      diffusivity_(settings.diffusivity()),
      wall_layers_(std::move(wall_layers)),
      holders_(space_.size(), -1) {
  for (Index s = 0; s < count(passages); ++s) {
    const TransportCondition& condition = settings.conditions[s];
    const int group = find_group(space_.mesh, condition.boundary, condition.place);
    Side& side = sides_.emplace_back(Side{condition, passages[s], Surface(space_, {group})});
    if (side.surface.area == 0 && condition.sets_anything()) {
      throw input_error("{}: '{}' borders no fluid, and only heat passes solids. Remove its condition on '{}'.",
                        condition.place, condition.boundary, settings.name);
    }
    const bool has_wall_law = condition.wall_function && condition.sets_anything();
    if (side.passage != Passage::closed || has_wall_law) {
      side.points = as_samples(embedding, surface_points(fluid_.mesh, Surface(fluid_, {group}).facets));
      for (Index p = 0; p < count(side.points) && has_wall_law; ++p)
        side.matching.emplace_back(fluid_.mesh, side.points[p]);
    } else if (condition.flux || condition.transfer) {
      side.points = as_samples(space_, surface_points(space_.mesh, side.surface.facets));
    }
  }
  // An inlet wins over a wall, so that it brings in just what it is given.
  for (const Passage passage : {Passage::closed, Passage::open}) {
    for (Index s = 0; s < count(sides_); ++s) {
      if (!sides_[s].condition.holds_nodes() || sides_[s].passage != passage) continue;
      const std::vector<int> marks = sides_[s].surface.marks();
      for (Index node = 0; node < space_.size(); ++node) holders_[node] = marks[node] != 0 ? s : holders_[node];
    }
  }
  std::vector<Constraints::Node> held;
  for (Index node = 0; node < space_.size(); ++node) {
    if (is_held(node)) held.push_back({node, {}});
  }
  constraints_.emplace(1, std::move(held));
}

void TransportBoundaries::prescribe(double time, std::span<double> values) const {
  for (const Constraints::Node& held : constraints_->nodes()) {
    if (const std::optional<Expression>& value = sides_[holders_[held.node]].condition.value)
      values[held.node] = (*value)(space_.positions[held.node], time);
  }
}

std::vector<double> TransportBoundaries::conductances(const Side& side, double time, const State& flow) const {
  std::vector<double> all(side.matching.size());
  if (all.empty() || diffusivity_ == 0) return all;
  const std::vector<WallLayer> layers = wall_layers_(side.condition.boundary, flow, time);
  for (Index p = 0; p < count(all); ++p) {
    const auto [friction_velocity, viscosity] = layers[p];
    const double height = side.matching[p].height;
    all[p] = friction_velocity > 0
                 ? friction_velocity / t_plus(friction_velocity * height / viscosity, viscosity / diffusivity_)
                 : diffusivity_ / height;
  }
  return all;
}

std::vector<double> TransportBoundaries::speeds(const Side& side, const State& flow) const {
  std::vector<double> all;
  all.reserve(side.points.size());
  for (const TransportSample& point : side.points)
    all.push_back(dot(field_at(fluid_, flow, point.cell, point).vector, point.normal));
  return all;
}

Crossings TransportBoundaries::crossings(double time, const State& flow, std::span<const double> values) const {
  struct Sums {
    double out = 0, in = 0, weight = 0, weighted = 0;
  };
  Crossings all(sides_.size());
  for (Index s = 0; s < count(sides_); ++s) all[s].conductances = conductances(sides_[s], time, flow);
  if (std::ranges::none_of(sides_, &Side::recirculates)) return all;
  std::vector<Sums> sums(sides_.size());
  mpi::Reductions together;
  for (Index s = 0; s < count(sides_); ++s) {
    if (!sides_[s].recirculates()) continue;
    all[s].speeds = speeds(sides_[s], flow);
    for (Index p = 0; p < count(sides_[s].points); ++p) {
      const TransportSample& point = sides_[s].points[p];
      (all[s].speeds[p] > 0 ? sums[s].out : sums[s].in) += point.area * std::abs(all[s].speeds[p]);
      sums[s].weight += point.area * all[s].weight_in_mean(p);
      sums[s].weighted += point.area * all[s].weight_in_mean(p) * point.value_of(values);
    }
    together.sum(sums[s]);
  }
  together.run();
  constexpr double negligible = 1e-6;  // of the outflow: too little to matter to Newton's method or to stability
  for (Index s = 0; s < count(sides_); ++s) {
    all[s].has_backflow = sums[s].in > negligible * sums[s].out;
    if (sums[s].in > 0) all[s].entering = sums[s].weighted / sums[s].weight;
  }
  return all;
}

Crossings TransportBoundaries::with_speeds_of(const State& flow, Crossings crossings) const {
  for (Index s = 0; s < count(sides_); ++s) {
    if (crossings[s].has_backflow) crossings[s].speeds = speeds(sides_[s], flow);
  }
  return crossings;
}

Dual<double> TransportBoundaries::conducted(const Side& side, const TransportSample& point, double time,
                                            double value) const {
  const TransportCondition& condition = side.condition;
  if (condition.flux) return {-(*condition.flux)(point.position, time) / capacity_, 0};
  if (!condition.transfer) return {};
  return ((*condition.transfer)(point.position, time) / capacity_) *
         (Dual<double>{value, 1} - condition.ambient(point.position, time));
}

Dual<double> TransportBoundaries::conducted(const Side& side, const Crossing& crossing, Index point, double time,
                                            double sensed) const {
  const Dual<double> bare = conducted(side, side.points[point], time, sensed);
  if (side.matching.empty()) return bare;
  const double conductance = crossing.conductances[point];
  if (const std::optional<Expression>& value = side.condition.value)
    return conductance * (Dual<double>{sensed, 1} - (*value)(side.points[point].position, time));
  return bare.slope > 0 ? (conductance / (conductance + bare.slope)) * bare : bare;
}

double TransportBoundaries::wall_value(const Side& side, const Crossing& crossing, Index point, double time,
                                       std::span<const double> values) const {
  if (const std::optional<Expression>& value = side.condition.value) return (*value)(side.points[point].position, time);
  const double sensed = side.points[point].value_of(values, side.sensed(point));
  const double conductance = crossing.conductances[point];
  return conductance > 0 ? sensed - conducted(side, crossing, point, time, sensed).value / conductance : sensed;
}

void TransportBoundaries::add_residual(double time, std::span<const double> values,
                                       const std::vector<Crossing>& crossings, std::span<double> rows) const {
  for_each_term(time, values, crossings,
                [&](const TransportSample& point, const auto& /*sensed*/, const Dual<double>& loss) {
                  for (int local = 0; local < point.nodes; ++local)
                    rows[point.at_nodes[local]] += point.shape[local] * loss.value;
                });
}

TransportBoundaries::Data TransportBoundaries::local_data(double time) const {
  Data data;
  for (const Constraints::Node& held : constraints_->nodes()) {
    if (const std::optional<Expression>& value = sides_[holders_[held.node]].condition.value)
      data.values.include((*value)(space_.positions[held.node], time));
  }
  for (const Side& side : sides_) {
    for (Index p = 0; p < count(side.matching) && side.condition.value; ++p)
      data.values.include((*side.condition.value)(side.points[p].position, time));
    if (!side.condition.flux && !side.condition.transfer) continue;
    for (const TransportSample& point : side.points) {
      const Dual<double> loss = conducted(side, point, time, 0);
      if (loss.slope > 0) data.values.include(side.condition.ambient(point.position, time));
      if (side.condition.flux) data.fluxes.include(-loss.value);
      if (side.condition.flux) data.total_flux += point.area * std::abs(loss.value);
    }
  }
  return data;
}

}  // namespace tetflow
