"""Reads history.csv or a line's file, of any length, into curves of a bounded length that keep their extremes."""
from __future__ import annotations

import contextlib
import math
import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..tables import Reals, parse_header, parse_rows, whole_lines

BUCKETS = 600  # about one for each pixel across a chart
FIRST_ROWS = 5  # are never thinned, so that a chart can tell the jolt of the start from the rest


@dataclass
class Curve:
    x: Reals
    y: Reals  # NaN where a cell is empty or not finite

    @property
    def known(self) -> Reals:
        return self.y[~np.isnan(self.y)]


@dataclass
class Table:
    curves: dict[str, Curve] = field(default_factory=dict)
    rows: int = 0
    damaged_rows: int = 0
    is_thinned: bool = False

    def last(self, column: str) -> float:
        return float(self.curves[column].y[-1]) if column in self.curves else math.nan


def extreme_rows(values: Reals, bucket: int) -> NDArray[np.intp]:
    """For each column, in order: the first rows, those of each bucket's least and greatest value, and the last."""
    rows, width = values.shape
    padded = np.pad(values, ((0, -rows % bucket), (0, 0)), mode="edge").reshape(-1, bucket, width)
    starts = bucket * np.arange(len(padded))[:, None]
    is_absent = np.isnan(padded)
    least = starts + np.where(is_absent, np.inf, padded).argmin(axis=1)
    greatest = starts + np.where(is_absent, -np.inf, padded).argmax(axis=1)
    ends = np.tile(np.array([*range(FIRST_ROWS + 1), rows - 1])[:, None], width)
    return np.sort(np.minimum(np.concatenate([least, greatest, ends]), rows - 1), axis=0)


def read_table(path: Path, over: str | None = None) -> Table:
    """Each column over the column `over`, or over the row's index. A file that is not there has no rows."""
    table, xs, ys = Table(), [], []
    with contextlib.suppress(FileNotFoundError), open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        names = parse_header(file.readline())
        for block in whole_lines(file, size - file.tell()):
            values = parse_rows(block, len(names)) if over in (None, *names) and names else np.empty((0, 0))
            table.damaged_rows += block.count(b"\n") - len(values)
            if not len(values):
                continue
            values[~np.isfinite(values)] = np.nan
            x = values[:, names.index(over)] if over else table.rows + np.arange(len(values), dtype=float)
            table.rows += len(values)
            bucket = min(math.ceil(len(values) * size / len(block) / BUCKETS), len(values))
            kept = extreme_rows(values, bucket) if bucket > 2 else np.indices(values.shape)[0]
            table.is_thinned |= bucket > 2
            xs.append(x[kept])
            ys.append(np.take_along_axis(values, kept, axis=0))
    if table.rows:
        table.curves = {name: Curve(x, y) for name, x, y in zip(names, np.concatenate(xs).T, np.concatenate(ys).T)}
    return table
