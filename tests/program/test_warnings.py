"""A slip is named once, its sound twin is quiet, and what a run says of itself is true."""
import math
import re
from pathlib import Path

from grids import ORDERS, WALL, WATER, cavity, channel, drop, spaced, write_grid
from support import ProgramTest, changed

HERE = Path(__file__).parent
OPENINGS = {"inlet": {"type": "flow-rate", "value": 1}, "outlet": {"type": "outflow"}, "walls": WALL}
SQUARE = """
Point(1) = {0, 0, 0, size}; Point(2) = {1, 0, 0, size}; Point(3) = {1, 1, 0, size}; Point(4) = {0, 1, 0, size};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Physical Curve("walls") = {1, 3}; Physical Curve("outlet") = {2}; Physical Curve("inlet") = {4};
Physical Surface("fluid") = {1};
"""


def ends_and_walls(length):
    return lambda x, y: {0: "inlet", length: "outlet"}.get(x, "walls")


class WarningTest(ProgramTest):
    def check(self, case, status=0):
        return self.execute(self.command("check", self.write_case(case)), status)

    def lines_with(self, words, lines):
        return [line for line in lines if all(word in line for word in words)]

    def assert_warns(self, case, *words, beforehand=True, ranks=1):
        run = self.solve(case, ranks=ranks)
        kept = self.lines_with(words, run.summary["warnings"])
        self.assertEqual(len(kept), 1, run.summary["warnings"])
        self.assertEqual(run.stderr.count(kept[0]), 1, run.stderr)
        if beforehand:
            self.assertEqual(len(self.lines_with(words, self.check(case).stderr.splitlines())), 1)
        return run

    def assert_quiet(self, case):
        run = self.solve(case)
        self.assertEqual(run.stderr, "")
        self.assertEqual(run.summary["warnings"], [])
        return run


class Slips(WarningTest):
    def test_an_outlet_at_one_pressure_under_gravity(self):
        case = channel(gravity=[0, -2])
        self.assert_warns(case, "'xmax'", "hydrostatic", ranks=2)
        for outlet in ({"type": "outflow", "hydrostatic": True}, {"type": "outflow", "pressure": "1 - 2 * y"},
                       {"type": "pressure", "hydrostatic": True},
                       {"type": "windkessel", "proximal": 1, "hydrostatic": True}):
            self.assertAlmostEqual(drop(self.assert_quiet(changed(case, {"boundary.xmax": outlet}))), 3.6, delta=1e-4)
        self.assertAlmostEqual(drop(self.assert_quiet(channel(gravity=[-2, 0]))), 3.6 + 6, delta=1e-4)

    def test_an_outlet_at_one_pressure_under_gravity_that_sets_in(self):
        case = changed(channel(gravity=[0, "-2 * min(t, 1)"]), {"time": {"step": 0.5, "end": 2}})
        self.assert_warns(case, "'xmax'", "hydrostatic")

    def test_a_mesh_that_is_too_coarse(self):
        mesh = write_grid(self.scratch() / "zigzag.msh", spaced(0, 10, 20), spaced(0, 1, 4), ends_and_walls(10),
                          place=lambda x, y: (x, y + 0.4 * y * (1 - y) * math.cos(math.tau * x)))
        case = {"mesh": {"file": mesh}, "fluid": {"viscosity": 2e-3}, "boundary": OPENINGS}
        self.assert_warns(case, "dissipation", "P2-P2", beforehand=False)
        sound = self.assert_quiet(changed(case, {"discretization.elements": "P2-P2"}))
        self.assertAlmostEqual(drop(sound, "inlet", "outlet"), 0.24, delta=1e-4)

    def test_a_passage_with_no_free_node(self):
        case = changed(channel(cells=(12, 1), elements="P1-P1", viscosity=1),
                       {"boundary.xmin": {"type": "outflow", "pressure": 36, "backflow": 0}})
        self.assert_warns(case, "no free node", "P2-P2")
        sound = self.assert_quiet(changed(case, {"discretization.elements": "P2-P2"}))
        self.assertAlmostEqual(sound["xmax.flux"], 1, delta=1e-4)

    def test_walls_that_take_an_inlets_flow(self):
        case = changed(channel(), {"boundary.xmin": {"type": "velocity", "value": [1, 0]}})
        run = self.assert_warns(case, "'xmin'", "uniform", "5.6 %")  # a sixth of each of two edges in six
        self.assertAlmostEqual(run["xmin.flux"], -17 / 18)
        self.assert_quiet(changed(case, {"boundary.xmin": {"type": "flow-rate", "value": 1, "profile": "uniform"}}))
        self.assert_quiet(changed(case, {"boundary.xmin.value": ["6 * y * (1 - y)", 0]}))

    def test_a_lid_that_leaks(self):
        self.assert_quiet(cavity(cells=16))
        still = {f"boundary.{name}": {"type": "velocity", "value": 0} for name in ("xmin", "xmax")}
        self.assert_warns(changed(cavity(cells=16), still), "'xmin'", "wall")

    def test_an_outlet_used_as_an_inlet(self):
        case = changed(channel(), {"boundary.xmin": {"type": "outflow", "pressure": 3.6}})
        self.assert_warns(case, "'xmin'", "backflow", beforehand=False)
        sound = self.assert_quiet(changed(case, {"boundary.xmin.backflow": 0}))
        self.assertAlmostEqual(sound["xmax.flux"], 1, delta=1e-4)

    def test_mass_that_does_not_balance(self):
        case = changed(channel(elements="P1-P1"), {"boundary.xmax": {"type": "flow-rate", "value": -1}})
        self.assert_quiet(case)
        run = self.assert_warns(changed(case, {"boundary.xmax.value": -0.995}), "mass balance", beforehand=False)
        self.assertAlmostEqual(float(re.search(r"off by (\S+) %", run.stderr)[1]), 0.5, delta=0.02)
        self.assertIn("no way out", self.solve(changed(case, {"boundary.xmax.value": -0.5}), status=2).stderr)

    def test_a_restart_with_nothing_to_do_keeps_the_warnings(self):
        case = changed(channel(), {"boundary.xmin": {"type": "outflow", "pressure": 3.6}})
        first = self.solve(case)
        warnings = first.summary["warnings"]
        self.assertEqual(len(warnings), 1)
        self.assertEqual(self.solve(case, "--restart", folder=first.folder).summary["warnings"], warnings)


