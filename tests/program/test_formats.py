"""Files of each format version stay readable. Never write tests/data again: a new format gets a new folder."""
import json
import re
import shutil

import h5py
from batch import BatchTest, contents, output_times, read_series
from support import ROOT, Result

STORED = ROOT / "tests/data/format-1"
CASE = STORED / "case.toml"


def documented_checksum():
    page = (ROOT / "docs/results.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(def mix.*?)```", page, re.DOTALL)[1], names)
    return names["checksum"]


def key_paths(value, above=()):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in items:
        yield (*above, key)
        yield from key_paths(item, (*above, key))


class Format2(BatchTest):
    def test_a_turbulent_run_with_heat_goes_on(self):
        stored = ROOT / "tests/data/format-2"
        with h5py.File(stored / "checkpoint.h5") as file:
            self.assertEqual(file.attrs["checkpoint_format_version"], 2)
        run = self.solve(stored / "case.toml", "--restart", stored / "checkpoint.h5", "--set", "time.end=0.5", ranks=2)
        unbroken = self.solve(stored / "case.toml", "--set", "time.end=0.5")
        self.assertEqual([row["step"] for row in run.history], [4, 5])
        for column in ("xmin.pressure_drop", "ymin.heat_flow", "ymin.y_plus", "dye.mean"):
            self.assertAlmostEqual(run[column] / unbroken[column], 1, places=5, msg=column)


class Format1(BatchTest):
    def stored(self):
        return Result(shutil.copytree(STORED / "results", self.scratch() / "results"), "", "")

    def assert_exact(self, row):
        """The stored case has an exact solution, which the elements hold and the scheme follows."""
        self.assertLess(row["error.velocity"], 1e-6)
        self.assertAlmostEqual(row["xmax.flux"], 1 + row["time"], delta=1e-6)

    def test_the_run_is_known_as_finished(self):
        old = self.stored()
        self.assertIn("nothing to do", self.solve(CASE, "--restart", folder=old.folder).stdout)

    def test_the_run_goes_on(self):
        for ranks in (1, 2):
            old = self.stored()
            rows, totals = old.history, old.summary
            run = self.solve(CASE, "--restart", "--set", "time.end=0.6", folder=old.folder, ranks=ranks)
            self.assertEqual(run.stderr, "")
            self.assertEqual(re.findall(r"changed +(\S+):", run.stdout), ["time.end"])
            self.assertEqual([{name: row[name] for name in rows[0]} for row in run.history[:4]], rows)
            self.assertEqual([row["step"] for row in run.history], [1, 2, 3, 4, 5, 6])
            self.assertEqual(output_times(run.folder), [0, 0.4, 0.6])
            self.assertEqual(run.summary["newton_iterations"],
                             totals["newton_iterations"] + sum(row["newton_iterations"] for row in run.history[4:]))
            for row in run.history[4:]:
                self.assert_exact(row)
                # The circuit obeys dq/dt = 1 + t - q from q = 0, so q = t.
                self.assertAlmostEqual(row["xmax.pressure"], row["time"], delta=1e-6)
            mean = read_series(run.folder / "solution.xdmf")[-1][1]["mean_velocity"]
            self.assertLess(abs(mean[:, 0] - (1 + (0.2 + 0.6) / 2)).max(), 1e-6)

    def test_a_run_on_refined_quadratic_tetrahedra_goes_on(self):
        run = self.solve(STORED / "solid.toml", "--restart", STORED / "solid.h5", "--set", "time.end=1", ranks=2)
        self.assertEqual(re.findall(r"changed +([^:\n]+)", run.stdout), ["time.end"])
        self.assertEqual((run.summary["reason"], run["step"]), ("the cycle repeats", 4))
        self.assertLess(max(run["error.velocity"], run["error.pressure"]), 1e-7)

    def test_a_steady_flow_is_taken_as_it_is(self):
        run = self.solve(STORED / "steady.toml", "--set", f"initial.from={STORED / 'steady.h5'}")
        self.assertEqual(run["newton_iterations"], 0)
        self.assertIn("restart   from", self.solve(STORED / "steady.toml", "--restart", STORED / "steady.h5").stdout)

    def test_json_files_keep_all_their_keys(self):
        study = self.scratch()
        self.execute(self.command("converge", STORED / "steady.toml", "--output", study))
        mesh = self.execute(self.command("mesh-info", STORED / "results/solution.xdmf", "--json")).stdout
        for name, now in (("convergence.json", json.loads((study / "convergence.json").read_text())),
                          ("mesh-info.json", json.loads(mesh)), ("results/summary.json", self.solve(CASE).summary)):
            self.assertLessEqual(set(key_paths(json.loads((STORED / name).read_text()))), set(key_paths(now)), name)

    def test_the_checkpoint_starts_a_run_on_another_mesh(self):
        run = self.solve(CASE, "--set", f"initial.from={self.stored().checkpoints[-1]}", "--set", "mesh.refine=1",
                         "--set", "time.start=0.4", "--set", "time.end=0.5")
        start = read_series(run.folder / "solution.xdmf")[0][1]["velocity"]
        self.assertLess(abs(start - [1.4, 0, 0]).max(), 1e-6)
        self.assert_exact(run.history[-1])

    def test_old_and_new_files_have_the_documented_checksums(self):
        checksum = documented_checksum()
        for run in (self.stored(), self.solve(CASE, ranks=2)):
            for path in (run.checkpoints[-1], *(run.folder / "fields").iterdir()):
                with h5py.File(path) as file:
                    self.assertTrue(len(file))
                    for name, data in file.items():
                        self.assertEqual(checksum(data[()]), int(data.attrs["checksum"]), f"{name} of {path.name}")

    def test_all_that_is_written_is_documented(self):
        page = (ROOT / "docs/results.md").read_text(encoding="utf-8")
        run = self.solve(CASE)
        with h5py.File(run.checkpoints[-1]) as file:
            names = [*file, *file.attrs, *json.loads(file["description"][()].tobytes())]
        with h5py.File(next((run.folder / "fields").glob("step-*"))) as file:
            names += file.attrs
        names += [*run.summary, *read_series(run.folder / "solution.xdmf")[-1][1]]
        self.assertEqual([name for name in names if f"`{name}`" not in page], [])

    def test_later_versions_are_refused(self):
        old = self.stored()
        with h5py.File(old.checkpoints[-1], "r+") as file:
            file.attrs["checkpoint_format_version"] = 1000.0
        (old.folder / ".lock").touch()
        before = contents(old.folder)
        self.assertIn("version 1000", self.solve(CASE, "--restart", folder=old.folder, status=2).stderr)
        self.assertEqual(contents(old.folder), before)
        self.assertIn("version", self.solve(CASE, "--set", "version=1000", status=2).stderr)

        later = self.stored()
        (later.folder / "summary.json").write_text(json.dumps(later.summary | {"format_version": 1000}))
        self.assertIn("version 1000", self.solve(CASE, "--restart", folder=later.folder, status=2).stderr)
