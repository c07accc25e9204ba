#include "tetflow/mesh/build.hpp"

#include "refusal.hpp"
#include "tetflow/mesh/curving.hpp"

namespace tetflow {
namespace {

RawMesh raw_cells(std::vector<Point> points, int dimension, int nodes_each, std::vector<Index> nodes) {
  RawMesh raw{"a.msh", std::move(points)};
  const std::vector<int> labels(nodes.size() / nodes_each);
  raw.elements[dimension] = {nodes_each, std::move(nodes), labels};
  return raw;
}

void expect_unusable(const RawMesh& raw, const std::vector<std::string>& words) {
  expect_refusal([&] { require_untangled(build_mesh(raw).mesh, raw.source); }, words);
}

const std::vector<Point> corners{{0, 0, 0}, {3, 0, 0}, {0, 3, 0}, {0, 0, 3}, {0, 0, -3}, {1, 1, 1}, {1, 1, 0}};

TEST(BuildMesh, RefusesBadCellsWithTheirPlace) {
  expect_unusable(raw_cells(corners, 3, 4, {0, 1, 2, 6}), {"a.msh", "flat", "(1, 1, 0)"});
  expect_unusable(raw_cells(corners, 3, 4, {0, 1, 2, 2}), {"same node twice", "(0.75, 1.5, 0)"});
  expect_unusable(raw_cells(corners, 3, 4, {0, 1, 2, 3, 0, 1, 2, 5}), {"tangled", "(1, 1, 0)"});
  expect_unusable(raw_cells(corners, 3, 4, {0, 1, 2, 3, 0, 1, 2, 4, 0, 1, 2, 5}), {"shared by 3 cells", "(1, 1, 0)"});
}

TEST(BuildMesh, TakesACurvedCellUnlessItIsInsideOut) {
  const auto bent_to = [](double y) {
    return raw_cells({{0, 0, 0}, {3, 0, 0}, {0, 3, 0}, {1.5, y, 0}, {1.5, 1.5, 0}, {0, 1.5, 0}}, 2, 6,
                     {0, 1, 2, 3, 4, 5});
  };
  EXPECT_EQ(build_mesh(bent_to(0.4)).mesh.order, 2);
  expect_unusable(bent_to(1.4), {"tangled", "(1, 1)", "HighOrderOptimize"});
}

TEST(BuildMesh, TakesThinCellsAtAnyScale) {
  for (const double size : {1e-9, 1e9}) {
    const RawMesh raw = raw_cells({{0, 0, 0}, {size, 0, 0}, {0, size, 0}, {0, 0, 1e-7 * size}}, 3, 4, {0, 2, 1, 3});
    EXPECT_EQ(build_mesh(raw).mesh.total_cells, 1);
  }
}

TEST(BuildMesh, RefusesWhatHasNoVolume) {
  expect_unusable(raw_cells(corners, 2, 3, {0, 1, 2, 0, 1, 3}), {"surface", "Physical Volume"});
  expect_unusable(raw_cells(corners, 1, 2, {0, 1}), {"no triangles or tetrahedra"});
}

TEST(BuildMesh, MakesTheInterfaceOfARegionABoundary) {
  RawMesh raw = raw_cells(corners, 3, 4, {0, 1, 2, 3, 0, 1, 2, 4});
  raw.labels = {{}, {1}, {2}, {3}};
  raw.elements[3].label = {1, 2};
  raw.elements[2] = {3, {0, 1, 2, 0, 1, 4}, {3, 1}};
  raw.group_names[3] = {{1, "water"}};
  raw.group_names[2] = {{1, "outside"}, {3, "interface"}};
  EXPECT_EQ(build_mesh(raw).mesh.groups[1].interior_facets, 1);
  EXPECT_EQ(build_mesh(raw, {.regions = {"water", "2"}}).mesh.total_cells, 2);

  const Mesh water = build_mesh(raw, {.regions = {"water"}}).mesh;
  EXPECT_EQ(water.total_vertices, 4);
  ASSERT_EQ(water.groups.size(), 2U);
  EXPECT_EQ(water.groups[0].name, "interface");
  EXPECT_EQ(water.groups[0].boundary_facets, 1);
  EXPECT_EQ(water.groups[1].boundary_facets, 3);
  expect_refusal([&] { build_mesh(raw, {.regions = {"air"}}); }, {"'air'", "'2', 'water'"});
}

TEST(BuildMesh, RefusesAHugeBoxBeforeMakingIt) {
  expect_refusal([] { mesh_box({3, {0, 0, 0}, {1, 1, 1}, {100000, 100000, 100000}}); }, {"mesh.box.cells", "limit"});
}

}  // namespace
}  // namespace tetflow
