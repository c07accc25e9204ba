"""The adjoint's derivatives, against differences of whole runs and against exact ones."""
import unittest
from pathlib import Path

from support import ProgramTest, changed

HERE = Path(__file__).parent
WALL, SLIP, OUT = {"type": "wall"}, {"type": "slip"}, {"type": "outflow"}
CHANNEL = {"constants": {"mu": 0.05, "U": 1, "a": 0.7},
           "mesh": {"box": {"lower": [0, 0], "upper": [2, 1], "cells": [8, 5]}},
           "fluid": {"viscosity": "mu", "density": 1.5}, "discretization": {"elements": "P2-P2"},
           "solver": {"tolerance": 1e-11},
           "boundary": {"xmin": {"type": "velocity", "value": ["6 * U * y^2 * (1 - y)", "0.2 * y * (1 - y)"]},
                        "xmax": OUT, "ymin": WALL, "ymax": WALL},
           "force": {"ymin": {"center": [0.3, 0.4], "reference_velocity": "U", "reference_area": 2,
                              "drag_direction": [2, 1]}},
           "probe": {"a": {"point": [0.83, 0.37]}}, "section": {"cut": {"point": [1.1, 0.5], "normal": [1, 0.2]}}}
OF_FLOW = ["ymin.force_x", "ymin.torque_z", "xmin.pressure", "a.uy", "a.p"]
CAVITY = {"constants": {"mu": 0.01, "hot": 301, "k": 0.012},
          "mesh": {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [6, 6]}},
          "fluid": {"viscosity": "mu", "gravity": [0, -1]}, "discretization": {"elements": "P2-P2"},
          "heat": {"conductivity": "k", "capacity": 1, "expansion": 1, "reference_temperature": 300.5},
          "solver": {"tolerance": 1e-11}, "probe": {"a": {"point": [0.3, 0.7]}}, "force": {"xmin": {}},
          "boundary": {"xmin": {**WALL, "temperature": "hot"}, "xmax": {**WALL, "temperature": 300}, "ymin": WALL,
                       "ymax": WALL}}
OF_CAVITY = ["xmax.heat_flow", "xmin.force_y", "a.temperature", "a.p", "ymax.temperature"]
TAYLOR_HOOD = {"elements": "P2-P1", "stabilization": "none"}


class SensitivityTest(ProgramTest):
    def assert_match_differences(self, case, columns, constants, ranks=1, share=1e-4, within=2e-5):
        result = self.solve({**case, "sensitivity": {"of": columns, "to": constants}}, ranks=ranks)
        for name in constants:
            value = case["constants"][name]
            step = share * min(abs(value), 1)
            low, high = (self.solve(changed(case, {f"constants.{name}": value + sign * step})).summary["results"]
                         for sign in (-1, 1))
            for column in columns:
                with self.subTest(column=column, constant=name):
                    slope = (high[column] - low[column]) / (2 * step)
                    noise = 1e-10 * max(abs(high[column]), 1e-3) / step
                    self.assertAlmostEqual(result.summary["sensitivities"][column][name], slope,
                                           delta=within * abs(slope) + noise)
        return result


