#include "tetflow/transport/transported_fields.hpp"

#include "tetflow/common/text.hpp"

namespace tetflow {

TransportedFields::TransportedFields(const TransportSetting& setting, const std::vector<TransportSettings>& fields,
                                     const std::vector<RegionSettings>& regions, std::size_t first) {
  for (const TransportSettings& field : fields) fields_.emplace_back(setting, field, regions, first + state_size());
}

std::size_t TransportedFields::state_size() const {
  std::size_t sum = 0;
  for (const TransportedField& field : fields_) sum += field.space.size();
  return sum;
}

void TransportedFields::prescribe(double time, State& state) const {
  for (const TransportedField& field : fields_) field.boundaries.prescribe(time, field.in(state));
}

std::vector<double> TransportedFields::usual_values(double time) const {
  std::vector<double> values;
  for (const TransportedField& field : fields_) {
    Extremes given = field.boundaries.local_data(time).values.over_ranks();
    if (const std::optional<Expression>& initial = field.settings.initial; given.is_empty() && initial) {
      for (const Point& position : field.space.positions) given.include((*initial)(position, time));
      given = given.over_ranks();
    }
    values.push_back(given.is_empty() ? 0 : std::midpoint(given.lowest, given.highest));
  }
  return values;
}

void TransportedFields::write_initial(int field, double time, double usual, State& state) const {
  const TransportedField& own = fields_[field];
  const Expression initial = own.settings.initial.value_or(Expression(usual));
  std::ranges::transform(own.space.positions, own.in(state).begin(),
                         [&](const Point& position) { return initial(position, time); });
}

std::vector<double> TransportedFields::nodal_source(int field, double time, const State& state, double step) const {
  const TransportedField& own = fields_[field];
  const Expression& source = own.settings.source;
  const bool is_needed =
      step > 0 ? std::ranges::count(source.used_fields(), field) > 0 : !source.is_constant() || source.at_time(0) != 0;
  if (!is_needed) return {};
  std::vector<double> result(own.space.size());
  for_each_fluid_node(source, state, [&](Index node, const Point& position, std::span<double> values) {
    double value = source(position, time, values);
    if (step > 0) {
      values[field] += step;
      value = (source(position, time, values) - value) / step;
    }
    result[own.embedding.node_in_whole(node)] = value / own.settings.capacity;
  });
  return result;
}

void TransportedFields::require_levels() const {
  for (int number = 0; number < size(); ++number) {
    const TransportedField& field = fields_[number];
    const TransportSettings& settings = field.settings;
    if (std::ranges::count(settings.source.used_fields(), number) > 0) continue;
    const Components parts(field.space);
    std::vector<int> is_set(parts.size());
    for (const TransportBoundaries::Side& side : field.boundaries.sides()) {
      for (const Surface::Weight& weight : side.surface.weights)
        is_set[parts.of_node[weight.node]] |= side.condition.value ? 1 : 0;
      for (const TransportSample& point : side.points)
        is_set[parts.of_node[point.at_nodes[0]]] |= field.boundaries.conducted(side, point, 0, 0).slope > 0 ? 1 : 0;
    }
    mpi::reduce_each<int>(is_set, MPI_MAX);
    if (std::ranges::count(is_set, 0) == 0) continue;
    throw input_error(
        "{}: the solve is steady, and no boundary sets the level of '{}'{}. Give one {}, or add a [time] section.",
        settings.place, settings.name,
        std::ranges::count(is_set, 1) > 0 ? " in one of the mesh's separate parts, which may be meant to share nodes"
                                          : "",
        settings.is_heat() ? "a temperature or a heat_transfer" : "a value in its scalars");
  }
}

}  // namespace tetflow
