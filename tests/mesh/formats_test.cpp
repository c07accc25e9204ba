#include <gtest/gtest.h>

#include <random>
#include <set>

#include "mesh/gmsh_writer.hpp"
#include "tetflow/common/buckets.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/load.hpp"
#include "tetflow/mesh/statistics.hpp"
#include "tetflow/mesh/xdmf_mesh.hpp"
#include "tetflow/runtime/mpi.hpp"

namespace tetflow {
namespace {

using Random = std::mt19937_64;

/// A box with shaken points, missing cells and overlapping groups. The seed also picks the dimension and the order.
RawMesh random_mesh(int seed) {
  Random random(seed);
  const int dimension = 2 + seed % 2;
  const auto bricks = [&] { return static_cast<GlobalId>(2 + random() % 2); };
  RawMesh raw = mesh_box({dimension, {0, 0, 0}, {3, 3, dimension == 3 ? 3.0 : 0}, {bricks(), bricks(), 2}});
  std::uniform_real_distribution shake(-0.1, 0.1);
  for (Point& point : raw.points) point += Point{shake(random), shake(random), dimension == 3 ? shake(random) : 0};
  raw.labels.push_back({2, 40});
  for (int& label : raw.elements[dimension - 1].label) label = static_cast<int>(random() % raw.labels.size());

  const RawMesh::Elements all =
      std::exchange(raw.elements[dimension], {simplex::node_count(dimension, 1 + seed / 2 % 2)});
  RawMesh::Elements& cells = raw.elements[dimension];
  std::map<std::pair<Index, Index>, Index> middles;
  for (Index cell = 0; cell < count(all.label); ++cell) {
    if (cell > 0 && random() % 8 == 0) continue;
    cells.label.push_back(static_cast<int>(random() % raw.labels.size()));
    for (int node = 0; node < cells.nodes_each; ++node) {
      const auto ends = simplex::ends(dimension, node);
      const Index a = all.nodes[at(cell, dimension + 1) + ends[0]], b = all.nodes[at(cell, dimension + 1) + ends[1]];
      if (a != b && middles.emplace(std::minmax(a, b), count(raw.points)).second) {
        raw.points.push_back(0.5 * (raw.points[a] + raw.points[b]) + Point{shake(random) / 20, 0, 0});
      }
      cells.nodes.push_back(a == b ? a : middles.at(std::minmax(a, b)));
    }
  }
  return raw;
}

/// The same mesh with its points, its elements and each element's vertices in another order.
RawMesh renumbered(const RawMesh& raw, Random& random) {
  const auto permutation = [&](Index size) {
    std::vector<Index> order = sequence(size);
    std::shuffle(order.begin(), order.end(), random);
    return order;
  };
  RawMesh other = raw;
  const std::vector<Index> place = permutation(count(raw.points));
  for (Index point = 0; point < count(place); ++point) other.points[place[point]] = raw.points[point];
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const RawMesh::Elements& from = raw.elements[dimension];
    RawMesh::Elements& to = other.elements[dimension] = {from.nodes_each};
    for (const Index element : permutation(count(from.label))) {
      const std::vector<Index> turn = permutation(dimension + 1);
      for (int node = 0; node < from.nodes_each; ++node) {
        const auto [a, b] = simplex::ends(dimension, node);
        const int was = simplex::node_between(dimension, turn[a], turn[b]);
        to.nodes.push_back(place[from.nodes[at(element, from.nodes_each) + was]]);
      }
      to.label.push_back(from.label[element]);
    }
  }
  return other;
}

std::vector<std::uint64_t> sparse_tags(std::size_t size, std::uint64_t largest, Random& random) {
  std::set<std::uint64_t> distinct{largest};
  while (distinct.size() < size) distinct.insert(1 + random() % largest);
  std::vector<std::uint64_t> tags(distinct.begin(), distinct.end());
  std::shuffle(tags.begin(), tags.end(), random);
  return tags;
}

/// One grid of mixed topology, with each element once for each of its groups.
std::string as_xdmf(const RawMesh& raw) {
  std::string points, topology, tags;
  for (const Point& point : raw.points) points += fmt::format("{} {} {}\n", point[0], point[1], point[2]);
  const std::map<int, const char*> codes{{12, "2 2"}, {23, "4"}, {26, "36"}, {34, "6"}, {40, "38"}};
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const auto& [width, nodes, labels] = raw.elements[dimension];
    for (Index element = 0; element < count(labels); ++element) {
      for (const int group : labels[element] == 0 ? std::vector{0} : raw.labels[labels[element]]) {
        const auto own = std::span(nodes).subspan(at(element, width), width);
        topology += fmt::format("{} {}\n", codes.at(10 * dimension + width), fmt::join(own, " "));
        tags += fmt::format("{} ", group);
      }
    }
  }
  return fmt::format(
      "<Xdmf><Domain><Grid><Geometry><DataItem>{}</DataItem></Geometry><Topology TopologyType='Mixed'><DataItem>{}"
      "</DataItem></Topology><Attribute Center='Cell'><DataItem DataType='Int'>{}</DataItem></Attribute></Grid>"
      "</Domain></Xdmf>",
      points, topology, tags);
}