class Flow(SensitivityTest):
    def test_a_small_constant_that_is_added_to_a_large_number(self):
        for level, small in ((101325, 0), (101325, 1e-3), (1e7, 0)):
            case = changed(CHANNEL, {
                "constants": {"dp": small}, "fluid.viscosity": 1, "force": None,
                "boundary.xmin": {"type": "pressure", "pressure": f"{level} + 1 + dp"},
                "boundary.xmax": {"type": "pressure", "pressure": level},
                "sensitivity": {"of": ["xmax.flux", "xmin.pressure"], "to": "dp"}})
            with self.subTest(level=level, small=small):
                slopes = self.solve(case).summary["sensitivities"]
                self.assertAlmostEqual(slopes["xmax.flux"]["dp"], 1 / 24, delta=1e-4 / 24)
                self.assertAlmostEqual(slopes["xmin.pressure"]["dp"], 1, delta=1e-4)

    def test_every_kind_of_column_on_three_ranks(self):
        columns = [*OF_FLOW, "ymin.drag", "ymin.coefficient_y", "ymin.pressure_force_y", "ymin.viscous_force_x",
                   "cut.flux", "cut.pressure"]
        result = self.assert_match_differences(CHANNEL, columns, ["mu", "U"], ranks=3)
        self.assertRegex(result.stdout, r"slope +ymin.force_x by mu: ")

    def test_every_method(self):
        for method in ({"elements": "P1-P1"}, TAYLOR_HOOD, {"elements": "P2-P1"},
                       {"elements": "P1-P1", "stabilization": "least-squares"},
                       {"elements": "P1-P1", "stabilization": "artificial-viscosity"}):
            with self.subTest(method):
                self.assert_match_differences(changed(CHANNEL, {"discretization": method}), OF_FLOW, ["mu"])

    def test_every_kind_of_boundary(self):
        for sides in ({"xmin": {"type": "flow-rate", "value": "a"}, "ymax": SLIP},
                      {"ymax": {"type": "robin", "friction": "a", "value": [0.3, 0]}},
                      {"xmax": {"type": "pressure", "pressure": "a * y"}},
                      {"xmax": {"type": "traction", "value": ["a * y", 0.1], "friction": "0.1 * a"}},
                      {"xmax": {"type": "windkessel", "proximal": "a", "distal": 2, "distal_pressure": "100 * a"},
                       "ymax": {"type": "windkessel", "proximal": 3, "distal_pressure": "100 * a"}}):
            with self.subTest(sides):
                case = changed(CHANNEL, {f"boundary.{name}": side for name, side in sides.items()})
                self.assert_match_differences(case, [*OF_FLOW, "xmax.flux"], ["a"], ranks=2)

    def test_a_closed_domain_under_gravity(self):
        lid = {"type": "velocity", "value": ["U * x * (2 - x)", 0]}
        case = changed(CHANNEL, {"boundary": {"xmin": WALL, "xmax": WALL, "ymin": WALL, "ymax": lid},
                                 "fluid.gravity": [0, "-a"], "fluid.density": "2 * a"})
        for method in (CHANNEL["discretization"], TAYLOR_HOOD):
            self.assert_match_differences(changed(case, {"discretization": method}), [*OF_FLOW, "ymin.force_y"],
                                          ["U", "a"], ranks=2)

    def test_a_periodic_flow_rate(self):
        case = changed(CHANNEL, {"boundary.xmin": {"type": "periodic", "partner": "xmax", "flow_rate": "a"},
                                 "boundary.xmax": None,
                                 "boundary.ymax": {"type": "velocity", "value": ["sin(pi * x)", 0]}})
        self.assert_match_differences(case, ["xmin.pressure_drop", "ymin.force_x", "a.ux"], ["mu", "a"], ranks=2)

    def test_a_turned_period(self):
        case = {"constants": {"mu": 0.1}, "mesh": {"file": HERE / "sector.geo", "parameters": {"across": 3}},
                "fluid": {"viscosity": "mu"}, "discretization": {"elements": "P2-P2"}, "solver": {"tolerance": 1e-11},
                "force": {"outer": {}}, "probe": {"a": {"point": [1.5, 0.02]}},
                "boundary": {"first": {"type": "periodic", "partner": "last"}, "outer": WALL,
                             "inner": {"type": "velocity", "value": ["-y * (1 + x^2 * y^2)", "x * (1 + x^2 * y^2)"]}}}
        self.assert_match_differences(case, ["outer.torque_z", "outer.force_x", "a.ux"], ["mu"], ranks=2)

    def test_a_shear_thinning_fluid_in_three_dimensions(self):
        case = changed(CHANNEL, {
            "mesh.box": {"lower": [0, 0, 0], "upper": [2, 1, 1], "cells": [3, 2, 2]}, "section": None,
            "fluid.viscosity": "mu * (1 + shear_rate^2)^((a - 1) / 2)", "force.ymin": {},
            "probe.a.point": [0.83, 0.37, 0.6], "boundary.xmin": {"type": "flow-rate", "value": "U"},
            "boundary.zmin": SLIP, "boundary.zmax": WALL})
        self.assert_match_differences(case, OF_FLOW, ["a", "U"], ranks=2)

    def test_a_porous_region_in_si_units(self):
        case = {"constants": {"k": 1e-11, "mu": 1e-3},
                "mesh": {"file": HERE / "two_layers.geo", "parameters": {"along": 1, "h": 0.3}, "scale": 1e-3},
                "fluid": {"viscosity": "mu", "density": 1000}, "solver": {"tolerance": 1e-11},
                "region": {"second": {"porous": {"permeability": "k", "inertial_resistance": 1e6}}},
                "boundary": {"left": {**OUT, "pressure": 103000, "backflow": 0}, "right": {**OUT, "pressure": 101325},
                             "top": WALL, "bottom": WALL}}
        self.assert_match_differences(case, ["right.flux"], ["k", "mu"])

    def test_poiseuille_flow_has_its_exact_derivatives(self):
        case = changed(CHANNEL, {"boundary.xmin": {"type": "flow-rate", "value": "a"}, "constants.zero": 0,
                                 "boundary.xmax.pressure": "zero",
                                 "sensitivity": {"of": "xmin.pressure", "to": ["mu", "a", "zero", "U"]}})
        slopes = self.solve(case).summary["sensitivities"]["xmin.pressure"]
        for name, exact in (("mu", 24 * 0.7), ("a", 24 * 0.05), ("zero", 1), ("U", 0)):
            self.assertAlmostEqual(slopes[name], exact, delta=1e-5 * exact + 1e-12, msg=name)


