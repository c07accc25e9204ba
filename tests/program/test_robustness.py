"""scripts/robustness: every job holds on default settings, and each kind of fault fails the suite."""
import shlex
import subprocess
import sys
import tomllib
import unittest
from dataclasses import replace

from support import ENVIRONMENT, PROGRAM, ROOT, ProgramTest

sys.path.insert(0, str(ROOT / "python"))
from tetflow.robustness.jobs import JOBS  # noqa: E402
from tetflow.robustness.verdict import attempt, unexpected_warnings  # noqa: E402
from tetflow.launch import Launcher  # noqa: E402

CASES = ROOT / "config" / "robustness"


class SuiteTest(ProgramTest):
    def suite(self, *words, status, program=PROGRAM):
        done = subprocess.run([ROOT / "scripts" / "robustness", "--program", program, *words], env=ENVIRONMENT,
                              cwd=self.scratch(), capture_output=True, text=True, timeout=500)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done

    def verdicts(self, done):
        return [line.split("|")[-2].strip() for line in done.stdout.splitlines() if line.startswith("|")][2:]


class Jobs(SuiteTest):
    def test_every_job_holds(self):
        self.assertEqual(self.verdicts(self.suite(status=0)), ["ok" for job in JOBS.values() for _ in job.checks])

    def test_on_two_ranks(self):
        output = self.scratch() / "kept results"
        self.suite("slider", "riser", "--ranks", "2", "--output", output, status=0)
        self.assertIn('"ranks": 2', (output / "slider" / "summary.json").read_text(encoding="utf-8"))


class Cases(SuiteTest):
    def test_each_is_listed(self):
        listed = [line.split()[0] for line in self.suite("--list", status=0).stdout.splitlines()]
        self.assertCountEqual(listed, [path.stem for path in CASES.glob("*.toml")])

    def test_none_tunes_the_solver(self):
        for path in CASES.glob("*.toml"):
            self.assertLessEqual(set(tomllib.loads(path.read_text(encoding="utf-8")).get("solver", {})), {"coupling"})


class Faults(SuiteTest):
    def wrapped(self, options="", before=""):
        path = self.scratch() / "tetflow"
        path.write_text(f'#!/bin/sh\n{before}\nexec {shlex.quote(PROGRAM)} "$@" {options}\n')
        path.chmod(0o755)
        return path

    def test_a_viscosity_that_is_two_per_cent_off(self):
        done = self.suite("film", status=1, program=self.wrapped("--set constants.mu=1.02e-3"))
        self.assertEqual(self.verdicts(done), ["FAILED: value", "ok"])

    def test_a_failed_run_and_the_next_is_tried(self):
        done = self.suite("mud", "slurry", status=1, program=self.wrapped("--set fluid.viscosity=-1"))
        self.assertEqual(self.verdicts(done), ["FAILED: run"] * 2)
        self.assertRegex(done.stderr, r"(?s)slurry.*status 2.*viscosity")

    def test_a_program_that_writes_nothing(self):
        self.assertEqual(self.verdicts(self.suite("mud", status=1, program="true")), ["FAILED: run"])

    def test_a_program_that_hangs(self):
        done = self.suite("mud", "--time-limit", "0.2", status=1, program=self.wrapped(before="exec sleep 60"))
        self.assertIn("did not finish in 0.2 s", done.stderr)

    def test_a_warning_unless_it_is_expected(self):
        warning = "tetflow: warning: the mesh is odd"
        done = self.suite("film", status=1, program=self.wrapped(before=f"echo '{warning}' >&2"))
        self.assertEqual(self.verdicts(done), ["FAILED: warning"] * 2)
        self.assertEqual(unexpected_warnings(replace(JOBS["film"], warnings=("is odd",)), warning), [])

    def test_mass_that_goes_missing(self):
        job = replace(JOBS["manifold"], openings=("inlet", "wide", "narrow"))
        outcome = attempt(job, Launcher(PROGRAM, 1), CASES, self.scratch())
        self.assertIn("mass", outcome.faults)
        self.assertFalse(outcome.passed)

    def test_bad_arguments_are_refused_before_any_run(self):
        done = self.suite("film", "flim", status=2)
        self.assertEqual(done.stdout, "")
        self.assertRegex(done.stderr, "'flim'.*siphon")
        self.assertIn("--ranks is 0", self.suite("--ranks", "0", status=2).stderr)
        self.assertIn("--time-limit is 0", self.suite("--time-limit", "0", status=2).stderr)
        self.assertIn("no program", self.suite(status=2, program=self.scratch() / "missing").stderr)


if __name__ == "__main__":
    unittest.main()
