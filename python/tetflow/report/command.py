"""Write one self-contained HTML page of a tetflow run, be it finished, stopped, failed or still going.

Exit status: 0 written, 1 could not write or a Python package is missing, 2 bad input.
"""
from __future__ import annotations

import argparse
import contextlib
import importlib
import logging
import math
import os
import re
import sys
from pathlib import Path

from ..folder import BadInput, Plane, read_run


def parse_plane(text: str) -> Plane:
    match = re.fullmatch(r"\s*([xyz])\s*(?:=(.*))?", text.lower())
    with contextlib.suppress(ValueError):
        if match and (match[2] is None or math.isfinite(float(match[2]))):
            return Plane("xyz".index(match[1]), None if match[2] is None else float(match[2]))
    raise argparse.ArgumentTypeError(f"{text!r} is not a plane. Write it as z=0.2, or as z for the middle.")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tetflow-report", description=__doc__)
    parser.add_argument("folder", metavar="DIR", type=Path, help="the run's results folder")
    parser.add_argument("-o", "--output", metavar="FILE", type=Path, help="where to write (default: DIR/report.html)")
    parser.add_argument("--slice", metavar="PLANE", type=parse_plane,
                        help="where to cut a 3D mesh, such as z=0.2, or y for the middle (default: the middle of the "
                             "shortest direction)")
    return parser.parse_args()


def say(message: str) -> None:
    print(f"tetflow-report: {message}", file=sys.stderr)


def advice_if_missing(*packages: str) -> str:
    """What to install, or nothing if all of the packages load."""
    missing, cause = [], ""
    for package in packages:
        try:
            importlib.import_module(package)
        except (ImportError, ValueError) as error:  # ValueError: it was built for another numpy
            missing.append(package)
            cause = cause or str(error).strip().partition("\n")[0]
    if not missing:
        return ""
    return (f"{sys.executable} cannot load {' and '.join(missing)} ({cause}). Install "
            f"{' '.join('python3-' + name for name in missing)} on Debian. Elsewhere, load a Python module or "
            f"`pip install {' '.join(missing)}`, and run `python3 {sys.argv[0]} DIR`.")


def check_target(target: Path, folder: Path) -> None:
    if target.exists() and not target.is_file():
        raise BadInput(f"{target}: this is not a regular file. Give --output a file's name, such as report.html.")
    if Path(os.path.realpath(folder)) in target.parents and target.suffix.lower() not in (".html", ".htm"):
        raise BadInput(f"{target}: this could replace one of the run's files. Choose a name that ends in .html.")


def replace_file(target: Path, text: str) -> None:
    unfinished = target.with_name(f".report-{os.urandom(6).hex()}.part")
    try:
        with open(unfinished, "x", encoding="utf-8", errors="replace") as file:
            file.write(text)
        os.replace(unfinished, target)
    finally:
        with contextlib.suppress(OSError):
            unfinished.unlink()


def cannot_write(output: Path, cause: str) -> int:
    say(f"{output}: cannot write it ({cause}). Choose another place with --output FILE.")
    return 1


def report(folder: Path, output: Path, plane: Plane | None) -> int:
    run = read_run(folder)
    target = Path(os.path.realpath(output))
    check_target(target, folder)
    if advice := advice_if_missing("numpy", "matplotlib"):
        say(advice)
        return 1
    if not os.access(target.parent, os.W_OK):
        return cannot_write(output, "its folder is read-only" if target.parent.is_dir() else "there is no such folder")
    from .page import build_page
    page, warnings = build_page(run, plane, advice_if_missing("h5py"))
    try:
        replace_file(target, page)
    except OSError as error:
        return cannot_write(output, error.strerror)
    for warning in warnings:
        say(f"warning: {warning}")
    sys.stdout.buffer.write(os.fsencode(output) + b"\n")
    return 0


def main() -> int:
    arguments = parse_arguments()
    # Login nodes limit threads, and have no display.
    os.environ.update(OPENBLAS_NUM_THREADS="1", MPLBACKEND="agg")
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    try:
        return report(arguments.folder, arguments.output or arguments.folder / "report.html", arguments.slice)
    except BadInput as error:
        say(str(error))
        return 2
    except OSError as error:
        say(f"{error.filename or arguments.folder}: cannot read it ({error.strerror}). Check its path and permissions.")
        return 2
    except KeyboardInterrupt:
        return 130
