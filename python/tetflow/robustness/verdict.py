"""Runs a job, and finds what is wrong with its results."""
import math
import time
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..folder import BadInput
from ..launch import Launcher, RunFailed
from ..results import Results
from ..validation.curves import Unmeasurable
from .jobs import Check, Job
from .known import Constants

WARNING = "tetflow: warning: "
LARGEST_IMBALANCE = 1e-4


@dataclass
class Reading:
    check: Check
    known: float
    computed: float = math.nan

    @property
    def error(self) -> float:
        """In the unit of the check's tolerance."""
        return 100 * (self.computed / self.known - 1) if self.known else self.computed

    @property
    def is_within_tolerance(self) -> bool:
        return abs(self.error) <= self.check.tolerance


@dataclass
class Outcome:
    readings: list[Reading]
    faults: dict[str, str] = field(default_factory=dict)  # of the whole run: a word for the table, and the details
    iterations: tuple[int, int] | None = None  # Newton and linear
    seconds: float = 0

    @property
    def passed(self) -> bool:
        return not self.faults and all(reading.is_within_tolerance for reading in self.readings)

    def verdict(self, reading: Reading) -> str:
        is_off = not reading.is_within_tolerance and "run" not in self.faults
        words = ["value"] * is_off + list(self.faults)
        return "FAILED: " + ", ".join(words) if words else "ok"


def imbalance(run: Results, openings: tuple[str, ...]) -> float:
    """The largest net flux of any step, as a share of the largest flux through an opening."""
    fluxes = np.array([run.history[f"{name}.flux"] for name in openings])
    largest = float(np.abs(fluxes).max())
    return float(np.abs(fluxes.sum(axis=0)).max()) / largest if largest else 0


def unexpected_warnings(job: Job, messages: str) -> list[str]:
    return [text.strip() for text in messages.split(WARNING)[1:] if not any(phrase in text for phrase in job.warnings)]


def attempt(job: Job, launcher: Launcher, cases: Path, output: Path) -> Outcome:
    case, run = cases / f"{job.name}.toml", Results(output / job.name)
    outcome = Outcome([Reading(check, math.nan) for check in job.checks])
    start = time.monotonic()
    try:
        constants = Constants(tomllib.loads(case.read_text(encoding="utf-8"))["constants"])
        outcome.readings = [Reading(check, check.known(constants)) for check in job.checks]
        if warnings := unexpected_warnings(job, launcher.launch(case, {}, run.folder)):
            outcome.faults["warning"] = "\n".join(warnings)
        outcome.iterations = run.summary["newton_iterations"], run.summary["linear_iterations"]
        if job.openings and not (share := imbalance(run, job.openings)) <= LARGEST_IMBALANCE:
            outcome.faults["mass"] = f"the net flux is {share:.1e} of the flow; {LARGEST_IMBALANCE:.0e} is allowed"
        for reading in outcome.readings:
            reading.computed = reading.check.measure(run)
    except KeyError as error:
        outcome.faults["run"] = f"the case or its results lack {error}"
    except (RunFailed, BadInput, Unmeasurable, OSError, ValueError) as error:
        outcome.faults["run"] = str(error)
    outcome.seconds = time.monotonic() - start
    return outcome
