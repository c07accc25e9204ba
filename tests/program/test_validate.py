"""scripts/validate: its measures on known functions, and its verdicts on right and wrong programs."""
import shlex
import shutil
import subprocess
import sys
import unittest

import numpy as np
from support import ENVIRONMENT, PROGRAM, ROOT, ProgramTest

sys.path.insert(0, str(ROOT / "python"))
from tetflow.validation import curves  # noqa: E402
from tetflow.validation.benchmarks import BENCHMARKS, Check  # noqa: E402
from tetflow.validation.comparison import Comparison, Verdict, tally  # noqa: E402


class Curves(unittest.TestCase):
    def test_extremes_between_uneven_samples(self):
        x = 6 * np.linspace(0, 1, 90)**1.3
        np.testing.assert_allclose(curves.peak(x, 3 * np.sin(x)), (np.pi / 2, 3), rtol=1e-4)
        np.testing.assert_allclose(curves.trough(x, 3 * np.sin(x)), (3 * np.pi / 2, -3), rtol=1e-4)

    def test_zeros_in_each_direction(self):
        x = np.linspace(0, 10, 301)
        y = (x - 1.11) * (x - 4.85) * (x - 7.77)
        np.testing.assert_allclose(curves.rising_zeros(x, y), (1.11, 7.77), atol=2e-4)
        self.assertAlmostEqual(curves.last_rise(x, y), 7.77, delta=2e-4)
        self.assertAlmostEqual(curves.last_fall(x, y), 4.85, delta=2e-4)

    def test_frequency_with_an_offset_and_a_harmonic(self):
        t = np.linspace(7, 8, 201)
        phase = 2 * np.pi * 3.0184 * t
        self.assertAlmostEqual(curves.frequency(t, 5 + np.sin(phase) + 0.2 * np.cos(2 * phase)), 3.0184, delta=1e-3)

    def test_steepest_fall(self):
        t = np.linspace(0, 12, 121)
        np.testing.assert_allclose(curves.peak(*curves.slope(t, np.tanh((t - 8.97) / 2))), (8.97, 0.5), rtol=3e-4)

    def test_a_missing_feature_is_not_made_up(self):
        x = np.linspace(1, 2, 20)
        for measure in (curves.peak, curves.trough, curves.last_rise, curves.last_fall, curves.frequency):
            self.assertRaises(curves.Unmeasurable, measure, x, x**2)
        self.assertRaises(curves.Unmeasurable, curves.peak, x, np.where(x > 1.5, np.nan, x))


class Verdicts(unittest.TestCase):
    def test_tolerance_holds_on_both_sides(self):
        check = Check("drag", None, -2, 0.1)
        verdicts = [Comparison(check, value).verdict == Verdict.PASSED
                    for value in (-2.11, -2.09, -1.91, -1.89, np.nan)]
        self.assertEqual(verdicts, [False, True, True, False, False])

    def test_a_finer_run_must_beat_the_coarser_and_its_own_tolerance(self):
        trend, finest = Check("peak", None, 1, None, must_improve=True), Check("peak", None, 1, 0.1, must_improve=True)
        coarse = Comparison(trend, 1.2)
        verdicts = [Comparison(check, value, coarse).verdict
                    for check, value in ((trend, 0.85), (trend, 0.75), (finest, 0.85), (finest, 0.95))]
        self.assertEqual(verdicts, [Verdict.NEARER, Verdict.FAILED, Verdict.FAILED, Verdict.PASSED])
        self.assertRegex(tally([coarse.verdict, *verdicts], "here"), r"^1 of 3 checks passed, here\. 1 more ")


class Command(ProgramTest):
    def validate(self, *words, status, program=PROGRAM, script=ROOT / "scripts" / "validate"):
        environment = {**ENVIRONMENT, "TETFLOW": str(program)}
        done = subprocess.run([script, "--ranks", "1", *words], env=environment, cwd=self.scratch(),
                              capture_output=True, text=True, timeout=300)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done

    def program_with(self, setting):
        path = self.scratch() / "tetflow"
        path.write_text(f'#!/bin/sh\nexec {shlex.quote(PROGRAM)} "$@" --set {setting}\n')
        path.chmod(0o755)
        return path

    def rows(self, done):
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]]
                            for line in done.stdout.splitlines() if line.startswith("|"))
        return [dict(zip(header, row, strict=True)) for row in rows]

    def verdicts(self, done):
        return [row["verdict"] for row in self.rows(done)]

    def test_a_benchmark_passes_and_its_results_can_be_drawn(self):
        output = self.scratch() / "kept results"
        done = self.validate("cylinder2d", "--output", output, status=0)
        self.assertEqual(self.verdicts(done), ["ok"] * 3)
        self.assertAlmostEqual(float(self.rows(done)[0]["result"]), 5.579535, delta=0.01)
        self.execute([ROOT / "scripts" / "pictures", "cylinder2d", output / "cylinder2d", output])
        self.assertEqual((output / "cylinder2d-pressure.png").read_bytes()[:4], b"\x89PNG")

    def test_a_viscosity_that_is_one_per_cent_off_fails(self):
        done = self.validate("cylinder2d", status=1, program=self.program_with("fluid.viscosity=1.01e-3"))
        drag = self.rows(done)[0]
        self.assertEqual(drag["verdict"], "FAILED")
        self.assertGreater(float(drag["result"]), 5.59)

    def test_estimates_are_judged_against_true_errors(self):
        self.assertEqual(self.verdicts(self.validate("--estimates", "heated_cavity", status=0)), ["ok"] * 2)
        done = self.validate("--estimates", "heated_cavity", status=1, program=self.program_with("heat.expansion=1.5"))
        self.assertEqual(self.verdicts(done), ["FAILED"] * 2)

    def test_a_failed_run_is_reported_and_the_next_is_tried(self):
        done = self.validate("cylinder2d", "cavity2d", status=1, program=self.program_with("fluid.viscosity=-1"))
        self.assertEqual(self.verdicts(done), ["FAILED"] * 6)
        self.assertRegex(done.stderr, r"(?s)square cavity.*status 2.*viscosity")

    def test_bad_arguments_are_refused_before_any_run(self):
        done = self.validate("cylinder2d", "cylinder4d", status=2)
        self.assertEqual(done.stdout, "")
        self.assertRegex(done.stderr, "'cylinder4d'.*cavity3d")
        self.assertIn("--ranks is 0", self.validate("--ranks", "0", status=2).stderr)
        self.assertIn("$TETFLOW", self.validate(status=2, program=self.scratch() / "missing").stderr)

    def test_help_lists_every_benchmark_and_each_has_a_case(self):
        text = self.validate("--help", status=0).stdout
        for name in BENCHMARKS:
            self.assertIn(name, text)
            self.assertTrue((ROOT / "config" / f"{name}.toml").is_file(), name)

    def test_installed(self):
        prefix = self.scratch()
        shutil.copytree(ROOT / "config", prefix / "share/tetflow/config")
        shutil.copytree(ROOT / "python", prefix / "share/tetflow/python")
        (prefix / "bin").mkdir()
        (prefix / "bin/tetflow").symlink_to(shutil.which(PROGRAM))
        script = shutil.copy(ROOT / "scripts/validate", prefix / "bin/tetflow-validate")
        self.assertEqual(self.verdicts(self.validate("cavity2d", status=0, program="", script=script)), ["ok"] * 3)


if __name__ == "__main__":
    unittest.main()
