"""Cell shapes, and the order in which each format lists the nodes on their edges."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


class BadInput(Exception):
    """The message names the cause and the remedy."""


def integers(values: Any) -> Integers:
    return np.asarray(values).astype(np.int64)


@dataclass(frozen=True)
class Shape:
    """Edges and sides are words of corner numbers. The edges are in Gmsh's order."""

    name: str
    dimension: int
    corners: int
    edges: str
    sides: str
    gmsh_types: tuple[int, int]  # linear, and with nodes on the edges

    @property
    def quadratic_nodes(self) -> int:
        return self.corners + len(self.edges.split())


LINE = Shape("line", 1, 2, "01", "", (1, 8))
TRIANGLE = Shape("triangle", 2, 3, "01 12 20", "01 12 20", (2, 9))
QUADRANGLE = Shape("quadrangle", 2, 4, "01 12 23 30", "01 12 23 30", (3, 16))
TETRAHEDRON = Shape("tetrahedron", 3, 4, "01 12 20 03 23 13", "013 123 032 021", (4, 11))
PYRAMID = Shape("pyramid", 3, 5, "01 03 04 12 14 23 24 34", "014 124 234 304 0321", (7, 19))
PRISM = Shape("prism", 3, 6, "01 02 03 12 14 25 34 35 45", "0143 1254 0352 021 345", (6, 18))
HEXAHEDRON = Shape("hexahedron", 3, 8, "01 03 04 12 15 23 26 37 45 47 56 67", "0154 1265 2376 0473 0321 4567", (5, 17))
SHAPES = (LINE, TRIANGLE, QUADRANGLE, TETRAHEDRON, PYRAMID, PRISM, HEXAHEDRON)

# With a node in each quadrangle, and in the middle of a hexahedron, too. Those stand last, and are passed over.
COMPLETE_NODES = {QUADRANGLE: 9, PYRAMID: 14, PRISM: 18, HEXAHEDRON: 27}

EdgeOrder = dict[Shape, str]
VTK_EDGES: EdgeOrder = {TETRAHEDRON: "01 12 20 03 13 23", PYRAMID: "01 12 23 30 04 14 24 34",
                        PRISM: "01 12 20 34 45 53 03 14 25", HEXAHEDRON: "01 12 23 30 45 56 67 74 04 15 26 37"}
CGNS_EDGES: EdgeOrder = {**VTK_EDGES, PRISM: "01 12 20 03 14 25 34 45 53",
                         HEXAHEDRON: "01 12 23 30 04 15 26 37 45 56 67 74"}


def unusable_cells(kind: str) -> BadInput:
    if "poly" in kind.lower():
        return BadInput("it has general polygons or polyhedra, which tetflow does not split. Mesh it again with "
                        "tetrahedra, and with prisms or hexahedra in the layers.")
    return BadInput(f"it has {kind} cells, and tetflow takes tetrahedra, pyramids, prisms, hexahedra, triangles and "
                    "quadrangles of order 1 or 2. Mesh it with those.")


def shape_of(dimension: int, nodes: int) -> Shape:
    for shape in SHAPES:
        if shape.dimension == dimension and nodes in (shape.corners, shape.quadratic_nodes, COMPLETE_NODES.get(shape)):
            return shape
    raise unusable_cells(f"{nodes}-node")


def in_gmsh_order(shape: Shape, nodes: Integers, edge_order: EdgeOrder) -> Integers:
    if nodes.shape[1] == shape.corners:
        return nodes
    if nodes.shape[1] not in (shape.quadratic_nodes, COMPLETE_NODES.get(shape)):
        raise unusable_cells(f"{nodes.shape[1]}-node {shape.name}")
    given = [set(edge) for edge in edge_order.get(shape, shape.edges).split()]
    return nodes[:, [*range(shape.corners), *(shape.corners + given.index(set(edge)) for edge in shape.edges.split())]]


def corners_of(word: str) -> list[int]:
    return [int(digit) for digit in word]
