"""The sections on what a run measured: tables of the last row, and charts if there are more rows."""
from __future__ import annotations

import math
from pathlib import Path

from ..folder import Run
from .charts import chart, grid
from .curves import Curve, Table, read_table
from .markup import ABSENT, Html, count, join, note, number, table, tag

LOADS = {"force": "force", "pressure_force": "its pressure part", "viscous_force": "its viscous part",
         "coefficient": "coefficient", "torque": "torque"}
COMPONENTS = {"ux": "Velocity along x", "uy": "Velocity along y", "uz": "Velocity along z", "p": "Pressure"}
MOST_LINES = 12


def named(history: Table, quantity: str) -> dict[str, Curve]:
    """The columns NAME.quantity, by NAME."""
    return {column.removesuffix(f".{quantity}"): curve for column, curve in history.curves.items()
            if column.endswith(f".{quantity}")}


def over_time(history: Table, title: str, label: str, curves: dict[str, Curve], scale: str = "linear") -> Html:
    return chart(title, label, curves, scale) if history.rows > 1 else Html()


def columns(history: Table, **labels: str) -> dict[str, Curve]:
    return {label: history.curves[column] for column, label in labels.items() if column in history.curves}


def last_row(history: Table) -> str:
    return f"At time {number(history.last('time'))}" if history.last("dt") > 0 else ""


def forces(run: Run, history: Table) -> Html:
    bodies = named(history, "force_x")
    if not bodies:
        return Html()
    axes = [axis for axis in "xyz" if any(named(history, f"{load}_{axis}") for load in LOADS)]
    rows = [[body if load == "force" else "", label, *(number(history.last(f"{body}.{load}_{axis}")) for axis in axes)]
            for body in bodies for load, label in LOADS.items()
            if any(f"{body}.{load}_{axis}" in history.curves for axis in axes)]
    statistics = run.summary.get("statistics")
    figures = [[column, *(number(run.figure("statistics", column, key)) for key in ("mean", "amplitude", "frequency"))]
               for column in (statistics if isinstance(statistics, dict) else {})
               if run.figure("statistics", column, "mean") or run.figure("statistics", column, "amplitude")]
    start = run.setting("output", "average_from")
    window = f"From time {start} on" if start is not None else "Over the last period" if run.case else "Statistics"
    charts = [over_time(history, f"{title} {axis}", f"{load} {axis}", named(history, f"{load}_{axis}"))
              for load, title in (("force", "Force along"), ("coefficient", "Force coefficient along"),
                                  ("torque", "Torque about")) for axis in axes]
    directed = {f"{body}, {kind}": curve for kind in ("drag", "lift") for body, curve in named(history, kind).items()}
    charts.append(over_time(history, "Drag and lift", "coefficient", directed))
    return join([note("Of the fluid on each body; in 2D, per length. The coefficient is 2F / (ρU²A)."),
                 table(last_row(history), ["body", "quantity", *axes], rows, labels=2), last_values(history, directed),
                 table(window, ["column", "mean", "amplitude", "frequency"], figures), grid(*charts)])


def is_opening(run: Run, name: str) -> bool:
    """Whether what crosses it counts in a balance, unlike a section or a periodic face."""
    return run.setting("boundary", name, "type") not in (None, "periodic")


def boundaries(run: Run, history: Table) -> Html:
    fluxes = named(history, "flux")
    if not fluxes:
        return Html()
    pressures = {name: curve for name, curve in named(history, "pressure").items() if name in fluxes}
    rows = [[name, str(run.setting("boundary", name, "type") or ABSENT), number(history.last(f"{name}.flux")),
             number(history.last(f"{name}.pressure"))] for name in fluxes]
    total = sum(curve.y[-1] for name, curve in fluxes.items()
                if is_opening(run, name) and not math.isnan(curve.y[-1]))
    balance = f" Those of the boundaries add up to {number(total, 3)}." if run.case else ""
    return join([note("A flux is positive out of the fluid.", balance),
                 table(last_row(history), ["boundary or section", "type", "flux", "mean pressure"], rows, labels=2),
                 grid(over_time(history, "Flux", "outward flux", fluxes),
                      over_time(history, "Mean pressure", "pressure", pressures))])


def transported(history: Table) -> list[str]:
    """The temperature and the scalars."""
    return [name for name in named(history, "min") if f"{name}.max" in history.curves]


def field(run: Run, history: Table, name: str) -> Html:
    flows = ({"heat_flow": "conducted", "enthalpy_flow": "carried"} if name == "temperature"
             else {f"{name}_flow": "flow"})
    kinds = {**flows, name: "mean", f"bulk_{name}": "bulk"}
    surfaces = named(history, f"bulk_{name}")
    at_probes = {probe: curve for probe, curve in named(history, name).items() if f"{probe}.ux" in history.curves}
    extremes = columns(history, **{f"{name}.min": "least", f"{name}.mean": "mean", f"{name}.max": "largest"})
    leaving = sum(history.last(f"{surface}.{flow}") for surface in surfaces for flow in flows
                  if is_opening(run, surface))
    rows = [[surface, *(number(history.last(f"{surface}.{kind}")) for kind in kinds)] for surface in surfaces]
    balance = f" Those of the boundaries add up to {number(leaving, 3)}." if run.case else ""
    return join([tag("h3", name), note("A flow is positive out of the domain.", balance),
                 table(last_row(history), ["boundary or section", *kinds.values()], rows),
                 last_values(history, extremes | {f"at {probe}": curve for probe, curve in at_probes.items()}),
                 grid(over_time(history, "Range", name, extremes), over_time(history, "Probes", name, at_probes),
                      over_time(history, "Bulk values", name, surfaces),
                      *(over_time(history, label.capitalize(), "outward", named(history, flow))
                        for flow, label in flows.items()))])


