"""A catalogue of candidate tests, with their ranges and their costs."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any

import numpy as np

from gates.changes import Changes
from gates.planning.plans import Prepared, Trial, check_continued_once, requirement_index, trials_of
from gates.requirement import Requirement
from gates.stages import Stage, in_context
from likelihoods.evidence import Evidence
from likelihoods.kinds import read_evidence
from likelihoods.rows import UNIT_KEYS
from mrm.inputs.errors import Findings
from mrm.inputs.units import Units, seconds_in, split
from mrm.records import (
    Amount,
    NotNegative,
    PositiveAmount,
    Probability,
    Record,
    Text,
    checked,
    each,
    mapping,
    quantity,
)
from mrm.tree import FaultTree

MOST_SETTINGS = 5000
_LEVELS, _WHOLE_LEVELS = 5, 50  # In a range without a step.
_WHOLE = (*UNIT_KEYS, "demands")


class Range(Record):
    """From `low` to `high`, by `step`. Without one: 5 levels, or up to 50 whole numbers."""

    low: Amount
    high: Amount
    step: PositiveAmount | None = None


class Cost(Record):
    """A test costs fixed + per_unit * units + (per_hour + per_unit_hour * units) * hours."""

    fixed: NotNegative = 0.0
    per_unit: NotNegative = 0.0
    per_hour: NotNegative = 0.0
    per_unit_hour: NotNegative = 0.0


class Candidate(Record):
    """A planned `test` whose units, duration and stresses may be a Range, or a list of choices."""

    test: Annotated[Evidence, checked(read_evidence)]
    cost: Annotated[Cost, checked(Cost.read)]


def _candidate(given: object) -> Candidate:
    """In a study file the cost stands among the test's own keys."""
    if isinstance(given, Candidate):
        return given
    fields, found = dict(mapping(given)), Findings()
    if "cost" not in fields:
        found.error("cost is missing, as in {fixed: 5000, per_unit: 800, per_hour: 2}.")
    cost = found.convert("cost", fields.pop("cost", {}), Cost.read)
    test = found.attempt(read_evidence, fields)
    found.raise_errors()
    return Candidate(test=test, cost=cost)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Setting:
    """One candidate at one value of each of its ranges. `position` is that along each range."""

    test: Evidence
    trials: tuple[Trial, ...]
    cost: float
    position: tuple[int, ...]


class Search(Record):
    """Which of the candidate `tests` reach `assurance` most cheaply, after any design `changes`.

    A plan takes each candidate at most once, and must fit the `budget`. Its tests run side by
    side, so each must end within the `deadline`.
    """

    tests: Annotated[tuple[Candidate, ...], checked(each(_candidate))]
    assurance: Probability
    budget: NotNegative | None = None
    deadline: PositiveAmount | None = None
    requirement: Text | None = None
    changes: Changes = ()

    def _check(self, found: Findings) -> None:
        if not self.tests:
            found.wrong("tests", self.tests, "it needs at least one candidate")

    def prepare(
        self, last: Stage, requirements: Mapping[int, Requirement], found: Findings
    ) -> tuple[Prepared, list[list[Setting]]]:
        """The design to search on, and each candidate's settings within budget and deadline."""
        stage = last.changed(self.changes, requirements, found)
        deadline = self.deadline and found.convert("deadline", self.deadline, stage.tree.units.time)
        settings = []
        for index, candidate in enumerate(self.tests):
            place = found.at("tests", index)
            every = _settings(candidate, stage, place)
            allowed = [
                setting
                for setting in every
                if (self.budget is None or setting.cost <= self.budget)
                and _duration(setting.trials) <= float(deadline or math.inf) * (1 + 1e-12)
            ]
            if deadline and every and not _is_timed(candidate.test):
                place.warn(
                    f"{candidate.test.title} states no time, so the deadline cannot bind it."
                )
            if every and not allowed:
                place.warn(f"{candidate.test.title} never fits the budget and the deadline.")
            settings.append(allowed)
        check_continued_once(
            [t for own in settings for s in own[:1] for t in s.trials], stage.tree, found
        )
        index = requirement_index(self.requirement, requirements, found)
        return Prepared(stage, index, (), tuple(map(in_context, found.warnings))), settings


def _is_timed(test: Evidence) -> bool:
    return not {"time", "profile", "rows"}.isdisjoint(test.stated())


def _duration(trials: tuple[Trial, ...]) -> float:
    return max((t.exposure.time - t.exposure.watched_from) * t.exposure.clocked for t in trials)


