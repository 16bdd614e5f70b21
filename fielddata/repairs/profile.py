"""The likelihood of a history as a function of q, at its maximum in the other parameters.

At any one q a history is life data with late entry. Over q the likelihood can have several peaks,
and the highest is often at 0 or 1, so the whole range is scanned.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import special

from fielddata.estimate import Estimate
from fielddata.life.data import LifeData
from fielddata.life.knowledge import Region
from fielddata.life.linear import LinearForm, Ratio
from fielddata.life.maximum import Point, Surface, maximum
from likelihoods.repairs.virtual_age import Runs
from mrm.inputs.units import Units
from mrm.timed_events import TimedEvent
from mrm.xp import Floats

# Closer at both ends: after many repairs, a small step from either moves the ages far.
_SCANNED = np.array([0, *special.expit(np.linspace(-9, 6, 31)), 1])
_SLICES = 9


def as_lives(runs: Runs, q: float, units: Units, source: str = "") -> LifeData:
    start, end = (own[:, 0] for own in runs.ages(q))
    none, names = np.full(len(end), np.nan), np.full(len(end), "", dtype=object)
    return LifeData(end, none, start, runs.failed, np.ones(len(end)), {}, names, units, source)


@dataclass(frozen=True, eq=False)
class Profile:
    """The parameters that a likelihood-ratio test does not reject, with q among them or `known`."""

    form: LinearForm
    runs: Runs
    constraints: Floats
    known: float | None
    confidence: float
    _solved: dict[float, tuple[Surface, Point | None]] = field(default_factory=dict)

    def _at(self, q: float) -> tuple[Surface, Point | None]:
        if q not in self._solved:
            surface = Surface.of(self.form, as_lives(self.runs, q, self.form.data.units))
            self._solved[q] = surface, maximum(surface, self.constraints)
        return self._solved[q]

    def _height(self, q: float) -> float:
        return top.value if (top := self._at(q)[1]) else -1e100

    @cached_property
    def best_q(self) -> float:
        return _highest(self._height, _SCANNED, 1e-6) if self.known is None else self.known

    @property
    def top(self) -> Point | None:
        """None where no finite parameters maximise the likelihood."""
        return self._at(self.best_q)[1] if self.runs.failed.any() else None

    @property
    def theta(self) -> Floats:
        assert self.top
        return self.top.theta

    def _room(self, q: float) -> float:
        """The deviance that is left for the other parameters."""
        allowed = special.ndtri(0.5 + self.confidence / 2) ** 2
        return allowed - 2 * (self._height(self.best_q) - self._height(q))

    @cached_property
    def q(self) -> Estimate:
        from scipy import optimize

        if self.known is not None:
            return Estimate(*[self.known] * 3)
        tried = np.union1d(_SCANNED, [self.best_q])
        first, last = np.flatnonzero([self._room(q) > 0 for q in tried])[[0, -1]]
        lower = optimize.brentq(self._room, *tried[first - 1 : first + 1]) if first else 0.0
        upper = optimize.brentq(self._room, *tried[last : last + 2]) if tried[last] < 1 else 1.0
        return Estimate(self.best_q, lower, upper)

    def estimate(self, ratio: Ratio) -> Estimate:
        return self._widest(lambda region: region.estimate(ratio))

    def log_mean(self, model: TimedEvent, log_life: Ratio) -> Estimate:
        return self._widest(lambda region: region.log_mean(model, log_life))

    def _widest(self, of: Callable[[Region], Estimate]) -> Estimate:
        """A figure's extremes over q, each within the deviance that is left there."""
        found: dict[float, Estimate] = {}

        def reach(q: float, side: int) -> float:
            surface, top = self._at(q)
            if top is None or (room := self._room(q)) < -1e-6:
                return -1e100
            if q not in found:
                level = 2 * special.ndtr(math.sqrt(max(room, 1e-6))) - 1
                found[q] = of(Region(top.theta, surface, self.constraints, top, level))
            return min(found[q].upper if side > 0 else -found[q].lower, 1e100)

        ends = np.sqrt([self.q.lower, self.q.upper])
        slices = np.union1d(np.linspace(ends[0], ends[1], _SLICES) ** 2, [self.best_q])
        for side in (-1, 1):
            _highest(lambda q, side=side: reach(q, side), slices, 0.02)  # type: ignore[misc]
        lower, upper = min(e.lower for e in found.values()), max(e.upper for e in found.values())
        return Estimate(found[self.best_q].estimate, lower, upper)


def _highest(height: Callable[[float], float], points: Floats, tolerance: float) -> float:
    """The best of some points, refined to a part of the gap between its neighbours."""
    from scipy import optimize

    best = int(np.argmax([height(q) for q in points.tolist()]))
    low, high = points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)]
    if high - low < 1e-12:
        return float(points[best])
    between = optimize.minimize_scalar(
        lambda q: -height(q), bounds=(low, high), options={"xatol": tolerance * (high - low)}
    )
    return max(float(points[best]), float(between.x), key=height)
