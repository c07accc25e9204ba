"""`tetflow converge`: its estimates must cover errors that are known."""
import json
import math
import tomllib
import unittest

from support import ROOT, ProgramTest, changed

CYLINDER = ROOT / "config" / "cylinder2d.toml"
KOVASZNAY = ROOT / "config" / "kovasznay.toml"
CHANNEL = {
    "mesh": {"box": {"lower": [0, 0], "upper": [2, 1], "cells": [2, 2]}},
    "fluid": {"viscosity": 0.5}, "discretization": {"elements": "P2-P2"},
    "boundary": {"xmin": {"type": "flow-rate", "value": 1}, "xmax": {"type": "outflow"},
                 "ymin": {"type": "wall"}, "ymax": {"type": "wall"}},
    "probe": {"middle": {"point": [1, 0.5]}},
}
# The circuit charges towards 100 as 1 - exp(-2t), under a flow that does not change.
CHARGING = changed(CHANNEL, {
    "boundary.xmax": {"type": "windkessel", "proximal": 0, "distal": 100, "capacitance": 0.005},
    "initial.velocity": ["6 * y * (1 - y)", 0], "time": {"step": 0.025, "end": 0.5}})


def kovasznay(x, y):
    rate = 20 - math.sqrt(400 + 4 * math.pi**2)
    mean = (math.exp(2 * rate) - math.exp(-rate)) / (3 * rate)
    return {"ux": 1 - math.exp(rate * x) * math.cos(2 * math.pi * y),
            "uy": rate / (2 * math.pi) * math.exp(rate * x) * math.sin(2 * math.pi * y),
            "p": (mean - math.exp(2 * rate * x)) / 2}


