"""Error estimates beside true errors, on meshes so coarse that the references' own errors hardly count."""
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..results import Results
from . import quantities as q
from .benchmarks import BENCHMARKS
from .comparison import Verdict
from .quantities import DRAG, LIFT, Measure

COLUMNS = {"benchmark": 28, "quantity": 18, "true error": 10, "estimate": 10, "ratio": 6, "verdict": 7, "unknowns": 8,
           "seconds": 7}
LARGEST_RATIO = 2
LEAST_ERROR = 3  # times the reference's own, for a ratio to be judged


@dataclass(frozen=True)
class Reference:
    quantity: str
    measure: Measure
    value: float
    error: float  # from its digits, or from the gap between its sources
    is_at_points: bool = False  # such errors are erratic from mesh to mesh, so they are counted apart


@dataclass(frozen=True)
class Study:
    columns: list[str]  # from which the quantities are measured
    references: list[Reference]
    meshes: Mapping[str, Mapping[str, object]]  # the settings for each kind of elements
    settings: Mapping[str, object]

    def runs(self) -> Iterator[tuple[str, dict[str, object]]]:
        for elements, mesh in self.meshes.items():
            yield elements, {**self.settings, **mesh, "discretization.elements": elements, "solver.tolerance": 1e-8,
                             "estimate.of": self.columns}


def sized(key: str, linear: float, quadratic: float) -> dict[str, dict[str, object]]:
    return {"P1-P1": {key: linear}, "P2-P2": {key: quadratic}}


def published(name: str, errors: list[float], run: int = 0) -> list[Reference]:
    """The first checks of one of the benchmark's runs."""
    return [Reference(check.quantity, check.measure, check.reference, error, check.measure is q.pressure_drop)
            for check, error in zip(BENCHMARKS[name].runs[run].checks, errors)]


def probed(quantity: str, point: list[float], value: float, error: float, meshes: Mapping[str, Mapping[str, object]],
           settings: Mapping[str, object]) -> Study:
    return Study(["spot.ux"], [Reference(quantity, q.final("spot.ux"), value, error, is_at_points=True)], meshes,
                 {**settings, "probe.spot.point": point})


CYLINDER = [DRAG, LIFT, "front.p", "back.p"]
STUDIES = {
    "cylinder2d": Study(CYLINDER, published("cylinder2d", [1e-8] * 3), sized("mesh.parameters.h", 0.04, 0.08), {}),
    "cylinder3d": Study(CYLINDER, published("cylinder3d", [1e-5, 1e-5, 2e-4]),
                        sized("mesh.parameters.h", 0.07, 0.14), {}),
    "cavity2d": probed("least u", [0.5, 0.1717], -0.3885698, 1e-6, sized("mesh.parameters.n", 32, 16), {}),
    "cavity3d": probed("least u", [0.5, 0.12419, 0.5], -0.2803833, 1e-5, sized("mesh.parameters.n", 24, 12),
                       {"mesh.parameters.layers": 5}),
    "backward_step": probed("u at (7, 0)", [7, 0], 0.885, 1e-3, sized("constants.n", 20, 10), {}),
    "sphere": Study(["sphere.coefficient_x"], published("sphere", [0.003], run=1),
                    sized("mesh.parameters.h", 0.08, 0.16), {"constants.Re": 100}),
    "heated_cavity": Study(["cold.heat_flow"], published("heated_cavity", [1e-4], run=2),
                           sized("mesh.parameters.n", 12, 12), {"constants.Ra": 1e6}),
    "heated_cube": Study(["cold.heat_flow"], published("heated_cube", [1e-3], run=1), sized("mesh.parameters.n", 8, 6),
                         {"constants.Ra": 1e5}),
    "heated_pipe": Study(["rim.temperature", "early.bulk_temperature"], published("heated_pipe", [1e-4]),
                         sized("mesh.parameters.h", 0.125, 0.25), {}),
}


def corrected(run: Results) -> Results:
    """The same run, with each estimate added to its column."""
    other = Results(run.folder)
    estimates = run.summary["estimates"]
    other.history.update({column: np.array(run.history[column] + error) for column, error in estimates.items()})
    return other


@dataclass(frozen=True)
class Effectivity:
    reference: Reference
    value: float = math.nan
    estimate: float = math.nan

    @classmethod
    def of(cls, reference: Reference, run: Results) -> "Effectivity":
        value = reference.measure(run)
        return cls(reference, value, reference.measure(corrected(run)) - value)

    @property
    def error(self) -> float:
        return self.reference.value - self.value

    @property
    def is_known(self) -> bool:
        return not abs(self.error) < LEAST_ERROR * self.reference.error

    @property
    def is_close(self) -> bool:
        return 1 / LARGEST_RATIO <= self.estimate / self.error <= LARGEST_RATIO

    @property
    def verdict(self) -> Verdict:
        if not self.is_known:
            return Verdict.SHOWN
        if self.reference.is_at_points and math.isfinite(self.estimate):
            return Verdict.NEAR if self.is_close else Verdict.OFF
        return Verdict.PASSED if self.is_close else Verdict.FAILED

    def cells(self) -> list[str]:
        """From `quantity` to `verdict`."""
        shares = (number / abs(self.reference.value) for number in (self.error, self.estimate))
        return [self.reference.quantity, *(f"{share:+.1e}" for share in shares),
                f"{self.estimate / self.error:.2f}" if self.is_known else "", self.verdict.value]
