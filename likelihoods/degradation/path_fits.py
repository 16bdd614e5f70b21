"""Fits each path to a test's readings by least squares, with a free life for every unit.

That leaves the life distribution out, so it judges the path alone.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from likelihoods.degradation.paths import PATHS, Path, unsuited
from likelihoods.degradation.traces import Misfit, Trace, Traces
from mrm.parameters import Parameter, Values, value_of
from mrm.xp import Floats

_CLEAR = 10.83  # Chi-squared with one degree of freedom, at 0.1%.
_GRID, _ZOOMS, _STEPS = 13, 6, 12
_FREE_START = 1e-9  # A stiffness that leaves each unit's start to its readings.


@dataclass(frozen=True, eq=False)
class UnitFit:
    """`parts` are the readings' ages over the last, and `reach` that last age over the life."""

    trace: Trace
    parts: Floats
    log_age: float  # In service, at the last reading.
    reach: float
    start: float


@dataclass(frozen=True, eq=False)
class PathFit:
    name: str
    shape: Path
    threshold: float
    units: tuple[UnitFit, ...]
    squares: float
    freedom: int

    @property
    def scatter(self) -> float | None:
        """The sd of the readings about it."""
        return math.sqrt(self.squares / self.freedom) if self.freedom > 0 else None

    @property
    def reach(self) -> float:
        """The part of its life that the middle unit was read for."""
        return float(np.median([unit.reach for unit in self.units]))

    def curve(self, unit: UnitFit, parts: Floats) -> Floats:
        """A unit's fitted readings, at parts of its last age."""
        g, _ = self.shape.at(np.maximum(parts, 1e-100) * unit.reach)
        return unit.start + (self.threshold - unit.start) * g

    def is_clearly_better(self, squares: float, freedom: int) -> bool:
        """Than a fit with that sum of squares, by the ratio of their likelihoods."""
        if self.freedom < 2 or not self.squares < squares:
            return False
        return self.freedom * math.log(squares / self.squares) > _CLEAR + 2 * (
            freedom - self.freedom - 1
        )


def fit_paths(test: Traces, values: Values) -> dict[str, PathFit]:
    """Every path that suits the start and the threshold. `values` holds a single draw."""
    return dict(_fits_at(test, tuple((name, float(row[0])) for name, row in values.items())))


@lru_cache(maxsize=16)  # Later gates often leave a test's parameters as they were.
def _fits_at(test: Traces, draw: tuple[tuple[str, float], ...]) -> dict[str, PathFit]:
    values = {name: np.array([value]) for name, value in draw}
    start = float(np.ravel(value_of(test.start, values))[0])
    names = (name for name in PATHS if not unsuited(name, start, test.threshold))
    return {name: fit_path(test, values, name) for name in names}


def fit_path(test: Traces, values: Values, name: str, curvature: float | None = None) -> PathFit:
    kind, start = PATHS[name], float(np.ravel(value_of(test.start, values))[0])
    ratio, prior = test.threshold / start if kind.needs_ratio else 1.0, kind.weak_prior
    free_start = isinstance(test.start, Parameter) or test.method == "crossings"
    ages = [panel.ages(values) for panel in test.panels]

    def fitted(k: Floats) -> list[tuple[Floats, Floats, Floats]]:
        stiffness = _FREE_START if free_start else None
        pairs = zip(test.panels, ages, strict=True)
        misfits = (
            Misfit.of(p, parts, kind(k, ratio), start, test.threshold, stiffness)
            for p, (_, parts) in pairs
        )
        return [_best(misfit) for misfit in misfits]

    k = np.array([curvature or 0.0])
    with np.errstate(all="ignore"):
        if learned := prior is not None and curvature is None:
            assert prior is not None
            low, high = prior.free_quantile(special.ndtr(np.array([-4.0, 4.0])))
            for _ in range(_ZOOMS):
                grid = np.linspace(low, high, _GRID)
                best = int(
                    np.argmin(sum(own.sum(axis=0) for _, own, _ in fitted(prior.from_free(grid))))
                )
                low, high = grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)]
            k = prior.from_free(grid[best : best + 1])
        found = fitted(k)
    span, units = test.threshold - start, {}
    for panel, (log_age, parts), (w, _, offsets) in zip(test.panels, ages, found, strict=True):
        for index, trace in enumerate(panel.traces):
            own = parts[: len(trace.times), index, 0]
            figures = (
                float(log_age[index, 0]),
                math.exp(w[index, 0]),
                start + span * offsets[index, 0],
            )
            units[trace] = UnitFit(trace, own, *figures)
    size = sum(len(trace.times) for trace in test.traces)
    return PathFit(
        name,
        kind(float(k[0]), ratio),
        test.threshold,
        tuple(units[trace] for trace in test.traces),
        float(sum(own.sum() for _, own, _ in found)) * span**2 + size * test.resolution**2,
        size - len(units) * (1 + free_start) - learned,
    )


def _best(misfit: Misfit) -> tuple[Floats, Floats, Floats]:
    """For each unit and each curvature: w, the least sum of squares, and the start's offset."""
    w = misfit.first_guess(1e-4)[0] + np.zeros_like(misfit.path.k)
    least, stride = np.nan_to_num(misfit.squares(w)[0], nan=np.inf), np.ones_like(w)
    for _ in range(_STEPS):
        pull, firmness = misfit.slopes(w)
        trial = w + stride * np.clip(np.nan_to_num(pull / firmness), -2, 2)
        better = (squares := misfit.squares(trial)[0]) < least
        w, least, stride = (
            np.where(better, trial, w),
            np.where(better, squares, least),
            np.where(better, 1, stride / 3),
        )
    return w, least, misfit.offsets(w)


def clearly_better(fits: Mapping[str, PathFit], squares: float, freedom: int) -> list[PathFit]:
    """Those that beat a fit with this sum of squares, the best first."""
    better = (fit for fit in fits.values() if fit.is_clearly_better(squares, freedom))
    return sorted(better, key=lambda fit: fit.scatter or 0)
