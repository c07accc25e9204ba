"""The benchmarks: their runs, published values and tolerances. docs/validation.md gives the tolerances' grounds."""
from collections.abc import Mapping
from dataclasses import dataclass, field

from . import quantities as q
from .curves import last_fall, last_rise, peak, trough
from .quantities import DRAG, LIFT, Measure


@dataclass(frozen=True)
class Check:
    quantity: str
    measure: Measure
    reference: float
    tolerance: float | None  # absolute; with None the quantity is only shown
    must_improve: bool = False  # the error must also be below that of the benchmark's run before


@dataclass(frozen=True)
class Run:
    checks: list[Check]
    label: str = ""  # tells apart the runs of one benchmark
    settings: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Benchmark:
    name: str  # that of its case in config/
    title: str
    source: str
    runs: list[Run]


def percent(quantity: str, measure: Measure, reference: float, share: float = 1) -> Check:
    return Check(quantity, measure, reference, abs(reference) * share / 100)


def steady_cylinder(drag: tuple[float, float], lift: tuple[float, float], drop: tuple[float, float]) -> list[Check]:
    return [Check("drag", q.final(DRAG), *drag), Check("lift", q.final(LIFT), *lift),
            Check("pressure drop", q.pressure_drop, *drop)]


def cavity(least_u: float, largest_v: float, least_v: float) -> list[Check]:
    return [percent("least u", lambda run: trough(*q.cavity_u(run)).value, least_u),
            percent("largest v", lambda run: peak(*q.cavity_v(run)).value, largest_v),
            percent("least v", lambda run: trough(*q.cavity_v(run)).value, least_v)]


def sphere(reynolds: int, drag: float, wake: float | None = None) -> Run:
    checks = [percent("drag", q.final("sphere.coefficient_x"), drag)]
    if wake is not None:
        checks.append(percent("wake length", q.wake_length, wake, 3))
    return Run(checks, f"Re {reynolds}", {"constants.Re": reynolds})


def heated(exponent: int, nusselt: float) -> Run:
    return Run([percent("Nusselt number", q.nusselt_number, nusselt, 0.5)], f"Ra 1e{exponent}",
               {"constants.Ra": 10.0**exponent})


def nozzle_station(x: float, mean: float, deviation: float) -> Check:
    return Check(f"u at x = {1000 * x:g} mm", q.axial_velocity(x), mean, max(0.1 * mean, 2 * deviation))


def taylor_green(cells: int, is_finest: bool = False) -> Run:
    time, rate = TAYLOR_GREEN_PEAK
    return Run([
        Check("peak dissipation", lambda run: peak(*q.dissipation(run)).value, rate,
              0.1 * rate if is_finest else None, must_improve=True),
        Check("its time", lambda run: peak(*q.dissipation(run)).place, time, 0.1 * time if is_finest else None),
        Check("peak of 2ν enstrophy", lambda run: peak(*q.resolved_dissipation(run)).value, rate, None,
              must_improve=True),
    ], f"n {cells}", {"constants.n": cells})


def in_a_free_stream(model: str, *checks: Check) -> Run:
    """NASA gives each model its own eddy viscosity upstream. The case files have that of Spalart and Allmaras."""
    upstream = {"turbulence.viscosity_ratio": 0.009} if model == "SST" else {}
    return Run(list(checks), model, {**MODELS[model], **upstream})


def reattachment(place: float) -> Check:
    return percent("reattachment", lambda run: last_rise(*q.profile(run, "floor")), place, 5)


def turbulent_pipe(model: str, prandtl: float, nusselt: float) -> Run:
    return Run([percent("friction factor", q.friction_factor, 0.02089, 7),
                percent("Nusselt number", q.nusselt_with_a_sink, nusselt, 10)],
               f"{model}, Pr {prandtl:g}", {**MODELS[model], "constants.Pr": prandtl})


MODELS = {"SA": {"turbulence.model": "spalart-allmaras"}, "SST": {"turbulence.model": "sst"}}
NASA = "NASA's Turbulence Modeling Resource"
TAYLOR_GREEN_PEAK = (8.97, 0.0128575)
# x in metres, and the mean and standard deviation of the four or five measurements there, in metres a second.
NOZZLE_STATIONS = [(-0.064, 0.087843, 0.00182), (-0.02, 0.68045, 0.0228), (0, 0.728, 0.0216), (0.032, 0.63776, 0.011),
                   (0.06, 0.53665, 0.0565), (0.08, 0.45915, 0.041)]

