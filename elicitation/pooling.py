"""Pools experts' estimates of one probability (Azevedo, 4.2.3).

Each estimate is the median of a lognormal with the expert's error factor, cut off at 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from elicitation.chance import SCORES, Chance, rounded
from mrm import Beta, xp
from mrm.priors import Z95
from mrm.xp import Floats

LEAST_A = 1.1  # Keeps the beta's mode above 0.


@dataclass(frozen=True)
class Estimates:
    values: Sequence[float]
    error_factors: Sequence[float]

    @cached_property
    def _sigmas(self) -> Floats:
        return np.log(self.error_factors)[:, None] / Z95

    @cached_property
    def _logits(self) -> Floats:
        """A grid of true probabilities that reaches 9 deviations beyond every estimate."""
        low = (np.log(self.values)[:, None] - 9 * self._sigmas).min()
        high = (np.log(self.values)[:, None] + 9 * self._sigmas).max()
        step = max(min(0.02, self._sigmas.min() / 4), 1e-3)
        return np.arange(low, high + 1 if high < -1 else 25, step)

    @cached_property
    def _log_kernels(self) -> Floats:
        """For each expert, the normal density of log(estimate / true probability)."""
        distance = (np.log(self.values)[:, None] - xp.log_expit(self._logits)) / self._sigmas
        return -(distance**2) / 2 - np.log(self._sigmas)

    def population(self, least_error_factor: float) -> tuple[Chance, bool]:
        """The beta that best explains the estimates (Eq. 46-47), and whether its spread was raised.

        When experts agree within their error factors, the likelihood rises without end as the
        beta shrinks to a point. So its error factor is kept at `least_error_factor` or above.
        """
        from scipy import optimize

        log_p, log_q = xp.log_expit(self._logits), xp.log_expit(-self._logits)
        log_kernels = self._log_kernels - special.log_ndtr(-log_p / self._sigmas)

        def parameters(logit_mean: float, narrowness: float) -> tuple[float, float]:
            most = _narrowest(logit_mean, least_error_factor)
            a = min(LEAST_A, most) ** (1 - narrowness) * most**narrowness
            return a, a * math.exp(-logit_mean)

        def cost(x: Floats) -> float:
            a, b = parameters(*x)
            log_beta = a * log_p + b * log_q - special.betaln(a, b)
            return -float(xp.logsumexp(log_kernels + log_beta, axis=1).sum())

        start = special.logit(min(np.exp(np.log(self.values).mean()), 0.9))
        bounds = [(start - 30, 5), (0, 1)]
        best = optimize.minimize(cost, [start, 0.5], bounds=bounds, method="L-BFGS-B", tol=1e-12).x
        a, b = parameters(*best)
        raised = best[1] > 1 - 1e-6 or a < LEAST_A * (1 - 1e-9)
        return Chance.of(Beta(a=rounded(a), b=rounded(b))), raised

    def linear(self) -> Chance:
        """The average of the experts' distributions."""
        cut = special.log_ndtr(-np.log(self.values)[:, None] / self._sigmas)
        return self._from_log_density(xp.logsumexp(self._log_kernels - cut, axis=0))

    def logarithmic(self) -> Chance:
        """The geometric average of the experts' densities."""
        return self._from_log_density(self._log_kernels.mean(axis=0))

    def _from_log_density(self, of_log_p: Floats) -> Chance:
        mass = special.softmax(of_log_p + xp.log_expit(-self._logits))
        below = np.cumsum(mass) - mass / 2
        return Chance(special.expit(np.interp(special.ndtr(SCORES), below, self._logits)))


def _narrowest(logit_mean: float, error_factor: float) -> float:
    """The `a` at which a beta of this mean has this error factor.

    Near 1 no probability can be that many times its median, and the factor applies to 1 - p.
    """
    from scipy import optimize

    def excess(log_a: float) -> float:
        a = math.exp(log_a)
        median, high = special.betaincinv(a, a * math.exp(-logit_mean), [0.5, 0.95])
        return float(high - min(error_factor * median, 1 - (1 - median) / error_factor))

    least = -4.0 + max(logit_mean, 0)
    while excess(least) <= 0 and least < 18:  # A U-shaped beta can have its median at an end.
        least += 0.5
    if excess(least) <= 0 or excess(20) >= 0:
        return math.exp(least if excess(20) < 0 else 20)
    return math.exp(optimize.brentq(excess, least, 20, xtol=1e-13))
