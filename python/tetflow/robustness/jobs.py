"""The jobs: what each measures, its known answer, and a tolerance from its mesh and its formula's validity."""
from dataclasses import dataclass

import numpy as np

from ..results import Results
from ..validation import curves
from ..validation.quantities import Measure, final, profile
from . import known
from .known import Formula


@dataclass(frozen=True)
class Check:
    quantity: str
    measure: Measure
    known: Formula
    tolerance: float  # in per cent of the known value; where that is zero, in the quantity's unit


@dataclass(frozen=True)
class Job:
    name: str  # that of its case in config/robustness/
    difficulty: str
    checks: list[Check]
    openings: tuple[str, ...] = ()  # the boundaries whose fluxes must cancel
    warnings: tuple[str, ...] = ()  # a phrase of each warning that it may draw


def times(factor: float, column: str) -> Measure:
    return lambda run: factor * final(column)(run)


def difference(high: str, low: str) -> Measure:
    return lambda run: final(high)(run) - final(low)(run)


def gauge(column: str) -> Measure:
    return lambda run: final(column)(run) - run.constant("ambient")


def load(run: Results) -> float:
    return final("pad.force_y")(run) - run.constant("ambient") * run.constant("L")


def largest_rms_speed(run: Results) -> float:
    return float(np.sqrt(2 * run.history["kinetic_energy"].max()))


def last_cycle(run: Results, column: str, period: float) -> tuple[float, float]:
    """The mean and the amplitude of the sine that fits it best."""
    time = run.history["time"]
    late = time > time[-1] - period
    phase = 2 * np.pi * time[late] / period
    basis = np.column_stack([np.ones_like(phase), np.sin(phase), np.cos(phase)])
    mean, sine, cosine = np.linalg.lstsq(basis, run.history[column][late], rcond=None)[0]
    return float(mean), float(np.hypot(sine, cosine))


def artery_cycle(run: Results) -> tuple[float, float]:
    return last_cycle(run, "outlet.flux", run.constant("period"))


def plate_amplitude(run: Results) -> float:
    return last_cycle(run, "bottom.force_x", 1 / run.constant("frequency"))[1]


def developed_at(run: Results) -> float:
    """Where the speed on the axis reaches 99 % of the parabola's."""
    x, u = profile(run, "axis")
    return curves.last_rise(x, u - 0.99 * 1.5 * run.constant("U"))


ENDS, X_ENDS = ("inlet", "outlet"), ("xmin", "xmax")

