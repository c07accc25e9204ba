"""The temperature and the scalars, against exact solutions, balances and bounds."""
import math
import unittest

from support import ROOT, ProgramTest, changed, read_table

WALL, SLIP, OUT = {"type": "wall"}, {"type": "slip"}, {"type": "outflow"}
STRIP = {"mesh": {"box": {"lower": [0, 0], "upper": [2, 1], "cells": [16, 8]}}, "fluid": {"viscosity": 0.05},
         "discretization": {"elements": "P2-P2"}, "solver": {"tolerance": 1e-9},
         "boundary": {"xmin": {"type": "velocity", "value": [1, 0]}, "xmax": OUT, "ymin": SLIP, "ymax": SLIP}}
HEAT = {"conductivity": 0.05, "capacity": 1}
CAVITY = {"mesh": {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [10, 10]}},
          "fluid": {"viscosity": math.sqrt(0.71e-4), "gravity": [0, -1]}, "discretization": {"elements": "P2-P2"},
          "heat": {"conductivity": 1 / math.sqrt(0.71e4), "capacity": 1, "expansion": 1, "reference_temperature": 0.5},
          "solver": {"tolerance": 1e-10}, "probe": {"a": {"point": [0.3, 0.7]}},
          "boundary": {"xmin": {**WALL, "temperature": 1}, "xmax": {**WALL, "temperature": 0}, "ymin": WALL,
                       "ymax": WALL}}
# A flow that no element holds exactly: a jet on one side, which leaves with backflow beside it.
JET = changed(STRIP, {"mesh.box.cells": [20, 10], "fluid.viscosity": 0.005, "boundary.ymin": WALL,
                      "boundary.ymax": WALL, "boundary.xmin.value": ["y > 0.5 ? 16 * (y - 0.5) * (1 - y) : 0", 0]})


def leaving(result, *kinds):
    return sum(value for column, value in result.summary["results"].items() if column.endswith(kinds))


