"""The number of failures in a test, beside the number that was to be expected."""

from __future__ import annotations

import bisect
from dataclasses import dataclass

import numpy as np
from scipy import special

from mrm.exposure import Floats
from mrm.parameters import Values
from mrm.probe import Probe, batches
from mrm.summary import LEVELS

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
        expected = self._total(self.longest, values, draws)
        if n is not None:
            p = np.minimum(expected / n, 1.0)
            many = special.betainc(k, n - k + 1, p) if k else 1.0
            few = special.betainc(n - k, k + 1, 1 - p) if k < n else 1.0
        else:
            many = special.gammainc(k, expected) if k else 1.0
            least = self._total(self.shortest or (), values, draws)
            few = special.gammaincc(k + 1, least)
        return float(np.mean(many)), float(np.mean(few))

    def predicted(self, values: Values, draws: int) -> tuple[int, int, int]:
        """The 5th percentile, the median and the 95th percentile of the count."""
        expected, n = self._total(self.longest, values, draws), self.units

        def at_most(k: int) -> float:
            if n is None:
                return float(special.pdtr(k, np.minimum(expected, 1e15)).mean())
            return float(special.bdtr(k, int(n), np.minimum(expected / n, 1)).mean())

        counts = range(int(n or 1e6))
        low, median, high = (bisect.bisect_left(counts, level, key=at_most) for level in LEVELS)
        return low, median, high

    def _total(self, counts: Counts, values: Values, draws: int) -> Floats:
        total = np.zeros(draws)
        for probe, units in counts:
            for part, batch in batches([probe], values, draws):
                log_r = probe.state(batch).log_reliability
                each = -log_r if self.units is None else -np.expm1(log_r)
                total[part] += (units * each).sum(axis=0)
        return total
