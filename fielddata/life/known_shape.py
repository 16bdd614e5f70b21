"""The closed forms for a Weibull of known shape (Abe, Amiolemhen and Ikpoza, Eq. 1.1-1.36).

With R(t) = exp(-rate * t^shape), the likelihood is rate^failures * exp(-rate * exposure), where the
exposure is the sum of t^shape over all units. The posterior is a gamma, cut to a uniform's range.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fielddata.estimate import EVEN_LEVELS
from fielddata.life.data import LifeData
from fielddata.lives import Lives
from gates.sampling.prior_conflict import UNLIKELY
from likelihoods.tally import poisson_tails
from mrm import Gamma, InputError, Uniform, Weibull
from mrm.xp import Floats


@dataclass(frozen=True)
class Moments:
    """Either is infinite where too few failures leave the posterior's tail too heavy."""

    mean: float
    variance: float


@dataclass(frozen=True)
class KnownShape:
    """The posterior of the rate: a gamma, cut to a range. `exposure` is the sum of t^shape."""

    shape: float
    exposure: float
    _failures: int
    _order: float
    _weight: float
    _low: float = 0.0
    _high: float = math.inf

    @classmethod
    def of(cls, data: LifeData, shape: float, prior: Gamma | Uniform | None) -> KnownShape:
        """Without a prior, 1 / rate. That needs a failure, so Jeffreys' prior serves for none."""
        if np.abs(shape * np.log(data.time.max())) > 600:
            raise data.error(f"time^{shape:g} is too far from 1 to be a number.")
        exposure = float(data.count @ (data.time**shape - data.entry**shape))
        failures = data.failures
        if isinstance(prior, Gamma):
            return cls(
                shape, exposure, failures, prior.shape + failures, float(prior.rate) + exposure
            )
        if prior is None:
            return cls(shape, exposure, failures, failures or 0.5, exposure)
        posterior = cls(shape, exposure, failures, failures + 1, exposure, *prior.support)
        if posterior._mass(posterior._order, exposure) < 1e-280:
            raise data.error(
                f"the data's rate is about {failures / exposure:.3g}, and that rules out all of "
                f"its prior, {posterior._low:g} to {posterior._high:g}. "
                "Check the prior and its unit."
            )
        return posterior

    def _mass(self, order: float, weight: float) -> float:
        # The tail that is small keeps its digits.
        tail = special.gammaincc if self._low * weight > order else special.gammainc
        return float(abs(tail(order, self._high * weight) - tail(order, self._low * weight)))

    def _rates(self) -> Floats:
        """Evenly spread quantiles of the rate."""
        mass, start = self._mass(self._order, self._weight), self._low * self._weight
        if start > self._order:
            above = special.gammaincc(self._order, start) - EVEN_LEVELS * mass
            return special.gammainccinv(self._order, above) / self._weight
        below = special.gammainc(self._order, start) + EVEN_LEVELS * mass
        return special.gammaincinv(self._order, below) / self._weight

    def _expected(self, power: float, decay: float = 0.0) -> float:
        """The mean of rate^power * exp(-rate * decay)."""
        order, weight = self._order + power, self._weight + decay
        if order <= 0:
            return float(np.mean(self._rates() ** power)) if self._low else math.inf
        log_ratio = math.lgamma(order) - math.lgamma(self._order) - power * math.log(weight)
        log_ratio -= self._order * math.log1p(decay / self._weight)
        with np.errstate(over="ignore"):
            ratio = float(np.exp(log_ratio))
        return ratio * self._mass(order, weight) / self._mass(self._order, self._weight)

    def _moments(self, factor: float, power: float, decay: float = 0.0) -> Moments:
        mean = factor * self._expected(power, decay)
        square = factor * factor * self._expected(2 * power, 2 * decay)
        return Moments(mean, max(square - mean * mean, 0.0) if square < math.inf else math.inf)

    @property
    def rate(self) -> Moments:
        return self._moments(1.0, 1.0)

    @property
    def weighted_rate(self) -> float | None:
        """The rate of least expected squared relative error (Abe, Eq. 1.9-1.10).

        None where too few failures make that loss infinite for every rate above 0.
        """
        weight = self._expected(-2.0)
        return self._expected(-1.0) / weight if weight < math.inf else None

    def classical_rate(self, confidence: float) -> float:
        """The one-sided upper bound that takes no prior: chi-squared(2 failures + 2) / 2 exposure.

        With no failure that is -ln(1 - confidence) / exposure, which is also called Weibayes.
        """
        if not 0 < confidence < 1:
            raise InputError(f"confidence is {confidence}; it must lie between 0 and 1.")
        return float(special.gammaincinv(self._failures + 1, confidence)) / self.exposure

    def _at_rate(self, rate: float) -> Lives:
        log_life = np.array([-math.log(rate) / self.shape])
        return Lives(Weibull(), np.array([self.shape]), log_life, None)

    @property
    def mttf(self) -> Moments:
        return self._moments(float(special.gamma(1 + 1 / self.shape)), -1 / self.shape)

    def reliability(self, time: float) -> Moments:
        return self._moments(
            1.0, 0.0, math.exp(min(self.shape * math.log(time), 690)) if time else 0.0
        )


def conflict(failures: int, exposure: float, prior: Gamma | Uniform) -> list[str]:
    """A warning if the prior made so many or so few failures very unlikely."""
    expected = exposure * prior.quantile(EVEN_LEVELS[32::64])
    if min(poisson_tails(failures, expected, expected)) >= UNLIKELY:
        return []
    low, high = prior.quantile([0.005, 0.995])
    return [
        f"the data conflict with the prior. Their own rate is {failures / exposure:.3g}, and 99% "
        f"of the prior lies between {low:.3g} and {high:.3g}. The result blends the two; check "
        "the prior and the data before you rely on it."
    ]
