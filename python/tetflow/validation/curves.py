"""Measures a sampled curve: its peaks, its zeros, its frequency and its slope."""
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Unmeasurable(Exception):
    """The results lack the feature that was to be measured."""


class Extreme(NamedTuple):
    place: float
    value: float


def peak(x: Array, y: Array) -> Extreme:
    """The top of the parabola through the largest sample and its two neighbours."""
    if not np.isfinite(y).all():
        raise Unmeasurable("the curve has values that are not numbers")
    top = int(np.argmax(y))
    if top in (0, len(y) - 1):
        raise Unmeasurable("the curve's extreme is at its end")
    a, b, c = np.polyfit(x[top - 1:top + 2] - x[top], y[top - 1:top + 2], 2)
    return Extreme(float(x[top] - b / (2 * a)), float(c - b * b / (4 * a)))


def trough(x: Array, y: Array) -> Extreme:
    place, depth = peak(x, -y)
    return Extreme(place, -depth)


def rising_zeros(x: Array, y: Array) -> Array:
    """Where y turns from negative to positive, by linear interpolation."""
    before = np.flatnonzero((y[:-1] < 0) & (y[1:] >= 0))
    share = y[before] / (y[before] - y[before + 1])
    return np.asarray(x[before] + share * (x[before + 1] - x[before]))


def last_rise(x: Array, y: Array) -> float:
    zeros = rising_zeros(x, y)
    if len(zeros) == 0:
        raise Unmeasurable("the curve does not change its sign that way")
    return float(zeros[-1])


def last_fall(x: Array, y: Array) -> float:
    return last_rise(x, -y)


def frequency(t: Array, y: Array) -> float:
    """Of an oscillation that rises through its mean once a cycle."""
    starts = rising_zeros(t, y - y.mean())
    if len(starts) < 2:
        raise Unmeasurable("the curve has no whole cycle")
    return float((len(starts) - 1) / (starts[-1] - starts[0]))


def slope(x: Array, y: Array) -> tuple[Array, Array]:
    """The points halfway between the samples, and dy/dx there."""
    return (x[1:] + x[:-1]) / 2, np.diff(y) / np.diff(x)
