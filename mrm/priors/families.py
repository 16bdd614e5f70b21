"""What every prior has, and the usual families.

Samplers work on a *free* coordinate that covers the whole real line: the logarithm of a positive
value, the logit of a bounded one. Each prior gives that mapping, and its density and quantiles
on the free coordinate, so a vague prior keeps its tails where the values themselves underflow.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
from scipy import special

from mrm import xp
from mrm.inputs.errors import Findings
from mrm.inputs.units import Dimension, Units, refuse_electronvolts, split
from mrm.provenance import Sourced
from mrm.records import Amount, ErrorFactor, Number, Positive, PositiveAmount, PositiveRatio
from mrm.xp import Array

Z95 = float(special.ndtri(0.95))
_LARGEST_LOG = 700.0  # exp() of more than this is about to overflow.
_SCORES, _SCORE_STEP = np.linspace(-6.5, 6.5, 1041, retstep=True)
_INVERSE: dict[Dimension, Dimension] = {"time": "rate", "rate": "time"}


class Prior(Sourced):
    """What is believed about a parameter before any evidence."""

    _amounts: ClassVar[tuple[str, ...]] = ()  # The fields that are in the parameter's own unit.

    on_hazard: ClassVar[bool] = False  # Whether the free coordinate is log(-log(1 - value)).

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @abstractmethod
    def cdf(self, value: Array) -> Array: ...

    @abstractmethod
    def from_free(self, free: Array) -> Array: ...

    @abstractmethod
    def free_quantile(self, u: Array) -> Array: ...

    @abstractmethod
    def free_log_density(self, free: Array) -> Array: ...

    def free_draws(self, u: Array) -> Array:
        """`free_quantile` of many points, none of them within 1e-10 of 0 or 1."""
        return self.free_quantile(u)

    def quantile(self, u: Array) -> Array:
        return self.from_free(self.free_quantile(np.asarray(u, dtype=float)))

    def in_units(self, units: Units, dimension: Dimension) -> Self:
        """The same prior in bare numbers, for a parameter of the given dimension."""
        found = Findings()
        numbers = {
            key: found.convert(key, value, lambda amount: units.convert(amount, dimension))
            for key in self._amounts
            if isinstance(value := getattr(self, key), str)
        }
        for key in self._amounts if numbers and dimension != "fraction" else ():
            if key not in numbers and (value := getattr(self, key)):
                found.wrong(key, value, f"it needs a unit, as {next(iter(numbers))} has one")
        found.raise_errors()
        if dimension == "activation" and not numbers:
            refuse_electronvolts(float(np.abs(self.quantile([0.05, 0.95])).max()))
        return self.replace(**numbers) if numbers else self


def held_exp(free: Array) -> Array:
    return xp.exp(xp.clip(free, -_LARGEST_LOG, _LARGEST_LOG))


def normal_log_density(x: Array, mean: float, sd: float) -> Array:
    return -0.5 * ((x - mean) / sd) ** 2 - math.log(sd) - xp.LOG_SQRT_2PI


def _log_small(value: Array, asymptote: Array) -> Array:
    """log(value), taken from its asymptote where the value is about to underflow."""
    return np.where(value > 1e-280, xp.log(value), asymptote)


class _SlowToInvert(Prior):
    """Draws by cubic interpolation of the quantile in the normal score, some 30 times faster."""

    def free_draws(self, u: Array) -> Array:
        heights, slopes = _quantile_table(self)
        position = (special.ndtri(u) - _SCORES[0]) / _SCORE_STEP
        index = position.astype(np.intp)
        t, low, first = position - index, heights[index], slopes[index]
        rise, last = heights[index + 1] - low, slopes[index + 1]
        return low + t * (first + t * (3 * rise - 2 * first - last + t * (first + last - 2 * rise)))


@lru_cache(maxsize=256)
def _quantile_table(prior: Prior) -> tuple[Array, Array]:
    heights = prior.free_quantile(special.ndtr(_SCORES))
    slopes = np.exp(normal_log_density(_SCORES, 0, 1) - prior.free_log_density(heights))
    return heights, _SCORE_STEP * slopes


class Lognormal(Prior):
    """Give `mu` and `sigma` of the logarithm, or a `median` and an `error_factor`.

    The error factor is the 95th percentile over the median.
    """

    mu: Number | None = None
    sigma: PositiveRatio | None = None
    median: PositiveAmount | None = None
    error_factor: ErrorFactor | None = None

    _amounts = ("median",)

    def _check(self, found: Findings) -> None:
        for one, other in (("mu", "median"), ("sigma", "error_factor")):
            if (getattr(self, one) is None) == (getattr(self, other) is None):
                found.error(f"give either {one} or {other}.")
        if self.mu is not None and abs(self.mu) > _LARGEST_LOG:
            found.wrong("mu", self.mu, "it is the logarithm of the median. Did you mean median?")

    @property
    def log_moments(self) -> tuple[float, float]:
        """The mean and the standard deviation of the logarithm."""
        mu = math.log(float(self.median or 1)) if self.mu is None else self.mu
        return mu, self.sigma or math.log(self.error_factor or 1) / Z95

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def cdf(self, value: Array) -> Array:
        mu, sigma = self.log_moments
        return special.ndtr((xp.log(value) - mu) / sigma)

    def from_free(self, free: Array) -> Array:
        return held_exp(free)

    def free_quantile(self, u: Array) -> Array:
        mu, sigma = self.log_moments
        return mu + sigma * special.ndtri(u)

    def free_log_density(self, free: Array) -> Array:
        return normal_log_density(free, *self.log_moments)


class LognormalHazard(Lognormal):
    """A probability p whose cumulative hazard, -log(1 - p), is this lognormal."""

    on_hazard = True

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def cdf(self, value: Array) -> Array:
        return super().cdf(-xp.log1p(-value))

    def from_free(self, free: Array) -> Array:
        return -xp.expm1(-held_exp(free))


class TruncatedLognormal(Lognormal):
    """A probability that is this lognormal, cut off at 1."""

    on_hazard = True

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    @property
    def _log_kept(self) -> float:
        mu, sigma = self.log_moments
        return float(special.log_ndtr(-mu / sigma))

    def cdf(self, value: Array) -> Array:
        return super().cdf(np.minimum(value, 1.0)) / math.exp(self._log_kept)

    def from_free(self, free: Array) -> Array:
        return -xp.expm1(-held_exp(free))

    def free_quantile(self, u: Array) -> Array:
        log_p = np.minimum(super().free_quantile(u * math.exp(self._log_kept)), -1e-16)
        return np.where(log_p < -40, log_p, xp.log(-xp.log1mexp(log_p)))

    def free_log_density(self, free: Array) -> Array:
        hazard = held_exp(free)
        log_p = xp.where(free < -40, free, xp.log1mexp(-xp.maximum(hazard, 1e-18)))
        return super().free_log_density(log_p) + free - hazard - log_p - self._log_kept


class Beta(_SlowToInvert):
    """A probability with mean a / (a + b)."""

    a: Positive
    b: Positive

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def cdf(self, value: Array) -> Array:
        return special.betainc(self.a, self.b, value)

    def from_free(self, free: Array) -> Array:
        return xp.expit(xp.maximum(free, -_LARGEST_LOG))

    def free_quantile(self, u: Array) -> Array:
        # Above one half, solve for 1 - p: that is the side which keeps its digits.
        upper = u > self.cdf(0.5)
        a, b = np.where(upper, self.b, self.a), np.where(upper, self.a, self.b)
        tail = np.where(upper, 1 - u, u)
        p = special.betaincinv(a, b, tail)
        asymptote = (xp.log(tail * a) + special.betaln(self.a, self.b)) / a
        return np.where(upper, -1, 1) * (_log_small(p, asymptote) - np.log1p(-p))

    def free_log_density(self, free: Array) -> Array:
        log_norm = float(special.betaln(self.a, self.b))
        return self.a * xp.log_expit(free) + self.b * xp.log_expit(-free) - log_norm


class Gamma(_SlowToInvert):
    """A positive value with mean shape / rate. For a failure rate, `rate` is a time."""

    shape: Positive
    rate: PositiveAmount

    _amounts = ("rate",)

    def in_units(self, units: Units, dimension: Dimension) -> Self:
        return super().in_units(units, _INVERSE.get(dimension, "number"))

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def cdf(self, value: Array) -> Array:
        return special.gammainc(self.shape, float(self.rate) * value)

    def from_free(self, free: Array) -> Array:
        return held_exp(free)

    def free_quantile(self, u: Array) -> Array:
        asymptote = (xp.log(u) + math.lgamma(self.shape + 1)) / self.shape
        standard = _log_small(special.gammaincinv(self.shape, u), asymptote)
        return standard - math.log(float(self.rate))

    def free_log_density(self, free: Array) -> Array:
        standard = free + math.log(float(self.rate))
        return self.shape * standard - xp.exp(standard) - math.lgamma(self.shape)


class Uniform(Prior):
    """Any value between `low` and `high`, all equally likely."""

    low: Amount
    high: Amount

    _amounts = ("low", "high")

    def _check(self, found: Findings) -> None:
        (low, low_unit), (high, high_unit) = split(self.low), split(self.high)
        if low_unit == high_unit and high <= low:
            found.wrong("high", self.high, f"it must be above low, which is {low:g}")

    @property
    def support(self) -> tuple[float, float]:
        return float(self.low), float(self.high)

    def cdf(self, value: Array) -> Array:
        low, high = self.support
        return np.clip((value - low) / (high - low), 0, 1)

    def from_free(self, free: Array) -> Array:
        low, high = self.support
        return low + (high - low) * xp.expit(xp.maximum(free, -_LARGEST_LOG))

    def free_quantile(self, u: Array) -> Array:
        return special.logit(u)

    def free_log_density(self, free: Array) -> Array:
        return xp.log_expit(free) + xp.log_expit(-free)


class Normal(Prior):
    """For a parameter that may take either sign, such as the exponent of a life-stress law."""

    mean: Amount
    sd: PositiveAmount

    _amounts = ("mean", "sd")

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def cdf(self, value: Array) -> Array:
        return special.ndtr((value - float(self.mean)) / float(self.sd))

    def from_free(self, free: Array) -> Array:
        return free

    def free_quantile(self, u: Array) -> Array:
        return float(self.mean) + float(self.sd) * special.ndtri(u)

    def free_log_density(self, free: Array) -> Array:
        return normal_log_density(free, float(self.mean), float(self.sd))
