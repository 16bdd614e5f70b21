"""The shapes g of a degradation path, with g(0) = 0 and g(1) = 1, in the part u of a unit's life.

Each has at most one number k. The exponential's follows from the start and the threshold.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from mrm import Lognormal, Normal, xp
from mrm.parameters import EXPONENT, SHAPE, Domain
from mrm.priors import Prior
from mrm.xp import Array

_MOST_LOG = 60.0


@dataclass(frozen=True)
class Path(ABC):
    """`k` is its curvature, and `ratio` the threshold over the start."""

    k: Array
    ratio: Array

    weak_prior: ClassVar[Prior | None] = None  # None where it has no curvature of its own.
    domain: ClassVar[Domain] = SHAPE
    needs_ratio: ClassVar[bool] = False

    @abstractmethod
    def at(self, u: Array, with_slope: bool = False) -> tuple[Array, Array]:
        """g(u), and if asked for, its slope in log u."""

    @abstractmethod
    def log_part(self, g: Array) -> Array:
        """The log of the u at which it reaches g, or of a late one if it never does."""


class Linear(Path):
    def at(self, u: Array, with_slope: bool = False) -> tuple[Array, Array]:
        return u, u

    def log_part(self, g: Array) -> Array:
        return xp.log(g)


class Power(Path):
    """u ** k."""

    weak_prior = Lognormal(median=1, sigma=0.7)

    def at(self, u: Array, with_slope: bool = False) -> tuple[Array, Array]:
        g = xp.exp(xp.minimum(self.k * xp.log(u), _MOST_LOG))
        return g, self.k * g if with_slope else None

    def log_part(self, g: Array) -> Array:
        return xp.log(g) / self.k


class Bending(Path):
    """(1 - exp(-k u)) / (1 - exp(-k)). It levels off if k is above 0, and speeds up if below."""

    weak_prior: ClassVar[Prior | None] = Normal(mean=0, sd=3)
    domain = EXPONENT

    @property
    def rate(self) -> Array:
        return _off_zero(xp.clip(-self.k, -_MOST_LOG, _MOST_LOG))

    def at(self, u: Array, with_slope: bool = False) -> tuple[Array, Array]:
        rate = self.rate
        power, scale = xp.minimum(rate * u, _MOST_LOG), 1 / xp.expm1(rate)
        grown = xp.expm1(power)
        return grown * scale, power * (grown + 1) * scale if with_slope else None

    def log_part(self, g: Array) -> Array:
        return xp.log(xp.log1p(xp.maximum(g * xp.expm1(self.rate), 1e-9 - 1)) / self.rate)


class Exponential(Bending):
    """The reading itself grows or falls by a constant factor."""

    weak_prior = None
    needs_ratio = True

    @property
    def rate(self) -> Array:
        return _off_zero(xp.log(self.ratio))


class Logarithmic(Path):
    """log(1 + k u) / log(1 + k)."""

    weak_prior = Lognormal(median=10, sigma=2)

    def at(self, u: Array, with_slope: bool = False) -> tuple[Array, Array]:
        stretched, scale = self.k * u, 1 / xp.log1p(self.k)
        return xp.log1p(stretched) * scale, stretched / (
            1 + stretched
        ) * scale if with_slope else None

    def log_part(self, g: Array) -> Array:
        return xp.log(xp.expm1(xp.minimum(g * xp.log1p(self.k), _MOST_LOG)) / self.k)


class Crack(Path):
    """Paris' law: a crack grows in proportion to its length to the power k, which is half his m."""

    weak_prior = Lognormal(median=1.5, sigma=0.6)
    needs_ratio = True

    def _figures(self) -> tuple[Array, Array]:
        power = _off_zero(xp.maximum(1 - self.k, -20 / xp.log(self.ratio)))
        return power, xp.expm1(power * xp.log(self.ratio))

    def at(self, u: Array, with_slope: bool = False) -> tuple[Array, Array]:
        power, step = self._figures()
        change = xp.maximum(step * u, 1e-12 - 1)  # Soon after its life, the crack has no end.
        grown, scale = (
            xp.expm1(xp.minimum(xp.log1p(change) / power, _MOST_LOG)),
            1 / (self.ratio - 1),
        )
        return grown * scale, (grown + 1) * change / (1 + change) * (
            scale / power
        ) if with_slope else None

    def log_part(self, g: Array) -> Array:
        power, step = self._figures()
        return xp.log(xp.expm1(power * xp.log1p(g * (self.ratio - 1))) / step)


def _off_zero(number: Array) -> Array:
    return xp.where(number * number < 1e-14, 1e-7, number)


PATHS: dict[str, type[Path]] = {
    "linear": Linear,
    "exponential": Exponential,
    "power": Power,
    "logarithmic": Logarithmic,
    "bending": Bending,
    "crack": Crack,
}


def unsuited(name: str, start: float, threshold: float) -> str | None:
    """Why a path cannot run from a start to a threshold."""
    if PATHS[name].needs_ratio and min(start, threshold) <= 0:
        return f"the {name} path needs the start and the threshold above 0"
    if name == "crack" and threshold <= start:
        return "a crack grows, so its threshold must be above its start"
    return None
