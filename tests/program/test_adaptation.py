"""Error estimates against true errors, and adaptive refinement from a case file to its results."""
import json
import math
import subprocess
import time
import unittest
from pathlib import Path

import h5py
import numpy as np

from support import ENVIRONMENT, ROOT, ProgramTest, changed, read_table

HERE = Path(__file__).parent
WALL, SLIP, OUT = {"type": "wall"}, {"type": "slip"}, {"type": "outflow"}
LINEAR, QUADRATIC = {"elements": "P1-P1"}, {"elements": "P2-P2"}
TAYLOR_HOOD = {"elements": "P2-P1", "stabilization": "none"}
DRAG, NABH = "cylinder.coefficient_x", 5.57953523384
CYLINDER = {"mesh": {"file": ROOT / "config" / "cylinder2d.geo", "parameters": {"h": 0.12}},
            "fluid": {"viscosity": 1e-3}, "discretization": QUADRATIC,
            "boundary": {"inlet": {"type": "velocity", "value": ["1.2 * y * (0.41 - y) / 0.41^2", 0]}, "outlet": OUT,
                         "walls": WALL, "cylinder": WALL},
            "force": {"cylinder": {"reference_velocity": 0.2, "reference_area": 0.1}}}
ADAPTED = {**CYLINDER, "adapt": {"goal": DRAG, "tolerance": 2e-3}}
# Water in a pipe of 1 cm, by Hagen and Poiseuille.
PIPE = {"mesh": {"file": HERE / "straight_pipe.geo", "scale": 0.01}, "fluid": {"viscosity": 1e-3, "density": 1000},
        "boundary": {"inlet": {"type": "flow-rate", "value": 1e-8}, "outlet": OUT, "wall": WALL}}
PIPE_DROP = 128 * 1e-3 * 0.01 * 1e-8 / (math.pi * 0.01**4)
# Couette flow between the radii 1 and 2, and conduction across it.
RING = {"mesh": {"file": HERE / "ring.geo"}, "fluid": {"viscosity": 0.1},
        "discretization": QUADRATIC, "heat": {"conductivity": 0.3, "capacity": 1}, "force": {"inner": {}},
        "solver": {"tolerance": 1e-9},
        "boundary": {"inner": {"type": "velocity", "value": ["-y", "x"], "temperature": 310},
                     "outer": {**WALL, "temperature": 300}}}
TORQUE, HEAT_FLOW = -16 * math.pi * 0.1 / 3, 2 * math.pi * 0.3 * 10 / math.log(2)


def cells_of(result):
    with h5py.File(result.folder / "adapted-mesh.h5") as mesh:
        return mesh["points"][:], mesh["cells"][:], mesh["facets"][:], json.loads(bytes(mesh["description"][:]))


def points_on(result, name):
    """Of a group of the adapted mesh."""
    points, cells, facets, about = cells_of(result)
    group = [entry["name"] for entry in about["groups"]].index(name)
    ends = [(v, v) for v in range(about["dimension"] + 1)] + [(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)]
    return points[sorted({cells[cell, node] for cell, side, _ in facets[facets[:, 2] == group]
                          for node in range(cells.shape[1]) if side not in ends[node]})]


