"""The pictures of the examples that have an exact solution, or no reference."""
from collections.abc import Sequence

import numpy as np
from matplotlib.colors import LogNorm, Normalize

from .drawing import (Pictures, colour_map, flat_mesh, isosurfaces, mark_reference, middle_plane, mosaic, panels,
                      streamlines)
from .results import Results, boundary_triangles

PEAK_INFLOW_TIME = 1.75
PASCALS_PER_UNIT = 0.1


def channel(results: Results, times: Sequence[float]) -> Pictures:
    yield "velocity", middle_plane(results, times, results.streamwise,
                                   "velocity along x", np.linspace(-0.4, 1.2, 17), "viridis")
    yield "vortices", isosurfaces(results, times, lambda time: results.field("q_criterion", time), 2)


def jet(results: Results) -> Pictures:
    times = (5, 7, 10, 15)
    yield "velocity", middle_plane(results, times, results.streamwise,
                                   "velocity along x", np.linspace(-0.1, 0.7, 17), "viridis")
    yield "isosurfaces", isosurfaces(results, times, lambda time: abs(results.streamwise(time)), 0.02)


def taylor_green(results: Results) -> Pictures:
    times = (min(results.times), max(results.times))
    x, y, _ = results.points.T
    figure, axes = panels(times, (7, 3.2))
    for panel, time in zip(axes, times):
        drawn = panel.tricontourf(x, y, results.linear_cells, results.spin(time), np.linspace(-13, 13, 14),
                                  cmap="RdBu_r")
        u, v, _ = results.field("velocity", time).T
        panel.quiver(x[::4], y[::4], u[::4], v[::4], scale=14)
    figure.colorbar(drawn, ax=axes, label="vorticity")
    yield "vorticity", figure


def kovasznay(results: Results) -> Pictures:
    figure, (field, profile) = mosaic("ab", (7.5, 3.6))
    mesh, velocity = flat_mesh(results), results.field("velocity")
    colour_map(field, mesh, velocity[:, 0], "velocity along x", np.linspace(-0.6, 2.6, 17))
    streamlines(field, mesh, velocity, 0.8)
    x, y, _ = results.points.T
    line = np.flatnonzero(np.isclose(x, 0.25))
    line = line[np.argsort(y[line])]
    profile.plot(velocity[line, 0], y[line], label="tetflow")
    profile.set(xlabel="u at x = 0.25", ylabel="y")
    decay, heights = 20 - np.hypot(20, 2 * np.pi), np.linspace(-0.5, 1.5, 17)
    mark_reference(profile, list(1 - np.exp(0.25 * decay) * np.cos(2 * np.pi * heights)), list(heights), "exact")
    yield "velocity", figure


def branching_vessel(results: Results) -> Pictures:
    points = results.points
    mean = PASCALS_PER_UNIT * results.field("tawss")
    peak = PASCALS_PER_UNIT * np.linalg.norm(results.field("wall_shear_stress", PEAK_INFLOW_TIME), axis=1)
    # The wall on one side of the fork's plane hides itself nowhere.
    triangles = boundary_triangles(results.linear_cells)
    triangles = triangles[(points[triangles, 1].mean(axis=1) > 0) & (mean[triangles] > 0).all(axis=1)]
    fields = [
        ("wall shear at peak inflow, Pa", peak, "viridis", LogNorm(0.5, 60)),
        ("its mean size (TAWSS), Pa", mean, "viridis", LogNorm(0.2, 12)),
        ("oscillatory shear index", results.field("osi"), "magma", Normalize(0, 0.5)),
    ]
    figure, axes = mosaic("abc", (8.4, 4))
    for panel, (label, values, colours, norm) in zip(axes, fields):
        panel.set_aspect("equal")
        panel.set_axis_off()
        surface = panel.tripcolor(points[:, 0], points[:, 2], triangles, values, shading="gouraud", cmap=colours,
                                  norm=norm)
        figure.colorbar(surface, ax=panel, location="bottom", shrink=0.85, label=label)
    yield "", figure
