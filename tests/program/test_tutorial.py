"""The tutorial, followed from its own page, and the cases that the examples' pages show.

On the page, a block whose paragraph ends in "`NAME`:" is a file to save. An `sh` block holds commands, and a `text`
block holds lines that the commands before it print.
"""
import math
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from support import ENVIRONMENT, PROGRAM, ROOT, Result

PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
BLOCK = re.compile(r"(?:`(?P<file>[\w.-]+)`:\n\n)?^```(?P<kind>\w*)\n(?P<text>.*?)^```$", re.DOTALL | re.MULTILINE)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?")
# The figures of these lines depend on the machine, or are round-off.
VARYING_LINES = ("work", "time", "memory", "balance")
TOOLS = {
    "tetflow": f'exec {shlex.quote(str(Path(shutil.which(PROGRAM) or PROGRAM).resolve()))} "$@"',
    "tetflow-report": f'exec {shlex.join([sys.executable, str(ROOT / "scripts" / "report")])} "$@"',
    "sbatch": 'SLURM_JOB_ID=1 bash "$@" >slurm-1.out 2>&1',
    "srun": 'shift; unset SLURM_JOB_ID; exec mpirun -n 2 "$@"',
    "scontrol": "exit 1",
    "squeue": "exit 1",
}

ROD, BORE, LENGTH, VISCOSITY, RATE = 0.002, 0.005, 0.03, 0.04, 1e-3 / 60
RING = (BORE**2 - ROD**2) / math.log(BORE / ROD)
EXACT_DROP = 8 * VISCOSITY * LENGTH * RATE / (math.pi * (BORE**4 - ROD**4 - (BORE**2 - ROD**2) * RING))
EXACT_FORCE = math.pi * EXACT_DROP * (RING / 2 - ROD**2)


def wording(line):
    return " ".join(NUMBER.sub("#", re.sub(r"(?<=\d),(?=\d)", "", line)).split())


def figures(line):
    return [float(number) for number in NUMBER.findall(re.sub(r"(?<=\d),(?=\d)", "", line))]


def pressure_drop(run):
    return run["inlet.pressure"] - run["outlet.pressure"]


def environment_with_tools(folder):
    folder.mkdir()
    for name, command in TOOLS.items():
        (folder / name).write_text(f"#!/bin/sh\n{command}\n", encoding="utf-8")
        (folder / name).chmod(0o755)
    kept = {name: value for name, value in ENVIRONMENT.items() if name not in ("TETFLOW", "LAUNCHER", "OUTPUT")}
    return {**kept, "PATH": f"{folder}:{ENVIRONMENT['PATH']}"}


