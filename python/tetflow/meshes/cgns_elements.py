"""The elements of a CGNS zone: sections of one type or several, cells given by their faces, and structured blocks."""
from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from . import shapes
from .cgns_tree import Node
from .mesh import Block, block_of, damaged, rows_by_value
from .shapes import CGNS_EDGES, Integers, integers, shape_of, unusable_cells

POINT, MIXED, NGON, NFACE = 2, 20, 22, 23
# The dimension and the number of nodes, by ElementType_t.
TYPES = {POINT: (0, 1), 3: (1, 2), 4: (1, 3), 5: (2, 3), 6: (2, 6), 7: (2, 4), 8: (2, 8), 9: (2, 9), 10: (3, 4),
         11: (3, 10), 12: (3, 5), 13: (3, 14), 14: (3, 6), 15: (3, 15), 16: (3, 18), 17: (3, 8), 18: (3, 20),
         19: (3, 27), 21: (3, 13)}
FACE_SIZES = {(3, 3, 3, 3): 4, (3, 3, 3, 3, 4): 5, (3, 3, 4, 4, 4): 6, (4, 4, 4, 4, 4, 4): 8}  # to the corners

Numbered = tuple[Block, Integers]


def required(node: Node, name: str) -> Integers:
    child = node.child(name)
    if child is None:
        raise damaged(f"'{node.name}' has no {name}")
    return integers(child.values())


def element_size(kind: int) -> int:
    if kind not in TYPES:
        raise unusable_cells(f"CGNS type {kind}")
    return TYPES[kind][1]


def element_starts(section: Node, kind: int, values: Integers) -> tuple[Integers, Integers]:
    """Where the nodes of each element start, and its type or, for polygons and polyhedra, its length."""
    if kind not in (MIXED, NGON, NFACE):
        starts = np.arange(0, len(values), element_size(kind))
        return starts, np.full(len(starts), kind)
    if kind != MIXED and section.child("ElementStartOffset"):
        offsets = required(section, "ElementStartOffset")
        return offsets[:-1], np.diff(offsets)
    heads, place, listed = [], 0, values.tolist()
    while place < len(listed):
        heads.append(place)
        place += 1 + (element_size(listed[place]) if kind == MIXED else max(listed[place], 0))
    return integers(heads) + 1, values[integers(heads)]


def corners_from_faces(faces: list[list[int]]) -> list[int]:
    """A base, and then the apex, or the corner above each of the base's."""
    corners = FACE_SIZES.get(tuple(sorted(map(len, faces))))
    if corners is None:
        raise unusable_cells("polyhedral")
    base = max(faces, key=len) if corners == 5 else min(faces, key=len)
    edges = [edge for face in faces for edge in zip(face, face[1:] + face[:1])]
    above = {a: b for edge in edges for a, b in (edge, edge[::-1]) if a in base and b not in base}
    return (base + [above[corner] for corner in base])[:corners]


def section_elements(section: Node, faces: dict[int, list[int]]) -> Iterator[Numbered]:
    """Polygons go into `faces` too, by their numbers, for the sections of cells to find."""
    kind, values = int(section.values()[0]), required(section, "ElementConnectivity")
    first, last = required(section, "ElementRange").tolist()
    starts, kinds = element_starts(section, kind, values)
    if len(starts) != last - first + 1:
        raise damaged(f"the section '{section.name}' holds another number of elements than it says")
    for each, rows in rows_by_value(kinds):
        dimension, size = (2, each) if kind in (NGON, NFACE) else TYPES[each]
        if kind in (NGON, NFACE) and not 2 <= size <= (4 if kind == NGON else 6):
            raise unusable_cells("polyhedral")
        table = values[np.add.outer(starts[rows], np.arange(size))]
        if kind == NFACE:
            cells = [corners_from_faces([faces[abs(face)] for face in row]) for row in table.tolist()]
            for corners, alike in rows_by_value([len(cell) for cell in cells]):
                yield Block(shape_of(3, corners), integers([cells[row] for row in alike])), first + rows[alike]
        elif dimension > 0:
            faces.update(zip((first + rows).tolist(), (table - 1).tolist()) if kind == NGON else ())
            yield block_of(shape_of(1 if size == 2 else dimension, size), table - 1, CGNS_EDGES), first + rows


def lattice_elements(nodes: Integers) -> Block:
    """The lines, quadrangles or hexahedra of an array of node numbers."""
    nodes = nodes.squeeze()
    low, high = slice(None, -1), slice(1, None)
    ring = [(low, low), (high, low), (high, high), (low, high)]
    corners = {1: [(low,), (high,)], 2: ring, 3: [(*corner, level) for level in (low, high) for corner in ring]}
    shape = (shapes.LINE, shapes.QUADRANGLE, shapes.HEXAHEDRON)[nodes.ndim - 1]
    return Block(shape, np.stack([nodes[corner].ravel() for corner in corners[nodes.ndim]], axis=1))  # type: ignore
