"""Drives the built program as a user does: a command line in, result files out."""
import copy
import csv
import json
import os
import subprocess
import tempfile
import unittest
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("TETFLOW", str(ROOT / "build" / "tetflow"))
ENVIRONMENT = {
    **os.environ,
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",  # Open MPI 4, 5 and 6 each have their own name for it
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_mapby": ":oversubscribe",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}


def toml_value(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_value(key)} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(str(value) if isinstance(value, Path) else value, ensure_ascii=False)


def changed(case, changes):
    """A copy of a case, a nested dict, with dotted keys replaced, or removed where the value is None."""
    result = copy.deepcopy(case)
    for dotted, value in changes.items():
        *parents, key = dotted.split(".")
        section = result
        for parent in parents:
            section = section.setdefault(parent, {})
        if value is None:
            section.pop(key, None)
        else:
            section[key] = copy.deepcopy(value)
    return result


def read_table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return [{key: float(cell) for key, cell in row.items() if cell} for row in csv.DictReader(file)]


@dataclass
class Result:
    folder: Path
    stdout: str
    stderr: str

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))

    @property
    def history(self):
        return read_table(self.folder / "history.csv")

    @property
    def checkpoints(self):
        return sorted((self.folder / "checkpoints").glob("*.h5"))

    @property
    def last_fields(self):
        folder = self.folder / "fields"
        with h5py.File(folder / "mesh.h5") as mesh, h5py.File(max(folder.glob("step*.h5"))) as state:
            return {"points": mesh["points"][:], **{name: np.squeeze(state[name][:]) for name in state}}

    def __getitem__(self, column):
        return self.summary["results"][column]


class ProgramTest(unittest.TestCase):
    def scratch(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        return Path(folder.name)

    def write_case(self, case):
        path = self.scratch() / "case.toml"
        path.write_text("".join(f"{key} = {toml_value(value)}\n" for key, value in case.items()), encoding="utf-8")
        return path

    def command(self, *words, ranks=1):
        return [*(["mpirun", "-n", str(ranks)] if ranks > 1 else []), PROGRAM, *map(str, words)]

    def execute(self, words, status=0, timeout=300):
        done = subprocess.run(words, env=ENVIRONMENT, capture_output=True, text=True, errors="replace", timeout=timeout)
        self.assertIn(done.returncode, status if isinstance(status, tuple) else (status,), done.stderr)
        return done

    def solve(self, case, *options, ranks=1, folder=None, status=0):
        """Runs a case that is given as a nested dict or as a path."""
        path = case if isinstance(case, Path) else self.write_case(case)
        folder = folder or self.scratch() / "out"
        done = self.execute(self.command("run", path, "--output", folder, *options, ranks=ranks), status)
        return Result(folder, done.stdout, done.stderr)

    def assert_refused(self, case, *words, ranks=1):
        message = self.solve(case, ranks=ranks, status=2).stderr
        for word in words:
            self.assertIn(word, message)

    def assert_same_flow(self, one, other, relative=1e-6):
        first, second = one.history, other.history
        self.assertEqual([row["step"] for row in first], [row["step"] for row in second])
        for name in (name for name in first[0] if "." in name or name in ("time", "kinetic_energy")):
            allowed = relative * max(max(abs(row[name]) for row in first), 1e-2)
            for a, b in zip(first, second):
                self.assertAlmostEqual(a[name], b[name], delta=allowed, msg=f"{name} at step {a['step']:.0f}")
