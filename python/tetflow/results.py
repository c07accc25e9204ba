"""A results folder as NumPy arrays."""
from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .cutting import COINCIDENT, Indices, Section, cut
from .fields import State, open_file, state_files
from .folder import BadInput, Plane, Run, read_run
from .tables import Reals, read_columns


@dataclass
class Surface:
    """Straight triangles, each with points of its own, and a field's values at those."""
    points: Reals
    values: Reals
    axis: int = 2  # of a slice: that which it is normal to

    @property
    def triangles(self) -> Indices:
        return np.arange(len(self.points)).reshape(-1, 3)

    @property
    def in_plane(self) -> Reals:
        """A slice's two coordinates, as rows."""
        return np.delete(self.points, self.axis, axis=1).T

    @property
    def areas(self) -> Reals:
        first, second, third = self.points.reshape(-1, 3, 3).transpose(1, 0, 2)
        return np.asarray(np.linalg.norm(np.cross(second - first, third - first), axis=1) / 2)

    def integral(self) -> Any:
        return np.tensordot(self.areas, self.values[self.triangles].mean(axis=1), axes=1)[()]

    def mean(self) -> Any:
        return self.integral() / self.areas.sum()


def surface_of(section: Section, shape: tuple[int, ...]) -> Surface:
    """Each triangle once: a section has those that lie between two cells twice, and some of no area."""
    corners = np.concatenate([np.empty((0, 3, section.nodes.shape[1])), *section.triangles()])
    near = COINCIDENT * float(np.ptp(section.nodes[:, :3], axis=0).max())
    # The shift keeps round coordinates away from where rounding would part equal ones.
    places = np.floor(corners[..., :3] / near + 1 / np.pi).astype(np.int64)
    is_whole = (places != np.roll(places, 1, axis=1)).any(axis=2).all(axis=1)
    _, first = np.unique(places[is_whole].sum(axis=1), axis=0, return_index=True)
    rows = corners[is_whole][np.sort(first)].reshape(-1, corners.shape[-1])
    return Surface(rows[:, :3], rows[:, 3:].reshape(-1, *shape), min(section.axis, 2))


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Any]:
    with contextlib.ExitStack() as stack:
        yield open_file(path, stack)


def unknown(kind: str, name: str, place: Path, known: Iterable[str]) -> KeyError:
    return KeyError(f"{place} has no {kind} '{name}'. It has {', '.join(known) or 'none'}.")


def stamp_of(folder: Path) -> tuple[int, int] | None:
    """It tells one run that has ended from another, and stays when the results are moved."""
    with contextlib.suppress(OSError):
        summary = (folder / "summary.json").stat()
        return summary.st_ino, summary.st_mtime_ns
    return None


