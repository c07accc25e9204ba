"""Exodus II. meshio passes over side sets and the names of blocks, so this reads the netCDF file itself."""
from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from . import shapes
from .mesh import LARGEST_NUMBER, Mesh, block_of, damaged, decoded, in_space, rows_by_value
from .shapes import CGNS_EDGES, integers, unusable_cells

SHAPES = {"BAR": shapes.LINE, "BEA": shapes.LINE, "EDG": shapes.LINE, "TRI": shapes.TRIANGLE, "QUA": shapes.QUADRANGLE,
          "SHE": shapes.QUADRANGLE, "TET": shapes.TETRAHEDRON, "PYR": shapes.PYRAMID, "WED": shapes.PRISM,
          "HEX": shapes.HEXAHEDRON}
PADDING = 1 << 16  # the library reads ahead


def labels(data: Any, kind: str) -> Iterator[tuple[int, int, str]]:
    """The position from 1, the number and the name of each block or set."""
    for index, number in enumerate(data[f"{kind}_prop1"][:].tolist() if f"{kind}_prop1" in data else []):
        name = decoded(data[f"{kind}_names"][index].tobytes() if f"{kind}_names" in data else b"")
        yield (index + 1, number, name) if 0 < number <= LARGEST_NUMBER else (index + 1, 0, name or str(number))


def add_side_sets(mesh: Mesh, data: Any, is_in_space: bool) -> None:
    """The shapes list their sides in the order of Exodus."""
    starts = np.cumsum([0, *(len(block.nodes) for block in mesh.blocks)])
    sets = [(integers(data[f"elem_ss{index}"][:]) - 1, integers(data[f"side_ss{index}"][:]) - 1, number, name)
            for index, number, name in labels(data, "ss") if f"elem_ss{index}" in data]
    top = mesh.dimension
    # Flat cells in space are shells, whose first two sides are their faces.
    most_edges = max(block.shape.corners for block in mesh.blocks)
    faces = 2 if top == 2 and is_in_space and any((sides >= most_edges).any() for _, sides, _, _ in sets) else 0
    for cells, sides, number, name in sets:
        if cells.shape != sides.shape or ((cells < 0) | (cells >= starts[-1]) | (sides < 0)).any():
            raise damaged(f"the side set '{name or number}' has sides that no element has")
        for index, rows in rows_by_value(np.searchsorted(starts, cells, "right") - 1):
            block = mesh.blocks[index]
            places = cells[rows] - starts[index]
            if block.shape.dimension < top:  # a shell on a solid is its own face
                mesh.groups.append(block.part(places, number, name))
                continue
            mesh.groups += [block.sides(block.shape.sides.split()[side], places[members], number, name)
                            for side, members in rows_by_value(sides[rows] - faces) if side >= 0]


def require_whole(path: Path, data: Any) -> None:
    """netCDF's classic formats read as zeros past their end. So the last values must not depend on what follows."""
    import netCDF4

    with netCDF4.Dataset("padded", memory=path.read_bytes() + b"\x7f" * PADDING) as padded:
        padded.set_auto_mask(False)
        padded.set_auto_chartostring(False)
        for name, variable in padded.variables.items():
            last = (-1,) * variable.ndim
            try:
                is_same = variable.size == 0 or variable[last].tobytes() == data[name][last].tobytes()
            except (RuntimeError, OSError):
                is_same = False
            if not is_same:
                raise damaged(f"it ends inside '{name}'")


def read_exodus(path: Path) -> Mesh:
    import netCDF4

    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        file.set_auto_chartostring(False)
        data = file.variables
        if file.data_model.startswith("NETCDF3"):
            require_whole(path, data)
        axes = data["coord"][:] if "coord" in data else [data[f"coord{a}"][:] for a in "xyz" if f"coord{a}" in data]
        mesh = Mesh(in_space(np.transpose(axes)))
        for index, number, name in labels(data, "eb"):
            if f"connect{index}" in data:
                kind = data[f"connect{index}"].elem_type
                if kind[:3].upper() not in SHAPES:
                    raise unusable_cells(kind)
                block = block_of(SHAPES[kind[:3].upper()], data[f"connect{index}"][:] - 1, CGNS_EDGES)
                mesh.blocks.append(replace(block, number=number, name=name))
        mesh.groups += mesh.blocks
        add_side_sets(mesh, data, len(axes) == 3)
        for index, number, name in labels(data, "ns"):
            if f"node_ns{index}" in data:
                mesh.node_sets[name or str(number)] = integers(data[f"node_ns{index}"][:]) - 1
    return mesh
