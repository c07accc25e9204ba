"""Draws charts and slices with matplotlib. No name of the user's comes here: the page sets those as text."""
from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from ..tables import Reals
from .curves import FIRST_ROWS, Curve
from .markup import data_url, number

# Okabe and Ito's colours, which stay apart for the colour-blind, with a darker one for their yellow.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#8c7a1e"]
# In step with the colours, for print and for curves that coincide: matplotlib's name, and that of CSS.
DASHES = [("-", "solid"), ("--", "dashed"), ("-", "solid"), (":", "dotted")] * 2
INK = "#3d4752"
STYLE = {
    "svg.fonttype": "none", "svg.hashsalt": "tetflow", "font.size": 9.5,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "text.color": INK, "axes.labelcolor": INK, "xtick.color": INK, "ytick.color": INK,
    "axes.edgecolor": "#9aa4af", "axes.linewidth": 0.7, "grid.color": "#e4e8ec", "grid.linewidth": 0.7,
    "axes.formatter.useoffset": False, "axes.formatter.limits": (-4, 6), "axes.xmargin": 0.01,
}
NARROWEST = 1e-4  # of an axis, as a share of its values, lest rounding errors fill a chart
LARGEST = 1e200  # matplotlib overflows on an axis that reaches much further
matplotlib.rcdefaults()
matplotlib.rcParams.update(STYLE)


def widened(low: float, high: float) -> tuple[float, float]:
    least = NARROWEST * max(abs(low), abs(high)) or 1
    return (low, high) if high - low >= least else ((low + high - least) / 2, (low + high + least) / 2)


def range_after_start(curves: Sequence[Curve]) -> tuple[float, float] | None:
    """The range of all but the first rows, if those would flatten the rest, as an impulsive start does."""
    if max(len(curve.y) for curve in curves) < 4 * FIRST_ROWS:
        return None
    later = np.concatenate([curve.y[FIRST_ROWS:] for curve in curves])
    later = later[~np.isnan(later)]
    whole = np.concatenate([curve.known for curve in curves])
    if len(later) and np.ptp(whole) > 5 * np.ptp(widened(later.min(), later.max())) and later.any():
        return later.min(), later.max()
    return None


def save(figure: Any, kind: str, **options: Any) -> str:
    content = io.BytesIO()
    figure.savefig(content, format=kind, **options)
    return data_url("image/svg+xml" if kind == "svg" else f"image/{kind}", content.getvalue())


def draw_chart(curves: dict[int, Curve], x_label: str, y_label: str, scale: str,
               limits: tuple[float, float] | None = None) -> str:
    """A data URL. The curves' keys choose their colours. `scale` is "linear", "count", or "log" if the values
    span enough for that. The last two otherwise start from zero."""
    curves = {style: Curve(curve.x, curve.y.clip(-LARGEST, LARGEST)) for style, curve in curves.items()}
    figure = Figure(figsize=(4.7, 2.7))
    axes = figure.add_axes((0.185, 0.17, 0.785, 0.755), xlabel=x_label, ylabel=y_label)
    axes.spines["top"].set_visible(False)
    axes.spines["right"].set_visible(False)
    axes.grid(True)
    for style, curve in curves.items():
        is_known = np.pad(~np.isnan(curve.y), 1)
        is_alone = is_known[1:-1] & ~is_known[:-2] & ~is_known[2:]
        axes.plot(curve.x, curve.y, color=COLOURS[style], linestyle=DASHES[style][0], linewidth=1.4, marker="o",
                  markersize=3, markevery=list(np.flatnonzero(is_alone | (len(curve.y) <= 25))))
    values = np.concatenate([curve.known for curve in curves.values()])
    low, high = widened(*np.clip(limits or (values.min(), values.max()), -LARGEST, LARGEST))
    if scale == "log" and values.min() > 0 and values.max() > 30 * values.min():
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: number(value)))
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    else:
        if scale != "linear":
            low, high = 0, (limits[1] if limits else values.max()) or 1
        axes.set_ylim(low - 0.06 * (high - low) * (scale == "linear"), high + 0.06 * (high - low))
        axes.yaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=scale == "count"))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    return save(figure, "svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})


def colour_range(image: Reals, extremes: tuple[float, float]) -> tuple[float, float]:
    """The extremes, unless a few pixels, as at a singular corner, would take most of the colours."""
    low, high = np.percentile(image[np.isfinite(image)], [0.5, 99.5])
    return (low, high) if 0 < 3 * (high - low) < extremes[1] - extremes[0] else extremes


def draw_field(image: Reals, extent: Sequence[float], labels: Sequence[str], colours: str,
               extremes: tuple[float, float], inches: float) -> str:
    """A data URL. `labels` are those of the two axes and of the colour bar."""
    low, high = colour_range(image, extremes)
    levels = ticker.MaxNLocator(28, steps=[1, 2, 2.5, 5, 10]).tick_values(*widened(low, high))
    slack = 1e-6 * (levels[-1] - levels[0])
    is_under, is_over = extremes[0] < levels[0] - slack, extremes[1] > levels[-1] + slack
    left, right, bottom, top = 0.95, 0.25, 1.15, 0.22
    width = inches - left - right
    height = width * image.shape[0] / image.shape[1]
    tall = bottom + height + top
    figure = Figure(figsize=(inches, tall))
    axes = figure.add_axes((left / inches, bottom / tall, width / inches, height / tall), xlabel=labels[0],
                           ylabel=labels[1], facecolor="#c9ced4")
    # The nudge keeps a value on the edge of two bands, such as a uniform flow's, from flickering between them.
    shown = axes.imshow(image + slack, origin="lower", extent=extent, aspect="auto", interpolation="nearest",
                        cmap=colours, norm=BoundaryNorm(levels, 256))
    axes.xaxis.set_major_locator(ticker.MaxNLocator(max(3, int(1.3 * width)), steps=[1, 2, 5, 10]))
    bar_width = min(width, 5)
    bar = figure.add_axes(((left + (width - bar_width) / 2) / inches, 0.47 / tall, bar_width / inches, 0.13 / tall))
    figure.colorbar(shown, cax=bar, orientation="horizontal", label=labels[2],
                    ticks=ticker.MaxNLocator(int(1.4 * bar_width), steps=[1, 2, 5, 10]),
                    extend=["neither", "min", "max", "both"][int(is_under) + 2 * int(is_over)]).minorticks_off()
    return save(figure, "png", dpi=170)
