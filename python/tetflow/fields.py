"""Reads the mesh and a state from fields/, in chunks and with no lock, while a run may be changing the folder."""
from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from .folder import require_known_version

CHUNK_ROWS = 1 << 18
DIMENSION_BY_NODES = {3: 2, 6: 2, 4: 3, 10: 3}


class NoFields(Exception):
    """None can be read. `is_damage` tells that from a run that has written none yet."""

    def __init__(self, message: str, is_damage: bool = True) -> None:
        super().__init__(message)
        self.is_damage = is_damage


@dataclass
class State:
    """Its tables are HDF5 datasets, or arrays."""
    points: Any
    cells: Any
    velocity: Any
    pressure: Any
    step: int = 0
    time: float = 0
    others: Any = None  # every table of the state, by name

    @property
    def dimension(self) -> int:
        return DIMENSION_BY_NODES[self.cells.shape[1]]


def chunks(table: Any) -> Iterator[NDArray[Any]]:
    for start in range(0, len(table), CHUNK_ROWS):
        yield table[start:start + CHUNK_ROWS]


def read_rows(table: Any, is_wanted: NDArray[np.bool_]) -> NDArray[Any]:
    """Far faster than HDF5's own selection of rows."""
    parts = [table[:0]]
    for start in range(0, len(table), CHUNK_ROWS):
        if (wanted := is_wanted[start:start + CHUNK_ROWS]).any():
            parts.append(table[start:start + CHUNK_ROWS][wanted])
    return np.concatenate(parts)


def state_files(folder: Path) -> set[Path]:
    return set((folder / "fields").glob(f"step-{'[0-9]' * 10}.h5"))


def open_file(path: Path, stack: contextlib.ExitStack) -> Any:
    # Through a file of Python's, no version of HDF5 can take a lock.
    file = stack.enter_context(h5py.File(stack.enter_context(open(path, "rb")), "r"))
    require_known_version(path, float(file.attrs["format_version"]))
    return file


def open_state(path: Path, stack: contextlib.ExitStack) -> State:
    data, mesh = open_file(path, stack), open_file(path.with_name("mesh.h5"), stack)
    state = State(mesh["points"], mesh["cells"], data["velocity"], data["pressure"], int(data.attrs["step"]),
                  float(data.attrs["time"]), data)
    size = len(state.points)
    if ((state.points.shape, state.velocity.shape, state.pressure.shape) != ((size, 3), (size, 3), (size, 1))
            or state.cells.shape[-1] not in DIMENSION_BY_NODES or not len(state.cells)):
        raise ValueError("it does not fit mesh.h5")
    return state


@contextlib.contextmanager
def newest_state(folder: Path, warnings: list[str]) -> Iterator[State]:
    """The newest that opens. Its files stay open, and so readable even if the run removes them."""
    tried: set[Path] = set()
    damage = ""
    while paths := state_files(folder) - tried:
        tried.add(path := max(paths))
        with contextlib.ExitStack() as stack:
            try:
                state = open_state(path, stack)
            except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
                if path.exists() and not damage:
                    damage = f"fields/{path.name} cannot be read with its mesh ({error})."
                continue
            if damage:
                warnings.append(f"{damage} The slice shows an earlier state.")
            yield state
            return
    raise NoFields(damage or "The folder holds no fields.", is_damage=bool(damage))
