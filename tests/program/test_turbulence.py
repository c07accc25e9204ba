"""Turbulence models and wall functions, against DNS, correlations and exact solutions."""
import math
import re
import tomllib
import unittest
from pathlib import Path

from support import ROOT, ProgramTest, changed, read_table
from test_regions import RINGS

HERE = Path(__file__).parent
MODELS, ELEMENTS = ("spalart-allmaras", "sst"), ("P1-P1", "P2-P2")
# The friction velocity is 1, so the flux is the bulk velocity in wall units.
CHANNEL = {
    "mesh": {"file": HERE / "half_channel.geo"},
    "fluid": {"viscosity": 1 / 5186, "gravity": [1, 0]},
    "discretization": {"elements": "P2-P2"},
    "turbulence": {"model": "spalart-allmaras"},
    "boundary": {"xmin": {"type": "periodic", "partner": "xmax"}, "ymin": {"type": "wall", "wall_function": True},
                 "ymax": {"type": "slip"}},
    "force": {"ymin": {}},
}
BULK_AT_5186, BULK_AT_587 = 24.104, 18.654  # Lee and Moser 2015; Moser, Kim and Mansour 1999
COARSE_CHANNEL = changed(CHANNEL, {"mesh": {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [3, 10]}}})
DUCT = {  # water at 1 m/s between plates 5 cm apart
    "mesh": {"box": {"lower": [0, 0], "upper": [1, 0.05], "cells": [20, 6]}},
    "fluid": {"density": 1000, "viscosity": 1e-3},
    "discretization": {"elements": "P2-P2"},
    "turbulence": {"model": "spalart-allmaras"},
    "boundary": {"xmin": {"type": "flow-rate", "value": 0.05}, "xmax": {"type": "outflow"},
                 "ymin": {"type": "wall", "wall_function": True}, "ymax": {"type": "wall", "wall_function": True}},
}
DEAN = 0.073 * 5e4**-0.25 * 500 * 2 / 0.05  # its pressure drop by Dean's correlation (1978)
PERIODIC_BOX = {
    "mesh": {"box": {"lower": [0, 0, 0], "upper": ["2 * pi"] * 3, "cells": [4, 4, 4]}},
    "fluid": {"viscosity": 1e-4},
    "discretization": {"elements": "P2-P2"},
    "boundary": {f"{axis}min": {"type": "periodic", "partner": f"{axis}max"} for axis in "xyz"},
}


def field(result, name):
    fields = result.last_fields
    return fields["points"], fields[name]


class TurbulenceTest(ProgramTest):
    def assert_near(self, value, reference, share, message=None):
        self.assertAlmostEqual(value / reference, 1, delta=share, msg=message)

    def solve_quietly(self, case, *options, **named):
        result = self.solve(case, *options, **named)
        self.assertEqual(result.summary["warnings"], [])
        return result


