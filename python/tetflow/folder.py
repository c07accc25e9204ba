"""Reads how a run stands, and its case, with the standard library alone."""
from __future__ import annotations

import contextlib
import json
import math
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

FORMAT_VERSION = 1


class BadInput(Exception):
    """Its text names the place, the cause and the remedy."""


class Plane(NamedTuple):
    """Normal to an axis. With no position, one near the middle is to be chosen."""
    axis: int
    position: float | None


@dataclass
class Run:
    folder: Path
    summary: dict[str, Any]  # of summary.json, else of running.json, else empty
    read_at: float  # in seconds since the epoch
    last_written: float
    case_text: str
    case: dict[str, Any]  # empty before Python 3.11, which cannot parse it

    @property
    def status(self) -> str:
        return str(self.summary.get("status", "unknown"))

    def setting(self, *keys: str) -> Any:
        """An entry of the case, or None. Its keys may be in any letter case, but users' names may differ by that."""
        entry: Any = self.case
        for key in keys:
            if not isinstance(entry, dict):
                return None
            entry = entry.get(key, next((item for name, item in entry.items() if name.lower() == key), None))
        return entry

    def figure(self, *keys: str | int) -> float:
        """A number of the summary, or NaN."""
        entry: Any = self.summary
        for key in keys:
            entry = dict(enumerate(entry)) if isinstance(entry, list) else entry
            entry = entry.get(key) if isinstance(entry, dict) else None
        return float(entry) if isinstance(entry, (int, float)) else math.nan


def require_known_version(path: Path, version: object) -> None:
    if not isinstance(version, (int, float)):
        raise BadInput(f"{path}: it has no format_version, so tetflow did not write it. Name a run's results folder.")
    if version > FORMAT_VERSION:
        raise BadInput(f"{path}: its format version is {version:g}, and this program reads up to {FORMAT_VERSION}. "
                       "Use the tetflow-report or the Python package of the tetflow that wrote it.")


def read_summary(folder: Path) -> dict[str, Any]:
    # A run may end between the first two looks.
    for path in (folder / name for name in ("summary.json", "running.json", "summary.json")):
        try:
            summary = json.loads(path.read_bytes())
        except FileNotFoundError:
            continue
        except ValueError as error:
            raise BadInput(f"{path}: it is damaged ({error}). Move it away to read the rest.") from None
        require_known_version(path, summary.get("format_version") if isinstance(summary, dict) else None)
        return dict(summary)
    return {}


def parse_case(text: str) -> dict[str, Any]:
    try:
        import tomllib
        return tomllib.loads(text)
    except (ImportError, ValueError):
        return {}


def read_run(folder: Path) -> Run:
    if not folder.is_dir():
        cause = "this is not a folder" if folder.exists() else "there is no such folder"
        raise BadInput(f"{folder}: {cause}. Name a run's results folder, such as NAME.out for NAME.toml.")
    summary, text, times = read_summary(folder), "", []
    for name in ("summary.json", "running.json", "history.csv", "case-as-run.toml"):
        with contextlib.suppress(FileNotFoundError):
            times.append((folder / name).stat().st_mtime)
    if not times and (folder / "level-0").is_dir():
        raise BadInput(f"{folder}: this is a convergence study. Name one of its levels, such as {folder / 'level-0'}.")
    if not times:
        raise BadInput(f"{folder}: it holds no summary.json, running.json or history.csv. Name a run's results "
                       "folder, or wait until the run has set up.")
    with contextlib.suppress(FileNotFoundError):
        text = (folder / "case-as-run.toml").read_text(encoding="utf-8", errors="replace")
    return Run(folder, summary, time.time(), max(times), text, parse_case(text))
