"""Pools experts' estimates of one probability (Azevedo, 4.2.3).

An estimate is three quantiles, or the median of a lognormal with the expert's error factor, cut off
at 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from elicitation.chance import SCORES, Chance
from mrm import Beta, xp
from mrm.numerics.sparse_mixture import sparse_mixture
from mrm.numerics.summary import LEVELS, rounded
from mrm.priors import Z95, Mixture, Prior, ProbabilityQuantiles, TruncatedLognormal
from mrm.xp import Floats

LEAST_A = 1.1  # Keeps the beta's mode above 0.
_LEAST_MIXED_A, _MOST_A, _SIGMA_A = 0.2, 25.0, 1.2  # The hierarchical pool's prior of a.


Said = TruncatedLognormal | ProbabilityQuantiles


def in_parts(said: Said, part_of: Callable[[float], float]) -> Said | None:
    """What an estimate of a whole says of one part. None if that cannot occur."""
    if not part_of(float(said.median or 0)):
        return None
    return said.replace(**{key: part_of(getattr(said, key)) for key in said._amounts})


def mixture_of(priors: Sequence[Prior], weights: Sequence[float]) -> Prior:
    if len(priors) == 1:
        return priors[0]
    return Mixture(of=tuple(priors), weights=tuple(rounded(w / sum(weights)) for w in weights))


@dataclass(frozen=True)
class Estimates:
    said: Sequence[Said]
    weights: Sequence[float]

    @cached_property
    def values(self) -> list[float]:
        return [float(each.median or 0) for each in self.said]

    @cached_property
    def _sigmas(self) -> Floats:
        """For three quantiles, that of the wider side."""
        sigmas = (
            own.log_moments[1]
            if isinstance(own, TruncatedLognormal)
            else np.diff(np.log(own.quantile(LEVELS))).max() / Z95
            for own in self.said
        )
        return np.array(list(sigmas))[:, None]

    @cached_property
    def _are_cut(self) -> np.ndarray:
        return np.array([[isinstance(each, TruncatedLognormal)] for each in self.said])

    @cached_property
    def _logits(self) -> Floats:
        """A grid of true probabilities that reaches 9 deviations beyond every estimate."""
        low = (np.log(self.values)[:, None] - 9 * self._sigmas).min()
        high = (np.log(self.values)[:, None] + 9 * self._sigmas).max()
        step = max(min(0.02, self._sigmas.min() / 4), 1e-3)
        return np.arange(low, high + 1 if high < -1 else 25, step)

    @cached_property
    def _log_kernels(self) -> Floats:
        """For each expert, the density of the log of the true probability, times sqrt(2 pi)."""
        distance = (np.log(self.values)[:, None] - xp.log_expit(self._logits)) / self._sigmas
        kernels = -(distance**2) / 2 - np.log(self._sigmas)
        log_hazard = np.log(-xp.log_expit(-self._logits))
        for row in np.flatnonzero(~self._are_cut).tolist():
            kernels[row] = (
                self.said[row].free_log_density(log_hazard)
                + self._logits
                - log_hazard
                + xp.LOG_SQRT_2PI
            )
        return kernels

    @cached_property
    def _log_likelihoods(self) -> Floats:
        """Of each expert's estimate, given the true probability (Eq. 46)."""
        kept = special.log_ndtr(-xp.log_expit(self._logits) / self._sigmas)
        return self._log_kernels - kept * self._are_cut

    def pooled(self, pool: str, least_error_factor: float) -> Chance:
        if pool == "population":
            return self.population(least_error_factor)[0]
        if pool == "hierarchical":
            return self.hierarchical(least_error_factor)
        return {"mixture": self.mixture, "linear": self.linear, "logarithmic": self.logarithmic}[
            pool
        ]()

    def mixture(self) -> Chance:
        return Chance.of(mixture_of(self.said, self.weights))

    def hierarchical(self, least_error_factor: float) -> Chance:
        """The average of all betas, each by its posterior probability given the estimates (Eq. 45).

        The prior is even in the log of the beta's mean. Its `a` is lognormal about 1.
        """
        centres, reach = special.logit(self.values), 4 * self._sigmas.max() + 5
        most = min(_narrowest(min(centres.mean(), 0), least_error_factor), _MOST_A)
        means = np.linspace(centres.min() - reach, min(centres.max() + reach, 4), 160)
        a, logit_mean = (
            each.ravel()
            for each in np.meshgrid(np.geomspace(min(_LEAST_MIXED_A, most), most, 10), means)
        )
        b = a * np.exp(-logit_mean)
        log_p, log_q = xp.log_expit(self._logits), xp.log_expit(-self._logits)
        densities = np.exp(np.outer(a, log_p) + np.outer(b, log_q) - special.betaln(a, b)[:, None])
        each = densities @ np.exp(self._log_likelihoods).T
        posterior = special.softmax(
            xp.log(each + 1e-300).sum(axis=1)
            - (np.log(a) / _SIGMA_A) ** 2 / 2
            + xp.log_expit(-logit_mean)
        )
        a, b, posterior = (own[posterior > 1e-8] for own in (a, b, posterior))
        low = centres.min() - reach
        points = special.expit(
            [*(low - np.geomspace(60, 1, 20)), *np.linspace(low, min(means[-1] + 4, 8), 120)]
        )
        below = special.betainc(a[:, None], b[:, None], points)
        chosen, _ = sparse_mixture(below, posterior)
        betas = [Beta(a=rounded(a[n]), b=rounded(b[n])) for n in chosen]
        return replace(Chance.of(mixture_of(betas, list(chosen.values()))), keeps_shape=True)

    def population(self, least_error_factor: float) -> tuple[Chance, bool]:
        """The beta that best explains the estimates (Eq. 46-47), and whether its spread was raised.

        When experts agree within their error factors, the likelihood rises without end as the
        beta shrinks to a point. So its error factor is kept at `least_error_factor` or above.
        """
        from scipy import optimize

        log_p, log_q = xp.log_expit(self._logits), xp.log_expit(-self._logits)
        log_kernels = self._log_likelihoods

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
        return self._from_log_density(xp.logsumexp(self._log_kernels - cut * self._are_cut, axis=0))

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