class Models(TurbulenceTest):
    def test_a_channel_that_is_resolved_to_the_wall(self):
        for model in MODELS:
            for elements in ELEMENTS:
                result = self.solve_quietly(changed(CHANNEL, {
                    "mesh.parameters": {"rows": 40, "growth": 1.15}, "fluid.viscosity": 1 / 587,
                    "boundary.ymin.wall_function": None, "turbulence.model": model,
                    "discretization.elements": elements}))
                self.assert_near(result["xmin.flux"], -BULK_AT_587, 0.02 if model == "sst" else 0.005, model + elements)
                self.assertLess(result.summary["newton_iterations"], 40)

    def test_homogeneous_turbulence_decays_by_its_power_law_at_second_order_in_time(self):
        def errors(step):
            result = self.solve(changed(PERIODIC_BOX, {
                "mesh.box.cells": [3, 3, 3], "discretization": None, "initial.velocity": [2, 0, 0],
                "turbulence": {"model": "sst", "intensity": 0.1, "viscosity_ratio": 60}, "solver.tolerance": 1e-10,
                "time": {"step": step, "end": 2}}))
            growth = 1 + 0.0828 * 10 * 2
            exact = {"turbulent_kinetic_energy": 0.06 * growth**(-0.09 / 0.0828),
                     "specific_dissipation_rate": 10 / growth}
            return [abs(field(result, name)[1] / value - 1).max() for name, value in exact.items()]

        for coarse, fine in zip(errors(0.1), errors(0.05)):
            self.assertLess(fine, 2e-3)
            self.assertGreater(math.log2(coarse / fine), 1.8)

    def test_units_do_not_matter(self):
        for model in MODELS:
            case = changed(COARSE_CHANNEL, {"turbulence.model": model, "solver.tolerance": 1e-9})
            length, speed = 1e-3, 50
            scaled = self.solve(changed(case, {"mesh.scale": length, "fluid": {
                "density": 900, "viscosity": 900 * length * speed / 5186, "gravity": [speed**2 / length, 0]}}))
            self.assert_near(scaled["xmin.flux"] / (length * speed), self.solve(case)["xmin.flux"], 1e-6)

    def test_steps_in_time_reach_the_steady_state(self):
        steady = self.solve(COARSE_CHANNEL)["xmin.flux"]
        for scheme in ("bdf2", "dg1", "generalized-alpha"):
            result = self.solve(changed(COARSE_CHANNEL, {
                "time": {"scheme": scheme, "step": 2, "end": 400, "steady_tolerance": 1e-6}}))
            self.assert_near(result["xmin.flux"], steady, 2e-3, scheme)

    def test_a_duct_under_a_given_rate_or_the_pressure_that_it_takes(self):
        for model in MODELS:
            case = changed(DUCT, {"turbulence.model": model})
            result = self.solve_quietly(case, ranks=2)
            self.assert_near(result["xmin.pressure"], DEAN, 0.1, model)
            self.assertLess(result.summary["newton_iterations"], 30)
            inlet = {"type": "outflow", "pressure": DEAN + 1000 / 2, "viscosity_ratio": 80, "intensity": 0.04}
            driven = self.solve(changed(case, {"boundary.xmin": inlet}))
            self.assert_near(driven["xmax.flux"], 0.05, 0.05, model)
            self.assertIn("total pressure", driven.stderr)

    def test_a_developed_inflow_is_blunter_at_a_high_reynolds_number(self):
        result = self.solve(changed(DUCT, {"fluid": {"viscosity": 2e-8}, "mesh.box.cells": [20, 40]}))
        self.assert_near(result["xmin.pressure"], 0.00898 * 10 / 2, 0.15)  # Colebrook at Re 5e6

    def test_petsc_options_change_the_work_and_not_the_answer(self):
        plain = self.solve(DUCT)
        for options in ("-ksp_type gmres", "-ksp_type bcgs", "-snes_lag_jacobian 3", "-snes_lag_preconditioner 2",
                        "-pc_type ilu", "-pc_type fieldsplit -pc_fieldsplit_type schur", "-turbulence_pc_type lu"):
            tuned = self.solve_quietly(DUCT, *options.split())
            self.assert_near(tuned["xmin.pressure"], plain["xmin.pressure"], 1e-4, options)

    def test_an_inlet_at_a_static_pressure_is_named(self):
        for inlet in ({"type": "outflow", "backflow": 0}, {"type": "pressure"}):
            result = self.solve(changed(DUCT, {"boundary.xmin": inlet | {"pressure": DEAN}}), status=(0, 3))
            self.assertRegex(result.stderr, "'xmin' at a given static pressure.*total pressure")

    def test_the_inflow_has_the_turbulence_that_it_is_given(self):
        for model in MODELS:
            result = self.solve(changed(DUCT, {
                "turbulence": {"model": model, "viscosity_ratio": 3},
                "boundary": {"xmin": {"type": "velocity", "value": [1, 0], "viscosity_ratio": 400, "intensity": 0.02},
                             "xmax": {"type": "outflow"}, "ymin": {"type": "slip"}, "ymax": {"type": "slip"}}}))
            points, viscosity = field(result, "eddy_viscosity")
            self.assert_near(viscosity[points[:, 0] == 0].mean(), 400e-6, 1e-3, model)
        self.assert_near(field(result, "turbulent_kinetic_energy")[1].max(), 1.5 * 0.02**2, 1e-3)

    def test_wale_drains_a_vortex_as_its_viscosity_says(self):
        case = changed(PERIODIC_BOX, {
            "initial.velocity": ["sin(x) * cos(y) * cos(z)", "-cos(x) * sin(y) * cos(z)", 0],
            "time": {"step": 0.05, "end": 0.2}, "solver.tolerance": 1e-8})
        laminar = self.solve(case)
        implicit = self.solve_quietly(changed(case, {"turbulence.model": "implicit"}))
        self.assertEqual(implicit["kinetic_energy"], laminar["kinetic_energy"])
        losses = [laminar["kinetic_energy"] - self.solve_quietly(
            changed(case, {"turbulence": {"model": "wale", "wale_constant": constant}}), ranks=ranks)["kinetic_energy"]
            for constant, ranks in ((0.1, 1), (0.2, 3))]
        self.assertGreater(losses[0], 1e-6)
        self.assert_near(losses[1] / losses[0], 4, 0.01)


