"""The commands, their exit codes and what they print."""
import json
import re

from support import ROOT, ProgramTest, changed

CHANNEL = {
    "mesh": {"box": {"lower": [0, 0], "upper": [2, 1], "cells": [6, 4]}},
    "fluid": {"viscosity": 0.1},
    "time": {"step": 0.1, "end": 0.3},
    "boundary": {
        "xmin": {"type": "velocity", "value": ["4 * y * (1 - y)", 0]},
        "xmax": {"type": "outflow"},
        "ymin": {"type": "wall"},
        "ymax": {"type": "wall"},
    },
}
CONTROL_CHARACTER = r"[\x00-\x09\x0b-\x1f\x7f]"


class Commands(ProgramTest):
    def tetflow(self, *words, status=0, ranks=1):
        return self.execute(self.command(*words, ranks=ranks), status)

    def test_help(self):
        overview = self.tetflow("--help").stdout
        for word in ("run", "check", "mesh-info", "init", "Exit status"):
            self.assertIn(word, overview)
        details = self.tetflow("run", "--help").stdout
        for option in ("--set", "--output", "--restart", "--overwrite", "--wall-time"):
            self.assertIn(option, details)

    def test_version_names_the_libraries_once(self):
        text = self.tetflow("--version", ranks=2).stdout
        self.assertRegex(text, r"\Atetflow \d.*\nPETSc \d.*\nMPI .*\nHDF5 \d.*\n\Z")

    def test_mistakes_on_the_command_line(self):
        case = self.write_case(CHANNEL)
        for words, hint in (
            ((), "no command"),
            (("chek", case), "Did you mean 'check'"),
            ((case,), "Did you mean 'run "),
            (("run",), "tetflow run --help"),
            (("run", case, "--outptu", "x"), "--outptu"),
            (("check", case, "--set", "time.end"), "time.end"),
            (("check", case.with_name("absent.toml")), "absent.toml"),
        ):
            with self.subTest(words):
                done = self.tetflow(*words, status=2)
                self.assertIn(hint, done.stderr)
                self.assertEqual(done.stdout, "")

    def test_check_writes_nothing(self):
        case = self.write_case(CHANNEL)
        done = self.execute(["env", "-C", case.parent, *self.command("check", case)])
        self.assertIn("ready to run", done.stdout)
        self.assertEqual(list(case.parent.iterdir()), [case])

    def test_results_go_beside_the_caller_by_default(self):
        here = self.scratch()
        self.execute(["env", "-C", here, *self.command("run", self.write_case(CHANNEL))])
        self.assertTrue((here / "case.out" / "solution.xdmf").is_file())

    def test_mesh_info_measures_the_cylinder_channel(self):
        info = json.loads(self.tetflow("mesh-info", ROOT / "config" / "cylinder3d.geo", "--json").stdout)
        self.assertAlmostEqual(info["volume"], 0.41 * (2.5 * 0.41 - 3.14159 * 0.05**2), delta=1e-4)
        self.assertEqual(set(info["boundaries"]), {"inlet", "outlet", "walls", "cylinder"})

    def test_the_reference_in_the_docs_is_current(self):
        written = (ROOT / "docs" / "case-file.md").read_text(encoding="utf-8")
        self.assertEqual(written, self.tetflow("keys").stdout, "run: build/tetflow keys > docs/case-file.md")


class Runs(ProgramTest):
    def test_set_takes_toml_and_bare_strings(self):
        settings = ("time.end=0.1", "discretization.elements=P2-P2", "mesh.box.cells=[3, 2]", "probe.a.point=[0, 0.5]")
        result = self.solve(CHANNEL, *(word for setting in settings for word in ("--set", setting)))
        self.assertEqual((result.summary["steps"], result.summary["unknowns"]), (1, 3 * 7 * 5))
        self.assertAlmostEqual(result["a.ux"], 1)

    def test_the_log_is_plain_with_a_line_a_step(self):
        result = self.solve(CHANNEL, ranks=3)
        for start in ("  mesh      48 triangles", "  ranks     3", "  unknowns  105", "  solver", "finished"):
            self.assertEqual(result.stdout.count("\n" + start), 1, start)
        self.assertEqual(re.findall(r"^ +(\d+) .* (\d+) % ", result.stdout, re.MULTILINE),
                         [("1", "33"), ("2", "66"), ("3", "100")])
        self.assertIn(str(result.folder / "solution.xdmf"), result.stdout)
        self.assertEqual(result.stderr, "")
        raw = self.scratch() / "log"
        command = self.command("run", self.write_case(CHANNEL), "--output", result.folder)
        self.execute(["sh", "-c", '"$@" > "$0"', raw, *command])
        self.assertNotRegex(raw.read_bytes().decode(), CONTROL_CHARACTER)

    def test_quiet(self):
        self.assertEqual(self.solve(CHANNEL, "--quiet").stdout, "")

    def test_log_view_shows_stages_and_events(self):
        log = self.solve(CHANNEL, "-log_view").stdout
        for stage in ("Setup", "Solve", "Output"):
            self.assertRegex(log, rf"Event Stage \d+: {stage}")
        for event in ("ReadMesh", "Residual", "Jacobian", "Checkpoint"):
            self.assertRegex(log, rf"\n{event} +[1-9]")

    def test_log_view_counts_alike_on_all_ranks(self):
        log = self.solve(CHANNEL, "-log_view", ranks=2).stdout
        imbalances = re.findall(r"^(?:Residual|Jacobian|Checkpoint) +\d+ +([\d.]+) ", log, re.MULTILINE)
        self.assertEqual(set(imbalances), {"1.0"})

    def test_bad_input_gives_2_and_one_message(self):
        result = self.solve(changed(CHANNEL, {"fluid.densty": 1}), ranks=3, status=2)
        self.assertEqual(result.stderr.count("Did you mean 'density'"), 1)
        self.assertFalse(result.folder.exists())

    def test_a_message_repeats_no_control_character(self):
        message = self.solve(changed(CHANNEL, {"fluid.viscosity": "\x1b[2J"}), status=2).stderr
        self.assertIn("fluid.viscosity", message)
        self.assertNotRegex(message, CONTROL_CHARACTER)

    def test_a_failed_solve_gives_3_and_one_message(self):
        result = self.solve(changed(CHANNEL, {"fluid.gravity": ["sqrt(0.25 - t)", 0]}), ranks=3, status=3)
        self.assertEqual(result.stderr.count("tetflow: error:"), 1)
        self.assertEqual((result.summary["status"], len(result.history)), ("failed", 2))

    def test_a_folder_that_cannot_be_made_gives_1(self):
        case = self.write_case(CHANNEL)
        self.assertIn(str(case), self.solve(case, folder=case / "out", status=1).stderr)
