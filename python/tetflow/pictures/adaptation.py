"""The pictures of adaptive refinement."""
import numpy as np

from .drawing import Pictures, mosaic
from .results import Results

BAR_DRAG = 6.94067  # from a mesh that is graded to the corners, with 460,000 unknowns


def square_bar(adaptive: Results, *uniform: Results) -> Pictures:
    """The first run adapts. The others are of the same case on uniform meshes."""
    figure, (by_unknowns, by_seconds) = mosaic("ab", (8, 3.2))
    cycles = adaptive.table("adaptation")
    rows = [(run.summary["unknowns"], run.summary["seconds"]["total"], run["bar.coefficient_x"]) for run in uniform]
    curves = {"adaptive": np.array([cycles["unknowns"], cycles["seconds"], cycles["value"]]),
              "uniform": np.array(rows).reshape(-1, 3).T}
    for label, (unknowns, seconds, drags) in curves.items():
        by_unknowns.loglog(unknowns, abs(drags / BAR_DRAG - 1), "o-", label=label)
        by_seconds.loglog(seconds, abs(drags / BAR_DRAG - 1), "o-")
    by_unknowns.loglog(cycles["unknowns"], abs(cycles["estimate"] / BAR_DRAG), "k:", label="its estimate")
    by_unknowns.set(xlabel="unknowns", ylabel="relative error of the drag")
    by_unknowns.legend(fontsize=8)
    by_seconds.set(xlabel="seconds")
    yield "error", figure

    figure, axes = mosaic("aa;bc", (8, 5.6), (2, 5))
    for panel, window in zip(axes, ((0, 2.2, 0, 0.41), (0.08, 0.32, 0.08, 0.32), (0.145, 0.155, 0.245, 0.255))):
        panel.triplot(*adaptive.points[:, :2].T, adaptive.cells[:, :3], color="black", linewidth=0.4)
        panel.set(aspect="equal", xlim=window[:2], ylim=window[2:])
    yield "mesh", figure
