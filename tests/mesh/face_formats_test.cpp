#include "mesh/face_writers.hpp"
#include "mesh/hybrid_mesh.hpp"
#include "refusal.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/build.hpp"
#include "tetflow/mesh/statistics.hpp"

namespace tetflow {
namespace {

RawMesh mixed_cube() {
  std::mt19937 random(2);
  RawMesh raw = hybrid_cube({2, 2, 2}, std::identity(), 1, &random);
  for (const int kind : {shape::pyramid, shape::prism, shape::hexahedron}) EXPECT_GT(raw.elements[kind].size(), 0);
  return raw;
}

void expect_same_mesh(const RawMesh& read, const RawMesh& written) {
  const Mesh mesh = build_mesh(read).mesh, expected = build_mesh(written).mesh;
  EXPECT_EQ(mesh.points, expected.points);
  EXPECT_EQ(mesh.cell_points, expected.cell_points);
  EXPECT_EQ(mesh.facets, expected.facets);
  EXPECT_TRUE(std::ranges::equal(mesh.groups, expected.groups, {}, &Group::name, &Group::name));
  if (expected.regions.empty()) return;
  EXPECT_EQ(mesh.cell_region_sets, expected.cell_region_sets);
  EXPECT_TRUE(std::ranges::equal(mesh.regions, expected.regions, {}, &Region::name, &Region::name));
}

const Box square{2, {}, {1, 1, 0}, {2, 4, 1}}, cube{3, {}, {1, 1, 1}, {2, 2, 2}};

TEST(FaceFormats, GiveTheMeshThatWasWritten) {
  for (const RawMesh& raw : {mixed_cube(), mesh_box(cube), mesh_box(square)}) {
    for (const int offset : {0, 2000, 3000}) expect_same_mesh(parse_fluent(as_fluent(raw, offset), "a.cas"), raw);
    if (raw.dimension() == 2) continue;
    for (const int label_bits : {0, 32, 64}) expect_same_mesh(parse_foam_files(as_foam(raw, label_bits)), raw);
  }
}

TEST(FaceFormats, KeepTheTypes) {
  const std::string fluent =
      as_fluent(mixed_cube(), 0, {{1, "mass-flow-inlet"}, {2, "pressure-outlet"}, {5, "symmetry"}, {8, "solid"}});
  const Mesh mesh = build_mesh(parse_fluent(fluent + "(18 (1 1 67 68)(1 2))\n", "a.cas")).mesh;
  using enum BoundaryHint;
  EXPECT_TRUE(
      std::ranges::equal(mesh.groups, std::array{inlet, outlet, periodic, periodic, symmetry, wall}, {}, &Group::hint));
  EXPECT_EQ(mesh.groups[2].partner, mesh.groups[3].number);
  for (const Region& region : mesh.regions) EXPECT_EQ(region.is_solid, region.name == "upper");

  const auto files =
      as_foam(mixed_cube(), 0,
              {{1, "cyclic; neighbourPatch xmax"}, {2, "cyclic; neighbourPatch xmin"}, {3, "wall"}, {5, "empty"}});
  EXPECT_TRUE(std::ranges::equal(build_mesh(parse_foam_files(files)).mesh.groups,
                                 std::array{periodic, periodic, wall, none, symmetry, none}, {}, &Group::hint));
}

TEST(FaceFormats, TwoSidesOfAWallThatShareTheirPointsStayApart) {
  const char* two_squares =
      "(2 2)(10 (1 1 6 1 2)(0 0 1 0 2 0 0 1 1 1 2 1))(13 (3 1 6 3 2)(1 2 1 0 5 4 1 0 4 1 1 0 2 3 2 0 3 6 2 0 6 5 2 0))"
      "(13 (4 7 7 3 2)(2 5 1 0))(13 (5 8 8 3 2)(2 5 2 0))(45 (4 wall plate)())(45 (5 wall plate-shadow)())";
  const WholeMesh whole = build_mesh(parse_fluent(two_squares, "a.msh"));
  EXPECT_THAT(whole.remarks, testing::IsEmpty());
  EXPECT_EQ(whole.mesh.total_vertices, 8);
  const std::vector<GroupStatistics> groups = measure_groups(whole.mesh);
  EXPECT_NEAR(groups[find_group(whole.mesh, "plate", "")].mean_normal[0], 1, 1e-14);
  EXPECT_NEAR(groups[find_group(whole.mesh, "plate-shadow", "")].mean_normal[0], -1, 1e-14);
}

TEST(FaceFormats, RefuseWhatIsCutOffOrClaimsTooMuch) {
  for (const int offset : {0, 3000}) {
    const std::string whole = as_fluent(mixed_cube(), offset);
    for (std::size_t size = 1; size < whole.rfind(fmt::format("({} (", offset + 13)) + 30; size += 37)
      expect_refusal([&] { parse_fluent(whole.substr(0, size), "a.cas"); }, {"a.cas", "cut off"});
  }
  expect_refusal([] { parse_fluent("(10 (1 1 7fffffff 1 3)(0 0 0))", "a.cas"); }, {"a.cas:1", "claims"});
  for (const int label_bits : {0, 32}) {
    for (const char* name : {"points", "faces", "owner", "neighbour", "boundary", "cellZones"}) {
      auto files = as_foam(mixed_cube(), label_bits);
      files[name].resize(files[name].size() - 20);
      expect_refusal([&] { parse_foam_files(files); }, {name, "cut off"});
    }
  }
  auto files = as_foam(mixed_cube(), 0);
  files["points"] = "FoamFile { format ascii; } 4000000000 ((0 0 0))";
  expect_refusal([&] { parse_foam_files(files); }, {"polyMesh/points", "claims"});
}

TEST(FaceFormats, RefusePolyhedraWithTheRemedy) {
  const char* pentagon =
      "(2 2)(10 (1 1 5 1 2)(0 0 1 0 2 1 1 2 0 1))(13 (3 1 5 3 2)(1 2 1 0 2 3 1 0 3 4 1 0 4 5 1 0 5 1 1 0))";
  expect_refusal([&] { parse_fluent(pentagon, "a.msh"); }, {"1 of its 1 cells", "polygons", "(0.8, 0.8)", "Mesh it"});
  expect_refusal([] { parse_fluent("(58 (1 1 2 3)(2 4 5))", "a.cas"); }, {"hanging nodes"});
}

}  // namespace
}  // namespace tetflow