class Converge(ProgramTest):
    def study(self, case, *options, folder=None, ranks=1, status=0):
        self.folder = folder or self.scratch() / "study"
        path = self.write_case(case) if isinstance(case, dict) else case
        self.done = self.execute(self.command("converge", path, "--output", self.folder, *options, ranks=ranks), status)
        table = self.folder / "convergence.json"
        self.table = json.loads(table.read_text()) if table.exists() else {}
        return self.table.get("quantities")

    def level_file(self, level, name):
        text = (self.folder / f"level-{level}" / name).read_text()
        return json.loads(text) if name.endswith(".json") else tomllib.loads(text)

    def assert_covers(self, quantity, exact, excess=50):
        self.assertEqual(quantity["convergence"], "regular", quantity)
        error = abs(quantity["values"][-1] - exact)
        self.assertLessEqual(error, quantity["error"], quantity)
        self.assertLessEqual(abs(quantity["extrapolated"] - exact), quantity["error"], quantity)
        self.assertLess(quantity["error"], excess * error, quantity)

    def test_the_estimate_covers_the_cylinders_drag(self):
        for elements, size, ranks in (("P1-P1", 0.06, 1), ("P2-P2", 0.1, 2)):
            with self.subTest(elements):
                quantities = self.study(CYLINDER, "--set", f"discretization.elements={elements}",
                                        "--set", f"mesh.parameters.h={size}", ranks=ranks)
                self.assert_covers(quantities["cylinder.coefficient_x"], 5.57953523384)

    def test_every_estimate_on_kovasznay_flow_covers_its_error(self):
        points = [(-0.25, 0.125), (0.25, 0.125), (0.5, 0.875), (0.75, 0.375), (0.13, 0.31), (0.61, 1.17), (-0.3, 0.9)]
        probes = [word for i, point in enumerate(points) for word in ("--set", f"probe.at{i}.point={list(point)}")]
        for elements, cells in (("P1-P1", [24, 32]), ("P2-P2", [12, 16])):
            with self.subTest(elements):
                quantities = self.study(KOVASZNAY, "--set", f"discretization.elements={elements}",
                                        "--set", f"mesh.box.cells={cells}", *probes)
                self.assert_covers(quantities["error.velocity"], 0)
                pairs = [(quantities[f"at{i}.{name}"], exact)
                         for i, point in enumerate(points) for name, exact in kovasznay(*point).items()]
                regular = [pair for pair in pairs if pair[0]["convergence"] == "regular"]
                self.assertGreater(len(regular), len(pairs) / 2)
                for quantity, exact in regular:
                    self.assert_covers(quantity, exact, excess=math.inf)

    def test_what_is_not_regular_gets_no_figure(self):
        # The pressure in the corner of a moving lid is infinite.
        wall = {"type": "wall"}
        quantities = self.study(changed(CHANNEL, {
            "boundary": {"xmin": wall, "xmax": wall, "ymin": wall, "ymax": {"type": "velocity", "value": [1, 0]}},
            "probe.corner.point": [0, 1]}))
        corner = quantities["corner.p"]
        self.assertEqual([corner[key] for key in ("convergence", "order", "extrapolated", "error")],
                         ["too-slow", None, None, None])
        self.assertRegex(self.done.stdout, r"corner\.p .* not regular")

    def test_what_the_elements_hold_exactly_is_constant_or_zero(self):
        quantities = self.study(CHANNEL)
        self.assertEqual({quantity["convergence"] for quantity in quantities.values()}, {"constant", "zero"})
        self.assertEqual([quantities[f"middle.{name}"]["convergence"] for name in ("ux", "uy")], ["constant", "zero"])
        self.assertEqual(self.level_file(2, "summary.json")["newton_iterations"], 0)

    def test_a_levels_case_is_the_one_that_ran(self):
        self.study(KOVASZNAY, "--set", "mesh.box.cells=[3, 4]", "--set", "mesh.refine=1")
        self.assertEqual([level["cells"] for level in self.table["levels"]], [96, 384, 1536])
        again = self.solve(self.folder / "level-2" / "case-as-run.toml")
        summary = self.level_file(2, "summary.json")
        self.assertEqual(again.summary["results"], summary["results"])

    def test_steps_are_halved_from_the_initial_values(self):
        for changes, order in (({}, 2), ({"time.scheme": "dg0"}, 1)):
            pressure = self.study(changed(CHARGING, changes))["xmax.pressure"]
            self.assert_covers(pressure, 100 * (1 - math.exp(-1)))
            self.assertAlmostEqual(pressure["order"], order, delta=0.2)
            self.assertEqual([level["steps"] for level in self.table["levels"]], [20, 40, 80])
            self.assertEqual(self.level_file(2, "case-as-run.toml")["time"]["step"], 0.00625)

    def test_chosen_steps_are_halved_too_and_a_forces_mean_is_followed(self):
        quantities = self.study(changed(CHARGING, {"time.tolerance": 0.01, "time.max_step": 0.025,
                                                   "output.average_from": 0.25, "force.ymax": {}}))
        self.assertEqual(self.level_file(2, "case-as-run.toml")["time"]["tolerance"], 0.01 / 64)
        self.assertEqual([level["steps"] for level in self.table["levels"]], [20, 40, 80])
        self.assert_covers(quantities["ymax.force_y.mean"], 12 + 200 * (1 - 2 * (math.exp(-0.5) - math.exp(-1))))

    def test_a_stopped_study_goes_on_and_takes_no_level_of_an_earlier_one(self):
        wanted = self.study(CHARGING)["xmax.pressure"]["values"]
        self.study(changed(CHARGING, {"boundary.xmax.distal": 50}))
        self.study(CHARGING, "--wall-time", 0.01, folder=self.folder, status=75)
        self.assertEqual(self.table["status"], "stopped")
        self.assertTrue((self.folder / "level-2" / "previous-1" / "history.csv").exists())
        self.study(changed(CHARGING, {"fluid.viscosity": 1}), "--restart", folder=self.folder, status=2)
        self.assertIn("fluid.viscosity", self.done.stderr)
        values = self.study(CHARGING, "--restart", folder=self.folder, ranks=2)["xmax.pressure"]["values"]
        for value, other in zip(values, wanted, strict=True):
            self.assertAlmostEqual(value, other, delta=1e-6)

    def test_a_finished_study_takes_another_level(self):
        self.study(CHANNEL)
        self.study(CHANNEL, "--restart", "--levels", 4, folder=self.folder)
        self.assertEqual(self.done.stdout.count("nothing to do"), 3)
        self.assertEqual((self.table["status"], len(self.table["levels"])), ("finished", 4))

    def test_a_bad_case_leaves_no_folder(self):
        self.study(changed(CHANNEL, {"probe.middle.point": [5, 5]}), status=2)
        self.assertFalse(self.folder.exists())


if __name__ == "__main__":
    unittest.main()
