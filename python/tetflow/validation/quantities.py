"""The quantities that the benchmarks report, each from a run's tables."""
from collections.abc import Callable

import numpy as np

from ..results import Results
from . import curves
from .curves import Array, Extreme

Measure = Callable[[Results], float]
DRAG, LIFT = "cylinder.coefficient_x", "cylinder.coefficient_y"
SHEDDING_WINDOW = 1.0  # the last three cycles of benchmark 2D-2
DIAMETER_OVER_INFLOW = 0.1


def final(column: str) -> Measure:
    return lambda run: float(run.history[column][-1])


def pressure_drop(run: Results) -> float:
    return final("front.p")(run) - final("back.p")(run)


def largest(run: Results, column: str) -> Extreme:
    return curves.peak(run.history["time"], run.history[column])


def least(run: Results, column: str) -> Extreme:
    return curves.trough(run.history["time"], run.history[column])


def shedding(run: Results, column: str) -> tuple[Array, Array]:
    time = run.history["time"]
    late = time >= time[-1] - SHEDDING_WINDOW
    return time[late], run.history[column][late]


def largest_in_shedding(column: str) -> Measure:
    """Without `curves.peak`, since a periodic curve may well be largest at the window's end."""
    return lambda run: float(shedding(run, column)[1].max())


def strouhal(run: Results) -> float:
    return DIAMETER_OVER_INFLOW * curves.frequency(*shedding(run, LIFT))


def profile(run: Results, line: str, coordinate: str = "x", component: str = "ux") -> tuple[Array, Array]:
    table = run.table(line)
    return table[coordinate], table[component]


def cavity_u(run: Results) -> tuple[Array, Array]:
    return profile(run, "vertical", "y", "ux")


def cavity_v(run: Results) -> tuple[Array, Array]:
    return profile(run, "horizontal", "x", "uy")


def wake_length(run: Results) -> float:
    """From the sphere's rear point to where the flow on the axis turns downstream."""
    x, u = profile(run, "axis")
    return curves.last_rise(x, u) - float(x[0])


def axial_velocity(x: float) -> Measure:
    return lambda run: float(np.interp(x, *profile(run, "axis")))


def dissipation(run: Results) -> tuple[Array, Array]:
    """The rate at which the kinetic energy falls, so that of the viscosity and of the stabilisation together."""
    return curves.slope(run.history["time"], -run.history["kinetic_energy"])


def resolved_dissipation(run: Results) -> tuple[Array, Array]:
    """The viscosity's part of it, which is all of it once the mesh resolves the flow."""
    return run.history["time"], 2 * run.history["enstrophy"] / run.constant("Re")


def nusselt_number(run: Results) -> float:
    """Of a heated cavity, whose conductivity is 1 / √(Pr Ra)."""
    return final("cold.heat_flow")(run) * float(np.sqrt(run.constant("Pr") * run.constant("Ra")))


def nusselt_at_given_flux(run: Results) -> float:
    """The heated pipe's flux equals its conductivity, and its diameter is 1."""
    return 1 / (final("rim.temperature")(run) - final("early.bulk_temperature")(run))


def nusselt_at_given_value(run: Results) -> float:
    """The bulk value falls as exp(−4 Nu z / Pe)."""
    peclet, distance = 100, 3
    fall = np.log(final("early.bulk_solute")(run) / final("late.bulk_solute")(run))
    return float(fall) * peclet / (4 * distance)


def skin_friction(run: Results) -> float:
    """Of the flat plate, from the speed at a probe in its viscous sublayer."""
    viscosity, height = 2e-7, 2e-6
    return 2 * viscosity * final("sublayer.ux")(run) / height


def friction_factor(run: Results) -> float:
    """Darcy's, of a periodic pipe whose diameter and bulk velocity are 1."""
    return 2 * final("inlet.pressure_drop")(run) / run.constant("length")


def nusselt_with_a_sink(run: Results) -> float:
    """In that pipe a sink of 1 draws a flux of 1/4 from a wall at 0."""
    return -run.constant("Re") * run.constant("Pr") / (4 * final("inlet.bulk_temperature")(run))