class WallFunctions(TurbulenceTest):
    def test_a_slip_that_alternates_on_long_flat_cells_is_named(self):
        result = self.solve(changed(DUCT, {"mesh.box.cells": [10, 50]}), ranks=2)
        points, velocity = field(result, "velocity")
        walls = [abs(velocity[on, 0])[points[on, 0].argsort()] for on in (points[:, 1] == 0, points[:, 1] > 0.04999)]
        ripple = sum(abs(u[1::2] - (u[:-1:2] + u[2::2]) / 2).sum() for u in walls) / sum(u[1::2].sum() for u in walls)
        self.assertIn(f"alternates from node to node by {100 * ripple:.0f} %", result.stderr)
        self.assertEqual(self.solve(changed(DUCT, {"mesh.box.cells": [20, 25]})).stderr, "")

    def test_the_flow_hardly_depends_on_y_plus(self):
        for rows, growth in ((40, 1.18), (32, 1.15), (32, 1.11), (24, 1.1), (16, 1)):
            first = (growth - 1) / (growth**rows - 1) if growth > 1 else 1 / rows
            for model in MODELS:
                for order, elements in enumerate(ELEMENTS, 1):
                    result = self.solve_quietly(changed(CHANNEL, {
                        "mesh.parameters": {"rows": rows, "growth": growth}, "turbulence.model": model,
                        "discretization.elements": elements}))
                    label = f"{model} on {elements} at y+ {5186 * first:.0f}"
                    self.assert_near(result["xmin.flux"], -BULK_AT_5186, 0.06 if model == "sst" else 0.03, label)
                    # The convective form conserves momentum only as far as the velocity is free of divergence.
                    balance = 1e-3 if order == 1 else 0.025
                    self.assert_near(result["ymin.force_x"], 1, balance, label)
                    self.assert_near(result["ymin.y_plus"], 5186 * first / order, balance, label)

    def test_the_fields_have_its_stress_and_the_distance(self):
        result = self.solve(changed(COARSE_CHANNEL, {"output.fields": ["wall_shear_stress"]}), ranks=3)
        points, shear = field(result, "wall_shear_stress")
        on_wall = points[:, 1] == 0
        self.assertLess(abs(shear[on_wall, 0] - 1).max(), 0.02)  # vertices and the middles of edges differ a little
        self.assertLess(abs(field(result, "y_plus")[1][on_wall] - 5186 / 20).max(), 0.01 * 5186 / 20)
        self.assertLess(abs(field(result, "wall_distance")[1] - points[:, 1]).max(), 1e-12)

    def test_long_cells_that_end_in_the_buffer_layer(self):
        for rows in (40, 60, 100):
            result = self.solve(changed(DUCT, {"mesh.box.cells": [20, rows]}))
            self.assertEqual(["alternates" in warning for warning in result.summary["warnings"]], [True], rows)
            self.assert_near(result["xmin.pressure"] - result["xmax.pressure"], DEAN, 0.1, rows)

    def test_a_square_duct_converges_in_spite_of_its_corners(self):
        wall = DUCT["boundary"]["ymin"]
        for viscosity, friction in ((1e-3, 0.02089), (4e-3, 0.02914)):  # Colebrook, on the hydraulic diameter
            for model in MODELS:
                result = self.solve_quietly(changed(DUCT, {
                    "mesh.box": {"lower": [0, 0, 0], "upper": [1, 0.05, 0.05], "cells": [8, 4, 4]},
                    "boundary.xmin.value": 0.05**2, "boundary.zmin": wall, "boundary.zmax": wall,
                    "fluid.viscosity": viscosity, "turbulence.model": model}))
                self.assert_near(result["xmin.pressure"], friction * 20 * 500, 0.12, model)
                self.assertLess(result.summary["newton_iterations"], 20)

    def test_it_does_not_matter_which_wall_moves(self):
        forces = []
        for lower, upper in ((0, 1), (-1, 0), (2, 3)):
            walls = {name: {"type": "velocity", "value": [speed, 0], "wall_function": True}
                     for name, speed in (("ymin", lower), ("ymax", upper))}
            forces.append(self.solve(changed(COARSE_CHANNEL, {
                "fluid": {"viscosity": 1e-5}, "boundary": CHANNEL["boundary"] | walls}))["ymin.force_x"])
        # Plane Couette flow, by the law of Robertson (1959), on half the gap and half the speed.
        self.assert_near(forces[0], 0.5**2 * (0.19 / math.log10(25000))**2, 0.1)
        # The stabilisation alone knows the frame, by the speed relative to the mesh.
        self.assert_near(forces[1], forces[0], 0.04)
        self.assert_near(forces[2], forces[0], 0.04)

    def test_a_wall_that_turns_with_its_frame_is_one_that_moves(self):
        torques = []
        for changes in ({}, {"region": None, "boundary.inner": {"type": "velocity", "value": ["-y", "x"]}}):
            case = changed(RINGS, changes | {"fluid.viscosity": 1e-5, "turbulence.model": "spalart-allmaras"})
            for wall in case["boundary"].values():
                wall["wall_function"] = True
            torques.append(self.solve(case)["inner.torque_z"])
        self.assert_near(*torques, 0.03)

    def test_a_large_eddy_simulation_takes_it(self):
        for model in ("wale", "implicit"):
            result = self.solve(changed(COARSE_CHANNEL, {
                "turbulence.model": model, "fluid.gravity": None, "initial.velocity": [16.320216, 0],
                "fluid.viscosity": 0.0625 / 100, "time": {"step": 1e-6, "end": 2e-6}}))
            self.assert_near(result["ymin.force_x"], 1, 1e-3)  # its matching point is at y+ = 100


