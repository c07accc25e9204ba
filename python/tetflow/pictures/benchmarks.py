"""The pictures of the published benchmarks: the flow, and a curve of the result with the reference marked on it."""
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..validation import quantities
from ..validation.benchmarks import BENCHMARKS, NOZZLE_STATIONS, TAYLOR_GREEN_PEAK
from ..validation.quantities import DRAG, LIFT
from .drawing import Pictures, colour_map, flat_mesh, isosurfaces, mark_reference, middle_cut, mosaic, streamlines
from .results import Results

# Where the references' authors find the least u, the largest v and the least v.
CAVITY_EXTREMES = {"cavity2d": (0.1717, 0.1578, 0.9092), "cavity3d": (0.12419, 0.10913, 0.90957)}
VORTICITY_LEVELS = np.linspace(-30, 30, 17)


def references(name: str, run: int = 0) -> list[float]:
    """In the order of the benchmark's checks."""
    return [check.reference for check in BENCHMARKS[name].runs[run].checks]


def mark_levels(panel: Any, levels: Sequence[float], name: str) -> None:
    for level in levels:
        line = panel.axhline(level, color="black", linestyle="--", linewidth=0.8)
    panel.legend([line], [BENCHMARKS[name].source], fontsize=8, loc="lower center")


def plot_forces(results: Results, drag: Any, lift: Any, start: float = 0) -> None:
    shown = results.history["time"] >= start
    for panel, column, label in ((drag, DRAG, "drag"), (lift, LIFT, "lift")):
        panel.plot(results.history["time"][shown], results.history[column][shown], linewidth=1)
        panel.set(xlabel="t", ylabel=label)


def cylinder2d(results: Results) -> Pictures:
    figure, (field,) = mosaic("a", (8, 2.7))
    mesh, velocity = flat_mesh(results), results.field("velocity")
    colour_map(field, mesh, results.field("pressure"), "pressure", np.linspace(-0.02, 0.14, 17),
               window=(0, 1.2, 0, 0.41))
    streamlines(field, mesh, velocity, (1.5, 0.8))
    yield "pressure", figure


def cylinder2d_periodic(results: Results) -> Pictures:
    figure, (field, drag, lift) = mosaic("aa;bc", (8, 4.2), (2, 3))
    colour_map(field, flat_mesh(results), results.spin(), "vorticity", VORTICITY_LEVELS, "RdBu_r")
    plot_forces(results, drag, lift, start=results.history["time"][-1] - quantities.SHEDDING_WINDOW)
    for panel, level in zip((drag, lift), references("cylinder2d_periodic")):
        mark_levels(panel, [level], "cylinder2d_periodic")
    yield "shedding", figure


def cylinder2d_unsteady(results: Results) -> Pictures:
    figure, (field, drag, lift) = mosaic("aa;bc", (8, 4.2), (2, 3))
    colour_map(field, flat_mesh(results), results.spin(6), "vorticity", VORTICITY_LEVELS, "RdBu_r")
    plot_forces(results, drag, lift)
    most_drag, drag_time, most_lift, lift_time, _ = references("cylinder2d_unsteady")
    mark_reference(drag, [drag_time], [most_drag], BENCHMARKS["cylinder2d_unsteady"].source)
    mark_reference(lift, [lift_time], [most_lift], BENCHMARKS["cylinder2d_unsteady"].source)
    yield "forces", figure


def cylinder3d(results: Results) -> Pictures:
    figure, (speed, pressure) = mosaic("a;b", (8, 4))
    window = (0, 1.6, 0, 0.41)
    colour_map(speed, *middle_cut(results, results.streamwise()), "velocity along x", np.linspace(0, 0.56, 15),
               window=window)
    colour_map(pressure, *middle_cut(results, results.field("pressure")), "pressure", np.linspace(0, 0.2, 17),
               window=window)
    yield "flow", figure


def cylinder3d_unsteady(results: Results) -> Pictures:
    figure, (drag, lift) = mosaic("ab", (8, 2.8))
    plot_forces(results, drag, lift)
    most_drag, *lifts = references("cylinder3d_mirrored")
    mark_levels(drag, [most_drag], "cylinder3d_mirrored")
    mark_levels(lift, lifts, "cylinder3d_mirrored")
    lift.get_legend().remove()
    yield "forces", figure


