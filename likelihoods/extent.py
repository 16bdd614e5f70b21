"""How far a test went: its units, and the time in service that the furthest of them stands for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from likelihoods.evidence import Account, Evidence
from likelihoods.rows import Observed
from likelihoods.subject import grouped
from mrm.ageing import AgeingEvent
from mrm.dependence.mean_use import time_to_age, under_modes
from mrm.exposure import Exposure, Exposures
from mrm.inputs.units import Units, split
from mrm.parameters import Values
from mrm.tree import FaultTree
from mrm.xp import Floats

_FEW, _MOST_LISTED = 8, 4


@dataclass(frozen=True)
class Written:
    """The values that a test's rows give one key, as the user wrote them. Or only their ends."""

    values: tuple[Any, ...]
    is_range: bool = False


@dataclass(frozen=True, eq=False)
class Extent:
    """Of its `units`, some were `continued` from earlier tests. `longest` may be any event's.

    Each of those comes with whether its past was on test too, or was never watched. `failures` are
    counted by their cause, which is None where it was not found.
    """

    units: int
    continued: int
    entered: bool  # Whether any was watched only from an age on.
    demands: int
    longest: tuple[tuple[Exposure, bool], ...]
    levels: Mapping[
        str, frozenset[float | None]
    ]  # Of each stress, where units aged. None is as in service.
    failures: Mapping[str | None, int]
    written: Mapping[str, Written]
    rows: int

    @classmethod
    def of(cls, evidence: Evidence, account: Account) -> Extent:
        rows, subject = [each for each in account.rows if each.size], account.subject
        by_name = evidence.rows_are_records or not evidence.new_units
        names = [getattr(each.row, "unit", None) if by_name else None for each in rows]
        units = list(grouped(range(len(rows)), lambda index: names[index] or index))
        sizes = [
            (
                rows[own[0]].size
                if evidence.rows_are_records
                else _batch_size([rows[i] for i in own]),
                rows[own[0]].goes_on,
            )
            for own in units
        ]
        alike = grouped(rows, lambda each: repr((each.exposure.steps, each.exposure.clocked)))
        longest = [max(own, key=lambda each: each.exposure.time) for own in alike]
        steps = [s for each in longest if each.exposure.time for s in each.exposure.steps_reached]
        if len(longest) > _FEW:
            exposures, best = [each.exposure for each in longest], set()
            for name, event in subject.ageing.items():
                own = medians(subject.tree, name)
                best.add(int(service_times(subject.tree, name, event, exposures, own).argmax()))
            longest = [longest[index] for index in sorted(best)]
        return cls(
            sum(size for size, _ in sizes),
            sum(size for size, goes_on in sizes if goes_on),
            any(each.exposure.past and not each.goes_on for each in rows),
            max((len(each.exposure.demands) for each in rows), default=0),
            tuple((each.exposure, each.goes_on and each.row.entry is None) for each in longest),
            {name: frozenset(s.levels.get(name) for s in steps) for name in subject.needs.stresses},
            _failures(evidence, rows),
            _written(rows),
            len(rows),
        )


def _failures(evidence: Evidence, rows: Sequence[Observed[Any]]) -> dict[str | None, int]:
    """A specimen that was broken to measure it has not failed."""
    failures = Counter[str | None]()
    for each in rows if evidence.kind != "measurement" else ():
        repairs = getattr(each.row, "failures", 0) - each.failures_before
        failures[getattr(each.row, "cause", None)] += each.lost + max(repairs, 0)
    return dict(+failures)


def _written(rows: Sequence[Observed[Any]]) -> dict[str, Written]:
    seen: dict[str, dict[str, Any]] = {}
    for each in rows:
        for key, value in each.given.items():
            by_kind = value if key == "cycles" and isinstance(value, Mapping) else {key: value}
            for name, own in by_kind.items():
                seen.setdefault(name, {})[str(own)] = own
    return {key: _few(key, list(own.values()), rows[0].units) for key, own in seen.items()}


def _few(key: str, values: list[Any], units: Units) -> Written:
    def size(value: object) -> float:
        if key in units.service:
            return units.stress(key, value)
        return units.time(value) if key in ("time", "entry") else split(value)[0]

    with suppress(ValueError):  # Names, statuses and profiles stay in their order.
        values = sorted(values, key=size)
    is_range = len(values) > _MOST_LISTED
    return Written((values[0], values[-1]) if is_range else tuple(values), is_range)


def _batch_size(rows: Sequence[Observed[Any]]) -> int:
    """The units under one name, of which each row has those that the rows before it left."""
    lost = accumulate((each.lost for each in rows), initial=0)
    return max(each.size + before for each, before in zip(rows, lost, strict=False))


def medians(tree: FaultTree, name: str) -> Values:
    """An event's own values, with each uncertain one at its prior's median."""
    middle = {p.name: np.atleast_1d(p.prior.quantile(0.5)) for p in tree.parameters[name]}
    return tree.own_values(name, middle)


def service_times(
    tree: FaultTree, name: str, event: AgeingEvent, exposures: Sequence[Exposure], own: Values
) -> Floats:
    """The time in service that ages an event as much, of shape (exposures, draws)."""
    event = event.model_copy(update={"shows_in": None})
    times = np.zeros((len(exposures), max(np.size(value) for value in own.values())))
    for rows in grouped(range(len(exposures)), lambda row: exposures[row].layout):
        if event.ages_through(exposures[rows[0]].seen_by(name)):
            stacked = Exposures.stack([exposures[row] for row in rows]).seen_by(name)
            if tree.duty and event.ages_in:
                stacked, _ = under_modes(tree.duty, event, stacked)
            times[rows] = np.exp(np.minimum(event.log_service_age(own, stacked)[0], 600))
    return time_to_age(tree.duty, event, times) if tree.duty and event.ages_in else times
