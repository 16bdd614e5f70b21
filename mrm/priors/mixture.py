"""Mixtures, and the names by which they and a study know every kind of prior."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Annotated, Self

import numpy as np

from mrm import xp
from mrm.inputs.errors import Findings
from mrm.inputs.units import Dimension, Units, split
from mrm.priors.coordinates import Coordinate
from mrm.priors.families import (
    Beta,
    Gamma,
    Lognormal,
    LognormalHazard,
    Normal,
    Prior,
    TruncatedLognormal,
    Uniform,
)
from mrm.priors.quantiles import ProbabilityQuantiles, Quantiles
from mrm.priors.tabulated import TabulatedPrior
from mrm.records import checked, each, probability, tagged
from mrm.xp import Array

MOST_PARTS = 100
_ROUNDING = 0.0101  # So that three times 33% will do.


def read_prior(given: object) -> Prior:
    return tagged(given, "dist", DISTRIBUTIONS)


_NODES = 512


class Mixture(Prior):
    """One `of` several priors holds, each with its probability among the `weights`."""

    of: Annotated[tuple[Prior, ...], checked(each(read_prior))]
    weights: Annotated[tuple[float, ...], checked(each(probability))]

    def _check(self, found: Findings) -> None:
        if not 1 <= len(self.of) <= MOST_PARTS:
            found.error(f"of has {len(self.of):,} priors; it needs 1 to {MOST_PARTS}.", "of")
        elif any(isinstance(prior, TabulatedPrior) for prior in self.of):
            found.error("a tabulated prior cannot be part of a mixture.", "of")
        elif any(isinstance(prior, Mixture) for prior in self.of):
            found.error(
                "a mixture cannot be part of a mixture. List its priors here, and multiply their "
                "weights by its own.",
                "of",
            )
        elif len(self.weights) != len(self.of):
            found.error(f"weights needs one for each of the {len(self.of)} priors.", "weights")
        elif abs(sum(self.weights) - 1) > _ROUNDING:
            found.error(f"the weights add up to {sum(self.weights):.1%}, not 100%.", "weights")

    @property
    def parts(self) -> list[tuple[float, Prior]]:
        """Those with any weight."""
        total = sum(self.weights)
        return [(w / total, prior) for w, prior in zip(self.weights, self.of, strict=True) if w]

    def in_units(self, units: Units, dimension: Dimension) -> Self:
        found = Findings()
        converted = found.convert("of", self.of, each(lambda own: own.in_units(units, dimension)))
        found.raise_errors()
        return self.replace(of=converted)

    @property
    def on_hazard(self) -> bool:  # type: ignore[override]
        return _coordinate(self).on_hazard

    @property
    def support(self) -> tuple[float, float]:
        return _coordinate(self).low, _coordinate(self).high

    def cdf(self, value: Array) -> Array:
        return sum(w * prior.cdf(np.clip(value, *prior.support)) for w, prior in self.parts)

    def from_free(self, free: Array) -> Array:
        return _coordinate(self).value(free)

    def free_log_density(self, free: Array) -> Array:
        own = _coordinate(self)
        return xp.log_sum(*(math.log(w) + own.log_density(prior, free) for w, prior in self.parts))

    def free_quantile(self, u: Array) -> Array:
        u = np.asarray(u, dtype=float)
        if u.size <= 4 * _NODES or not 0 < u.min() <= u.max() < 1:
            return self._bisected(u)
        # Many levels start from a few exact ones, and go on by Newton's method.
        levels = np.sort(u, axis=None)[np.linspace(0, u.size - 1, _NODES).astype(int)]
        free: Array = np.interp(u, levels, self._bisected(levels))
        with np.errstate(all="ignore"):
            for _ in range(3):
                step = (self._free_cdf(free) - u) * np.exp(-self.free_log_density(free))
                free = free - np.nan_to_num(step).clip(-1, 1)
        astray = ~(np.abs(step) < 1e-8)
        free[astray] = self._bisected(u[astray])
        return free

    def _free_cdf(self, free: Array) -> Array:
        own = _coordinate(self)
        return sum(w * own.cdf(prior, free) for w, prior in self.parts)

    def _bisected(self, u: Array) -> Array:
        own, parts = _coordinate(self), self.parts
        ends = [own.of_draws(prior, prior.free_quantile(u)) for _, prior in parts]
        low, high = (
            np.clip(np.min(ends, axis=0), -1e300, 1e300),
            np.clip(np.max(ends, axis=0), -1e300, 1e300),
        )
        for _ in range(44):
            middle = low / 2 + high / 2
            short = self._free_cdf(middle) < u
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return low / 2 + high / 2

    def free_draws(self, u: Array) -> Array:
        """Each part draws from its own stretch of the points, so the draws do not rise with u."""
        own, (weights, priors) = _coordinate(self), zip(*self.parts, strict=True)
        starts = np.cumsum(weights) - weights
        which, free = np.searchsorted(starts, u, "right") - 1, np.empty(np.shape(u))
        for index, prior in enumerate(priors):
            inner = (u[which == index] - starts[index]) / weights[index]
            free[which == index] = own.of_draws(
                prior, prior.free_draws(inner.clip(1e-10, 1 - 1e-10))
            )
        return free


@lru_cache(maxsize=4096)
def _coordinate(mixture: Mixture) -> Coordinate:
    own = {Coordinate.of(prior) for _, prior in mixture.parts}
    low, high = min(each.low for each in own), max(each.high for each in own)
    if len(own) == 1:
        return own.pop()
    return Coordinate(-math.inf if low < 0 and high == math.inf else low, high)


DISTRIBUTIONS: dict[str, type[Prior]] = {
    "lognormal": Lognormal,
    "lognormal_hazard": LognormalHazard,
    "truncated_lognormal": TruncatedLognormal,
    "beta": Beta,
    "gamma": Gamma,
    "uniform": Uniform,
    "normal": Normal,
    "quantiles": Quantiles,
    "tabulated": TabulatedPrior,
    "mixture": Mixture,
}


def written(value: object) -> object:
    """A parameter as a study file has it."""
    if isinstance(value, Mixture):
        return {
            "dist": "mixture",
            "of": list(map(written, value.of)),
            "weights": list(value.weights),
        }
    if not isinstance(value, Prior):
        return value
    if isinstance(value, TabulatedPrior):
        return {"dist": "tabulated", "log_hazards": list(value.log_hazards)}
    own = Quantiles if isinstance(value, ProbabilityQuantiles) else type(value)
    dist = next(name for name, kind in DISTRIBUTIONS.items() if own is kind)
    return {"dist": dist, **{key: item for key, item in value if item is not None}}


def unit_of(stated: object) -> str:
    """That of a quantity or a prior, if it has one."""
    if isinstance(stated, Prior):
        figures = (
            stated.of
            if isinstance(stated, Mixture)
            else (getattr(stated, key) for key in stated._amounts)
        )
        return next(filter(None, map(unit_of, figures)), "")
    return split(stated)[1] if isinstance(stated, str) else ""
