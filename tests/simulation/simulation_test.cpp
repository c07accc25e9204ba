#include "tetflow/simulation/simulation.hpp"

#include "cases.hpp"
#include "tetflow/mesh/refine.hpp"

namespace tetflow {
namespace {

Simulation simulation_of(const Overrides& overrides) { return Simulation(parse_case(channel, "case.toml", overrides)); }

double column(const Simulation& simulation, const std::string& name) {
  return Solution{simulation.history_row()}[name];
}

Mesh other_mesh() { return load_mesh(parse_case(channel, "case.toml", {"mesh.box.cells=[5, 4]"}).mesh, 1); }

TEST(ParallelSimulation, AQuadraticFlowSurvivesANewMesh) {
  Simulation simulation = simulation_of({"fluid.gravity=[0, -3]", "boundary.xmax.hydrostatic=true"});
  ASSERT_TRUE(simulation.solve_steady());
  simulation.remesh(other_mesh());
  EXPECT_EQ(simulation.problem().mesh.total_cells, 40);
  EXPECT_FALSE(simulation.is_finished());
  EXPECT_LT(column(simulation, "error.velocity"), 1e-9);
  EXPECT_NEAR(column(simulation, "xmin.pressure"), 1.6, 1e-8);
  EXPECT_TRUE(simulation.solve_steady());
}

// The velocity grows as t², which BDF2 holds exactly only while it has its older levels.
TEST(ParallelSimulation, AnUnsteadyFlowKeepsItsOrderOnANewMesh) {
  const std::string velocity = "['t^2', 0]";
  Simulation simulation = simulation_of(
      velocity_all_around(2, velocity) +
      Overrides{"time={ step = 0.1, end = 1 }", "exact={ velocity = " + velocity + ", pressure = '-4 * t * x' }"});
  for (int step = 0; step < 4; ++step) simulation.advance();
  simulation.remesh(refine(simulation.problem().mesh));
  simulation.advance();
  EXPECT_EQ(simulation.step(), 5);
  EXPECT_LT(column(simulation, "error.pressure"), 1e-6);
}

TEST(ParallelSimulation, ARefusedMeshLeavesTheOldOne) {
  Simulation simulation = simulation_of({"probe.end.point=[1.9, 0.5]"});
  ASSERT_TRUE(simulation.solve_steady());
  EXPECT_THROW(simulation.remesh(load_mesh(parse_case(channel, "case.toml", {"mesh.box.upper=[1, 1]"}).mesh, 1)),
               Error);
  EXPECT_NEAR(column(simulation, "end.ux"), 1, 1e-9);
}

TEST(ParallelSimulation, FollowsEachKindOfConstant) {
  Simulation simulation =
      simulation_of({"constants={ mu = 0.1, rho = 2, L = 2, level = 0 }", "fluid={ density = 'rho', viscosity = 'mu' }",
                     "mesh.box.upper=['L', 1]", "boundary.xmax.pressure=level"});
  const auto inlet_pressure_with = [&](const char* name, double value) {
    simulation.set_constant(name, value);
    EXPECT_TRUE(simulation.solve_steady());
    return column(simulation, "xmin.pressure");
  };
  EXPECT_NEAR(inlet_pressure_with("mu", 0.2), 3.2, 1e-8);
  EXPECT_NEAR(inlet_pressure_with("level", 100), 103.2, 1e-8);
  EXPECT_NEAR(inlet_pressure_with("rho", 5), 103.2, 1e-8);
  EXPECT_NEAR(inlet_pressure_with("L", 3), 104.8, 1e-8);
}

// Forces are the reactions of the step's own equations, so they must use the subscale that the step began with.
TEST(ParallelSimulation, AFreeSurfaceBearsNoForceAtAnyStep) {
  Simulation simulation(parse_case(R"toml(
mesh.box = { lower = [0, 0], upper = [1, 1], cells = [4, 4] }
fluid = { viscosity = 0.01 }
discretization.elements = "P2-P2"
time = { scheme = "dg0", step = 0.02, end = 1 }
solver.tolerance = 1e-11
initial = { velocity = [1, 0], noise = 0.5 }
force.ymax = {}
boundary = { xmin = { type = "periodic", partner = "xmax" }, ymin.type = "wall", ymax.type = "traction" }
)toml",
                                   "case.toml", {}));
  for (int step = 0; step < 3; ++step) {
    simulation.advance();
    EXPECT_NEAR(column(simulation, "ymax.force_x"), 0, 1e-8) << step;
    EXPECT_NEAR(column(simulation, "ymax.force_y"), 0, 1e-8) << step;
  }
}

}  // namespace
}  // namespace tetflow