class Heat(TurbulenceTest):
    WATER = changed(DUCT, {"heat": {"conductivity": 0.6, "capacity": 4180}, "boundary.xmin.temperature": 300})

    def test_a_pipe_has_the_heat_transfer_of_gnielinski(self):
        for prandtl, nusselt in ((0.71, 104.7), (7, 328.6)):
            result = self.solve(ROOT / "config" / "turbulent_pipe.toml", "--set", f"constants.Pr={prandtl}",
                                "--set", "mesh.parameters.n=6", "--set", "turbulence.model=sst")
            self.assert_near(-5e4 * prandtl / 4 / result["inlet.bulk_temperature"], nusselt, 0.1)

    def test_probes_and_lines_on_a_wall_give_its_own_temperature(self):
        result = self.solve(changed(self.WATER, {"boundary.ymin.temperature": 350, "probe.wall.point": [0.73, 0],
                                                 "line.up": {"from": [0.73, 0], "to": [0.73, 0.01], "points": 11}}),
                            ranks=2)
        on_wall, *in_fluid = (row["temperature"] for row in read_table(result.folder / "up.csv"))
        self.assertAlmostEqual(result["wall.temperature"], 350, places=6)
        self.assertAlmostEqual(on_wall, 350, places=6)
        self.assertEqual(in_fluid, sorted(in_fluid, reverse=True))
        self.assertLess(in_fluid[0], 330)

    def test_every_kind_of_condition_gives_the_walls_own_temperature(self):
        heated = self.solve_quietly(changed(self.WATER, {"boundary.ymin.temperature": 350}), ranks=2)
        power = heated["ymin.heat_flow"]
        carried = heated["xmax.enthalpy_flow"] + heated["xmin.enthalpy_flow"] + heated["xmin.heat_flow"]
        self.assert_near(carried, -power, 1e-4)
        self.assertAlmostEqual(heated["ymin.temperature"], 350, places=9)
        self.assertAlmostEqual(heated["temperature.max"], 350, places=9)
        points, temperature = field(heated, "temperature")
        self.assertLess(abs(temperature[points[:, 1] == 0] - 350).max(), 1e-9)

        given_flux = self.solve(changed(self.WATER, {"boundary.ymin.heat_flux": -power}))
        self.assertAlmostEqual(given_flux["ymin.temperature"], 350, delta=1)
        through_a_film = self.solve(changed(self.WATER, {
            "boundary.ymin": DUCT["boundary"]["ymin"] | {"heat_transfer": -power / 50, "ambient_temperature": 400}}))
        self.assertAlmostEqual(through_a_film["ymin.temperature"], 350, delta=0.5)
        self.assert_near(through_a_film["ymin.heat_flow"], power, 0.01)

    def test_a_scalar_spreads_as_the_temperature_does(self):
        result = self.solve(changed(self.WATER, {
            "turbulence.schmidt": 0.85, "scalar.salt.diffusivity": 0.6 / 4.18e6, "boundary.xmin.scalars": {"salt": 0},
            "boundary.ymin.temperature": 301, "boundary.ymin.scalars": {"salt": 1}}))
        self.assert_near(result["xmax.bulk_salt"], result["xmax.bulk_temperature"] - 300, 1e-4)

    def test_buoyancy_and_a_viscosity_that_follows_the_temperature(self):
        hot = changed(self.WATER, {"boundary.xmin.temperature": 330, "boundary.xmin.value": 0.025})
        plain = self.solve(changed(hot, {"fluid.viscosity": 5e-4}))
        warm = changed(hot, {"fluid.viscosity": "1e-3 * 2^((300 - temperature) / 30)",
                             "boundary.xmax.temperature": 330, "initial.temperature": 300})
        self.assert_near(self.solve(warm)["xmin.pressure"], plain["xmin.pressure"], 1e-3)
        lifted = self.solve(changed(self.WATER, {
            "fluid.gravity": [-10, 0], "heat.expansion": 2e-4, "heat.reference_temperature": 300,
            "boundary.ymin.temperature": 350, "boundary.ymax.temperature": 350}))
        lift = 1000 * 10 * 2e-4 * (lifted["temperature.mean"] - 300)
        unheated = self.solve(self.WATER)["xmin.pressure"] + 1e4
        self.assertAlmostEqual(lifted["xmin.pressure"], unheated - lift, delta=0.3 * lift)


