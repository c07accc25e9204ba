#include "tetflow/estimation/sensitivities.hpp"

#include "tetflow/adjoint/adjoint.hpp"

namespace tetflow {
namespace {

constexpr double adjoint_tolerance = 1e-9;

/// The case on both sides of a constant's value. At the end of the constant's range, that side is the case itself.
std::array<Case, 2> neighbours(const Case& input, const std::string& name) {
  constexpr double share = 1e-5;  // central differences then have ten digits
  const double value = input.constants.at(name);
  const auto moved = [&](double sign) {
    try {
      return with_constant(input, name, value + sign * share * (value != 0 ? std::abs(value) : share));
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

}  // namespace

void check_constants(const Case& input) {
  const auto& [names, place] = input.goals.constants;
  for (const std::string& name : names) {
    require_constant(input, name, place);
    const auto [below, above] = neighbours(input, name);
    if (below.mesh != above.mesh) {
      throw input_error(
          "{}: '{}' shapes the mesh, and the derivatives are taken on a mesh that stays. Leave it out, and compare "
          "runs "
          "with other values of it.",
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
    const auto [below, above] = neighbours(problem.input, name);
    const std::vector<double> low = lagrangians(problem, below, adjoints);
    const std::vector<double> high = lagrangians(problem, above, adjoints);
    for (Index i = 0; i < count(all); ++i)
      all[i].second.emplace_back(name, (high[i] - low[i]) / (above.constants.at(name) - below.constants.at(name)));
  }
  return all;
}

}  // namespace tetflow
