"""Steps that choose themselves, runs that end by themselves, and the pressure when the step changes."""
import math
import unittest
from xml.etree import ElementTree

from support import ProgramTest, changed

SCHEMES = {"dg0": 1, "bdf2": 2, "cg1": 2, "generalized-alpha": 2, "dg1": 3}
SIDES = ("xmin", "xmax", "ymin", "ymax")


def in_a_box(velocity, pressure, **sections):
    return {"boundary": {side: {"type": "velocity", "value": velocity} for side in SIDES},
            "initial": {"velocity": velocity}, "exact": {"velocity": velocity, "pressure": pressure}, **sections}


# Quadratic elements hold this flow exactly, so all of its error is the steps'.
SWAYING = in_a_box(
    ["cos(3 * t) * y^2", "cos(3 * t) * x^2"], "cos(3 * t) * (x + y)",
    mesh={"box": {"lower": [0, 0], "upper": [1, 1], "cells": [3, 3]}}, discretization={"elements": "P2-P2"},
    fluid={"viscosity": 0.1, "gravity": ["-3 * sin(3 * t) * y^2 + 2 * cos(3 * t)^2 * x^2 * y + 0.8 * cos(3 * t)",
                                         "-3 * sin(3 * t) * x^2 + 2 * cos(3 * t)^2 * x * y^2 + 0.8 * cos(3 * t)"]},
    solver={"tolerance": 1e-10}, time={"step": 0.2, "end": 0.8, "tolerance": 1e-4})
VORTEX = in_a_box(
    ["sin(x) * cos(y) * exp(-0.02 * t)", "-cos(x) * sin(y) * exp(-0.02 * t)"],
    "(cos(2 * x) + cos(2 * y)) / 4 * exp(-0.04 * t)",
    mesh={"box": {"lower": [0.3, 0.2], "upper": [3.3, 3.2], "cells": [12, 12]}}, fluid={"viscosity": 0.01},
    probe={"inside": {"point": [1.3, 1.45]}})
CHANNEL = {
    "mesh": {"box": {"lower": [0, 0], "upper": [2, 1], "cells": [4, 3]}},
    "fluid": {"viscosity": 0.1}, "discretization": {"elements": "P2-P2"},
    "boundary": {"xmin": {"type": "flow-rate", "value": 1}, "xmax": {"type": "outflow"},
                 "ymin": {"type": "wall"}, "ymax": {"type": "wall"}},
}


def steps_of(result):
    return [row["dt"] for row in result.history]


