#include "tetflow/app/study_quantities.hpp"

#include <limits>

namespace tetflow {
namespace {

ExpectedOrders expected_orders(const FlowSettings& flow, bool at_point) {
  // Fields converge with the elements' order or one more, and integrals with twice the order, or for a while faster.
  const double order = flow.discretization.elements == ElementPair::p1_p1 ? 1 : 2;
  const bool is_first_order = flow.discretization.stabilization == Stabilization::artificial_viscosity;
  // A point lies elsewhere in its cell on each level, which makes its error erratic.
  const double trusted = (order + (at_point ? 1 : 2)) / 2;
  ExpectedOrders orders{.trusted = is_first_order ? 1 : trusted, .highest = 2 * order + 2};
  if (!flow.time) return orders;
  const double in_time = kind_of(flow.time->scheme).order;
  return {std::min(orders.trusted, in_time), std::max(orders.highest, in_time + 1)};
}

/// The share of its size that a result is uncertain by, on any mesh.
double noise_share(const FlowSettings& flow) {
  const double of_solver = 10 * flow.solver.tolerance;
  if (!flow.time) return of_solver;
  return std::max(
      {of_solver, flow.time->steady_tolerance.value_or(0), flow.time->period ? flow.time->period_tolerance : 0});
}

}  // namespace

StudyQuantities::StudyQuantities(const Simulation& simulation)
    : input_(simulation.input()),
      fluid_(simulation.problem().solver.system.settings.fluid),
      length_(simulation.problem().solver.system.measures.length),
      columns_(simulation.columns()) {
  std::erase_if(columns_, [](const Column& column) { return column.quantity == Quantity::other; });
}

double StudyQuantities::stress_size(const Row& results, double speed) const {
  double lowest = std::numeric_limits<double>::max();
  double highest = -lowest;
  for (const Column& column : columns_) {
    if (column.quantity != Quantity::pressure || column.is_at_a_point) continue;
    const double pressure = value_in(results, column.name).value_or(0);
    lowest = std::min(lowest, pressure);
    highest = std::max(highest, pressure);
  }
  const FluidSettings& fluid = fluid_;
  const double rate = speed / length_;
  const double viscous = rate > 0 ? rate * fluid.viscosity.at_shear_rate(rate) : 0;
  return std::max(highest - lowest, 0.0) + fluid.density * speed * speed + viscous;
}

/// An enthalpy flow grows with the temperature's level, so it does not count.
double StudyQuantities::largest_flow(const std::string& field, const Row& results) const {
  double largest = 0;
  for (const Column& column : columns_) {
    if (column.quantity == Quantity::field_flow && column.field == field && !column.name.ends_with(".enthalpy_flow"))
      largest = std::max(largest, std::abs(value_in(results, column.name).value_or(0)));
  }
  return largest;
}

double StudyQuantities::size_of(const Column& column, const Row& results) const {
  const double density = input_.flow.fluid.density;
  const double mean_speed = std::sqrt(2 * value_in(results, "kinetic_energy").value_or(0));
  const double stress = stress_size(results, mean_speed);
  // In a fluid at rest, the speed that the pressure would drive stands in.
  const double speed = std::max(mean_speed, 1e-3 * std::sqrt(stress / density));
  switch (column.quantity) {
    case Quantity::energy: return speed * speed;
    case Quantity::enstrophy: return std::pow(speed / length_, 2);
    case Quantity::flux:
    case Quantity::speed: return speed * column.extent;
    case Quantity::pressure:
    case Quantity::force: return stress * column.extent;
    case Quantity::torque: return stress * column.extent * length_;
    case Quantity::field_value:
      return value_in(results, column.field + ".max").value_or(0) -
             value_in(results, column.field + ".min").value_or(0);
    case Quantity::field_flow: return largest_flow(column.field, results);
    case Quantity::relative_error:
    case Quantity::other: break;
  }
  return 1;
}

std::vector<StudyQuantity> StudyQuantities::of(const std::vector<StudyLevel>& levels) const {
  std::vector<StudyQuantity> quantities;
  const auto add = [&](const std::string& name, double size, bool at_point) {
    StudyQuantity quantity{name};
    for (const StudyLevel& level : levels) {
      const std::optional<double> value = value_in(level.results, name);
      if (!value) return;
      quantity.values.push_back(*value);
    }
    quantity.noise = noise_share(input_.flow) * std::max(size, std::abs(quantity.values.back()));
    if (levels.size() >= 3)
      quantity.verdict = judge_convergence(quantity.values, quantity.noise, expected_orders(input_.flow, at_point));
    quantities.push_back(std::move(quantity));
  };
  if (levels.empty()) return quantities;
  for (const Column& column : columns_) {
    const double size = size_of(column, levels.back().results);
    for (const char* statistic : {"", ".mean", ".amplitude"}) add(column.name + statistic, size, column.is_at_a_point);
    add(column.name + ".frequency", 0, column.is_at_a_point);
  }
  return quantities;
}

}  // namespace tetflow
