"""The number of failures in a test, beside the number that was to be expected."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from likelihoods.row_sum import RowSum
from mrm.evaluation.probe import Probe
from mrm.numerics.cores import cached_property
from mrm.numerics.summary import LEVELS
from mrm.parameters import Values
from mrm.xp import Array, Floats

Counts = tuple[tuple[Probe, Floats], ...]


@dataclass(frozen=True, eq=False)
class Tally:
    """Failures as a binomial count among `units`, or else as a Poisson count in the hazard met.

    Where a failure time is not exact, the units' hazard lies between that of their `shortest` and
    their `longest` exposures. Each tail takes the one that makes the count less surprising.
    """

    failures: float
    longest: Counts
    shortest: Counts | None = None  # None when only too many failures can be judged.
    units: float | None = None
    cause: str | None = None

    def tails(self, values: Values, draws: int) -> tuple[float, float]:
        """The predicted chances of at least, and of at most, this many failures."""
        k, n = self.failures, self.units
        expected = self.expected(values, draws)
        if n is None:
            return poisson_tails(k, expected, _total(self._least, values, draws))
        p = np.minimum(expected / n, 1.0)
        many = special.betainc(k, n - k + 1, p) if k else 1.0
        few = special.betainc(n - k, k + 1, 1 - p) if k < n else 1.0
        return float(np.mean(many)), float(np.mean(few))

    def expected(self, values: Values, draws: int) -> Floats:
        """The mean count, for each draw."""
        return _total(self._most, values, draws)

    def predicted(self, values: Values, draws: int) -> tuple[int, int, int]:
        """The 5th percentile, the median and the 95th percentile of the count."""
        expected, n = self.expected(values, draws), self.units

        def at_most(k: int) -> float:
            if n is None:
                return float(special.pdtr(k, np.minimum(expected, 1e15)).mean())
            return float(special.bdtr(k, int(n), np.minimum(expected / n, 1)).mean())

        counts = range(int(n or 1e6))
        low, median, high = (bisect.bisect_left(counts, level, key=at_most) for level in LEVELS)
        return low, median, high

    @cached_property
    def _most(self) -> list[RowSum]:
        kind = _Hazard if self.units is None else _Chance
        return [kind(probe, units) for probe, units in self.longest]

    @cached_property
    def _least(self) -> list[RowSum]:
        return [_Hazard(probe, units) for probe, units in self.shortest or ()]


def _total(sums: Sequence[RowSum], values: Values, draws: int) -> Floats:
    parts = (each.over_draws(values, draws) for each in sums)
    return np.maximum(sum(parts, np.zeros(draws)), 0.0)  # A condensed sum may round below.


def poisson_tails(failures: float, most: Floats, least: Floats) -> tuple[float, float]:
    """The chances of at least, and of at most, so many failures, over draws of their mean."""
    many = special.gammainc(failures, most).mean() if failures else 1.0
    return float(many), float(special.gammaincc(failures + 1, least).mean())


class _Hazard(RowSum):
    def each(self, values: Values) -> Array:
        return -self.probe.state(values).log_reliability


class _Chance(RowSum):
    def each(self, values: Values) -> Array:
        return -np.expm1(self.probe.state(values).log_reliability)
