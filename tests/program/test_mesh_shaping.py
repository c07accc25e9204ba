"""Walls of no thickness, seams, rounded walls, sections, and the formats that list faces."""
import gzip
import json
import math
from pathlib import Path

from grids import WALL, channel
from support import ProgramTest, changed

HERE = Path(__file__).parent
FED = {"inlet": {"type": "flow-rate", "value": 1}, "outlet": {"type": "outflow"}}

# Two blocks of bricks, 2 x 0.5 x 1 each and one above the other. `apart` gives them points of their own.
BLOCKS = """DefineConstant[apart = 0, thick = 1]; Geometry.AutoCoherence = 1 - apart; e = 1e-6;
Point(1) = {0, 0, 0}; a[] = Extrude{0, 0.5, 0}{ Point{1}; Layers{4}; };
start = a[0];
If (apart) Point(100) = {0, 0.5, 0}; start = 100; EndIf
b[] = Extrude{0, 0.5, 0}{ Point{start}; Layers{4}; };
Extrude{0, 0, 1}{ Curve{:}; Layers{2}; Recombine; }
Extrude{2, 0, 0}{ Surface{:}; Layers{4}; Recombine; }
Physical Volume("fluid") = Volume{:};
Physical Surface("inlet") = Surface In BoundingBox{-e, -e, -e, e, 2, 2};
Physical Surface("outlet") = Surface In BoundingBox{2 - e, -e, -e, 3, 2, 2};
Physical Surface("plate") = Surface In BoundingBox{-e, 0.5 - e, -e, 3, 0.5 + e, 2};
Physical Surface("walls") = {Surface In BoundingBox{-e, -e, -e, 3, e, 2},
                             Surface In BoundingBox{-e, 1 - e, -e, 3, 2, 2}};
"""


class Shaping(ProgramTest):
    def file(self, name, text):
        path = self.scratch() / name
        path.write_text(text)
        return path

    def blocks(self, plate, **mesh):
        boundaries = {**FED, "walls": WALL, "untagged": {"type": "slip"},
                      **({"plate": {"type": plate}} if plate else {})}
        return {"mesh": {"file": self.file("blocks.geo", BLOCKS), **mesh}, "fluid": {"viscosity": 0.1},
                "discretization": {"elements": "P2-P2"}, "boundary": boundaries}

    def test_a_plate_halves_the_channel_and_bears_half_the_drag(self):
        self.assertAlmostEqual(self.solve(self.blocks(None))["inlet.pressure"], 2.4, places=4)
        for refine, ranks in ((0, 1), (1, 3)):
            run = self.solve({**self.blocks("wall", refine=refine), "force": {"plate": {}}}, ranks=ranks)
            self.assertAlmostEqual(run["inlet.pressure"], 9.6, places=4)
            self.assertAlmostEqual(run["plate.force_x"], 4.8, places=4)
            self.assertEqual(run.summary["warnings"], [])
        self.assertAlmostEqual(self.solve(self.blocks("slip"), ranks=2)["inlet.pressure"], 2.4, places=4)
        self.assert_refused(self.blocks("outflow"), "'plate'", "inside the fluid")

    def test_a_plate_holds_a_pressure_on_linear_elements(self):
        case = changed(self.blocks("wall"), {"discretization.elements": "P1-P1", "force.plate": {},
                                             "boundary.inlet": WALL,
                                             "boundary.outlet": {"type": "outflow", "pressure": "y > 0.5 ? 3 : 1"}})
        run = self.solve(case, ranks=2)
        self.assertAlmostEqual(run["plate.force_y"], -2 * 2, places=4)
        self.assertLess(run["kinetic_energy"], 1e-10)

    def test_a_seam_is_named_and_merged(self):
        case = self.blocks("wall", parameters={"apart": 1})
        self.assertIn("mesh.merge", self.solve(case).stderr)
        run = self.solve(changed(case, {"mesh.merge": True, "boundary.plate": None}), ranks=2)
        self.assertAlmostEqual(run["inlet.pressure"], 2.4, places=4)
        self.assertEqual(run.summary["warnings"], [])

    def test_a_faceted_ring_is_rounded(self):
        mesh = self.scratch() / "ring.msh"
        self.execute(["gmsh", "-2", "-setnumber", "h", "0.4", HERE / "ring.geo", "-o", mesh])
        case = {"mesh": {"file": mesh}, "fluid": {"viscosity": 0.1}, "force": {"inner": {}},
                "boundary": {"inner": {"type": "velocity", "value": ["-y", "x"]}, "outer": WALL}}
        for changes in ({"discretization.elements": "P2-P2"}, {"mesh.refine": 3}):
            runs = (self.solve(changed(case, {**changes, "mesh.curve": curve}), ranks=2) for curve in (False, True))
            faceted, rounded = (abs(run["inner.torque_z"] / (-1.6 * math.pi / 3) - 1) for run in runs)
            self.assertGreater(faceted, 0.015)
            self.assertLess(rounded, 0.002)
        self.assertIn("mesh.curve has no effect", self.solve(changed(case, {"mesh.curve": True})).stderr)

    def test_a_faceted_sphere_is_rounded(self):
        geometry = self.file("ball.geo", 'SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.35;'
                                         "Mesh.SecondOrderLinear = 1;")
        case = {"mesh": {"file": geometry, "curve": True}, "fluid": {"viscosity": 1, "gravity": [0, 0, -1]},
                "discretization": {"elements": "P2-P2"}, "boundary": {"untagged": WALL}, "force": {"untagged": {}}}
        self.assertAlmostEqual(self.solve(case)["untagged.force_z"] / (-4 * math.pi / 3), 1, delta=2e-3)


