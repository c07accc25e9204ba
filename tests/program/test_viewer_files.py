"""The layout that ParaView's readers need, and small features of the case file and the history."""
import os
import re
import shutil
import tempfile
import xml.etree.ElementTree as ElementTree
from pathlib import Path

from batch import contents, output_times, read_series
from grids import cavity, channel, drop
from support import ROOT, ProgramTest, changed

STORED = ROOT / "tests/data/format-1"


class Layout(ProgramTest):
    def assert_opens(self, folder):
        files = [folder / "solution.xdmf", *(folder / "checkpoints").glob("*.xdmf")]
        self.assertGreater(len(files), 1)
        for file in files:
            # The Xdmf3 readers take the first child for the domain.
            self.assertEqual([child.tag for child in ElementTree.parse(file).getroot()], ["Domain", "Information"])
            self.assertTrue(read_series(file))

    def test_the_domain_comes_first(self):
        for changes in ({}, {"time": {"step": 0.1, "end": 0.3}, "output.every": 1, "checkpoint.every": 1}):
            self.assert_opens(self.solve(changed(channel(), changes)).folder)

    def test_a_long_series_has_no_long_blank(self):
        output = {"every": 1, "fields": ["vorticity", "q_criterion", "wall_shear_stress", "rank"], "average_from": 0}
        # On a disk, most of the time goes on waiting for each state to be flushed.
        memory = tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None)
        self.addCleanup(memory.cleanup)
        run = self.solve(changed(cavity(cells=2), {"time": {"step": 1, "end": 1600}, "output": output}),
                         folder=Path(memory.name))
        text = (run.folder / "solution.xdmf").read_bytes()
        self.assertEqual(len(ElementTree.fromstring(text).findall(".//Time")), 1601)
        # The room must have stopped growing with the file by now.
        self.assertGreater(len(text.strip()), 9e6)
        self.assertLess(max(map(len, re.findall(rb"\s{100,}", text))), 4.5e6)  # libxml2 refuses 1e7

    def restart_stored(self, *options):
        copy = shutil.copytree(STORED, self.scratch() / "copy")
        return self.solve(copy / "case.toml", "--restart", *options, folder=copy / "results")

    def test_a_restart_mends_the_files_of_the_first_release(self):
        run = self.restart_stored("--set", "time.end=0.8")
        self.assert_opens(run.folder)
        self.assertEqual(output_times(run.folder), [0, 0.4, 0.8])

    def test_so_does_one_with_nothing_to_do(self):
        run = self.restart_stored()
        self.assertIn("nothing to do", run.stdout)
        self.assert_opens(run.folder)
        self.assertEqual(output_times(run.folder), [0, 0.4])
        self.assertEqual(contents(run.folder / "fields"), contents(STORED / "results/fields"))


class SmallFeatures(ProgramTest):
    def inlet_speeds(self, inlet, elements, heights):
        probes = {f"p{i}": {"point": [0, y]} for i, y in enumerate(heights)}
        run = self.solve(changed(channel(cells=(8, 8), elements=elements), {"boundary.xmin": inlet, "probe": probes}))
        return run, [run[f"{name}.ux"] for name in probes]

    def test_a_uniform_profile_carries_the_whole_rate(self):
        # Each wall holds half of a linear edge, or a sixth of a quadratic one.
        for elements, free in (("P1-P1", 1 - 1 / 8), ("P2-P2", 1 - 1 / 24)):
            inlet = {"type": "flow-rate", "value": 2, "profile": "uniform"}
            run, speeds = self.inlet_speeds(inlet, elements, (0, 0.125, 0.5))
            self.assertAlmostEqual(run["xmin.flux"], -2, places=10)
            for speed, right in zip(speeds, (0, 2 / free, 2 / free)):
                self.assertAlmostEqual(speed, right)

    def test_chained_comparisons_mean_what_they_say(self):
        for formula, rights in (("0.3 < y < 0.7 ? 1 : 0", (0, 1, 0)), ("2 * (0.7 >= y > 0.3)", (0, 2, 0)),
                                ("0 < 0.1 < y <= max(0.6, 0.1) < 1", (1, 1, 0)),
                                ("0.1 < y < 0.3 || 0.7 < y < 0.8", (1, 0, 1)),
                                ("y < 0.6 ? -1e-1 < y - 0.5 < 1e-1 : 3", (0, 1, 3)),
                                ("(0.3 < y) < 0.7", (1, 0, 0))):
            with self.subTest(formula):
                _, speeds = self.inlet_speeds({"type": "velocity", "value": [formula, 0]}, "P1-P1", (0.25, 0.5, 0.75))
                self.assertEqual(tuple(round(speed, 9) for speed in speeds), rights)

    def test_drag_and_lift_follow_the_other_columns(self):
        plain = changed(channel(), {"force.ymin": {"reference_velocity": 2, "reference_area": 3}})
        run = self.solve(changed(plain, {"force.ymin.drag_direction": [3, 4], "force.ymin.lift_direction": [-4, 3]}))
        along, across = 1.8 / 6, -5.4 / 6  # Poiseuille's shear and pressure
        self.assertAlmostEqual(run["ymin.drag"], 0.6 * along + 0.8 * across, delta=1e-4)
        self.assertAlmostEqual(run["ymin.lift"], -0.8 * along + 0.6 * across, delta=1e-4)
        self.assertEqual(list(run.history[0]), [*self.solve(plain).history[0], "ymin.drag", "ymin.lift"])

    def test_a_direction_that_gives_no_coefficient_is_refused(self):
        self.assert_refused(changed(channel(), {"force.ymin.drag_direction": [1, 0]}), "reference_")
        force = {"reference_velocity": 1, "reference_area": 1, "lift_direction": [0, 0]}
        self.assert_refused(changed(channel(), {"force.ymin": force}), "lift_direction")

    def test_numerical_dissipation_falls_with_the_error(self):
        exact = self.solve(channel(viscosity=0.01))
        self.assertAlmostEqual(exact["numerical_dissipation"], 0, delta=1e-5)
        coarse, fine = (self.solve(channel(cells=(3 * n, n), elements="P1-P1", viscosity=0.01)) for n in (4, 16))
        self.assertLess(abs(drop(fine) - 0.36), abs(drop(coarse) - 0.36))
        self.assertTrue(0 < 3 * fine["numerical_dissipation"] < coarse["numerical_dissipation"] < 1)
        galerkin = changed(cavity(cells=4, elements="P2-P1"), {"discretization.stabilization": "none"})
        self.assertAlmostEqual(self.solve(galerkin)["numerical_dissipation"], 0, delta=1e-5)
