"""Samples a section at the centres of pixels, so that a picture's size does not grow with the mesh."""
from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..cutting import Section
from ..tables import Reals

SAMPLES_AT_ONCE = 200_000
WIDTH, HEIGHT = 1400, 800  # at most, in pixels
FLATTEST = 1 / 12  # a flatter domain is stretched to this height over width


@dataclass
class Raster:
    axes: list[int]  # that run across and up
    lower: Reals
    upper: Reals
    stretch: float  # of the upward axis
    speed: Reals  # rows from the bottom up; NaN outside the fluid
    pressure: Reals
    speed_range: tuple[float, float]  # over the triangles' corners, which pixels may miss
    pressure_range: tuple[float, float]


def spread(counts: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each index as often as its count says, and beside it 0, 1, 2, ..."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def paint(image: Reals, x: Reals, y: Reals, values: Reals) -> None:
    """Interpolates in triangles whose corners are at x and y (3 × triangles), with pixels at whole numbers."""
    slack = 1e-6
    left, bottom = (np.maximum(np.ceil(z.min(axis=0) - slack), 0).astype(np.intp) for z in (x, y))
    width = np.minimum(np.floor(x.max(axis=0) + slack), image.shape[1] - 1).astype(np.intp) + 1 - left
    height = np.minimum(np.floor(y.max(axis=0) + slack), image.shape[0] - 1).astype(np.intp) + 1 - bottom
    dx, dy = x[1:] - x[0], y[1:] - y[0]
    area = dx[0] * dy[1] - dx[1] * dy[0]
    counts = np.where(abs(area) > 1e-12, np.maximum(width, 0) * np.maximum(height, 0), 0)
    ends = np.flatnonzero(np.diff(np.cumsum(counts) // SAMPLES_AT_ONCE)) + 1
    for batch in np.split(np.arange(len(counts)), ends):
        owner, place = spread(counts[batch])
        owner = batch[owner]
        row, column = np.divmod(place, width[owner])
        row, column = row + bottom[owner], column + left[owner]
        px, py = column - x[0, owner], row - y[0, owner]
        second = (px * dy[1, owner] - py * dx[1, owner]) / area[owner]
        third = (py * dx[0, owner] - px * dy[0, owner]) / area[owner]
        inside = np.flatnonzero((second >= -slack) & (third >= -slack) & (second + third <= 1 + slack))
        weights = np.column_stack([1 - second[inside] - third[inside], second[inside], third[inside]])
        image[row[inside], column[inside]] = np.einsum("pc,pcv->pv", weights, values[owner[inside]])


def speed_and_pressure(values: Reals) -> tuple[Reals, Reals]:
    return np.sqrt(np.einsum("...i,...i", values[..., :3], values[..., :3])), values[..., 3]


def rasterize(section: Section) -> Raster:
    axes = [axis for axis in range(3) if axis != section.axis]
    lower, upper = section.nodes.min(axis=0), section.nodes.max(axis=0)
    size = upper - lower
    if size[axes[1]] > 2.5 * size[axes[0]]:
        axes.reverse()
    lower, upper, size = lower[axes], upper[axes], size[axes]
    shape = max(size[1] / size[0], FLATTEST)
    width = round(min(WIDTH, HEIGHT / shape))
    image = np.full((round(width * shape), width, 4), np.nan)
    least, greatest = np.full(2, np.nan), np.full(2, np.nan)
    for triangles in filter(len, section.triangles()):
        x, y = (np.ascontiguousarray((triangles[..., axis].T - start) * (pixels / length) - 0.5)
                for axis, start, length, pixels in zip(axes, lower, size, image.shape[1::-1]))
        paint(image, x, y, triangles[..., 3:])
        at_corners = speed_and_pressure(triangles[..., 3:])
        least = np.fmin(least, [np.fmin.reduce(field, axis=None) for field in at_corners])
        greatest = np.fmax(greatest, [np.fmax.reduce(field, axis=None) for field in at_corners])
    return Raster(axes, lower, upper, shape * size[0] / size[1], *speed_and_pressure(image),
                  (least[0], greatest[0]), (least[1], greatest[1]))
