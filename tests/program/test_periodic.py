"""Periodic boundaries that turn, that hold a flow rate, and that streamlines cross."""
import math
from pathlib import Path

import h5py
import numpy as np

from grids import WALL, channel
from support import ProgramTest, changed, read_table

SECTOR = Path(__file__).with_name("sector.geo")
COUETTE = "(4 / (x^2 + y^2) - 1) / 3"  # the rate of turn between the radii 1, which turns at 1, and 2


def sector(boundaries, **parameters):
    return {"mesh": {"file": SECTOR, "parameters": parameters}, "fluid": {"viscosity": 0.1},
            "discretization": {"elements": "P2-P2"},
            "boundary": {"first": {"type": "periodic", "partner": "last"}, "outer": WALL, **boundaries}}


def couette(degrees, height=0):
    rest = [0] * (height > 0)
    ends = {"bottom": {"type": "periodic", "partner": "top"}} if height else {}
    case = sector({"inner": {"type": "velocity", "value": ["-y", "x", *rest]}, **ends}, degrees=degrees, height=height)
    return {**case, "force": {"inner": {}}, "exact": {"velocity": [f"-y * {COUETTE}", f"x * {COUETTE}", *rest]}}


def periodic_channel(rate, **changes):
    """It is 3 long and 1 high."""
    return changed(channel(cells=(4, 6), density=2), {
        "boundary.xmin": {"type": "periodic", "partner": "xmax", "flow_rate": rate}, "boundary.xmax": None, **changes})


class Rotation(ProgramTest):
    def test_the_torque_of_couette_flow_on_any_sector(self):
        for degrees, height, ranks in ((40, 0, 1), (180, 0, 3), (270, 0, 2), (60, 0.5, 3), (180, 0.5, 1)):
            with self.subTest(degrees=degrees, height=height):
                run = self.solve(couette(degrees, height), ranks=ranks)
                self.assertLess(run["error.velocity"], 2e-3)
                self.assertAlmostEqual(run["inner.torque_z"] / (-1.6 * math.pi / 3 * degrees / 360 * (height or 1)), 1,
                                       delta=3e-3)
                self.assertEqual(run.summary["warnings"], [])

    def test_the_shear_on_half_a_cylinder_adds_up_to_a_force(self):
        run = self.solve(changed(couette(180), {"fluid.convection": False}), ranks=2)
        self.assertAlmostEqual(run["inner.force_x"], 2 * 0.8 / 3, delta=3e-3)
        self.assertAlmostEqual(run["inner.force_y"], 0, delta=3e-3)

    def test_files_have_the_vectors_of_each_side_and_a_restart_takes_them(self):
        case = changed(couette(90), {"time": {"step": 0.5, "end": 2}, "output.fields": ["wall_shear_stress"],
                                     "initial.velocity": couette(90)["exact"]["velocity"]})
        whole = self.solve(case, ranks=2)
        first = self.solve(changed(case, {"time.end": 1}))
        self.assert_same_flow(whole, self.solve(case, "--restart", folder=first.folder, ranks=3), 1e-4)
        with h5py.File(whole.checkpoints[-1]) as file:
            (x, y, _), velocity = file["points"][()].T, file["velocity"][()]
        turn = (4 / (x**2 + y**2) - 1) / 3
        self.assertLess(np.abs(velocity[:, :2] - np.transpose([-y * turn, x * turn])).max(), 3e-3)
        with h5py.File(max(whole.folder.glob("fields/step-*.h5"))) as file:
            shear = file["wall_shear_stress"][()]
        inner = np.isclose(np.hypot(x, y), 1)
        self.assertLess(np.abs(shear[inner, :2] - 0.8 / 3 * np.transpose([y, -x])[inner]).max(), 5e-3)

    def test_a_turning_pipe_with_its_axis(self):
        velocity = ["-y", "x", "1.5 * (4 - x^2 - y^2) / pi"]
        case = sector({"outer": {"type": "velocity", "value": ["-y", "x", 0]},
                       "bottom": {"type": "periodic", "partner": "top", "flow_rate": 2}})
        case["mesh"] = {"file": self.scratch() / "pipe.msh", "curve": True}
        self.execute(["gmsh", "-3", SECTOR, "-o", case["mesh"]["file"],
                      *"-setnumber degrees 60 -setnumber inner 0 -setnumber height 1".split()])
        run = self.solve({**case, "exact": {"velocity": velocity}}, ranks=2)
        self.assertLess(run["error.velocity"], 1e-3)
        self.assertAlmostEqual(run["bottom.pressure_drop"], 8 * 0.1 * 12 / (math.pi * 16), delta=2e-4)

    def test_slip_walls_let_it_turn_as_a_whole(self):
        case = changed(couette(120), {"boundary.outer": {"type": "slip"}, "exact.velocity": ["-y", "x"]})
        run = self.solve(case, ranks=2)
        self.assertLess(run["error.velocity"], 2e-3)
        self.assertLess(run.summary["newton_iterations"], 12)

    def test_split_couplings_are_refused(self):
        self.assert_refused(changed(couette(90), {"time": {"step": 1, "end": 1}, "solver.coupling": "projection"}),
                            "solver.coupling", "rotations")


