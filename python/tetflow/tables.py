"""Reads the history and the other CSV files, while a run may be adding to them."""
from __future__ import annotations

import contextlib
import csv
import io
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from .folder import BadInput

Reals = NDArray[np.float64]
BLOCK_BYTES = 1 << 22


def parse_header(line: bytes) -> list[str]:
    with contextlib.suppress(csv.Error):
        names: list[str] = next(csv.reader([line.decode("utf-8-sig", "replace")]), [])
        return [re.sub(r"^'(?=[-=+@])", "", name) for name in names]
    return []


def whole_lines(file: BinaryIO, size: int) -> Iterator[bytes]:
    """Blocks of the next `size` bytes. What follows the last line end is a row that is still being written."""
    rest = b""
    while size > 0 and (block := file.read(min(size, BLOCK_BYTES))):
        size -= len(block)
        lines, end, rest = (rest + block).rpartition(b"\n")
        if end:
            yield lines + end


def parse_rows(block: bytes, width: int) -> Reals:
    """Leaves out the rows that are damaged."""
    if not block.strip():
        return np.empty((0, width))
    with contextlib.suppress(ValueError):
        filled = block.replace(b",,", b",nan,").replace(b",,", b",nan,").replace(b",\n", b",nan\n")
        table = np.loadtxt(io.BytesIO(filled), delimiter=",", comments=None, ndmin=2)
        if table.shape[1] == width:
            return table
    rows = []
    for line in block.split(b"\n"):
        with contextlib.suppress(ValueError):
            if len(cells := line.split(b",")) == width:
                rows.append([float(cell.strip() or b"nan") for cell in cells])
    return np.array(rows).reshape(-1, width)


def read_columns(path: Path) -> dict[str, Reals]:
    """An empty cell is NaN."""
    with open(path, "rb") as file:
        names = parse_header(file.readline())
        blocks = [np.empty((0, len(names)))]
        for block in whole_lines(file, os.fstat(file.fileno()).st_size - file.tell()):
            blocks.append(parse_rows(block, len(names)))
            if len(blocks[-1]) < block.rstrip().count(b"\n") + 1:
                raise BadInput(f"{path}: a row does not hold a number for each of its columns. Mend or remove it.")
    return dict(zip(names, np.concatenate(blocks).T))
