"""SU2's native meshes. meshio drops the names of their markers."""
from __future__ import annotations

import re

from . import shapes
from .mesh import LARGEST_NUMBER, Block, Mesh, damaged, decoded, in_space, rows_by_value
from .shapes import BadInput, integers, unusable_cells

# By VTK's numbers.
SHAPES = {3: shapes.LINE, 5: shapes.TRIANGLE, 9: shapes.QUADRANGLE, 10: shapes.TETRAHEDRON, 12: shapes.HEXAHEDRON,
          13: shapes.PRISM, 14: shapes.PYRAMID}


def table(keyword: bytes, value: bytes, body: bytes) -> list[list[bytes]]:
    """Of two sizes, the first counts the points of neighbouring partitions too."""
    rows = [line.split() for line in body.splitlines() if line.strip()]
    size = int(value.split()[0])
    if not 0 <= size <= len(rows):
        raise damaged(f"its {decoded(keyword)} is {size}, and {len(rows)} rows follow")
    return rows[:size]


def elements(rows: list[list[bytes]], number: int = 0, name: str = "") -> list[Block]:
    blocks = []
    for kind, members in rows_by_value([int(row[0]) for row in rows]):
        if kind not in SHAPES:
            raise unusable_cells(f"VTK type {kind}")
        corners = SHAPES[kind].corners
        if any(len(rows[row]) <= corners for row in members):
            raise damaged("an element lacks some nodes")
        blocks.append(Block(SHAPES[kind], integers([rows[row][1:1 + corners] for row in members]), number, name))
    return blocks


def read_su2(text: bytes) -> Mesh:
    _, *parts = re.split(rb"(?m)^[ \t]*(\w+)[ \t]*=(.*)", re.sub(rb"(?m)^[ \t]*%.*", b"", text))
    sections = list(zip(parts[::3], parts[1::3], parts[2::3]))
    if parts[::3].count(b"NPOIN") > 1:
        raise BadInput("it has several zones. Save the fluid's zone as a mesh of its own.")
    last = {section[0]: section for section in sections}
    for keyword in (b"NDIME", b"NELEM", b"NPOIN", b"NMARK"):
        if keyword not in last:
            raise damaged(f"it has no {decoded(keyword)}")
    dimension = int(last[b"NDIME"][1])
    mesh = Mesh(in_space([row[:dimension] for row in table(*last[b"NPOIN"])]), elements(table(*last[b"NELEM"])))
    markers = [(decoded(tag[1]), facets) for tag, facets in zip(sections, sections[1:])
               if (tag[0], facets[0]) == (b"MARKER_TAG", b"MARKER_ELEMS")]
    if int(last[b"NMARK"][1]) > len(markers):
        raise damaged("it holds fewer markers than it says")
    for name, facets in markers:
        number = int(name) if name.isdecimal() and int(name) <= LARGEST_NUMBER else 0
        mesh.groups += elements(table(*facets), number, name)
    if not text.rstrip(b" \t").endswith(b"\n"):
        mesh.remark_on_end("its last line has no end")
    return mesh