class Restarts(TurbulenceTest):
    def test_time_steps_go_on_on_other_ranks(self):
        for model in (*MODELS, "wale"):
            case = changed(COARSE_CHANNEL, {"turbulence.model": model, "initial.velocity": ["20 + sin(2 * pi * x)", 0],
                                            "time": {"step": 0.02, "end": 0.2}, "solver.tolerance": 1e-10})
            half = self.solve(changed(case, {"time.end": 0.1}), ranks=3)
            self.assert_same_flow(self.solve(case), self.solve(case, "--restart", ranks=2, folder=half.folder), 1e-5)

    def test_a_steady_solve_that_is_stopped_in_every_iteration_ends_the_same(self):
        path, folder = self.write_case(changed(DUCT, {"turbulence.model": "sst"})), self.scratch() / "out"
        whole = self.solve(path)
        for turn in range(whole.summary["newton_iterations"] + 3):
            done = self.solve(path, "--restart", "--wall-time", "0.001", folder=folder,
                              status=(0, 75), ranks=2 if turn == 3 else 1)
            if done.summary["status"] == "finished":
                break
        self.assertGreater(turn, 3)
        self.assert_near(done["xmin.pressure"], whole["xmin.pressure"], 1e-4)

    def test_one_model_starts_from_anothers_flow_and_a_finer_mesh_from_a_coarser(self):
        first = self.solve(DUCT)
        sst = changed(DUCT, {"turbulence.model": "sst"})
        self.assert_near(self.solve(sst, "--restart", folder=first.folder)["xmin.pressure"],
                         self.solve(sst)["xmin.pressure"], 1e-4)
        finer = changed(sst, {"mesh.refine": 1})
        cold, warm = self.solve(finer), self.solve(changed(finer, {"initial.from": first.checkpoints[-1]}))
        self.assert_near(warm["xmin.pressure"], cold["xmin.pressure"], 1e-4)
        self.assertLess(warm.summary["newton_iterations"], cold.summary["newton_iterations"])


