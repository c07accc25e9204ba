"""Cases whose solutions are known, and measures of convergence."""
import math
from pathlib import Path

HERE = Path(__file__).resolve().parent
ERRORS = ("error.velocity", "error.pressure")
SIDES = ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")
TIGHT = {"tolerance": 1e-10}
TAYLOR_HOOD = {"elements": "P2-P1", "stabilization": "none"}


def box(lower, upper, cells):
    return {"box": {"lower": lower, "upper": upper, "cells": cells}}


def geometry(name, **parameters):
    return {"file": HERE / f"{name}.geo", "parameters": parameters}


def moving(velocity, names=None):
    return {name: {"type": "velocity", "value": velocity} for name in names or SIDES[:2 * len(velocity)]}


def of_type(kind, *names):
    return {name: {"type": kind} for name in names}


def periodic(axes):
    return {f"{axis}min": {"type": "periodic", "partner": f"{axis}max"} for axis in axes}


def order(coarse, fine, column):
    """Between two runs whose cells or steps differ by a factor of two."""
    return math.log2(coarse[column] / fine[column])


def polynomial_flow(scheme, step):
    """Quadratic elements hold it exactly, so all of its error is the time scheme's. Its boundary values move."""
    a, b, c = "cos(3 * t)", "(1 + sin(2 * t))", "cos(2 * t)"
    exact = {"velocity": [f"{a} * y^2", f"{b} * x^2"], "pressure": f"2 * {c} * (x - 2 * y + 0.5)"}
    force = [
        f"-3 * sin(3 * t) * y^2 + 2 * {a} * {b} * x^2 * y - 0.2 * {a} + {c}",
        f"2 * cos(2 * t) * x^2 + 2 * {a} * {b} * x * y^2 - 0.2 * {b} - 2 * {c}",
    ]
    return {
        "mesh": box([0, 0], [1, 1], [4, 4]), "fluid": {"density": 2, "viscosity": 0.2, "gravity": force},
        "discretization": {"elements": "P2-P2"}, "time": {"scheme": scheme, "step": step, "end": 0.4},
        "solver": TIGHT, "initial": exact, "exact": exact, "boundary": moving(exact["velocity"]),
    }


def kovasznay(cells, elements, stabilization):
    """The steady flow behind a grid, at Re 10."""
    exact = {
        "velocity": ["1 - exp(a * x) * cos(2 * pi * y)", "a / (2 * pi) * exp(a * x) * sin(2 * pi * y)"],
        "pressure": "-exp(2 * a * x) / 2",
    }
    return {
        "constants": {"a": "5 - sqrt(25 + 4 * pi^2)"}, "mesh": box([-0.25, -0.5], [0.75, 0.5], [cells, cells]),
        "fluid": {"viscosity": 0.1}, "discretization": {"elements": elements, "stabilization": stabilization},
        "solver": {"tolerance": 1e-9}, "exact": exact, "boundary": moving(exact["velocity"]),
    }


def poiseuille():
    """Between walls at y = 0 and 1, with a peak of 1 and a pressure gradient of -4."""
    profile = ["4 * y * (1 - y)", 0]
    return {
        "mesh": box([0, 0], [2, 1], [6, 4]), "fluid": {"density": 2, "viscosity": 0.5},
        "discretization": {"elements": "P2-P2"}, "solver": TIGHT,
        "boundary": {**moving(profile, ["xmin"]), **of_type("outflow", "xmax"), **of_type("wall", "ymin", "ymax")},
        "exact": {"velocity": profile, "pressure": "8 - 4 * x"},
    }


def solid_rotation():
    """At unit rate, in the gap between circles of radius 1 and 2."""
    return {
        "mesh": geometry("ring", h=0.3), "fluid": {"density": 3, "viscosity": 0.7},
        "discretization": {"elements": "P2-P2"}, "solver": TIGHT, "boundary": moving(["-y", "x"], ["inner", "outer"]),
        "exact": {"velocity": ["-y", "x"], "pressure": "1.5 * (x^2 + y^2)"},
    }


def pulsing_duct(scheme):
    """A 3D flow with no known solution in which no two steps are alike, for comparing runs."""
    profile = "y * (1 - y) * z * (1 - z)"
    inflow = [f"16 * {profile} * (1 - exp(-6 * t))", f"8 * {profile} * (z - 0.5) * sin(5 * t)", 0]
    return {
        "mesh": box([0, 0, 0], [1.5, 1, 1], [5, 4, 4]), "fluid": {"viscosity": 0.02}, "solver": TIGHT,
        "time": {"scheme": scheme, "step": 0.05, "end": 0.3},
        "boundary": {**moving(inflow, ["xmin"]), **of_type("outflow", "xmax"), **of_type("wall", *SIDES[2:])},
        "force": {"ymin": {}}, "probe": {"middle": {"point": [0.7, 0.4, 0.6]}},
    }
