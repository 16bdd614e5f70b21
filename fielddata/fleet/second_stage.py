"""Stage 2: a prior updated by a unit's own history."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from fielddata import repair_effect, sequence_checks
from fielddata.columns import Records
from fielddata.estimate import Estimate
from fielddata.fleet.first_stage import FleetFit
from fielddata.fleet.history import History, read_history
from fielddata.fleet.stated import StatedPrior
from fielddata.fleet.summaries import Summarised, summarise
from fielddata.hypothesis_test import HypothesisTest
from fielddata.lives import Lives
from fielddata.posterior import update
from likelihoods import Lifetime, Recurrent
from likelihoods.repairs.virtual_age import KIJIMA, Runs
from mrm import Exponential
from mrm.inputs.errors import Findings
from mrm.inputs.units import Quantity, Units, seconds_in
from mrm.numerics.summary import Summary
from mrm.priors import Prior
from mrm.records import duration, one_of, whole
from mrm.timed_events import TimedEvent
from mrm.xp import Floats

REPAIRS = ("minimal", "renewal", *KIJIMA, "none")


@dataclass(frozen=True, eq=False)
class UnitFit:
    """A unit's posterior. Its MTTF and its curves are those of a unit like it, from new."""

    repair: str
    posterior: Mapping[str, Summary]
    checks: tuple[HypothesisTest, ...]
    warnings: tuple[str, ...]
    _history: History = field(repr=False)
    _event: TimedEvent = field(repr=False)  # With its priors.
    _draws: Mapping[str, Floats] = field(repr=False)
    _lives: Lives = field(repr=False)
    _q: float | Prior | None = field(repr=False, default=None)  # Under imperfect repair.

    @property
    def time_unit(self) -> str | None:
        return self._lives.time_unit

    @cached_property
    def summaries(self) -> dict[str, list[Summarised]]:
        """For each parameter but q, a gamma, a Weibull and a lognormal, the closest first."""
        of_life = {key: own for key, own in self._draws.items() if key != "q"}
        return {key: summarise(np.sort(own), np.ones(len(own))) for key, own in of_life.items()}

    @property
    def _priors(self) -> dict[str, Any]:
        return {key: self._q if key == "q" else getattr(self._event, key) for key in self._draws}

    @cached_property
    def mttf(self) -> Estimate:
        return self._lives.mttf

    def curves(self, time: Quantity) -> dict[str, Estimate]:
        """The `density`, `intensity` and `reliability` at an age above 0, with 90% bands."""
        found = Findings()
        age = found.convert("time", time, lambda time: Units(self.time_unit).time(duration(time)))
        if age == 0:
            found.wrong("time", time, "it must be above 0")
        found.raise_errors()
        return self._lives.curves(float(age or 0))


def fit_unit(
    history: Records,
    prior: FleetFit | StatedPrior | TimedEvent,
    *,
    repair: Literal["minimal", "renewal", "imperfect", "kijima2", "none"] = "minimal",
    q: Quantity | Prior | None = None,
    time_unit: str | None = None,
    seed: int = 0,
) -> UnitFit:
    """Update stage 1, or an event with priors, by rows of `time` (age), `status` and `unit`.

    A `minimal` repair leaves a unit as old as it was, and a `renewal` as good as new. With `none`,
    each row is a life of its own. An `imperfect` repair keeps the part `q` of the age gained since
    the last one, and `kijima2` that part of all its age. Without a number or a prior, q is learned.
    """
    found = Findings()
    how = str(found.convert("repair", repair, one_of(*REPAIRS)))
    seed = found.convert("seed", seed, whole) or 0
    event = prior.event if isinstance(prior, FleetFit | StatedPrior) else prior
    if not isinstance(event, TimedEvent) or event.life or event.anchored:
        found.error("the prior must be stage 1, or a timed event with no law and no anchor.")
    elif not any(isinstance(getattr(event, key), Prior) for key in event.domains):
        found.error("no parameter has a prior, so there is nothing to update.")
    found.raise_errors()
    kept = repair_effect.read_q(q, how, event)
    of_prior = None if isinstance(prior, TimedEvent) else prior.time_unit
    inherited, time_unit = bool(of_prior and not time_unit), _shared_unit(of_prior, time_unit)
    read = read_history(history, how, time_unit, inherited)
    warnings = list(read.warnings)
    if read.time_unit and not time_unit:
        warnings.append(
            f"the prior states no unit of time, and is taken to be in {read.time_unit}."
        )
    units = Units(read.time_unit)
    event = event.settled(units, found)
    found.raise_errors()

    if how == "minimal":
        draws, doubts = update(event, units, Recurrent, read.as_recurrent(), seed)
    elif how in KIJIMA:
        draws, doubts = update(
            event, units, Recurrent, read.as_recurrent(), seed, repair=how, q=kept
        )
        if q is None:
            learned = Estimate.of(draws["q"]) if "q" in draws else None
            doubts += repair_effect.unsettled(learned, read.failures, "Give --q")
    else:
        draws, doubts = update(event, units, Lifetime, read.as_lifetimes(), seed)
    values = {key: draws.get(key, getattr(event, key)) for key in event.domains}
    lives = Lives.of(event, values, units.time_unit)
    constant = isinstance(event, Exponential)
    ageing = how == "minimal" and not constant
    if how in KIJIMA:
        middle = float(np.median(draws.get("q", kept if isinstance(kept, float) else 1.0)))
        checks = repair_effect.checks(Runs.of(read.records, how), middle, lives.thinned(255))
    else:
        checks = _checks(read, how, lives if ageing else None, constant)
    # A trend is what a life model under minimal repair is for, so there it is no warning.
    warnings += [*doubts, *(check.warning for check in checks[ageing:] if check.warning)]
    return UnitFit(
        how,
        {key: Summary.of(draws[key]) for key in sorted(draws, reverse=True)},
        checks,
        tuple(warnings),
        read,
        event,
        draws,
        replace(lives, age=read.age if ageing else None),
        kept if how in KIJIMA else None,
    )


def _shared_unit(of_prior: str | None, stated: str | None) -> str | None:
    """Bare times are in the prior's unit, so another one for them is refused."""
    found = Findings()
    length = stated and found.convert("time_unit", stated, seconds_in)
    if length and of_prior and length != seconds_in(of_prior):
        found.wrong("time_unit", stated, f"the prior is in {of_prior}, and so are bare times")
    found.raise_errors()
    return of_prior or stated


def _checks(
    history: History, repair: str, ageing: Lives | None, constant: bool
) -> tuple[HypothesisTest, ...]:
    if repair == "none":
        return ()
    trend = sequence_checks.trend(history.records, renewal=repair == "renewal" and not constant)
    ages = [own for own, _ in history.records]
    if ageing:  # The gaps in the fitted cumulative hazard are the ones that should be independent.
        few = ageing.thinned(255)
        ages = [np.median(-few.state(own).log_reliability, axis=1) for own in ages]
        if trend.warning:
            finding = f"{trend.finding.partition(',')[0]}, which this model allows for"
            trend = replace(trend, finding=finding)
    return trend, sequence_checks.serial_correlation([np.diff(own, prepend=0) for own in ages])
