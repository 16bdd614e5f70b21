"""The method of moments: priors for a probability, and for a demand event's three parameters."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from elicitation.chance import Chance, beta_with, lognormal_with
from elicitation.downward import Part
from elicitation.shapes import prior_with_shape
from mrm import Beta, InputError, LognormalHazard, xp
from mrm.numerics.summary import LEVELS, rounded
from mrm.parameters import CAP_WARNING
from mrm.priors import Z95, Prior
from mrm.xp import Floats

Demanded = tuple[int, float]  # The number of earlier demands, and the time.

_ROUNDING = 1e-6  # Beliefs that agree this closely are the same belief.
_GROWS_WITH = {"per_demand": "the number of earlier demands", "per_time": "age"}


def probability_prior(part: Part) -> Prior | float:
    """The belief's own prior where it has one; else one with its mean and variance.

    That is a beta, unless a lognormal follows it more closely, as it does a handbook's.
    """
    chance = part.chance
    if not chance.mean:
        return 0.0
    if chance.prior:
        return chance.prior
    if chance.keeps_shape:
        return prior_with_shape(chance)
    low, median, high = xp.log(-xp.log1p(-chance.quantile(LEVELS)))
    if np.isfinite([low, high]).all() and 0 < (sigma := (high - low) / (2 * Z95)) < 100:
        exact = LognormalHazard(mu=rounded(median), sigma=rounded(sigma))
        if np.allclose(Chance.of(exact).values, chance.values, rtol=5e-3, atol=0):
            return exact
    beta = beta_with(chance.mean, chance.variance)
    if part.parallel > 1:
        return _beta_in_parallel(beta, part.together, part.parallel)
    lognormal = lognormal_with(chance.mean, chance.variance)
    if 1 - lognormal.cdf(1.0) > CAP_WARNING / 10:
        return beta
    return min(beta, lognormal, key=lambda prior: misfit(prior, chance))


def misfit(prior: Prior, chance: Chance) -> float:
    """The largest difference between two distribution functions, from the 5% to the 95% point."""
    levels = np.linspace(0.05, 0.95, 19)
    points = chance.quantile(levels)
    return float(np.abs(prior.cdf(points) - levels)[points > 1e-100].max(initial=0))


def _beta_in_parallel(start: Beta, together: Chance, units: int) -> Beta:
    """The beta whose n-th power has the mean and the variance that n parallel units should."""
    from scipy import optimize

    wanted = math.log(together.mean), math.log(math.log1p(together.variance / together.mean**2))

    def misses(logs: Floats) -> list[float]:
        a, b = np.exp(logs)
        log_factors = -np.log1p(b / (a + np.arange(2 * units)))  # E[p^n] is a product of n.
        first, second = log_factors[:units].sum(), log_factors[units:].sum()
        return [first - wanted[0], math.log(second - first) - wanted[1]]

    solution = optimize.root(misses, np.log([start.a, start.b]))
    if np.abs(solution.fun).max() > 1e-4:
        raise InputError(f"no beta prior gives {units} parallel units this mean and spread.")
    a, b = np.exp(solution.x)
    return Beta(a=rounded(a), b=rounded(b))


def demand_keys(points: Sequence[Demanded]) -> list[str]:
    """The parameters that beliefs at these points determine."""
    design = np.array([(1, *point) for point in points], dtype=float)
    used = design.max(axis=0) > 0
    keys = [key for key, use in zip(("base", *_GROWS_WITH), used, strict=True) if use]
    scaled = design[:, used] / design[:, used].max(axis=0)
    ranks = {np.linalg.matrix_rank(scaled**power) for power in (1, 2)}
    if ranks != {len(keys)} or len(points) != len(keys):
        raise InputError(
            "these points do not determine the parameters. Give one with no earlier demands at "
            "time 0, one with earlier demands, and one at a later time; either of the last two "
            "may be left out."
        )
    return keys


def demand_priors(
    points: Sequence[Demanded], chances: Sequence[Chance], relative: bool
) -> dict[str, Prior | float]:
    """Independent lognormals whose sum has each belief's mean and variance (Eq. 53-55)."""
    keys = demand_keys(points)
    means, variances = np.array([(chance.mean, chance.variance) for chance in chances]).T
    if not means.any():
        return dict.fromkeys(keys, 0.0)
    priors: dict[str, Prior | float] = {}
    if relative:
        if (0, 0) not in points:
            raise InputError("relative factors need a point with no earlier demands at time 0.")
        first = points.index((0, 0))
        priors["base"] = lognormal_with(means[first], variances[first])
        # What is left is 1 + per_demand * d + per_time * t, which is independent of the base.
        squares = variances + means**2
        means = means / means[first]
        variances = squares / squares[first] - means**2
    design = np.array([(1, *point) for point in points], dtype=float)
    design = design[:, design.any(axis=0)]
    solved = zip(np.linalg.solve(design, means), np.linalg.solve(design**2, variances), strict=True)
    for key, reach, (mean, variance) in zip(keys, design.max(axis=0), solved, strict=True):
        if key in priors:
            continue
        is_zero = abs(mean) * reach <= _ROUNDING * means.max()
        is_known = abs(variance) * reach**2 <= _ROUNDING * (variances + means**2).max()
        if is_zero and is_known:
            priors[key] = 0.0
        elif mean < 0 and not is_zero:
            falls = f"falls with {_GROWS_WITH[key]}" if key != "base" else "starts below 0"
            raise InputError(f"the probability {falls}, which the demand model cannot follow.")
        elif is_known:
            priors[key] = rounded(mean)
        elif variance < 0 or is_zero:
            raise InputError(
                f"no prior for {key} meets these points: from one to the next, the "
                f"{'sd over the mean' if relative else 'variance'} must grow when the mean does, "
                "and only then."
            )
        else:
            priors[key] = lognormal_with(mean, variance)
    for chance in (c for c, point in zip(chances, points, strict=True) if point == (0, 0)):
        if chance.keeps_shape:  # The first demand has the base alone.
            priors["base"] = probability_prior(Part(chance))
    return priors