class Advice(TurbulenceTest):
    LAMINAR = changed(DUCT, {"turbulence": None, "boundary.ymin.wall_function": None,
                             "boundary.ymax.wall_function": None})

    def check(self, case):
        return self.execute(self.command("check", self.write_case(case)))

    def test_check_names_a_turbulent_flow_and_foresees_y_plus(self):
        done = self.check(self.LAMINAR)
        self.assertIn("likely turbulent", done.stdout)
        self.assertIn("[turbulence]", done.stderr)
        self.assertEqual(self.check(changed(self.LAMINAR, {"boundary.xmin.value": 0.001})).stderr, "")
        done = self.check(DUCT)
        self.assertEqual(done.stderr, "")
        foreseen = float(re.search(r"y\+ +ymin: about (\d+)", done.stdout)[1])
        self.assert_near(foreseen, self.solve(DUCT)["ymin.y_plus"], 0.15)

    def test_a_flow_that_a_force_drives_is_named_once_it_is_known(self):
        result = self.solve(changed(COARSE_CHANNEL, {
            "turbulence": None, "boundary.ymin.wall_function": None, "fluid.viscosity": 0.005}))
        self.assertIn("[turbulence]", result.stderr)

    def test_a_wall_whose_y_plus_does_not_suit_it_is_named(self):
        resolved = changed(DUCT, {"boundary.ymin.wall_function": None})
        for message in (self.check(resolved).stderr, self.solve(resolved).stderr):
            self.assertRegex(message, r"'ymin'.*y\+.*wall_function = true")
            self.assertNotIn("ymax", message)
        self.assertRegex(self.solve(changed(DUCT, {"fluid.viscosity": 4e-5})).stderr, r"'ymax'.*y\+.*thinner cells")

    def test_a_solid_is_not_offered_a_wall_function(self):
        result = self.solve(ROOT / "config" / "heat_sink.toml", "--set", "mesh.parameters.h=2",
                            "--set", "turbulence.model=spalart-allmaras")
        self.assertRegex(result.stderr, r"'sink_interface'.*for 1 or less\.")

    def test_a_model_in_a_laminar_duct_is_named(self):
        self.assertIn("laminar", self.check(changed(DUCT, {"boundary.xmin.value": 0.001})).stderr)

    def test_a_flow_that_does_not_settle_fails_with_its_mean_and_spread(self):
        result = self.solve(changed(DUCT, {"force.ymin": {}}), "-snes_max_it", "4", status=3)
        mean, spread = map(float, re.search(r"ymin.force_x (\S+) ± (\S+)", result.stderr).groups())
        self.assert_near(mean, DEAN * 0.05 / 2, 0.3)
        self.assertTrue(0 < spread < mean)
        self.assertIn("xmin.pressure", result.summary["reason"])

    def test_init_writes_a_model_for_a_turbulent_flow(self):
        def first_case(speed):
            return self.execute(self.command("init", ROOT / "config" / "bend.geo", "--scale", 0.05, "--density", 1000,
                                             "--viscosity", 1e-3, "--speed", speed)).stdout

        self.assertNotIn("turbulence", tomllib.loads(first_case(0.02)))
        result = self.solve_quietly(changed(tomllib.loads(first_case(1)), {"solver.tolerance": 1e-3}))
        self.assert_near(result["inlet.pressure"], 240, 0.1)

    def test_what_does_not_go_together_is_refused(self):
        for changes, words in (
                ({"turbulence": None}, ("wall_function", "[turbulence]")),
                ({"mesh.box.cells": [10, 1], "discretization": None}, ("every node lies on a wall", "P2-P2")),
                ({"turbulence.model": "k-epsilon"}, ("sst",)),
                ({"turbulence.model": "wale"}, ("steady", "[time]")),
                ({"turbulence.intensity": 5}, ("0.05",)),
                ({"turbulence.viscosity_ratio": 0}, ("viscosity_ratio",)),
                ({"turbulence.wale_constant": 0.5}, ("wale_constant",)),
                ({"fluid.convection": False}, ("Stokes",)),
                ({"fluid.viscosity": "1e-3 / (1 + shear_rate)^0.1"}, ("shear_rate", "Newtonian")),
                ({"time": {"step": 1, "end": 1}, "solver.coupling": "segregated"}, ("monolithic",)),
                ({"boundary.xmin": {"type": "velocity", "value": [1, 0], "wall_function": True}}, ("xmin", "no wall"))):
            with self.subTest(changes):
                self.assert_refused(changed(DUCT, changes), *words)


class Statistics(TurbulenceTest):
    def test_a_line_is_averaged_over_homogeneous_directions_and_time(self):
        # A wave that travels along x: u = 1 + t, and v = sin(x − t − t² / 2).
        case = changed(PERIODIC_BOX, {
            "mesh.box.cells": [24, 3, 3], "fluid": {"viscosity": 1e-9, "gravity": [1, 0, 0]},
            "initial.velocity": [1, "sin(x)", 0], "time": {"step": 0.02, "end": 0.6}, "output.average_from": 0.2,
            "line.mean": {"from": [0, 1, 0], "to": [0, 2, 0], "points": 2,
                          "average_along": [["2 * pi", 0, 0], [0, 0, "2 * pi"]]}})
        for row in read_table(self.solve(case, ranks=2).folder / "mean.csv"):
            for column, value in {"ux": 1.4, "uy": 0, "uu": 0.4**2 / 12, "uv": 0, "vv": 0.5, "ww": 0}.items():
                self.assertAlmostEqual(row[column], value, delta=1e-3, msg=column)


if __name__ == "__main__":
    unittest.main()