def _settings(candidate: Candidate, stage: Stage, found: Findings) -> list[Setting]:
    test, cost = with_a_key_for_each_kind(candidate.test, stage.tree), candidate.cost
    units = test.units_in(stage.tree)
    ranges = {
        key: found.convert(key, value, lambda given, key=key: _values(key, given, units)) or ()  # type: ignore[misc]
        for key, value in (test.model_extra or {}).items()
        if (isinstance(value, Range | Mapping) and not (key == "cycles" and _names_kinds(value)))
        or (isinstance(value, list | tuple | range) and key not in ("demands", "profile", "unit"))
    }
    if isinstance(test.stated().get("demands"), list | tuple):
        found.error(
            "a list of demands could be their times or some choices. Give a number or a range.",
            "demands",
        )
    if math.prod(map(len, ranges.values())) > MOST_SETTINGS:
        found.error(f"its ranges give more than {MOST_SETTINGS:,} settings. Take larger steps.")
    hourly = cost.per_hour or cost.per_unit_hour
    if hourly and units.time_unit is None:
        found.error("a cost by the hour needs the study's time_unit.", "cost")
    settings = []
    for position in () if found.failed else product(*(range(len(v)) for v in ranges.values())):
        chosen = test.replace(**{k: ranges[k][i] for k, i in zip(ranges, position, strict=True)})
        trials = tuple(trials_of(chosen, stage, found))
        if hourly and trials and not _is_timed(chosen):
            found.error("a cost by the hour needs the test's time.", "cost")
        if found.failed:
            return []
        hour = 3600 / seconds_in(units.time_unit) if hourly else 1.0
        total = cost.fixed + cost.per_hour * _duration(trials) / hour
        for trial in trials:
            total += trial.units * (cost.per_unit + cost.per_unit_hour * _duration((trial,)) / hour)
        settings.append(Setting(chosen, trials, round(total, 6), position))
    return settings


def _names_kinds(cycles: object) -> bool:
    return isinstance(cycles, Mapping) and cycles.keys().isdisjoint(Range.model_fields)


def with_a_key_for_each_kind(test: Evidence, tree: FaultTree) -> Evidence:
    """cycles: {strokes: 2000} as strokes: 2000, so that each kind can vary like any other key."""
    stated, kinds = test.stated(), set(tree.cycle_kinds.values())
    named = stated.get("cycles")
    if not (isinstance(named, Mapping) and named.keys() <= kinds - (stated.keys() - {"cycles"})):
        return test
    del stated["cycles"]
    return test.read(stated | dict(named))


def _values(key: str, given: object, units: Units) -> tuple[Any, ...]:
    if not isinstance(given, Range | Mapping):
        if not (choices := each(quantity)(given)):
            raise ValueError("it needs at least one value")
        return choices
    span, found = Range.read(given), Findings()
    unit = split(span.high)[1]
    size = _in_unit_of(key, span.high, units)
    low, high = (found.convert(end, getattr(span, end), size) or 0.0 for end in ("low", "high"))
    if (
        span.step is not None
        and key != "time"
        and split(span.step)[1] not in ("", unit, f"delta_{unit}")
    ):
        found.wrong("step", span.step, "it must be in the unit of high")
    if low > high and not found.failed:
        found.wrong("high", span.high, "it is below low, so the range is empty")
    step = span.step and (
        found.convert("step", span.step, size) if key == "time" else split(span.step)[0]
    )
    if step and (high - low) / float(step) > MOST_SETTINGS:
        found.wrong("step", span.step, f"it gives more than {MOST_SETTINGS:,} values")
    found.raise_errors()
    if step:
        values = low + float(step) * np.arange(int((high - low) / float(step) + 1e-9) + 1)
    elif key in _WHOLE:
        values = np.linspace(low, high, _WHOLE_LEVELS).round()
    else:
        values = np.linspace(low, high, _LEVELS)
    return tuple(f"{v:.12g} {unit}" if unit else float(f"{v:.12g}") for v in np.unique(values))


def _in_unit_of(key: str, example: object, units: Units) -> Callable[[Any], float]:
    """A converter to the unit that `example` is in. Every conversion is a straight line."""

    def base(value: object) -> float:
        if key in units.service:
            return units.stress(key, value)
        return units.convert(value, "time" if key == "time" else "number")

    def convert(value: object) -> float:
        number, unit = split(example)
        here, further = base(example), base(f"{number + 1!r} {unit}")
        return number + (base(value) - here) / (further - here)

    return convert