class GeoParameters(WarningTest):
    def case(self, script):
        folder = self.scratch()
        (folder / "square.geo").write_text(script + SQUARE)
        (folder / "declares.geo").write_text("DefineConstant[size = 0.5];\n")
        (folder / "assigns.geo").write_text("size = 0.5;\n")
        return {"mesh": {"file": folder / "square.geo", "parameters": {"size": 0.25}}, "fluid": {"viscosity": 1},
                "discretization": {"elements": "P2-P2"}, "boundary": OPENINGS}

    def test_one_that_is_overwritten_is_named(self):
        self.assert_warns(self.case("DefineConstant[size = 0.5]; size = 0.5;"), "mesh.parameters.size")
        self.assert_warns(self.case('Include "assigns.geo";'), "mesh.parameters.size", beforehand=False)
        self.assert_refused(self.case("// DefineConstant[size = 0.5];\nsize = 0.5;"), "mesh.parameters.size")

    def test_one_that_is_never_read_is_named(self):
        spare = {"mesh.parameters": {"spare": 1}}
        self.assert_warns(changed(self.case("DefineConstant[size = 0.5, spare = 2]; /* spare */"), spare),
                          "mesh.parameters.spare", beforehand=False)
        self.assert_refused(changed(self.case("DefineConstant[size = 0.5]; // spare"), spare), "mesh.parameters.spare")

    def test_one_is_named_exactly_when_the_mesh_ignores_it(self):
        fine = self.assert_quiet(self.case("DefineConstant[size = 0.5];")).summary["cells"]
        for script in ('Include "declares.geo";', "If (!Exists(size)) size = 0.5; EndIf",
                       'DefineConstant[size = {0.5, Name "size"}]; // size = 1;',
                       'size = DefineNumber[0.5, Name "Parameters/size"];',
                       "DefineConstant[size = 0.5, rough = 1]; If (rough) size = 0.5; EndIf"):
            with self.subTest(script):
                run = self.solve(self.case(script))
                self.assertEqual("mesh.parameters.size" in run.stderr, run.summary["cells"] != fine, run.stderr)


