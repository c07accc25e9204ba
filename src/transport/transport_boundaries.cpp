#include "tetflow/transport/transport_boundaries.hpp"

namespace tetflow {
namespace {

std::vector<SurfacePoint> points_of(const Mesh& mesh, const std::vector<Facet>& facets) {
  std::vector<SurfacePoint> points;
  for (const Facet& facet : facets) std::ranges::copy(surface_points(mesh, facet), std::back_inserter(points));
  return points;
}

}  // namespace

double TransportSample::value_of(std::span<const double> field) const {
  double sum = 0;
  for (int local = 0; local < nodes; ++local) sum += shape[local] * field[at_nodes[local]];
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
                                         const std::vector<Passage>& passages)
    : space_(embedding.whole), fluid_(embedding.part), capacity_(settings.capacity), holders_(space_.size(), -1) {
  for (Index s = 0; s < count(passages); ++s) {
    const TransportCondition& condition = settings.conditions[s];
    const int group = find_group(space_.mesh, condition.boundary, condition.place);
    Side& side = sides_.emplace_back(Side{condition, passages[s], Surface(space_, {group})});
    if (side.surface.area == 0 && condition.sets_anything()) {
      throw input_error("{}: '{}' borders no fluid, and only heat passes solids. Remove its condition on '{}'.",
                        condition.place, condition.boundary, settings.name);
    }
    if (side.passage != Passage::closed) {
      side.points = as_samples(embedding, points_of(fluid_.mesh, Surface(fluid_, {group}).facets));
    } else if (condition.flux || condition.transfer) {
      side.points = as_samples(space_, points_of(space_.mesh, side.surface.facets));
    }
  }
  // An inlet wins over a wall, so that it brings in just what it is given.
  for (const Passage passage : {Passage::closed, Passage::open}) {
    for (Index s = 0; s < count(sides_); ++s) {
      if (!sides_[s].condition.value || sides_[s].passage != passage) continue;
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

std::vector<TransportBoundaries::Crossing> TransportBoundaries::crossings(std::span<const double> flow,
                                                                          std::span<const double> values) const {
  struct Sums {
    double out = 0, carried_out = 0, in = 0, carried_in = 0;
  };
  std::vector<Crossing> all(sides_.size());
  if (std::ranges::none_of(sides_, &Side::recirculates)) return all;
  std::vector<Sums> sums(sides_.size());
  mpi::Reductions together;
  for (Index s = 0; s < count(sides_); ++s) {
    if (!sides_[s].recirculates()) continue;
    for (const TransportSample& point : sides_[s].points) {
      const double speed =
          all[s].speeds.emplace_back(dot(field_at(fluid_, flow, point.cell, point).vector, point.normal));
      (speed > 0 ? sums[s].out : sums[s].in) += point.area * std::abs(speed);
      (speed > 0 ? sums[s].carried_out : sums[s].carried_in) += point.area * std::abs(speed) * point.value_of(values);
    }
    together.sum(sums[s]);
  }
  together.run();
  // Where next to nothing leaves, the values at which fluid enters stand in.
  constexpr double share_of_inflow = 1e-3;
  constexpr double negligible = 1e-6;  // of the outflow: too little to matter to Newton's method or to stability
  for (Index s = 0; s < count(sides_); ++s) {
    const auto [out, carried_out, in, carried_in] = sums[s];
    all[s].has_backflow = in > negligible * out;
    if (in > 0) all[s].entering = (carried_out + share_of_inflow * carried_in) / (out + share_of_inflow * in);
  }
  return all;
}

Dual<double> TransportBoundaries::conducted(const Side& side, const TransportSample& point, double time,
                                            double value) const {
  const TransportCondition& condition = side.condition;
  if (condition.flux) return {-(*condition.flux)(point.position, time) / capacity_, 0};
  if (!condition.transfer) return {};
  return ((*condition.transfer)(point.position, time) / capacity_) *
         (Dual<double>{value, 1} - condition.ambient(point.position, time));
}

void TransportBoundaries::add_residual(double time, std::span<const double> values,
                                       const std::vector<Crossing>& crossings, std::span<double> rows) const {
  for_each_term(time, values, crossings, [&](const TransportSample& point, const Dual<double>& loss) {
    for (int local = 0; local < point.nodes; ++local) rows[point.at_nodes[local]] += point.shape[local] * loss.value;
  });
}

TransportBoundaries::Data TransportBoundaries::local_data(double time) const {
  Data data;
  for (const Constraints::Node& held : constraints_->nodes()) {
    if (const std::optional<Expression>& value = sides_[holders_[held.node]].condition.value)
      data.values.include((*value)(space_.positions[held.node], time));
  }
  for (const Side& side : sides_) {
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
