"""One duct in each format that the converter reads, given straight to tetflow."""
import gzip
import json
import re
import unittest

import numpy as np

import mesh_containers as containers
import mesh_writers as writers
from mesh_containers import ZONE
from sample_meshes import AREAS, BACK_VOLUME, NUMBERS, VOLUME, Element, flat, mixed, runs, tetrahedra
from support import ProgramTest

NUMBERED = {str(NUMBERS[name]): area for name, area in AREAS.items()}
ENDS = {"inlet": 1, "outlet": 2.5}
# A rough mesh of the duct, and of its floor.
GEOMETRY = """Point(1) = {0, 0, 0}; Point(2) = {3, 0, 0}; Point(3) = {3, 2.5, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Mesh.MeshSizeMin = 1; Mesh.MeshSizeMax = 1;
"""
SOLID = """made[] = Extrude {0, 0, 1} { Surface{1}; %s }; Physical Volume("fluid", 9) = {made[1]};
Physical Surface("inlet", 1) = {made[5]}; Physical Surface("outlet", 2) = {made[3]};
Physical Surface("side", 3) = {made[2]};
"""
FLOOR = 'Physical Surface("fluid", 9) = {1}; Physical Curve("inlet", 1) = {4}; Physical Curve("outlet", 2) = {2};\n'