def fields(run: Run, history: Table) -> Html:
    return join([field(run, history, name) for name in transported(history)])


def probes(run: Run, history: Table) -> Html:
    components = [component for component in COMPONENTS if named(history, component)]
    rows = []
    for name in named(history, "ux"):
        point = run.setting("probe", name, "point")
        place = ", ".join(x if isinstance(x, str) else f"{x:g}" for x in point) if isinstance(point, list) else ABSENT
        rows.append([name, place, *(number(history.last(f"{name}.{component}")) for component in components)])
    # On a wall the velocity is rounding error, which a chart would blow up into a signal.
    noise = 1e-12 * math.sqrt(2 * abs(history.last("kinetic_energy")))
    charts = [over_time(history, COMPONENTS[key], key, named(history, key)) for key in components
              if key == "p" or not all((abs(curve.known) < noise).all() for curve in named(history, key).values())]
    return join([table(last_row(history), ["probe", "point", *components], rows, labels=2), grid(*charts)])


def last_values(history: Table, curves: dict[str, Curve]) -> Html:
    return table(last_row(history), ["quantity", "value"],
                 [[label, number(curve.y[-1])] for label, curve in curves.items()])


def energy(history: Table) -> Html:
    kinetic, enstrophy = columns(history, kinetic_energy="kinetic energy"), columns(history, enstrophy="enstrophy")
    numerical = columns(history, numerical_dissipation="the stabilisation's share of the dissipation")
    charts = grid(over_time(history, "Kinetic energy", "mean of ½|u|²", kinetic),
                  over_time(history, "Enstrophy", "mean of ½|curl u|²", enstrophy),
                  over_time(history, "Numerical dissipation", "share", numerical))
    content = charts or last_values(history, kinetic | enstrophy | numerical)
    return join([note("Means over the volume."), content]) if content else Html()


def errors(history: Table) -> Html:
    curves = columns(history, **{"error.velocity": "velocity error", "error.pressure": "pressure error"})
    if "error.flux" in history.curves:  # then that pressure is a boundary's
        curves.pop("pressure error", None)
    content = grid(over_time(history, "Error", "relative L2 error", curves, "log")) or last_values(history, curves)
    return join([note("The L2 error over the exact field's L2 norm."), content]) if content else Html()


def solver(run: Run, history: Table) -> Html:
    newton, linear, steps = (run.figure(key) for key in ("newton_iterations", "linear_iterations", "steps"))
    means = [("Newton iterations per step", newton, steps), ("linear iterations per step", linear, steps)] * (steps > 1)
    means.append(("linear iterations per Newton iteration", linear, newton))
    rows = [["Newton iterations", count(newton)], ["linear iterations", count(linear)]] if run.summary else []
    rows += [[label, number(total / over, 4)] for label, total, over in means if over > 0]
    # running.json may be older than the history.
    caption = f"Up to step {count(steps)}" if steps < history.last("step") else ""
    return join([table(caption, ["quantity", "value"], rows), grid(
        over_time(history, "Newton iterations", "per step", columns(history, newton_iterations="Newton"), "count"),
        over_time(history, "Linear iterations", "per step", columns(history, linear_iterations="linear"), "count"),
        over_time(history, "Step size", "dt", columns(history, dt="dt"), "log"),
        over_time(history, "CFL number", "largest CFL number", columns(history, cfl="CFL"), "log"))])


def line(name: str, samples: Table) -> Html:
    start, end = ([samples.curves[axis].y[row] for axis in "xyz"] for row in (0, -1))
    spacing = math.dist(start, end) / max(samples.rows - 1, 1)
    curves = {key: Curve(spacing * curve.x, curve.y) for key, curve in samples.curves.items()
              if key not in ("x", "y", "z")}
    velocity = {key: curves[key] for key in ("ux", "uy", "uz") if key in curves and curves[key].known.any()}
    first, last = (", ".join(map(number, point)) for point in (start, end))
    charts = grid(chart("Velocity", "velocity", velocity, x_label="distance along the line"),
                  chart("Pressure", "pressure", {"p": curves["p"]}, x_label="distance along the line"),
                  *(chart(key, key, {key: curve}, x_label="distance along the line")
                    for key, curve in curves.items() if key not in COMPONENTS))
    return join([tag("h3", name), note(f"{samples.rows:,} points from ({first}) to ({last})."),
                 charts or note("Every value is zero, or outside the fluid.")])


def lines(run: Run, warnings: list[str]) -> Html:
    """Only a run that finishes writes them: until then, such files are of an earlier state."""
    files = run.summary.get("files")
    names = [Path(str(name)).name for name in files] if run.status == "finished" and isinstance(files, list) else []
    names = [name for name in names if name != "adaptation.csv" or "adaptation" not in run.summary]
    names = [name for name in names if name.endswith(".csv") and name.removesuffix("csv") + "vtp" not in names]
    parts = []
    for name in names[:MOST_LINES]:
        samples = read_table(run.folder / name)
        if {"x", "y", "z", "p"} <= samples.curves.keys():
            parts.append(line(name.removesuffix(".csv"), samples))
        else:
            warnings.append(f"{name} is missing or damaged, so its line is left out.")
    if names[MOST_LINES:]:
        parts.append(note(f"More lines are in the folder: {', '.join(names[MOST_LINES:])}."))
    return join(parts)
