"""Runs published benchmarks, and prints each result beside its reference as a Markdown table.

The exit status is 1 if a result is out of tolerance or a run fails. The program is $TETFLOW, or else build/tetflow,
or else the tetflow beside this script or on the PATH.
"""
import argparse
import math
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..folder import BadInput
from ..launch import Launcher, RunFailed, find_cases, find_program
from ..results import Results
from . import estimates
from .benchmarks import BENCHMARKS, Benchmark, Check
from .comparison import Comparison, Verdict, header, row, tally
from .curves import Unmeasurable


def complain(title: str, message: object) -> None:
    print(f"validate: {title}: {message}", file=sys.stderr, flush=True)


def measure(check: Check, tables: Results, title: str) -> float:
    try:
        return check.measure(tables)
    except KeyError as error:
        complain(title, f"{check.quantity}: the results have no column {error}. Restore the case's monitors.")
    except (Unmeasurable, BadInput, OSError, ValueError) as error:
        complain(title, f"{check.quantity}: {error}")
    return math.nan


def validate(benchmark: Benchmark, launcher: Launcher, cases: Path, output: Path) -> Iterator[Comparison]:
    """Prints each run's rows as soon as it ends."""
    before: dict[str, Comparison] = {}
    for run in benchmark.runs:
        title = f"{benchmark.title}, {run.label}" if run.label else benchmark.title
        tables = Results(output / "-".join([benchmark.name, *run.label.split()]))
        try:
            seconds = launcher.run(cases / f"{benchmark.name}.toml", run.settings, tables.folder)
            cost = [f"{tables.summary['unknowns']:,}", f"{seconds:.1f}"]
            values = [measure(check, tables, title) for check in run.checks]
        except (RunFailed, BadInput, OSError) as error:
            complain(title, error)
            cost, values = ["", ""], [math.nan] * len(run.checks)
        for check, value in zip(run.checks, values):
            comparison = before[check.quantity] = Comparison(check, value, before.get(check.quantity))
            print(row([title, *comparison.cells(), *cost]), flush=True)
            title, cost = "", ["", ""]
            yield comparison


def try_estimates(name: str, launcher: Launcher, cases: Path, output: Path) -> Iterator[estimates.Effectivity]:
    study = estimates.STUDIES[name]
    for elements, settings in study.runs():
        title, tables = f"{BENCHMARKS[name].title}, {elements}", Results(output / f"{name}-{elements}")
        try:
            seconds = launcher.run(cases / f"{name}.toml", settings, tables.folder)
            cost = [f"{tables.summary['unknowns']:,}", f"{seconds:.1f}"]
            results = [estimates.Effectivity.of(reference, tables) for reference in study.references]
        except (RunFailed, BadInput, OSError, KeyError) as error:
            complain(title, error)
            cost, results = ["", ""], [estimates.Effectivity(reference) for reference in study.references]
        for result in results:
            print(row([title, *result.cells(), *cost], estimates.COLUMNS), flush=True)
            title, cost = "", ["", ""]
            yield result


def make_parser() -> argparse.ArgumentParser:
    listing = "".join(f"\n  {name:21} {benchmark.title} ({benchmark.source})" for name, benchmark in BENCHMARKS.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog="benchmarks:" + listing,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help="the benchmarks to run (default: all)")
    parser.add_argument("--estimates", action="store_true",
                        help="show the error estimates of the steady laminar benchmarks beside their true errors")
    parser.add_argument("--ranks", type=int, metavar="N", default=min(2, len(os.sched_getaffinity(0))),
                        help="MPI ranks for each run (default: one a core, up to 2)")
    parser.add_argument("--output", type=Path, metavar="DIR", help="keep each run's results in a folder within DIR")
    return parser


def main(scripts: Path) -> int:
    """`scripts` is the folder of the entry script."""
    parser = make_parser()
    arguments = parser.parse_intermixed_args()
    known = list(estimates.STUDIES) if arguments.estimates else list(BENCHMARKS)
    for name in arguments.names:
        if name not in known:
            kind = "benchmark with estimates" if arguments.estimates else "benchmark"
            parser.error(f"there is no {kind} '{name}'. Choose from {', '.join(known)}.")
    if arguments.ranks < 1:
        parser.error(f"--ranks is {arguments.ranks}. Give 1 or more.")
    try:
        launcher, cases = Launcher(find_program(scripts), arguments.ranks), find_cases()
    except FileNotFoundError as error:
        parser.error(str(error))

    print(header(estimates.COLUMNS) if arguments.estimates else header(), flush=True)
    results: list[Comparison | estimates.Effectivity] = []
    with tempfile.TemporaryDirectory(prefix="tetflow-validate-") as scratch:
        output = (arguments.output or Path(scratch)).absolute()
        for name in dict.fromkeys(arguments.names or known):
            if arguments.estimates:
                results += try_estimates(name, launcher, cases, output)
            else:
                results += validate(BENCHMARKS[name], launcher, cases, output)
    verdicts = [result.verdict for result in results]
    print("\n" + tally(verdicts, "on 1 rank" if launcher.ranks == 1 else f"on {launcher.ranks} ranks"))
    return 1 if Verdict.FAILED in verdicts else 0
