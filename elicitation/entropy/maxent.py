"""Maximum entropy: the vaguest lognormal priors that give a belief back (Azevedo, Eq. 31, 50).

As printed the problem has no maximum: a Weibull's entropy grows without end as its shape falls.
So the user bounds the median of the shape, and of an activation energy.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from elicitation.downward import Part
from elicitation.entropy import swarm
from elicitation.entropy.lognormal_family import Family
from mrm import InputError, Lognormal
from mrm.inputs.errors import listed
from mrm.numerics.roots import solve_increasing
from mrm.numerics.summary import rounded
from mrm.priors import Z95
from mrm.timed_events import TimedEvent
from mrm.xp import Floats

TOLERANCE = 0.005  # A constraint that is missed by more than this part of it is an error.

# Three constraints may leave a parameter no spread at all, and its entropy minus infinity.
# Percentiles therefore need only be met this closely.
_SLACK = 0.001
_PENALTY = 30.0
_TAILS = np.array([0.05, 0.95])
_NODES = (12, 24, 48)  # Each rule's fit is checked by the next, and polished with it if need be.


@dataclass(frozen=True)
class Fit:
    priors: Mapping[str, Lognormal]
    at_bound: Mapping[str, str]  # "lower" or "upper", for each median that a bound decided.


def maximum_entropy(
    event: TimedEvent,
    part: Part,
    *,
    time: float,
    service: Mapping[str, float],
    ranges: Mapping[str, tuple[float, float]],
    percentiles: bool = False,
    seed: int = 0,
) -> Fit:
    """Priors for the event's location parameter, and for those in `ranges` with medians there."""
    problem = _Problem(Family(event, tuple(ranges), time, service), part, ranges, percentiles)
    with np.errstate(all="ignore"):  # The swarm visits priors that overflow.
        x = swarm.minimise(problem.penalised, *problem.box, seed)
        for nodes in _NODES:
            x, reached = problem.with_nodes(nodes).polished(x)
            misses = problem.with_nodes(min(2 * nodes, 64)).misses(x)
            if max(map(abs, misses.values())) < TOLERANCE / 10 + 1.5 * reached:
                break
    if unmet := {name: miss for name, miss in misses.items() if not abs(miss) <= TOLERANCE}:
        raise InputError(_unmet(problem, unmet))
    mu, sigma = problem.family.hyperparameters(x[None])
    mu[event.location_key] *= -1 if event.location_key == "rate" else 1
    priors = {
        key: Lognormal(mu=rounded(round(mu[key].item(), 9)), sigma=rounded(sigma[key].item()))
        for key in problem.family.keys
    }
    at_bound = {
        key: end
        for key, bounds in ranges.items()
        for end, bound in zip(("lower", "upper"), bounds, strict=True)
        if abs(mu[key].item() - math.log(bound)) < 1e-4 and bounds[0] < bounds[1]
    }
    return Fit(priors, at_bound)


def _unmet(problem: _Problem, misses: Mapping[str, float]) -> str:
    closest = listed(f"its {name} by {abs(miss):.1%}" for name, miss in misses.items())
    advice = "Use the method anchored, which always can."
    if problem.percentiles:
        single = "" if problem.ranges else "Percentiles need more than one parameter to fit. "
        advice = f"{single}Use match: moments, or the method anchored."
    return f"no lognormal priors meet this belief; the closest found miss {closest}. {advice}"


