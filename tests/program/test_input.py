"""Meshes as Gmsh writes them, and the way from a mesh to a first run."""
import json
import math
import os
import subprocess
import unittest

from support import ENVIRONMENT, ProgramTest, changed

# A channel of 2 by 1 on a solid plate.
PLATE = """
DefineConstant[h = 0.25];
Point(1) = {0, 0, 0, h}; Point(2) = {2, 0, 0, h}; Point(3) = {2, 1, 0, h}; Point(4) = {0, 1, 0, h};
Point(5) = {0, -0.5, 0, h}; Point(6) = {2, -0.5, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Line(5) = {1, 5}; Line(6) = {5, 6}; Line(7) = {6, 2};
Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1}; Curve Loop(2) = {1, -7, -6, -5}; Plane Surface(2) = {2};
Physical Surface("water") = {1}; Physical Surface("steel") = {2}; Physical Surface("all") = {1, 2};
Physical Curve("Inlet") = {4}; Physical Curve("outlet") = {2}; Physical Curve("walls") = {1, 3};
Physical Curve(77) = {3};
"""
TWO_CHANNELS = """
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1}; Rectangle(2) = {0, 2, 0, 2, 1}; Mesh.MeshSizeMax = 0.5;
Physical Surface(1) = {1, 2}; Physical Curve("Inlet") = {4, 8}; Physical Curve("outlet") = {2, 6};
Physical Curve("walls") = {1, 3, 5, 7};
"""
CYLINDER = """
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 2, 0.5}; Mesh.MeshSizeMax = 0.4;
Physical Volume(1) = {1}; Physical Surface("pipe wall") = {1}; Physical Surface("out") = {2};
Physical Surface("entrée inlet") = {3};
"""
POISEUILLE = {
    "mesh": {"regions": ["water"]},
    "fluid": {"viscosity": 0.5},
    "discretization": {"elements": "P2-P2"},
    "boundary": {"Inlet": {"type": "velocity", "value": ["4 * mod(y, 2) * (1 - mod(y, 2))", 0]},
                 "outlet": {"type": "outflow"}, "walls": {"type": "wall"}},
    "solver": {"tolerance": 1e-10},
}
PRESSURE_DROP = 8 * 0.5 * 2


