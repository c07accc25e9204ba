#include "cases.hpp"
#include "tetflow/io/history.hpp"
#include "tetflow/io/summary.hpp"

namespace tetflow {
namespace {

/// Bad input is named, and leaves no result folder behind.
testing::AssertionResult is_refused(const Overrides& overrides, const std::vector<std::string>& words,
                                    std::string_view text = channel) {
  const SharedFolder folder;
  testing::AssertionResult result =
      fails_with(ExitCode::bad_input, words, [&] { solve_into(folder.path, text, overrides); });
  if (result && std::filesystem::exists(folder.path)) return testing::AssertionFailure() << "the folder was made";
  return result;
}

std::string channel_with(std::string_view from, std::string_view to) { return replace_all(channel, from, to); }

TEST(ParallelBadInput, UnknownKey) {
  EXPECT_TRUE(is_refused({}, {"case.toml:3", "fluid.viscocity", "Did you mean 'viscosity'"},
                         channel_with("viscosity", "viscocity")));
  EXPECT_TRUE(is_refused({"tme.step=1"}, {"tme", "Did you mean 'time'"}));
}

TEST(ParallelBadInput, UnknownChoice) {
  EXPECT_TRUE(is_refused({"boundary.xmax.type=outflw"}, {"boundary.xmax.type", "Did you mean 'outflow'"}));
}

TEST(ParallelBadInput, MissingKey) { EXPECT_TRUE(is_refused({"time.step=1"}, {"time.end", "missing"})); }

TEST(ParallelBadInput, BrokenToml) {
  EXPECT_TRUE(is_refused({}, {"case.toml:7"}, channel_with("[boundary]", "[boundary")));
}

TEST(ParallelBadInput, WrongType) {
  EXPECT_TRUE(is_refused({"fluid.density=[1, 2]"}, {"fluid.density"}));
  EXPECT_TRUE(is_refused({"fluid.convection=2"}, {"fluid.convection", "true"}));
  EXPECT_TRUE(is_refused({"mesh.refine=0.5"}, {"mesh.refine", "whole number"}));
  EXPECT_TRUE(is_refused({"initial.velocity=[1, 0, 0]"}, {"initial.velocity", "3 values", "2 dimensions"}));
}

TEST(ParallelBadInput, OutOfRange) {
  EXPECT_TRUE(is_refused({"fluid.viscosity=-1"}, {"fluid.viscosity", "-1"}));
  EXPECT_TRUE(is_refused({"fluid.density=nan"}, {"fluid.density"}));
  EXPECT_TRUE(is_refused({"time={ step = 0, end = 1 }"}, {"time.step"}));
  EXPECT_TRUE(is_refused({"time={ step = 1, start = 2, end = 1 }"}, {"time.end", "time.start"}));
}

TEST(ParallelBadInput, BadExpression) {
  EXPECT_TRUE(is_refused({"initial.velocity=['sin(w)', 0]"}, {"initial.velocity", "'w'"}));
  EXPECT_TRUE(is_refused({"constants={ a = 'b', b = 'a' }"}, {"constants", "circle"}));
}

TEST(ParallelBadInput, BoundaryWithoutCondition) {
  EXPECT_TRUE(is_refused({}, {"no condition on 'ymax'"}, channel_with("ymax.type = \"wall\"", "")));
}

TEST(ParallelBadInput, ConditionWithoutBoundary) {
  EXPECT_TRUE(is_refused({"boundary.lid.type=wall"}, {"'lid'", "'xmin', 'xmax', 'ymin', 'ymax'"}));
  EXPECT_TRUE(is_refused({"force.body={}"}, {"force.body", "'ymax'"}));
}

TEST(ParallelBadInput, InflowWithNoWayOut) {
  EXPECT_TRUE(is_refused({"boundary.xmax.type=wall"}, {"net flux", "'xmin'"}));
}

TEST(ParallelBadInput, ProbeOutside) { EXPECT_TRUE(is_refused({"probe.far.point=[5, 5]"}, {"probe.far", "outside"})); }

TEST(ParallelBadInput, MissingFile) {
  EXPECT_TRUE(is_refused({"mesh={ file = 'absent.msh' }"}, {"absent.msh", "cannot open"}));
  EXPECT_TRUE(fails_with(ExitCode::bad_input, {"absent.toml", "cannot open"}, [] { read_case("absent.toml", {}); }));
}

TEST(ParallelBadInput, UnstableElements) {
  EXPECT_TRUE(is_refused({"discretization.stabilization=none"}, {"discretization.stabilization", "P2-P1"}));
}

TEST(ParallelBadInput, AllMistakesAtOnce) {
  EXPECT_TRUE(is_refused({"fluid.density=0", "solver.tolerence=1"}, {"fluid.density", "solver.tolerence"}));
}

class ParallelFailure : public testing::Test {
 protected:
  void expect_failure(const Overrides& overrides, const std::vector<std::string>& words) const {
    EXPECT_TRUE(fails_with(ExitCode::solver_failed, words, [&] { solve_into(folder.path, channel, overrides); }));
    if (!mpi::is_root()) return;
    EXPECT_EQ(read_summary(folder.path / "summary.json").value().status, "failed");
  }

  const SharedFolder folder;
};

TEST_F(ParallelFailure, NanInOneCornerEndsAllRanksAndKeepsTheGoodSteps) {
  expect_failure({"time={ step = 0.1, end = 1 }", "fluid.gravity=['x > 1.7 && y > 0.8 ? sqrt(0.25 - t) : 0', 0]"},
                 {"step 3", "NaN", "fluid.gravity"});
  if (!mpi::is_root()) return;
  const Solution last{HistoryTable::parse(read_input(folder.path / "history.csv", "history", 1 << 20), 100).last_row()};
  EXPECT_NEAR(last["time"], 0.2, 1e-12);
  EXPECT_TRUE(std::filesystem::exists(folder.path / "solution.xdmf"));
  EXPECT_FALSE(std::filesystem::is_empty(folder.path / "checkpoints"));
}

TEST_F(ParallelFailure, DivergenceOfASteadySolveSaysWhatToTry) {
  expect_failure({"solver.petsc_options=-pc_type none -ksp_max_it 1"},
                 {"The cause is the linear solver", "without your PETSc options"});
}

TEST_F(ParallelFailure, DivergenceOfAStepSaysWhatToTry) {
  expect_failure({"time={ step = 0.1, end = 1 }", "solver.petsc_options=-snes_max_it 1"},
                 {"step 1", "shorter time.step"});
}

}  // namespace
}  // namespace tetflow
