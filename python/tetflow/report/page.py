"""Puts the page together: how the run stands, and then the sections that have something to show."""
from __future__ import annotations

import math
import os
import re
import time
from pathlib import Path

import numpy as np

from ..folder import Plane, Run
from . import goals, measurements
from .curves import Table, read_table
from .drawing import COLOURS
from .markup import ABSENT, Html, count, duration, join, note, number, table, tag

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STATUS_WORDS = {"finished": "Finished", "stopped": "Stopped", "failed": "Failed", "running": "Not finished"}
PHASES = {"setup": "reading the case and mesh, and setting up", "solve": "assembling and solving",
          "output": "the history, fields and checkpoints", "other": "the rest"}


def clock(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(seconds))


def status(run: Run) -> Html:
    reason = str(run.summary.get("reason", ""))
    written = f"Last written {clock(run.last_written)}"
    if run.status == "stopped":
        detail = f"{written}. Run it again with --restart to go on."
    elif run.status in ("finished", "failed"):
        detail = f"{written}."
    else:
        reason = f"{written}, {duration(max(round(run.read_at - run.last_written), 0))} before this report"
        detail = "It may be at work, or it may have been killed: the folder looks the same. Ask the scheduler."
    kind = run.status if run.status in STATUS_WORDS else "unknown"
    return tag(f"div.status.{kind}", tag("p", tag("strong", STATUS_WORDS.get(kind, "No summary")), " ",
                                         tag("span.reason", reason)), note(detail))


def run_warnings(run: Run) -> list[str]:
    given = run.summary.get("warnings")
    return [f"Warning: {text}" for text in given] if isinstance(given, list) else []


def key_figures(run: Run, history: Table, is_steady: bool) -> Html:
    steps, now = run.figure("steps"), run.figure("time")
    if run.status not in ("finished", "stopped", "failed") and history.rows:  # its rows are newer than running.json
        steps, now = history.last("step"), history.last("time")
    end = run.setting("time", "end")
    goal = f" of {number(end)}" if isinstance(end, (int, float)) and number(end) != number(now) else ""
    memory = run.figure("peak_memory_mb")
    progress = ({"Solve": "steady", "Newton iterations": count(run.figure("newton_iterations"))} if is_steady else
                {"Time reached": number(now) + goal, "Steps": count(steps)})
    figures = {**progress, "Cells": count(run.figure("cells")), "Vertices": count(run.figure("vertices")),
               "Unknowns": count(run.figure("unknowns")), "Ranks": count(run.figure("ranks")),
               "Wall time": duration(run.figure("seconds", "total")),
               "Peak memory": f"{memory / 1000:.1f} GB" if memory >= 1000 else f"{count(memory)} MB"}
    return tag("dl.figures", *(tag("div", tag("dt", label), tag("dd", value)) for label, value in figures.items()
                               if not value.startswith(ABSENT)))


def timing(run: Run) -> Html:
    total = run.figure("seconds", "total")
    seconds = {phase: run.figure("seconds", phase) for phase in PHASES if phase != "other"}
    if not (total > 0 and math.isfinite(sum(seconds.values()))):
        return Html()
    seconds["other"] = max(total - sum(seconds.values()), 0)
    colours = dict(zip(PHASES, [COLOURS[4], COLOURS[0], COLOURS[2], "#9aa4af"]))
    shares = {phase: f"{100 * spent / total:.1f}" for phase, spent in seconds.items()}
    bar = tag("div.bar", *(tag("span", style=f"width: {shares[phase]}%; background: {colours[phase]}")
                           for phase in PHASES),
              role="img", **{"aria-label": ", ".join(f"{phase} {share} %" for phase, share in shares.items())})
    rows = [[join([tag("span.key", style=f"border-top: 9px solid {colours[phase]}"), phase]), meaning,
             duration(round(seconds[phase], 3)), f"{shares[phase]} %"] for phase, meaning in PHASES.items()]
    return join([note(f"{duration(total)} by the clock, over all submissions",
                      ", when running.json was last written." if run.status == "running" else "."),
                 bar, table("", ["phase", "work", "time", "share"], rows, labels=2)])


def case(run: Run) -> Html:
    if not run.case_text:
        return note("The folder holds no case-as-run.toml.")
    parts = re.split(r"(?m)^(\w+)", run.case_text)  # every second is the section with which a line starts
    return tag("pre", tag("code", *(tag("b", part) if i % 2 else part for i, part in enumerate(parts))))


def build_page(run: Run, plane: Plane | None, h5py_advice: str) -> tuple[str, list[str]]:
    """The page, and the warnings that stand in it. With advice on installing h5py, it has no slice."""
    warnings: list[str] = []
    history = read_table(run.folder / "history.csv", over="time")
    is_steady = run.setting("time") is None if run.case else history.last("dt") == 0
    if history.damaged_rows:
        warnings.append(f"history.csv has damaged rows, which are left out: {history.damaged_rows:,}.")
    # The values of a run that blew up may overflow.
    with np.errstate(all="ignore"):
        if h5py_advice:
            warnings.append(f"There is no slice: {h5py_advice}")
            flow = Html()
        else:
            from .flow import flow_section
            flow = flow_section(run, plane, is_steady, measurements.transported(history), warnings)
        sections = {
            "Flow": flow, "Error estimates": join([goals.estimates(run), goals.cycles(run)]),
            "Sensitivities": goals.sensitivities(run), "Forces": measurements.forces(run, history),
            "Fluxes and pressures": measurements.boundaries(run, history),
            "Heat and scalars": measurements.fields(run, history),
            "Probes": measurements.probes(run, history), "Energy": measurements.energy(history),
            "Errors": measurements.errors(history), "Solver": measurements.solver(run, history),
            "Where the time went": timing(run), "Lines": measurements.lines(run, warnings),
            "Case as run": case(run)}
    anchors = {title: title.lower().replace(" ", "-") for title, content in sections.items() if content}
    folder = Path(os.path.abspath(run.folder))
    header = tag(
        "header", tag("p.product", "tetflow report"), tag("h1", folder.name),
        note(f"Case {run.summary['case']}, results" if "case" in run.summary else "Results", f" in {folder}"),
        status(run), key_figures(run, history, is_steady),
        *(tag("p.warning", text) for text in [*run_warnings(run), *warnings]),
        "" if history.rows else note("The history has no rows", ": a steady solve writes its one row when it has "
                                     "converged." if is_steady else "."),
        note(f"The charts thin {history.rows:,} rows, and keep the least and the greatest value of each stretch.")
        if history.is_thinned else "",
        tag("nav", *(tag("a", title, href=f"#{anchor}") for title, anchor in anchors.items())))
    main = tag("main", *(tag("section", tag("h2", title), sections[title], id=anchor)
                         for title, anchor in anchors.items()))
    footer = tag("footer", note(f"Report made {clock(run.read_at)}. All values are in the case's own units.",
                                f" Run by tetflow {run.summary['tetflow']}." if "tetflow" in run.summary else ""))
    head = tag("head", tag("meta", charset="utf-8"),
               tag("meta", content=POLICY, **{"http-equiv": "Content-Security-Policy"}),
               tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
               tag("title", f"{folder.name} · tetflow report"),
               tag("style", Html(Path(__file__).with_name("page.css").read_text(encoding="utf-8"))))
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', header, main, footer), lang='en')}\n", warnings