def cavity(results: Results, name: str) -> Pictures:
    figure, (field, profiles) = mosaic("ab", (8.4, 3.6))
    mesh, velocity = flat_mesh(results, results.points[:, 2].max()), results.field("velocity")
    colour_map(field, mesh, np.linalg.norm(velocity, axis=1), "speed", np.linspace(0, 0.8, 17))
    streamlines(field, mesh, velocity)
    profiles.plot(*quantities.cavity_u(results), label="u(y) at x = 0.5")
    profiles.plot(*quantities.cavity_v(results), label="v(x) at y = 0.5")
    profiles.set(xlabel="y or x")
    mark_reference(profiles, CAVITY_EXTREMES[name], references(name), BENCHMARKS[name].source)
    yield "velocity", figure


def backward_step(results: Results) -> Pictures:
    figure, (field, walls) = mosaic("a;b", (8, 4), (2, 3))
    mesh, velocity = flat_mesh(results), results.field("velocity")
    colour_map(field, mesh, velocity[:, 0], "velocity along x", np.linspace(-0.2, 1.4, 17), window=(0, 15, -0.5, 0.5))
    field.set_aspect(2.5)
    streamlines(field, mesh, velocity, (1.5, 0.6))
    for wall in ("floor", "ceiling"):
        line = results.table(wall)
        walls.plot(line["x"], line["ux"] / (0.5 - abs(line["y"])), label=wall)
    walls.axhline(0, color="0.6", linewidth=0.5)
    walls.set(xlabel="x", ylabel="shear rate at the wall", xlim=(0, 15))
    mark_reference(walls, references("backward_step"), [0, 0, 0], BENCHMARKS["backward_step"].source)
    yield "velocity", figure


def sphere(*runs: Results) -> Pictures:
    figure, axes = mosaic(";".join("abcdefgh"[:len(runs)]), (6.4, 1.65 * len(runs)))
    runs = tuple(sorted(runs, key=lambda run: run.constant("Re")))
    published = {run.settings["constants.Re"]: run.checks[1].reference
                 for run in BENCHMARKS["sphere"].runs if len(run.checks) > 1}
    for panel, results in zip(axes, runs):
        mesh, velocity, reynolds = flat_mesh(results), results.field("velocity"), results.constant("Re")
        colour_map(panel, mesh, velocity[:, 0], "velocity along x", np.linspace(-0.4, 1.2, 17), window=(-1, 3, 0, 1.1))
        streamlines(panel, mesh, velocity, (1.5, 0.7))
        panel.set_title(f"Re {reynolds:g}", fontsize=9, pad=2)
        if reynolds in published:
            panel.plot(0.5 + published[reynolds], 0, "^", color="red", clip_on=False, zorder=3)
    yield "wake", figure


def fda_nozzle(results: Results) -> Pictures:
    figure, (field, axis) = mosaic("a;b", (8, 4), (1, 3))
    colour_map(field, flat_mesh(results, scale=1000), results.streamwise(), "u, m/s", np.linspace(-0.05, 0.75, 17),
               window=(-100, 100, 0, 6))
    field.set_aspect(4)
    x, u = quantities.profile(results, "axis")
    axis.plot(1000 * x, u, label="tetflow")
    axis.set(xlabel="x, mm", ylabel="u on the axis, m/s", xlim=(-100, 100))
    stations, means, deviations = np.array(NOZZLE_STATIONS).T
    mark_reference(axis, 1000 * stations, means, f"{BENCHMARKS['fda_nozzle'].source}, ± 2σ", 2 * deviations)
    yield "velocity", figure


def taylor_green3d(*runs: Results) -> Pictures:
    runs = tuple(sorted(runs, key=lambda run: run.constant("n")))
    figure, (total, resolved) = mosaic("ab", (8, 3.2))
    resolved.sharey(total)
    for results in runs:
        total.plot(*quantities.dissipation(results), label=f"n = {results.constant('n'):g}")
        resolved.plot(*quantities.resolved_dissipation(results))
    for panel, label in ((total, "−dE/dt"), (resolved, "2ν × enstrophy")):
        panel.set(xlabel="t", ylabel=label)
        mark_reference(panel, TAYLOR_GREEN_PEAK[:1], TAYLOR_GREEN_PEAK[1:], "spectral, 512³")
    yield "dissipation", figure
    yield "vortices", isosurfaces(runs[-1], (6, 9), lambda time: runs[-1].field("q_criterion", time), 5)
