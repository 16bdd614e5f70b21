"""How a unit is maintained, and what that costs in a year (Abe, Eq. 1.38-1.40)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from fielddata.availability import Availability, Fault, availability, renewals
from fielddata.estimate import Estimate
from fielddata.fleet.second_stage import UnitFit
from fielddata.life.fitting import LifeFit
from fielddata.lives import MODELS, Lives
from likelihoods.repairs.virtual_age import KIJIMA
from mrm import Exponential, InputError
from mrm.inputs.errors import Findings
from mrm.inputs.units import Quantity, Units
from mrm.priors import Prior
from mrm.records import (
    NotNegative,
    Probability,
    Record,
    Time,
    checked,
    duration,
    positive_quantity,
    tagged,
)
from mrm.timed_events import TimedEvent

_CLOCKS = ("repair", "worsens")


def _period(value: object) -> Quantity:
    return positive_quantity(duration(value))


def _sojourn(value: object) -> Quantity | TimedEvent:
    if not isinstance(value, Mapping | TimedEvent):
        return _period(value)
    event = tagged(value, "model", MODELS)
    if event.life or event.anchored or any(isinstance(stated, Prior) for _, stated in event):
        raise ValueError("it must be a mean time, or a life model whose parameters are numbers")
    return event


Period = Annotated[Quantity, checked(_period)]
Sojourn = Annotated[Quantity | TimedEvent, checked(_sojourn)]


class Preventive(Record):
    """A service after `every` so much operation, which `takes` so long, plus `travel`."""

    every: Period
    takes: Time
    travel: Time = 0.0


class Impaired(Record):
    """A state in which the unit has a fault and still runs.

    A `share` of all failures begin in it. It ends with its `repair`, unless it `worsens` first.
    """

    share: Probability
    repair: Sojourn
    worsens: Sojourn


class Maintenance(Record):
    """`usage` is the operating time in a year, and `labour_rate` the cost of an hour's work.

    `repair` follows a critical failure, after `travel`, and uses `parts` of that cost. The time of
    a repair or a worsening is a mean, of an exponential, or a life model.
    """

    repair: Sojourn
    usage: Period = "1 year"
    labour_rate: NotNegative | None = None
    travel: Time = 0.0
    parts: NotNegative = 0.0
    preventive: Annotated[Preventive, checked(Preventive.read)] | None = None
    degraded: Annotated[Impaired, checked(Impaired.read)] | None = None
    incipient: Annotated[Impaired, checked(Impaired.read)] | None = None
    horizon: Period | None = None

    def _check(self, found: Findings) -> None:
        if self.incipient and not self.degraded:
            found.error("incipient needs degraded, the state that it worsens to.", "incipient")
        elif (
            self.incipient
            and self.degraded
            and self.incipient.share + self.degraded.share > 1 + 1e-9
        ):
            found.error("the shares of incipient and degraded add up to more than 1.", "incipient")
        for key in ("preventive", "parts"):
            if getattr(self, key) and self.labour_rate is None:
                found.error(f"{key} only adds to the cost, which needs labour_rate.", key)


@dataclass(frozen=True)
class YearlyCost:
    """`corrective` includes travel and parts, and `repairs` is its labour alone.

    `expected` is the posterior mean of the total. With renewal these are of the long run, and
    `first_year` gives a new unit's failures, which may be far more or far fewer.
    """

    preventive: float
    failures: Estimate
    first_year: Estimate
    repairs: Estimate
    corrective: Estimate
    total: Estimate
    expected: float


@dataclass(frozen=True, eq=False)
class Upkeep:
    """`cost` is None without a labour rate."""

    cost: YearlyCost | None
    availability: Availability
    time_unit: str
    age: float | None = None  # From which it looks ahead, under minimal repair.


def upkeep(fit: LifeFit | UnitFit, maintenance: Maintenance) -> Upkeep:
    """The yearly cost and the availability under a posterior, with its uncertainty."""
    if getattr(fit, "repair", None) in KIJIMA:
        raise InputError(
            "cost and availability are not worked out under imperfect repair. Take the repairs as "
            "minimal, and then as renewal, to see how much they matter."
        )
    return upkeep_of(fit._lives, maintenance)


def upkeep_of(lives: Lives, maintenance: Maintenance) -> Upkeep:
    found = Findings()
    if lives.time_unit is None:
        raise InputError(
            "cost and availability need the unit of the table's times. State --time-unit."
        )
    units = Units(lives.time_unit)
    if (usage := units.time(maintenance.usage)) > units.time("366 days"):
        found.wrong("usage", maintenance.usage, "a year does not have so much time")
    if (service := maintenance.preventive) and units.time(service.takes) >= units.time(
        service.every
    ):
        found.at("preventive").wrong("takes", service.takes, "it must be shorter than every")
    repair = _settled("repair", maintenance.repair, units, found)
    impaired = [
        (name, state, [_settled(k, getattr(state, k), units, found.at(name)) for k in _CLOCKS])
        for name in ("incipient", "degraded")
        if (state := getattr(maintenance, name))
    ]
    found.raise_errors()
    faults = [Fault(name, state.share, *map(_known, clocks)) for name, state, clocks in impaired]
    horizon, travel = units.time(maintenance.horizon or usage), units.time(maintenance.travel)
    mttr = float(np.exp(_known(repair).log_mttf[0]))
    return Upkeep(
        _cost(lives.ahead(usage), maintenance, mttr, units),
        availability(lives.ahead(horizon), faults, _known(repair), travel, horizon),
        lives.time_unit,
        lives.age,
    )


def _settled(key: str, stated: Quantity | TimedEvent, units: Units, found: Findings) -> TimedEvent:
    event = stated if isinstance(stated, TimedEvent) else Exponential(rate=1 / units.time(stated))
    if isinstance(event, Exponential) and event.rate == 0:
        found.at(key).wrong("rate", 0, "it must be above 0")
    event = event.settled(units, place := found.at(key))
    if not (found.failed or abs(_known(event).log_mttf[0]) < 200):
        place.error("the mean of this time is beyond all real use.")
    return event


def _known(event: TimedEvent) -> Lives:
    return Lives.of(event, {key: getattr(event, key) for key in event.domains}, None)


def _cost(lives: Lives, maintenance: Maintenance, mttr: float, units: Units) -> YearlyCost | None:
    if maintenance.labour_rate is None:
        return None
    usage, rate = units.time(maintenance.usage), maintenance.labour_rate / units.time("1 h")
    preventive = 0.0
    if service := maintenance.preventive:
        each = units.time(service.takes) + units.time(service.travel)
        preventive = each * usage * rate / units.time(service.every)
    draws = usage * np.exp(np.minimum(-lives.log_mttf, 600))
    failures = Estimate.of(draws, lives.confidence)
    per_failure = rate * (mttr + units.time(maintenance.travel)) + maintenance.parts
    return YearlyCost(
        preventive,
        failures,
        Estimate.of(renewals(lives, usage), lives.confidence),
        repairs=failures._through(lambda count: count * rate * mttr),
        corrective=failures._through(lambda count: count * per_failure),
        total=failures._through(lambda count: preventive + count * per_failure),
        expected=preventive + per_failure * float(draws.mean()),
    )
