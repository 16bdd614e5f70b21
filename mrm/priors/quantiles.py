"""A prior that is given by three of its points, and gives them back however lopsided they are."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from mrm import xp
from mrm.inputs.errors import Findings
from mrm.inputs.units import split
from mrm.priors.families import Z95, Prior, held_exp, normal_log_density
from mrm.records import PositiveAmount
from mrm.xp import Array

POINTS = ("p05", "median", "p95")


class _Hyperbola(NamedTuple):
    """The normal score at y from the middle: a y + b (sqrt(y^2 + c^2) - c).

    So each side is close to a normal with its own sd. A corner would trouble NUTS.
    """

    middle: float
    a: float
    b: float
    c: float

    @classmethod
    def through(cls, low: float, middle: float, high: float) -> _Hyperbola:
        below, above = middle - low, high - middle
        c = min(below, above) / 4
        left, right = math.hypot(below, c) - c, math.hypot(above, c) - c
        size = Z95 / (right * below + left * above)
        return cls(middle, size * (left + right), size * (below - above), c)

    def score(self, free: Array) -> tuple[Array, Array]:
        """With its slope."""
        y = free - self.middle
        root = (y**2 + self.c**2) ** 0.5
        return self.a * y + self.b * (root - self.c), self.a + self.b * y / root

    def free(self, score: Array) -> Array:
        middle, a, b, c = self
        moved, gap = score + b * c, a**2 - b**2
        return middle + (a * moved - b * np.sqrt(moved**2 + gap * c**2)) / gap


class Quantiles(Prior):
    """A positive value with a 5% chance of being under `p05`, and a 5% chance of being over `p95`.

    Each side of the `median` is close to a lognormal. For a probability that holds of its
    cumulative hazard, so it stays below 1.
    """

    p05: PositiveAmount
    median: PositiveAmount
    p95: PositiveAmount

    _amounts = POINTS

    def _check(self, found: Findings) -> None:
        numbers, units = zip(*(split(getattr(self, key)) for key in POINTS), strict=True)
        low, median, high = numbers
        if len(set(units)) > 1:  # They are compared once they are in one unit.
            return
        if not low <= median <= high:
            found.error(
                f"p05, median and p95 must rise in that order, and are {self.p05}, {self.median} "
                f"and {self.p95}."
            )
        elif min(median / low, high / median) < 1 + 1e-6:
            found.error(
                "p05 and p95 must differ from the median. Without a spread it would be taken as "
                "certain, and no test could change it."
            )

    @staticmethod
    def to_free(value: Array) -> Array:
        return xp.log(value)

    @property
    def _curve(self) -> _Hyperbola:
        return _Hyperbola.through(*(self.to_free(float(getattr(self, key))) for key in POINTS))

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def cdf(self, value: Array) -> Array:
        return special.ndtr(self._curve.score(np.clip(self.to_free(value), -1e9, 1e9))[0])

    def from_free(self, free: Array) -> Array:
        return held_exp(free)

    def free_quantile(self, u: Array) -> Array:
        return self._curve.free(np.clip(special.ndtri(u), -40, 40))

    def free_log_density(self, free: Array) -> Array:
        score, slope = self._curve.score(free)
        return normal_log_density(score, 0, 1) + xp.log(slope)


class ProbabilityQuantiles(Quantiles):
    """The same, of a probability."""

    on_hazard = True

    def _check(self, found: Findings) -> None:
        super()._check(found)
        if isinstance(self.p95, float) and self.p95 >= 1:
            found.wrong("p95", self.p95, "it is a probability, and must be below 1")

    @staticmethod
    def to_free(value: Array) -> Array:
        return xp.log(-xp.log1p(-np.minimum(value, 1.0)))

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def from_free(self, free: Array) -> Array:
        return -xp.expm1(-held_exp(free))
