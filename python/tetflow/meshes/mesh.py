"""A mesh as the readers find it."""
from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .shapes import VTK_EDGES, BadInput, EdgeOrder, Integers, Shape, corners_of, in_gmsh_order, integers, shape_of

LARGEST_NUMBER = 2**31 - 1
# As for the formats that tetflow reads itself.
MOST_CELLS, MOST_POINTS, MOST_GROUPS = 200_000_000, 400_000_000, 100_000


@dataclass(frozen=True)
class Block:
    """Elements of one shape. As a part of a group it has a number or a name; a number of 0 is still to be chosen."""

    shape: Shape
    nodes: Integers
    number: int = 0
    name: str = ""

    def part(self, rows: Any, number: int = 0, name: str = "") -> Block:
        return Block(self.shape, self.nodes[rows], number, name)

    def sides(self, side: str, rows: Any = slice(None), number: int = 0, name: str = "") -> Block:
        """`side` is a word of corner numbers."""
        return Block(shape_of(self.shape.dimension - 1, len(side)), self.nodes[rows][:, corners_of(side)], number, name)


def block_of(shape: Shape, nodes: Any, edge_order: EdgeOrder = VTK_EDGES) -> Block:
    return Block(shape, in_gmsh_order(shape, integers(nodes), edge_order))


def damaged(cause: str) -> BadInput:
    return BadInput(f"{cause}. The file was cut off or is damaged; copy or write it again.")


def in_space(coordinates: Any) -> NDArray[np.float64]:
    given = np.asarray(coordinates, dtype=np.float64)
    if given.ndim != 2 or given.shape[1] > 3 or not np.isfinite(given).all():
        raise damaged("its points are missing, or not finite numbers")
    points = np.zeros((len(given), 3))
    points[:, :given.shape[1]] = given
    return points


def decoded(name: bytes) -> str:
    name = name.split(b"\0")[0]
    try:
        return name.decode().strip()
    except UnicodeDecodeError:
        return name.decode("cp1252", "replace").strip()


def rows_by_value(values: Any) -> Iterator[tuple[int, Integers]]:
    order = np.argsort(values, kind="stable")
    distinct, starts = np.unique(np.asarray(values)[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]))


def row_keys(rows: NDArray[Any]) -> NDArray[np.void]:
    """One sortable value for each row."""
    return np.ascontiguousarray(rows).view(np.dtype((np.void, rows.itemsize * rows.shape[1]))).ravel()


def facet_keys(block: Block) -> NDArray[np.void]:
    return row_keys(np.sort(block.nodes[:, :block.shape.corners], axis=1))


class Labels:
    """From the labels of nodes or elements, which may be shuffled or sparse, to their positions."""

    def __init__(self, labels: Any, things: str) -> None:
        self.things = things
        self.order = np.argsort(integers(labels), kind="stable")
        self.sorted = integers(labels)[self.order]
        if (self.sorted[1:] == self.sorted[:-1]).any():
            raise damaged(f"two {things}s have the same number")

    def holds(self, wanted: Any) -> NDArray[np.bool_]:
        return np.asarray(np.searchsorted(self.sorted, wanted, "right") > np.searchsorted(self.sorted, wanted))

    def find(self, wanted: Any) -> Integers:
        known = self.holds(wanted)
        if not known.all():
            raise damaged(f"it uses {self.things} {integers(wanted)[~known][0]}, which is not defined")
        return integers(self.order[np.searchsorted(self.sorted, wanted)])


class NumberedElements:
    """Blocks whose elements go by labels, as sets name them."""

    def __init__(self, blocks: list[Block], labels: list[Any]) -> None:
        self.blocks = blocks
        self.labels = Labels(np.concatenate([integers([]), *labels]), "element")
        self.starts = np.cumsum([0, *map(len, labels)])

    def select(self, wanted: Any, name: str = "") -> list[Block]:
        """Passes over the labels of what is not held, such as point masses."""
        places = self.labels.find(integers(wanted)[self.labels.holds(wanted)])
        return [self.blocks[index].part(places[rows] - self.starts[index], name=name)
                for index, rows in rows_by_value(np.searchsorted(self.starts, places, "right") - 1)]


