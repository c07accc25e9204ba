"""Runs a case once, or for several values of its constants."""
from __future__ import annotations

import itertools
import math
import os
import shlex
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .folder import BadInput, parse_case
from .launch import Launcher, RunFailed, find_program
from .results import Results, read
from .tables import Reals

SOLVER_FAILED = 3  # the program's exit status


def require_constants(case: Path, names: Iterable[str]) -> None:
    """The program would add a misspelt one to the case, where it changes nothing."""
    if not case.is_file():
        raise BadInput(f"{case}: there is no such case file. Check the path, which starts from {Path.cwd()}.")
    sections = parse_case(case.read_text(encoding="utf-8-sig", errors="replace"))
    known = [name for title, section in sections.items() if title.lower() == "constants" for name in section]
    for name in names:
        if sections and name not in known:
            raise BadInput(f"{case}: it has no constant '{name}'. Its [constants] are: {', '.join(known) or 'none'}.")


def dotted(settings: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Key by key, since a whole table would replace the case's, and its other keys would get their defaults."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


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
    folder = Path(output or f"{case.stem}.out")
    launcher = Launcher(os.fspath(program or find_program()), ranks, mpi=words(mpi), shows_log=not quiet)
    launcher.launch(case, dict(dotted(settings or {})) | dict(dotted({"constants": constants})), folder,
                    ["--restart"] * restart + ["--overwrite"] * overwrite + words(options))
    results = read(folder)
    for message in results.summary.get("warnings", []):
        warnings.warn(f"{results.folder.name}: {message}", stacklevel=2)
    return results


@dataclass
class Sweep:
    constants: dict[str, Reals]  # each with an entry for each run
    runs: list[Results | None]  # None where the solver failed

    def __iter__(self) -> Iterator[Results | None]:
        return iter(self.runs)

    def __getitem__(self, name: str) -> Reals:
        """A constant, or the last value of a column of the history, for each run."""
        if name in self.constants:
            return self.constants[name]
        return np.array([math.nan if results is None else results[name] for results in self.runs])


def sweep(case: str | os.PathLike[str], values: Mapping[str, ArrayLike], *, allow_failures: bool = False,
          constants: Mapping[str, float] | None = None, output: str | os.PathLike[str] | None = None,
          **how: Any) -> Sweep:
    """Runs each combination of the values in turn, in a folder of its own. `how` is as for `run`."""
    points = list(itertools.product(*(np.asarray(some, dtype=float).ravel().tolist() for some in values.values())))
    if not values or not points:
        raise BadInput(f'{case}: the sweep has no values. Give some for each constant, as in {{"Re": [10, 20]}}.')
    runs: list[Results | None] = []
    failures = []
    for point in points:
        own = dict(zip(values, point))
        title = ",".join(f"{name}={value!r}".removesuffix(".0") for name, value in own.items())
        try:
            runs.append(run(case, constants={**(constants or {}), **own},
                            output=Path(output or f"{Path(case).stem}.sweep", title), **how))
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
    return Sweep(dict(zip(values, np.array(points).T)), runs)
