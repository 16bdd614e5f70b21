"""The gamma, Weibull and lognormal that come closest to a distribution of one parameter."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from mrm import Weibull, xp
from mrm.numerics.roots import solve_increasing
from mrm.priors import Prior, read_prior
from mrm.xp import Floats

FAMILIES = ("gamma", "weibull", "lognormal")


@dataclass(frozen=True)
class Summarised:
    """`ks_distance` is the largest gap between its distribution function and the true one."""

    dist: str
    parameters: Mapping[str, float]
    ks_distance: float

    @property
    def prior(self) -> Prior:
        """Of a gamma or a lognormal."""
        return read_prior({"dist": self.dist, **self.parameters})


def summarise(
    values: Floats, weights: Floats, families: Sequence[str] = FAMILIES
) -> list[Summarised]:
    """Each family by maximum likelihood on weighted values in rising order, the closest first."""
    weights, log_values = weights / weights.sum(), np.log(values)
    mu = float(weights @ log_values)
    centred = log_values - mu
    sigma, reached = math.sqrt(weights @ centred**2), np.cumsum(weights) - weights / 2

    def log_moment(power: float) -> float:
        return float(xp.logsumexp(power * centred + xp.log(weights), axis=0))

    def gamma() -> tuple[dict[str, float], Floats]:
        log_order = solve_increasing(
            lambda x: special.digamma(np.exp(x)) - x, -log_moment(1), -10, 25
        )
        order = math.exp(log_order)
        rate = order * math.exp(-mu - log_moment(1))
        return {"shape": order, "rate": rate}, special.gammainc(order, rate * values)

    def weibull() -> tuple[dict[str, float], Floats]:
        def score(relative: Floats) -> float:
            shape = relative / sigma
            return shape * centred @ special.softmax(shape * centred + xp.log(weights))

        shape = float(solve_increasing(score, 1.0, 0.01, 10, steps=30)) / sigma
        log_scale = log_moment(shape) / shape
        state = Weibull().standard(shape * (centred - log_scale), False)
        return {"shape": shape, "scale": math.exp(mu + log_scale)}, np.exp(state.log_unreliability)

    def lognormal() -> tuple[dict[str, float], Floats]:
        return {"median": math.exp(mu), "sigma": sigma}, special.ndtr(centred / sigma)

    fitters = {"gamma": gamma, "weibull": weibull, "lognormal": lognormal}
    fits = ((name, *fitters[name]()) for name in families)
    found = (Summarised(name, own, float(np.abs(cdf - reached).max())) for name, own, cdf in fits)
    return sorted(found, key=lambda each: each.ks_distance)
