"""A run as the pictures need it: on linear cells, and at times that are only about right."""
import itertools
from functools import cached_property

import numpy as np

from .. import results
from ..validation.curves import Array

TETRAHEDRON_FACES = np.array(list(itertools.combinations(range(4), 3)))
# The linear cells that fill a quadratic one, by its number of nodes.
PIECES = {
    6: [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]],
    10: [[0, 4, 6, 7], [1, 4, 5, 8], [2, 5, 6, 9], [3, 7, 8, 9],
         [6, 8, 4, 5], [6, 8, 5, 9], [6, 8, 9, 7], [6, 8, 7, 4]],
}


class Results(results.Results):
    @cached_property
    def linear_cells(self) -> Array:
        pieces = PIECES.get(self.cells.shape[1])
        return self.cells[:, pieces].reshape(-1, len(pieces[0])) if pieces else self.cells

    def field(self, name: str, time: float | None = None) -> Array:
        if time is not None and abs(self.times - time).min() <= 0.02 * self.times[-1]:
            time = self.times[abs(self.times - time).argmin()]
        return super().field(name, time)

    def streamwise(self, time: float | None = None) -> Array:
        values: Array = self.field("velocity", time)[:, 0]
        return values

    def spin(self, time: float | None = None) -> Array:
        """The vorticity about z."""
        return self.field("vorticity", time).reshape(len(self.points), -1)[:, -1]


def boundary_triangles(cells: Array) -> Array:
    faces, uses = np.unique(np.sort(cells[:, TETRAHEDRON_FACES].reshape(-1, 3)), axis=0, return_counts=True)
    return np.asarray(faces[uses == 1])


def flat_triangles(results: Results, z: float = 0) -> Array:
    """The cells of a 2D mesh, or those faces of a 3D one that make up its side at this z."""
    if results.linear_cells.shape[1] == 3:
        return results.linear_cells
    faces = results.linear_cells[:, TETRAHEDRON_FACES].reshape(-1, 3)
    return np.asarray(faces[np.isclose(results.points[:, 2], z)[faces].all(axis=1)])
