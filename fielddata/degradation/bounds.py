"""A figure's bounds: from the likelihood ratio, or from the posterior."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from fielddata.degradation.maximum import EDGE, Peak
from fielddata.estimate import Estimate
from mrm.parameters import Values
from mrm.xp import Array, Floats

Figure = Callable[[Values], Array]

_STEP = 1e-4  # In standard errors.
_DISTANCES = np.geomspace(0.05, 40, 30)


@dataclass(frozen=True, eq=False)
class Posterior:
    draws: Values
    confidence: float

    @property
    def values(self) -> Values:
        return {name: np.median(own, keepdims=True) for name, own in self.draws.items()}

    def estimate(self, figure: Figure, guide: Figure | None = None) -> Estimate:
        with np.errstate(all="ignore"):
            return Estimate.of(np.atleast_1d(figure(self.draws)), self.confidence)


@dataclass(frozen=True, eq=False)
class Region:
    """The parameters that a likelihood-ratio test does not reject. Bounds are its extremes."""

    peak: Peak
    confidence: float

    @property
    def values(self) -> Values:
        return self.peak.values

    def estimate(self, figure: Figure, guide: Figure | None = None) -> Estimate:
        """A `guide` is smooth and finite where the figure is not, and has the same extremes.

        A bound that the search did not find is NaN.
        """
        with np.errstate(all="ignore"):
            middle = float(np.ravel(figure(self.values))[0])
            return Estimate(middle, *(self._bound(figure, guide or figure, s) for s in (-1, 1)))

    def _bound(self, figure: Figure, guide: Figure, side: int) -> float:
        from scipy import optimize

        peak, size = self.peak, len(self.peak.point)
        floor = peak.height - float(special.ndtri(0.5 + self.confidence / 2)) ** 2 / 2
        around = _STEP * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])

        def points(scores: Floats) -> Floats:
            return peak.point[:, None] + peak.axes @ scores

        def with_slope(found: Floats) -> tuple[float, Floats]:
            return found[0], (found[1 : size + 1] - found[size + 1 :]) / (2 * _STEP)

        def aim(scores: Floats) -> tuple[float, Floats]:
            found = guide(peak.values_at(points(scores[:, None] + around)))
            return with_slope(-side * found + np.zeros(2 * size + 1))

        @cache
        def room(*scores: float) -> tuple[float, Floats]:
            return with_slope(peak.heights(points(np.array(scores)[:, None] + around)) - floor)

        def at(scores: Floats) -> float:
            return float(np.ravel(figure(peak.values_at(points(scores[:, None]))))[0])

        if not np.isfinite(slope := aim(np.zeros(size))[1]).all():
            return np.nan
        if not slope.any():
            return at(np.zeros(size))
        ray = -(slope / np.linalg.norm(slope))[:, None] * _DISTANCES
        inside = (peak.heights(points(ray)) > floor) & (np.abs(points(ray)).max(axis=0) <= EDGE)
        start = ray[:, max(int(np.cumprod(inside).sum()) - 1, 0)]
        scale = float(np.linalg.norm(aim(start)[1]) or np.linalg.norm(slope))
        limits = [
            {"type": "ineq", "fun": lambda s: room(*s)[0], "jac": lambda s: room(*s)[1]},
            optimize.LinearConstraint(peak.axes, -EDGE - peak.point, EDGE - peak.point),
        ]
        for caution in (1.0, 10.0, 100.0):  # Shorter first steps, for a region that bends.
            best = optimize.minimize(
                lambda s, by=scale * caution: tuple(each / by for each in aim(s)),
                start,
                jac=True,
                method="SLSQP",
                constraints=limits,
                options={"ftol": 1e-6 / caution, "maxiter": 100},
            )
            left = room(*best.x)[0]
            if not (
                best.success and left > -1e-3 and aim(best.x)[0] <= aim(start)[0] + 1e-2 * scale
            ):
                continue
            at_edge = np.abs(points(best.x[:, None])[:, 0]) > EDGE - 0.01
            if at_edge.any():  # It may be only the edge of the search that has stopped it.
                return self._beyond(figure, points(best.x[:, None]), at_edge, side)
            return at(best.x)
        return np.nan

    def _beyond(self, figure: Figure, point: Floats, at_edge: Array, side: int) -> float:
        """Infinite, unless the figure no longer changes out there."""
        further = np.hstack([point, point * (1 + 0.1 * at_edge[:, None])])
        here, there = figure(self.peak.values_at(further)) + np.zeros(2)
        return float(here) if abs(there - here) < 1e-3 else side * np.inf
