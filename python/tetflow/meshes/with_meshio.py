"""The formats that meshio reads with their groups."""
from __future__ import annotations

import contextlib
import io
from pathlib import Path

import numpy as np

from . import shapes
from .mesh import Mesh, block_of, in_space
from .shapes import integers, unusable_cells
from .tags import tag_field, tagged_groups

SHAPES = {"line": shapes.LINE, "triangle": shapes.TRIANGLE, "quad": shapes.QUADRANGLE, "tetra": shapes.TETRAHEDRON,
          "pyramid": shapes.PYRAMID, "wedge": shapes.PRISM, "hexahedron": shapes.HEXAHEDRON}


def read_with_meshio(path: Path, file_format: str | None, tags: str | None) -> Mesh:
    import meshio

    remarks = io.StringIO()
    try:
        with contextlib.redirect_stdout(remarks), contextlib.redirect_stderr(remarks):
            source = meshio.read(path, file_format)
    except SystemExit:  # how meshio ends when none of its readers takes the file
        raise ValueError(" ".join(remarks.getvalue().split())) from None
    mesh = Mesh(in_space(source.points), node_sets={name: integers(nodes) for name, nodes in source.point_sets.items()})
    tags = tag_field(source.cell_data, tags)
    for index, cells in enumerate(source.cells):
        if cells.type == "vertex" or len(cells.data) == 0:
            continue
        shape = SHAPES.get(cells.type.rstrip("0123456789"))
        if shape is None:
            raise unusable_cells(cells.type)
        block = block_of(shape, cells.data)
        mesh.blocks.append(block)
        names = {int(value[0]): name for name, value in source.field_data.items()
                 if np.shape(value) == (2,) and value[1] == shape.dimension}
        tagged = tagged_groups(block, source.cell_data[tags][index], names) if tags else []
        mesh.groups += tagged
        for name, members in source.cell_sets.items():
            is_new = not name.startswith("gmsh:") and all(name != group.name for group in tagged)
            if is_new and index < len(members) and members[index] is not None:
                mesh.groups.append(block.part(integers(members[index]), name=name))
    return mesh
