#include "cases.hpp"
#include "tetflow/adjoint/adjoint.hpp"
#include "tetflow/simulation/simulation.hpp"

namespace tetflow {
namespace {

const Overrides stirred{"boundary.xmin.value=['6 * y^2 * (1 - y)', '0.2 * y * (1 - y)']", "force.ymin={}"};
const Overrides buoyant{"fluid.gravity=[0, -1]",
                        "heat={ conductivity = 0.1, capacity = 1, expansion = 2, reference_temperature = 0 }",
                        "boundary.xmin.temperature=0", "boundary.ymin.temperature='x'"};

class ParallelAdjoint : public testing::TestWithParam<Overrides> {
 protected:
  ParallelAdjoint() { simulation.solve_steady(); }

  /// It is zero where values are given.
  static State scattered_vector(const SteadyEquations& equations, int salt) {
    State vector(equations.system.state_size());
    for (const SteadyEquations::Part& part : equations.parts) {
      const std::span<double> own = part.in(vector);
      for (Index k = 0; k < count(own); ++k) own[k] = scattered(part.space.ids[k / part.width], salt + k % part.width);
      part.constraints.project(own);
      salt += part.width;
    }
    return vector;
  }

  /// By central differences of `value(equations)`.
  template <class F>
  double slope_along(const State& direction, const F& value) {
    constexpr double step = 1e-6;
    State& state = problem.solver.history.levels.front().state;
    const State base = state;
    double sum = 0;
    for (const double sign : {-1.0, 1.0}) {
      combine(state, 1, base, sign * step, direction);
      SteadyEquations equations(problem.solver);
      sum += sign * value(equations) / (2 * step);
    }
    state = base;
    return sum;
  }

  Simulation simulation{parse_case(channel, "case.toml", stirred + GetParam())};
  Problem& problem = simulation.problem();
};

TEST_P(ParallelAdjoint, ItsMatrixIsTheTransposeOfTheResidualsSlope) {
  SteadyEquations equations(problem.solver);
  const Graph graph = problem.space.graph();
  const State test = scattered_vector(equations, 0);
  const State direction = scattered_vector(equations, 10);
  const double by_transpose =
      equations.product(TransposedSystem(equations, graph, true, Precision::doubles, {}).multiply(test), direction);
  const double by_differences =
      slope_along(direction, [&](SteadyEquations& moved) { return moved.product(moved.residual(), test); });
  EXPECT_NEAR(by_transpose, by_differences, 1e-6 * std::abs(by_differences));
}

TEST_P(ParallelAdjoint, ItMakesTheLagrangianStationary) {
  for (const std::string column : {"ymin.force_x", "xmin.pressure"}) {
    SteadyEquations equations(problem.solver);
    const State adjoint = Adjoint(equations, problem.monitors, Precision::doubles, 1e-10).solve(column).multipliers;
    const State direction = scattered_vector(equations, 20);
    const double of_goal = slope_along(
        direction, [&](SteadyEquations& moved) { return column_value(problem.monitors, moved.point.history, column); });
    const double of_equations =
        slope_along(direction, [&](SteadyEquations& moved) { return moved.product(moved.residual(), adjoint); });
    EXPECT_NEAR(of_equations, of_goal, 1e-5 * std::abs(of_goal)) << column;
  }
}

INSTANTIATE_TEST_SUITE_P(Cases, ParallelAdjoint,
                         testing::Values(Overrides{}, buoyant, buoyant + Overrides{"discretization.elements='P1-P1'"},
                                         Overrides{"discretization={ elements = 'P2-P1', stabilization = 'none' }",
                                                   "boundary.ymax.type='slip'"},
                                         Overrides{"boundary.xmax={ type = 'windkessel', proximal = 3 }",
                                                   "boundary.ymax.type='outflow'",
                                                   "fluid.viscosity='0.1 * (1 + shear_rate^2)^-0.2'"}));

}  // namespace
}  // namespace tetflow