@dataclass(frozen=True)
class _Problem:
    family: Family
    part: Part
    ranges: Mapping[str, tuple[float, float]]
    percentiles: bool

    def with_nodes(self, nodes: int) -> _Problem:
        return replace(self, family=replace(self.family, nodes=nodes))

    @cached_property
    def _together(self) -> tuple[float, float]:
        together = self.part.together
        return together.mean, together.variance

    @cached_property
    def _tail_scores(self) -> Floats:
        return self.family.event.standard_quantile(self.part.chance.quantile(_TAILS))

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """Bounds that are wide around a single lognormal with the belief's moments."""
        chance, score = self.part.chance, self.family.event.standard_quantile
        sigma = math.sqrt(math.log1p(chance.variance / chance.mean**2))
        centre = float(score(chance.mean))
        spread = centre - float(score(chance.mean * math.exp(-sigma)))
        if self.percentiles:
            spread = float(np.ptp(np.clip(self._tail_scores, -300, 30))) / (2 * Z95)
        reach = 3 * spread + 4 * spread**2
        bounds = [(centre - min(reach, 50), centre + 3 * spread)]
        bounds += [(math.log(spread) - 5, math.log(spread) + 2)] * len(self.family.keys)
        if self.percentiles and self.ranges:
            # The location's spread is what smooths the distribution function for quadrature.
            bounds[1] = (math.log(spread) - 1, bounds[1][1])
        bounds += [(math.log(low), math.log(high)) for low, high in self.ranges.values()]
        return tuple(np.array(bounds).T)

    def residuals(self, x: Floats) -> Floats:
        """For each candidate, about the relative miss of each constraint."""
        mean, variance = self.family.moments(x, self.part.parallel)
        residuals = [np.log(mean / self._together[0])]
        if self.percentiles:
            spread = np.ptp(np.log(self.part.chance.quantile(_TAILS))) / (2 * Z95)
            for score, level in zip(self._tail_scores, _TAILS, strict=True):
                reached = special.ndtri(np.clip(self.family.cdf(x, score), 1e-15, 1 - 1e-15))
                residuals.append((special.ndtri(level) - reached) * spread)
        else:
            residuals.append(np.log(variance / self._together[1]))
        return np.nan_to_num(residuals, nan=1e3, posinf=1e3, neginf=-1e3).T

    def penalised(self, x: Floats) -> Floats:
        return _PENALTY * np.abs(self.residuals(x)).sum(axis=1) - self.family.entropy(x)

    def polished(self, start: Floats) -> tuple[Floats, float]:
        """The optimum near `start`, or else the point that misses least; and its worst residual."""
        from scipy import optimize

        def constraints(x: Floats) -> Floats:
            residuals = self.residuals(x)
            slack = np.hstack([_SLACK - residuals, _SLACK + residuals])
            return slack if self.percentiles else residuals

        def slopes(function: Callable[[Floats], Floats], x: Floats) -> Floats:
            steps = 1e-6 * np.eye(len(x))
            ahead, behind = np.split(function(x + np.vstack([steps, -steps])), 2)
            return (ahead - behind).T / 2e-6

        found = optimize.minimize(
            lambda x: -self.family.entropy(x[None])[0],
            start,
            jac=lambda x: -slopes(self.family.entropy, x),
            method="SLSQP",
            bounds=optimize.Bounds(*self.box),
            constraints={
                "type": "ineq" if self.percentiles else "eq",
                "fun": lambda x: constraints(x[None])[0],
                "jac": lambda x: slopes(constraints, x),
            },
            options={"ftol": 1e-10, "maxiter": 100},
        )
        x, (low, high) = found.x, self.box
        if not np.abs(self.residuals(x[None])).max() <= 1.01 * _SLACK:
            x = optimize.least_squares(
                lambda x: self.residuals(x[None])[0] / _SLACK,
                np.clip(start, low, high),
                jac=lambda x: slopes(self.residuals, x) / _SLACK,
                bounds=(low, high + 1e-9),
                max_nfev=100,
            ).x
        return x, float(np.abs(self.residuals(x[None])).max())

    def misses(self, x: Floats) -> dict[str, float]:
        mean, variance = self.family.moments(x[None], self.part.parallel)
        misses = {"mean": float(mean[0] / self._together[0] - 1)}
        if not self.percentiles:
            return misses | {"variance": float(variance[0] / self._together[1] - 1)}
        for level in _TAILS:
            score = solve_increasing(lambda z: self.family.cdf(x[None], z)[0], level, -700, 50)
            reached = np.exp(self.family.event.standard(score, False).log_unreliability)
            misses[f"{level:.0%} point"] = float(reached / self.part.chance.quantile(level) - 1)
        return misses