class Heat(SensitivityTest):
    def test_natural_convection(self):
        self.assert_match_differences(CAVITY, OF_CAVITY, ["mu", "hot", "k"], ranks=3)

    def test_a_viscosity_that_follows_the_temperature(self):
        case = changed(CAVITY, {"fluid.viscosity": "mu * exp(300 - temperature)", "discretization": TAYLOR_HOOD})
        self.assert_match_differences(case, OF_CAVITY, ["hot"])

    def test_a_solid_that_conducts_far_better(self):
        case = {"constants": {"q": 0.5, "k": 200, "h": 0.3}, "solver": {"tolerance": 1e-11},
                "mesh": {"file": HERE / "two_layers.geo", "parameters": {"h": 0.3}}, "fluid": {"viscosity": 0.05},
                "discretization": {"elements": "P2-P2"}, "heat": {"conductivity": 0.05, "capacity": 1},
                "region": {"second": {"solid": {"conductivity": "k", "capacity": 1, "density": 1}}},
                "probe": {"a": {"point": [1.3, 1.2]}},
                "boundary": {"left": {"type": "flow-rate", "value": "q", "temperature": 0}, "right": OUT,
                             "bottom": {**WALL, "heat_transfer": "h", "ambient_temperature": 0}, "ends": WALL,
                             "top": {**WALL, "heat_flux": "0.1 * x"}}}
        columns = ["temperature.max", "temperature.mean", "a.temperature", "right.bulk_temperature",
                   "right.enthalpy_flow", "bottom.heat_flow", "left.heat_flow", "left.pressure"]
        self.assert_match_differences(case, columns, ["q", "h"], ranks=3)

    def test_reacting_scalars_with_backflow(self):
        case = changed(CHANNEL, {
            "constants.mu": 0.007, "mesh.box.upper": [1.2, 1],
            "scalar.fuel": {"diffusivity": 0.03, "source": "-a * fuel^2"},
            "scalar.ash": {"diffusivity": 0.03, "source": "a * fuel^2"}, "boundary.ymax.scalar_fluxes": {"fuel": 0.02},
            "boundary.xmin.value": ["y > 0.5 ? 16 * U * (y - 0.5) * (1 - y) : 0", 0], "mesh.box.cells": [12, 8],
            "boundary.xmin.scalars": {"fuel": "y", "ash": 0}, "probe.back": {"point": [1.2, 0.2]}})
        result = self.assert_match_differences(case, ["back.ash", "xmax.ash_flow", "cut.bulk_fuel"], ["a", "U"],
                                               ranks=2)
        self.assertLess(result["back.ux"], 0)


class Input(ProgramTest):
    def test_what_has_no_derivative_is_refused(self):
        for changes, words in (
                ({"sensitivity.to": "nu"}, ["sensitivity.to", "no constant 'nu'", "'mu'"]),
                ({"mesh.box.upper": ["a + 1", 1]}, ["sensitivity.to", "'a' shapes the mesh"]),
                ({"sensitivity.of": "ymin.forcex"}, ["sensitivity.of", "ymin.force_x"]),
                ({"sensitivity.of": "kinetic_energy"}, ["kinetic_energy", "converge"]),
                ({"time": {"step": 1, "end": 1}}, ["sensitivity", "[time]", "converge"])):
            self.assert_refused(changed(CHANNEL, {"sensitivity": {"of": "a.p", "to": "a"}, **changes}), *words)

    def test_options_reach_the_adjoint(self):
        case = {**CHANNEL, "sensitivity": {"of": "a.p", "to": "mu"}}
        plain = self.solve(case).summary["sensitivities"]["a.p"]["mu"]
        direct = self.solve(case, "-adjoint_pc_type", "lu", "-adjoint_ksp_converged_reason", "-adjoint_ksp_typo")
        self.assertRegex(direct.stdout, r"adjoint_ solve converged due to CONVERGED_RTOL iterations 1\n")
        self.assertAlmostEqual(direct.summary["sensitivities"]["a.p"]["mu"], plain, delta=1e-6 * abs(plain))
        self.assertEqual(direct.stderr.count("was not used"), 1)
        self.assertIn("-adjoint_ksp_typo", direct.stderr)

    def test_an_adjoint_that_is_cut_short_fails_and_keeps_the_flow(self):
        case, folder = {**CHANNEL, "sensitivity": {"of": "a.p", "to": "mu"}}, self.scratch() / "out"
        failed = self.solve(case, "-adjoint_ksp_type", "preonly", folder=folder, status=3)
        self.assertIn("-adjoint_ options", failed.stderr)
        self.assertNotIn("sensitivities", failed.summary)
        work = failed.summary["newton_iterations"]
        again = self.solve(case, "--restart", folder=folder)
        self.assertIn("sensitivities", again.summary)
        self.assertEqual(again.summary["newton_iterations"], work)


if __name__ == "__main__":
    unittest.main()
