"""Supplies the parameters that one basic event leaves out, by the method that suits its model."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

from elicitation import moments
from elicitation.downward import Part
from elicitation.entropy.maxent import maximum_entropy
from elicitation.lives import LifeQuestion
from elicitation.questions import Question
from elicitation.statements import Elicitation
from mrm import Demand, InputError, SameAs, Strength, Uniform
from mrm.basic_events import GROWTH_TIME_IS_MISSING, BasicEvent
from mrm.inputs.errors import Findings, listed
from mrm.inputs.units import Units, split
from mrm.priors import Prior
from mrm.records import each
from mrm.service import Service
from mrm.timed_events import LIFE_KEYS, TimedEvent

Supplied = tuple[dict[str, Any], list[str]]  # Parameters, and notes on them.

AS_EVIDENCE = "Keep one as the prior, and give the other under a gate, as kind: estimate."
_MISFIT = 0.1
_RANGE_KEYS = {"shape": "shape_range", "sigma": "shape_range", "a": "activation_range"}


def check(
    name: str, event: BasicEvent, entry: Elicitation, service: Service, found: Findings
) -> None:
    """Note why an entry cannot supply an event, if it cannot."""
    if event.modes and not isinstance(event, Demand):
        found.error(f"{name} depends on the operating modes, so its priors must be stated.")
    if isinstance(event, Demand) != (entry.points is not None):
        needs = "needs points" if entry.points is None else "is not, and takes no points"
        found.error(f"points are for demand events; {name} {needs}.")
        return
    if isinstance(event, TimedEvent):
        elicited = ["p", "by", "b", event.scale_key, *LIFE_KEYS]
        for key in event.domains:
            if key != event.location_key and getattr(event, key) is None:
                _check_range(name, key, entry, found)
        shares = any(isinstance(getattr(event, key), SameAs) for key in event.domains)
        plain = all(service.is_plain(stress) for stress in event.stresses if stress in service.base)
        if entry.method == "maxent" and (shares or event.conditions or not plain):
            found.error(
                f"maxent cannot take {name}, as it has same_as, conditions of its own, or a stress "
                "that varies or is uncertain in service. Use the method anchored.",
                "method",
            )
    elif isinstance(event, Strength):
        elicited = ["p", *(() if event.left_out else ("median", "retention"))]
    elif isinstance(event, Demand):
        points = entry.points or ()
        elicited = ["base"]
        elicited += ["per_demand"] * any(point.earlier_demands for point in points)
        elicited += ["per_time"] * any(_after_zero(point.time) for point in points)
        if event.growth == "power" and not isinstance(event.exponent, float):
            found.error(f"to elicit {name}, state its exponent as a number.", "event")
        if event.growth != "linear" and "per_time" in elicited and event.growth_time is None:
            found.error(f"{name}: {GROWTH_TIME_IS_MISSING}", "event")
    else:
        elicited = ["p"]
    stated = [key for key in elicited if event.stated().get(key) is not None]
    if stated:
        both = listed(f"{name}.{key}" for key in stated)
        found.error(f"{both} is both stated and elicited. {AS_EVIDENCE}", "event")


def check_options(entry: Elicitation, events: Collection[BasicEvent], found: Findings) -> None:
    """Note the options of an entry that none of its events would use."""
    timed = [event for event in events if isinstance(event, TimedEvent)]
    if "method" in entry.model_fields_set and not timed:
        found.error("method applies only to timed events.", "method")
    left_out = {_RANGE_KEYS.get(k) for e in timed for k in e.domains if getattr(e, k) is None}
    for key in sorted(set(_RANGE_KEYS.values()) - left_out):
        if getattr(entry, key) is not None:
            found.error(
                f"{key} would have no effect: no event here leaves that parameter out.", key
            )


def _after_zero(time: float | str) -> bool:
    return split(time)[0] > 0


def _check_range(name: str, key: str, entry: Elicitation, found: Findings) -> None:
    if key not in _RANGE_KEYS:
        found.error(f"{name}.{key} cannot be elicited; state it on the event.")
    elif getattr(entry, _RANGE_KEYS[key]) is None:
        found.error(
            f"{_RANGE_KEYS[key]} is missing. A probability at one time says nothing of "
            f"{name}.{key}, so give its range here or state it on the event."
        )


def supply(
    name: str, event: BasicEvent, entry: Elicitation, questions: Sequence[Question], units: Units
) -> Supplied:
    if isinstance(event, Demand):
        power, span = (
            {"exponent": event.exponent},
            units.time(event.growth_time) if event.growth_time else 1.0,
        )
        points = [
            (event.grown(power, each.earlier_demands or 0), event.grown(power, each.time, span))
            for each in questions
        ]
        chances = [question.parts[name].chance for question in questions]
        supplied: Supplied = dict(moments.demand_priors(points, chances, event.relative)), []
    elif isinstance(event, TimedEvent):
        supplied = _timed(name, event, entry, questions[0], units)
    else:
        supplied = _probability(questions[0].parts[name])
        if event.ages:  # A strength, whose retention may be stated for another time.
            supplied[0]["by" if getattr(event, "by", None) is None else "p_at"] = entry.time
    if not any(question.parts[name].chance.mean for question in questions):
        supplied[1].append("a share of 0 makes it impossible, and no test can change that.")
    return supplied


def _probability(part: Part) -> Supplied:
    prior = moments.probability_prior(part)
    note = "the prior has the belief's mean and variance, but not its shape; see mrm elicit."
    rough = (
        isinstance(prior, Prior)
        and not part.chance.keeps_shape
        and moments.misfit(prior, part.chance) > _MISFIT
    )
    return {"p": prior}, [note] * rough


def _timed(
    name: str, event: TimedEvent, entry: Elicitation, question: Question, units: Units
) -> Supplied:
    if not question.time:
        raise InputError("a timed event needs a time above 0.")
    part, ranges = question.parts[name], _ranges(event, entry, units)
    if entry.method == "anchored" or not part.chance.mean:
        p, notes = _probability(part)
        return {**p, "by": entry.time, **_spans(ranges)}, notes
    found = Findings()
    stand_ins = dict.fromkeys([event.location_key, *ranges], 100.0)
    settled = event.replace(**stand_ins).settled(units, found)
    if found.failed:
        return stand_ins, []  # The tree reports these mistakes, at the event.
    fit = maximum_entropy(
        settled,
        part,
        time=question.time,
        service=units.service,
        ranges=ranges,
        percentiles=entry.match == "percentiles",
    )
    notes = [
        f"the {end} bound of {_RANGE_KEYS[key]} decides the prior of {key}, not the belief. "
        "Set that bound from physics, or use the method anchored."
        for key, end in fit.at_bound.items()
    ]
    return dict(fit.priors), notes


def supply_life(
    event: TimedEvent, entry: Elicitation, question: LifeQuestion, units: Units
) -> dict[str, object]:
    return question.parameters(event) | _spans(_ranges(event, entry, units))


def _spans(ranges: Mapping[str, tuple[float, float]]) -> dict[str, object]:
    return {
        key: Uniform(low=low, high=high) if low < high else low
        for key, (low, high) in ranges.items()
    }


def _ranges(event: TimedEvent, entry: Elicitation, units: Units) -> dict[str, tuple[float, float]]:
    found, ranges = Findings(), {}
    for key, domain in event.domains.items():
        if key != event.location_key and getattr(event, key) is None:
            stated = getattr(entry, _RANGE_KEYS[key])
            convert = each(partial(units.convert, dimension=domain.written_as))
            low, high = found.convert(_RANGE_KEYS[key], stated, convert) or (0, 0)
            if low > high:
                found.error(
                    f"{_RANGE_KEYS[key]} must give the lower bound first.", _RANGE_KEYS[key]
                )
            ranges[key] = low, high
    found.raise_errors()
    return ranges
