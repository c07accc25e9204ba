#include "cases.hpp"

namespace tetflow {
namespace {

double order_of(const std::string& column, const Solution& coarse, const Solution& fine) {
  return std::log2(coarse[column] / fine[column]);
}

/// Kovasznay's flow at Re 40.
Solution kovasznay(const Overrides& overrides) {
  const std::string velocity = "['1 - exp(k * x) * cos(2 * pi * y)', 'k / (2 * pi) * exp(k * x) * sin(2 * pi * y)']";
  return solve(R"toml(
constants.k = "20 - sqrt(400 + 4 * pi^2)"
mesh.box = { lower = [-0.5, -0.5], upper = [1, 1.5], cells = [12, 16] }
fluid.viscosity = 0.025
solver.tolerance = 1e-9
exact.pressure = "(1 - exp(2 * k * x)) / 2"
)toml",
               velocity_all_around(2, velocity) + Overrides{"exact.velocity=" + velocity} + overrides);
}

TEST(OrderInSpace, OfLinearElementsIsTwo) {
  const Solution coarse = kovasznay({"mesh.refine=1"});
  const Solution fine = kovasznay({"mesh.refine=2"});
  EXPECT_GT(order_of("error.velocity", coarse, fine), 1.8);
  EXPECT_GT(order_of("error.pressure", coarse, fine), 1.4);
}

TEST(OrderInSpace, OfQuadraticElementsIsThree) {
  for (const Overrides& method : {Overrides{"discretization.elements=P2-P2"},
                                  Overrides{"discretization={ elements = 'P2-P1', stabilization = 'none' }"}}) {
    const Solution coarse = kovasznay(method);
    const Solution fine = kovasznay(method + Overrides{"mesh.refine=1"});
    EXPECT_GT(order_of("error.velocity", coarse, fine), 2.8) << method[0];
    EXPECT_GT(order_of("error.pressure", coarse, fine), 1.8) << method[0];
  }
}

/// The Arnold-Beltrami-Childress flow has curl u = u, so it is steady under the force ν u, with p = -|u|²/2.
Solution beltrami(const std::string& elements, int cells) {
  const std::string velocity = "['sin(z) + cos(y)', 'sin(x) + cos(z)', 'sin(y) + cos(x)']";
  return solve(
      "exact.pressure = '-(sin(z) * cos(y) + sin(x) * cos(z) + sin(y) * cos(x))'",
      velocity_all_around(3, velocity) +
          Overrides{fmt::format("mesh.box={{ lower = [0, 0, 0], upper = [2, 2, 2], cells = [{0}, {0}, {0}] }}", cells),
                    "fluid.viscosity=1", "fluid.gravity=" + velocity, "exact.velocity=" + velocity,
                    "discretization.elements=" + elements, "solver.tolerance=1e-9"});
}

TEST(OrderInSpace, HoldsOnTetrahedra) {
  EXPECT_GT(order_of("error.velocity", beltrami("P1-P1", 5), beltrami("P1-P1", 10)), 1.8);
  EXPECT_GT(order_of("error.velocity", beltrami("P2-P2", 3), beltrami("P2-P2", 6)), 2.8);
}

/// Quadratic elements hold this flow exactly, so all error comes from the time scheme.
Solution oscillation(const std::string& scheme, double step) {
  const std::string velocity = "['cos(3 * t) * y^2', 'cos(3 * t) * x^2']";
  return solve(R"toml(
mesh.box = { lower = [0, 0], upper = [1, 1], cells = [4, 4] }
fluid.viscosity = 0.1
fluid.gravity = ["-3 * sin(3 * t) * y^2 + 2 * cos(3 * t)^2 * x^2 * y + 0.8 * cos(3 * t)",
                 "-3 * sin(3 * t) * x^2 + 2 * cos(3 * t)^2 * x * y^2 + 0.8 * cos(3 * t)"]
discretization.elements = "P2-P2"
solver.tolerance = 1e-11
exact.pressure = "cos(3 * t) * (x + y - 1)"
)toml",
               velocity_all_around(2, velocity) +
                   Overrides{"exact.velocity=" + velocity, "initial.velocity=" + velocity,
                             fmt::format("time={{ scheme = '{}', step = {}, end = 0.8 }}", scheme, step)});
}

