#include "cases.hpp"
#include "tetflow/flow/flow_solver.hpp"
#include "tetflow/mesh/partition.hpp"
#include "tetflow/mesh/refine.hpp"
#include "tetflow/runtime/options.hpp"

namespace tetflow {
namespace {

const Overrides noisy{"mesh.box.cells=[4, 2, 2]", "initial.noise=0.1", "solver.tolerance=1e-11",
                      "boundary.zmax.type=slip"};

/// The last state in the order of the points' ids, with cell c on rank `rank_of(c)`.
std::vector<double> last_state(const Case& input, const std::function<int(Index)>& rank_of) {
  const options::Scope scope;
  WholeMesh whole = mpi::is_root() ? build_mesh(mesh_box(*input.mesh.box)) : WholeMesh{};
  std::vector<int> parts;
  for (Index cell = 0; cell < whole.mesh.cell_count(); ++cell) parts.push_back(rank_of(cell));
  const Mesh mesh = with_order(distribute(std::move(whole), parts), input.flow.discretization.order());
  const Space space(mesh, identify_points(mesh, input.flow.boundaries));
  FlowSolver solver(space, input.flow);
  if (!input.flow.time) {
    EXPECT_TRUE(solver.solve_steady([](double /*residual*/, const Easing& /*easing*/) { return false; }));
  }
  while (!solver.is_finished()) solver.advance(input.flow.time->end);
  std::vector<double> state(at(mesh.total_points, mixed_width(space)));
  for (Index node = 0; node < space.owned(); ++node) {
    std::copy_n(&solver.history.state()[at(node, mixed_width(space))], mixed_width(space),
                &state[at(space.ids[node], mixed_width(space))]);
  }
  mpi::reduce_each<double>(state, MPI_SUM);
  return state;
}

class ParallelRanks : public testing::TestWithParam<const char*> {
 protected:
  void SetUp() override {
    if (mpi::size() == 1) GTEST_SKIP() << "needs mpirun";
  }

  /// All cells on the last rank, which leaves the others empty, against an even share for each.
  static void expect_independence(const Overrides& overrides) {
    const Case input = parse_case(duct, "case.toml",
                                  noisy + overrides + Overrides{fmt::format("discretization.elements={}", GetParam())});
    const std::vector<double> alone = last_state(input, [](Index /*cell*/) { return mpi::size() - 1; });
    const std::vector<double> shared = last_state(input, [](Index cell) { return cell / 16 % mpi::size(); });
    EXPECT_GT(*std::max_element(alone.begin(), alone.end()), 0.9);
    EXPECT_THAT(shared, testing::Pointwise(testing::DoubleNear(1e-7), alone));
  }
};

TEST_P(ParallelRanks, DoNotChangeASteadyFlow) { expect_independence({}); }

TEST_P(ParallelRanks, DoNotChangeAnUnsteadyFlow) { expect_independence({"time={ step = 0.1, end = 0.3 }"}); }

TEST_P(ParallelRanks, DoNotChangeThePressureOfAClosedDomain) {
  expect_independence({"boundary.xmin={ type = 'wall' }", "boundary.xmax.type=wall",
                       "boundary.zmax={ type = 'velocity', value = [1, 0, 0] }"});
}

INSTANTIATE_TEST_SUITE_P(Elements, ParallelRanks, testing::Values("P1-P1", "P2-P2"));

}  // namespace
}  // namespace tetflow
