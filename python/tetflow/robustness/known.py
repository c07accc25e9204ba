"""The known answers, each from the constants of its case. docs/robustness.md gives their sources."""
import cmath
from collections.abc import Callable
from math import cos, exp, factorial, log, pi, sin, sqrt, tanh

import numpy as np


class Constants:
    """Those of a case's [constants] that are plain numbers, as attributes."""

    def __init__(self, values: dict[str, object]) -> None:
        self._values = values

    def __getattr__(self, name: str) -> float:
        value = self._values.get(name)
        if not isinstance(value, (int, float)):
            raise ValueError(f"the case's constant '{name}' must be a plain number")
        return float(value)


Formula = Callable[[Constants], float]


def bessel(order: int, z: complex) -> complex:
    """J by its power series, which is good for |z| up to 15."""
    terms = ((-1)**k * (z / 2)**(2 * k + order) / (factorial(k) * factorial(k + order)) for k in range(40))
    return complex(sum(terms))


def slot_resistance(mu: float, length: float, width: float) -> float:
    return 12 * mu * length / width**3


def pipe_resistance(c: Constants) -> float:
    return 8 * c.mu * c.L / (pi * c.R**4)


def slider_load(c: Constants) -> float:
    taper = c.h_in / c.h_out - 1
    return 6 * c.mu * c.U * (c.L / (c.h_out * taper))**2 * (log(1 + taper) - 2 * taper / (2 + taper))


def slider_flux(c: Constants) -> float:
    return c.U * c.h_in * c.h_out / (c.h_in + c.h_out)


def discs_flux(c: Constants) -> float:
    return pi * c.gap**3 * c.drop / (6 * c.mu * log(c.r_out / c.r_in))


def microchannel_flux(c: Constants) -> float:
    return c.drop / slot_resistance(c.mu, c.L, c.width)


def duct_drop(c: Constants) -> float:
    series = sum(tanh(k * pi * c.a / (2 * c.b)) / k**5 for k in range(1, 100, 2))
    return 3 * c.mu * c.L * c.rate / (4 * c.a * c.b**3 * (1 - 192 * c.b / (pi**5 * c.a) * series))


def pore_flux(c: Constants) -> float:
    return c.drop * c.radius**3 / (c.mu * (3 + 8 * c.thickness / (pi * c.radius)))


def grain_weight(c: Constants) -> float:
    return 4 / 3 * pi * c.radius**3 * c.rho_grain * c.g


def film_speed(c: Constants) -> float:
    return c.rho * c.g * sin(c.angle) * c.depth**2 / (2 * c.mu)


def film_pressure(c: Constants) -> float:
    return c.rho * c.g * cos(c.angle) * c.depth


def siphon_length(c: Constants) -> float:
    return c.rise + pi * c.R + c.fall


def siphon_flux(c: Constants) -> float:
    return c.rho * c.g * (c.fall - c.rise) / slot_resistance(c.mu, siphon_length(c), c.width)


def siphon_suction(c: Constants) -> float:
    friction = (c.fall - c.rise) * (c.rise + pi * c.R / 2) / siphon_length(c)
    return -c.rho * c.g * (c.rise + c.R + friction)


def centrifuge_rise(c: Constants) -> float:
    return c.rho * c.omega**2 * (c.r_out**2 - c.r_in**2) / 2


def artery_mean(c: Constants) -> float:
    return c.mean / (pipe_resistance(c) + c.proximal + c.distal)


def artery_amplitude(c: Constants) -> float:
    omega = 2 * pi / c.period
    z = c.R * cmath.sqrt(-1j * omega * c.rho / c.mu)
    tube = 1j * omega * c.rho * c.L / (pi * c.R**2 * (1 - 2 * bessel(1, z) / (z * bessel(0, z))))
    return c.pulse / abs(tube + c.proximal + c.distal / (1 + 1j * omega * c.distal * c.capacitance))


def plate_force(c: Constants) -> float:
    return c.L * c.U * sqrt(2 * pi * c.frequency * c.rho * c.mu)


def stagnation_drag(c: Constants) -> float:
    return 1.2326 * c.strain * sqrt(c.strain * c.rho * c.mu) * c.L**2 / 2


def wedge_drop(c: Constants) -> float:
    return c.rho * c.sink**2 * (1 / c.r_near**2 - 1 / c.r_far**2) / 2


def wedge_layer_speed(c: Constants) -> float:
    return c.sink / c.r_near * (3 * tanh(1 / sqrt(2) + log(sqrt(2) + sqrt(3)))**2 - 2)


def entrance_length(c: Constants) -> float:
    reynolds = c.rho * c.U * c.width / c.mu
    return float(c.width * (0.631**1.6 + (0.0442 * reynolds)**1.6)**(1 / 1.6))


def manifold_drop(c: Constants) -> float:
    return c.rate / sum(1 / slot_resistance(c.mu, c.L, width) for width in (c.wide, c.medium, c.narrow))


def manifold_trickle(c: Constants) -> float:
    return manifold_drop(c) / slot_resistance(c.mu, c.L, c.narrow)


def viscometer_torque(c: Constants) -> float:
    rate = 2 * c.omega / (c.n * (1 - (c.r_bob / c.r_cup)**(2 / c.n)))
    return float(2 * pi * c.r_bob**2 * c.K * rate**c.n)


def slurry_flux(c: Constants) -> float:
    half = c.width / 2
    return float(2 * c.n / (2 * c.n + 1) * half**2 * (c.drop * half / (c.L * c.K))**(1 / c.n))


def polymer_flux(c: Constants) -> float:
    """The Weissenberg-Rabinowitsch integral, by the midpoint rule over the stress."""
    wall = c.drop * c.R / (2 * c.L)
    rates = np.geomspace(1e-6, 1e8, 20000)
    stresses = rates * (c.mu_limit + (c.mu_rest - c.mu_limit) * (1 + (c.relaxation * rates)**2)**((c.n - 1) / 2))
    shares = (np.arange(2000) + 0.5) / 2000
    return pi * c.R**3 * float(np.mean(shares**2 * np.interp(shares * wall, stresses, rates)))


def mud_speed(c: Constants) -> float:
    pull = c.rho * c.g * sin(c.angle)
    sheared = c.depth - c.yield_stress / pull
    return float(c.n / (c.n + 1) * sheared * (pull * sheared / c.K)**(1 / c.n))


def riser_flux(c: Constants) -> float:
    decay = pi**2 * c.mu * c.end / (c.rho * c.width**2)
    lag = 96 / pi**4 * sum(exp(-k**2 * decay) / k**4 for k in range(1, 100, 2))
    return c.drop / slot_resistance(c.mu, c.L, c.width) * (1 - lag)


def drum_speed(c: Constants) -> float:
    """At half the radius. The sum runs over the zeros of J1."""
    decay = c.mu * c.end / (c.rho * c.R**2)
    lag = sum((bessel(1, z / 2) / (z * bessel(0, z))).real * exp(-z**2 * decay)
              for z in (3.831706, 7.015587, 10.173468, 13.323692))
    return c.omega * c.R * (0.5 + 2 * lag)