class FlowRate(ProgramTest):
    def test_a_curved_channel(self):
        """Dean's profile: Q = drop / (angle viscosity) (3/8 - 2/3 ln(2)^2)."""
        for degrees, name, partner in ((90, "first", "last"), (240, "last", "first")):
            case = changed(sector({"inner": WALL}, degrees=degrees), {
                "boundary.first": None, f"boundary.{name}": {"type": "periodic", "partner": partner, "flow_rate": 0.5}})
            run = self.solve(case, ranks=2)
            self.assertAlmostEqual(run[f"{name}.flux"], -0.5, delta=1e-5)
            exact = 0.5 * math.radians(degrees) * 0.1 / (3 / 8 - 2 / 3 * math.log(2)**2)
            self.assertAlmostEqual(run[f"{name}.pressure_drop"] / exact, 1, delta=1e-3)

    def test_a_power_law_fluid(self):
        run = self.solve(periodic_channel(1, **{"fluid.viscosity": "0.3 * (1e-6 + shear_rate^2)^-0.25",
                                                "mesh.box.cells": [3, 16]}))
        self.assertAlmostEqual(run["xmin.pressure_drop"] / (2 * 3 * 0.3 * math.sqrt(8)), 1, delta=2e-3)

    def test_each_scheme_accelerates_a_plug(self):
        slip = {"boundary.ymin.type": "slip", "boundary.ymax.type": "slip"}
        for scheme in ("bdf2", "cg1", "dg1", "generalized-alpha"):
            with self.subTest(scheme):
                run = self.solve(periodic_channel("sin(t)", time={"scheme": scheme, "step": 0.05, "end": 1}, **slip))
                for row in run.history[-10:]:
                    self.assertAlmostEqual(row["xmin.flux"], -math.sin(row["time"]), delta=1e-4)
                    self.assertAlmostEqual(row["xmin.pressure_drop"], 6 * math.cos(row["time"]), delta=0.02)

    def test_a_restart_goes_on_as_the_run_would_have(self):
        case = periodic_channel("1 + sin(3 * t)", time={"step": 0.1, "end": 1}, solver={"tolerance": 1e-9})
        first = self.solve(changed(case, {"time.end": 0.5}), ranks=2)
        self.assert_same_flow(self.solve(case), self.solve(case, "--restart", folder=first.folder), 1e-4)

    def test_the_walls_and_a_body_bear_the_whole_drop(self):
        geometry = self.scratch() / "post.geo"
        geometry.write_text("""SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1}; Disk(2) = {0.7, 0.5, 0, 0.3};
            BooleanDifference{ Surface{1}; Delete; }{ Surface{2}; Delete; } Mesh.MeshSizeMax = 0.1;
            Transfinite Curve{7, 8} = 11; Physical Surface("fluid") = {1}; Physical Curve("post") = {5};
            Physical Curve("ymin") = {6}; Physical Curve("xmin") = {7}; Physical Curve("xmax") = {8};
            Physical Curve("ymax") = {9};""")
        changes = {"mesh": {"file": geometry}, "force.all.boundary": ["post", "ymin", "ymax"], "boundary.post": WALL,
                   "fluid.convection": False}
        run = self.solve(periodic_channel(1, **changes), ranks=2)
        self.assertAlmostEqual(run["xmin.flux"], -1, delta=1e-5)
        self.assertAlmostEqual(run["all.force_x"] / run["xmin.pressure_drop"], 1, delta=1e-5)


class Streamlines(ProgramTest):
    def last_point(self, case, seed, time):
        run = self.solve({**case, "streamlines": {"line": {"seeds": [seed], "time": time}}}, ranks=3)
        last = read_table(run.folder / "line.csv")[-1]
        self.assertAlmostEqual(last["time"], time)
        return last["x"], last["y"], (run.folder / "line.vtp").read_text()

    def test_through_a_translation(self):
        x, y, drawing = self.last_point(periodic_channel(1), [1, 0.5], 5)
        self.assertAlmostEqual(x, 1 + 1.5 * 5 - 6, delta=1e-4)
        self.assertAlmostEqual(y, 0.5, delta=1e-4)
        self.assertIn('NumberOfLines="3"', drawing)

    def test_through_a_rotation(self):
        x, y, _ = self.last_point(couette(90), [1, 1], 12)
        self.assertAlmostEqual(math.hypot(x, y), math.sqrt(2), delta=2e-3)
        self.assertAlmostEqual(math.atan2(y, x), math.pi / 4 + 12 / 3 - 3 * math.pi / 2, delta=1e-2)