class Tutorial(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.work = Path(scratch.name).resolve() / "gap"
        cls.work.mkdir()
        cls.environment = environment_with_tools(cls.work.parent / "bin")
        cls.quotations = []
        printed = ""
        for block in BLOCK.finditer(PAGE):
            if block["kind"] == "sh":
                printed = cls.shell(block["text"])
            elif block["kind"] == "text":
                cls.quotations.append((block["text"], printed))
            else:
                assert block["file"], f"this block is neither a file, commands nor output:\n{block['text']}"
                (cls.work / block["file"]).write_text(block["text"], encoding="utf-8")
        cls.first, cls.adapted, cls.fine, cls.resumed = (
            Result(cls.work / f"{name}.out", "", "") for name in ("gap", "adapted", "fine", "practice"))

    @classmethod
    def shell(cls, commands):
        done = subprocess.run(["bash", "-ec", commands], cwd=cls.work, env=cls.environment, timeout=300,
                              capture_output=True, encoding="utf-8", errors="replace")
        assert done.returncode == 0, f"{commands}{done.stdout}{done.stderr}"
        return done.stdout

    def quoted_lines(self):
        """Each line of output on the page, with the printed line that has its wording and its place in the order."""
        pairs = []
        for shown, printed in self.quotations:
            remaining = iter(printed.splitlines())
            for line in filter(str.strip, shown.splitlines()):
                found = next((other for other in remaining if wording(other) == wording(line)), None)
                self.assertIsNotNone(found, f"'{line}' is not in:\n{printed}")
                pairs.append((line, found))
        return pairs

    def require_the_mesh_of_the_page(self):
        version = subprocess.run(["gmsh", "--version"], capture_output=True, text=True)
        if f"Gmsh {(version.stdout + version.stderr).strip()}." not in PAGE:
            self.skipTest("the page's figures are those of another version of Gmsh")

    def test_the_commands_print_the_lines_on_the_page(self):
        self.assertTrue(self.quoted_lines())

    def test_those_lines_have_the_figures_on_the_page(self):
        self.require_the_mesh_of_the_page()
        for shown, printed in self.quoted_lines():
            if shown.split()[0] not in VARYING_LINES:
                for one, other in zip(figures(shown), figures(printed)):
                    # A figure that should be zero is only as exact as the solver's tolerance on the others.
                    noise = 1e-5 * max(map(abs, figures(shown)))
                    self.assertAlmostEqual(one, other, delta=1e-3 * abs(one) + noise, msg=f"\n{shown}\n{printed}")

    def test_the_text_and_the_table_have_the_figures_of_the_runs(self):
        self.require_the_mesh_of_the_page()
        for name, run in (("the first", self.first), ("the adapted", self.adapted), ("half the size", self.fine)):
            drop, force = pressure_drop(run), run["rod.force_x"]
            self.assert_on_the_page(f"{name} | {drop:.1f} | {100 * (drop / EXACT_DROP - 1):.1f} % | "
                                    f"{1000 * force:.2f} | {100 * (force / EXACT_FORCE - 1):.1f} % |")
        self.assert_on_the_page(f"the formulas | {EXACT_DROP:.1f} | | {1000 * EXACT_FORCE:.2f} |")
        self.assert_on_the_page(f"the pressure drop is {pressure_drop(self.first):.1f} Pa")
        self.assert_on_the_page(f"downstream with {1000 * self.first['rod.force_x']:.2f} mN")
        excess = -self.first.summary["estimates"]["inlet.pressure"] / self.first["inlet.pressure"]
        self.assert_on_the_page(f"about {100 * excess:.1f} % too high")

    def assert_on_the_page(self, text):
        self.assertTrue(text in PAGE, f"the page should say '{text}'")

    def test_the_answers_agree_with_the_formulas(self):
        for run, tolerance in ((self.first, 0.05), (self.adapted, 0.02), (self.fine, 0.01)):
            with self.subTest(run.folder.name):
                self.assertEqual(run.summary["warnings"], [])
                self.assertAlmostEqual(run["outlet.flux"] / RATE, 1, delta=1e-6)
                self.assertAlmostEqual(pressure_drop(run) / EXACT_DROP, 1, delta=tolerance)
                self.assertAlmostEqual(run["rod.force_x"] / EXACT_FORCE, 1, delta=tolerance)

    def test_the_estimate_is_near_the_true_error(self):
        error = EXACT_DROP - self.first["inlet.pressure"]
        self.assertAlmostEqual(self.first.summary["estimates"]["inlet.pressure"] / error, 1, delta=0.3)

    def test_the_stopped_run_ends_like_the_job(self):
        self.assertAlmostEqual(pressure_drop(self.resumed) / pressure_drop(self.fine), 1, delta=1e-5)

    def test_the_job_script_is_the_one_that_is_installed(self):
        self.assertEqual((self.work / "slurm.sh").read_text(), (ROOT / "jobs" / "slurm.sh").read_text())

    def test_the_job_script_runs_without_a_cluster(self):
        self.assertIn("finished", self.shell(re.search(r"`(LAUNCHER=.*?)`", PAGE)[1]))

    def test_the_report_is_written(self):
        self.assertTrue((self.first.folder / "previous-1" / "report.html").is_file())


class ExamplePages(unittest.TestCase):
    def test_every_case_is_shown_whole_with_links_to_its_files(self):
        pages = [path.read_text(encoding="utf-8") for path in (ROOT / "docs" / "examples").glob("*.md")]
        cases = sorted((ROOT / "config").glob("*.toml"))
        self.assertTrue(cases)
        for case in cases:
            with self.subTest(case.name):
                text = case.read_text(encoding="utf-8")
                pattern = rf"\(\.\./\.\./config/{re.escape(case.name)}\)([^\n]*)\n\n```toml\n(.*?)```"
                shown = [found for page in pages for found in re.findall(pattern, page, re.DOTALL)]
                self.assertEqual(len(shown), 1, "one page should show it, under a line that links to it")
                self.assertEqual(shown[0][1], text)
                for geometry in re.findall(r'^file = "(.*\.geo)"', text, re.MULTILINE):
                    self.assertIn(f"(../../config/{geometry})", shown[0][0])