class Accuracy(ProgramTest):
    def test_orders_in_space(self):
        """c = sin(x + 2y + z) in a uniform flow, with every kind of condition. In 2D, z is 0."""
        for dimension, elements, sizes, order in ((2, "P1-P1", (8, 16), 1.8), (2, "P2-P2", (4, 8), 2.7),
                                                  (3, "P1-P1", (4, 8), 1.7), (3, "P2-P2", (2, 4), 2.6)):
            phase = "(x + 2 * y + z)"
            exact, slope = f"sin{phase}", f"0.05 * cos{phase}"
            sides = {"xmin": {"type": "velocity", "value": [1, 0, 0][:dimension], "temperature": exact},
                     "xmax": {**OUT, "heat_flux": slope}, "ymin": {**SLIP, "temperature": exact},
                     "ymax": {**SLIP, "heat_transfer": 3, "ambient_temperature": f"{exact} + 2 * {slope} / 3"}}
            if dimension == 3:
                sides |= {"zmin": {**SLIP, "heat_flux": f"-{slope}"}, "zmax": {**SLIP, "temperature": exact}}
            errors = []
            for n in sizes:
                result = self.solve(changed(STRIP, {
                    "mesh.box": {"lower": [0] * dimension, "upper": [1] * dimension, "cells": [n] * dimension},
                    "discretization.elements": elements, "boundary": sides,
                    "heat": {**HEAT, "source": f"cos{phase} + {0.05 * (3 + dimension)} * {exact}"},
                    "line.across": {"from": [0, 0.13, 0.2][:dimension], "to": [1, 0.9, 0.7][:dimension]}}))
                rows = read_table(result.folder / "across.csv")
                errors.append(math.hypot(*(row["temperature"] - math.sin(row["x"] + 2 * row["y"] + row["z"])
                                           for row in rows)))
            self.assertGreater(math.log2(errors[0] / errors[1]), order, (dimension, elements, errors))

    def test_orders_in_time_with_buoyancy(self):
        start = self.solve(changed(CAVITY, {"mesh.box.cells": [6, 6]})).checkpoints[-1]
        for scheme, order in (("dg0", 1), ("bdf2", 2), ("cg1", 2), ("generalized-alpha", 2), ("dg1", 3)):
            case = changed(CAVITY, {"mesh.box.cells": [6, 6], "initial.from": start, "solver.tolerance": 1e-11,
                                    "heat.source": "x * sin(2 * t)^3",
                                    "scalar.dye": {"diffusivity": 0.02, "source": "temperature * sin(t)^2 - dye"}})
            if order == 3:  # the subscale's own error, which is small and of first order, would hide it
                case = changed(case, {"discretization": {"elements": "P2-P1", "stabilization": "none"}})
            a, b, c = (self.solve(changed(case, {"time": {"scheme": scheme, "step": step, "end": 1}}))
                       for step in (0.025, 0.0125, 0.00625))
            for column in ("a.temperature", "a.dye"):
                observed = math.log2(abs((a[column] - b[column]) / (b[column] - c[column])))
                self.assertGreater(observed, order - 0.25, (scheme, column))

    def test_natural_convection_at_any_level_and_in_any_units(self):
        plain = self.solve(CAVITY, ranks=2)
        self.assertAlmostEqual(plain["xmax.heat_flow"] * math.sqrt(0.71e4), 2.24475, delta=0.005)
        shifted = self.solve(changed(CAVITY, {
            "fluid.density": 1000, "fluid.viscosity": 1000 * CAVITY["fluid"]["viscosity"],
            "heat": {"conductivity": 4e6 * CAVITY["heat"]["conductivity"], "capacity": 4000, "expansion": 100,
                     "reference_temperature": 300.005},
            "boundary.xmin.temperature": 300.01, "boundary.xmax.temperature": 300}))
        self.assertAlmostEqual(shifted["xmax.heat_flow"] / 4e4 / plain["xmax.heat_flow"], 1, places=6)

    def test_convection_with_no_inertia_grows_from_a_disturbance(self):
        """Case 1a of Blankenbach et al. (1989). Rest is a steady state too, and draws a warning."""
        case = changed(CAVITY, {
            "mesh.box.cells": [16, 16], "fluid": {"viscosity": 1, "gravity": [0, -1e4], "convection": False},
            "heat.conductivity": 1, "solver.tolerance": 1e-6,
            "boundary": {"xmin": SLIP, "xmax": SLIP, "ymin": {**SLIP, "temperature": 1},
                         "ymax": {**SLIP, "temperature": 0}}})
        result = self.solve(changed(case, {"initial.temperature": "1 - y + 0.01 * cos(pi * x) * sin(pi * y)"}))
        self.assertAlmostEqual(result["ymax.heat_flow"], 4.884409, delta=0.01)
        self.assertAlmostEqual(math.sqrt(2 * result["kinetic_energy"]), 42.864947, delta=0.05)
        self.assertEqual(result.stderr, "")
        self.assertIn("may be unstable", self.solve(case).stderr)

    def test_a_viscosity_in_temperature_and_shear_rate(self):
        """Couette flow: the stress exp(-2y) sqrt(u') is uniform."""
        result = self.solve(changed(STRIP, {
            "mesh.box.cells": [4, 16], "fluid.viscosity": "exp(-temperature) / sqrt(max(shear_rate, 1e-4))",
            "heat": {"conductivity": 1, "capacity": 1}, "force.ymin": {},
            "boundary": {"xmin": {"type": "periodic", "partner": "xmax"}, "ymin": {**WALL, "temperature": 0},
                         "ymax": {"type": "velocity", "value": [1, 0], "temperature": 2}}}), ranks=2)
        self.assertAlmostEqual(result["ymin.force_x"] / (2 * math.sqrt(4 / math.expm1(4))), 1, delta=2e-3)

    def test_a_chain_of_reactions_in_tiny_units(self):
        result = self.solve(changed(STRIP, {
            "scalar": {"a": {"diffusivity": 0, "source": "-2 * a"}, "b": {"diffusivity": 0, "source": "2 * a - b"},
                       "C": {"diffusivity": 0, "source": "b"}},
            "solver.tolerance": 1e-6, "boundary.xmin.scalars": {"a": 1e-9, "b": 0, "C": 0}}), ranks=2)
        b = 2 * (math.exp(-2) - math.exp(-4))
        for name, exact in (("a", math.exp(-4)), ("b", b), ("C", 1 - b - math.exp(-4))):
            self.assertAlmostEqual(result[f"xmax.bulk_{name}"] / (1e-9 * exact), 1, delta=1e-3)

    def test_adaptive_steps_and_settling_follow_a_fluid_at_rest(self):
        case = changed(CAVITY, {"fluid": {"viscosity": 1}, "heat": {"conductivity": 1, "capacity": 1},
                                "boundary.xmin.temperature": 0, "initial.temperature": "sin(pi * x)",
                                "solver.tolerance": 1e-6})
        result = self.solve(changed(case, {"time": {"step": 0.1, "end": 0.2, "tolerance": 1e-5}}))
        self.assertAlmostEqual(result["a.temperature"], math.sin(0.3 * math.pi) * math.exp(-0.2 * math.pi**2),
                               delta=5e-4)
        result = self.solve(changed(case, {"time": {"step": 0.01, "end": 5, "steady_tolerance": 1e-3}}))
        self.assertEqual(result.summary["reason"], "steady state")
        self.assertTrue(5e-4 < result["temperature.max"] < 1.1e-3, result["temperature.max"])


