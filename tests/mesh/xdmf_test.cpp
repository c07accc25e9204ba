#include "refusal.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/build.hpp"
#include "tetflow/mesh/geometry.hpp"
#include "tetflow/mesh/xdmf_mesh.hpp"

namespace tetflow {
namespace {

const std::string cells_grid = R"(<Grid Name="mesh">
<Topology TopologyType="Triangle" NumberOfElements="2"><DataItem Dimensions="2 3">0 1 2  0 2 3</DataItem></Topology>
<Geometry GeometryType="XY"><DataItem Dimensions="4 2">0 0  1 0  1 1  0 1</DataItem></Geometry></Grid>)";

/// Tags two edges, the second with the mark for none, as DOLFIN and DOLFINx do.
std::string facets_grid(const std::string& geometry) {
  return "<Grid>" + geometry + R"(<Topology TopologyType="PolyLine" NodesPerElement="2"><DataItem>0 1 1 2</DataItem>
</Topology><Attribute Center="Cell"><DataItem NumberType="UInt">7 18446744073709551615</DataItem></Attribute></Grid>)";
}

Mesh mesh_of_grids(const std::string& grids) {
  const auto heavy_data = [](const std::string& file, const std::string& dataset, std::uint64_t expected) {
    EXPECT_EQ(file + "|" + dataset, "C:/a & b.h5|/Mesh/x");
    EXPECT_EQ(expected, 8U);
    return std::vector<double>{0, 0, 2, 0, 2, 2, 0, 2};
  };
  return build_mesh(parse_xdmf("<Xdmf><Domain>" + grids + "</Domain></Xdmf>", "a.xdmf", heavy_data)).mesh;
}

void expect_bad_grids(const std::string& grids, const std::vector<std::string>& words) {
  expect_refusal([&] { mesh_of_grids(grids); }, words);
}

TEST(Xdmf, TakesFacetTagsFromAnotherGrid) {
  for (const char* geometry : {R"x(<xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>)x",
                               R"(<Geometry Reference="XML">/Xdmf/Domain/Grid[@Name="mesh"]/Geometry</Geometry>)",
                               R"(<Geometry GeometryType="XY"><DataItem>1 1  0 1  0 0</DataItem></Geometry>)"}) {
    const Mesh mesh = mesh_of_grids(cells_grid + facets_grid(geometry));
    ASSERT_EQ(mesh.groups.size(), 2U);
    EXPECT_EQ(mesh.groups[0].name, "7");
    EXPECT_EQ(mesh.groups[0].boundary_facets, 1);
    EXPECT_EQ(mesh.groups[1].boundary_facets, 3);
  }
}

TEST(Xdmf, JoinsPiecesInSpaceAndTakesTheFirstInTime) {
  const std::string both = cells_grid + replace_all(cells_grid, "0 0  1 0  1 1  0 1", "1 0  2 0  2 1  1 1") + "</Grid>";
  EXPECT_EQ(mesh_of_grids(R"(<Grid GridType="Collection" CollectionType="Spatial">)" + both).total_vertices, 6);
  EXPECT_EQ(mesh_of_grids(R"(<Grid GridType="Collection" CollectionType="Temporal">)" + both).total_vertices, 4);
}

TEST(Xdmf, AsksForHeavyDataByFileAndName) {
  const std::string grid = replace_all(cells_grid, ">0 0  1 0  1 1  0 1", " Format='HDF'>\n C:/a &amp; b.h5:/Mesh/x\n");
  EXPECT_EQ(mesh_of_grids(grid).points[3][0], 2);
}

TEST(Xdmf, TakesAQuadraticPrismInItsOwnOrderOfNodes) {
  const Mesh mesh = mesh_of_grids(
      "<Grid><Topology Type='Wedge_15'><DataItem>0 1 2 3 4 5 6 7 8 9 10 11 12 13 "
      "14</DataItem></Topology><Geometry><DataItem>"
      "0 0 0  2 0 0  0 2 0  0 0 2  2 0 2  0 2 2  1 0 0  1 1 0  0 1 0  1 0 2  1 1 2  0 1 2  0 0 1  2 0 1  0 2 1"
      "</DataItem></Geometry></Grid>");
  ASSERT_EQ(mesh.total_cells, 3);
  for (Index cell = 0; cell < 3; ++cell) EXPECT_FALSE(is_curved(mesh, cell));
}

TEST(Xdmf, NamesWhatIsWrong) {
  const auto with = [](const char* from, const char* to) { return replace_all(cells_grid, from, to); };
  expect_bad_grids(with("Triangle", "Polyhedron"), {"a.xdmf", "polyhedron"});
  expect_bad_grids(with("Triangle", "3DSMesh"), {"3dsmesh"});
  expect_bad_grids(with("0 2 3", "0 2 4"), {"point 4"});
  expect_bad_grids(with("1 1  0 1", "1 1  0 1,5"), {"decimal comma"});
  expect_bad_grids(with("\"4 2\"", "\"4000000000 2\""), {"claims 8000000000"});
  expect_bad_grids(with("Elements=\"2\"", "Elements=\"3\""), {"holds 2 cells"});
  expect_bad_grids(with("<DataItem", "<DataItem Format='Binary'"), {"scripts/convert-mesh"});
  expect_bad_grids(with("</Geometry>", ""), {"a.xdmf:3", "not valid XML"});
  expect_bad_grids("", {"no Xdmf/Domain/Grid"});
}

TEST(Xdmf, LimitsNestingAndReferences) {
  std::string nested = cells_grid;
  for (int depth = 0; depth < 17; ++depth) nested = "<Grid>" + nested + "</Grid>";
  expect_bad_grids(nested, {"16 deep"});
  for (const std::string path : {"/Xdmf/Domain/Grid[2]/Geometry", "//*[//*[//*]]", "/Xdmf/["}) {
    expect_bad_grids(cells_grid + facets_grid("<Geometry Reference='" + path + "'/>"), {"reference"});
  }
}

}  // namespace
}  // namespace tetflow
