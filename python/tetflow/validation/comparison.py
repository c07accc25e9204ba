"""Judges a result against its reference, and writes it as a row of a Markdown table."""
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

from .benchmarks import Check

COLUMNS = {"benchmark": 25, "quantity": 20, "result": 10, "reference": 10, "error": 9, "tolerance": 9, "verdict": 7,
           "unknowns": 8, "seconds": 7}


class Verdict(Enum):
    PASSED = "ok"
    FAILED = "FAILED"
    SHOWN = ""
    NEARER = "nearer"  # than on the coarser mesh: a trend, which says nothing of the accuracy
    NEAR = "near"  # of an estimate at a point
    OFF = "off"


def tally(verdicts: Sequence[Verdict], where: str) -> str:
    passed, failed, nearer, near, off = (verdicts.count(kind) for kind in Verdict if kind != Verdict.SHOWN)
    return (f"{passed} of {passed + failed} checks passed, {where}."
            + f" {nearer} more results have no tolerance, and only come nearer on a finer mesh." * (nearer > 0)
            + f" At points, {near} of {near + off} estimates are within a factor of two." * (near + off > 0))


@dataclass(frozen=True)
class Comparison:
    check: Check
    value: float  # NaN if it could not be measured
    coarser: "Comparison | None" = None

    @property
    def error(self) -> float:
        return self.value - self.check.reference

    @property
    def verdict(self) -> Verdict:
        before = abs(self.coarser.error) if self.check.must_improve and self.coarser is not None else math.nan
        tolerance = self.check.tolerance
        if not abs(self.error) < (math.inf if tolerance is None else tolerance) or abs(self.error) >= before:
            return Verdict.FAILED
        return Verdict.PASSED if tolerance is not None else Verdict.NEARER if math.isfinite(before) else Verdict.SHOWN

    def cells(self) -> list[str]:
        """From `quantity` to `verdict`."""
        in_percent = 100 / abs(self.check.reference)
        is_measured = math.isfinite(self.value)
        return [self.check.quantity,
                f"{self.value:#.5g}" if is_measured else "none",
                f"{self.check.reference:.5g}",
                f"{self.error * in_percent:+.2f} %" if is_measured else "",
                "" if self.check.tolerance is None else f"{self.check.tolerance * in_percent:.2f} %",
                self.verdict.value]


def row(cells: Sequence[str], columns: Mapping[str, int] = COLUMNS) -> str:
    return "| " + " | ".join(cell.ljust(width) for cell, width in zip(cells, columns.values(), strict=True)) + " |"


def header(columns: Mapping[str, int] = COLUMNS) -> str:
    return row(list(columns), columns) + "\n" + row(["-" * width for width in columns.values()], columns)