class Balances(ProgramTest):
    def test_what_enters_leaves_and_a_uniform_field_stays_so(self):
        for elements in ("P1-P1", "P2-P2", "P2-P1"):
            result = self.solve(changed(JET, {
                "discretization.elements": elements, "heat": {**HEAT, "conductivity": 1e-3, "source": 0.5},
                "scalar.even": {"diffusivity": 0}, "boundary.xmin.temperature": 300,
                "boundary.xmin.scalars": {"even": 7},
                "boundary.ymin.temperature": 350, "boundary.ymax.heat_flux": -0.1}), ranks=3)
            self.assertAlmostEqual(leaving(result, ".heat_flow", ".enthalpy_flow"), 1, places=5, msg=elements)
            self.assertAlmostEqual(result["even.min"], 7, places=7)
            self.assertAlmostEqual(result["even.max"], 7, places=7)

    def test_a_front_stays_in_bounds_and_is_conserved(self):
        for elements in ("P1-P1", "P2-P2"):
            case = changed(JET, {"discretization.elements": elements, "scalar.dye": {"diffusivity": 1e-9},
                                 "boundary.xmin.scalars": {"dye": "y > 0.77 ? 1 : 0"}, "solver.tolerance": 1e-7})
            steady = self.solve(case, ranks=2)
            self.assertAlmostEqual(leaving(steady, ".dye_flow"), 0, places=6)
            moving = self.solve(changed(case, {"time": {"scheme": "dg0", "step": 0.03, "end": 0.9}}), ranks=2)
            for row in [*steady.history, *moving.history]:
                self.assertLess(max(row["dye.max"] - 1, -row["dye.min"]), 0.03, (elements, row["step"]))
            before, last = moving.history[-2:]
            self.assertAlmostEqual(2 * (last["dye.mean"] - before["dye.mean"]) / 0.03,
                                   -leaving(moving, ".dye_flow"), places=5)

    def test_a_source_lifts_the_bound_that_it_pushes_against(self):
        result = self.solve(changed(STRIP, {
            "scalar": {"fuel": {"diffusivity": 0},
                       "soot": {"diffusivity": 0, "source": "t > 0.5 ? 3 * fuel : 0", "initial": "y"}},
            "initial.velocity": [1, 0], "boundary.xmin.scalars": {"fuel": 1, "soot": "y"},
            "probe.a": {"point": [0.7, 1]},
            "time": {"step": 0.05, "end": 3}}))
        self.assertAlmostEqual(result["a.soot"], 1 + 3 * 0.7, places=3)