class FirstCase(WarningTest):
    def assert_first_case_is_quiet(self, mesh):
        case = self.scratch() / "case.toml"
        case.write_text(self.execute(self.command("init", mesh)).stdout)
        run = self.assert_quiet(case)
        self.assertGreater(run["outlet.flux"], 0)

    def test_channels_of_any_coarseness(self):
        for along, across in ((4, 1), (4, 2), (24, 8)):
            with self.subTest(across=across):
                self.assert_first_case_is_quiet(write_grid(self.scratch() / "channel.msh", spaced(0, 4, along),
                                                           spaced(0, 1, across), ends_and_walls(4)))

    def test_an_expansion_and_a_contraction(self):
        for name, is_fluid in (("expansion", lambda x, y: x > 1 or y > 0.5),
                               ("contraction", lambda x, y: x < 3 or y > 0.75)):
            with self.subTest(name):
                self.assert_first_case_is_quiet(write_grid(self.scratch() / "step.msh", spaced(0, 4, 16),
                                                           spaced(0, 1, 8), ends_and_walls(4), is_fluid=is_fluid))

    def test_coarse_pipes(self):
        for size in (0.3, 0.7):
            with self.subTest(size=size):
                pipe = self.scratch() / "pipe.geo"
                pipe.write_text(f"h = {size};\n" + (HERE / "straight_pipe.geo").read_text())
                self.assert_first_case_is_quiet(pipe)


class Failures(WarningTest):
    def assert_blames(self, case, cause, *options):
        message = self.solve(case, *options, status=3).stderr
        self.assertIn(cause, message)
        return message

    def test_the_linear_solver(self):
        case = changed(channel(), {"solver.preconditioner": "ilu"})
        self.assertNotIn("steady state", self.assert_blames(case, "linear solver", "-ksp_max_it", "1"))

    def test_no_friction(self):
        slip = {"type": "slip"}
        case = changed(channel(cells=(4, 2), gravity=[1, 0]), {
            "boundary": {"xmin": {"type": "periodic", "partner": "xmax"}, "ymin": slip, "ymax": slip}})
        for elements in ORDERS:
            with self.subTest(elements):
                self.assert_blames(changed(case, {"discretization.elements": elements}), "No boundary holds the fluid")

    def test_an_expression_with_no_value(self):
        self.assert_blames(channel(cells=(4, 2), gravity=["sqrt(x - 1)", 0]), "fluid.gravity")

    def test_a_stress_that_cannot_bear_the_load(self):
        # The stress stays below 1, and the walls would have to bear 2.
        case = changed(channel(cells=(3, 3), viscosity="1 / (1 + shear_rate)", convection=False),
                       {"boundary.xmin": {"type": "outflow", "pressure": 12}})
        self.assert_blames(case, "fluid.viscosity")


class Lines(WarningTest):
    def assert_reynolds(self, case, number, length):
        found = re.search(r"Reynolds +([\d.e+-]+), (.*)", self.check(case).stdout)
        self.assertAlmostEqual(float(found[1]), number, delta=0.02 * number)
        self.assertIn(length, found[2])

    def test_the_reynolds_number_of_a_duct_is_on_its_inlet(self):
        self.assert_reynolds(channel(5, 0.02, rate=3e-4, **WATER), 300, "'xmin'")
        duct = changed(channel(rate=2), {"mesh.box": {"lower": [0, 0, 0], "upper": [9, 1, 2], "cells": [3, 3, 4]},
                                         "boundary.zmin": WALL, "boundary.zmax": WALL})
        self.assert_reynolds(duct, 10 * 4 * 2 / 6, "hydraulic diameter of 'xmin'")

    def test_the_reynolds_number_of_a_body_is_on_its_size(self):
        mesh = write_grid(self.scratch() / "body.msh", spaced(0, 8, 16), spaced(0, 8, 16),
                          lambda x, y: {0: "inlet", 8: "outlet"}.get(x, "sides" if y in (0, 8) else "body"),
                          is_fluid=lambda x, y: not (3 < x < 3.5 and 4 < y < 4.5))
        self.assert_reynolds({"mesh": {"file": mesh}, "fluid": {"viscosity": 0.025}, "boundary": {
            "inlet": {"type": "velocity", "value": [2, 0]}, "outlet": {"type": "outflow"}, "sides": {"type": "slip"},
            "body": WALL}}, 40, "'body'")

    def test_the_closing_lines_show_fluxes_balance_and_drops(self):
        text = self.solve(changed(channel(rate=2), {"boundary.xmax.pressure": 1e5})).stdout
        for pattern, right in ((r"flux +xmin: (\S+) in", 2), (r"flux +xmax: (\S+) out", 2),
                               (r"balance .* is (\S+) of the flow", 0), (r"drop from xmin to xmax: (\S+)", 7.2)):
            self.assertAlmostEqual(float(re.search(pattern, text)[1]), right, delta=1e-4)
