"""Reads tetflow's results into NumPy, and runs cases and sweeps. The manual's page is python.md."""
from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .folder import BadInput
from .launch import RunFailed

if TYPE_CHECKING:
    from .results import Results, Surface, read
    from .studies import Sweep, run, sweep

__all__ = ["BadInput", "Results", "RunFailed", "Surface", "Sweep", "read", "run", "sweep"]


def __getattr__(name: str) -> Any:
    """NumPy and h5py load late, so that the commands can do without them or say what to install."""
    if name not in __all__:
        raise AttributeError(f"module 'tetflow' has no attribute '{name}'")
    module = ".results" if name in ("Results", "Surface", "read") else ".studies"
    return getattr(importlib.import_module(module, __name__), name)


def __dir__() -> list[str]:
    return __all__
