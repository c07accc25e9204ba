"""The kinds of panel that the pictures are made of."""
import io
import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.tri import LinearTriInterpolator, Triangulation
from PIL import Image

from ..validation.curves import Array
from .results import Results, flat_triangles

Pictures = Iterator[tuple[str, Figure]]  # each with the end of its file's name
Window = tuple[float, float, float, float]  # the least and largest x, then y


def mosaic(layout: str, size: tuple[float, float], heights: Sequence[float] | None = None) -> tuple[Figure, list[Any]]:
    """Panels laid out as in "aa;bc", in the order of their letters."""
    figure = Figure(figsize=size, dpi=100, layout="constrained")
    named = figure.subplot_mosaic(layout, height_ratios=heights)
    return figure, [named[letter] for letter in sorted(named)]


def panels(times: Sequence[float], size: tuple[float, float]) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=size, dpi=100, layout="constrained")
    axes = list(figure.subplots(len(times) // 2, 2).flat)
    for panel, time in zip(axes, times):
        panel.set_title(f"t = {time:g}", fontsize=9, pad=2)
        panel.set(aspect="equal", xticks=[], yticks=[], facecolor="0.6")
    return figure, axes


def colour_map(panel: Any, mesh: Triangulation, values: Array, label: str, levels: Array, colours: str = "viridis",
               window: Window | None = None) -> None:
    drawn = panel.tricontourf(mesh, values, levels=levels, cmap=colours, extend="both")
    panel.set(aspect="equal", facecolor="0.6")
    if window:
        panel.axis(window)
    left, right, bottom, top = panel.axis()
    bar = panel.inset_axes([1.015, 0, 0.025 * min(1, 2 * (top - bottom) / (right - left)) + 0.008, 1])
    panel.figure.colorbar(drawn, cax=bar, label=label, ticks=levels[::len(levels) // 2])


def flat_mesh(results: Results, z: float = 0, scale: float = 1) -> Triangulation:
    return Triangulation(*(scale * results.points[:, :2].T), flat_triangles(results, z))


def plane_cut(results: Results, axis: int, position: float, values: Array) -> tuple[Triangulation, Array]:
    plane = results.slice(values, **{"xyz"[axis]: position})
    return Triangulation(*plane.in_plane, plane.triangles), plane.values


def middle_cut(results: Results, values: Array) -> tuple[Triangulation, Array]:
    """The plane halfway along z."""
    z = results.points[:, 2]
    return plane_cut(results, 2, (z.min() + z.max()) / 2, values)


def streamlines(panel: Any, mesh: Triangulation, velocity: Array, density: float | tuple[float, float] = 1) -> None:
    left, right, bottom, top = panel.axis()
    x, y = np.meshgrid(np.linspace(left, right, 400), np.linspace(bottom, top, 200))
    u, v = (LinearTriInterpolator(mesh, velocity[:, axis])(x, y) for axis in range(2))
    panel.streamplot(x, y, u, v, density=density, color="white", linewidth=0.6, arrowsize=0.6)
    panel.axis((left, right, bottom, top))


def mark_reference(panel: Any, x: Sequence[float], y: Sequence[float], source: str,
                   spread: Sequence[float] | None = None) -> None:
    panel.errorbar(x, y, spread, fmt="o", color="black", markerfacecolor="none", capsize=3, label=source)
    panel.legend(fontsize=8)


def middle_plane(results: Results, times: Sequence[float], values_at: Callable[[float], Array], label: str,
                 levels: Array, colours: str) -> Figure:
    """A field in the plane halfway along z."""
    lower, upper = results.points.min(axis=0), results.points.max(axis=0)
    height = 4.1 * (upper[1] - lower[1]) / (upper[0] - lower[0]) + 0.25
    figure, axes = panels(times, (9, height * len(times) / 2))
    for panel, time in zip(axes, times):
        drawn = panel.tricontourf(*middle_cut(results, values_at(time)), levels=levels, cmap=colours, extend="both")
    figure.colorbar(drawn, ax=axes, label=label, ticks=levels[::4], pad=0.01, aspect=30)
    return figure


def isosurfaces(results: Results, times: Sequence[float], values_at: Callable[[float], Array], level: float) -> Figure:
    """The surfaces on which a field has this level, lit and seen obliquely, inside the domain's bounding box."""
    right, up = np.array([0.94, 0, -0.342]), np.array([-0.117, 0.94, -0.321])
    screen, towards_eye = np.array([right, up]).T, np.cross(right, up)
    corners = np.array(list(itertools.product(*zip(results.points.min(axis=0), results.points.max(axis=0)))))
    frame = [np.array([a, b]) @ screen for a, b in itertools.combinations(corners, 2) if np.sum(a != b) == 1]
    width, height = np.ptp(corners @ screen, axis=0)
    figure, axes = panels(times, (8, (4 * height / width + 0.15) * len(times) / 2))
    for panel, time in zip(axes, times):
        triangles = results.isosurface(values_at(time), level).points.reshape(-1, 3, 3)
        triangles = triangles[np.argsort(triangles.mean(axis=1) @ towards_eye)]
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        light = np.abs(normals @ [0.2, 0.6, 0.775]) / (np.linalg.norm(normals, axis=1) + 1e-300)
        shades = np.outer(0.3 + 0.7 * np.round(7 * light) / 7, [0.55, 0.75, 1])
        panel.add_collection(PolyCollection(triangles @ screen, facecolors=shades, linewidths=0, antialiased=False))
        for edge in frame:
            panel.plot(*edge.T, color="0.5", linewidth=0.5, zorder=0)
        panel.set_axis_off()
    return figure


def save(figure: Figure, path: Path) -> None:
    """With a small palette, which keeps the file small."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
