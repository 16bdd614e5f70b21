"""What a test was made on, and the terms for what became of its units."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from likelihoods import quadrature
from likelihoods.tally import Counts, Tally
from likelihoods.terms import (
    MOST_HAZARD_SURVIVED,
    Entered,
    FailedAround,
    FailedAt,
    FailedWithin,
    FailedWithinOf,
    OneOf,
    Quadrature,
    RepairsWithin,
    Survived,
    Term,
)
from mrm.ageing import AgeingEvent
from mrm.basic_events import BasicEvent
from mrm.boolean.formula import Leaf, series_parts
from mrm.dependence.mean_use import is_unused
from mrm.evaluation.probe import Probe
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings, hint, listed
from mrm.numerics.cores import cached_property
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
        past = self.exposure.past
        return past if past and start <= past.time else self.exposure.until(max(start, 0.0))

    @property
    def has_start(self) -> bool:
        """Whether it lies in an interval that does not reach back to when the unit was new."""
        return self.since is not None and bool(self.since or self.exposure.past)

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
    detail: object = None  # What the kind keeps for its own checks and plots.


@dataclass(frozen=True)
class Subject:
    """An event under test, and the basic events below it that the test could bring about."""

    tree: FaultTree
    event: str
    covered: tuple[str, ...]
    in_service: bool = False
    test: str = ""  # A name of the test alone, for the parameters that belong to it.

    @cached_property
    def events(self) -> dict[str, BasicEvent]:
        return {name: self.tree.basic_events[name] for name in self.covered}

    @cached_property
    def needs(self) -> Needs:
        return Needs.of(self.events, self.in_service)

    @cached_property
    def ageing(self) -> dict[str, AgeingEvent]:
        return {
            name: each
            for name, each in self.events.items()
            if isinstance(each, AgeingEvent) and each.ages
        }

    @cached_property
    def timed(self) -> frozenset[str]:
        return frozenset(self.ageing)

    @cached_property
    def at_once(self) -> frozenset[str]:
        return frozenset(name for name, each in self.events.items() if each.at_start)

    @cached_property
    def below(self) -> frozenset[str]:
        """All basic events of its event, covered or not."""
        return frozenset(self.tree.below(self.event))

    @cached_property
    def single_causes(self) -> frozenset[str]:
        """Those of which it has one unit, that alone brings it about."""
        logic = self.tree.logic(self.event, self.below)
        parts = series_parts(logic.formula) if logic else ()
        return self.below & {p.name for p, units in parts if isinstance(p, Leaf) and units == 1}

    @cached_property
    def cycle_rates(self) -> dict[str, float]:
        """The highest rate in service of each kind of cycle that it covers."""
        rates = ((kind, self.ageing[n].cycles_in_service) for n, kind in self.needs.cycled.items())
        return dict(sorted(rates))

    @cached_property
    def varying(self) -> frozenset[str]:
        """The stresses that, for some covered event, do not have one known level in service."""
        services = (event._service for event in self.ageing.values())
        return frozenset(name for each in services for name in each.base if not each.is_plain(name))

    @cached_property
    def seen_by_mode(self) -> list[str]:
        """The covered events that occur, or show, only as the equipment enters some mode."""
        return [name for name, each in self.events.items() if each.modes.keys() - {"ages_in"}]

    @cached_property
    def on_stays(self) -> list[str]:
        """The covered events whose use follows stays that are not all exponential."""
        applies = self.in_service and self.tree.duty and not self.tree.duty.is_markov
        return [name for name, each in self.events.items() if applies and each.modes]

    def follows_stays(self, name: str, exposure: Exposure) -> bool:
        """Whether such stays decide an event's use. Where cycles were counted, those do."""
        kind = self.ageing[name].cycle_kind if name in self.ageing else None
        return name in self.on_stays and not any(kind in step.cycling for step in exposure.steps)

    def ruled_out(
        self, exposures: Sequence[Exposure], starts: Floats | None = None, cause: str | None = None
    ) -> list[int]:
        """The positions of those exposures, of one layout, in which fixed stays let nothing fail.

        Without `starts`, they run from new.
        """
        names, duty = [cause] if cause else self.covered, self.tree.duty
        if duty is None or not all(self.follows_stays(name, exposures[0]) for name in names):
            return []
        if starts is None and self.timed & self.at_once & set(names):  # It can fail unused.
            return []
        ends = np.array([exposure.time for exposure in exposures])
        unused = np.all([is_unused(duty, self.events[n], starts, ends) for n in names], axis=0)
        return list(np.flatnonzero(unused).tolist())

    def check_used(
        self,
        failed: Sequence[tuple[Exposure, Findings]],
        starts: Floats | None = None,
        cause: str | None = None,
    ) -> None:
        """Refuses the failures that are `ruled_out`."""
        names = [cause] if cause else self.covered
        span = "by that time" if starts is None else "since the unit was last seen working"
        for row in self.ruled_out([exposure for exposure, _ in failed], starts, cause):
            failed[row][1].error(
                f"this failure is impossible under the model: by the fixed stays of the modes, "
                f"{listed(names, 5)} could not have occurred and shown {span}. The stays add up "
                "from the start of service. Widen the span to take in the mode, or state the stay "
                "as weibull or lognormal."
            )

    def check_coherent(self, found: Findings) -> bool:
        if not (coherent := self.tree.is_coherent(self.event)):
            found.error(
                f"{self.event} has not or xor below it, so it can cease, and has no lifetime. "
                "Only a pass_fail test or an estimate applies to it."
            )
        return coherent

    def probe(self, exposures: Sequence[Exposure]) -> Probe | None:
        return Probe.of(self.tree, self.event, exposures, self.covered)

    def probes(self, rows: Iterable[Counted]) -> Iterator[tuple[Probe, Floats]]:
        """Probes and counts for those of the exposures in which the event can occur."""
        for group in grouped((row for row in rows if row[1]), lambda row: row[0].layout):
            if probe := self.probe([exposure for exposure, _ in group]):
                yield probe, _column(count for _, count in group)

    def log_reliability(self, exposures: Sequence[Exposure], values: Values, draws: int) -> Floats:
        """log R since each exposure's past, of shape (exposures, draws), for any layouts."""
        result = np.zeros((len(exposures), draws))
        for rows in grouped(range(len(exposures)), lambda row: exposures[row].layout):
            if probe := self.probe([exposures[row] for row in rows]):
                result[rows] = probe.log_reliability(values, draws)
        for rows in grouped(range(len(exposures)), lambda row: id(exposures[row].past)):
            if past := exposures[rows[0]].past:
                before = np.maximum(
                    self.log_reliability([past], values, draws), -MOST_HAZARD_SURVIVED
                )
                result[rows] = np.minimum(result[rows] - before, 0.0)
        return result

    def hazards(self, rows: Iterable[Counted]) -> Counts:
        """For a tally: the rows, less their pasts."""
        rows = list(rows)
        return (*self.probes(rows), *((probe, -n) for probe, n in self.probes(_pasts(rows))))

    def survival(self, rows: Iterable[Counted]) -> list[Term]:
        """Surviving an `or` is surviving each input, so that ties no events together."""
        rows = list(rows)
        return [
            term(part, units * counts)
            for term, own in ((Survived, rows), (Entered, _pasts(rows)))
            for probe, counts in self.probes(own)
            for part, units in probe.in_series()
        ]

    def failure(self, failures: Iterable[Failure]) -> list[Term]:
        def kind(failure: Failure) -> Hashable:
            if failure.error or (failure.cause and failure.since is not None):
                return id(failure)  # Each needs its own quadrature.
            start = failure.earliest.layout if failure.has_start else failure.since
            return failure.exposure.layout, start, failure.cause

        failures = [failure for failure in failures if failure.count]
        terms = [term for group in grouped(failures, kind) if (term := self._failure_term(group))]
        return terms + self.entered((failure.exposure, failure.count) for failure in failures)

    def entered(self, rows: Iterable[Counted]) -> list[Term]:
        """For the pasts of units that failed. In parts, each would grow with its event's hazard."""
        return [Entered(*pair) for pair in self.probes(_pasts(rows))]

    def repairs_since(self, rows: Iterable[Counted]) -> Iterator[Term]:
        """For so many failures of repaired units since their pasts."""
        spans = [(exposure, exposure.past, n) for exposure, n in rows if exposure.past and n]
        for group in grouped(spans, lambda span: (span[0].layout, span[1].layout)):
            exposures, pasts, counts = zip(*group, strict=True)
            if probe := self.probe(exposures):
                yield RepairsWithin(probe, _column(counts), self.probe(pasts))

    def lifetimes(self, survivors: Sequence[Counted], failures: Sequence[Failure]) -> Likelihood:
        terms = self.survival(survivors) + self.failure(failures)
        longest = [*survivors, *((failure.latest, failure.count) for failure in failures)]
        later = (f for f in failures if f.earliest is not f.exposure.past)
        shortest = [*survivors, *((failure.earliest, failure.count) for failure in later)]
        total = sum(failure.count for failure in failures)
        tallies = [Tally(total, self.hazards(longest), self.hazards(shortest))]
        for group in grouped(failures, lambda failure: failure.cause):
            if (cause := group[0].cause) in self.covered:
                tallies.append(self._tally_of(str(cause), group, longest))
        return Likelihood(tuple(terms), tuple(tallies))

    def _tally_of(self, cause: str, failures: Sequence[Failure], rows: Sequence[Counted]) -> Tally:
        logic = self.tree.logic(self.event, self.covered)
        units = logic.events.get(cause, 0) if logic else 0
        hazards = Subject(self.tree, cause, (cause,)).hazards((e, units * n) for e, n in rows)
        return Tally(sum(failure.count for failure in failures), hazards, cause=cause)

    def _failure_term(self, group: Sequence[Failure]) -> Term | None:
        first = group[0]
        refusal = self._refusal(first)
        term = None if refusal else self._possible_term(group)
        for failure in group if term is None else ():
            failure.found.error(
                refusal or self._impossible(first), "cause" if first.cause else None
            )
        if term and self.on_stays:
            starts = np.array([f.earliest.time for f in group]) if first.has_start else None
            self.check_used([(f.exposure, f.found) for f in group], starts, first.cause)
        return term

    def _refusal(self, failure: Failure) -> str | None:
        if failure.cause is not None and failure.cause not in self.covered:
            advice = hint(failure.cause, self.covered)
            return f"cause {failure.cause!r} is not a basic event that this test covers.{advice}"
        hidden = listed(self.seen_by_mode, 5) if self.in_service else ""
        if hidden and (failure.since is None or failure.cause):
            return (
                f"in service {hidden} shows only as the mode changes, so a failure can have no "
                "exact time and no cause. Add since, or leave the event out with covers."
            )
        # A rule of quadrature would step over short stays.
        staying = listed(self.on_stays, 5)
        if staying and failure.error:
            return (
                f"in service {staying} follows fixed, Weibull or lognormal stays, so a failure "
                "time cannot be estimated from readings. State method: joint."
            )
        if staying and failure.cause and failure.since is not None and len(self.timed) > 1:
            return (
                f"in service {staying} follows fixed, Weibull or lognormal stays, so a failure "
                "cannot have both since and a cause. Leave one out, or give each event a test of "
                "its own."
            )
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
        at_once = first.cause in self.at_once and not first.exposure.time
        if first.cause and (at_once or first.cause not in self.timed):  # So at time 0.
            at_start = first.since == 0 and not first.has_start
            probe = self.probe([f.exposure.until(0) for f in group]) if at_start else None
            occurs = probe and first.cause in probe.logic.last
            return FailedAt(probe, counts, frozenset([first.cause])) if probe and occurs else None
        probe = self.probe([failure.exposure for failure in group])
        if probe is None:
            return None
        if first.since is not None and not first.cause:
            before = (
                self.probe([failure.earliest for failure in group]) if first.has_start else None
            )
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
        at_start = failure.cause in self.at_once and not failure.has_start
        later = FailedWithinOf(
            probe,
            _column([1 if at_start else failure.count]),
            self.probe([start]),
            cause=str(failure.cause),
            causes=timed,
            quadrature=self._quadrature(exposure, *rule),
        )
        new = self._possible_term([replace(failure, exposure=start, count=1)]) if at_start else None
        return OneOf.of([[later], [new]], failure.count) if new else later

    def _quadrature(self, exposure: Exposure, times: Floats, log_weights: Floats) -> Quadrature:
        nodes = zip(map(exposure.until, times), np.exp(log_weights), strict=True)
        return Quadrature(tuple((probe, np.log(weights)) for probe, weights in self.probes(nodes)))


def _pasts(rows: Iterable[Counted]) -> list[Counted]:
    return [(exposure.past, count) for exposure, count in rows if exposure.past]


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> Iterable[list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups.values()


def _column(values: Iterable[float]) -> Floats:
    return np.fromiter(values, dtype=float)[:, None]
