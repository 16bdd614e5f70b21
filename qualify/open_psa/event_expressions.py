"""A study's basic events in service, as Open-PSA expressions of the mission time in hours."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mrm.basic_events import BasicEvent, Bernoulli, Demand
from mrm.exposure import Exposure, Exposures
from mrm.inputs.errors import InputError
from mrm.inputs.units import Units, seconds_in
from mrm.priors import (
    Z95,
    Beta,
    Gamma,
    Lognormal,
    LognormalHazard,
    Mixture,
    Normal,
    Prior,
    ProbabilityQuantiles,
    Quantiles,
    TabulatedPrior,
    TruncatedLognormal,
    Uniform,
)
from mrm.service import Levels, Service
from mrm.timed_events import LIFE_KEYS, Exponential, TimedEvent, Weibull
from qualify.open_psa.expressions import NUMBER, TIME, Evaluation, Expression, call, parts

MAX_DEMANDS = 1000  # Where each has a probability of its own, and so a term.
_CERTAIN = 1e300  # A cumulative hazard that stands for infinity, which a file cannot hold.


@dataclass(frozen=True)
class Occurrence:
    """An event's probability, and its cumulative hazard. `fixed` says that they ignore the time.

    One that is tested or repaired is worked out anew `under` a part of its rate.
    """

    probability: Expression
    hazard: Expression
    parameters: dict[str, Expression]
    fixed: bool = False
    under: Callable[[Expression], Occurrence] | None = None

    def part(self, share: Expression) -> Occurrence:
        """The same under a part of its hazard."""
        if self.under:
            return self.under(share)
        hazard = folded("mul", share, self.hazard)
        return Occurrence(from_hazard(hazard), hazard, self.parameters)


def hours_in(units: Units) -> float:
    return seconds_in(units.time_unit or "hour") / seconds_in("hour")


def folded(operator: str, *terms: Expression | float) -> Expression:
    """An operation, worked out if all its terms are numbers."""
    expression = call(operator, *terms)
    if operator == "mul":
        kept = [t for t in expression.arguments if t.operator != NUMBER or t.number != 1]
        expression = kept[0] if len(kept) == 1 else expression
    if expression.arguments and all(term.operator == NUMBER for term in expression.arguments):
        worked = expression if expression.is_deviate else Evaluation(0.0).value(expression)
        return worked if isinstance(worked, Expression) else number(min(worked, _CERTAIN))
    return expression


def number(value: float) -> Expression:
    return Expression(NUMBER, (), float(value))


def from_hazard(hazard: Expression) -> Expression:
    # SCRAM refuses a product as a rate unless it is bounded below.
    return folded("exponential", hazard if hazard.is_deviate else folded("max", hazard, 0), 1)


def is_approximated(prior: Prior) -> bool:
    """Whether it has no deviate, and becomes the lognormal with its median and its 95% point."""
    return isinstance(prior, Mixture | Quantiles | TabulatedPrior | TruncatedLognormal)


def parameter(value: float | Prior, factor: float = 1.0) -> Expression:
    """A number or a deviate, times the `factor` that converts its unit."""
    if isinstance(value, Prior) and is_approximated(value):
        kind = ProbabilityQuantiles if value.support == (0, 1) else Quantiles
        median, high = kind.to_free(value.quantile([0.5, 0.95]).clip(1e-300, 1e300))
        near = LognormalHazard if kind.on_hazard else Lognormal
        value = near(mu=median, sigma=float(np.clip((high - median) / Z95, 1e-9, 100)))
    if isinstance(value, Lognormal) and (factor == 1 or not isinstance(value, LognormalHazard)):
        mu, sigma = value.log_moments
        mu += math.log(factor)
        # Other tools know the mean and error factor best, but those overflow for a vague prior.
        usual = sigma < 10 and abs(mu) < 600
        terms = (math.exp(mu + sigma**2 / 2), math.exp(Z95 * sigma), 0.95) if usual else (mu, sigma)
        deviate = call("lognormal-deviate", *terms)
        return from_hazard(deviate) if isinstance(value, LognormalHazard) else deviate
    if isinstance(value, Gamma):
        return call("gamma-deviate", value.shape, factor / float(value.rate))
    if isinstance(value, Uniform):
        return call("uniform-deviate", *(factor * bound for bound in value.support))
    if factor != 1:
        return folded("mul", factor, parameter(value))
    if isinstance(value, Beta):
        return call("beta-deviate", value.a, value.b)
    if isinstance(value, Normal):
        return call("normal-deviate", float(value.mean), float(value.sd))
    assert not isinstance(value, Prior)
    return number(value)


def capped(p: Expression) -> Expression:
    """A study caps these two priors at 1 where they stand for a probability."""
    return call("min", p, 1) if p.operator in ("lognormal-deviate", "gamma-deviate") else p


def occurrence(
    event: BasicEvent, exposure: Exposure, units: Units, drawn: dict[str, Expression], mending: bool
) -> Occurrence:
    """`drawn` holds the deviates so far, by their parameters' names, as events may share one.

    With `mending`, its proof tests and repairs count.
    """
    hours = hours_in(units)
    factors = dict.fromkeys(("scale", "b", "by", "repair", *LIFE_KEYS), hours) | {"rate": 1 / hours}
    values = {key: parameter(getattr(event, key), factors.get(key, 1.0)) for key in event.domains}
    for key, own in event._parameters.items():
        if key not in values:
            raise InputError(f"an uncertain level of stress, as {own.label} is, cannot be written.")
        values[key] = drawn.setdefault(own.name, values[key])
    if mending and event.is_mended:
        if not isinstance(event, Exponential):
            raise InputError(
                "Open-PSA's tests and repairs take a constant rate, so only an exponential event "
                "can be written with proof_test or repair."
            )
        rate = _in_one_hour(_ageing(event, values, hours).hazard)
        interval = float(event.proof_test or 0) * hours
        return _mended(rate, values, interval, number(1))
    if isinstance(event, Exponential | Weibull):
        return _ageing(event, values, hours)
    if all(value.operator == NUMBER for value in values.values()):
        log_r = 0.0
        if event.can_occur(exposure):
            stacked = Exposures.stack([exposure])
            log_r = np.asarray(event.state(event.own_values({}), stacked).log_reliability).item()
        hazard = number(min(0.0 - log_r, _CERTAIN))
        if isinstance(event, Bernoulli):
            return Occurrence(values["p"], hazard, {})
        return Occurrence(from_hazard(hazard), hazard, {}, fixed=True)
    if isinstance(event, Bernoulli):
        p = values["p"]
        return Occurrence(p if Evaluation(0.0).value(p) <= 1 else capped(p), _hazard(p), values)
    if isinstance(event, Demand):
        hazard = _on_demands(event, values, exposure)
        return Occurrence(from_hazard(hazard), hazard, values, fixed=True)
    raise InputError(
        "Open-PSA has no lognormal life and no strength, so one with priors cannot be written."
    )


def _in_one_hour(expression: Expression) -> Expression:
    if expression.operator == TIME:
        return number(1)
    if not any(part.operator == TIME for part in parts([expression])):
        return expression
    return folded(expression.operator, *map(_in_one_hour, expression.arguments))


def _mended(
    whole: Expression, values: dict[str, Expression], interval: float, share: Expression
) -> Occurrence:
    """An event with a `share` of a rate, tested at an interval or else repaired at once."""
    time, rate, again = (
        Expression(TIME),
        folded("mul", share, whole),
        partial(_mended, whole, values, interval),
    )
    repair = (
        [folded("div", 1, folded("max", values["repair"], 1 / _CERTAIN))]
        if "repair" in values
        else []
    )
    coverage = capped(values.get("proof_coverage", number(1)))
    if interval:
        p = call("periodic-test", folded("mul", coverage, rate), *repair, interval, interval, time)
    else:
        p = call("GLM", 0, rate, *repair, time)
    if coverage.operator == NUMBER and coverage.number == 1:
        return Occurrence(p, _hazard(p), values, under=again)
    hazard = call("add", _hazard(p), call("mul", folded("sub", 1, coverage), rate, time))
    return Occurrence(from_hazard(hazard), hazard, values, under=again)


def _hazard(p: Expression) -> Expression:
    if p.operator == NUMBER:
        return number(-math.log1p(-p.number) if p.number < 1 else _CERTAIN)
    # The format has no log1p, so a series keeps the digits of a small p. The bounds are for SCRAM,
    # which refuses an expression unless it can tell that every draw is within range.
    series = call("add", p, call("mul", p, p, 0.5))
    exact = call("neg", call("log", call("max", call("sub", 1, p), 1 / _CERTAIN)))
    return call("max", call("ite", call("lt", p, 1e-5), series, exact), 0)


def _on_demands(event: Demand, values: dict[str, Expression], exposure: Exposure) -> Expression:
    base, times = values["base"], exposure.demands
    if not times or (event.per_demand == 0 and event.per_time == 0):
        return call("mul", len(times), _hazard(base))
    if len(times) > MAX_DEMANDS:
        raise InputError(
            f"its {len(times):,} demands each need a term; the limit is {MAX_DEMANDS}."
        )
    hazards = []
    for earlier, time in enumerate(times):
        worn = folded("mul", values["per_demand"], _grown(event, values, earlier, 1.0))
        aged = _grown(event, values, time, float(event.growth_time or 1))
        growth = folded("add", worn, folded("mul", values["per_time"], aged))
        p = folded("add", base, folded("mul", base if event.relative else 1, growth))
        hazards.append(_hazard(p))
    return call("add", *hazards, 0)


def _grown(event: Demand, values: dict[str, Expression], amount: float, span: float) -> Expression:
    if event.growth == "power" and amount:
        return folded("mul", span, folded("pow", amount / span, values["exponent"]))
    return number(float(event.grown({}, amount, span)) if amount else 0)


def _ageing(event: TimedEvent, values: dict[str, Expression], hours: float) -> Occurrence:
    time = Expression(TIME)
    # How much faster it ages than under the use that its life was stated for.
    pace = number(event._wear)
    if event.anchored and event._anchor:
        lives = (_life_factor(event, values, each) for each in (event._anchor, event._service))
        pace = folded("mul", pace, folded("div", *lives))
    shape = values.get("shape", number(1))
    if key := event.life_key:
        if key != "l10" and shape.operator != NUMBER:
            raise InputError("Open-PSA has no gamma function, so mttf needs a known shape.")
        then = -math.log(0.9) if key == "l10" else math.gamma(1 + 1 / shape.number) ** shape.number
        scale = folded("div", values[key], folded("pow", then, folded("div", 1, shape)))
        scale = folded("max", folded("div", scale, pace), 1 / _CERTAIN)
    elif event.by is not None:  # In service, a life-stress law changes nothing about an anchor.
        by = folded("div", values["by"] if "by" in values else float(event.by) * hours, pace)  # type: ignore[arg-type]
        hazard = folded("mul", _hazard(values["p"]), call("pow", call("div", time, by), shape))
        if (
            values["p"].operator != NUMBER
            or shape.operator != NUMBER
            or not event.p
            or "by" in values
        ):
            return Occurrence(from_hazard(hazard), hazard, values)
        scale = folded("div", by, folded("pow", _hazard(values["p"]), 1 / shape.number))
    elif "b" in values:
        # SCRAM refuses a product as a scale unless it is bounded away from 0.
        life = folded("mul", values["b"], _life_factor(event, values, event._service))
        scale = folded("max", life, 1 / _CERTAIN)
    else:
        scale = values.get("scale", number(1))
    if event.location_key in ("b", event.scale_key) and (event._wear != 1 or event._anchor):
        scale = folded("div", scale, pace)
    if isinstance(event, Weibull):
        hazard = call("pow", call("div", time, scale), shape)
        return Occurrence(call("Weibull", scale, shape, 0, time), hazard, values)
    rate = folded("mul", values.get("rate", 1), folded("div", 1, scale))
    return Occurrence(call("exponential", rate, time), call("mul", rate, time), values)


def _life_factor(event: TimedEvent, values: dict[str, Expression], service: Service) -> Expression:
    """Each law's logarithm is linear in its parameters, so the law itself gives the terms."""
    keys = event.law_keys

    def under(levels: Levels) -> Expression:
        def at(unit: str | None) -> float:
            return float(event.log_factor({key: float(key == unit) for key in keys}, levels))

        terms = (folded("mul", values[key], at(key) - at(None)) for key in keys)
        return folded("exp", folded("add", at(None), *terms))

    if not service.steps:
        return under(service.base)
    return folded(
        "div", 1, folded("add", *(folded("div", s, under(own)) for s, own in service.steps))
    )
