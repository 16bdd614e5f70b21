"""Widens a prior to a study's least spread (Azevedo, 6.2), or alters it for sensitivity."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from mrm.numerics.summary import LEVELS
from mrm.priors.coordinates import Coordinate
from mrm.priors.families import Z95, Beta, Gamma, Lognormal, Normal, Prior, Uniform
from mrm.priors.mixture import Mixture
from mrm.priors.quantiles import POINTS, ProbabilityQuantiles, Quantiles
from mrm.priors.tabulated import KNOTS, TabulatedPrior


def at_least(prior: Prior, factor: float, is_probability: bool) -> Prior:
    """With the same median, and its 5% and 95% points at least a factor from that.

    For a probability, the factor is of its cumulative hazard. A mixture has each part widened.
    """
    kind = ProbabilityQuantiles if is_probability else Quantiles
    low, median, high = kind.to_free(
        np.clip(prior.quantile(LEVELS), 1e-290, 1 - 1e-9 if is_probability else 1e290)
    )
    reach = np.log(factor)
    if min(median - low, high - median) >= reach * (1 - 1e-6) or median < -600:
        return prior
    if isinstance(prior, Mixture):
        return prior.replace(of=[at_least(own, factor, is_probability) for own in prior.of])
    points = np.exp([min(low, median - reach), median, max(high, median + reach)])
    if is_probability:
        points = -np.expm1(-np.minimum(points, [21, 22, 23]))
    return kind(p05=points[0], median=points[1], p95=points[2])


def altered(prior: Prior, bounds: tuple[float, float], stretch: float, move: float) -> Prior:
    """A prior of the same family. Moves are on the log, or the log odds, of a positive value."""

    def factor(*shapes: float) -> float:
        return math.exp(move * min(math.sqrt(special.polygamma(1, shapes).sum()), 3.0))

    if isinstance(prior, Mixture):
        return _altered_mixture(prior, bounds, stretch, move)
    if isinstance(prior, TabulatedPrior):
        return TabulatedPrior(log_hazards=prior.log_hazard(stretch * KNOTS + move).tolist())
    if isinstance(prior, Quantiles):
        free = prior.free_quantile(np.array(LEVELS))
        free = free[1] + stretch * (free - free[1]) + move * np.ptp(free) / (2 * Z95)
        tops = np.array([3.0, 3.1, 3.2]) if prior.on_hazard else np.array([598, 599, 600])
        return type(prior)(
            **dict(
                zip(POINTS, prior.from_free(np.clip(free, [-600, -599, -598], tops)), strict=True)
            )
        )
    if isinstance(prior, Lognormal):
        mu, sigma = prior.log_moments
        return type(prior)(mu=mu + move * sigma, sigma=stretch * sigma)
    if isinstance(prior, Normal):
        return Normal(mean=float(prior.mean) + move * float(prior.sd), sd=stretch * float(prior.sd))
    if isinstance(prior, Gamma):
        rate = float(prior.rate) / factor(prior.shape)
        return Gamma(shape=prior.shape / stretch**2, rate=rate / stretch**2)
    if isinstance(prior, Beta):
        a = prior.a * factor(prior.a, prior.b)
        size = (prior.a + prior.b) / stretch**2 / (a + prior.b)
        return Beta(a=a * size, b=prior.b * size)
    low, high = prior.support
    centre, reach = (
        (low + high) / 2 + move * (high - low) / math.sqrt(12),
        stretch * (high - low) / 2,
    )
    # A bound goes at most halfway to the end of what is possible.
    least, most = (low + bounds[0]) / 2, (high + bounds[1]) / 2
    ends = (
        max(min(centre - reach, most - reach / 2), least),
        min(max(centre + reach, least + reach / 2), most),
    )
    return Uniform(low=ends[0], high=ends[1])


def _altered_mixture(
    prior: Mixture, bounds: tuple[float, float], stretch: float, move: float
) -> Mixture:
    """Each part moves by the spread of the whole, which may be far more than its own."""
    levels, common = special.ndtr(np.array([-1.0, 0, 1])), Coordinate.of(prior)
    whole = prior.free_quantile(levels)
    parts = []
    for part in prior.of:
        own = common.of_draws(part, part.free_quantile(levels))
        shift = move * np.ptp(whole) / 2 + (stretch - 1) * (own[1] - whole[1])
        parts.append(
            altered(part, bounds, stretch, float(np.clip(2 * shift / np.ptp(own), -10, 10)))
        )
    return prior.replace(of=parts)
