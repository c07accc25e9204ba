"""A run that goes on from a checkpoint is the run that was never broken."""
import shutil

import h5py
import numpy
from batch import CAVITY, CHANNEL, HALF, BatchTest, contents, output_times, read_series
from support import changed

DUCT = {
    "mesh.box": {"lower": [0, 0, 0], "upper": [2, 1, 1], "cells": [4, 2, 2]},
    "boundary.xmin.value": ["16 * y * (1 - y) * z * (1 - z) * sin(3 * t)^2", 0, 0],
    "boundary.zmin.type": "wall",
    "boundary.zmax.type": "wall",
    "probe.middle.point": [0.9, 0.4, 0.6],
}


class Continuing(BatchTest):
    def assert_continues(self, changes, before=1, after=1):
        first = self.solve(changed(HALF, changes), ranks=before)
        case = changed(CHANNEL, changes)
        self.assert_like_unbroken(case, self.solve(case, "--restart", ranks=after, folder=first.folder))

    def test_on_more_ranks(self):
        self.assert_continues({}, after=3)

    def test_on_fewer_ranks_with_quadratic_tetrahedra(self):
        self.assert_continues({**DUCT, "discretization.elements": "P2-P2"}, before=3, after=2)

    def test_with_periodic_boundaries_and_taylor_hood_elements(self):
        self.assert_continues({"boundary.xmin": {"type": "periodic", "partner": "xmax"}, "boundary.xmax": None,
                               "fluid.gravity": ["sin(4 * t) * (1 + y)", 0], "initial.noise": 0.05,
                               "discretization.elements": "P2-P1"}, before=2)

    def test_in_every_scheme(self):
        for scheme in ("dg0", "cg1", "dg1", "generalized-alpha"):
            with self.subTest(scheme):
                self.assert_continues({"time.scheme": scheme})

    def test_in_every_coupling(self):
        for coupling in ("segregated", "projection"):
            with self.subTest(coupling):
                self.assert_continues({"solver.coupling": coupling})

    def test_with_a_circuit(self):
        self.assert_continues({"boundary.xmax": {"type": "windkessel", "proximal": 0.1, "distal": 2, "capacitance": 1}})

    def test_with_averages(self):
        self.assert_continues({"output.average_from": 0.12, "output.fields": ["wall_shear_stress", "vorticity"]})

    def test_with_an_output_interval_that_the_break_misses(self):
        self.assert_continues({"output": {"interval": 0.17}})

    def test_with_chosen_steps_after_every_one(self):
        case = changed(CHANNEL, {"time.tolerance": 1e-2, "time.end": 0.4, "initial.velocity": ["4 * y * (1 - y)", 0],
                                 "boundary.xmin.value": ["4 * y * (1 - y) * cos(5 * t)", 0]})
        path, folder = self.write_case(case), self.scratch()
        for _ in range(len(self.solve(path).history) - 1):
            self.solve(path, "--restart", "--wall-time", "0.001", folder=folder, status=75)
        self.assert_like_unbroken(case, self.solve(path, "--restart", folder=folder))

    def test_a_finished_job_does_nothing(self):
        for case in (CHANNEL, CAVITY):
            first = self.solve(case, "--restart")
            before = contents(first.folder)
            self.assertIn("nothing to do", self.solve(case, "--restart", folder=first.folder).stdout)
            self.assertEqual(contents(first.folder), before)

    def test_a_job_killed_after_its_last_checkpoint_takes_no_more_steps(self):
        first = self.solve(CHANNEL)
        (first.folder / "summary.json").unlink()
        self.assert_like_unbroken(CHANNEL, self.solve(CHANNEL, "--restart", folder=first.folder))

    def test_a_finished_job_samples_a_new_line(self):
        first = self.solve(CAVITY)
        history = first.history
        case = changed(CAVITY, {"line.up": {"from": [0.5, 0], "to": [0.5, 1]}})
        self.assertEqual(self.solve(case, "--restart", folder=first.folder).history, history)
        self.assertTrue((first.folder / "up.csv").exists())
        self.assertIn("nothing to do", self.solve(case, "--restart", folder=first.folder).stdout)


class ChangingTheCase(BatchTest):
    def test_another_step_keeps_the_times_and_the_order(self):
        # BDF2 is exact for this flow on any steps, but only if it weights the old levels by their true times. The
        # pressure drop is the acceleration.
        plug = {"type": "velocity", "value": ["t^2", 0]}
        case = changed(HALF, {"boundary.xmin": plug, "boundary.ymin": plug, "boundary.ymax": plug, "force": None})
        first = self.solve(changed(case, {"time.end": 1}))
        resumed = self.solve(case, "--restart", "--set", "time.step=0.02", "--set", "time.end=1.1", folder=first.folder)
        self.assertIn("time.step: 0.05 -> 0.02", resumed.stdout)
        later = resumed.history[20:]
        numpy.testing.assert_allclose([row["time"] for row in later], [1.02, 1.04, 1.06, 1.08, 1.1], rtol=1e-12)
        numpy.testing.assert_allclose([row["xmin.pressure"] for row in later], [4 * row["time"] for row in later],
                                      rtol=1e-4)

    def test_other_keys_are_reported_and_a_new_column_joins_the_history(self):
        first = self.solve(HALF)
        before = first.history
        case = changed(CHANNEL, {"fluid.viscosity": 0.03, "time.scheme": "cg1", "probe.late.point": [1, 0.5]})
        resumed = self.solve(case, "--restart", folder=first.folder)
        for change in ("fluid.viscosity: 0.02 -> 0.03", "time.scheme: not set", "probe.late.point"):
            self.assertIn(change, resumed.stdout)
        self.assertEqual(resumed.history[:6], before)
        self.assertEqual(["late.p" in row for row in resumed.history], 6 * [False] + 6 * [True])

    def test_another_mesh_or_other_elements_are_refused_and_nothing_is_touched(self):
        first = self.solve(HALF)
        before = contents(first.folder)
        for changes, word, ranks in (({"mesh.box.cells": [6, 10]}, "another mesh", 1),
                                     ({"mesh.box.upper": [2.001, 1]}, "another mesh", 2),
                                     ({"discretization.elements": "P2-P2"}, "P1-P1 elements", 1)):
            refused = self.solve(changed(CHANNEL, changes), "--restart", folder=first.folder, ranks=ranks, status=2)
            self.assertEqual(refused.stderr.count(word), 1)
            self.assertEqual(contents(first.folder), before)

    def test_a_steady_flow_starts_an_unsteady_run(self):
        steady = self.solve(CAVITY)
        energy = steady["kinetic_energy"]
        unsteady = self.solve(changed(CAVITY, {"time": {"step": 0.1, "end": 0.2}}), "--restart", folder=steady.folder)
        self.assertAlmostEqual(unsteady["kinetic_energy"], energy, delta=0.02 * energy)
        self.assertTrue((steady.folder / "previous-1/history.csv").exists())