@dataclass
class Mesh:
    points: NDArray[np.float64]
    blocks: list[Block] = field(default_factory=list)
    groups: list[Block] = field(default_factory=list)
    node_sets: dict[str, Integers] = field(default_factory=dict)
    boundary_types: dict[str, str] = field(default_factory=dict)  # by name; the words are those of $BoundaryTypes
    remarks: list[str] = field(default_factory=list)  # on what is lost

    @property
    def dimension(self) -> int:
        return max((block.shape.dimension for block in self.blocks if len(block.nodes) > 0), default=0)

    def cells(self) -> list[Block]:
        top = self.dimension
        return [block for block in self.blocks if block.shape.dimension == top and len(block.nodes) > 0]

    def facet_groups(self) -> list[Block]:
        top = self.dimension
        return [group for group in self.groups if group.shape.dimension == top - 1 and len(group.nodes) > 0]

    def boundary(self) -> list[Block]:
        """The sides that only one cell has."""
        sides = joined(block.sides(side) for block in self.cells() for side in block.shape.sides.split())
        counted = (np.unique(facet_keys(block), return_index=True, return_counts=True) for block in sides)
        return [block.part(first[cells == 1]) for block, (_, first, cells) in zip(sides, counted)]

    def add(self, other: Mesh) -> None:
        """Appends another mesh, with points of its own."""
        first = len(self.points)
        self.points = np.concatenate([self.points, other.points])
        self.blocks += [replace(block, nodes=block.nodes + first) for block in other.blocks]
        self.groups += [replace(group, nodes=group.nodes + first) for group in other.groups]
        self.boundary_types.update(other.boundary_types)
        self.remarks += other.remarks

    def remark_on_end(self, sign: str) -> None:
        """For formats whose sound files sometimes end so too."""
        self.remarks.append(f"{sign}, so it may have been cut off. Check its volume and boundaries with "
                            "'tetflow mesh-info'.")

    def check(self) -> None:
        if len(self.points) > MOST_POINTS or sum(len(block.nodes) for block in self.cells()) > MOST_CELLS:
            raise BadInput(f"it has more than {MOST_CELLS:,} cells or {MOST_POINTS:,} points. Read a coarser mesh, and "
                           "refine it with mesh.refine.")
        if len({(group.number, group.name) for group in self.groups}) > MOST_GROUPS:
            raise BadInput(f"it has more than {MOST_GROUPS:,} groups. Merge them.")
        for part in self.blocks + self.groups:
            if part.nodes.size > 0 and not 0 <= part.nodes.min() <= part.nodes.max() < len(self.points):
                raise damaged("a cell uses a point that is not defined")
        if len({block.nodes.shape[1] > block.shape.corners for block in self.cells()}) > 1:
            raise BadInput("it mixes cells of first and second order. Mesh it again with one order.")


def joined(blocks: Iterable[Block]) -> list[Block]:
    """One block for each shape and order."""
    alike: dict[tuple[Shape, int], list[Integers]] = {}
    for block in blocks:
        alike.setdefault((block.shape, block.nodes.shape[1]), []).append(block.nodes)
    return [Block(shape, np.concatenate(nodes)) for (shape, _), nodes in alike.items()]


def facets_within(boundary: list[Block], nodes: Integers, name: str) -> list[Block]:
    """Those of the facets that have all their corners among the nodes."""
    return [block.part(np.isin(block.nodes, nodes).all(axis=1), name=name) for block in boundary]


def not_among(blocks: list[Block], others: list[Block]) -> list[Block]:
    known = {block.shape: facet_keys(block)
             for block in joined(Block(other.shape, other.nodes[:, :other.shape.corners]) for other in others)}
    return [replace(block, nodes=block.nodes[~np.isin(facet_keys(block), known[block.shape])])
            if block.shape in known else block for block in blocks]


def has_elements(blocks: Iterable[Block]) -> bool:
    return any(len(block.nodes) > 0 for block in blocks)


def matching_points(points: NDArray[np.float64], wanted: NDArray[np.float64]) -> Integers:
    """For each wanted point, one of `points` that equals it, or -1."""
    place = np.unique(row_keys(np.concatenate([points, wanted]) + 0.0), return_inverse=True)[1].ravel()
    point_at = np.full(len(place), -1)
    point_at[place[:len(points)]] = np.arange(len(points))
    return integers(point_at[place[len(points):]])
