#include "tetflow/adjoint/adjoint.hpp"

#include "tetflow/common/dense.hpp"

namespace tetflow {
namespace {

/// They add up to zero where what enters through a side is the mean of what leaves.
Terms backflow_terms(const SteadyEquations& equations, int number, Index side) {
  return [&system = equations.system, number, side](const SteadyPoint& point) {
    const TransportedField& field = system.transported[number];
    const auto crossing = field.boundaries.with_speeds_of(point.state(), point.crossings[number])[side];
    const std::vector<TransportSample>& samples = field.boundaries.sides()[side].points;
    std::vector<Term> terms;
    terms.reserve(samples.size());
    for (Index p = 0; p < count(samples); ++p) {
      const double excess = crossing.entering - samples[p].value_of(field.in(point.state()));
      terms.push_back({system.embedding.node_in_whole(system.space.node(samples[p].cell, 0)),
                       samples[p].area * crossing.weight_in_mean(p) * excess});
    }
    return terms;
  };
}

}  // namespace

double column_value(const Monitors& monitors, const FlowHistory& history, const std::string& column) {
  const std::vector<Column> columns = monitors.measure(history).columns;
  const auto found = std::ranges::find(columns, column, &Column::name);
  if (found == columns.end()) throw failure("there is no column '{}'", column);
  return found->value;
}

Adjoint::Adjoint(SteadyEquations& equations, const Monitors& monitors, Precision precision, double tolerance)
    : equations_(equations),
      monitors_(monitors),
      precision_(precision),
      tolerance_(tolerance),
      graph_(equations.system.embedding.whole.graph()) {}

double Adjoint::sum_of(const Terms& terms) const {
  double sum = 0;
  for (const Term& term : terms(equations_.point)) sum += term.value;
  return mpi::sum(sum);
}

template <class F>
State Adjoint::slope_by(const Border& border, const F& evaluate) {
  // All of it is linear in these unknowns, or nearly so, and a long step keeps the rounding small.
  constexpr double share = 1e-3;
  const double base = *border.unknown;
  const double step = share * border.size;
  const auto at_value = [&](double value) {
    *border.unknown = value;
    if (border.is_pressure_drop) equations_.follow_pressure_drops();
    return evaluate();
  };
  State slope = at_value(base + step);
  combine(slope, 0.5 / step, slope, -0.5 / step, at_value(base - step));
  static_cast<void>(at_value(base));
  return slope;
}

void Adjoint::find_borders(bool with_fields) {
  FlowSystem& flow = equations_.system;
  SteadyPoint& point = equations_.point;
  borders_.clear();
  for (Index i = 0; i < count(flow.drives); ++i) {
    double& drop = flow.pressure_drops(point.state())[i];
    const double size = drop != 0 ? std::abs(drop) : equations_.components[scalar_component(flow.space)].size;
    borders_.push_back({&drop, size, true, flux_terms(flow, flow.drives[i].face().surface)});
  }
  for (int number = 0; number < count(point.crossings) && with_fields; ++number) {
    for (Index side = 0; side < count(point.crossings[number]); ++side) {
      TransportBoundaries::Crossing& crossing = point.crossings[number][side];
      if (crossing.has_backflow)
        borders_.push_back(
            {&crossing.entering, equations_.fields[number].size(), false, backflow_terms(equations_, number, side)});
    }
  }
}

void Adjoint::prepare(bool with_fields) {
  earlier_iterations_ = iterations();
  TransposedSystem& system = system_.emplace(equations_, graph_, with_fields, precision_, monitors_.force_nodes());
  find_borders(with_fields);
  for (Border& border : borders_) {
    border.column = slope_by(border, [&] { return equations_.residual(); });
    border.response = system.solve(gradient_of(border.equation, equations_, graph_), tolerance_);
  }
  schur_complement_.clear();
  for (const Border& row : borders_) {
    for (const Border& column : borders_) {
      schur_complement_.push_back(slope_by(row, [&] { return State{sum_of(column.equation)}; })[0] -
                                  equations_.product(row.column, column.response));
    }
  }
}

Adjoint::Solution Adjoint::solve(const std::string& column) {
  std::optional<Goal> goal = monitors_.goal(column, equations_.point);
  if (!goal) throw failure("the column '{}' has no adjoint", column);
  State gradient = gradient_of(goal->terms, equations_, graph_);
  // Passive fields have no part in the adjoint of the flow's own results.
  const FlowSystem& flow = equations_.system;
  const bool has_active_fields = !active_fields(flow.settings).empty();
  const bool needs_fields =
      has_active_fields || mpi::any(std::ranges::any_of(std::span(gradient).subspan(flow.field_size()),
                                                        [](double entry) { return entry != 0; }));
  if (!system_ || (needs_fields && !system_->has_fields())) prepare(needs_fields);
  if (goal->reactions) {
    combine(gradient, 1, gradient, 1, system_.value().gradient_of_reactions(*goal));
    if (has_active_fields) combine(gradient, 1, gradient, 1, gradient_of(goal->reactions, equations_, graph_, 1));
  }
  State adjoint = system_.value().solve(gradient, tolerance_);

  std::vector<double> of_borders;
  for (const Border& border : borders_) {
    const auto value = [&] {
      return State{border.is_pressure_drop ? column_value(monitors_, equations_.point.history, column)
                                           : sum_of(goal->terms)};
    };
    of_borders.push_back(slope_by(border, value)[0] - equations_.product(border.column, adjoint));
  }
  solve_dense(schur_complement_, of_borders);
  for (Index i = 0; i < count(borders_); ++i) combine(adjoint, 1, adjoint, -of_borders[i], borders_[i].response);
  std::copy_n(of_borders.begin(), flow.drives.size(), flow.pressure_drops(adjoint).begin());
  return {std::move(adjoint), std::move(*goal)};
}

}  // namespace tetflow
