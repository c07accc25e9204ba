"""Every way of ending a run early leaves a folder from which it goes on."""
import random
import signal
import time

from batch import CAVITY, ENDLESS, BatchTest, output_times, read_series, rows_in
from support import ENVIRONMENT, changed

UNSAVED = changed(ENDLESS, {"checkpoint": None})


class Stopping(BatchTest):
    def assert_stops(self, ask, reason, ranks=1):
        folder = self.scratch()
        process = self.start(UNSAVED, folder, ranks=ranks)
        self.wait_for_step(process, folder, 3)
        ask(process, folder)
        stopped = self.wait_for_end(process, folder, 75)
        self.assertEqual((stopped.summary["status"], stopped.summary["reason"]), ("stopped", reason))
        self.assertEqual([path.name for path in stopped.checkpoints], [f"step-{rows_in(folder):010}.h5"])
        self.assertEqual(output_times(folder)[-1], round(stopped["time"], 9))
        self.assert_resumes(UNSAVED, folder)

    def test_on_each_signal(self):
        for number, ranks in ((signal.SIGTERM, 1), (signal.SIGINT, 1), (signal.SIGUSR1, 2)):
            with self.subTest(number.name):
                self.assert_stops(lambda process, _: process.send_signal(number), number.name, ranks)

    def test_on_a_stop_file(self):
        self.assert_stops(lambda _, folder: (folder / "STOP").touch(), "STOP file", ranks=2)

    def test_before_the_wall_time(self):
        summary = self.solve(UNSAVED, "--wall-time", "00:00:03", status=75).summary
        self.assertEqual(summary["reason"], "wall time")
        self.assertLess(summary["seconds"]["total"], 3)
        self.assertGreater(summary["steps"], 1)

    def test_a_wall_time_that_is_none_is_refused(self):
        for text in ("soon", "0", "1:2:3:4", "inf"):
            self.assertIn("--wall-time", self.solve(UNSAVED, "--wall-time", text, status=2).stderr)

    def test_before_the_end_of_a_slurm_job(self):
        tools = self.scratch()
        (tools / "squeue").write_text("#!/bin/sh\necho '8 1-00:00:00'; echo '7 0:01'\n")
        (tools / "squeue").chmod(0o755)
        outside = {name: value for name, value in ENVIRONMENT.items() if not name.startswith("SLURM")}
        for told in ({"SLURM_JOB_ID": "7"}, {"SLURM_JOB_END_TIME": str(int(time.time()) + 1)}):
            folder = self.scratch()
            process = self.spawn(self.command("run", self.write_case(UNSAVED), "--output", folder),
                                 env={**outside, "PATH": f"{tools}:{outside['PATH']}", **told})
            self.assertEqual(self.wait_for_end(process, folder, 75).summary["reason"], "wall time")

    def test_a_steady_solve_stops_and_resumes(self):
        whole, folder = self.solve(CAVITY), self.scratch()
        for _ in range(2):
            (folder / "STOP").touch()
            stopped = self.solve(CAVITY, "--restart", folder=folder, status=75).summary
        self.assertEqual(rows_in(folder), 0)
        resumed = self.solve(CAVITY, "--restart", folder=folder, ranks=2)
        self.assert_same_flow(whole, resumed)
        self.assert_same_series(whole, resumed)
        self.assertEqual(resumed["newton_iterations"], resumed.summary["newton_iterations"])
        self.assertGreaterEqual(stopped["newton_iterations"], 2)
        self.assertLess(resumed["newton_iterations"] - stopped["newton_iterations"], whole["newton_iterations"])

    def test_the_clock_alone_brings_checkpoints(self):
        case = changed(UNSAVED, {"time.end": 0.25, "checkpoint": {"minutes": 1e-9, "keep": 3}})
        self.assertEqual([path.stem[-1] for path in self.solve(case).checkpoints], ["3", "4", "5"])

    def test_a_failed_step_leaves_the_last_good_one(self):
        failed = self.solve(changed(UNSAVED, {"fluid.gravity": ["0 * sqrt(0.17 - t)", 0]}), status=3)
        self.assertEqual((failed.summary["status"], failed.summary["steps"]), ("failed", 3))
        self.assert_resumes(UNSAVED, failed.folder)


class Killing(BatchTest):
    BUSY = changed(ENDLESS, {"checkpoint": {"every": 1, "keep": 1}, "output.every": 1})

    def test_after_each_of_many_kills_the_series_opens_and_nothing_is_lost(self):
        folder, chance = self.scratch(), random.Random(1)
        for _ in range(12):
            process = self.start(self.BUSY, folder, "--restart")
            self.wait_for_step(process, folder, rows_in(folder) + 2)
            time.sleep(chance.uniform(0, 0.01))
            process.kill()
            self.assertEqual(self.wait_for_end(process, folder, -signal.SIGKILL).stderr, "")
            self.assertGreaterEqual(len(read_series(folder / "solution.xdmf")), rows_in(folder))
        self.assert_resumes(self.BUSY, folder)
        self.assertEqual(list(folder.rglob("*.part*")) + list(folder.glob("previous-*")), [])

    def test_the_ranks_of_a_killed_launcher_do_not_block_the_next_run(self):
        folder = self.scratch()
        slow = changed(self.BUSY, {"mesh.box.cells": [40, 20]})
        process = self.start(slow, folder, ranks=2)
        self.wait_for_step(process, folder, 2)
        process.kill()
        resumed = self.solve(slow, "--restart", "--wall-time", "0.001", folder=folder, status=75)
        self.assertEqual([row["step"] for row in resumed.history], list(range(1, resumed.summary["steps"] + 1)))
