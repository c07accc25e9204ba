"""The formats that meshio reads with their groups."""
from __future__ import annotations

import contextlib
import io
import itertools
import re
from pathlib import Path

import numpy as np

from . import shapes
from .mesh import LARGEST_NUMBER, Block, Mesh, block_of, damaged, decoded, in_space, rows_by_value
from .shapes import BadInput, integers, unusable_cells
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


def read_su2(path: Path, tags: str | None) -> Mesh:
    """meshio drops the names of the markers, so their facets are read here."""
    text = re.sub(rb"(?m)^[ \t]*%.*\n", b"", path.read_bytes())
    if len(re.findall(rb"(?m)^[ \t]*NPOIN\s*=", text)) > 1:
        raise BadInput("it has several zones. Save the fluid's zone as a mesh of its own.")
    markers = list(re.finditer(rb"(?m)^[ \t]*MARKER_TAG\s*=(.*)\n\s*MARKER_ELEMS\s*=\s*(\d+).*\n", text))
    if sum(map(int, re.findall(rb"(?m)^[ \t]*NMARK\s*=\s*(\d+)", text))) > len(markers):
        raise damaged("it holds fewer markers than it says")
    mesh = read_with_meshio(path, "su2", tags)
    facet_shapes = {3: shapes.LINE, 5: shapes.TRIANGLE, 9: shapes.QUADRANGLE}  # by VTK's numbers
    for marker, end in zip(markers, [*(marker.start() for marker in markers[1:]), len(text)]):
        name, size = marker[1], int(marker[2])
        rows = [line.split() for line in itertools.islice(filter(bytes.strip, text[marker.end():end].splitlines()), size)]
        if len(rows) < size:
            raise damaged(f"the marker '{decoded(name)}' holds fewer facets than it says")
        number = int(name) if name.strip().isdigit() and int(name) <= LARGEST_NUMBER else 0
        for kind, members in rows_by_value([int(row[0]) for row in rows]):
            shape = facet_shapes[kind]
            nodes = integers([rows[row][1:1 + shape.corners] for row in members]).reshape(-1, shape.corners)
            mesh.groups.append(Block(shape, nodes, number, decoded(name)))
    return mesh