TEST(OrderInTime, OfBdf2IsTwo) {
  const Solution coarse = oscillation("bdf2", 0.02);
  const Solution fine = oscillation("bdf2", 0.01);
  EXPECT_NEAR(order_of("error.velocity", coarse, fine), 2, 0.2);
  EXPECT_NEAR(order_of("error.pressure", coarse, fine), 2, 0.2);
}

TEST(ParallelExactFlow, PoiseuilleWithItsForces) {
  for (const char* method :
       {"{ elements = 'P2-P2' }", "{ elements = 'P2-P1' }", "{ elements = 'P2-P1', stabilization = 'none' }"}) {
    SCOPED_TRACE(method);
    const Solution flow = solve(channel, {fmt::format("discretization={}", method), "probe.a.point=[0.7, 0.3]",
                                          "force.floor={ boundary = 'ymin', center = [0, 1] }"});
    EXPECT_LT(flow["error.velocity"], 1e-8);
    EXPECT_LT(flow["error.pressure"], 1e-8);
    EXPECT_NEAR(flow["xmax.flux"], 2.0 / 3, 1e-8);
    EXPECT_NEAR(flow["xmin.pressure"], 1.6, 1e-8);
    EXPECT_NEAR(flow["a.ux"], 0.84, 1e-8);
    EXPECT_NEAR(flow["kinetic_energy"], 4.0 / 15, 1e-8);
    EXPECT_NEAR(flow["floor.force_x"], 0.8, 1e-7);
    EXPECT_NEAR(flow["floor.force_y"], -1.6, 1e-7);
    EXPECT_NEAR(flow["floor.torque_z"], 0.8 - 0.8 * 4 / 3, 1e-7);
  }
}

TEST(ParallelExactFlow, OnMoreRanksThanCells) {
  const Solution flow = solve(channel, {"mesh.box.cells=[1, 1]", "time={ step = 0.1, end = 0.2 }", "force.ymin={}",
                                        "initial.velocity=['4 * y * (1 - y)', 0]", "probe.a.point=[0.7, 0.3]"});
  EXPECT_LT(flow["error.velocity"], 1e-8);
  EXPECT_NEAR(flow["a.p"], 0.8 * 1.3, 1e-7);
}

TEST(ParallelExactFlow, WaterRestsInAClosedTank) {
  for (const std::string elements : {"P1-P1", "P2-P2"}) {
    SCOPED_TRACE(elements);
    const Solution flow = solve(R"toml(
mesh.box = { lower = [0, 0, 0], upper = [2, 1, 1], cells = [3, 2, 2] }
fluid = { density = 1000, viscosity = 1e-3, gravity = [0, 0, -9.81] }
time = { step = 0.1, end = 0.2 }
solver.tolerance = 1e-10
force.tank.boundary = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"]
)toml",
                                velocity_all_around(3, "0") + Overrides{"discretization.elements=" + elements});
    EXPECT_LT(flow["kinetic_energy"], 1e-16);
    EXPECT_NEAR(flow["zmin.pressure"], 4905, 1e-3);
    EXPECT_NEAR(flow["tank.force_z"], -2 * 9810, 1e-3);
  }
}

/// A flow that develops in a channel at Re 50, in units of length L, velocity U and density rho.
constexpr std::string_view developing = R"toml(
constants = { L = 1, U = 1, rho = 1 }
mesh.box = { lower = [0, 0], upper = ["2 * L", "L"], cells = [10, 6] }
fluid = { density = "rho", viscosity = "rho * U * L / 50" }
force.ymin = { reference_velocity = "U", reference_area = "L" }
[boundary]
xmin = { type = "velocity", value = ["U * sin(pi * y / L)^2", 0] }
xmax.type = "outflow"
ymin.type = "wall"
ymax.type = "wall"
)toml";

TEST(Units, ChangeNeitherTheAnswerNorTheWork) {
  for (const Overrides& time : {Overrides{}, Overrides{"time={ step = '0.1 * L / U', end = '0.5 * L / U' }"}}) {
    const Solution reference = solve(developing, time);
    for (const std::string units : {"{ L = 1e-5, U = 1e-4, rho = 1e3 }", "{ L = 1e4, U = 1e3, rho = 1e-9 }"}) {
      const Solution flow = solve(developing, time + Overrides{"constants=" + units});
      EXPECT_NEAR(flow["ymin.coefficient_x"] / reference["ymin.coefficient_x"], 1, 1e-4) << units;
      EXPECT_NEAR(flow["newton_iterations"], reference["newton_iterations"], 1) << units;
    }
  }
}

}  // namespace
}  // namespace tetflow
