"""Cuts a state into straight triangles in a plane: a 2D mesh whole, a 3D mesh where the plane meets it."""
from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .fields import State, chunks, read_rows
from .folder import BadInput, Plane
from .tables import Reals

Indices = NDArray[np.intp]
EDGES = [(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)]  # of the mid-edge nodes, in XDMF's order
PIECES_AT_ONCE = 50_000
PIECES_IN_ALL = 400_000  # quadratic cells are split more finely than at their nodes while it stays below this
COINCIDENT = 1e-9  # as a share of the mesh's size


@dataclass
class Section:
    """The cells in which a column of `nodes` may pass through `position`. For a coordinate, that is a plane."""
    nodes: Reals  # x, y, z, and then the values
    cells: Indices
    axis: int = 2
    position: float | None = None  # None in 2D
    tolerance: float = 0

    def triangles(self) -> Iterator[Reals]:
        """Batches of triangles × 3 corners × the columns of `nodes`."""
        dimension = 2 if self.position is None else 3
        is_quadratic = self.cells.shape[1] > dimension + 1
        splits = int(np.clip((PIECES_IN_ALL / len(self.cells)) ** (1 / dimension), 2, 8)) if is_quadratic else 1
        lattice, pieces = split_simplex(dimension, splits)
        shapes = quadratic_shapes(lattice) if is_quadratic else lattice
        batch = PIECES_AT_ONCE // len(pieces)
        for start in range(0, len(self.cells), batch):
            samples = shapes @ self.nodes[self.cells[start:start + batch]]
            if self.position is None:
                yield samples[:, pieces].reshape(-1, 3, samples.shape[-1])
                continue
            heights = samples[..., self.axis] - self.position
            heights = np.where(abs(heights) <= self.tolerance, 0, heights)[:, pieces]
            cell, piece = np.nonzero((heights.min(axis=2) <= 0) & (heights.max(axis=2) >= 0))
            yield cut_tetrahedra(samples[cell[:, None], pieces[piece]], heights[cell, piece])

    def lies_along_boundary(self) -> bool:
        """Whether the plane holds a face that belongs to one cell only."""
        corners = self.cells[:, :4]
        in_plane = abs(self.nodes[corners, self.axis] - (self.position or 0)) <= self.tolerance
        has_face = in_plane.sum(axis=1) == 3
        faces = np.sort(corners[has_face][in_plane[has_face]].reshape(-1, 3))
        return len(faces) > 0 and bool((np.unique(faces, axis=0, return_counts=True)[1] == 1).any())


def split_simplex(dimension: int, splits: int) -> tuple[Reals, Indices]:
    """Freudenthal's subdivision: the barycentric coordinates of its points, and its simplices."""
    points = [point for point in itertools.product(range(splits + 1), repeat=dimension)
              if list(point) == sorted(point, reverse=True)]
    numbers = {point: number for number, point in enumerate(points)}
    pieces = []
    for point, order in itertools.product(points, itertools.permutations(range(dimension))):
        path = [tuple(point[axis] + (axis in order[:taken]) for axis in range(dimension))
                for taken in range(dimension + 1)]
        if all(corner in numbers for corner in path):
            pieces.append([numbers[corner] for corner in path])
    return -np.diff([(splits, *point, 0) for point in points]) / splits, np.array(pieces)


def quadratic_shapes(barycentric: Reals) -> Reals:
    middles = [4 * barycentric[:, i] * barycentric[:, j] for i, j in EDGES if j < barycentric.shape[1]]
    return np.column_stack([barycentric * (2 * barycentric - 1), *middles])


