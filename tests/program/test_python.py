"""The Python package: what it reads against exact flows, its runs and sweeps, and its installation."""
import contextlib
import math
import re
import shutil
import sys
import tomllib
import unittest
import warnings
from unittest import mock

import numpy as np
from support import PROGRAM, ROOT, ProgramTest, changed

sys.path.insert(0, str(ROOT / "python"))
import tetflow  # noqa: E402

FORMAT_1 = ROOT / "tests" / "data" / "format-1" / "results"
WALL = {"type": "wall"}
# Poiseuille's flow between plates: u = 4 U y (1 - y), p = 8 mu U (2 - x).
CHANNEL = {"constants": {"mu": 0.1, "U": 1}, "mesh": {"box": {"lower": [0, 0], "upper": [2, 1], "cells": [4, 2]}},
           "fluid": {"viscosity": "mu"}, "discretization": {"elements": "P2-P2"}, "solver": {"tolerance": 1e-10},
           "boundary": {"xmin": {"type": "velocity", "value": ["4 * U * y * (1 - y)", 0]}, "xmax": {"type": "outflow"},
                        "ymin": WALL, "ymax": WALL}}
SLAB = changed(CHANNEL, {"mesh.box": {"lower": [0, 0, 0], "upper": [2, 1, 1], "cells": [4, 2, 2]},
                         "boundary.xmin.value": ["4 * U * y * (1 - y)", 0, 0], "boundary.zmin.type": "slip",
                         "boundary.zmax.type": "slip"})


class PackageTest(ProgramTest):
    def setUp(self):
        self.enterContext(contextlib.chdir(self.scratch()))
        self.enterContext(mock.patch.dict("os.environ", TETFLOW=PROGRAM))

    def run_case(self, case, **how):
        return tetflow.run(self.write_case(case), quiet=True, **how)


class Reading(PackageTest):
    def test_fields_and_columns_of_a_plane_flow(self):
        flow = self.run_case({**CHANNEL, "line": {"across": {"from": [1, 0], "to": [1, 1], "points": 5}}})
        x, y, _ = flow.points.T
        np.testing.assert_allclose(flow.field("velocity")[:, 0], 4 * y * (1 - y), atol=1e-8)
        np.testing.assert_allclose(flow.field("pressure"), 0.8 * (2 - x), atol=1e-8)
        np.testing.assert_allclose(flow.table("across")["ux"], [0, 0.75, 1, 0.75, 0], atol=1e-8)
        self.assertAlmostEqual(flow["xmin.pressure"], 1.6)
        self.assertAlmostEqual(flow.slice("pressure").integral(), 1.6)
        self.assertEqual((flow.status, flow.constant("mu"), flow.cells.shape), ("finished", 0.1, (16, 6)))

    def test_a_slice_covers_its_plane_once_also_along_faces(self):
        flow = self.run_case(SLAB, ranks=2)
        for x in (0, 0.3, 0.5, 0.75, 2):
            with self.subTest(x=x):
                plane = flow.slice("velocity", x=x)
                self.assertAlmostEqual(plane.areas.sum(), 1)
                # The trapezoidal rule in 16 pieces.
                np.testing.assert_allclose(plane.integral(), [2 / 3, 0, 0], atol=2 / 3 / 16**2 + 1e-6)
                self.assertAlmostEqual(flow.slice("pressure", x=x).mean(), 0.8 * (2 - x), places=6)
        middle = flow.slice("pressure")
        np.testing.assert_allclose(middle.values, 0.8 * (2 - middle.in_plane[0]), atol=1e-6)

    def test_an_isosurface_of_the_distance_is_a_sphere(self):
        flow = self.run_case(SLAB)
        ball = flow.isosurface(((flow.points - [1, 0.5, 0.5])**2).sum(axis=1), 0.16)
        self.assertAlmostEqual(ball.areas.sum(), 4 * math.pi * 0.16, delta=0.02 * 4 * math.pi * 0.16)

    def test_a_state_is_chosen_by_its_time(self):
        flow = self.run_case(changed(CHANNEL, {"boundary.xmin.value": ["4 * t * y * (1 - y)", 0], "output.every": 1,
                                               "time": {"step": 0.1, "end": 0.4}}))
        np.testing.assert_allclose(flow.times, [0, 0.1, 0.2, 0.3, 0.4])
        np.testing.assert_allclose(flow.history["xmin.flux"], -2 / 3 * flow.history["time"])
        plane = flow.slice("velocity", time=0.3)
        self.assertAlmostEqual(plane.values[plane.points[:, 0] == 0, 0].max(), 0.3)
        with self.assertRaisesRegex(tetflow.BadInput, "no state at t = 0.22. The nearest is at 0.2"):
            flow.field("pressure", 0.22)

    def test_the_first_format(self):
        flow = tetflow.read(FORMAT_1)
        for column, value in flow.summary["results"].items():
            self.assertEqual(flow[column], value)
        self.assertEqual(flow.field("velocity").shape, flow.points.shape)

    def test_mistakes_are_named(self):
        flow = self.run_case(changed(CHANNEL, {"output.fields": ["rank"]}))
        for error, words, ask in ((KeyError, "xmin.flux", lambda: flow["flux"]),
                                  (KeyError, "pressure, rank", lambda: flow.field("p")),
                                  (tetflow.BadInput, "values at the points", lambda: flow.slice("rank")),
                                  (tetflow.BadInput, "the mesh is 2D", lambda: flow.slice("pressure", x=1)),
                                  (tetflow.BadInput, "no such folder", lambda: tetflow.read("absent"))):
            with self.subTest(words), self.assertRaisesRegex(error, words):
                ask()
        with open(flow.folder / "history.csv", "a") as history:
            history.write("2,x\n")
        with self.assertRaisesRegex(tetflow.BadInput, "a row does not hold"):
            tetflow.read(flow.folder).history