/// All of a mesh but the names of its groups.
std::string listing(const Mesh& mesh) {
  std::string text = fmt::format("{}\n", fmt::join(mesh.cell_points, " "));
  for (const Point& point : mesh.points) text += fmt::format("{} {} {}\n", point[0], point[1], point[2]);
  for (const auto& [cell, side, group] : mesh.facets)
    text += fmt::format("{} {} {}\n", cell, side, mesh.groups[group].number);
  return text;
}

double sum_of_volumes(const std::vector<Point>& points, const std::vector<Index>& nodes, int width, int dimension) {
  double sum = 0;
  for (std::size_t first = 0; first < nodes.size(); first += width) {
    sum += std::abs(straight_volume(points, std::span(nodes).subspan(first), dimension));
  }
  return sum;
}

class Formats : public testing::TestWithParam<int> {};

TEST_P(Formats, ARenumberedMeshComesBackTheSame) {
  const RawMesh raw = random_mesh(GetParam());
  const Mesh mesh = build_mesh(raw).mesh;
  const RawMesh::Elements& cells = raw.elements[mesh.dimension];
  ASSERT_EQ(mesh.total_cells, count(cells.label));
  ASSERT_NEAR(sum_of_volumes(mesh.points, mesh.cell_points, cells.nodes_each, mesh.dimension),
              sum_of_volumes(raw.points, cells.nodes, cells.nodes_each, mesh.dimension), 1e-12);
  const std::string expected = listing(mesh);

  Random random(GetParam());
  for (const int version : {20, 21, 22, 40, 41}) {
    for (const bool binary : {false, true}) {
      const int size_bytes = version >= 40 && random() % 2 == 0 ? 4 : 8;
      const GmshForm form{version, binary, size_bytes, random() % 2 == 0, static_cast<int>(random() % 4)};
      SCOPED_TRACE(fmt::format("version {}, binary {}, {} bytes, swapped {}, {} partitions", version, binary,
                               size_bytes, form.swapped, form.partitions));
      const std::uint64_t largest = version == 41 && size_bytes == 8 ? UINT64_MAX : INT32_MAX;
      std::string content =
          GmshWriter::write(renumbered(raw, random), form, sparse_tags(raw.points.size(), largest, random));
      if (!binary && form.swapped) content = replace_all(content, "\n", "\r\n");
      const Mesh read = build_mesh(parse_gmsh(content, "a.msh")).mesh;
      EXPECT_TRUE(listing(read) == expected);
      ASSERT_EQ(read.groups.size(), mesh.groups.size());
      for (Index g = 0; g < count(mesh.groups); ++g) EXPECT_EQ(read.groups[g].name, mesh.groups[g].name);
    }
  }
  EXPECT_TRUE(listing(build_mesh(parse_xdmf(as_xdmf(renumbered(raw, random)), "a.xdmf", {})).mesh) == expected);
}

INSTANTIATE_TEST_SUITE_P(Seeds, Formats, testing::Range(0, 24));

TEST(ParallelFormats, EachRankGetsCellsOfTheSameMesh) {
  const ScratchFolder folder;
  for (int seed = 0; seed < 8; ++seed) {
    Random random(seed);
    const RawMesh raw = random_mesh(seed);
    const Mesh whole = build_mesh(raw).mesh;
    const Path file = folder.path() / "a.msh";
    replace_file(file, GmshWriter::write(renumbered(raw, random), {41, true, 8, false, 2}));
    const Mesh part = load_mesh({file}, std::nullopt);

    std::vector<GlobalId> ids = mpi::gather_everywhere(part.cell_ids);
    std::sort(ids.begin(), ids.end());
    EXPECT_EQ(ids, whole.cell_ids);
    EXPECT_EQ(mpi::sum(count(part.facets)), count(whole.facets));
    for (Index cell = 0; cell < part.cell_count(); ++cell) {
      for (int node = 0; node < part.nodes_per_cell(); ++node) {
        EXPECT_EQ(norm(part.point(cell, node) - whole.point(static_cast<Index>(part.cell_ids[cell]), node)), 0);
      }
    }
  }
}

}  // namespace
}  // namespace tetflow
