#include "tetflow/mesh/locate.hpp"

#include "support.hpp"

namespace tetflow {
namespace {

Point position_of(const Mesh& mesh, const Location& location) {
  return CellPoint(mesh, location.cell, location.position).position;
}

TEST(ParallelLocator, FindsEachPointOfACurvedMeshOnOneRank) {
  for (const int dimension : {2, 3}) {
    const Mesh mesh = bent(box_mesh(dimension, 4, 2));
    // Vertices, where many cells meet, and then points anywhere.
    std::vector<Point> points{bend({0, 0, 0}), bend({1, 1, 0}), bend({0.5, 0.5, dimension == 3 ? 0.5 : 0})};
    for (int i = 0; i < 200; ++i) {
      points.push_back(
          bend(make_vec<3>([&](int axis) { return axis < dimension ? (1 + scattered(i, axis)) / 2 : 0; })));
    }
    const std::vector<Locator::Claim> claims = Locator(mesh).claim(points);
    std::vector<int> servers(points.size());
    for (Index i = 0; i < count(points); ++i) {
      EXPECT_TRUE(claims[i].found);
      if (!claims[i].mine) continue;
      ++servers[i];
      EXPECT_LT(norm(position_of(mesh, *claims[i].mine) - points[i]), 1e-9);
      EXPECT_THAT(claims[i].mine->position.entries, testing::Each(testing::Gt(-1e-8)));
    }
    mpi::reduce_each<int>(servers, MPI_SUM);
    EXPECT_THAT(servers, testing::Each(1));
  }
}

TEST(ParallelLocator, SnapsOnlyWhatIsAHairOutside) {
  const Mesh mesh = box_mesh(3, 4, 1);
  const std::vector<Locator::Claim> claims = Locator(mesh).claim({{1.001, 0.3, 0.6}, {1.3, 0.3, 0.6}});
  EXPECT_TRUE(claims[0].found);
  EXPECT_FALSE(claims[1].found);
  if (!claims[0].mine) return;
  EXPECT_LT(norm(position_of(mesh, *claims[0].mine) - Point{1, 0.3, 0.6}), 2e-3);
  EXPECT_NEAR(position_of(mesh, *claims[0].mine)[0], 1, 1e-12);
}

}  // namespace
}  // namespace tetflow
