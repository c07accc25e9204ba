"""Runs a case once, or for several values of its constants."""
from __future__ import annotations

import itertools
import math
import os
import shlex
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .folder import BadInput, parse_case
from .launch import Launcher, RunFailed, find_program
from .results import Results
from .tables import Reals

SOLVER_FAILED = 3  # the program's exit status


def require_constants(case: Path, names: Iterable[str]) -> None:
    """The program would add a misspelt one to the case, where it changes nothing."""
    sections = parse_case(case.read_text(encoding="utf-8-sig", errors="replace"))
    known = [name for title, section in sections.items() if title.lower() == "constants" for name in section]
    for name in names:
        if sections and name not in known:
            raise BadInput(f"{case}: it has no constant '{name}'. Its [constants] are: {', '.join(known) or 'none'}.")


def words(text: str | Sequence[str]) -> list[str]:
    return shlex.split(text) if isinstance(text, str) else [str(word) for word in text]


def run(case: str | os.PathLike[str], *, ranks: int = 1, constants: Mapping[str, float] | None = None,
        settings: Mapping[str, object] | None = None, output: str | os.PathLike[str] | None = None,
        restart: bool = False, overwrite: bool = False, options: str | Sequence[str] = (), quiet: bool = False,
        mpi: str | Sequence[str] = (), program: str | os.PathLike[str] | None = None) -> Results:
    """`tetflow run`. It raises RunFailed unless the run finishes, and passes the run's warnings on."""
    case, constants = Path(case), constants or {}
    if ranks < 1:
        raise BadInput(f"ranks is {ranks}. Give 1 or more.")
    require_constants(case, constants)
    results = Results(output or f"{case.stem}.out")
    launcher = Launcher(os.fspath(program or find_program()), ranks, mpi=words(mpi), shows_log=not quiet)
    launcher.launch(case, {**(settings or {}), **{f"constants.{name}": value for name, value in constants.items()}},
                    results.folder, ["--restart"] * restart + ["--overwrite"] * overwrite + words(options))
    for message in results.summary.get("warnings", []):
        warnings.warn(f"{results.folder.name}: {message}", stacklevel=2)
    return results


@dataclass
class Sweep:
    constants: dict[str, Reals]  # each with an entry for each run
    runs: list[Results | None]  # None where the solver failed

    def __getitem__(self, name: str) -> Reals:
        """A constant, or the last value of a column of the history, for each run."""
        if name in self.constants:
            return self.constants[name]
        return np.array([math.nan if results is None else results[name] for results in self.runs])


def sweep(case: str | os.PathLike[str], constants: Mapping[str, Iterable[float]], *,
          output: str | os.PathLike[str] | None = None, allow_failures: bool = False, **how: Any) -> Sweep:
    """Runs each combination of the values in turn, in a folder of its own. `how` is as for `run`."""
    points = list(itertools.product(*([float(value) for value in values] for values in constants.values())))
    if not constants or not points:
        raise BadInput(f'{case}: the sweep has no values. Give some for each constant, as in {{"Re": [10, 20]}}.')
    runs: list[Results | None] = []
    failures = []
    for point in points:
        values = dict(zip(constants, point))
        title = ",".join(f"{name}={value!r}".removesuffix(".0") for name, value in values.items())
        try:
            runs.append(run(case, constants=values, output=Path(output or f"{Path(case).stem}.sweep", title), **how))
        except RunFailed as error:
            if error.status != SOLVER_FAILED:
                raise RunFailed(f"{title}: {error}", error.status) from None
            runs.append(None)
            failures.append(f"{title}: {error}")
    if failures:
        message = "\n".join([f"{len(failures)} of {len(points)} runs failed.", *failures])
        if not allow_failures:
            raise RunFailed(message, SOLVER_FAILED)
        warnings.warn(message, stacklevel=2)
    return Sweep(dict(zip(constants, np.array(points).T)), runs)
