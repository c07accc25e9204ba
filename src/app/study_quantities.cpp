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

StudyQuantities::StudyQuantities(const Problem& problem)
    : input_(problem.input), dimension_(problem.mesh.dimension), length_(problem.solver.system.measures.length) {
  for (const auto& [settings, surface] : problem.solver.system.boundaries.all())
    areas_.emplace_back(settings.name, surface.area);
  for (const ForceSettings& force : input_.post.forces) {
    std::vector<int> groups;
    for (const std::string& name : force.boundaries) groups.push_back(find_group(problem.mesh, name, force.place));
    force_areas_.push_back(Surface(problem.space, groups).area);
  }
}

double StudyQuantities::stress_size(const Row& results, double speed) const {
  double lowest = std::numeric_limits<double>::max();
  double highest = -lowest;
  for (const auto& [name, area] : areas_) {
    const double pressure = value_in(results, name + ".pressure").value_or(0);
    lowest = std::min(lowest, pressure);
    highest = std::max(highest, pressure);
  }
  const FluidSettings& fluid = input_.flow.fluid;
  const double rate = speed / length_;
  const double viscous = rate > 0 ? rate * fluid.viscosity.at_shear_rate(rate) : 0;
  return std::max(highest - lowest, 0.0) + fluid.density * speed * speed + viscous;
}

Row StudyQuantities::sizes(const Row& results) const {
  const double density = input_.flow.fluid.density;
  const double mean_speed = std::sqrt(2 * value_in(results, "kinetic_energy").value_or(0));
  const double stress = stress_size(results, mean_speed);
  // In a fluid at rest, the speed that the pressure would drive stands in.
  const double speed = std::max(mean_speed, 1e-3 * std::sqrt(stress / density));
  Row row{{"kinetic_energy", speed * speed}, {"enstrophy", std::pow(speed / length_, 2)}};
  const auto add_axes = [&](const std::string& stem, int first, int end, double size) {
    for (int axis = first; axis < end; ++axis) row.emplace_back(stem + "xyz"[axis], size);
  };
  for (const auto& [name, area] : areas_) {
    row.emplace_back(name + ".flux", speed * area);
    row.emplace_back(name + ".pressure", stress);
  }
  for (Index i = 0; i < count(force_areas_); ++i) {
    const ForceSettings& force = input_.post.forces[i];
    const double size = stress * force_areas_[i];
    add_axes(force.name + ".force_", 0, dimension_, size);
    add_axes(force.name + ".torque_", dimension_ == 2 ? 2 : 0, 3, size * length_);
    if (!force.reference_velocity || !force.reference_area) continue;
    const double coefficient = 2 * size / (density * std::pow(*force.reference_velocity, 2) * *force.reference_area);
    add_axes(force.name + ".coefficient_", 0, dimension_, coefficient);
    for (const auto& [name, direction] : force.directions) row.emplace_back(force.name + "." + name, coefficient);
  }
  for (const ProbeSettings& probe : input_.post.probes) {
    add_axes(probe.name + ".u", 0, dimension_, speed);
    row.emplace_back(probe.name + ".p", stress);
  }
  row.insert(row.end(), {{"error.velocity", 1}, {"error.pressure", 1}});
  return row;
}

std::vector<StudyQuantity> StudyQuantities::of(const std::vector<StudyLevel>& levels) const {
  std::vector<StudyQuantity> quantities;
  const auto add = [&](const std::string& name, double size) {
    StudyQuantity quantity{name};
    for (const StudyLevel& level : levels) {
      const std::optional<double> value = value_in(level.results, name);
      if (!value) return;
      quantity.values.push_back(*value);
    }
    quantity.noise = noise_share(input_.flow) * std::max(size, std::abs(quantity.values.back()));
    const bool at_point = std::ranges::count(input_.post.probes, name.substr(0, name.rfind('.')), &Named::name) > 0;
    if (levels.size() >= 3)
      quantity.verdict = judge_convergence(quantity.values, quantity.noise, expected_orders(input_.flow, at_point));
    quantities.push_back(std::move(quantity));
  };
  if (levels.empty()) return quantities;
  for (const auto& [name, size] : sizes(levels.back().results)) {
    add(name, size);
    add(name + ".mean", size);
    add(name + ".amplitude", size);
    add(name + ".frequency", 0);
  }
  return quantities;
}

}  // namespace tetflow
