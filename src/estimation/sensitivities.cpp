#include "tetflow/estimation/sensitivities.hpp"

#include "tetflow/adjoint/adjoint.hpp"

namespace tetflow {
namespace {

constexpr double adjoint_tolerance = 1e-9;

/// Those to try for central differences. The first gives ten digits, unless the constant is added to a far larger
/// number.
std::vector<double> steps_for(double value) {
  if (value == 0) return {1e-10, 1e-8, 1e-6, 1e-4, 1e-2};
  return {1e-5 * std::abs(value), 1e-3 * std::abs(value), 1e-1 * std::abs(value)};
}

/// The case on both sides of a constant's value. At the end of the constant's range, that side is the case itself.
std::array<Case, 2> neighbours(const Case& input, const std::string& name, double step) {
  const double value = input.constants.at(name);
  const auto moved = [&](double sign) {
    try {
      return with_constant(input, name, value + sign * step);
    } catch (const Error& error) {
      if (error.code() != ExitCode::bad_input) throw;
      return input;
    }
  };
  return {moved(-1), moved(1)};
}

/// J − z·R of each column, for the problem's flow in another case.
std::vector<double> lagrangians(Problem& problem, Case input, const std::vector<State>& adjoints) {
  Problem other(std::move(input), problem.mesh);
  other.solver.history.levels.front().state = problem.solver.history.state();
  SteadyEquations equations(other.solver);
  other.solver.bounds().take_over(problem.solver.bounds());
  const State residual = equations.residual();
  std::vector<double> values;
  for (Index i = 0; i < count(adjoints); ++i) {
    values.push_back(column_value(other.monitors, equations.point.history, other.input.goals.differentiated.names[i]) -
                     equations.product(adjoints[i], residual));
  }
  return values;
}

/// Of each column by one constant. NaN if the case takes no such step.
std::vector<double> slopes(Problem& problem, const std::string& name, double step, const std::vector<State>& adjoints) {
  const auto [below, above] = neighbours(problem.input, name, step);
  const std::vector<double> low = lagrangians(problem, below, adjoints);
  std::vector<double> values = lagrangians(problem, above, adjoints);
  for (Index i = 0; i < count(values); ++i)
    values[i] = (values[i] - low[i]) / (above.constants.at(name) - below.constants.at(name));
  return values;
}

/// Two similar steps show how much rounding spoils a slope. A longer step counts only if that explains its difference.
std::vector<double> derivatives(Problem& problem, const std::string& name, const std::vector<State>& adjoints) {
  constexpr double agreement = 1e-6;
  constexpr double similar = 0.618;  // no simple fraction, which might round alike
  constexpr double luck = 300;       // by which two rounding errors may be nearer to each other than to the truth
  std::vector<double> best(adjoints.size());
  std::vector<double> doubts(adjoints.size(), std::numeric_limits<double>::infinity());
  const auto is_settled = [&](Index i) { return doubts[i] <= agreement * std::abs(best[i]); };
  for (const double step : steps_for(problem.input.constants.at(name))) {
    const std::vector<double> first = slopes(problem, name, step, adjoints);
    const std::vector<double> second = slopes(problem, name, similar * step, adjoints);
    for (Index i = 0; i < count(best); ++i) {
      const double doubt = std::abs(first[i] - second[i]);
      // A step that rounding has swallowed gives exactly zero, and tells nothing.
      if (first[i] == 0 || is_settled(i) || !(doubt < doubts[i]) || std::abs(first[i] - best[i]) > luck * doubts[i])
        continue;
      best[i] = first[i];
      doubts[i] = doubt;
    }
    if (std::ranges::all_of(sequence(count(best)), is_settled)) break;
  }
  return best;
}

}  // namespace

void check_constants(const Case& input) {
  const auto& [names, place] = input.goals.constants;
  for (const std::string& name : names) {
    require_constant(input, name, place);
    const auto [below, above] = neighbours(input, name, steps_for(input.constants.at(name)).front());
    if (below.mesh != above.mesh) {
      throw input_error(
          "{}: '{}' shapes the mesh, and the derivatives are taken on a mesh that stays. Leave it out, and compare "
          "runs with other values of it.",
          place, name);
    }
    if (below.constants == above.constants)
      throw input_error("{}: the case takes no value of '{}' near this one, as for a whole number. Leave it out.",
                        place, name);
  }
}

std::vector<std::pair<std::string, Row>> find_sensitivities(Problem& problem) {
  const petsc::Event event("Sensitivities");
  const GoalSettings& goals = problem.input.goals;
  std::vector<std::pair<std::string, Row>> all;
  if (goals.differentiated.names.empty()) return all;
  std::vector<State> adjoints;
  {
    SteadyEquations equations(problem.solver);
    Adjoint adjoint(equations, problem.monitors, Precision::doubles, adjoint_tolerance);
    for (const std::string& column : goals.differentiated.names) {
      adjoints.push_back(adjoint.solve(column).multipliers);
      all.emplace_back(column, Row());
    }
  }
  for (const std::string& name : goals.constants.names) {
    const std::vector<double> values = derivatives(problem, name, adjoints);
    for (Index i = 0; i < count(all); ++i) all[i].second.emplace_back(name, values[i]);
  }
  return all;
}

}  // namespace tetflow
