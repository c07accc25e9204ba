#include "tetflow/transport/transported_field.hpp"

#include "tetflow/fem/sample_points.hpp"

namespace tetflow {

TransportedField::TransportedField(const TransportSetting& setting, TransportSettings own,
                                   const std::vector<RegionSettings>& regions, std::size_t first)
    : embedding(own.is_heat() ? setting.fluid : Embedding(setting.fluid.part)),
      space(embedding.whole),
      measures(embedding.is_whole() ? setting.measures : Measures(space)),
      settings(std::move(own)),
      boundaries(embedding, settings, setting.passages, setting.wall_layers),
      first_(first),
      has_linear_pressure_(setting.has_linear_pressure),
      fluid_pattern_(setting.pattern) {
  if (!embedding.is_whole()) own_pattern_.emplace(space, setting.stages);
  take_regions(regions);
}

void TransportedField::take_regions(const std::vector<RegionSettings>& regions) {
  const Mesh& mesh = space.mesh;
  materials_.assign(mesh.region_sets.size(), {1, settings.diffusivity()});
  for (const RegionSettings& region : regions) {
    if (!settings.is_heat()) break;
    const int number = find_region(mesh, region);
    if (region.heat_source) region_sources_.resize(materials_.size());
    for (Index set = 0; set < count(materials_); ++set) {
      if (std::ranges::count(mesh.region_sets[set], number) == 0) continue;
      if (const std::optional<Solid>& solid = region.solid)
        materials_[set] = {solid->density * solid->capacity / settings.capacity,
                           solid->conductivity / settings.capacity};
      if (region.heat_source) region_sources_[set].push_back(*region.heat_source);
    }
  }
}

std::vector<double> TransportedField::with_wall_values(double time, const State& state) const {
  std::vector<double> values(in(state).begin(), in(state).end());
  if (std::ranges::none_of(settings.conditions, &TransportCondition::wall_function)) return values;
  const std::vector<TransportBoundaries::Crossing> crossings = boundaries.crossings(time, state, values);
  std::vector<Vec<double, 2>> sums(space.size());
  for (Index s = 0; s < count(crossings); ++s) {
    const TransportBoundaries::Side& side = boundaries.sides()[s];
    for (Index p = 0; p < count(side.matching); ++p) {
      const TransportSample& point = side.points[p];
      const double value = boundaries.wall_value(side, crossings[s], p, time, values);
      for (int local = 0; local < point.nodes; ++local)
        sums[point.at_nodes[local]] += (point.area * std::abs(point.shape[local])) * Vec<double, 2>{value, 1};
    }
  }
  space.layout().combine(reinterpret_cast<double*>(sums.data()), 2);
  for (Index node = 0; node < space.size(); ++node) {
    if (sums[node][1] > 0) values[node] = sums[node][0] / sums[node][1];
  }
  return values;
}

Extremes TransportedField::local_extremes(const State& state) const {
  Extremes extremes;
  for (const double value : in(state).first(space.owned())) extremes.include(value);
  return extremes;
}

void TransportedField::sample_region_sources(double time) const {
  const auto varies = [](const std::vector<Expression>& sources) {
    return std::ranges::any_of(sources, &Expression::varies_in_time);
  };
  if (region_sources_.empty() ||
      (sampled_at_ && (*sampled_at_ == time || std::ranges::none_of(region_sources_, varies))))
    return;
  sampled_at_ = time;
  source_extremes_ = {};
  source_samples_.clear();
  for (Index batch = 0; batch < space.batches.size(); ++batch) {
    const std::vector<Expression>& sources = region_sources_[space.batches.region_sets[batch]];
    const auto source_at = [&](const Point& position) {
      double sum = 0;
      for (const Expression& source : sources) sum += source(position, time) / settings.capacity;
      source_extremes_.include(sum);
      return Vec<double, 1>{sum};
    };
    sources.empty() ? source_samples_.resize(source_samples_.size() + sample_count(space))
                    : append_samples(space, batch, 1, source_at, source_samples_);
  }
}

Extremes TransportedField::local_region_sources(double time) const {
  sample_region_sources(time);
  return region_sources_.empty() ? Extremes{} : source_extremes_;
}

TransportModel TransportedField::model(double time, const State& state, const State* rate, const Pack* carrier) const {
  sample_region_sources(time);
  return {.values = in(state).data(),
          .rates = rate != nullptr ? in(*rate).data() : nullptr,
          .region_source = region_sources_.empty() ? nullptr : source_samples_.data(),
          .carrier = carrier,
          .materials = materials_,
          .fluid_batches = embedding.part.batches.size(),
          .turbulent_prandtl = settings.turbulent_prandtl,
          .mixed_flow = has_linear_pressure_ ? state.data() : nullptr,
          .fluid = &embedding.part};
}

}  // namespace tetflow
