#include "tetflow/mesh/bisection.hpp"

#include <numbers>

#include "support.hpp"
#include "tetflow/mesh/curving.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/periodic_faces.hpp"
#include "tetflow/mesh/statistics.hpp"

namespace tetflow {
namespace {

using Pairs = std::vector<std::array<std::string, 2>>;

/// Splits the edges of the cell nearest to a point, again and again.
WholeMesh refined_towards(Mesh mesh, const Point& target, int times, const Pairs& periodic = {}) {
  WholeMesh whole{std::move(mesh)};
  for (int time = 0; time < times; ++time) {
    const Mesh parent = whole.mesh;
    const Index nearest = std::ranges::min(sequence(parent.cell_count()), {},
                                           [&](Index cell) { return norm(cell_centre(parent, cell) - target); });
    whole = Bisection(parent, periodic).refine(parent.cell(nearest).subspan(parent.dimension + 1), 2);
  }
  return whole;
}

/// Between two sides of any cell, in degrees.
double largest_angle(const Mesh& mesh) {
  double cosine = 1;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (int edge = 0; edge < simplex::edge_count(mesh.dimension); ++edge) {
      const auto [a, b] = simplex::edges[edge];
      cosine = std::min(cosine, -dot(unit(side_area_vector(mesh, cell, a)), unit(side_area_vector(mesh, cell, b))));
    }
  }
  return std::acos(cosine) * 180 / std::numbers::pi;
}

class Bisecting : public testing::TestWithParam<int> {
 protected:
  const int dimension = GetParam();
  const Point target{0.31, 0.02, dimension == 3 ? 0.57 : 0};
};

TEST_P(Bisecting, IsLocalAndConformingAndKeepsCurvedShapes) {
  const Mesh coarse = bent(box_mesh(dimension, 3, 2));
  const WholeMesh fine = refined_towards(coarse, bend(target), 6);
  EXPECT_LT(fine.mesh.total_cells, coarse.total_cells * std::pow(2, 2 * dimension));
  EXPECT_EQ(std::ranges::count(fine.neighbours, no_neighbour), count(fine.mesh.facets));
  const MeshStatistics before = measure(coarse);
  const MeshStatistics after = measure(fine.mesh);
  EXPECT_NEAR(after.volume, 1.25, 1e-13);
  for (int group = 0; group < 2 * dimension; ++group)
    EXPECT_NEAR(after.groups[group].area, before.groups[group].area, 1e-6);
  double shortest = 1;
  for (Index cell = 0; cell < fine.mesh.cell_count(); ++cell)
    shortest = std::min(shortest, longest_edge(fine.mesh, cell));
  EXPECT_LT(shortest, 0.02);
}

TEST_P(Bisecting, DoesNotWearDownTheQuality) {
  const Mesh coarse = bent(box_mesh(dimension, 2, 2));
  EXPECT_GT(measure(refined_towards(coarse, bend(target), 15).mesh).worst_cells[0].quality,
            0.4 * measure(coarse).worst_cells[0].quality);
}

TEST_P(Bisecting, LeavesThinLayersWithoutFlatCells) {
  Mesh layers = box_mesh(dimension, 4, 2);
  for (Point& point : layers.points) point[1] *= 1e-3;
  const WholeMesh fine = refined_towards(layers, {target[0], 0, target[2]}, 4);
  EXPECT_GT(fine.mesh.total_cells, 2 * layers.total_cells);
  EXPECT_LT(largest_angle(fine.mesh), 150);
}

TEST_P(Bisecting, CutsPeriodicFacesAlike) {
  const Pairs periodic{{"ymin", "ymax"}};
  const Mesh fine = refined_towards(box_mesh(dimension, 3, 2), target, 4, periodic).mesh;
  std::set<Index> edges;
  for (const Facet& facet : fine.facets) {
    for (const int local : nodes_on_side(fine, facet.side)) {
      if (local > dimension && fine.groups[facet.group].name == "ymax") edges.insert(fine.cell(facet.cell)[local]);
    }
  }
  EXPECT_GT(count(edges), dimension == 3 ? 33 : 3);
  EXPECT_EQ(periodic_edge_nodes(fine, periodic).size(), 2 * edges.size());  // from each side
}

INSTANTIATE_TEST_SUITE_P(Dimension, Bisecting, testing::Values(2, 3), testing::PrintToStringParamName());

}  // namespace
}  // namespace tetflow