class NamingTheCheckpoint(BatchTest):
    CASE = changed(CHANNEL, {"checkpoint.keep": 9})
    SHORTER = changed(CASE, {"time.end": 0.3})

    def test_going_back_keeps_the_later_results(self):
        first = self.solve(self.CASE)
        history, times = (first.folder / "history.csv").read_text(), output_times(first.folder)
        resumed = self.solve(self.SHORTER, "--restart", first.checkpoints[0], folder=first.folder)
        self.assert_like_unbroken(self.SHORTER, resumed)
        self.assertEqual((first.folder / "previous-1/history.csv").read_text(), history)
        self.assertEqual(output_times(first.folder / "previous-1"), times)

    def test_going_back_with_overwrite_removes_them(self):
        first = self.solve(self.CASE)
        resumed = self.solve(self.SHORTER, "--restart", first.checkpoints[0], "--overwrite", folder=first.folder)
        self.assertEqual(sorted(contents(resumed.folder)), sorted(contents(self.solve(self.SHORTER).folder)))

    def test_a_copy_is_known_as_the_folder_s_own(self):
        first = self.solve(HALF)
        copy = shutil.copy(first.checkpoints[0], self.scratch() / "kept.h5")
        self.assert_like_unbroken(CHANNEL, self.solve(CHANNEL, "--restart", copy, folder=first.folder))

    def test_in_another_folder_the_history_comes_along(self):
        first = self.solve(self.CASE)
        before = contents(first.folder)
        branch = self.solve(self.CASE, "--restart", first.checkpoints[0], ranks=2)
        self.assert_same_flow(first, branch)
        self.assertEqual(output_times(branch.folder), [0.3, 0.4, 0.5, 0.6])
        self.assertEqual(contents(first.folder), before)

    def test_what_is_no_checkpoint_is_refused(self):
        first, folder = self.solve(HALF), self.scratch() / "new"
        for name in ("absent.h5", "history.csv", "fields/mesh.h5", "checkpoints"):
            self.assertIn(name, self.solve(CHANNEL, "--restart", first.folder / name, folder=folder, status=2).stderr)
            self.assertFalse(folder.exists())


class StartingFromAnotherRun(BatchTest):
    def first_state(self, source, changes, ranks=1):
        """The points and the velocity at the start of a run whose boundaries prescribe nothing."""
        sides = {side: {"type": "traction"} for side in ("xmin", "xmax", "ymin", "ymax")}
        case = changed(CHANNEL, {"initial.from": source.checkpoints[-1], "time.end": 0.05, "boundary": sides,
                                 "force": None, "probe": None, **changes})
        run = self.solve(case, ranks=ranks)
        self.assertEqual([row["step"] for row in run.history], [1])
        arrays = read_series(run.folder / "solution.xdmf")[0][1]
        return arrays["points"], arrays["velocity"], run.stderr

    def poiseuille(self):
        return self.solve(changed(CHANNEL, {"time": None, "output": None, "checkpoint": None,
                                            "discretization.elements": "P2-P2",
                                            "boundary.xmin.value": ["4 * y * (1 - y)", 0]}))

    def test_a_quadratic_flow_arrives_exactly_on_any_mesh_and_elements(self):
        source = self.poiseuille()
        for elements, ranks in (("P1-P1", 3), ("P2-P1", 1)):
            points, velocity, _ = self.first_state(
                source, {"mesh.box.cells": [7, 11], "discretization.elements": elements}, ranks)
            numpy.testing.assert_allclose(velocity[:, 0], 4 * points[:, 1] * (1 - points[:, 1]), atol=1e-7)

    def test_nodes_outside_take_the_nearest_value_and_draw_a_warning(self):
        points, velocity, errors = self.first_state(self.poiseuille(), {"mesh.box.upper": [3, 1]}, ranks=2)
        numpy.testing.assert_allclose(velocity[:, 0], 4 * points[:, 1] * (1 - points[:, 1]), atol=1e-7)
        self.assertEqual(errors.count("reaches 1 beyond"), 1)

    def test_another_dimension_and_a_damaged_file_are_refused(self):
        checkpoint = self.solve(HALF).checkpoints[-1]
        self.assert_refused(changed(CHANNEL, {**DUCT, "initial.from": checkpoint}), "2 dimensions")
        with h5py.File(checkpoint, "r+") as file:
            file["velocity"][5, 0] += 1e-9
        self.assert_refused(changed(CHANNEL, {"initial.from": checkpoint}), checkpoint.name, "checksum")
