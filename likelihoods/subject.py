"""What a test was made on, and the terms for what became of its units."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from likelihoods import quadrature
from likelihoods.tally import Tally
from likelihoods.terms import (
    FailedAround,
    FailedAt,
    FailedWithin,
    FailedWithinOf,
    Quadrature,
    Survived,
    Term,
)
from mrm.evaluation.probe import Probe
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings, hint, listed
from mrm.parameters import Values
from mrm.tree import FaultTree
from mrm.usage import Needs
from mrm.xp import Floats

T = TypeVar("T")
Counted = tuple[Exposure, float]


@dataclass(frozen=True)
class Failure:
    """Units that failed at the end of their exposure or, with `since`, at some time after that."""

    exposure: Exposure
    count: float
    found: Findings  # Of the row that says so.
    since: float | None = None
    cause: str | None = None
    error: float = 0.0  # The standard deviation of an estimated failure time.

    @property
    def earliest(self) -> Exposure:
        start = self.exposure.time - 2 * self.error if self.since is None else self.since
        return self.exposure.until(max(start, 0.0))

    @property
    def latest(self) -> Exposure:
        return (
            self.exposure.until(self.exposure.time + 2 * self.error)
            if self.error
            else self.exposure
        )


@dataclass(frozen=True)
class Likelihood:
    """The terms of some evidence, and the tallies that say whether it was to be expected."""

    terms: tuple[Term, ...]
    tallies: tuple[Tally, ...]


@dataclass(frozen=True)
class Subject:
    """An event under test, and the basic events below it that the test could bring about."""

    tree: FaultTree
    event: str
    covered: tuple[str, ...]

    @cached_property
    def needs(self) -> Needs:
        return Needs.of({name: self.tree.basic_events[name] for name in self.covered})

    @cached_property
    def timed(self) -> frozenset[str]:
        return frozenset([*self.needs.clocked, *self.needs.cycled])

    def check_coherent(self, found: Findings) -> bool:
        if not (coherent := self.tree.is_coherent(self.event)):
            found.error(
                f"{self.event} has not or xor below it, so it can cease, and has no lifetime. "
                "Only a pass_fail test applies to it."
            )
        return coherent

    def probe(self, exposures: Sequence[Exposure]) -> Probe | None:
        return Probe.of(self.tree, self.event, exposures, self.covered)

    def probes(self, rows: Iterable[Counted]) -> Iterator[tuple[Probe, Floats]]:
        """Probes and counts for those of the exposures in which the event can occur."""
        for group in _grouped((row for row in rows if row[1]), lambda row: row[0].layout):
            if probe := self.probe([exposure for exposure, _ in group]):
                yield probe, _column(count for _, count in group)

    def log_reliability(self, exposures: Sequence[Exposure], values: Values, draws: int) -> Floats:
        """log R, of shape (exposures, draws), for exposures of any layouts."""
        result = np.zeros((len(exposures), draws))
        for rows in _grouped(range(len(exposures)), lambda row: exposures[row].layout):
            if probe := self.probe([exposures[row] for row in rows]):
                result[rows] = probe.log_reliability(values, draws)
        return result

    def survival(self, rows: Iterable[Counted]) -> list[Term]:
        """Surviving an `or` is surviving each input, so that ties no events together."""
        return [
            Survived(part, units * counts)
            for probe, counts in self.probes(rows)
            for part, units in probe.in_series()
        ]

    def failure(self, failures: Iterable[Failure]) -> list[Term]:
        def kind(failure: Failure) -> Hashable:
            if failure.error or (failure.cause and failure.since is not None):
                return id(failure)  # Each needs its own quadrature.
            start = failure.since and failure.earliest.layout
            return failure.exposure.layout, start, failure.cause

        groups = _grouped((failure for failure in failures if failure.count), kind)
        return [term for group in groups if (term := self._failure_term(group))]

    def lifetimes(self, survivors: Sequence[Counted], failures: Sequence[Failure]) -> Likelihood:
        terms = self.survival(survivors) + self.failure(failures)
        longest = [*survivors, *((failure.latest, failure.count) for failure in failures)]
        shortest = [*survivors, *((failure.earliest, failure.count) for failure in failures)]
        total = sum(failure.count for failure in failures)
        tallies = [Tally(total, tuple(self.probes(longest)), tuple(self.probes(shortest)))]
        for group in _grouped(failures, lambda failure: failure.cause):
            if (cause := group[0].cause) in self.covered:
                tallies.append(self._tally_of(str(cause), group, longest))
        return Likelihood(tuple(terms), tuple(tallies))

    def _tally_of(self, cause: str, failures: Sequence[Failure], rows: Sequence[Counted]) -> Tally:
        logic = self.tree.logic(self.event, self.covered)
        units = logic.events.get(cause, 0) if logic else 0
        probes = Subject(self.tree, cause, (cause,)).probes((e, units * n) for e, n in rows)
        return Tally(sum(failure.count for failure in failures), tuple(probes), cause=cause)

    def _failure_term(self, group: Sequence[Failure]) -> Term | None:
        first = group[0]
        refusal = self._refusal(first)
        term = None if refusal else self._possible_term(group)
        for failure in group if term is None else ():
            failure.found.error(
                refusal or self._impossible(first), "cause" if first.cause else None
            )
        return term

    def _refusal(self, failure: Failure) -> str | None:
        if failure.cause is not None and failure.cause not in self.covered:
            advice = hint(failure.cause, self.covered)
            return f"cause {failure.cause!r} is not a basic event that this test covers.{advice}"
        demanded = listed(self.needs.demanded, 5) if failure.exposure.demands else ""
        if demanded and failure.since is None:
            return (
                f"an exact failure time cannot cover the demand event {demanded}. Add since, the "
                "last time that the unit was seen working, or leave the event out with covers."
            )
        if demanded and failure.cause:
            return (
                f"a failure with a cause cannot cover the demand event {demanded}. "
                "State the demands as a pass_fail test, and leave the event out here with covers."
            )
        return None

    def _impossible(self, failure: Failure) -> str:
        through = f" through {failure.cause}" if failure.cause else ""
        return (
            f"this failure is impossible under the model: {self.event} cannot occur{through} "
            f"at that time from the events that the test covers, {listed(self.covered, 8)}."
        )

    def _possible_term(self, group: Sequence[Failure]) -> Term | None:
        first, counts = group[0], _column(failure.count for failure in group)
        if first.cause and first.cause not in self.timed:  # A Bernoulli event, so at time 0.
            probe = self.probe([f.exposure.until(0) for f in group]) if first.since == 0 else None
            occurs = probe and first.cause in probe.logic.last
            return FailedAt(probe, counts, frozenset([first.cause])) if probe and occurs else None
        probe = self.probe([failure.exposure for failure in group])
        if probe is None:
            return None
        if first.since is not None and not first.cause:
            before = self.probe([failure.earliest for failure in group]) if first.since else None
            return FailedWithin(probe, counts, before)
        timed = self.timed.intersection(probe.logic.last)
        if not (causes := timed & {first.cause} if first.cause else timed):
            return None
        if first.since is not None:
            return self._within_of(first, probe, timed)
        if first.error:
            rule = quadrature.around(first.exposure.time, first.error)
            return FailedAround(probe, counts, causes, self._quadrature(first.exposure, *rule))
        return FailedAt(probe, counts, causes)

    def _within_of(self, failure: Failure, probe: Probe, timed: frozenset[str]) -> Term:
        start, exposure = failure.earliest, failure.exposure
        steps = [step.start for step in exposure.steps_reached if step.start > start.time]
        rule = quadrature.over_interval([start.time, *steps, exposure.time])
        return FailedWithinOf(
            probe,
            _column([failure.count]),
            self.probe([start]),
            cause=str(failure.cause),
            causes=timed,
            quadrature=self._quadrature(exposure, *rule),
        )

    def _quadrature(self, exposure: Exposure, times: Floats, log_weights: Floats) -> Quadrature:
        nodes = zip(map(exposure.until, times), np.exp(log_weights), strict=True)
        return Quadrature(tuple((probe, np.log(weights)) for probe, weights in self.probes(nodes)))


def _grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> Iterable[list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups.values()


def _column(values: Iterable[float]) -> Floats:
    return np.fromiter(values, dtype=float)[:, None]
