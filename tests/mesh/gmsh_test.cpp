#include "mesh/gmsh_writer.hpp"
#include "refusal.hpp"
#include "tetflow/common/text.hpp"
#include "tetflow/mesh/build.hpp"

namespace tetflow {
namespace {

const std::string square = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "in let"
1 2 "diagonal"
$EndPhysicalNames
$Nodes
5
1 0 0 7.5
2 1 0 7.5
3 1 1 7.5
4 0 1 7.5
9 5 5 5
$EndNodes
$Elements
6
1 15 2 8 1 1
2 1 2 1 1 1 4
3 1 2 2 1 1 3
4 1 2 30 1 4 1
5 2 2 0 1 1 2 3
6 2 0 1 4 3
$EndElements
)";

Mesh mesh_in(const std::string& content) { return build_mesh(parse_gmsh(content, "a.msh")).mesh; }

std::vector<std::string> groups_of(const Mesh& mesh) {
  std::vector<std::string> lines;
  for (const Group& group : mesh.groups) {
    lines.push_back(fmt::format("{} {}+{}", group.name, group.boundary_facets, group.interior_facets));
  }
  return lines;
}

void expect_refused(const std::string& content, const std::vector<std::string>& words) {
  expect_refusal([&] { mesh_in(content); }, words);
}

TEST(Gmsh, KeepsNamedUnnamedOverlappingAndInteriorGroups) {
  const Mesh mesh = mesh_in(square);
  EXPECT_EQ(mesh.dimension, 2);
  EXPECT_EQ(mesh.total_cells, 2);
  EXPECT_EQ(mesh.total_vertices, 4);
  EXPECT_EQ(mesh.points[0][2], 0);
  EXPECT_THAT(groups_of(mesh), testing::ElementsAre("in let 1+0", "diagonal 0+1", "30 1+0", "untagged 3+0"));
}

TEST(Gmsh, TakesTextAsEditorsSaveIt) {
  for (const std::string& content : {replace_all(square, "\n", "\r\n"), "\xEF\xBB\xBF" + square, as_utf16(square),
                                     replace_all(square, "\n", " \n\n"), std::string(trim(square))}) {
    EXPECT_EQ(groups_of(mesh_in(content)), groups_of(mesh_in(square)));
  }
  EXPECT_EQ(mesh_in(replace_all(square, "in let", "entr\xE9\x65")).groups[0].name, "entrée");
}

TEST(Gmsh, PassesOverParametricCoordinates) {
  const Mesh mesh = mesh_in(
      "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n2 3 1 3\n1 1 1 2\n1\n2\n0 0 0 9\n2 0 0 9\n2 1 1 1\n3\n0 3 0 9 9\n"
      "$EndNodes\n$Elements\n1 1 1 1\n2 1 2 1\n1 1 2 3\n$EndElements\n");
  EXPECT_THAT(mesh.points, testing::SizeIs(3));
  EXPECT_EQ(mesh.points[2][1], 3);
}

TEST(Gmsh, NamesCellsThatItCannotUse) {
  const auto with = [](const char* element) { return replace_all(square, "6 2 0 1 4 3", element); };
  expect_refused(with("6 21 0 1 2 3 4 1 2 3 4 1 2"), {"above second order", "-order"});
  expect_refused(with("6 9 0 1 2 3 4 1 2"), {"mixes"});
  expect_refused(with("6 140 0 1"), {"type 140"});
}

TEST(Gmsh, NamesTheLineOfDamage) {
  expect_refused(replace_all(square, "2 1 0 7.5", "2 1 0 7,5"), {"a.msh:12", "decimal comma"});
  expect_refused(replace_all(square, "2 1 0 7.5", "2 1 nan 7.5"), {"a.msh:12", "finite"});
  expect_refused(replace_all(square, "0 1 4 3", "0 1 4 77"), {"a.msh:24", "node 77"});
  expect_refused(replace_all(square, "9 5 5 5", "4 5 5 5"), {"node 4", "twice"});
  expect_refused(replace_all(square, "$Elements\n6", "$Elements\n5"), {"more than the header says"});
  expect_refused(replace_all(square, "2.2 0", "3.0 0"), {"version 3", "msh41"});
}

TEST(Gmsh, SaysWhereOtherFormatsAreListed) {
  for (const char* content : {"NDIME= 2\nNELEM= 1\n", "$ a Nastran comment\nBEGIN BULK\n", "$NOD\n1\n"}) {
    expect_refused(content, {"a.msh", "meshes.md"});
  }
}

TEST(Gmsh, RefusesCountsThatTheFileCannotHold) {
  expect_refused(replace_all(square, "$Nodes\n5", "$Nodes\n1900000000"), {"claims 1900000000"});
  expect_refused(replace_all(square, "$Elements\n6", "$Elements\n18446744073709551615"), {"claims"});
  std::string repeated = square;
  for (int i = 0; i < 16; ++i) repeated += "$Elements\n0\n$EndElements\n";
  expect_refused(repeated, {"more than 16 times"});
}

TEST(Gmsh, RefusesAFileCutOffAnywhere) {
  const RawMesh box = mesh_box({2, {0, 0, 0}, {1, 1, 0}, {1, 1, 1}});
  for (const GmshForm& form : {GmshForm{22, false}, {22, true}, {40, false}, {41, true}}) {
    const std::string whole = GmshWriter::write(box, form);
    EXPECT_EQ(mesh_in(whole).total_cells, 2);
    for (std::size_t size = whole.find("$EndMeshFormat"); size + 1 < whole.size(); ++size) {
      expect_refused(whole.substr(0, size), {"a.msh", "cut off"});
    }
  }
  expect_refused("", {"empty"});
}

}  // namespace
}  // namespace tetflow