class Estimates(ProgramTest):
    def assert_estimated(self, case, truths, ranks=1, within=(0.5, 2)):
        result = self.solve({**case, "estimate": {"of": list(truths)}}, ranks=ranks)
        for column, truth in truths.items():
            effectivity = result.summary["estimates"][column] / (truth - result[column])
            self.assertTrue(within[0] < effectivity < within[1], (column, effectivity))
        return result

    def test_the_drag_of_a_cylinder_by_each_method(self):
        for method in (LINEAR, QUADRATIC, TAYLOR_HOOD, {**LINEAR, "stabilization": "artificial-viscosity"}):
            with self.subTest(method):
                self.assert_estimated({**CYLINDER, "discretization": method}, {DRAG: NABH})

    def test_it_is_the_same_on_any_number_of_ranks_and_its_field_adds_up_to_it(self):
        one, three = (self.assert_estimated(CYLINDER, {DRAG: NABH}, ranks) for ranks in (1, 3))
        error = three.summary["estimates"][DRAG]
        self.assertAlmostEqual(one.summary["estimates"][DRAG], error, delta=1e-2 * abs(error))
        field = three.last_fields[f"error_of_{DRAG}"]
        self.assertAlmostEqual(field.sum(), error, delta=1e-9 * abs(error))
        with h5py.File(three.folder / "fields" / "mesh.h5") as mesh:
            worst = mesh["points"][:][mesh["cells"][np.abs(field).argmax()]].mean(axis=0)
        self.assertLess(math.hypot(worst[0] - 0.2, worst[1] - 0.2), 0.15)
        self.assertIn(f'Name="error_of_{DRAG}" AttributeType="Scalar" Center="Cell"',
                      (three.folder / "solution.xdmf").read_text())
        self.assertRegex(three.stdout, rf"estimate +{DRAG}: 5\.\d+, with an error of about")

    def test_a_faceted_pipe_in_si_units(self):
        for changes in ({"mesh.parameters.h": 0.15}, {"discretization": QUADRATIC}):
            self.assert_estimated(changed(PIPE, changes), {"inlet.pressure": PIPE_DROP}, ranks=2)

    def test_a_torque_and_a_heat_flow(self):
        for method in (LINEAR, QUADRATIC):
            self.assert_estimated({**RING, "discretization": method},
                                  {"inner.torque_z": TORQUE, "outer.heat_flow": HEAT_FLOW}, ranks=2)

    def test_the_error_of_the_geometry_that_uniform_refinement_leaves(self):
        self.assert_estimated(changed(RING, {"mesh.parameters.h": 0.9, "mesh.refine": 3}),
                              {"outer.heat_flow": HEAT_FLOW})

    def test_linear_cells_of_a_file_whose_walls_are_curved(self):
        for order, more in ((2, {}), (1, {"curve": True})):
            mesh = self.scratch() / "ring.msh"
            self.execute(["gmsh", "-2", "-order", str(order), HERE / "ring.geo", "-o", mesh])
            self.assert_estimated({**RING, "discretization": LINEAR, "mesh": {"file": mesh, **more}},
                                  {"inner.torque_z": TORQUE}, ranks=2)

    def test_natural_convection(self):
        case = ROOT / "config" / "heated_cavity.toml"
        result = self.solve(case, "--set", "mesh.parameters.n=10", "--set", 'estimate.of="cold.heat_flow"', ranks=2)
        error = 8.8252 / math.sqrt(0.71e6) - result["cold.heat_flow"]
        self.assertAlmostEqual(result.summary["estimates"]["cold.heat_flow"] / error, 1.25, delta=0.75)

    def test_a_probe_and_a_periodic_pressure_drop(self):
        case = {"mesh": {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [4, 6]}}, "fluid": {"viscosity": 0.1},
                "boundary": {"xmin": {"type": "periodic", "partner": "xmax", "flow_rate": 2},
                             "ymin": WALL, "ymax": WALL},
                "probe": {"a": {"point": [0.4, 0.41]}}}
        self.assert_estimated(case, {"xmin.pressure_drop": 2.4, "a.ux": 12 * 0.41 * 0.59}, ranks=2)

    def test_it_can_be_added_to_a_finished_run(self):
        first = self.solve(CYLINDER)
        again = self.solve({**CYLINDER, "estimate": {"of": DRAG}}, "--restart", folder=first.folder)
        self.assertIn(DRAG, again.summary["estimates"])
        self.assertLessEqual(again.summary["newton_iterations"], 1)

    def test_other_flows_and_columns_are_refused_by_name(self):
        for section in ({"estimate": {"of": DRAG}}, {"adapt": ADAPTED["adapt"]}):
            self.assert_refused({**CYLINDER, **section, "time": {"step": 1, "end": 1}}, "[time]", "converge")
            self.assert_refused({**CYLINDER, **section, "turbulence": {"model": "sst"}}, "[turbulence]", "converge")
        self.assert_refused({**CYLINDER, "estimate": {"of": "enstrophy"}}, "estimate.of", "'enstrophy'", "converge")
        self.assert_refused(changed(ADAPTED, {"adapt.goal": "drag"}), "adapt.goal", "no column 'drag'", ranks=2)
        done = self.execute(self.command("converge", self.write_case(ADAPTED), "--output", self.scratch()), status=2)
        self.assertIn("[adapt]", done.stderr)


