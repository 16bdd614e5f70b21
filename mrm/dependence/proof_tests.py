"""The chance that a failure stands unmended at a moment, and the moments that average it.

A test mends what has failed and makes nothing younger: the hazard goes on with the age.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import special

from mrm import xp
from mrm.exposure import ROUNDING, Exposure, Exposures
from mrm.parameters import Values
from mrm.state import State
from mrm.timed_events import TimedEvent
from mrm.xp import Floats

MOST_TESTS = 20_000  # In one mission.

_MOST_TEETH = 400
_PANELS = 64  # At least, over a mission.
_AFTER_A_TEST, _AT_THE_START = 6, 14  # Panels, each a quarter as long as the next.
# Gauss's rule for looking back over a repair that is under way, in mean times to repair.
_LOOKING_BACK = (
    (3 - math.sqrt(3), 0.5 + 0.5 / math.sqrt(3)),
    (3 + math.sqrt(3), 0.5 - 0.5 / math.sqrt(3)),
)
_SURE = 1e12  # A cumulative hazard whose differences have lost their digits.

Hazard = Callable[[Floats], Floats]  # The cumulative hazard at some times.
Down = Callable[[Floats | float], Floats]  # The chance of being down, under a part of the hazard.


@dataclass(frozen=True, eq=False)
class Moments:
    times: Floats
    weights: Floats

    @classmethod
    def over(cls, time: float, intervals: Collection[float], order: int) -> Moments:
        """Gauss's rule between the tests, and closer after each, where a repair ends."""
        edges = [
            np.linspace(0, time, _PANELS + 1),
            time / _PANELS / 4.0 ** np.arange(_AT_THE_START),
        ]
        for interval in intervals:
            after = np.append(0, interval / 4.0 ** np.arange(1, _AFTER_A_TEST + 1))
            edges.append((np.arange(0, time, interval)[:, None] + after).ravel())
        cuts = np.unique(np.concatenate(edges).clip(0, time))
        starts, widths = cuts[:-1, None], np.diff(cuts)[:, None]
        nodes, weights = leggauss(order)
        kept = widths[:, 0] > 1e-15 * time
        times, shares = starts + widths * (nodes + 1) / 2, widths * weights / (2 * time)
        return cls(times[kept].ravel(), shares[kept].ravel())

    @staticmethod
    def for_a_curve(time: float, intervals: Collection[float]) -> Floats:
        """Even steps, with both sides of each test, or of as many tests as can be drawn."""
        tests = np.unique([0, *(at for each in intervals for at in np.arange(each, time, each))])
        tests = tests[:: math.ceil(len(tests) / _MOST_TEETH)]
        after = np.minimum(tests[1:] * (1 + 1e3 * ROUNDING), time)
        return np.unique([*np.linspace(0, time, 101), *tests, *after])

    def take(self, rows: np.ndarray, weights: Floats) -> Moments:
        return Moments(self.times[rows], weights)

    @cached_property
    def exposures(self) -> Exposures:
        return _in_service(self.times[:, None])


def _in_service(times: Floats) -> Exposures:
    one = Exposures.stack([Exposure.in_service(1.0)])
    return replace(one, time=times, steps=(replace(one.steps[0], duration=times),))


@dataclass(frozen=True, kw_only=True)
class _Mended(State):
    """Under repair, a part of the hazard is not the same part of -log R."""

    down: Down

    def log_reliability_under(self, part: Floats) -> Floats:
        return np.maximum(xp.log1p(-self.down(part)), -1e300)


def unavailable(event: TimedEvent, values: Values, times: Floats, interval: float | None) -> State:
    """Its state at some times in service, with tests at an `interval`, or with none.

    At the very time of a test, it is the state just before.
    """

    def hazard(until: Floats) -> Floats:
        with np.errstate(divide="ignore"):  # At time 0.
            return np.minimum(-event.state(values, _in_service(until)).log_reliability, _SURE)

    now, repair = hazard(times), values.get("repair")
    if interval is None:
        chance = _repaired(hazard, times, now, values["repair"])
    else:
        chance = _tested(hazard, times, now, interval, values.get("proof_coverage", 1.0), repair)

    def down(part: Floats | float) -> Floats:
        return np.where(now < _SURE, np.clip(chance(part), 0, 1), 1.0)

    whole = cache(partial(down, 1.0))
    return _Mended(lambda: xp.log1p(-whole()), lambda: xp.log(whole()), down=down)


def _repaired(hazard: Hazard, times: Floats, now: Floats, repair: Floats) -> Down:
    """Exact for a constant rate. One that changes is averaged over the last few repair times."""
    back = [(np.minimum(times, far * repair), weight) for far, weight in _LOOKING_BACK]
    rate = sum(weight * (now - hazard(times - span)) / (span + 1e-300) for span, weight in back)
    return lambda part: part * rate * times * special.exprel(-(part * rate + 1 / repair) * times)


def _tested(
    hazard: Hazard,
    times: Floats,
    now: Floats,
    interval: float,
    coverage: Floats,
    repair: Floats | None,
) -> Down:
    tests = np.maximum(np.ceil(times / interval * (1 - ROUNDING)) - 1, 0)
    last = tests * interval
    at_test = hazard(last)
    since = np.maximum(now - at_test, 0)
    if repair is not None:
        before = at_test - hazard(np.maximum(last - interval, 0))
        # The hazard since the test, had it kept the rate that it had while a repair was likely.
        span = np.minimum(times - last, 2 * repair)
        early = (hazard(last + span) - at_test) * (times - last) / (span + 1e-300)

    def chance(part: Floats | float) -> Floats:
        revealed = part * coverage
        down = -np.expm1(-revealed * since)
        if repair is not None:
            found = _found_down(revealed * before, interval / repair, tests)
            mended = _mended(revealed * early, (times - last) / repair, revealed * (since - early))
            down = (1 - found) * down + found * (1 - mended)
        return down + (1 - down) * -np.expm1((revealed - part) * now)

    return chance


def _mended(hazard: Floats, repairs: Floats, later: Floats | float = 0.0) -> Floats:
    """The chance that a unit found down is up, after so many mean repair times.

    The `hazard` is spread evenly over them, and the `later` one comes after any repair.
    """
    lost = np.maximum(np.minimum(hazard, repairs) + later, 0)
    return repairs * np.exp(-lost) * special.exprel(-np.abs(repairs - hazard))


def _found_down(hazard: Floats, repairs: Floats, tests: Floats) -> Floats:
    """The chance of being down at the last of some tests, with this hazard between each two."""
    kept_down = np.exp(-hazard) - _mended(hazard, repairs)
    return -np.expm1(-hazard) * (1 - kept_down**tests) / np.maximum(1 - kept_down, 1e-300)