def cut_tetrahedra(corners: Reals, heights: Reals) -> Reals:
    """The triangles where the height, linear in each tetrahedron, is zero."""
    # A face in the plane counts from either side, so that a plane along the boundary shows it.
    heights = np.where(heights.max(axis=1, keepdims=True) > 0, heights, -heights)
    order = np.argsort(heights, axis=1)
    count_below = (heights <= 0).sum(axis=1)
    triangles = []
    for below, edges in ((1, [(0, 1), (0, 2), (0, 3)]), (3, [(0, 3), (1, 3), (2, 3)]),
                         (2, [(0, 2), (0, 3), (1, 3)]), (2, [(0, 2), (1, 3), (1, 2)])):
        cell = np.flatnonzero(count_below == below)[:, None]
        low, high = (order[cell, np.array(ends)] for ends in zip(*edges))
        share = (heights[cell, low] / (heights[cell, low] - heights[cell, high]))[..., None]
        triangles.append((1 - share) * corners[cell, low] + share * corners[cell, high])
    return np.concatenate(triangles)


def gather(state: State, tables: Sequence[Any], is_wanted: NDArray[np.bool_]) -> tuple[Reals, Indices]:
    cells = read_rows(state.cells, is_wanted)
    is_used = np.zeros(len(state.points), dtype=bool)
    is_used[cells] = True
    nodes = np.hstack([read_rows(table, is_used) for table in (state.points, *tables)])
    return nodes, (np.cumsum(is_used) - 1)[cells]


def cell_ranges(state: State, axis: int) -> tuple[Reals, Reals]:
    """The least and the greatest coordinate of each cell's nodes."""
    coordinates = np.concatenate([chunk[:, axis].copy() for chunk in chunks(state.points)])
    ranges = [(nodes.min(axis=0), nodes.max(axis=0))
              for nodes in (coordinates[np.ascontiguousarray(chunk.T)] for chunk in chunks(state.cells))]
    return np.concatenate([low for low, _ in ranges]), np.concatenate([high for _, high in ranges])


def cut(state: State, plane: Plane | None = None, tables: Sequence[Any] = ()) -> Section:
    """With no plane or no position: across the shortest direction, as near the middle as there is fluid.

    The values are those of `tables`, or else the velocity and the pressure.
    """
    tables = tables or (state.velocity, state.pressure)
    if state.dimension == 2:
        return Section(*gather(state, tables, np.ones(len(state.cells), dtype=bool)))
    bounds = np.array([(chunk.min(axis=0), chunk.max(axis=0)) for chunk in chunks(state.points)])
    lower, upper = bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)
    size = upper - lower
    # Of directions about equally short, as across a meshed pipe, the last is taken.
    axis, chosen = plane or Plane(int(np.flatnonzero(size <= 1.02 * size.min())[-1]), None)
    low, high = cell_ranges(state, axis)
    tolerance = COINCIDENT * float(size.max())

    def section_at(position: float) -> Section:
        bulge = tolerance + (high - low) / 4 * (state.cells.shape[1] > 4)  # of a curved cell beyond its nodes
        nodes, cells = gather(state, tables, (low - bulge <= position) & (position <= high + bulge))
        return Section(nodes, cells, axis, position, tolerance)

    if chosen is not None:
        if not ((low - tolerance <= chosen) & (chosen <= high + tolerance)).any():
            name = "xyz"[axis]
            raise BadInput(f"slice {name}={chosen:g}: the plane misses the fluid, which lies between {name} = "
                           f"{lower[axis]:g} and {upper[axis]:g}. Choose a position in the fluid.")
        return section_at(chosen)
    digits = 3 - math.floor(math.log10(size[axis]))
    for twentieths in sorted(range(-9, 10), key=lambda offset: (abs(offset), -offset)):
        position = round(float(lower[axis] + size[axis] * (0.5 + twentieths / 20)), digits)
        if abs(position) < 1e-3 * size[axis]:  # a meshed pipe's middle is only nearly on its axis
            position = 0.0
        if ((low + tolerance < position) & (position < high - tolerance)).any() or (
                (abs(low - position) <= tolerance).any() and (abs(high - position) <= tolerance).any()):
            if not (section := section_at(position)).lies_along_boundary():
                return section
    return section_at(float(low[0] + high[0]) / 2)