class Adaptation(ProgramTest):
    def assert_adapts(self, case, column, truth, tolerance, ranks=1):
        result = self.solve({**case, "adapt": {"goal": column, "tolerance": tolerance}}, ranks=ranks)
        self.assertGreater(len(result.summary["adaptation"]["cycles"]), 1)
        self.assertAlmostEqual(result[column], truth, delta=tolerance * abs(truth))
        return result

    def test_a_cylinder_stays_round(self):
        result = self.assert_adapts(CYLINDER, DRAG, NABH, 5e-5, ranks=3)
        rim = points_on(result, "cylinder")
        self.assertGreater(len(rim), 60)
        np.testing.assert_allclose(np.hypot(rim[:, 0] - 0.2, rim[:, 1] - 0.2), 0.05, rtol=1e-9)
        rows = read_table(result.folder / "adaptation.csv")
        cycles = result.summary["adaptation"]["cycles"]
        self.assertEqual([{**cycle, "cycle": i} for i, cycle in enumerate(cycles)], rows)
        self.assertEqual((rows[-1]["value"], rows[-1]["cells"]), (result[DRAG], result.summary["cells"]))
        self.assertEqual(len(result.last_fields[f"error_of_{DRAG}"]), result.summary["cells"])
        self.assertEqual(len(result.history), 1)

    def test_linear_elements_in_a_pipe(self):
        coarse = changed(PIPE, {"mesh.parameters.h": 0.4})
        result = self.assert_adapts(coarse, "inlet.pressure", PIPE_DROP, 0.04, ranks=2)
        wall = points_on(result, "wall")
        np.testing.assert_allclose(np.hypot(wall[:, 0], wall[:, 1]), 0.005, rtol=1e-5)
        np.testing.assert_allclose(points_on(result, "inlet")[:, 2], 0, atol=1e-12)

    def test_a_turned_period(self):
        case = {"mesh": {"file": HERE / "sector.geo", "parameters": {"across": 2}}, "fluid": {"viscosity": 0.1},
                "discretization": QUADRATIC, "force": {"inner": {}},
                "boundary": {"first": {"type": "periodic", "partner": "last"}, "outer": WALL,
                             "inner": {"type": "velocity", "value": ["-y", "x"]}}}
        self.assert_adapts(case, "inner.torque_z", TORQUE / 4, 1e-5, ranks=2)

    def test_a_curved_interface_with_a_solid(self):
        case = changed(RING, {"mesh": {"file": HERE / "two_rings.geo"}, "force": None, "discretization": LINEAR,
                              "region.rotor.solid": {"conductivity": 3, "capacity": 1, "density": 1},
                              "boundary.inner": {**WALL, "temperature": 310}})
        exact = 2 * math.pi * 10 / (math.log(1.4) / 3 + math.log(2 / 1.4) / 0.3)
        self.assert_adapts(case, "outer.heat_flow", exact, 1e-4, ranks=3)

    def test_a_goal_that_is_infinite_is_named(self):
        case = {"mesh": {"box": {"lower": [0, 0], "upper": [1, 1], "cells": [3, 3]}}, "fluid": {"viscosity": 1},
                "boundary": {"xmin": WALL, "xmax": WALL, "ymin": WALL, "ymax": {"type": "velocity", "value": [1, 0]}},
                "force": {"ymax": {}}, "adapt": {"goal": "ymax.force_x", "tolerance": 0.01}}
        self.assertIn("seems to be infinite", self.solve(case, status=3).stderr)

    def test_a_budget_that_runs_out_leaves_results_to_go_on_from(self):
        case = changed(ADAPTED, {"adapt.tolerance": 1e-4, "adapt.max_unknowns": 4000})
        short = self.solve(case, status=3)
        self.assertIn("adapt.max_unknowns", short.stderr)
        summary = short.summary
        self.assertEqual(summary["status"], "failed")
        self.assertTrue(3000 < summary["unknowns"] <= 4000)
        self.assertEqual(len(short.last_fields[f"error_of_{DRAG}"]), summary["cells"])
        self.solve(case, "--restart", folder=short.folder, status=3)
        more = self.solve(changed(case, {"adapt.max_unknowns": 50000}), "--restart", folder=short.folder, ranks=2)
        self.assertAlmostEqual(more[DRAG], NABH, delta=1e-4 * NABH)
        cells = [[cycle["cells"] for cycle in one["adaptation"]["cycles"]] for one in (summary, more.summary)]
        self.assertEqual(cells[1][:len(cells[0])], cells[0])

    def test_a_job_that_is_stopped_at_every_turn_goes_on(self):
        case, folder = changed(ADAPTED, {"checkpoint.keep": 1}), self.scratch() / "out"
        for turn in range(60):
            result = self.solve(case, "--restart", "--wall-time", "0.001", ranks=1 + turn % 2, folder=folder,
                                status=(0, 75))
            with h5py.File(folder / "fields" / "mesh.h5") as mesh:
                self.assertEqual(len(mesh["cells"]), result.summary["cells"])
            if result.summary["status"] == "finished":
                break
        self.assertGreater(turn, 5)
        self.assertAlmostEqual(result[DRAG], NABH, delta=2e-3 * NABH)
        self.assertEqual(len(read_table(folder / "adaptation.csv")),
                         len(self.solve(case).summary["adaptation"]["cycles"]))
        self.assertIn("nothing to do", self.solve(case, "--restart", folder=folder).stdout)

    def test_the_adapted_mesh_starts_an_unsteady_run(self):
        steady = self.solve(ADAPTED)
        cells, drag = steady.summary["cells"], steady[DRAG]
        unsteady = {**CYLINDER, "time": {"step": 50, "end": 100}}
        by_file = self.solve({**unsteady, "mesh": {"file": steady.folder / "adapted-mesh.xdmf"},
                              "initial": {"from": steady.checkpoints[-1]}})
        self.solve(unsteady, "--restart", folder=steady.folder, ranks=2)
        by_restart = self.solve(changed(unsteady, {"time.end": 200}), "--restart", folder=steady.folder, ranks=3)
        self.assertEqual(len(by_restart.history), 4)
        for result in (by_file, by_restart):
            self.assertEqual(result.summary["cells"], cells)
            self.assertAlmostEqual(result[DRAG], drag, delta=1e-3 * drag)

    def test_an_adaptation_survives_kills(self):
        case, folder = self.write_case(changed(ADAPTED, {"adapt.tolerance": 2e-5})), self.scratch() / "out"
        words = self.command("run", case, "--output", folder, "--restart")
        for turn in range(8):
            with subprocess.Popen(words, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as job:
                next((line for line in job.stdout if "cycle" in line), None)
                time.sleep(0.004 * turn**2)
                job.kill()
        result = self.solve(case, "--restart", folder=folder, ranks=2)
        self.assertAlmostEqual(result[DRAG], NABH, delta=2e-5 * NABH)
        self.assertEqual(len(result.last_fields[f"error_of_{DRAG}"]), result.summary["cells"])
        self.assertEqual(len(result.last_fields["points"]), result.summary["unknowns"] // 3)

    def test_a_stored_adaptation_goes_on(self):
        stored = ROOT / "tests" / "data" / "adapt-format-1"
        result = self.solve(stored / "case.toml", "--restart", stored / "checkpoint.h5", ranks=2)
        self.assertIn("goes on with the checkpoint's mesh", result.stdout)
        self.assertAlmostEqual(result["xmin.pressure"], 2.4, delta=0.02 * 2.4)
        before = read_table(stored / "adaptation.csv")
        self.assertEqual(read_table(result.folder / "adaptation.csv")[:len(before) - 1], before[:-1])

    def test_all_that_is_written_is_documented_and_reported(self):
        result = self.solve({**ADAPTED, "constants": {"rho": 1}, "fluid": {"viscosity": 1e-3, "density": "rho"},
                             "sensitivity": {"of": DRAG, "to": "rho"}})
        page = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
        with h5py.File(result.checkpoints[-1]) as file:
            names = [*file, *json.loads(file["description"][()].tobytes())]
        names += [*result.summary, *result.summary["files"], *result.summary["adaptation"]["cycles"][0]]
        self.assertEqual([name for name in names if f"`{name}`" not in page], [])
        self.assertEqual(self.execute([ROOT / "scripts" / "report", result.folder]).stderr, "")
        report = (result.folder / "report.html").read_text(encoding="utf-8")
        for text in (f"{result[DRAG]:.8g}", f"{result.summary['estimates'][DRAG]:.2g}", f"Adapting to {DRAG}",
                     f"{result.summary['sensitivities'][DRAG]['rho']:.6g}"):
            self.assertIn(text, report)

    def test_a_sharp_nose_is_followed_or_else_named(self):
        case = {"mesh": {"file": HERE / "ellipses.geo"}, "fluid": RING["fluid"], "heat": RING["heat"],
                "boundary": {"inner": {**WALL, "temperature": 310}, "outer": {**WALL, "temperature": 300}}}
        adapted = {**case, "adapt": {"goal": "outer.heat_flow", "tolerance": 2e-3}}
        self.assertIn("MeshSizeFromCurvature", self.solve(adapted, ranks=2, status=3).stderr)
        self.assertIn("turns too sharply", self.solve({**case, "estimate": {"of": "outer.heat_flow"}}).stderr)
        exact = 2 * math.pi * 0.3 * 10 / math.log((2 + math.sqrt(3.04)) / 1.2)
        for straight in (0, 1):
            result = self.solve(changed(adapted, {"mesh.parameters": {"per_turn": 12, "straight": straight}}))
            self.assertAlmostEqual(result["outer.heat_flow"], exact, delta=2e-3 * exact)

    def test_a_run_does_not_remove_its_own_mesh(self):
        folder = self.solve(ADAPTED).folder
        again = {**CYLINDER, "mesh": {"file": folder / "adapted-mesh.xdmf"}}
        self.assertIn("another --output", self.solve(again, "--overwrite", folder=folder, status=2, ranks=2).stderr)
        self.solve(again)

    def test_it_does_not_go_on_from_another_mesh(self):
        folder = self.solve(ADAPTED).folder
        for changes in ({"mesh.parameters.h": 0.1}, {"mesh.scale": 1.001}):
            refused = self.solve(changed(ADAPTED, changes), "--restart", folder=folder, status=2)
            self.assertIn("another mesh", refused.stderr)


if __name__ == "__main__":
    unittest.main()
