"""The pictures of the turbulent examples."""
import numpy as np

from .drawing import Pictures, colour_map, flat_mesh, mark_reference, mosaic, plane_cut, streamlines
from .results import Results

# Moser, Kim and Mansour (1999), at Re_τ 178: y+, U+, and the root mean square of u.
CHANNEL_DNS = np.array([(2, 1.99, 0.72), (5, 4.81, 1.68), (10, 8.52, 2.5), (15, 10.86, 2.66),
                        (30, 13.87, 2.22), (60, 15.78, 1.59), (100, 17.15, 1.25), (178, 18.3, 0.81)])


def bend(results: Results) -> Pictures:
    figure, (panel,) = mosaic("a", (7, 4.2))
    speed = np.linalg.norm(results.field("velocity"), axis=1)
    colour_map(panel, *plane_cut(results, 1, 1e-6, speed), "speed, m/s", np.linspace(0.5, 1.3, 17))
    yield "", figure


def flat_plate(results: Results) -> Pictures:
    figure, (panel,) = mosaic("a", (5.5, 3.2))
    x, y = results.points[:, :2].T
    on_plate = np.flatnonzero((y == 0) & (x > 0.02))
    on_plate = on_plate[np.argsort(x[on_plate])]
    panel.plot(x[on_plate], 2 * results.field("wall_shear_stress")[on_plate, 0], label="tetflow")
    mark_reference(panel, [0.97], [0.002729], "NASA")
    panel.set(xlabel="x", ylabel="skin friction", ylim=(0.002, 0.005))
    yield "", figure


def naca0012(results: Results) -> Pictures:
    figure, (panel,) = mosaic("a", (7, 3.6))
    colour_map(panel, flat_mesh(results), 2 * results.field("pressure"), "pressure coefficient", np.linspace(-2, 2, 17),
               "RdBu_r", (-0.3, 1.4, -0.4, 0.5))
    yield "", figure


def turbulent_step(results: Results) -> Pictures:
    figure, (panel,) = mosaic("a", (8, 2.4))
    mesh = flat_mesh(results)
    colour_map(panel, mesh, 36000 * results.field("eddy_viscosity"), "viscosity ratio", np.linspace(0, 800, 17),
               window=(-2, 10, 0, 3))
    streamlines(panel, mesh, results.field("velocity"), 0.9)
    yield "", figure


def turbulent_pipe(results: Results) -> Pictures:
    figure, axes = mosaic("ab", (8.4, 3.4))
    fields = {"axial velocity": results.field("velocity")[:, 0], "temperature": results.field("temperature")}
    for panel, (name, nodal) in zip(axes, fields.items()):
        mesh, values = plane_cut(results, 0, 0.01, nodal)
        colour_map(panel, mesh, values, name, np.linspace(values.min(), values.max(), 17).round(3))
    yield "", figure


def channel_les(results: Results) -> Pictures:
    figure, axes = mosaic("ab", (8.4, 3.2))
    profile = results.table("profile")
    y_plus = 180 * (1 + profile["y"][1:])
    curves = {"U+": profile["ux"][1:], "u+, root mean square": np.sqrt(profile["uu"][1:])}
    for panel, (label, ours), theirs in zip(axes, curves.items(), CHANNEL_DNS.T[1:]):
        panel.semilogx(y_plus, ours, label="tetflow")
        mark_reference(panel, CHANNEL_DNS[:, 0].tolist(), theirs, "DNS")
        panel.set(xlabel="y+", ylabel=label)
    yield "", figure
