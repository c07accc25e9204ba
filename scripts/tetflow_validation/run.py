"""Runs the program on a case, and reads the tables that it wrote."""
import csv
import json
import os
import subprocess
import time
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from .curves import Array

Table = dict[str, Array]
ENVIRONMENT_DEFAULTS = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",  # Open MPI 4, 5 and 6 each have their own name for it
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_mapby": ":oversubscribe",
}


class RunFailed(Exception):
    """The program could not start, or did not finish."""


@dataclass
class Tables:
    """The files of a results folder, but for its fields."""

    folder: Path

    def table(self, name: str) -> Table:
        with open(self.folder / f"{name}.csv", newline="", encoding="utf-8") as file:
            header, *rows = csv.reader(file)
        return dict(zip(header, np.array([[float(cell or "nan") for cell in row] for row in rows]).T))

    @cached_property
    def history(self) -> Table:
        return self.table("history")

    def constant(self, name: str) -> float:
        return float(tomllib.loads((self.folder / "case-as-run.toml").read_text(encoding="utf-8"))["constants"][name])

    def count(self, name: str) -> int:
        return int(json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))[name])

    @property
    def unknowns(self) -> int:
        return self.count("unknowns")


@dataclass(frozen=True)
class Launcher:
    program: str
    ranks: int
    time_limit: float | None = None  # seconds

    def run(self, case: Path, settings: Mapping[str, object], folder: Path) -> float:
        """Returns the seconds that the whole process took by the wall clock."""
        start = time.monotonic()
        self.launch(case, settings, folder)
        return time.monotonic() - start

    def launch(self, case: Path, settings: Mapping[str, object], folder: Path) -> str:
        """Returns what the program wrote to standard error."""
        command = ["mpirun", "-n", str(self.ranks)] if self.ranks > 1 else []
        command += [self.program, "run", str(case), "--output", str(folder)]
        for key, value in settings.items():
            command += ["--set", f"{key}={value}"]
        try:
            done = subprocess.run(command, env=ENVIRONMENT_DEFAULTS | dict(os.environ), stdin=subprocess.DEVNULL,
                                  stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, errors="replace",
                                  timeout=self.time_limit)
        except subprocess.TimeoutExpired as error:
            raise RunFailed(f"{command[0]} did not finish in {self.time_limit:g} s") from error
        except OSError as error:
            raise RunFailed(f"cannot start {command[0]}: {error.strerror}") from error
        if done.returncode != 0:
            raise RunFailed(f"{command[0]} ended with status {done.returncode}\n{done.stderr}".strip())
        return done.stderr
