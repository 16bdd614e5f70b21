"""The moments of a mission at which a probability is taken, to average it or to draw it."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import leggauss

from mrm.exposure import ROUNDING, Exposure, Exposures
from mrm.numerics.cores import cached_property
from mrm.xp import Floats

_MOST_TEETH = 300
_PANELS = 64  # At least, over a mission.
_AFTER_A_TEST, _AT_THE_START = 6, 14  # Panels, each a quarter as long as the next.


@dataclass(frozen=True, eq=False)
class Moments:
    """`order` is that of Gauss's rule, over them and over the time that a repair takes."""

    times: Floats
    weights: Floats
    order: int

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
        return cls(times[kept].ravel(), shares[kept].ravel(), order)

    @staticmethod
    def for_a_curve(time: float, intervals: Collection[float]) -> Floats:
        """Even steps, with both sides of each test, or of as many tests as can be drawn."""
        tests = np.unique([0, *(at for each in intervals for at in np.arange(each, time, each))])
        tests = tests[:: math.ceil(len(tests) / _MOST_TEETH)]
        after = np.minimum(tests[1:] * (1 + 1e3 * ROUNDING), time)
        mended = np.minimum(tests[1:] + min(intervals, default=0) / 20, time)
        return np.unique([*np.linspace(0, time, 101), *tests, *after, *mended])

    def take(self, rows: np.ndarray, weights: Floats) -> Moments:
        return Moments(self.times[rows], weights, self.order)

    @cached_property
    def exposures(self) -> Exposures:
        return in_service(self.times[:, None])


def in_service(times: Floats) -> Exposures:
    one = Exposures.stack([Exposure.in_service(1.0)])
    return replace(one, time=times, steps=(replace(one.steps[0], duration=times),))
