#include "support.hpp"
#include "tetflow/mesh/box.hpp"
#include "tetflow/mesh/partition.hpp"
#include "tetflow/mesh/statistics.hpp"
#include "tetflow/mesh/stored_mesh.hpp"

namespace tetflow {
namespace {

/// Collective: each facet as the id of its cell, its side and its group.
std::vector<std::array<GlobalId, 3>> all_facets(const Mesh& mesh) {
  std::vector<std::array<GlobalId, 3>> rows;
  for (const auto& [cell, side, group] : mesh.facets) rows.push_back({mesh.cell_ids[cell], side, group});
  rows = mpi::gather_everywhere(rows);
  std::ranges::sort(rows);
  return rows;
}

void expect_same_mesh(const Mesh& mesh, const Mesh& expected) {
  EXPECT_EQ(fingerprint(mesh), fingerprint(expected));
  EXPECT_EQ(all_facets(mesh), all_facets(expected));
  const auto points = [](const Mesh& of) {
    return point_table(of, Star(Ranges::even(of.total_points), of.point_ids)).values;
  };
  EXPECT_EQ(points(mesh), points(expected));
  const auto listed = [](const Group& group) { return std::tie(group.name, group.number, group.boundary_facets); };
  EXPECT_TRUE(std::ranges::equal(mesh.groups, expected.groups, {}, listed, listed));
}

TEST(ParallelSlabs, OfABoxAreTheMeshThatOneRankBuilds) {
  // In the thin one, many points have the same key.
  for (const Box& box : {Box{3, {-1, 0, 2}, {1, 3, 2.5}, {5, 7, 3}}, Box{2, {}, {1, 1e-7, 0}, {9, 6, 1}},
                         Box{2, {}, {1, 1, 0}, {1, 1, 1}}}) {
    const Mesh slab = box_slab(box);
    expect_same_mesh(migrate(slab, partition_slabs(slab)), load_mesh({.box = box}, 1));
  }
}

TEST(ParallelSlabs, AreCutEvenlyAndCompactly) {
  constexpr int bricks = 27;
  const Mesh mesh = load_mesh({.box = unit_box(3, bricks)}, 1);
  EXPECT_LT(mpi::max(mesh.cell_count()), 1.03 * static_cast<double>(mesh.total_cells) / mpi::size());
  const GlobalId copies = mpi::sum<GlobalId>(count(mesh.points)) - mesh.total_points;
  EXPECT_LE(copies, 1.3 * (mpi::size() - 1) * std::pow(bricks + 1, 2));  // plane cuts would give 1
}

TEST(ParallelSlabs, OfAStoredMeshAreThatMesh) {
  const ScratchFolder scratch;
  std::string file = scratch.path() / "a: b & c.xdmf";
  mpi::broadcast(file);
  const Mesh mesh = load_mesh({.box = unit_box(3, 2), .refinements = 1}, 2);
  write_stored_mesh(mesh, file);
  expect_same_mesh(load_mesh({file}, 2), mesh);
}

}  // namespace
}  // namespace tetflow
