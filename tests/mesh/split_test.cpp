#include <numbers>

#include "mesh/hybrid_mesh.hpp"
#include "refusal.hpp"
#include "tetflow/common/buckets.hpp"
#include "tetflow/mesh/build.hpp"
#include "tetflow/mesh/curving.hpp"
#include "tetflow/mesh/refine.hpp"
#include "tetflow/mesh/statistics.hpp"

namespace tetflow {
namespace {

constexpr double pi = std::numbers::pi;

/// Moves points within the cube, and those of its sides within them.
std::function<Point(const Point&)> warp(std::mt19937& random) {
  std::uniform_real_distribution phase(0.0, 2 * pi);
  return [phases = Point{phase(random), phase(random), phase(random)}](const Point& at) {
    return make_vec<3>([&](int axis) {
      return at[axis] +
             0.06 * std::sin(pi * at[axis]) * std::sin(phases[axis] + 4 * at[(axis + 1) % 3] + 3 * at[(axis + 2) % 3]);
    });
  };
}

/// The cube as a quarter of a ring, x round and z outward, in layers that grow from 1e-6 thick at the radius 1.
Point layered_ring(const Point& at) {
  const double radius = 1 + 1e-6 * (std::pow(1e6 + 1, at[2]) - 1);
  return {radius * std::cos(pi / 2 * at[0]), radius * std::sin(pi / 2 * at[0]), at[1]};
}

/// Other numbers for the points, another order of the cells, and each cell turned or mirrored.
RawMesh renumbered(const RawMesh& raw, std::mt19937& random) {
  RawMesh other = raw;
  std::vector<Index> place = sequence(count(raw.points));
  std::ranges::shuffle(place, random);
  for (Index point = 0; point < count(place); ++point) other.points[place[point]] = raw.points[point];
  const std::map<int, std::vector<std::vector<int>>> symmetries{
      {shape::quadrangle, {{1, 2, 3, 0}, {3, 2, 1, 0}}},
      {shape::pyramid, {{1, 2, 3, 0, 4}, {3, 2, 1, 0, 4}}},
      {shape::prism, {{1, 2, 0, 4, 5, 3}, {3, 4, 5, 0, 1, 2}}},
      {shape::hexahedron, {{1, 2, 3, 0, 5, 6, 7, 4}, {0, 4, 5, 1, 3, 7, 6, 2}, {4, 5, 6, 7, 0, 1, 2, 3}}}};
  for (int kind = 0; kind < shape::count; ++kind) {
    const std::vector<std::array<int, 2>>& edges = shape_of(kind).edges;
    std::vector<Index> order = sequence(raw.elements[kind].size());
    std::ranges::shuffle(order, random);
    other.elements[kind] = {};
    for (const Index element : order) {
      std::vector<Index> nodes;
      for (const Index node : raw.elements[kind][element]) nodes.push_back(place[node]);
      for (int turn = 0; turn < 5 && symmetries.contains(kind); ++turn) {
        const std::vector<int>& from = symmetries.at(kind)[random() % symmetries.at(kind).size()];
        const std::vector<Index> old = nodes;
        for (int i = 0; i < count(from); ++i) nodes[i] = old[from[i]];
        for (int i = count(from); i < count(nodes); ++i) {
          const auto ends = edges[i - count(from)];
          const auto is_that = [&](const auto& edge) {
            return std::minmax(edge[0], edge[1]) == std::minmax(from[ends[0]], from[ends[1]]);
          };
          nodes[i] = old[from.size() + (std::ranges::find_if(edges, is_that) - edges.begin())];
        }
      }
      other.elements[kind].add(nodes, raw.elements[kind].label[element]);
    }
  }
  return other;
}

TEST(Splitting, KeepsVolumeAndAreasAndConformsUnderAnyNumbering) {
  for (int seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const RawMesh raw = hybrid_cube({2 + seed % 3, 3, 2 + seed % 5}, warp(random), 1 + seed % 2, &random);
    const WholeMesh whole = build_mesh(raw);
    EXPECT_THAT(whole.remarks, testing::IsEmpty());
    EXPECT_FALSE(first_tangled_cell(whole.mesh));
    const MeshStatistics statistics = measure(whole.mesh);
    EXPECT_NEAR(statistics.volume, 1, 1e-12);
    ASSERT_EQ(statistics.groups.size(), 6U);  // a facet that did not conform would be untagged
    for (const GroupStatistics& group : statistics.groups) EXPECT_NEAR(group.area, 1, 1e-12);

    const Mesh other = build_mesh(renumbered(raw, random)).mesh;
    ASSERT_EQ(other.cell_points, whole.mesh.cell_points);
    EXPECT_EQ(other.facets, whole.mesh.facets);
    for (Index point = 0; point < count(other.points); ++point)
      ASSERT_LT(norm(other.points[point] - whole.mesh.points[point]), 1e-14);
  }
}

TEST(Splitting, QuadranglesAreCutInsideAlsoWhereTheyAreNotConvex) {
  RawMesh raw{"dart", {{0, 0, 0}, {1, 9, 0}, {0, 10, 0}, {0.5, 9, 0}}};
  raw.elements[shape::quadrangle].add(std::array{0, 1, 2, 3}, 0);
  EXPECT_NEAR(measure(build_mesh(raw).mesh).volume, 2.5, 1e-13);
  raw.points = {{-9, 0, 0}, {0, -1, 0}, {-8, 0, 0}, {0, 1, 0}};
  EXPECT_NEAR(measure(build_mesh(raw).mesh).volume, 1, 1e-13);
}

TEST(Splitting, ACollapsedHexahedronIsAPrism) {
  RawMesh raw{"wedge", {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}}};
  raw.elements[shape::hexahedron].add(std::array{0, 1, 2, 2, 3, 4, 5, 5}, 0);
  const Mesh mesh = build_mesh(raw).mesh;
  EXPECT_EQ(mesh.total_cells, 3);
  EXPECT_NEAR(measure(mesh).volume, 0.5, 1e-15);
}

TEST(Splitting, ThinLayersOnATwistedWallGetNoFurtherPointsAndDoNotTangle) {
  const auto twisted = [](const Point& at) { return layered_ring({at[0] + 0.2 * at[1], at[1], at[2]}); };
  for (const int order : {1, 2}) {
    const RawMesh raw = hybrid_cube({8, 4, 20}, twisted, order);
    const Mesh mesh = build_mesh(raw).mesh;
    EXPECT_EQ(mesh.total_cells, 6 * 8 * 4 * 20);
    EXPECT_FALSE(first_tangled_cell(mesh));
    EXPECT_NEAR(measure(mesh).volume, 3 * pi / 4, order == 1 ? 0.03 : 1e-3);
  }
}

TEST(Splitting, CutsTheFacesOfARotationalPeriodAlike) {
  const auto sector = [](const Point& at) {
    return Point{(1 + at[2]) * std::cos(pi * at[0]), (1 + at[2]) * std::sin(pi * at[0]), at[1]};
  };
  const auto facets_agree = [&](const MeshSettings& settings) {
    const Mesh mesh = build_mesh(hybrid_cube({12, 3, 3}, sector), settings).mesh;
    std::set<std::array<long, 2>> centres[2];
    for (const Facet& facet : mesh.facets) {
      const Point centre = facet_centre(mesh, facet);
      if (facet.group < 2)
        centres[facet.group].insert({std::lround(900 * std::abs(centre[0])), std::lround(900 * centre[2])});
    }
    return centres[0] == centres[1];
  };
  EXPECT_FALSE(facets_agree({}));
  EXPECT_TRUE(facets_agree({.periodic = {{"xmin", "xmax"}}}));
}

WholeMesh rounded(const RawMesh& raw) {
  WholeMesh whole = build_mesh(raw);
  make_quadratic(whole);
  if (round_boundary(whole.mesh)) bend_cells(whole, {}, false);
  return whole;
}

TEST(Curving, FindsTheCylinderAndBendsItsLayers) {
  const Mesh mesh = rounded(hybrid_cube({6, 3, 20}, layered_ring)).mesh;
  EXPECT_FALSE(first_tangled_cell(mesh));
  const MeshStatistics statistics = measure(mesh);
  EXPECT_NEAR(statistics.volume, 3 * pi / 4, 5e-4);  // 0.027 less if it stayed faceted
  EXPECT_NEAR(statistics.groups[4].area, pi / 2, 2e-4);
  EXPECT_NEAR(statistics.groups[0].area, 1, 1e-12);
}

TEST(Curving, LeavesAShallowRampBetweenFlatWalls) {
  RawMesh raw = hybrid_cube({8, 4, 4}, [](const Point& at) {
    return Point{at[0], at[1], at[2] * (1 + 0.2 * std::max(at[0] - 0.5, 0.0))};
  });
  const Mesh mesh = rounded(raw).mesh;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) ASSERT_FALSE(is_curved(mesh, cell));
}

}  // namespace
}  // namespace tetflow