class Combinations(ProgramTest):
    CASE = changed(CAVITY, {"mesh.box.cells": [6, 6], "scalar.dye": {"diffusivity": 1e-4, "initial": "y > 0.5 ? 1 : 0"},
                            "output.average_from": 0.4, "section.cut": {"point": [0.45, 0.5], "normal": [1, 0]}})

    def test_a_restart_on_other_ranks(self):
        for scheme in ("bdf2", "generalized-alpha", "dg1"):
            case = changed(self.CASE, {"time": {"scheme": scheme, "step": 0.2, "end": 2}})
            half = self.solve(changed(case, {"time.end": 1}), ranks=3)
            self.assert_same_flow(self.solve(case), self.solve(case, "--restart", ranks=2, folder=half.folder))

    def test_a_restart_may_add_a_scalar(self):
        case = changed(STRIP, {"time": {"step": 0.1, "end": 0.5}, "initial.velocity": [1, 0]})
        more = changed(case, {"time.end": 1, "scalar.age": {"diffusivity": 0.01, "source": 1},
                              "boundary.xmin.scalars": {"age": 0}})
        result = self.solve(more, "--restart", folder=self.solve(case).folder)
        self.assertAlmostEqual(result["xmax.age"], 0.5, places=3)

    def test_a_steady_solve_goes_on_from_each_of_its_iterations(self):
        case = changed(self.CASE, {"boundary.xmin.scalars": {"dye": "y > 0.5 ? 1 : 0"}, "heat.expansion": 10})
        whole, cut = self.solve(case), self.solve(changed(case, {"checkpoint.minutes": 1e-9}))
        self.assertAlmostEqual(cut["xmax.heat_flow"] / whole["xmax.heat_flow"], 1, places=6)
        self.assertAlmostEqual(cut["a.dye"], whole["a.dye"], places=5)

    def test_a_stored_run_goes_on(self):
        stored = ROOT / "tests" / "data" / "heat-format-1"
        result = self.solve(stored / "case.toml", "--restart", stored / "checkpoint.h5", "--set", "time.end=0.6")
        unbroken = self.solve(stored / "case.toml", "--set", "time.end=0.6")
        for column in ("temperature.mean", "dye.mean", "kinetic_energy"):
            self.assertAlmostEqual(result[column] / unbroken[column], 1, places=6)

    def test_the_other_couplings_carry_passive_fields(self):
        case = changed(JET, {"heat": HEAT, "boundary.xmin.temperature": 1, "initial.temperature": 0,
                             "fluid.viscosity": 0.05, "solver.tolerance": 1e-6, "time": {"step": 0.02, "end": 0.3}})
        expected = self.solve(case)["temperature.mean"]
        for coupling in ("segregated", "projection"):
            result = self.solve(changed(case, {"solver.coupling": coupling}))
            self.assertAlmostEqual(result["temperature.mean"] / expected, 1, delta=2e-3)

    def test_each_solver_takes_options(self):
        case = changed(self.CASE, {"boundary.xmin.scalars": {"dye": 1}, "scalar.dye.diffusivity": 0.01})
        options = "-heat_pc_type lu -scalar_pc_type gamg -transport_ksp_type bcgs -transport_snes_view"
        result = self.solve(case, *options.split())
        for words in ("type: lu", "type: gamg", "type: bcgs"):
            self.assertIn(words, result.stdout)
        self.assertNotIn("was not used", result.stderr)

    def test_converge_and_the_report_have_the_fields(self):
        path, folder = self.write_case(changed(CAVITY, {"mesh.box.cells": [4, 4], "solver": None})), self.scratch()
        self.assertIn("xmax.heat_flow", self.execute(self.command("converge", path, "--output", folder)).stdout)
        self.execute([ROOT / "scripts" / "report", folder / "level-0"])
        page = (folder / "level-0" / "report.html").read_text(encoding="utf-8")
        for words in ("Heat and scalars", 'alt="temperature in the whole 2D domain'):
            self.assertIn(words, page)


class Faults(ProgramTest):
    def test_bad_input_is_refused_by_name(self):
        case = changed(STRIP, {"heat": HEAT, "boundary.xmin.temperature": 300})
        dye = {"diffusivity": 1}
        for changes, words in (
                ({"heat.capacity": None}, ["heat.capacity", "missing"]),
                ({"heat.conductivity": -1}, ["heat.conductivity", "above 0"]),
                ({"boundary.xmin.heat_flux": 1}, ["boundary.xmin", "one thermal condition"]),
                ({"boundary.ymin.heat_transfer": 1}, ["ambient_temperature"]),
                ({"boundary.xmin.temperature": None}, ["level of 'temperature'"]),
                ({"scalar.dye": dye}, ["level of 'dye'"]),
                ({"heat": None}, ["boundary.xmin.temperature", "[heat]"]),
                ({"heat.expansion": 1e-3}, ["reference_temperature", "gravity"]),
                ({"boundary.xmin.scalars": {"ink": 1}}, ["[scalar.ink]"]),
                ({"scalar.sin": dye}, ["scalar.sin", "taken"]),
                ({"scalar.pressure": dye, "boundary.xmin.scalars": {"pressure": 1}}, ["'pressure'"]),
                ({"scalar.heat": dye, "boundary.xmin.scalars": {"heat": 1}}, ["heat_flow"]),
                ({"fluid.viscosity": "1 - temperature / 100"}, ["fluid.viscosity", "where temperature is 300"]),
                ({"fluid.viscosity": "1 + temperature / (1 + shear_rate)"}, ["times a factor"]),
                ({"fluid.viscosity": "temperature", "solver.coupling": "projection", "time": {"step": 1, "end": 1}},
                 ["solver.coupling", "monolithic"])):
            with self.subTest(changes):
                self.assert_refused(changed(case, changes), *words)

    def test_slips_draw_warnings(self):
        case = changed(STRIP, {"heat": HEAT, "boundary.ymin.temperature": 350, "solver.tolerance": 1e-6})
        self.assertIn("fluid enters through 'xmin'", self.solve(case).stderr)
        case = changed(case, {"boundary.xmin.temperature": 300})
        self.assertEqual(self.solve(case).stderr, "")
        self.assertIn("initial.temperature", self.solve(changed(case, {"time": {"step": 0.1, "end": 0.1}})).stderr)
        self.assertIn("thinner than its cells", self.solve(changed(case, {"heat.conductivity": 1e-5})).stderr)


if __name__ == "__main__":
    unittest.main()
