"""Finds the stated figures that evidence could contradict, and gives each a wide prior."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gates.assumptions.wear_out import Pivots, Wearing, pivots
from gates.sampling.prior_conflict import outer_part
from gates.stages import Stage
from gates.tests_run import Test
from likelihoods.degradation.traces import Traces
from mrm.ageing import AgeingEvent
from mrm.basic_events import BasicEvent
from mrm.numerics.summary import LEVELS
from mrm.parameters import SHAPE, Domain, Parameter, Values
from mrm.priors import Z95, Lognormal, LognormalHazard, Normal, Prior
from mrm.sharing import Like
from mrm.timed_events import Exponential
from mrm.tree import FaultTree

_PRESSED = 0.2  # A posterior median in this outer part of its prior may be held back by it.
_NARROW = (
    0.15  # Of a wide prior's least spread. A prior below that cannot move far enough to press.
)
_FEWEST_FAILURES = 2  # That can say anything of a shape or a law.
_WIDER = 3  # A wide prior has at least so many times the spread of the stated one.
# The least spread of a wide prior: of the logarithm, or for a law as a part of the figure.
_OF_SHAPE, _OF_LAW, _OF_MEASURE, _OF_HAZARD = 0.8, 0.5, 0.3, 2.0


@dataclass(frozen=True)
class Suspect:
    """A figure that was `stated` as a number or a prior, and the same with a `wide` prior.

    One with `pivots` is the shape of 1 that an exponential event implies.
    """

    stated: float | Prior
    wide: Parameter
    pivots: Pivots = ()

    @property
    def is_known(self) -> bool:
        return not isinstance(self.stated, Prior)

    def chance_above(self, values: Values) -> float:
        """That the figure, as drawn under the wide prior, is above what was stated."""
        draws, stated = values[self.wide.name], self.stated
        return float(np.mean(stated.cdf(draws) if isinstance(stated, Prior) else draws > stated))


def telling_tests(stage: Stage) -> dict[str, list[Test]]:
    """For each event, its tests with failures, readings or specimens. Passes contradict no met."""
    tests: dict[str, list[Test]] = {}
    for test, name, weight in stage.weights():
        if weight and (test.likelihood.detail is not None or test.failures_of(name)):
            tests.setdefault(name, []).append(test)
    return tests


def suspects(
    tree: FaultTree, name: str, tests: Sequence[Test], values: Values
) -> Iterator[Suspect]:
    """Each figure that is held too tightly to follow the tests, or that presses on its prior."""
    event, owner = tree.basic_events[name], name
    while isinstance(like := tree.stated[owner], Like):  # To where its numbers are written.
        owner = like.like
    is_measured = any(test.likelihood.detail is not None for test in tests)
    has_pattern = is_measured or sum(t.failures_of(name) for t in tests) >= _FEWEST_FAILURES
    locations = "p", "base", "median", getattr(event, "location_key", None)
    for key, domain in event.domains.items():
        parameter = event._parameters.get(key)
        stated = parameter.prior if parameter else getattr(event, key)
        if (widened := _widened(stated, domain)) is None:
            continue
        wide, is_narrow = widened
        is_held = is_narrow and has_pattern and _shows_in(tests, event, key)
        if parameter is None:
            if is_held:
                yield Suspect(stated, Parameter(owner, key, wide, domain, tree.version(owner)))
        elif (
            is_held
            or (is_narrow and key in locations)
            or outer_part(stated, values[parameter.name]) < _PRESSED
        ):
            yield Suspect(stated, replace(parameter, prior=wide))
    is_constant = isinstance(event, Exponential) and _shows_ages(tests, name)
    if is_constant and (ages := pivots(tree, name, owner, tests, values)):
        shapes = Lognormal(median=1, sigma=_OF_SHAPE)
        yield Suspect(1.0, Parameter(owner, "shape", shapes, SHAPE, tree.version(owner)), ages)


def _shows_ages(tests: Sequence[Test], name: str) -> bool:
    """Whether they can tell when an event occurs. One count at each stress says only how often."""
    details = (test.likelihood.detail for test in tests)
    is_read = any(isinstance(each, Traces) and each.subject.event == name for each in details)
    has_failed = sum(test.failures_of(name) for test in tests) >= _FEWEST_FAILURES
    stresses = {repr(exposure.steps) for test in tests for exposure, _ in test.extent.longest}
    return is_read or (has_failed and sum(test.extent.rows for test in tests) > len(stresses))


def _shows_in(tests: Sequence[Test], event: BasicEvent, key: str) -> bool:
    """Whether it is a shape, or the coefficient of a stress that was tested at several levels."""
    if isinstance(event, AgeingEvent) and (stress := event.law.stress_of.get(key)):
        return len({level for test in tests for level in test.extent.levels.get(stress, ())}) > 1
    return event.domains[key] == SHAPE


def _widened(stated: float | Prior, domain: Domain) -> tuple[Prior, bool] | None:
    """A wide prior with the same median, and whether the stated one is narrow.

    None for a figure at the end of its domain, or of 0, which has no scale.
    """
    points = stated.quantile(list(LEVELS)) if isinstance(stated, Prior) else np.full(3, stated)
    is_signed, is_fraction = domain.low < 0, domain.high == 1
    if not (points.any() if is_signed else points[0] > 0 and points[2] < domain.high):
        return None
    if not is_signed:
        points = np.log(-np.log1p(-points) if is_fraction else points)
    middle, own = float(points[1]), float(np.ptp(points)) / (2 * Z95)
    least = _OF_MEASURE if domain.dimension == "measure" else _OF_HAZARD
    least = _OF_LAW * abs(middle) if is_signed else _OF_SHAPE if domain == SHAPE else least
    spread, is_narrow = max(_WIDER * own, least), own < _NARROW * least
    if is_signed:
        return Normal(mean=middle, sd=spread), is_narrow
    kind = LognormalHazard if is_fraction else Lognormal
    return kind(median=math.exp(middle), sigma=spread), is_narrow


def with_unknown(tree: FaultTree, names: Collection[str], known: Sequence[Suspect]) -> FaultTree:
    """The tree in which some events share these parameters, in place of their known numbers."""
    events, wide = dict(tree.events), [each.wide for each in known]
    log_pivots = dict(pair for each in known for pair in each.pivots)
    for name in names:
        event = tree.basic_events[name]
        if log_pivots and isinstance(event, Exponential):
            event = Wearing.of(event, log_pivots[name])
        event = event.model_copy(update={p.key: p.prior for p in wide})
        event._parameters = {**event._parameters, **{p.key: p for p in wide}}
        events[name] = event
    return replace(tree, events=events)
