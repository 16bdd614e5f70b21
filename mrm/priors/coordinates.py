"""The free coordinates of priors, and the way from one to another, which a mixture needs."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mrm import xp
from mrm.priors.families import Prior, held_exp
from mrm.xp import Array

_DEEPEST = -600.0  # Below this, every coordinate that starts at 0 is the logarithm and a constant.


@dataclass(frozen=True)
class Coordinate:
    """The value itself, its logarithm, its logit between two bounds, or its log hazard."""

    low: float
    high: float
    on_hazard: bool = False

    @classmethod
    def of(cls, prior: Prior) -> Coordinate:
        return cls(*prior.support, prior.on_hazard)

    def value(self, free: Array) -> Array:
        if self.on_hazard:
            return -xp.expm1(-held_exp(free))
        if self.high < math.inf:
            return self.low + (self.high - self.low) * xp.expit(xp.maximum(free, -700))
        return held_exp(free) if self.low == 0 else free

    def free(self, value: Array) -> Array:
        """Of the nearest value within its bounds."""
        if self.high == math.inf:
            return xp.log(xp.maximum(value, 1e-300)) if self.low == 0 else value
        part = xp.clip((value - self.low) / (self.high - self.low), 1e-300, 1 - 1e-16)
        return xp.log(-xp.log1p(-part)) if self.on_hazard else xp.log(part) - xp.log1p(-part)

    def log_slope(self, free: Array) -> Array:
        """Of the value in the free coordinate."""
        if self.on_hazard:
            return free - held_exp(free)
        if self.high < math.inf:
            return math.log(self.high - self.low) + xp.log_expit(free) + xp.log_expit(-free)
        return free if self.low == 0 else 0 * free

    def _held(self, free: Array) -> Array:
        return xp.maximum(free, _DEEPEST) if self.low == 0 else free

    def of_draws(self, prior: Prior, free: Array) -> Array:
        """A prior's own free coordinate, as this one."""
        if (own := Coordinate.of(prior)) == self:
            return free
        held = own._held(free)
        return self.free(own.value(held)) + (free - held) * (self.low == 0)

    def log_density(self, prior: Prior, free: Array) -> Array:
        """A prior's, on this coordinate."""
        if (own := Coordinate.of(prior)) == self:
            return prior.free_log_density(free)
        held = self._held(free)
        value = self.value(held)
        near = own.free(value)
        density = prior.free_log_density(near + free - held)
        density = density + self.log_slope(held) - own.log_slope(near)
        return xp.where((value > own.low) & (value <= own.high), density, -1e100)

    def cdf(self, prior: Prior, free: Array) -> Array:
        return prior.cdf(np.clip(self.value(free), *prior.support))