JOBS = {job.name: job for job in [
    # Lubrication theory neglects inertia and the ends, each about 0.1 % here.
    Job("slider", "film 2,000 times as long as thick", [
        Check("load, N/m", load, known.slider_load, 0.5),
        Check("flux, m²/s", final("outlet.flux"), known.slider_flux, 0.5)], ENDS),
    # Likewise, and 16 cells follow the logarithm.
    Job("discs", "3D cells up to 400 times as wide as thick", [
        Check("flux, m³/s", times(12, "outlet.flux"), known.discs_flux, 0.5)], ENDS),
    # 16 linear cells miss 0.4 % of a parabola's area.
    Job("microchannel", "very long; bad first guess; P1", [
        Check("flux, m²/s", final("xmax.flux"), known.microchannel_flux, 1)], X_ENDS),
    # The linear cells in the middle span a sixth of a half-side, which costs about 1 % in each direction.
    Job("duct", "3D wall layers; 27 Pa on 3 bar; P1", [
        Check("pressure drop, Pa", difference("inlet.pressure", "outlet.pressure"), known.duct_drop, 3)], ENDS),
    # The formula is good to 1 %, and the rims are singular.
    Job("pore", "3D cells graded 2,000-fold; 10 Pa on 1 bar", [
        Check("flux, m³/s", times(12, "outlet.flux"), known.pore_flux, 3)], ENDS),
    # The far boundary adds 0.1 %, and 13 quadratic cells span a meridian.
    Job("grain", "domain of 2,000 radii under gravity", [
        Check("drag and buoyancy, N", times(8, "grain.force_x"), known.grain_weight, 1)]),
    # Linear elements are exact at the nodes, but for the stabilisation.
    Job("film", "tilted gravity; periodic; 5 Pa on 1 bar; P1", [
        Check("surface speed, m/s", final("surface.ux"), known.film_speed, 0.5),
        Check("bed pressure, Pa", gauge("ymin.pressure"), known.film_pressure, 0.5)]),
    # The bend, of 10 widths' radius, changes the resistance by less than 0.1 %.
    Job("siphon", "gravity nearly cancels along a bent slot", [
        Check("flux, m²/s", final("outlet.flux"), known.siphon_flux, 0.5),
        Check("crown pressure, Pa", gauge("crown.p"), known.siphon_suction, 0.1)], ENDS),
    # Quadratic elements hold the parabola, but for their curved sides.
    Job("balance_pipe", "0.5 Pa on 2 bar; hydrostatic ends", [
        Check("flux, m³/s", times(2, "outlet.flux"), lambda c: c.drop / known.pipe_resistance(c), 0.5)], ENDS),
    # The elements hold the answer exactly. The speed allowed is a millionth of the tank's.
    Job("shaken_tank", "gravity varies in time; no flow; P1", [
        Check("pressure difference, Pa", difference("xmin.pressure", "xmax.pressure"),
              lambda c: c.rho * c.shake * c.L, 0.01),
        Check("speed, m/s", largest_rms_speed, lambda c: 0, 6e-7)]),
    # The elements hold the answer exactly, but the corners of the moving wall disturb the flux a little.
    Job("centrifuge", "0.1 mm/s under 700 g", [
        Check("return speed, m/s", final("middle.ux"), lambda c: -c.U / 4, 0.5),
        Check("pressure rise, Pa", difference("xmax.pressure", "xmin.pressure"), known.centrifuge_rise, 0.01)]),
    # 50 steps a cycle shift the frequency by 0.5 %.
    Job("artery", "pulse of 200 Pa on 13 kPa; Windkessel", [
        Check("mean flux, m³/s", lambda run: 4 * artery_cycle(run)[0], known.artery_mean, 0.5),
        Check("its amplitude, m³/s", lambda run: 4 * artery_cycle(run)[1], known.artery_amplitude, 1.5)], ENDS),
    # 40 steps a cycle, 11 linear cells in the layer, and what is left of the start: each below 0.5 %.
    Job("vibrating_plate", "cells graded 4,000-fold under gravity; P1", [
        Check("force amplitude, N/m", plate_amplitude, known.plate_force, 1.5)]),
    # The solution is exact, but the outlet's condition only nearly fits it.
    Job("stagnation", "Re 130,000 from rest; wall layers", [
        Check("drag, N/m", final("bottom.force_x"), known.stagnation_drag, 1)], ("top", "right")),
    # The profile is that of infinite Re, good to about 1/√Re = 0.7 %. Eight linear cells lie below the probe.
    Job("wedge", "Re 20,000 from rest; wall layers; P1", [
        Check("pressure drop, Pa", difference("far.p", "near.p"), known.wedge_drop, 1),
        Check("speed in the layer, m/s", times(-1, "layer.ux"), known.wedge_layer_speed, 2)], ENDS,
        ("likely turbulent",)),  # only its acceleration keeps it laminar
    # The correlation is good to 3 %, and an error of 0.05 % in the speed moves the point by 1.5 %.
    Job("entrance", "singular inlet; Re 500; graded both ways", [
        Check("entrance length, m", developed_at, known.entrance_length, 5)], ("left", "right")),
    # The header and the branches' mouths add less than one width to a length of 200.
    Job("manifold", "branch flows differ 8,000-fold", [
        Check("pressure drop, Pa", difference("inlet.pressure", "wide.pressure"), known.manifold_drop, 1),
        Check("least flux, m²/s", final("narrow.flux"), known.manifold_trickle, 1)],
        ("inlet", "wide", "medium", "narrow")),
    Job("viscometer", "power law, n = 0.35; wide gap", [
        Check("torque, N m/m", times(-1, "bob.torque_z"), known.viscometer_torque, 1)]),
    # 24 linear cells miss 0.2 % of the area, and the profile has a sharp crest.
    Job("slurry", "shear thickening under a given pressure; P1", [
        Check("flux, m²/s", final("xmax.flux"), known.slurry_flux, 1)], X_ENDS),
    # The flux magnifies an error in the stress by 1/n, on 12 cells across.
    Job("polymer", "3D Carreau fluid under a given pressure", [
        Check("flux, m³/s", times(4, "outlet.flux"), known.polymer_flux, 3)], ENDS),
    # The bound on the viscosity adds 0.1 %, and 12 cells span the sheared layer.
    Job("mud", "yield stress; driven by tilted gravity", [
        Check("plug speed, m/s", final("surface.ux"), known.mud_speed, 2)]),
    # 50 steps of second order, after one of first.
    Job("riser", "projection; 2 Pa beside 4.9 kPa of weight", [
        Check("flux at 0.5 s, m²/s", final("ymax.flux"), known.riser_flux, 1)], ("ymin", "ymax")),
    # 40 steps of second order, after a sudden start.
    Job("drum", "segregated; 0.2 mm/s under gravity", [
        Check("speed at 40 s, m/s", final("halfway.uy"), known.drum_speed, 1)]),
]}