BENCHMARKS = {benchmark.name: benchmark for benchmark in [
    Benchmark("cylinder2d", "cylinder 2D-1", "Nabh 1998", [
        Run(steady_cylinder((5.57953523384, 0.01), (0.010618948146, 0.0003), (0.11752016697, 0.0002)),
            settings={"mesh.parameters.h": 0.02})]),
    Benchmark("cylinder2d_periodic", "cylinder 2D-2", "FeatFlow's reference series", [Run([
        Check("largest drag", q.largest_in_shedding(DRAG), 3.2274, 0.01),
        Check("largest lift", q.largest_in_shedding(LIFT), 0.9866, 0.01),
        Check("Strouhal number", q.strouhal, 0.30184, 0.005)])]),
    Benchmark("cylinder2d_unsteady", "cylinder 2D-3", "John 2004", [Run([
        Check("largest drag", lambda run: q.largest(run, DRAG).value, 2.950921575, 0.02),
        percent("its time", lambda run: q.largest(run, DRAG).place, 3.93625),
        Check("largest lift", lambda run: q.largest(run, LIFT).value, 0.47795, 0.01),
        percent("its time", lambda run: q.largest(run, LIFT).place, 5.693125),
        Check("last pressure drop", q.pressure_drop, -0.1116, 0.005)])]),
    Benchmark("cylinder3d", "cylinder 3D-1Z", "Braack and Richter 2006", [
        Run(steady_cylinder((6.185333, 0.1), (0.009401, 0.001), (0.171007, 0.005)))]),
    Benchmark("cylinder3d_mirrored", "cylinder 3D-3Z", "Bayraktar, Mierka and Turek 2012", [Run([
        percent("largest drag", lambda run: q.largest(run, DRAG).value, 3.2978),
        Check("largest lift", lambda run: q.largest(run, LIFT).value, 0.0028, 0.001),
        Check("least lift", lambda run: q.least(run, LIFT).value, -0.0110, 0.001)])]),
    Benchmark("cavity2d", "square cavity", "Botella and Peyret 1998", [
        Run(cavity(-0.3885698, 0.3769447, -0.5270771))]),
    Benchmark("cavity3d", "cubic cavity", "Albensoeder and Kuhlmann 2005", [
        Run(cavity(-0.2803833, 0.2466511, -0.4350186))]),
    Benchmark("backward_step", "backward-facing step", "Gartling 1990", [Run([
        percent("reattachment", lambda run: last_rise(*q.profile(run, "floor")), 6.10),
        percent("upper bubble's start", lambda run: last_fall(*q.profile(run, "ceiling")), 4.85),
        percent("upper bubble's end", lambda run: last_rise(*q.profile(run, "ceiling")), 10.48)])]),
    Benchmark("sphere", "sphere", "Magnaudet, Rivero and Fabre 1995; Fornberg 1988", [
        sphere(20, 2.707), sphere(100, 1.0852, 0.8735), sphere(200, 0.7683, 1.4355)]),
    Benchmark("fda_nozzle", "FDA nozzle", "Hariharan et al. 2011", [
        Run([nozzle_station(*station) for station in NOZZLE_STATIONS])]),
    Benchmark("taylor_green3d", "Taylor-Green vortex", "the High-Order CFD Workshop's spectral simulation", [
        taylor_green(8), taylor_green(12), taylor_green(16), taylor_green(24, is_finest=True)]),
    Benchmark("heated_cavity", "heated square", "Hortmann, Perić and Scheuerer 1990; Le Quéré 1991", [
        heated(4, 2.24475), heated(5, 4.52164), heated(6, 8.8252), heated(7, 16.523)]),
    Benchmark("heated_cube", "heated cube", "Tric, Labrosse and Betrouni 2000", [heated(4, 2.0542), heated(5, 4.337)]),
    Benchmark("heated_pipe", "heated pipe", "Shah and London 1978", [Run([
        percent("Nu at a given flux", q.nusselt_at_given_flux, 48 / 11, 0.5),
        percent("Nu at a given value", q.nusselt_at_given_value, 3.6568, 0.5)])]),
    Benchmark("flat_plate", "flat plate", NASA, [
        in_a_free_stream("SA", percent("skin friction", q.skin_friction, 0.002729, 2)),
        in_a_free_stream("SST", percent("skin friction", q.skin_friction, 0.002717, 2))]),
    Benchmark("naca0012", "NACA 0012", NASA, [
        in_a_free_stream("SA", percent("lift", q.final("airfoil.lift"), 1.091, 3),
                         percent("drag", q.final("airfoil.drag"), 0.01227, 10))]),
    Benchmark("turbulent_step", "turbulent step", NASA, [
        in_a_free_stream("SA", reattachment(6.07)), in_a_free_stream("SST", reattachment(6.54))]),
    Benchmark("turbulent_pipe", "smooth pipe", "Colebrook 1939; Gnielinski 1976", [
        turbulent_pipe("SA", 0.71, 104.7), turbulent_pipe("SST", 0.71, 104.7), turbulent_pipe("SST", 7, 328.6)]),
]}