class Results:
    """Each part is read when it is first asked for, and with no lock. To follow a run that goes on, read it anew."""

    def __init__(self, folder: str | os.PathLike[str], stamp: tuple[int, int] | None = None) -> None:
        self._folder, self._stamp = Path(folder).absolute(), stamp

    @property
    def folder(self) -> Path:
        """A later run in the same folder has moved these results to a previous-N."""
        if self._stamp in (None, stamp_of(self._folder)):
            return self._folder
        for previous in self._folder.glob("previous-*"):
            if stamp_of(previous) == self._stamp:
                return previous
        raise BadInput(f"{self._folder}: a later run has replaced or continued these results. Read the folder anew, or "
                       "give each run an output of its own.")

    def __repr__(self) -> str:
        return f"Results({str(self._folder)!r})"

    @cached_property
    def _run(self) -> Run:
        return read_run(self.folder)

    @property
    def summary(self) -> dict[str, Any]:
        return self._run.summary

    @property
    def status(self) -> str:
        return self._run.status

    @property
    def case(self) -> dict[str, Any]:
        return self._run.case

    def constant(self, name: str) -> float:
        """One that the case gives as a number."""
        constants = self._run.setting("constants") or {}
        if name not in constants:
            raise unknown("constant", name, self.folder / "case-as-run.toml", constants)
        return float(constants[name])

    def table(self, name: str) -> dict[str, Reals]:
        """The columns of NAME.csv."""
        path = self.folder / f"{name.removesuffix('.csv')}.csv"
        if not path.is_file():
            raise unknown("table", name, self.folder, sorted(file.stem for file in self.folder.glob("*.csv")))
        return read_columns(path)

    @cached_property
    def history(self) -> dict[str, Reals]:
        return self.table("history")

    def __iter__(self) -> Iterator[str]:
        return iter(self.history)

    def __getitem__(self, column: str) -> float:
        """Its last value."""
        if column not in self.history:
            raise unknown("column", column, self.folder / "history.csv", self.history)
        return float(self.history[column][-1]) if len(self.history[column]) else float("nan")

    @cached_property
    def _mesh(self) -> tuple[Reals, Indices]:
        with opened(self.folder / "fields" / "mesh.h5") as mesh:
            return mesh["points"][:], mesh["cells"][:]

    @property
    def points(self) -> Reals:
        return self._mesh[0]

    @property
    def cells(self) -> Indices:
        return self._mesh[1]

    @cached_property
    def _states(self) -> dict[float, str]:
        states = {}
        for path in sorted(state_files(self.folder)):
            with opened(path) as state:
                states[float(np.squeeze(state.attrs["time"]))] = path.name
        return states

    @property
    def times(self) -> Reals:
        """Those of the saved states."""
        return np.array(list(self._states))

    def _state_at(self, time: float | None) -> Path:
        if not self._states:
            raise BadInput(f"{self.folder}: it holds no fields yet. Wait until the run has saved a state.")
        times = self.times
        nearest = times[-1] if time is None else times[abs(times - time).argmin()]
        if time is not None and not abs(nearest - time) <= 1e-6 * abs(nearest):
            raise BadInput(f"{self.folder}: it has no state at t = {time:g}. The nearest is at {nearest:.9g}; "
                           "`times` has them all.")
        return self.folder / "fields" / self._states[nearest]

    @property
    def field_names(self) -> list[str]:
        with opened(self._state_at(None)) as state:
            return list(state)

    def field(self, name: str, time: float | None = None) -> Reals:
        """A row for each point, or for each cell. With no time, it is that of the last state."""
        with opened(path := self._state_at(time)) as state:
            if name not in state:
                raise unknown("field", name, path, state)
            values: Reals = state[name][:]
        return values[:, 0] if values.shape[1:] == (1,) else values

    def _at_points(self, field: str | ArrayLike, time: float | None) -> Reals:
        values = self.field(field, time) if isinstance(field, str) else np.asarray(field, dtype=float)
        if len(values) != len(self.points):
            raise BadInput(f"{self.folder}: the field has {len(values)} rows, and the mesh has {len(self.points)} "
                           "points. Only values at the points can be cut.")
        return values

    def slice(self, field: str | ArrayLike, *, x: float | None = None, y: float | None = None, z: float | None = None,
              time: float | None = None) -> Surface:
        """A field in the plane that x, y or z gives, or else in the middle one. A 2D mesh comes whole."""
        planes = [Plane(axis, position) for axis, position in enumerate((x, y, z)) if position is not None]
        values = self._at_points(field, time)
        state = State(self.points, self.cells, None, None)
        if len(planes) > 1:
            raise BadInput("slice: a plane has one position. Give x, y or z alone.")
        if state.dimension == 2 and planes not in ([], [Plane(2, 0)]):
            raise BadInput(f"{self.folder}: the mesh is 2D, and a slice is all of it. Leave the plane out, or add a "
                           "[line.NAME] to the case and read it with table(NAME).")
        section = cut(state, planes[0] if planes else None, [values.reshape(len(values), -1)])
        return surface_of(section, values.shape[1:])

    def isosurface(self, field: str | ArrayLike, level: float, time: float | None = None) -> Surface:
        """Where a scalar field of a 3D mesh has this value."""
        values = self._at_points(field, time)
        if values.ndim > 1 or State(self.points, self.cells, None, None).dimension == 2:
            raise BadInput(f"{self.folder}: an isosurface needs a 3D mesh, and one number at each point.")
        return surface_of(Section(np.column_stack([self.points, values]), self.cells, axis=3, position=level), ())


def read(folder: str | os.PathLike[str]) -> Results:
    """Opens a run's results folder, and warns if the run has not finished."""
    results = Results(folder, stamp_of(Path(folder)))
    if results.status != "finished":
        warnings.warn(f"{folder}: the run has not finished; its status is '{results.status}'.", stacklevel=2)
    return results