class Running(PackageTest):
    def test_a_sweep_of_two_constants_on_two_ranks_and_again(self):
        case, values = self.write_case(CHANNEL), {"mu": np.array([0.1, 0.2]), "U": np.arange(1, 3)}
        study = tetflow.sweep(case, values, ranks=2, quiet=True, settings={"mesh.box.upper": np.array([3, 1])})
        np.testing.assert_array_equal(study["U"], [1, 2, 1, 2])
        np.testing.assert_allclose(study["xmin.pressure"], 24 * study["mu"] * study["U"])
        self.assertEqual((study.runs[1].folder.name, study.runs[1].summary["ranks"]), ("mu=0.1,U=2", 2))
        again = tetflow.sweep(case, values, restart=True, quiet=True, settings={"mesh.box.upper": [3, 1]})
        self.assertEqual([run.summary["ranks"] for run in again.runs], [2] * 4)

    def test_a_failed_run_is_never_a_number(self):
        case = self.write_case(changed(CHANNEL, {"boundary.xmax": {"type": "velocity",
                                                                   "value": ["4 * y * (1 - y)", 0]}}))
        with self.assertRaisesRegex(tetflow.RunFailed, "^U=2: ") as refusal:
            tetflow.sweep(case, {"U": [2, 1]}, quiet=True)
        self.assertEqual(refusal.exception.status, 2)
        case = self.write_case(changed(CHANNEL, {"constants.s": 0, "boundary.ymax": {"type": "velocity",
                                                                                     "value": ["s * x", 0]}}))
        how = {"quiet": True, "options": "-snes_max_it 0", "values": {"s": [1]}}
        with self.assertRaisesRegex(tetflow.RunFailed, "1 of 1 runs failed"):
            tetflow.sweep(case, **how)
        with self.assertWarnsRegex(UserWarning, "s=1: .* status 3"):
            self.assertTrue(np.isnan(tetflow.sweep(case, allow_failures=True, **how)["xmin.pressure"]).all())
        with self.assertWarnsRegex(UserWarning, "its status is 'failed'"):
            tetflow.read("case.sweep/s=1")

    def test_a_later_run_in_the_same_folder_does_not_change_the_results_of_an_earlier(self):
        first, second = (self.run_case(CHANNEL, constants={"U": speed}) for speed in (1, 2))
        self.assertAlmostEqual(first["xmin.pressure"], 1.6)
        self.assertAlmostEqual(first.field("pressure").max(), 1.6)
        self.run_case(CHANNEL, overwrite=True)
        with self.assertRaisesRegex(tetflow.BadInput, "a later run has replaced"):
            second["xmin.pressure"]

    def test_nested_settings_keep_the_other_keys_and_a_sweep_takes_fixed_constants(self):
        study = tetflow.sweep(self.write_case(CHANNEL), {"U": 3}, constants={"mu": 0.2}, quiet=True,
                              settings={"fluid": {"density": 2}})
        np.testing.assert_allclose(study["xmin.pressure"], [16 * 0.2 * 3])
        self.assertEqual([run.case["fluid"] for run in study], [{"viscosity": "mu", "density": 2}])

    def test_a_misspelt_constant_is_refused_and_warnings_are_passed_on(self):
        with self.assertRaisesRegex(tetflow.BadInput, "no constant 'nu'.* mu, U"):
            self.run_case(CHANNEL, constants={"nu": 1})
        with self.assertWarnsRegex(UserWarning, "likely turbulent"):
            self.run_case(CHANNEL, constants={"mu": 1e-4})


class Manual(PackageTest):
    def test_its_example_runs(self):
        shutil.copytree(ROOT / "config", "config")
        names = {}
        with mock.patch.dict("os.environ", MPLBACKEND="agg"), warnings.catch_warnings(action="ignore"):
            exec(re.search("```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S)[1], names)
        self.assertAlmostEqual(names["drag"], 5.58, places=2)
        np.testing.assert_allclose(names["study"]["sphere.coefficient_x"], [2.707, 1.57, 1.085], rtol=0.03)

    def test_pip_installs_it_whole_with_the_version_of_the_program(self):
        source, target = self.scratch(), self.scratch()
        for name in ("python", "docs"):
            shutil.copytree(ROOT / name, source / name)
        shutil.copy(ROOT / "pyproject.toml", source)
        self.execute([sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation",
                      "--target", target, source])
        self.execute(["env", f"PYTHONPATH={target}", target / "bin" / "tetflow-report", FORMAT_1, "-o", "page.html"])
        version = tomllib.loads((source / "pyproject.toml").read_text())["project"]["version"]
        self.assertIn(f"tetflow {version}", self.execute([PROGRAM, "--version"]).stdout)


if __name__ == "__main__":
    unittest.main()
