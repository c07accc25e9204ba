#include "support.hpp"
#include "tetflow/runtime/options.hpp"
#include "tetflow/runtime/star.hpp"

namespace tetflow {
namespace {

TEST(ParallelErrors, OfOneRankReachAll) {
  EXPECT_TRUE(fails_with(ExitCode::solver_failed, {"on the last rank"}, [] {
    mpi::fail_together([] {
      if (mpi::rank() == mpi::size() - 1) throw solver_error("on the last rank");
    });
  }));
}

TEST(ParallelErrors, CrossPetscCallbacks) {
  EXPECT_TRUE(fails_with(ExitCode::bad_input, {"from within"},
                         [] { petsc::check(petsc::guarded([] { throw input_error("from within"); })); }));
}

TEST(ParallelExchange, DeliversListsOfAnyLength) {
  std::vector<std::vector<int>> outgoing;
  for (int peer = 0; peer < mpi::size(); ++peer) outgoing.emplace_back(peer, mpi::rank());
  const std::vector<std::vector<int>> incoming = mpi::exchange(outgoing);
  for (int peer = 0; peer < mpi::size(); ++peer) EXPECT_EQ(incoming[peer], std::vector<int>(mpi::rank(), peer));
}

TEST(ParallelLayout, SumsIntoTheOwnerAndCopiesBack) {
  // Each rank owns two nodes, and all share node 1.
  const Layout layout(Ranges::from_owned(2), mpi::is_root() ? std::vector<GlobalId>{} : std::vector<GlobalId>{1});
  std::vector<double> values(layout.size(), mpi::rank() + 1);
  layout.combine(values.data(), 1);
  for (Index node = 0; node < layout.size(); ++node) {
    EXPECT_EQ(values[node], layout.global(node) == 1 ? mpi::size() * (mpi::size() + 1) / 2 : mpi::rank() + 1);
  }
}

TEST(Options, CommandLineBeatsCaseBeatsDefaults) {
  {
    const options::Scope scope;
    options::add_above({"-first", "command"});
    options::add_beneath("-first case\n-second case -misspelt");
    options::add_defaults("-first default -second default -third default -unread default");
    EXPECT_EQ(options::value("-first"), "command");
    EXPECT_EQ(options::value("-second"), "case");
    EXPECT_EQ(options::value("-third"), "default");
    EXPECT_TRUE(options::given("-misspelt"));
    EXPECT_FALSE(options::given("-third"));
    EXPECT_THAT(options::unused(), testing::ElementsAre("-misspelt"));
  }
  EXPECT_EQ(options::value("-first"), "");
}

}  // namespace
}  // namespace tetflow
