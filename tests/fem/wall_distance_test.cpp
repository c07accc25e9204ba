#include "tetflow/fem/wall_distance.hpp"

#include "support.hpp"
#include "tetflow/fem/surface.hpp"
#include "tetflow/flow/boundary/boundaries.hpp"

namespace tetflow {
namespace {

std::vector<Facet> facets_of(const Space& space, const std::string& name) {
  return Surface(space, {find_group(space.mesh, name, "")}).facets;
}

TEST(ParallelWallDistance, IsThatToACurvedWallAndNotToItsNodes) {
  for (const int dimension : {2, 3}) {
    const Mesh mesh = bent(box_mesh(dimension, 3, 2));
    const Space space(mesh);
    const std::vector<double> distances = distances_from(space, facets_of(space, "ymin"));
    for (Index node = 0; node < space.size(); ++node) {
      const Point& position = space.positions[node];
      double least = HUGE_VAL;
      for (int i = 0; i <= 6000; ++i) {
        const Point on_wall = bend({i / 6000.0, 0, position[2]});
        least = std::min(least, norm(on_wall - position));
      }
      EXPECT_NEAR(distances[node], least, 1e-6);
    }
  }
}

TEST(ParallelWallDistance, ReachesAcrossAPeriod) {
  const Mesh mesh = box_mesh(2, 8, 1);
  const Space space(mesh, identify_points(mesh, {{.name = "xmin", .type = BoundaryType::periodic, .partner = "xmax"}}));
  std::vector<Facet> strip = facets_of(space, "ymin");
  std::erase_if(strip, [&](const Facet& facet) { return std::abs(facet_centre(mesh, facet)[0] - 0.19) > 0.02; });
  const std::vector<double> distances = distances_from(space, strip);
  for (Index node = 0; node < space.size(); ++node) {
    const double x = space.positions[node][0];
    const double along = std::min(std::max({0.125 - x, x - 0.25, 0.0}), 1.125 - x);
    EXPECT_NEAR(distances[node], std::hypot(along, space.positions[node][1]), 1e-12);
  }
}

TEST(ParallelWallDistance, IsEmptyWithNoWall) {
  const Mesh mesh = box_mesh(2, 2, 1);
  EXPECT_TRUE(distances_from(Space(mesh), {}).empty());
}

}  // namespace
}  // namespace tetflow
