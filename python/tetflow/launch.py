"""Finds the program and starts it on a case."""
from __future__ import annotations

import json
import os
import shutil
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HOME = Path(__file__).resolve().parents[2]  # the checkout, or an installation's share/tetflow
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
    """The program could not start, or did not finish. `status` is its exit status, if it has one."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


def find_program(beside: Path | None = None) -> str:
    """$TETFLOW, or else the one that came with this package, or else that on the PATH."""
    if given := os.environ.get("TETFLOW"):
        if found := shutil.which(given):
            return found
        raise FileNotFoundError(f"$TETFLOW is '{given}', which is no program. Set it to the path of tetflow.")
    for program in (HOME / "build" / "tetflow", (beside or HOME.parent.parent / "bin") / "tetflow", "tetflow"):
        if found := shutil.which(str(program)):
            return found
    raise FileNotFoundError("there is no tetflow program. Run scripts/build, or set $TETFLOW to its path.")


def find_cases() -> Path:
    if not (HOME / "config").is_dir():
        raise FileNotFoundError(f"the cases are not in {HOME / 'config'}. Install tetflow again.")
    return HOME / "config"


def as_toml(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{as_toml(key)} = {as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(os.path.abspath(value) if isinstance(value, os.PathLike) else value, ensure_ascii=False)


@dataclass(frozen=True)
class Launcher:
    program: str
    ranks: int
    time_limit: float | None = None  # seconds
    mpi: Sequence[str] | None = None  # what stands before `-n RANKS`
    shows_log: bool = False

    def run(self, case: Path, settings: Mapping[str, object], folder: Path) -> float:
        """Returns the seconds that the whole process took by the wall clock."""
        start = time.monotonic()
        self.launch(case, settings, folder)
        return time.monotonic() - start

    def launch(self, case: Path, settings: Mapping[str, object], folder: Path, options: Sequence[str] = ()) -> str:
        """Returns what the program wrote to standard error."""
        command = [*(self.mpi or ["mpirun"]), "-n", str(self.ranks)] if self.ranks > 1 or self.mpi else []
        command += [self.program, "run", os.path.abspath(case), "--output", os.path.abspath(folder), *options]
        for key, value in settings.items():
            command += ["--set", f"{key}={as_toml(value)}"]
        try:
            done = subprocess.run(command, env=ENVIRONMENT_DEFAULTS | dict(os.environ), stdin=subprocess.DEVNULL,
                                  stdout=None if self.shows_log else subprocess.DEVNULL, stderr=subprocess.PIPE,
                                  text=True, errors="replace", timeout=self.time_limit)
        except subprocess.TimeoutExpired as error:
            raise RunFailed(f"{command[0]} did not finish in {self.time_limit:g} s") from error
        except OSError as error:
            raise RunFailed(f"cannot start {command[0]}: {error.strerror}") from error
        if done.returncode != 0:
            raise RunFailed(f"{command[0]} ended with status {done.returncode}\n{done.stderr}".strip(), done.returncode)
        return done.stderr
