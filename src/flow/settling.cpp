#include "tetflow/flow/settling.hpp"

#include "tetflow/time/extrapolation.hpp"
#include "tetflow/time/step_control.hpp"

namespace tetflow {

void Settling::judge(FlowHistory& history, const FieldDistance& distance) {
  const TimeSettings& time = *system_.settings.time;
  history.settled = time.steady_tolerance && fields_are_steady(history, distance) && is_steady(history);
  if (time.period && repeats(history, distance)) history.settled = true;
}

bool Settling::circuits_agree(const State& a, const State& b, double tolerance, double speed) const {
  const double dynamic_pressure = system_.settings.fluid.density * speed * speed;
  for (std::size_t i = system_.first_circuit(); i < system_.first_circuit() + system_.circuits.size(); ++i) {
    if (std::abs(a[i] - b[i]) > tolerance * std::max(std::abs(a[i]), dynamic_pressure)) return false;
  }
  return true;
}

bool Settling::is_steady(const FlowHistory& history) {
  if (history.step < 2) return false;
  const double tolerance = *system_.settings.time->steady_tolerance;
  const double step = system_.equations().step;
  const double length = system_.measures.length;
  // The change in the time that momentum takes to cross the domain, so the step's size does not matter.
  const Scales scales = system_.measure();
  const double crossing = length / (history.largest_magnitude + scales.viscosity / length);
  const double change = system_.layout().distance(history.state(), history.levels[1].state);
  // Where the pressure balances the forcing, the velocity is rounding noise, which never settles.
  const double speed = std::max(history.largest_magnitude, 1e-10 * scales.driven_speed);
  if (change * std::max(crossing / step, 1.0) > tolerance * speed) return false;
  double slowest = step;
  for (int i = 0; i < system_.circuits.size(); ++i) {
    const Circuit& circuit = system_.circuits.outlet(i).settings.circuit;
    slowest = std::max(slowest, circuit.distal * circuit.capacitance);
  }
  return circuits_agree(history.state(), history.levels[1].state, tolerance * step / slowest, speed) &&
         data_stay(history.time(), std::nullopt, tolerance, speed);
}

/// A solid may take far longer to warm than the flow takes to cross the domain, so the change that is left is told from
/// how fast the changes shrink.
bool Settling::fields_are_steady(const FlowHistory& history, const FieldDistance& distance) const {
  if (system_.transported.empty() && system_.turbulence.variables() == 0) return true;
  if (history.levels.size() < 3) return false;
  const std::deque<Level>& levels = history.levels;
  const double tolerance = system_.settings.time.value_or(TimeSettings{}).steady_tolerance.value_or(0);
  const auto rate = [&](int k) {
    return distance(levels[k].state, levels[k + 1].state) / (levels[k].time - levels[k + 1].time);
  };
  const double now = rate(0);
  const double before = rate(1);
  const double step = levels[0].time - levels[1].time;
  constexpr double noise =
      1e-4;  // of the tolerance: what changes less in a step has stopped, as far as the solver tells
  if (now * step <= noise * tolerance) return true;
  const double decay_time = (levels[0].time - levels[2].time) / 2 * now / (before - now);
  return now < before && now * std::max(step, decay_time) <= tolerance;
}

/// The state and the data decide all that follows, so a cycle that ends as the last one did will be repeated.
bool Settling::repeats(FlowHistory& history, const FieldDistance& distance) {
  const TimeSettings& settings = *system_.settings.time;
  const double time = cycle_end_after(settings, history.cycle ? history.cycle->time : history.levels[1].time);
  if (!reached(history.time(), time, system_.equations().step)) return false;
  const int number = std::min(count(history.levels), 3);
  const std::optional<Level> last = std::exchange(
      history.cycle, Level{time, weighted_sum(history.levels, value_weights(history.levels, number, time))});
  const double tolerance = settings.period_tolerance;
  const double speed = history.largest_magnitude;
  return last && system_.layout().distance(history.cycle->state, last->state) <= tolerance * speed &&
         distance(history.cycle->state, last->state) <= tolerance &&
         circuits_agree(history.cycle->state, last->state, tolerance, speed) &&
         data_stay(time, settings.period, tolerance, speed);
}

bool Settling::data_stay(double now, std::optional<double> period, double tolerance, double speed) {
  const TimeSettings& time = *system_.settings.time;
  std::optional<double>& next_change = next_change_[period ? 1 : 0];
  if (!varies_in_time(system_.settings) && !transport_varies_in_time(system_.settings)) return true;
  if (next_change && now < *next_change) return false;
  // One look for each step that is saved, and ever fewer in a very long run.
  constexpr double most_looks = 1e4;
  const auto then = [&](double later) { return period ? later - *period * std::ceil((later - now) / *period) : now; };
  // A jump that repeats must not be met from both sides, so those looks lie between the steps.
  const double first = now + (period ? 0.382 : 1) * time.step;
  for (double later = first; later < time.end; later += std::max(time.step, (later - now) / most_looks)) {
    if (!data_differ(later, then(later), tolerance, speed)) continue;
    next_change = later;
    return false;
  }
  if (period || !data_differ(time.end, now, tolerance, speed)) return true;
  next_change = time.end;
  return false;
}

bool Settling::data_differ(double one, double other, double tolerance, double speed) const {
  const Space& space = system_.space;
  const double length = system_.measures.length;
  const double density = system_.settings.fluid.density;
  const double stress = density * speed * (speed + system_.viscosity.of(std::pow(speed / length, 2)) / length);
  bool differ = false;
  const auto compare = [&](const Expression& value, const Point& position, double size) {
    differ = differ ||
             (value.varies_in_time() && !(std::abs(value(position, one) - value(position, other)) <= tolerance * size));
  };
  for (const auto& [settings, surface] : system_.boundaries.all()) {
    differ = differ || std::abs(requested_rate(settings, one) - requested_rate(settings, other)) >
                           tolerance * std::min(speed * surface.area, std::abs(requested_rate(settings, other)) +
                                                                          0.01 * speed * surface.area);
    for (const Surface::Weight& weight : surface.weights) {
      const Point& position = space.positions[weight.node];
      for (const Expression& component : settings.value.components)
        compare(component, position, settings.type == BoundaryType::traction ? stress : speed);
      compare(settings.pressure, position, stress);
      if (settings.friction.varies_in_time()) compare(settings.friction, position, settings.friction(position, other));
    }
  }
  const VectorExpression& gravity = system_.settings.fluid.gravity;
  constexpr Index most_points = 1000;
  const Index stride = gravity.varies_in_space() ? space.owned() / most_points + 1 : space.owned();
  for (Index node = 0; node < space.owned() && gravity.varies_in_time(); node += stride) {
    for (const Expression& component : gravity.components)
      compare(component, space.positions[node], stress / (density * length));
  }
  return mpi::any(differ || field_data_differ(one, other, tolerance));
}

/// On this rank. A change counts beside the value's own change over the run, so that its level does not matter.
bool Settling::field_data_differ(double one, double other, double tolerance) const {
  const double start = start_time(system_.settings);
  bool differ = false;
  const auto compare = [&](const std::optional<Expression>& given, const Point& position) {
    if (differ || !given || !given->varies_in_time()) return;
    const double present = (*given)(position, other);
    const double size = std::abs(present - (*given)(position, start)) + 1e-3 * std::abs(present);
    differ = !(std::abs((*given)(position, one) - present) <= tolerance * size);
  };
  constexpr Index most_points = 1000;
  for (const TransportedField& field : system_.transported) {
    const std::vector<Point>& positions = field.space.positions;
    for (const TransportBoundaries::Side& side : field.boundaries.sides()) {
      const TransportCondition& own = side.condition;
      for (const std::optional<Expression>& given : {own.value, own.flux, own.transfer, std::optional(own.ambient)}) {
        for (const Surface::Weight& weight : side.surface.weights) compare(given, positions[weight.node]);
      }
    }
    const std::optional<Expression> source = field.settings.source.with_fields(system_.usual_values);
    for (Index node = 0; node < field.space.owned(); node += field.space.owned() / most_points + 1) {
      compare(source, positions[node]);
      for (const RegionSettings& region : system_.settings.regions) compare(region.heat_source, positions[node]);
    }
  }
  return differ;
}

}  // namespace tetflow