class Sections(ProgramTest):
    def test_planes_between_nodes_through_them_and_on_the_boundary(self):
        places = {"between": 1.1, "through": 1.5, "start": 0, "end": 3}
        sections = {name: {"point": [x, 0.3], "normal": [2, 0]} for name, x in places.items()}
        sections["slanted"] = {"point": [1.5, 0.5], "normal": [-1, 1]}
        run = self.solve({**channel(), "section": sections}, ranks=3)
        for name, x in {**places, "slanted": 1.5}.items():
            self.assertAlmostEqual(run[f"{name}.flux"], -1 if name == "slanted" else 1, places=5)
            self.assertAlmostEqual(run[f"{name}.pressure"], 1.2 * (3 - x), places=4)

    def test_one_leg_of_a_bend_and_a_group_of_facets(self):
        case = {"mesh": {"file": HERE / "sector.geo", "parameters": {"degrees": 270, "height": 1}},
                "fluid": {"viscosity": 0.1}, "discretization": {"elements": "P2-P2"},
                "boundary": {"first": FED["inlet"], "last": FED["outlet"],
                             **dict.fromkeys(("inner", "outer", "top", "bottom"), WALL)},
                "section": {"leg": {"point": [1, 1, 0.5], "normal": [-1, 1, 0]}, "middle": {"normal": [-1, 0, 0]},
                            "same": {"point": [-1, 1, 0.5], "normal": [-1, -1, 0]}}}
        run = self.solve(case, ranks=3)
        for name in case["section"]:
            self.assertAlmostEqual(run[f"{name}.flux"], 1, delta=5e-3)
        self.assertAlmostEqual(run["middle.pressure"], run["same.pressure"], places=6)

    def test_faults_are_named(self):
        for name, keys, words in (("a", {"point": [4, 0.5], "normal": [1, 0]}, ["section.a", "outside"]),
                                  ("a", {"point": [1, 0.5]}, ["normal"]), ("xmin", {}, ["columns"]),
                                  ("b", {}, ["no boundary 'b'"])):
            self.assert_refused({**channel(), "section": {name: keys}}, *words, ranks=2)


class Files(ProgramTest):
    SQUARES = ("(2 2)(10 (1 1 6 1 2)(0 0 1 0 2 0 0 1 1 1 2 1))(13 (3 1 4 3 2)(1 2 1 0 5 4 1 0 2 3 2 0 6 5 2 0))"
               "(13 (4 5 5 a 2)(4 1 1 0))(13 (5 6 6 5 2)(3 6 2 0))(13 (6 7 7 2 2)(2 5 1 2))"
               "(45 (4 velocity-inlet west)())(45 (5 pressure-outlet east)())\n")

    def test_init_takes_the_types_of_a_gzipped_fluent_file(self):
        mesh, case = self.scratch() / "no-extension", self.scratch() / "case.toml"
        mesh.write_bytes(gzip.compress(self.SQUARES.encode()))
        case.write_text(self.execute(self.command("init", mesh)).stdout)
        self.assertAlmostEqual(self.solve(case, ranks=2)["east.flux"], 1, places=5)

    def test_packed_files_have_limits(self):
        mesh, packed = self.scratch() / "a.cas.gz", gzip.compress(self.SQUARES.encode())
        for content, word in ((packed[:-9], "cut off"), (gzip.compress(packed), "twice"),
                              (gzip.compress(b" " * 10**8), "unpacks to more")):
            mesh.write_bytes(content)
            self.assertIn(word, self.execute(self.command("mesh-info", mesh), status=2).stderr)

    def test_an_openfoam_case_with_gzipped_files(self):
        folder = self.scratch() / "constant" / "polyMesh"
        folder.mkdir(parents=True)
        self.assertIn("blockMesh", self.execute(self.command("mesh-info", folder.parents[1]), status=2).stderr)
        files = {"points": "4((0 0 0)(1 0 0)(0 1 0)(0 0 1))", "faces": "4(3(0 2 1) 3(0 1 3) 3(1 2 3) 3(2 0 3))",
                 "owner": "4{0}", "neighbour": "0()", "boundary": "1(all { type wall; nFaces 4; startFace 0; })"}
        for name, text in files.items():
            (folder / f"{name}.gz").write_bytes(gzip.compress(f"FoamFile {{ format ascii; }}\n{text}\n".encode()))
        for path in (folder, folder.parents[1]):
            info = json.loads(self.execute(self.command("mesh-info", path, "--json")).stdout)
            self.assertAlmostEqual(info["boundary_geometry"]["all"]["area"], 1.5 + math.sqrt(3) / 2)

    def test_a_table_that_drains_asks_for_a_scale(self):
        table = self.scratch() / "in.flow"
        table.write_text("3 16\n0 0\n1 -2\n2 0\n")
        case = changed(channel(), {"boundary.xmin": {"type": "flow-rate", "file": table},
                                   "time": {"step": 0.5, "end": 1}})
        self.assertIn("scale = -1", self.solve(case).stderr)
        run = self.solve(changed(case, {"boundary.xmin.scale": -0.5}))
        self.assertAlmostEqual(run["xmin.flux"], -1)
        self.assertEqual(run.summary["warnings"], [])
