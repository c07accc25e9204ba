"""Runs everyday jobs on default solver settings, and prints each result beside its known value as a Markdown table.

The exit status is 1 if a job fails, misses its tolerance, leaves mass unbalanced or draws an unexpected warning.
"""
import argparse
import math
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..launch import Launcher, find_cases, find_program
from .jobs import JOBS, Job
from .verdict import Outcome, Reading, attempt

COLUMNS = {"job": 15, "what makes it hard": 43, "quantity": 23, "known": 11, "computed": 11, "error": 9,
           "tolerance": 9, "Newton": 6, "linear": 6, "seconds": 7, "verdict": 7}


def row(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cell.ljust(width) for cell, width in zip(cells, COLUMNS.values(), strict=True)) + " |"


def figures(reading: Reading) -> list[str]:
    """From `known` to `tolerance`."""
    error, unit = (f"{reading.error:+.2f}", " %") if reading.known else (f"{reading.error:+.1e}", "")
    computed = [f"{reading.computed:.5g}", error + unit] if math.isfinite(reading.computed) else ["none", ""]
    return [f"{reading.known:.5g}", *computed, f"{reading.check.tolerance:g}{unit}"]


def rows(job: Job, outcome: Outcome) -> Iterator[str]:
    title, cost = [job.name, job.difficulty], [*map(str, outcome.iterations or ("", "")), f"{outcome.seconds:.1f}"]
    for reading in outcome.readings:
        yield row([*title, reading.check.quantity, *figures(reading), *cost, outcome.verdict(reading)])
        title, cost = [""] * 2, [""] * 3


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="the jobs to run (default: all)")
    parser.add_argument("--list", action="store_true", help="name the jobs, and run none")
    parser.add_argument("--ranks", type=int, metavar="N", default=1, help="MPI ranks for each job (default: 1)")
    parser.add_argument("--program", metavar="PATH", help="the tetflow to run (default: $TETFLOW, or build/tetflow)")
    parser.add_argument("--output", type=Path, metavar="DIR", help="keep each job's results in a folder within DIR")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", default=120,
                        help="fail a job that takes longer (default: 120)")
    return parser


def choose_program(given: str | None, scripts: Path) -> str:
    if given is None:
        return find_program(scripts)
    if found := shutil.which(given):
        return found
    raise FileNotFoundError(f"--program is '{given}', which is no program. Give the path of tetflow.")


def main(scripts: Path) -> int:
    """`scripts` is the folder of the entry script."""
    parser = make_parser()
    arguments = parser.parse_intermixed_args()
    for name in arguments.names:
        if name not in JOBS:
            parser.error(f"there is no job '{name}'. Choose from {', '.join(JOBS)}.")
    if arguments.ranks < 1:
        parser.error(f"--ranks is {arguments.ranks}. Give 1 or more.")
    if not 0 < arguments.time_limit <= 1e6:
        parser.error(f"--time-limit is {arguments.time_limit:g}. Give more than 0 seconds, and up to a million.")
    jobs = [JOBS[name] for name in dict.fromkeys(arguments.names or JOBS)]
    if arguments.list:
        print("\n".join(f"{job.name:{COLUMNS['job']}}  {job.difficulty}" for job in jobs))
        return 0
    try:
        launcher = Launcher(choose_program(arguments.program, scripts), arguments.ranks, arguments.time_limit)
        cases = find_cases() / "robustness"
    except FileNotFoundError as error:
        parser.error(str(error))

    print(row(COLUMNS), row("-" * width for width in COLUMNS.values()), sep="\n", flush=True)
    passed = 0
    with tempfile.TemporaryDirectory(prefix="tetflow-robustness-") as scratch:
        for job in jobs:
            outcome = attempt(job, launcher, cases, (arguments.output or Path(scratch)).absolute())
            print(*rows(job, outcome), sep="\n", flush=True)
            for word, details in outcome.faults.items():
                print(f"robustness: {job.name}: {word}: {details}", file=sys.stderr, flush=True)
            passed += outcome.passed
    ranks = "1 rank" if launcher.ranks == 1 else f"{launcher.ranks} ranks"
    print(f"\n{passed} of {len(jobs)} jobs passed, on {ranks}.")
    return 0 if passed == len(jobs) else 1
