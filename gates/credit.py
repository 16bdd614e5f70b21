"""What each test was taken to mean: the service that it stands for, event by event."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gates.stages import Stage
from gates.tests_run import Test
from likelihoods.extent import medians, service_times
from mrm import Demand
from mrm.ageing import AgeingEvent
from mrm.dependence.mean_use import mean_use
from mrm.exposure import Exposures
from mrm.numerics.summary import Summary
from mrm.parameters import Parameter, Values
from mrm.priors import Prior
from mrm.tree import FaultTree
from mrm.xp import Floats

LARGE_FACTOR = 30
_AS_GOOD_AS_KNOWN = 0.05  # The width of a prior's 90% interval, over its median.
_DRAWS = 16384


@dataclass(frozen=True)
class Credit:
    """One test's credit for one basic event. `continued` of its `units` had been tested before.

    `service_time` is the longest time in service that a unit stands for, with its earlier tests,
    and `acceleration` is how much faster than service this test aged that unit. Both are None for
    an event that does not age. `demands` is the most that a unit had, for a demand event. `weight`
    is the test's relevance, times the part of it that has carried over to the event's design.
    """

    test: str
    gate: str
    event: str
    units: int
    continued: int
    weight: float
    acceleration: Summary | None
    service_time: Summary | None
    demands: int | None
    # Whether that unit's test had no time, so that `acceleration` compares one cycle with another.
    _per_cycle: bool = field(default=False, repr=False)


def credits_at(stage: Stage, values: Values) -> Iterator[Credit]:
    values = {name: row[:_DRAWS] for name, row in values.items()}
    for test, name, weight in stage.weights():
        event, extent = stage.tree.basic_events[name], test.extent
        figures: Sequence[Summary | None] = None, None
        per_cycle = False
        has_units = test.evidence.kind != "estimate"
        if (
            isinstance(event, AgeingEvent)
            and event.ages
            and weight
            and extent.longest
            and has_units
        ):
            own = event.own_values(values)
            acceleration, time, per_cycle = _ageing(stage.tree, name, event, test, own)
            figures = Summary.of(acceleration), Summary.of(time)
        yield Credit(
            test=test.evidence.title,
            gate=test.gate,
            event=name,
            units=extent.units * has_units,
            continued=extent.continued,
            weight=weight,
            acceleration=figures[0],
            service_time=figures[1],
            demands=_demands(stage.tree, event, test)
            if isinstance(event, Demand) and has_units
            else None,
            _per_cycle=per_cycle,
        )


def _demands(tree: FaultTree, event: Demand, test: Test) -> int:
    if not (tree.duty and event.modes and test.evidence.in_service):
        return test.extent.demands
    times = np.array([0.0, *(exposure.time for exposure, _ in test.extent.longest)])
    return round(mean_use(tree.duty, event, times)[0].max())


def _ageing(
    tree: FaultTree, name: str, event: AgeingEvent, test: Test, own: Values
) -> tuple[Floats, Floats, bool]:
    """Draws of the acceleration and of the time in service, for the unit that stands for most.

    And whether that acceleration is for each cycle.
    """
    exposures, went_on = zip(*test.extent.longest, strict=True)
    whole = service_times(tree, name, event, exposures, own)
    pasts = [each.past or each.until(0) for each in exposures]
    added = np.maximum(whole - service_times(tree, name, event, pasts, own), 0)
    credited = np.where(np.array(went_on)[:, None], whole, added)
    row = int(np.median(credited, axis=1).argmax())
    if (longest := exposures[row]).clocked:
        return added[row] / (longest.time - longest.watched_from or 1), credited.max(axis=0), False
    # Without a clock, only its stresses can be compared with service.
    log_factor = event.log_acceleration(own, Exposures.stack([longest]).steps[-1])
    factor = np.exp(np.minimum(np.ravel(log_factor), 600)) * added[row].any()
    return factor, credited.max(axis=0), bool(added[row].any())


@dataclass(frozen=True)
class KnownFactor:
    """An acceleration of an event in a test, through the `keys` of its law that have no doubt."""

    test: Test
    event: str
    keys: tuple[str, ...]
    factor: float


def large_known_factors(stage: Stage) -> Iterator[KnownFactor]:
    for test, name, weight in stage.weights():
        event = stage.tree.basic_events[name]
        if not (weight and test.extent.longest and isinstance(event, AgeingEvent)):
            continue
        if keys := tuple(key for key in event.law_keys if _is_known(getattr(event, key))):
            own = medians(stage.tree, name)
            bare = {**own, **dict.fromkeys(keys, 0.0)}
            exposures = [exposure for exposure, _ in test.extent.longest]
            longest = exposures[service_times(stage.tree, name, event, exposures, own).argmax()]
            # Step by step, since a long mild step would hide a hot one that earns the credit.
            ends = [*(step.start for step in longest.steps_reached[1:]), longest.time]
            spans = [longest.until(end) for end in ends]
            with_them, without = (
                np.diff(service_times(stage.tree, name, event, spans, values)[:, 0], prepend=0)
                for values in (own, bare)
            )
            step = with_them.argmax()
            if with_them[step] > LARGE_FACTOR * without[step] > 0:
                yield KnownFactor(test, name, keys, float(with_them[step] / without[step]))


def _is_known(value: float | Prior) -> bool:
    if not isinstance(value, Prior):
        return True
    low, median, high = value.quantile([0.05, 0.5, 0.95])
    return bool(high - low < _AS_GOOD_AS_KNOWN * abs(median))


def single_levels(stage: Stage) -> Iterator[str]:
    """Readings and specimens that were all aged at one level, and so cannot test a law."""
    levels: dict[Parameter, set[float | None]] = {}
    askers: dict[Parameter, tuple[Test, str]] = {}
    for test, name, weight in stage.weights():
        event = stage.tree.basic_events[name]
        if not (weight and isinstance(event, AgeingEvent)):
            continue
        for key, stress in event.law.stress_of.items():
            own, parameter = test.extent.levels.get(stress, frozenset()), event._parameters.get(key)
            if parameter is None:
                continue
            tells = test.likelihood.detail is not None or test.failures_of(name)
            levels.setdefault(parameter, set()).update(own if tells else ())
            if test.likelihood.detail is not None and own - {
                None,
                stage.tree.units.service[stress],
            }:
                askers.setdefault(parameter, (test, stress))
    for parameter, (test, stress) in askers.items():
        if len(levels[parameter]) == 1:
            yield (
                f"{test.evidence.title}: all was aged at one {stress}, so the data cannot tell "
                f"{parameter.label}, and its prior decides what they mean for service. Age some at "
                f"another {stress}, or see with mrm sensitivity how much rests on that prior."
            )