class Input(ProgramTest):
    def geometry(self, script):
        path = self.scratch() / "ma géométrie (1).geo"
        path.write_text(script, encoding="utf-8")
        return path

    def mesh(self, script, *options):
        path = self.geometry(script)
        self.execute(["gmsh", "-3", path, *options, "-o", path.with_suffix(".msh")])
        return path.with_suffix(".msh")

    def info(self, path, *options):
        return json.loads(self.execute(self.command("mesh-info", path, "--json", *options)).stdout)

    def check(self, case, status=0):
        return self.execute(self.command("check", self.write_case(case)), status)

    def test_every_format_of_gmsh_holds_the_same_mesh(self):
        forms = (["msh22"], ["msh22", "-bin", "-part", "3"], ["msh40"], ["msh41", "-save_all", "-save_parametric"],
                 ["msh41", "-bin", "-part", "3", "-part_ghosts"], ["msh41", "-order", "2"])
        for form in forms:
            with self.subTest(form):
                info = self.info(self.mesh(PLATE, "-format", *form))
                self.assertAlmostEqual(info["volume"], 3)
                self.assertEqual(info["boundaries"], {"Inlet": 4, "outlet": 4, "walls": 16, "77": 8})
                self.assertEqual(info["untagged_facets"], 12)

    def test_mesh_info_tells_boundaries_apart(self):
        info = self.info(self.mesh(CYLINDER, "-order", "2"))
        outlet = info["boundary_geometry"]["out"]
        self.assertAlmostEqual(outlet["area"], math.pi / 4, delta=2e-3)
        self.assertLess(math.dist(outlet["centre"], [0, 0, 2]), 1e-3)
        self.assertLess(math.dist(outlet["mean_normal"], [0, 0, 1]), 1e-9)
        self.assertLess(info["worst_cells"][0]["quality"], info["mean_quality"])

    def test_a_region_of_a_linear_mesh_serves_quadratic_elements(self):
        result = self.solve(changed(POISEUILLE, {"mesh.file": self.mesh(PLATE)}), ranks=2)
        self.assertAlmostEqual(result["Inlet.pressure"], PRESSURE_DROP, places=5)

    def test_a_quadratic_mesh_serves_linear_elements(self):
        linear = changed(POISEUILLE, {"discretization.elements": "P1-P1"})
        self.assert_same_flow(*(self.solve(changed(linear, {"mesh.file": self.mesh(PLATE, "-order", order)}))
                                for order in "12"))

    def test_separate_parts_are_solved_together(self):
        case = changed(POISEUILLE, {"mesh": {"file": self.geometry(TWO_CHANNELS)}})
        result = self.solve(case, ranks=2)
        self.assertAlmostEqual(result["Inlet.pressure"], PRESSURE_DROP, places=5)
        self.assertAlmostEqual(result["outlet.flux"], 4 / 3, places=6)

    def test_each_closed_part_has_its_own_pressure_level(self):
        walls = {name: {"type": "wall"} for name in POISEUILLE["boundary"]}
        case = changed(POISEUILLE, {"mesh": {"file": self.geometry(TWO_CHANNELS)}, "boundary": walls,
                                    "fluid.gravity": [0, -1], "probe": {"a": {"point": [1, 0.25]},
                                                                        "b": {"point": [1, 2.25]}}})
        result = self.solve(case)
        self.assertAlmostEqual(result["a.p"], 0.25, places=6)
        self.assertAlmostEqual(result["b.p"], 0.25, places=6)

    def test_conditions_must_fit_the_mesh(self):
        case = changed(POISEUILLE, {"mesh.file": self.mesh(PLATE)})
        self.assert_refused(changed(case, {"boundary.77.type": "slip"}), "two conditions", "'77'", "'walls'")
        self.assert_refused(changed(case, {"boundary.outlet.type": "wall"}), "Inlet", "flux")
        self.assert_refused(changed(case, {"mesh.regions": None}), "untagged")
        self.assert_refused(changed(case, {"mesh.regions": "air"}), "'air'", "'water'", ranks=2)

    def test_unusable_files_are_named_with_a_remedy(self):
        folder = self.scratch()
        files = {"a.msh": ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
                 "a.su2": ("NDIME= 2\n", "again"), "a.step": ("ISO-10303-21;\n", ".geo"),
                 "a.h5": ("x", ".xdmf"), "a.geo": ("Point(1) = {0, 0;\n", "syntax error")}
        for name, (content, remedy) in files.items():
            (folder / name).write_text(content)
            message = self.execute(self.command("mesh-info", folder / name), status=2).stderr
            self.assertIn(name, message)
            self.assertIn(remedy, message)

    def test_a_parameter_that_the_geometry_overwrites_is_refused(self):
        geometry = self.geometry(PLATE.replace("DefineConstant[h = 0.25]", "h = 0.25"))
        self.assert_refused(changed(POISEUILLE, {"mesh.file": geometry, "mesh.parameters.h": 0.5}), "DefineConstant")

    def test_init_gives_a_case_that_runs(self):
        for mesh, options, outlet, area in ((self.mesh(PLATE), ["--region", "water"], "outlet", 1),
                                            (self.mesh(CYLINDER, "-order", "2"), [], "out", math.pi / 4)):
            case = self.scratch() / "case.toml"
            case.write_text(self.execute(self.command("init", mesh, *options)).stdout, encoding="utf-8")
            self.assertEqual(self.execute(self.command("check", case)).stderr, "")
            self.assertAlmostEqual(self.solve(case)[f"{outlet}.flux"], area, delta=2e-3)

    def test_check_gives_the_numbers_and_warns_of_units(self):
        case = changed(POISEUILLE, {"mesh.file": self.mesh(PLATE), "time": {"step": 0.1, "end": 1}})
        report = self.check(case).stdout
        for word in ("Reynolds", "CFL", "unknowns", "memory"):
            self.assertIn(word, report)
        self.assertIn("kinematic", self.check(changed(case, {"fluid": {"density": 1000, "viscosity": 1e-6}})).stderr)

    def test_a_locale_with_decimal_commas_changes_nothing(self):
        folder = self.scratch()
        source = folder / "comma"
        source.write_text('LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n')
        subprocess.run(["localedef", "-c", "-i", source, folder / "xx_XX"], capture_output=True)
        comma = {**{key: value for key, value in ENVIRONMENT.items() if key != "LC_ALL"},
                 "LOCPATH": os.fspath(folder), "LC_NUMERIC": "xx_XX"}
        if subprocess.run(["locale", "decimal_point"], env=comma, capture_output=True).stdout != b",\n":
            self.skipTest("this system cannot make a locale")
        case = self.write_case(changed(POISEUILLE, {"mesh.file": self.geometry(PLATE), "fluid.viscosity": "0.25 * 2",
                                                    "mesh.parameters.h": 0.5}))
        words = self.command("run", case, "--output", folder / "out")
        subprocess.run(words, env=comma, capture_output=True, check=True)
        results = json.loads((folder / "out" / "summary.json").read_text())["results"]
        self.assertAlmostEqual(results["Inlet.pressure"], PRESSURE_DROP, places=5)


if __name__ == "__main__":
    unittest.main()