class ErrorControl(ProgramTest):
    def test_each_scheme_gains_as_its_order_says(self):
        for scheme, order in SCHEMES.items():
            with self.subTest(scheme):
                tolerance = 10.0 ** (-2 - order)
                loose, tight = (self.solve(changed(SWAYING, {"time.scheme": scheme, "time.tolerance": each}))
                                for each in (tolerance, tolerance / 3 ** (order + 1)))
                self.assertEqual(tight["time"], 0.8)
                self.assertAlmostEqual(tight.summary["steps"] / loose.summary["steps"], 3, delta=1)
                self.assertLess(tight["error.velocity"], 0.5 * loose["error.velocity"])
                self.assertLess(loose["error.velocity"], loose.summary["steps"] * tolerance)

    def test_a_stopped_run_goes_on_as_an_unbroken_one(self):
        for scheme in SCHEMES:
            with self.subTest(scheme):
                case = changed(SWAYING, {"time.scheme": scheme, "time.tolerance": 1e-3 if scheme == "dg0" else 1e-5,
                                         "checkpoint": {"every": 6, "keep": 100}})
                whole = self.solve(case)
                resumed = self.solve(case, "--restart", whole.checkpoints[0], ranks=2 if scheme == "bdf2" else 1)
                self.assertEqual(resumed.summary["steps"], whole.summary["steps"])
                for one, other in zip(whole.history[:5:-1], resumed.history[::-1]):
                    self.assertAlmostEqual(one["time"], other["time"], delta=1e-5)

    def test_error_control_can_begin_at_a_restart(self):
        fixed = self.solve(changed(SWAYING, {"time": {"step": 0.01, "end": 0.1}}))
        resumed = self.solve(changed(SWAYING, {"time.step": 0.01}), "--restart", folder=fixed.folder)
        self.assertGreater(min(steps_of(resumed)), 0.005)

    def test_the_bounds_hold(self):
        longest = max(steps_of(self.solve(changed(SWAYING, {"time.tolerance": 0.01, "time.max_step": 0.03}))))
        self.assertAlmostEqual(longest, 0.03, delta=1e-7)
        steps = steps_of(self.solve(changed(SWAYING, {"time.tolerance": 1e-8, "time.min_step": 0.05})))
        self.assertEqual([round(step, 9) for step in steps], [0.05] * 16)

    def test_the_cfl_bound_holds_while_the_flow_gathers_speed(self):
        result = self.solve(changed(CHANNEL, {"boundary.xmin.value": "10 * t",
                                              "time": {"step": 0.5, "end": 1, "tolerance": 0.05, "max_cfl": 2}}))
        numbers = sorted(row["cfl"] for row in result.history)
        self.assertLessEqual(numbers[-1], 2 * (1 + 1e-5))
        self.assertGreater(numbers[len(numbers) // 2], 1.6)

    def test_output_times_and_the_end_are_met_with_no_sliver(self):
        for interval, end in ((0.13, 0.8), (0.1, 0.3), (0.26666, 0.8)):
            with self.subTest(interval):
                result = self.solve(changed(SWAYING, {"output.interval": interval, "time.end": end}))
                index = ElementTree.parse(result.folder / "solution.xdmf")
                times = [float(time.get("Value")) for time in index.iter("Time")]
                wanted = [k * interval for k in range(math.ceil(end / interval - 1e-3))] + [end]
                self.assertEqual([round(time, 12) for time in times], [round(time, 12) for time in wanted])
                steps = steps_of(result)
                self.assertGreater(min(b / a for a, b in zip(steps, steps[1:])), 0.3)

    def test_a_step_that_fails_is_taken_again_shorter(self):
        case = changed(VORTEX, {"fluid.gravity": ["0 * log(abs(t - 0.4))", 0], "time": {"step": 0.4, "end": 0.8}})
        self.solve(case, status=3)
        result = self.solve(changed(case, {"time.tolerance": 0.1}))
        self.assertEqual((steps_of(result)[0], result["time"]), (0.1, 0.8))

    def test_a_smooth_start_from_rest_takes_no_tiny_steps(self):
        for rate in ("sin(3 * t)^2", "max(t - 0.33, 0)^2"):
            result = self.solve(changed(CHANNEL, {"boundary.xmin.value": rate,
                                                  "time": {"step": 0.05, "end": 1, "tolerance": 1e-3}}))
            self.assertGreater(min(steps_of(result)), 1e-3)

    def test_a_jump_in_the_inflow_is_crossed_and_the_steps_recover(self):
        for scheme in ("bdf2", "cg1", "generalized-alpha", "dg1"):
            with self.subTest(scheme):
                result = self.solve(changed(CHANNEL, {
                    "boundary.xmin.value": "t < 0.3 ? 1 : 2", "exact.pressure": "2.4 * (2 - x)",
                    "time": {"scheme": scheme, "step": 0.05, "end": 3, "tolerance": 1e-3}}))
                self.assertLess(result.summary["steps"], 150)
                self.assertLess(result["error.pressure"], 0.02)

    def test_a_flow_that_blows_up_ends_the_run(self):
        for rate in ("1 / (0.5 - t)^2", "sqrt(0.5 - t)"):
            case = changed(CHANNEL, {"boundary.xmin.value": rate, "fluid.convection": False,
                                     "time": {"step": 0.05, "end": 0.51, "tolerance": 1e-3}})
            self.assertAlmostEqual(self.solve(case, status=3).history[-1]["time"], 0.5, delta=1e-3)


class PressureAndStep(ProgramTest):
    """On a coarse mesh, where the stabilisation does much. The pressure's amplitude is 0.5."""

    def test_it_does_not_jump_when_the_step_changes_twentyfold(self):
        for scheme, elements in (("bdf2", "P1-P1"), ("bdf2", "P2-P2"), ("dg0", "P1-P1"), ("dg1", "P1-P1"),
                                 ("cg1", "P1-P1"), ("generalized-alpha", "P1-P1")):
            with self.subTest(scheme=scheme, elements=elements):
                case = changed(VORTEX, {"discretization.elements": elements, "time.scheme": scheme})
                folder = self.scratch()
                for step, end in ((0.1, 2), (0.005, 2.03), (0.1, 2.33)):
                    result = self.solve(changed(case, {"time.step": step, "time.end": end}), "--restart", folder=folder)
                rows = result.history[19:]
                for one, other in zip(rows, rows[1:]):
                    decay = math.exp(-0.04 * other["dt"])
                    self.assertAlmostEqual(other["inside.p"], decay * one["inside.p"], delta=1.5e-3)
                    self.assertAlmostEqual(other["error.pressure"], one["error.pressure"], delta=2e-3)

    def test_tiny_steps_make_no_checkerboard(self):
        for elements in ("P1-P1", "P2-P2"):
            with self.subTest(elements):
                usual, tiny = (self.solve(changed(VORTEX, {
                    "discretization.elements": elements, "time": {"step": step, "end": 20 * step}}))["error.pressure"]
                    for step in (0.05, 1e-6))
                self.assertLess(tiny, 2 * usual)


class Endings(ProgramTest):
    PULSE = changed(CHANNEL, {
        "boundary.xmin.value": "1 + 0.5 * sin(2 * pi * t)", "force.ymin": {},
        "boundary.xmax": {"type": "windkessel", "proximal": 1, "distal": 10, "capacitance": 0.1},
        "time": {"step": 0.04, "end": 30, "period": 1, "period_tolerance": 1e-3}})

    def test_a_periodic_run_ends_when_its_circuit_has_charged(self):
        # The circuit's pressure lacks exp(-t) of its last value, so a cycle first changes it by under 1e-3 at t = 8.
        for changes in ({}, {"time.step": 0.03}, {"time.tolerance": 1e-3}):
            with self.subTest(str(changes)):
                result = self.solve(changed(self.PULSE, changes))
                self.assertEqual(result.summary["reason"], "the cycle repeats")
                self.assertAlmostEqual(result["time"], 8, delta=0.03 if "time.step" in changes else 1e-9)
                self.assertAlmostEqual(result.summary["statistics"]["ymin.force_x"]["frequency"], 1, delta=0.05)

    def test_the_last_cycle_is_remembered_across_a_restart(self):
        first = self.solve(changed(self.PULSE, {"time.end": 7.4}))
        self.assertEqual(first.summary["reason"], "end time")
        self.assertAlmostEqual(self.solve(self.PULSE, "--restart", folder=first.folder, ranks=2)["time"], 8)

    def test_a_periodic_run_goes_on_until_a_cycle_is_averaged(self):
        result = self.solve(changed(self.PULSE, {"output.average_from": 10}))
        self.assertAlmostEqual(result["time"], 11)
        self.assertAlmostEqual(result.summary["statistics"]["ymin.force_x"]["mean"], 1.2, delta=0.01)

    def test_a_flow_that_settles_ends_near_its_steady_state_whatever_the_step(self):
        case = changed(CHANNEL, {"boundary.xmin": {"type": "pressure", "pressure": 2.4},
                                 "exact.velocity": ["6 * y * (1 - y)", 0]})
        for time in ({"step": 0.5}, {"step": 0.02}, {"step": 0.02, "tolerance": 1e-4}):
            result = self.solve(changed(case, {"time": {**time, "end": 100, "steady_tolerance": 1e-4}}))
            self.assertEqual(result.summary["reason"], "steady state")
            self.assertLess(result["error.velocity"], 3e-4)
            # The slowest mode decays as exp(-0.1 π² t).
            self.assertAlmostEqual(result["time"], math.log(1e4) / (0.1 * math.pi**2), delta=1.5)


if __name__ == "__main__":
    unittest.main()
