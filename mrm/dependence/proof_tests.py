"""The chance that a failure stands unmended at a moment, under proof tests and repair.

A test mends what has failed and makes nothing younger: the hazard goes on with the age.
A constant rate has closed forms. Any other is averaged over the time that a repair takes.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from mrm import xp
from mrm.dependence.moments import in_service
from mrm.exposure import ROUNDING
from mrm.parameters import Values
from mrm.state import State
from mrm.timed_events import Exponential, TimedEvent
from mrm.xp import Floats

_SURE = 1e12  # A cumulative hazard whose differences have lost their digits.
_LONGEST_REPAIR = 14  # In mean times to repair.
_MOST_LOOKED_BACK = 256  # Tests. Before those, nothing is taken as mended.

Part = Floats | float  # Of the hazard.
Chance = Callable[[Part], Floats]

_gauss = cache(leggauss)


@dataclass(frozen=True, kw_only=True)
class _Mended(State):
    """Under repair, a part of the hazard is not the same part of -log R."""

    down: Chance

    def log_reliability_under(self, part: Floats) -> Floats:
        return np.maximum(xp.log1p(-self.down(part)), -1e300)


def unavailable(
    event: TimedEvent, values: Values, times: Floats, interval: float | None, order: int
) -> State:
    """Its state at some times in service, with tests at an `interval`, or with none.

    At the very time of a test, it is the state just before.
    """
    unit = _Unit(event, values, order)
    now = unit.hazard(times)
    chance = unit.repaired(times, now) if interval is None else unit.tested(times, now, interval)

    def down(part: Part) -> Floats:
        return np.where(now < _SURE, np.clip(chance(part), 0, 1), 1.0)

    whole = cache(partial(down, 1.0))
    return _Mended(lambda: xp.log1p(-whole()), lambda: xp.log(whole()), down=down)


@dataclass(frozen=True)
class _Unit:
    """Each chance is given for any part of the hazard, since a common cause divides that."""

    event: TimedEvent
    values: Values
    order: int

    def hazard(self, times: Floats) -> Floats:
        with np.errstate(divide="ignore"):  # At time 0.
            log_r = self.event.state(self.values, in_service(times)).log_reliability
        return np.minimum(-log_r, _SURE)

    def repaired(self, times: Floats, now: Floats) -> Chance:
        """It is down if it has failed within the last repair time."""
        repair = self.values["repair"]
        if isinstance(self.event, Exponential):
            return lambda part: part * now * special.exprel(-part * now - times / repair)
        spans, weights = self._repair_times(times, 2 * self.order + 2)
        lately, longer = now - self.hazard(times - spans), np.exp(-times / repair)
        return lambda part: (
            -(weights * np.expm1(-part * lately)).sum(axis=0) - longer * np.expm1(-part * now)
        )

    def tested(self, times: Floats, now: Floats, interval: float) -> Chance:
        tests = np.maximum(np.ceil(times / interval * (1 - ROUNDING)) - 1, 0)
        since = np.maximum(now - self.hazard(tests * interval), 0)
        coverage, is_repaired = self.values.get("proof_coverage", 1.0), "repair" in self.values
        if is_repaired:
            found = self._found_down(tests, interval)
            still = self._still_down(tests * interval, times, now, since)

        def chance(part: Part) -> Floats:
            revealed = part * coverage
            down = -np.expm1(-revealed * since)
            if is_repaired:
                down = down + found(revealed) * (still(revealed) - down)
            return down - (1 - down) * np.expm1((revealed - part) * now)

        return chance

    def _repair_times(self, limit: Floats, size: int) -> tuple[Floats, Floats]:
        """Gauss's rule along a new first axis, for the repairs that take less than a limit."""
        repair, (nodes, weights) = self.values["repair"], _gauss(size)
        spans = (nodes[:, None, None] + 1) / 2 * np.minimum(limit, _LONGEST_REPAIR * repair)
        weights = weights[:, None, None] * np.exp(-spans / repair)
        return spans, weights / weights.sum(axis=0) * -np.expm1(-limit / repair)

    def _still_down(self, start: Floats, end: Floats, now: Floats, since: Floats) -> Chance:
        """That a unit found down at a test is not yet mended by some time, or has failed again."""
        repairs = (end - start) / self.values["repair"]
        if isinstance(self.event, Exponential):

            def chance(part: Part) -> Floats:
                slower, gap = np.minimum(part * since, repairs), np.abs(part * since - repairs)
                return 1 - repairs * np.exp(-slower) * special.exprel(-gap)

            return chance
        spans, weights = self._repair_times(end - start, self.order + 2)
        after = now - self.hazard(start + spans)
        return lambda part: np.exp(-repairs) - (weights * np.expm1(-part * after)).sum(axis=0)

    def _found_down(self, tests: Floats, interval: float) -> Chance:
        """That it is down at the last of so many tests. Each test's chance gives the next one's."""
        if isinstance(self.event, Exponential):
            ends = np.full((1, 1), interval)
        else:
            back = _LONGEST_REPAIR * min(float(np.max(self.values["repair"])) / interval, 1e3)
            earlier = tests - np.arange(min(math.ceil(back) + 2, _MOST_LOOKED_BACK))
            numbers = np.unique(np.maximum(earlier, 1))
            ends = numbers[:, None] * interval
        before, now = self.hazard(ends - interval), self.hazard(ends)
        still = self._still_down(ends - interval, ends, now, now - before)

        def chance(part: Part) -> Floats:
            fresh = -np.expm1(part * (before - now))
            kept = still(part) - fresh
            if isinstance(self.event, Exponential):
                return fresh * _geometric_sum(kept, tests)
            down, unmended = np.empty_like(kept), -np.expm1(-part * before)
            for row, follows in enumerate(np.diff(numbers, prepend=-1) == 1):
                down[row] = fresh[row] + kept[row] * (down[row - 1] if follows else unmended[row])
            return down[np.searchsorted(numbers, tests[:, 0])] * (tests > 0)

        return chance


def _geometric_sum(ratio: Floats, terms: Floats) -> Floats:
    # A power of a number below 0 is very slow, and so is one that underflows.
    size = np.exp(np.maximum(terms * np.log(np.abs(ratio) + 1e-300), -50))
    power = np.where(ratio < 0, 1 - 2 * (terms % 2), 1) * size
    return np.where(ratio < 1, (1 - power) / np.maximum(1 - ratio, 1e-300), terms)
