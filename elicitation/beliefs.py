"""The ways to state a belief about a failure probability."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Annotated

from scipy import special

from elicitation.chance import Chance, beta_with
from elicitation.ranges import ThreeQuantiles
from mrm import Beta, Gamma, InputError, Lognormal
from mrm.inputs.errors import Findings, nearest
from mrm.inputs.units import Units
from mrm.numerics.summary import rounded
from mrm.parameters import PROBABILITY
from mrm.priors import Z95, LognormalHazard, Mixture, Prior, Quantiles, TabulatedPrior, read_prior
from mrm.priors.widening import altered
from mrm.records import (
    ErrorFactor,
    Positive,
    PositiveAmount,
    Probability,
    Record,
    Trials,
    checked,
    mapping,
)

_TAIL = 0.001  # The low and the high estimate from counts are the 0.1 and 99.9 percentiles.


class Belief(Record):
    @abstractmethod
    def chance(self, time: float | None, units: Units, relevance: float) -> Chance:
        """The probability of failure by `time`. A relevance below 1 widens it."""


class GenericCounts(Trials, Belief):
    """Of `tested` units of similar equipment, `failed` had failed."""

    def chance(self, time: float | None, units: Units, relevance: float) -> Chance:
        likely, size = self.failed / self.tested, relevance * self.tested
        reach = -special.ndtri(_TAIL) * math.sqrt(likely * (1 - likely) / size)
        low, high = likely - reach, likely + reach
        if low <= 0 or high >= 1:
            jeffreys = Beta(a=likely * size + 0.5, b=(1 - likely) * size + 0.5)
            low, high = jeffreys.quantile([_TAIL, 1 - _TAIL])
        return Chance.of(_pert(min(low, likely), likely, max(high, likely)))


class ThreePoint(Belief):
    """The lowest, the most likely and the highest probability that is thought possible."""

    low: Probability
    likely: Probability
    high: Probability

    def _check(self, found: Findings) -> None:
        if not self.low <= self.likely <= self.high or self.low == self.high:
            found.error("likely must lie from low to high, and high must be above low.")

    def chance(self, time: float | None, units: Units, relevance: float) -> Chance:
        return _widened(_pert(self.low, self.likely, self.high), relevance)


class Handbook(Belief):
    """A handbook's Weibull as the median of a lognormal cumulative hazard with `error_factor`."""

    shape: Positive
    scale: PositiveAmount
    error_factor: ErrorFactor

    def chance(self, time: float | None, units: Units, relevance: float) -> Chance:
        if not time:
            raise InputError("a handbook Weibull needs a time above 0 to give a probability.")
        found = Findings()
        scale = found.convert("scale", self.scale, units.time)
        found.raise_errors()
        sigma = math.log(self.error_factor) / Z95 / math.sqrt(relevance)
        mu = self.shape * math.log(time / (scale or 1))
        return Chance.of(LognormalHazard(mu=rounded(min(max(mu, -600), 600)), sigma=rounded(sigma)))


FORMS: tuple[type[Belief | ThreeQuantiles], ...] = (
    GenericCounts,
    ThreePoint,
    Handbook,
    ThreeQuantiles,
)


def read_belief(given: object) -> Belief | ThreeQuantiles | Prior:
    if isinstance(given, Belief | ThreeQuantiles | Prior):
        return given
    fields = mapping(given)
    if "dist" in fields:
        return read_prior(fields)
    matches = {
        form: sum(bool(nearest(key, form.model_fields, cutoff=0.8)) for key in fields)
        for form in FORMS
    }
    if not any(matches.values()):
        raise ValueError(
            "it needs p05, median and p95; or tested and failed; or low, likely and high; or "
            "shape, scale and error_factor; or the dist of a prior"
        )
    return max(matches, key=matches.__getitem__)(**fields)


StatedBelief = Annotated[Belief | ThreeQuantiles | Prior, checked(read_belief)]


def chance_of(
    belief: Belief | Prior, time: float | None, units: Units, relevance: float, found: Findings
) -> Chance | None:
    if isinstance(belief, Belief):
        chance = found.at("belief").attempt(belief.chance, time, units, relevance)
    elif isinstance(prior := PROBABILITY.settle("belief", belief, units, found), Prior):
        chance = None if found.failed else found.attempt(_widened, prior, relevance)
        if chance and chance.quantile(0.4) < 1e-9 * chance.mean and chance.quantile(0.9999) > 0.5:
            found.at("belief").warn(
                "this belief looks vague, and is not: much of it calls the event all but "
                "impossible, so it can pass with next to no test. State p05, median and p95."
            )
    else:
        return None
    if chance and not 1e-100 < chance.variance < chance.mean * (1 - chance.mean):
        found.error("this belief makes the event all but impossible, or all but certain.", "belief")
    return None if found.failed else chance


def _pert(low: float, likely: float, high: float) -> Beta:
    return beta_with((low + 4 * likely + high) / 6, ((high - low) / 6) ** 2)


def _widened(prior: Prior, relevance: float) -> Chance:
    """The prior as if from `relevance` times as much data, in its own family where it has one."""
    if relevance == 1:
        return Chance.of(prior)
    if isinstance(prior, Mixture | Quantiles | TabulatedPrior):
        return Chance.of(altered(prior, (0.0, 1.0), relevance**-0.5, 0.0))
    if isinstance(prior, Lognormal):
        mu, sigma = prior.log_moments
        return Chance.of(type(prior)(mu=mu, sigma=sigma / math.sqrt(relevance)))
    if isinstance(prior, Gamma):
        return Chance.of(Gamma(shape=relevance * prior.shape, rate=relevance * float(prior.rate)))
    chance = Chance.of(prior)
    beta = beta_with(chance.mean, chance.variance)
    return Chance.of(Beta(a=relevance * beta.a, b=relevance * beta.b))