class Duct(ProgramTest):
    def setUp(self):
        self.folder = self.scratch()

    def file(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            {".cgns": containers.write_cgns, ".med": containers.write_med,
             ".exo": containers.write_exodus}[path.suffix](path, content)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def assert_duct(self, path, areas=AREAS, back=None, warning=None):
        """`back` is the name of that region."""
        done = self.execute(self.command("mesh-info", path, "--json"))
        info = json.loads(done.stdout)
        self.assertAlmostEqual(info["volume"], VOLUME, places=9)
        self.assertEqual({name for name in info["boundaries"] if not re.match("untagged|Line|Surface", name)}, {*areas})
        for name, area in areas.items():
            self.assertAlmostEqual(info["boundary_geometry"][name]["area"], area, places=9, msg=name)
        if warning:
            self.assertIn(warning, done.stderr)
        else:
            self.assertNotIn(f"warning: {path}", done.stderr)
        if back:
            part = self.execute(self.command("mesh-info", path, "--json", "--region", back))
            self.assertAlmostEqual(json.loads(part.stdout)["volume"], BACK_VOLUME, places=9)
        return info

    def assert_bad(self, path, cause):
        message = self.execute(self.command("mesh-info", path), status=2).stderr
        self.assertIn(path.name, message)
        self.assertIn(cause, message)


class EveryFormat(Duct):
    def assert_format(self, name, write, samples=(mixed(), mixed(2), flat(2)), has_names=True, has_regions=True):
        """The first sample is also read by region, gzipped, and cut off."""
        for index, sample in enumerate(samples):
            with self.subTest(sample=index):
                path = self.file(name, write(sample))
                areas = {key if has_names else str(NUMBERS[key]): area for key, area in sample.areas.items()}
                if index > 0:
                    info = self.assert_duct(path, areas)
                    self.assertEqual(info["order"], 1 + writers.is_quadratic(sample.cells[0]))
                    continue
                whole = path.read_bytes()
                back = ("back" if has_names else "2") if has_regions else None
                self.assert_duct(self.file(f"{name}.gz", gzip.compress(whole)), areas, back)
                self.assert_bad(self.file(name, whole[:-20]), "cut off")

    def test_cgns(self):
        self.assert_format("a.cgns", containers.cgns)

    def test_unv(self):
        self.assert_format("a.unv", writers.unv)

    def test_med(self):
        self.assert_format("a.med", containers.med)

    def test_exodus(self):
        self.assert_format("a.exo", containers.exodus)

    def test_abaqus(self):
        self.assert_format("a.inp", lambda sample: writers.abaqus(sample, placement=[]))

    def test_netgen(self):
        self.assert_format("a.vol", writers.netgen, (mixed(), tetrahedra(2), flat(2)))

    def test_su2(self):
        self.assert_format("a.su2", writers.su2, (mixed(), flat()), has_regions=False)

    def test_medit(self):
        self.assert_format("a.mesh", writers.medit, (mixed(), tetrahedra(2), flat()), has_names=False)

    def test_dolfin(self):
        self.assert_format("a.xml", writers.dolfin, (tetrahedra(), flat(quadrangles=0)), has_names=False)

    def test_vtu(self):
        encodings = iter(("raw", "base64", "ascii"))
        self.assert_format("a.vtu", lambda sample: writers.vtu(sample, next(encodings)), has_names=False)

    def test_mesh_complete(self):
        self.file("mesh-surfaces/._inlet.vtp", b"\0\5\26\7")  # macOS leaves these in archives
        for sample, path in ((tetrahedra(2), self.folder / "mesh-complete.mesh.vtu"), (mixed(), self.folder)):
            for name, content in writers.mesh_complete(sample).items():
                last = self.file(name, content)
            self.assert_duct(path, back="2")
        self.assert_duct((self.folder / "mesh-complete.mesh.vtu").rename(self.folder / "lumen.vtu"))
        last.write_bytes(content[:-40])
        self.assert_bad(self.folder, last.name)
        last.write_text("version https://git-lfs.github.com/spec/v1\n")
        self.assert_bad(self.folder, "git lfs pull")

    def test_what_gmsh_writes(self):
        layers = SOLID % "Layers{2}; Recombine;"
        complete = f"Recombine Surface{{1}}; {layers} Mesh.SecondOrderIncomplete = 0;\n"
        for name, order, shape in (("a.unv", 2, SOLID % ""), ("b.unv", 2, layers), ("c.unv", 2, FLOOR),
                                   ("a.inp", 2, layers), ("b.inp", 2, FLOOR), ("a.su2", 1, layers),
                                   ("a.mesh", 2, SOLID % ""), ("d.unv", 2, complete)):
            with self.subTest(name):
                options = "Mesh.SecondOrderIncomplete = 1; Mesh.SaveGroupsOfNodes = 1; Mesh.SaveElementTagType = 2;\n"
                self.execute(["gmsh", self.file("a.geo", GEOMETRY + options + shape), "-3", "-order", str(order),
                              "-o", self.folder / name])
                areas = NUMBERED if name == "a.mesh" else ENDS if shape == FLOOR else AREAS
                self.assert_duct(self.folder / name, areas)
        self.assertIn("[boundary.inlet]", self.execute(self.command("init", self.folder / "a.inp")).stdout)


class Cgns(Duct):
    def test_adf_with_conditions_on_vertices(self):
        tree = containers.cgns(mixed(), "Vertex")
        path = self.folder / "a.cgns"
        containers.write_cgns(path, {key: value for key, value in tree.items() if "faces:" not in key}, "ADF")
        self.assert_duct(path)
        self.assert_bad(self.file("a.cgns", path.read_bytes()[:-5000]), "cut off")

    def test_faces_that_are_listed_with_no_location(self):
        tree = {key: value for key, value in containers.cgns(tetrahedra(2)).items() if "GridLocation" not in key}
        self.assert_duct(self.file("a.cgns", tree))

    def test_cells_that_are_given_by_their_faces(self):
        self.assert_duct(self.file("a.cgns", containers.cgns(mixed(), by_faces=True)))

    def test_structured_blocks_are_joined(self):
        for by_faces in (False, True):
            info = self.assert_duct(self.file("a.cgns", containers.structured_cgns(by_faces)))
            self.assertEqual(info["vertices"], 24)

    def test_init_goes_by_the_types_and_not_by_the_names(self):
        tree = containers.cgns(mixed())
        for name, kind in (("inlet", "BCOutflowSubsonic"), ("outlet", "BCInflow")):
            tree[f"{ZONE}/ZoneBC:ZoneBC_t/{name}:BC_t"] = kind
        case = self.execute(self.command("init", self.file("a.cgns", tree))).stdout
        self.assertEqual(dict(re.findall(r'\[boundary\.(\w+)\]\ntype = "(.*?)"', case)),
                         {"inlet": "outflow", "outlet": "flow-rate", "side": "slip", "untagged": "wall"})

    def test_a_family_may_be_in_another(self):
        tree = containers.cgns(mixed())
        for name, family in (("inlet", "S_1"), ("outlet", "S_2")):
            tree[f"{ZONE}/ZoneBC:ZoneBC_t/{name}:BC_t/FamilyName:FamilyName_t"] = family
            tree[f"Base:CGNSBase_t/{family}:Family_t/ends:FamilyName_t"] = "ends"
        self.assert_duct(self.file("a.cgns", tree), {**AREAS, "S_1": 1, "S_2": 2.5, "ends": 3.5})

    def test_a_condition_on_no_facet_is_named(self):
        tree = containers.cgns(mixed())
        condition = f"{ZONE}/ZoneBC:ZoneBC_t/probe:BC_t"
        tree[condition] = "BCWall"
        tree[f"{condition}/PointList:IndexArray_t"] = [[len(mixed().points)]]
        self.assert_duct(self.file("a.cgns", tree), warning="'probe'")

    def test_a_condition_on_faces_that_are_missing_is_refused(self):
        tree = containers.cgns(mixed())
        tree[f"{ZONE}/ZoneBC:ZoneBC_t/side:BC_t/PointList:IndexArray_t"][0] = 99
        self.assert_bad(self.file("a.cgns", tree), "element 99")


class Abaqus(Duct):
    def test_an_instance_is_moved_and_turned(self):
        info = self.assert_duct(self.file("a.inp", writers.abaqus(mixed(), ["1, , 2", "0, 0, 0, 0, 0, 1, 90"])))
        np.testing.assert_allclose([info["lower"], info["upper"]], [[-2.5, 1, 2], [0, 4, 3]], atol=1e-12)

    def test_a_deck_as_people_type_it(self):
        deck = writers.abaqus(mixed()).replace(", 0.0,", ", ,").replace("1.5,", "15.D-1,")
        deck = deck.replace("elset=back", "elset=BACK").replace("elset=BACK", "elset=back", 1)
        deck = deck.replace("ELEMENT, name", "ELEMENT,\n unused=1,\n name").replace("*Node", "*Node" + "," * 200_000)
        head, _, surfaces = deck.partition("*Surface")
        self.file("sets/faces.inp", f"*SURFACE{surfaces}")
        more = "*ELEMENT, TYPE=MASS, ELSET=weights\n99, 1\n*ELSET, ELSET=all\nweights, front, Back\n"
        more += "*ELSET, ELSET=all\nall\n" * 30
        deck = f"{head}{more}*INCLUDE, INPUT=sets\\faces.inp\n".replace("\n", "\r\n")
        self.assert_duct(self.file("a.inp", deck), back="back")

    def test_sets_of_nodes_are_boundaries_unless_there_are_surfaces(self):
        sample = mixed()
        sets = "".join(f"*Nset, nset={name}\n{writers.row((1 + n for each in facets for n in each.nodes), ', ')}\n"
                       for name, facets in runs(sample.facets, "group").items())
        deck = writers.abaqus(sample)
        self.assert_duct(self.file("a.inp", deck.partition("*Surface")[0] + sets))
        more = "*Elset, elset=first, generate\n1, 1000000000, 100\n*Nset, nset=box, elset=first\n"
        self.assert_duct(self.file("a.inp", deck.partition("*Surface")[0] + more), {"box": 4.5 + np.hypot(1, 0.5)})
        without_side = re.sub(r"\*Surface.*side\n[^*]*", "", deck)
        self.assert_duct(self.file("a.inp", without_side + sets), ENDS, warning="'side'")

    def test_surfaces_that_would_be_lost_are_named(self):
        for card in ("*Surface, name=lid, type=SEGMENTS\nSTART, 0, 0\n", "*Surface, name=lid\n"):
            self.assert_duct(self.file("a.inp", writers.abaqus(mixed()) + card), warning="'lid'")

    def test_cards_that_would_change_the_mesh_are_refused(self):
        deck = writers.abaqus(mixed())
        for changed, cause in ((deck + "*Elgen\n1, 3\n", "*ELGEN"),
                               (deck.replace("*Node", "*Node, system=C"), "system"),
                               (deck.replace("*Node", "*System\n1, 0, 0\n*Node"), "system"),
                               (deck.replace("C3D8", "T3D2"), "2 nodes"),
                               (writers.abaqus(mixed(), ["0, 0, 0", "0, 0, 0, 0, 0, 0, 90"]), "not finite"),
                               (deck + "1, S0\n", "S0")):
            self.assert_bad(self.file("a.inp", changed), cause)

    def test_a_flat_deck_that_ends_inside_a_line_gets_a_warning(self):
        self.assert_duct(self.file("a.inp", writers.abaqus(mixed()) + "*Surf"), warning="cut off")


class Others(Duct):
    def test_unv_with_nodes_in_sets_of_freedoms(self):
        sample = mixed()
        lines = [writers.unv(sample).partition("    -1\n  2467")[0].rstrip()]
        for name, facets in runs(sample.facets, "group").items():
            nodes = {3 * node + 2 for facet in facets for node in facet.nodes}
            lines += ["    -1", "   757", "         1", name, *(f"{node:10}         4 1 0 0 0 0 0" for node in nodes),
                      "    -1"]
        self.assert_duct(self.file("a.unv", writers.text(lines).replace("\n", "\r\n")))

    def test_a_group_of_edges_in_a_solid_is_named(self):
        sample = mixed()
        sample.facets.append(Element("line", [0, 1], "rim"))
        self.assert_duct(self.file("a.unv", writers.unv(sample)), warning="'rim'")

    def test_a_damaged_exodus_header_is_refused(self):
        path = self.file("a.exo", containers.exodus(mixed()))
        self.assert_bad(self.file("a.exo", path.read_bytes()[:100]), "cut off")

    def test_unv_whose_writer_left_cells_out_is_refused(self):
        content = re.sub(r"(?m)^ +\d+ +312 .*\n.*\n", "", writers.unv(mixed()), count=1)
        self.assert_bad(self.file("a.unv", content), "'back'")

    def test_dolfin_with_the_markers_of_old_versions(self):
        self.assert_duct(self.file("a.xml", writers.dolfin(tetrahedra(), "data")), NUMBERED, "2")

    def test_dolfin_with_markers_in_a_file_beside_it(self):
        sample = tetrahedra()
        met = list(dict.fromkeys(tuple(np.delete(sorted(cell.nodes), side)) for cell in sample.cells
                                 for side in range(4)))
        tags = {tuple(sorted(facet.nodes)): NUMBERS[facet.group] for facet in sample.facets}
        path = self.file("a.xml", re.sub(r"(?s)<domains>.*</domains>", "", writers.dolfin(sample)))
        for tag, facets in (("mesh_function", sorted(met)), ("meshfunction", met), ("mesh_function", met[1:])):
            rows = "".join(f'<entity index="{i}" value="{tags.get(facet, 0)}"/>' for i, facet in enumerate(facets))
            self.file("a_facet_region.xml", f'<dolfin><{tag} dim="2" size="{len(facets)}">{rows}</{tag}></dolfin>')
            if len(facets) == len(met):
                self.assert_duct(path, {**NUMBERED, "0": 10.5 + np.hypot(3, 1.5)})
        self.assert_bad(path, "another mesh")

    def test_vtu_of_cells_alone_needs_no_choice_of_tags(self):
        sample = mixed()
        fields = dict.fromkeys(("rank", "level"), [1] * len(sample.cells))
        self.assert_duct(self.file("a.vtu", writers.vtk_xml(sample.points, sample.cells, fields=fields)), {},
                         warning="--tags")

    def test_exodus_in_hdf5_with_a_side_set_on_a_shell(self):
        tree = containers.exodus(mixed())
        tree.update({"eb_prop1": [1, 2, 3, 4, 5], "connect5": [writers.from_one(mixed().facets[0].nodes)],
                     "connect5@elem_type": "SHELL4", "ss_prop1": [1, 2, 3, 4], "elem_ss4": [11], "side_ss4": [1]})
        del tree["eb_names"], tree["ss_names"]
        containers.write_exodus(self.folder / "a.e", tree, "NETCDF4")
        self.assert_duct(self.folder / "a.e", {"1": 3, "2": 1, "3": 2.5, "4": 1, "5": 1})

    def test_hexahedra_with_repeated_corners(self):
        sample = mixed()
        repeated = {"wedge": "01223455", "pyramid": "01234444", "tetra": "01223333"}
        sample.cells = [Element("hexahedron", [cell.nodes[int(i)] for i in repeated.get(cell.kind, "01234567")],
                                cell.group) for cell in sample.cells]
        for facet in runs(sample.facets, "kind")["triangle"]:
            facet.kind, facet.nodes = "quad", facet.nodes + facet.nodes[-1:]
        self.assert_duct(self.file("a.su2", writers.su2(sample)))


if __name__ == "__main__":
    unittest.main()
