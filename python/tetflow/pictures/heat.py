"""The pictures of the examples with heat and regions."""
import numpy as np
from matplotlib.tri import Triangulation

from ..validation.curves import Array
from .drawing import Pictures, colour_map, flat_mesh, middle_cut, mosaic, plane_cut, streamlines
from .results import Results


def levels_of(values: Array) -> Array:
    levels: Array = np.linspace(values.min(), values.max(), 17)
    return levels


def heated_cavity(results: Results) -> Pictures:
    figure, (panel,) = mosaic("a", (4.6, 3.9))
    mesh = flat_mesh(results)
    colour_map(panel, mesh, results.field("temperature"), "temperature", np.linspace(0, 1, 17), "RdYlBu_r")
    streamlines(panel, mesh, results.field("velocity"), 0.9)
    yield "", figure


def heated_cube(results: Results) -> Pictures:
    figure, (panel,) = mosaic("a", (4.6, 3.9))
    colour_map(panel, *middle_cut(results, results.field("temperature")), "temperature", np.linspace(0, 1, 17),
               "RdYlBu_r")
    yield "", figure


def heated_pipe(results: Results) -> Pictures:
    figure, axes = mosaic("a;b", (8, 3))
    for panel, name in zip(axes, ("temperature", "solute")):
        mesh, values = plane_cut(results, 1, 1e-6, results.field(name))
        drawn = panel.tricontourf(Triangulation(mesh.y, mesh.x, mesh.triangles), values, levels_of(values),
                                  cmap="inferno")
        figure.colorbar(drawn, ax=panel, label=name, ticks=levels_of(values)[::8], format="%.2g")
        panel.set(ylabel="r")
    axes[1].set(xlabel="z")
    yield "", figure


def heat_sink(results: Results) -> Pictures:
    figure, axes = mosaic("a;b", (8, 4.6))
    temperature = results.field("temperature")
    for panel, z, title in zip(axes, (0.3e-3, 1.5e-3), ("through the fin", "through the gap")):
        mesh, values = plane_cut(results, 2, z, temperature)
        millimetres = Triangulation(1e3 * mesh.x, 1e3 * mesh.y, mesh.triangles)
        colour_map(panel, millimetres, values, "K", np.linspace(300, np.ceil(temperature.max()), 17), "inferno")
        panel.set_title(title, fontsize=9)
    yield "", figure


def stirred_tank(results: Results) -> Pictures:
    figure, axes = mosaic("ab", (8.4, 3.7))
    speed = np.linalg.norm(results.field("velocity"), axis=1)
    for panel, axis, position in zip(axes, (2, 1), (0.0751, 0.0101)):
        colour_map(panel, *plane_cut(results, axis, position, speed), "speed, m/s", np.linspace(0, 0.5, 17))
    yield "", figure
