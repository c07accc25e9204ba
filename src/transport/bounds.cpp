#include "tetflow/transport/bounds.hpp"

namespace tetflow {

void Bounds::reset() { std::ranges::fill(all_, OfField{}); }

Bounds::OfField Bounds::starting_from(int field, const State& state) const {
  return {.data = fields_[field].local_extremes(state).over_ranks(), .is_limited = true};
}

void Bounds::begin(const State& state) {
  for (int field = 0; field < fields_.size(); ++field) all_[field] = starting_from(field, state);
}

void Bounds::widen(double time) {
  for (int field = 0; field < fields_.size(); ++field) {
    const TransportBoundaries::Data data = fields_[field].boundaries.local_data(time);
    const Extremes sources = fields_[field].local_region_sources(time);
    double largest[] = {-data.values.lowest, data.values.highest, -std::min(data.fluxes.lowest, sources.lowest),
                        std::max(data.fluxes.highest, sources.highest)};
    mpi::reduce_each<double>(largest, MPI_MAX);
    OfField& own = all_[field];
    own.data = {std::min(own.data.lowest, -largest[0]), std::max(own.data.highest, largest[1])};
    own.holds_below = own.holds_below && largest[2] <= 0;
    own.holds_above = own.holds_above && largest[3] <= 0;
  }
}

void Bounds::take_over(const Bounds& other) {
  for (Index field = 0; field < count(all_); ++field) {
    const Extremes data = all_[field].data;
    OfField& own = all_[field] = other.all_[field];
    if (own.data.range() > 0) own.range *= data.range() / own.data.range();
    own.data = data;
  }
}

Limiter Bounds::limiter(int field) const {
  constexpr double share_of_range = 0.005;  // fronts then overshoot by one or two hundredths
  constexpr double rounding = 1e-9;         // of the level
  const OfField& own = all_[field];
  if (own.data.is_empty()) return {};
  const bool acts =
      own.is_limited && (own.holds_below || own.holds_above) && range(field) > rounding * own.data.magnitude();
  return {own.holds_below ? own.data.lowest : -Limiter::unbounded,
          own.holds_above ? own.data.highest : Limiter::unbounded,
          acts ? widening_ * share_of_range * range(field) : 0};
}

Extremes Bounds::pushes(int field, double time, const State& state) const {
  const Expression& source = fields_[field].settings.source;
  if (source.is_constant()) return {source.at_time(0), source.at_time(0)};
  std::vector<Limiter> limits;
  limits.reserve(all_.size());
  for (int other = 0; other < fields_.size(); ++other) limits.push_back(limiter(other));
  const Extremes& data = all_[field].data;
  Extremes found{0, 0};
  fields_.for_each_fluid_node(source, state, [&](Index /*node*/, const Point& position, std::span<double> values) {
    for (const int used : source.used_fields())
      values[used] = std::clamp(values[used], limits[used].lower, limits[used].upper);
    values[field] = data.lowest;
    if (!(source(position, time, values) >= 0)) found.lowest = -1;
    values[field] = data.highest;
    if (!(source(position, time, values) <= 0)) found.highest = 1;
  });
  return found.over_ranks();
}

bool Bounds::review(const std::vector<int>& solved, double time, const State& state, bool is_steady) {
  bool has_changed = false;
  for (bool has_lost = true; std::exchange(has_lost, false);) {
    for (const int field : solved) {
      OfField& own = all_[field];
      if (own.data.is_empty() || (!own.holds_below && !own.holds_above)) continue;
      const Extremes push = pushes(field, time, state);
      has_lost = (push.lowest < 0 && std::exchange(own.holds_below, false)) || has_lost;
      has_lost = (push.highest > 0 && std::exchange(own.holds_above, false)) || has_lost;
    }
    has_changed = has_changed || has_lost;
  }
  for (const int field : solved) {
    OfField& own = all_[field];
    // In time, the range that a step finds counts from the next step on.
    if (own.is_limited && (is_steady || has_changed)) continue;
    own.range = std::max(own.range, fields_[field].local_extremes(state).over_ranks().range());
    has_changed = !std::exchange(own.is_limited, true) || has_changed;
  }
  return has_changed;
}

void Bounds::declare(FieldExchange& exchange, const State& state, bool is_steady) {
  for (int field = 0; field < fields_.size(); ++field) {
    OfField& own = all_[field];
    const auto key = [&](const char* name) { return Fields::Key{"bounds", fields_[field].settings.name, name}; };
    if (exchange.restores() && !exchange.has(key("range"))) own = is_steady ? OfField{} : starting_from(field, state);
    exchange.global(key("lowest"), own.data.lowest);
    exchange.global(key("highest"), own.data.highest);
    exchange.global(key("holds_below"), own.holds_below);
    exchange.global(key("holds_above"), own.holds_above);
    exchange.global(key("is_limited"), own.is_limited);
    exchange.global(key("range"), own.range);
  }
}

}  // namespace tetflow
