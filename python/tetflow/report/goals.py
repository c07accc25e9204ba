"""The section on what the adjoint gave: error estimates, the cycles of an adaptation, and sensitivities."""
from __future__ import annotations

from typing import Any

from ..folder import Run
from .markup import ABSENT, Html, count, duration, join, note, number, table


def entries(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def estimates(run: Run) -> Html:
    rows = []
    for column in entries(run.summary.get("estimates")):
        value, error = run.figure("results", column), run.figure("estimates", column)
        rows.append([column, number(value, 8), number(error, 2),
                     f"{number(100 * abs(error / value), 2)} %" if value else ABSENT])
    return join([note("An error is the true value less the computed one, as far as the mesh causes it. An estimate "
                      "is mostly within a factor of two."),
                 table("", ["column", "value", "estimated error", "as a share"], rows)]) if rows else Html()


def cycles(run: Run) -> Html:
    adaptation = entries(run.summary.get("adaptation"))
    rows = []
    for cycle in range(len(adaptation.get("cycles") or [])):
        cells, unknowns, value, estimate, uncertainty, seconds = (
            run.figure("adaptation", "cycles", cycle, key)
            for key in ("cells", "unknowns", "value", "estimate", "uncertainty", "seconds"))
        rows.append([str(cycle), count(cells), count(unknowns), number(value, 8), number(estimate, 2),
                     number(uncertainty, 2), duration(round(seconds, 2))])
    return table(f"Adapting to {adaptation.get('goal')}, until its uncertainty is below {adaptation.get('tolerance')}",
                 ["cycle", "cells", "unknowns", "value", "estimated error", "uncertainty", "time"], rows)


def sensitivities(run: Run) -> Html:
    rows = [[column, constant, number(run.figure("sensitivities", column, constant))]
            for column, slopes in entries(run.summary.get("sensitivities")).items() for constant in entries(slopes)]
    return table("", ["column", "by the constant", "derivative"], rows, labels=2)
