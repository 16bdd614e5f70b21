"""An uncertain probability, and the priors that have its moments."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from mrm import Beta, InputError, Lognormal
from mrm.numerics.summary import LEVELS, Summary, rounded
from mrm.priors import (
    Mixture,
    Prior,
    ProbabilityQuantiles,
    Quantiles,
    TabulatedPrior,
    TruncatedLognormal,
)
from mrm.priors.quantiles import POINTS
from mrm.priors.widening import at_least
from mrm.xp import Array, Floats

SCORES = np.linspace(-8, 8, 801)
_WEIGHTS = special.softmax(-(SCORES**2) / 2)


@dataclass(frozen=True, eq=False)
class Chance:
    """A probability's quantiles at the normal `SCORES`, so a rising map of it maps its values.

    `prior` is set when it is exactly that prior. One that `keeps_shape` must come back point by
    point, where for any other its mean and its variance will do.
    """

    values: Floats
    prior: Prior | None = None
    keeps_shape: bool = False

    @classmethod
    def of(cls, prior: Prior) -> Chance:
        keeps_shape = isinstance(prior, Mixture | Quantiles | TabulatedPrior | TruncatedLognormal)
        return cls(np.minimum(prior.quantile(special.ndtr(SCORES)), 1.0), prior, keeps_shape)

    @classmethod
    def never(cls) -> Chance:
        return cls(np.zeros(len(SCORES)))

    def mapped(self, rising: Callable[[Floats], Floats]) -> Chance:
        return Chance(rising(self.values), None, self.keeps_shape)

    @cached_property
    def mean(self) -> float:
        return float(_WEIGHTS @ self.values)

    @cached_property
    def variance(self) -> float:
        return float(_WEIGHTS @ (self.values - self.mean) ** 2)

    def at_least(self, error_factor: float | None) -> Chance:
        """Widened to a study's least spread."""
        if not error_factor:
            return self
        prior = self.prior or ProbabilityQuantiles(
            **dict(zip(POINTS, self.quantile(LEVELS), strict=True))
        )
        return self if (wider := at_least(prior, error_factor, True)) is prior else Chance.of(wider)

    def quantile(self, u: Array) -> Array:
        return np.interp(special.ndtri(u), SCORES, self.values)

    @property
    def summary(self) -> Summary:
        return Summary(self.mean, math.sqrt(self.variance), *self.quantile(LEVELS).tolist())


def beta_with(mean: float, variance: float) -> Beta:
    """The method of moments (Azevedo, Eq. 28-29)."""
    if not 0 < variance < mean * (1 - mean):
        raise InputError(f"no beta prior has the mean {mean:.3g} and the sd {variance**0.5:.3g}.")
    size = mean * (1 - mean) / variance - 1
    return Beta(a=rounded(mean * size), b=rounded((1 - mean) * size))


def lognormal_with(mean: float, variance: float) -> Lognormal:
    """The method of moments (Azevedo, Eq. 48-49)."""
    spread = math.log1p(variance / mean**2)
    return Lognormal(mu=rounded(math.log(mean) - spread / 2), sigma=rounded(math.sqrt(spread)))
