"""What a fit knows about a figure: its likelihood-ratio bounds, or its posterior quantiles."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import special

from fielddata.estimate import Estimate
from fielddata.life.linear import Ratio
from fielddata.life.maximum import Point, Surface, climb, free_directions, nearest
from mrm.timed_events import TimedEvent
from mrm.xp import Floats

_FARTHEST = 1e6  # Standard errors. A bound beyond this is no bound.


class Knowledge(Protocol):
    @property
    def theta(self) -> Floats: ...

    def estimate(self, ratio: Ratio) -> Estimate: ...

    def log_mean(self, model: TimedEvent, log_life: Ratio) -> Estimate: ...


@dataclass(frozen=True, eq=False)
class Region:
    """An estimate `theta`, with the region that a likelihood-ratio test does not reject."""

    theta: Floats
    surface: Surface
    constraints: Floats
    top: Point
    confidence: float

    def estimate(self, ratio: Ratio) -> Estimate:
        return Estimate(float(ratio.at(self.theta)), self._bound(ratio, -1), self._bound(ratio, 1))

    def log_mean(self, model: TimedEvent, log_life: Ratio) -> Estimate:
        """slope * log_mean(slope) is convex, so the bounds are the largest over its tangents.

        Each tangent turns the mean into a quantile, which is a ratio.
        """
        from scipy import optimize

        def tangent(slope: float) -> Ratio:
            rise = (model.log_mean(slope * 1.00001) - model.log_mean(slope / 1.00001)) / 2e-5
            weights = log_life.weights.copy()
            weights[0] += model.log_mean(slope) + rise
            return Ratio(weights, -slope * rise)

        def bound(side: int) -> float:
            if slopes.lower == slopes.upper or not slopes.upper < math.inf:
                return (
                    self._bound(tangent(self.theta[0]), side)
                    if slopes.upper < math.inf
                    else side * math.inf
                )
            if side > 0 and slopes.lower <= 0:
                return math.inf
            best = optimize.minimize_scalar(
                lambda log_slope: (
                    -np.clip(self._bound(tangent(np.exp(log_slope)), side), -1e9, 1e9)
                ),
                bounds=np.log([max(slopes.lower, 1e-3 * slopes.upper), slopes.upper]),
                options={"xatol": 1e-3},
            )
            return float(-best.fun) if abs(best.fun) < 1e9 else side * math.inf

        slopes = self.estimate(Ratio(np.eye(len(self.theta))[0], per_slope=False))
        value = log_life.at(self.theta) + model.log_mean(self.theta[0])
        return Estimate(float(value), bound(-1), bound(1))

    @cached_property
    def _covariance(self) -> Floats:
        free = free_directions(self.constraints[:, :-1])
        return free @ np.linalg.pinv(free.T @ self.top.curvature @ free, 1e-15) @ free.T

    def _bound(self, ratio: Ratio, side: int) -> float:
        top = self.top
        centre = float(ratio.at(top.theta))
        row = ratio.held_at(centre)[:-1] / (top.theta[0] if ratio.per_slope else 1.0)
        free = free_directions(self.constraints[:, :-1])
        if np.abs(row @ free).sum() <= 1e-12 * np.abs(row).sum():
            return centre
        if not (variance := row @ self._covariance @ row) > 0:  # Flat to the last digit.
            return side * math.inf
        error = side * math.sqrt(variance)
        wanted, inside = float(special.ndtri(0.5 + self.confidence / 2)), top

        def depth(distance: float) -> float:
            """The root of the deviance, which is all but linear in the distance."""
            nonlocal inside
            point = self._highest(ratio.held_at(centre + distance * error), inside)
            root = math.sqrt(2 * max(top.value - point.value, 0.0))
            inside = point if root < 2 * wanted else inside
            return root

        return centre + error * _reach(depth, wanted)

    def _highest(self, held: Floats, near: Point) -> Point:
        constraints = np.vstack([self.constraints, held / np.linalg.norm(held[:-1])])
        start = self.surface.at(nearest(near.theta, constraints, self._covariance))
        if start.value < near.value - 10:  # The ellipse is a poor guide here; keep the slope.
            metric = np.diag([1e-9, *[1.0] * (len(near.theta) - 1)])
            other = self.surface.at(nearest(near.theta, constraints, metric))
            start = max(start, other, key=lambda point: point.value)
        return climb(self.surface, start, constraints, tolerance=1e-9)


def _reach(increasing: Callable[[float], float], wanted: float) -> float:
    """Where a function that starts at 0 with slope 1 reaches a value, by safeguarded secants."""
    low, high, last, here = 0.0, math.inf, (0.0, 0.0), wanted
    for _ in range(100):
        height = increasing(here)
        if abs(height - wanted) < 1e-7 or high - low < 1e-12 * here:
            break
        low, high = (here, high) if height < wanted else (low, here)
        if low > _FARTHEST:
            return math.inf
        rise = (height - last[1]) / (here - last[0])
        guess = here + (wanted - height) / rise if 0 < rise < math.inf else math.inf
        last = here, height
        here = guess if low < guess < min(high, 3 * here) else min((low + high) / 2, 3 * here)
    return here


@dataclass(frozen=True, eq=False)
class Draws:
    """Posterior draws of theta, in columns."""

    thetas: Floats
    confidence: float

    @cached_property
    def theta(self) -> Floats:
        slope = np.median(self.thetas[0])
        return slope * np.median(self.thetas / self.thetas[0], axis=1)

    def estimate(self, ratio: Ratio) -> Estimate:
        return Estimate.of(ratio.at(self.thetas), self.confidence)

    def log_mean(self, model: TimedEvent, log_life: Ratio) -> Estimate:
        draws = log_life.at(self.thetas) + model.log_mean(self.thetas[0])
        return Estimate.of(draws, self.confidence)
