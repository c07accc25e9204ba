#include "support.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/partition.hpp"
#include "tetflow/mesh/refine.hpp"

namespace tetflow {
namespace {

/// A unit cube with the regions "left", x < 1/2, and "low", z < 1/2. Cells in both are listed twice, as Gmsh 2.2 does.
RawMesh cube_with_regions() {
  RawMesh raw = mesh_box({3, {}, {1, 1, 1}, {4, 2, 2}});
  raw.group_names[3] = {{7, "left"}, {8, "low"}};
  const int left = count(raw.labels);
  raw.labels.insert(raw.labels.end(), {{7}, {8}});
  RawMesh::Elements& cells = raw.elements[3];
  for (Index cell = 0, cell_count = count(cells.label); cell < cell_count; ++cell) {
    const std::vector<Index> nodes(&cells.nodes[at(cell, 4)], &cells.nodes[at(cell, 4)] + 4);
    Point centre{};
    for (const Index node : nodes) centre += 0.25 * raw.points[node];
    cells.label[cell] = centre[0] < 0.5 ? left : 0;
    if (centre[2] > 0.5) continue;
    cells.nodes.insert(cells.nodes.end(), nodes.begin(), nodes.end());
    cells.label.push_back(left + 1);
  }
  return raw;
}

TEST(ParallelRegions, SurvivePartitionRefinementAndAChangeOfOrder) {
  WholeMesh whole = mpi::is_root() ? build_mesh(cube_with_regions()) : WholeMesh{};
  const std::vector<int> parts = mpi::is_root() ? partition(whole, mpi::size()) : std::vector<int>{};
  const Mesh mesh = with_order(refine(with_order(refine(distribute(std::move(whole), parts)), 2)), 1);
  ASSERT_EQ(count(mesh.regions), 2);
  for (int region = 0; region < 2; ++region) {
    const int axis = mesh.regions[region].name == "left" ? 0 : 2;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell)
      ASSERT_EQ(mesh.is_in_region(cell, region), cell_centre(mesh, cell)[axis] < 0.5);
  }
}

}  // namespace
}  // namespace tetflow
