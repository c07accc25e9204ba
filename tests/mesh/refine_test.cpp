#include "tetflow/mesh/refine.hpp"

#include <map>

#include "support.hpp"
#include "tetflow/mesh/partition.hpp"
#include "tetflow/mesh/statistics.hpp"

namespace tetflow {
namespace {

class ParallelRefinement : public testing::TestWithParam<int> {
 protected:
  const int dimension = GetParam();
};

TEST_P(ParallelRefinement, GivesTheCountsOfTheFinerBox) {
  const Mesh refined = with_order(refine(refine(box_mesh(dimension, 1, 1))), 2);
  const Mesh fine = box_mesh(dimension, 4, 2);
  EXPECT_EQ(refined.total_cells, fine.total_cells);
  EXPECT_EQ(mpi::sum(refined.cell_count()), fine.total_cells);
  EXPECT_EQ(refined.total_vertices, std::pow(5, dimension));
  EXPECT_EQ(refined.total_points, std::pow(9, dimension));
  EXPECT_EQ(mpi::sum(count(refined.facets)), mpi::sum(count(fine.facets)));
  for (int group = 0; group < 2 * dimension; ++group) {
    EXPECT_EQ(refined.groups[group].boundary_facets, fine.groups[group].boundary_facets);
  }
}

TEST_P(ParallelRefinement, KeepsCurvedShapesAndOrientation) {
  const Mesh coarse = bent(box_mesh(dimension, 2, 2));
  const Mesh fine = refine(coarse);
  const MeshStatistics before = measure(coarse);
  const MeshStatistics after = measure(fine);
  EXPECT_NEAR(after.volume, 1.25, 1e-13);
  for (Index cell = 0; cell < fine.cell_count(); ++cell) {
    EXPECT_GT(CellPoint(fine, cell, simplex::centre(dimension)).volume, 0);
  }
  for (int group = 0; group < 2 * dimension; ++group) {
    EXPECT_NEAR(after.groups[group].area, before.groups[group].area, 1e-6);
    EXPECT_LT(norm(after.groups[group].mean_normal - before.groups[group].mean_normal), 1e-6);
  }
}

TEST_P(ParallelRefinement, DoesNotWearDownTheQuality) {
  const Mesh once = refine(box_mesh(dimension, 1, 1));
  EXPECT_GT(measure(refine(refine(once))).worst_cells[0].quality, 0.999 * measure(once).worst_cells[0].quality);
}

TEST_P(ParallelRefinement, IsTheSameAsOnOneRank) {
  const auto refined = [&](int ranks) {
    WholeMesh whole = mpi::is_root() ? build_mesh(mesh_box(unit_box(dimension, 2))) : WholeMesh{};
    std::vector<int> parts;
    for (Index cell = 0; cell < whole.mesh.cell_count(); ++cell) parts.push_back(cell % ranks);
    return refine(refine(bent(with_order(distribute(std::move(whole), parts), 2))));
  };
  const auto positions = [](const Mesh& mesh) {
    const std::vector<Point> points = mpi::gather_everywhere(mesh.points);
    const std::vector<GlobalId> ids = mpi::gather_everywhere(mesh.point_ids);
    std::map<GlobalId, Point> by_id;
    for (Index i = 0; i < count(ids); ++i) {
      EXPECT_LT(norm(by_id.emplace(ids[i], points[i]).first->second - points[i]), 1e-14) << "ranks disagree";
    }
    return by_id;
  };
  const Mesh alone = refined(1);
  const Mesh spread = refined(mpi::size());
  EXPECT_EQ(fingerprint(alone), fingerprint(spread));
  const std::map<GlobalId, Point> expected = positions(alone);
  EXPECT_EQ(count(expected), std::pow(17, dimension));
  for (const auto& [id, point] : positions(spread)) EXPECT_LT(norm(point - expected.at(id)), 1e-14);
}

INSTANTIATE_TEST_SUITE_P(Dimension, ParallelRefinement, testing::Values(2, 3), testing::PrintToStringParamName());

}  // namespace
}  // namespace tetflow
