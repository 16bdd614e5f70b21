"""Each basic event from its prior to today: its tests, and how far they have narrowed it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from gates.advice.untested import tried_by
from gates.credit import Credit
from gates.requirement import Mission
from gates.results import Assessment, GateResult
from gates.tests_run import Test
from likelihoods.degradation.traces import Traces
from mrm.numerics.cores import cached_property
from mrm.numerics.sobol import sobol
from mrm.numerics.summary import Summary
from mrm.parameters import Values
from mrm.xp import Floats

BARELY = 0.1  # An event whose range has narrowed by less than this still rests on its prior.
_DRAWS, _COSTLY_DRAWS = 16384, 2048
_NEGLIGIBLE = 1e-4  # Of a requirement's unreliability, and of its variance.
_FIGURES = WeakKeyDictionary[GateResult, dict[object, tuple[Summary, Summary]]]()


@dataclass(frozen=True, eq=False)
class Link:
    """One test of one event. Its `failures` were seen, and `possible` ones had no known cause."""

    test: Test
    credit: Credit
    failures: int
    possible: int
    is_test: bool  # Whether the event could have failed it, in a way that counts for its design.


@dataclass(frozen=True, eq=False)
class Trace:
    """A basic event's probability in one requirement's mission, by its prior and by the evidence.

    `narrowed` is the part by which its 90% interval has shrunk, or None if it is taken as known.
    `through` are the tested events with which it shares parameters.
    """

    event: str
    requirement: int  # Numbered from 1.
    share: float  # Of that requirement's mean unreliability.
    variance_share: float
    links: tuple[Link, ...]
    through: tuple[str, ...]
    prior: Summary
    posterior: Summary
    narrowed: float | None
    is_tested: bool  # Itself, or an event that is like it.

    @property
    def rests_on_belief(self) -> bool:
        """An estimate is a belief too, however far it narrows the prior."""
        return not self.is_tested or (self.narrowed or 0) < BARELY


@dataclass(frozen=True)
class Belief:
    """The events of a requirement that rest on their priors, largest first, and their shares."""

    untested: tuple[str, ...]
    barely_narrowed: tuple[str, ...]
    unreliability_share: float
    variance_share: float


@dataclass(frozen=True, eq=False)
class Tracer:
    gate: GateResult

    @cached_property
    def links(self) -> Mapping[str, tuple[Link, ...]]:
        links: dict[str, tuple[Link, ...]] = {}
        tried = cache(tried_by)
        for (test, name, weight), credit in zip(
            self.gate._stage.weights(), self.gate.credit, strict=True
        ):
            is_test = bool(weight and credit.units) and name in tried(test)
            links[name] = *links.get(name, ()), Link(test, credit, *_failures(test, name), is_test)
        return links

    @cached_property
    def _tested_users(self) -> Mapping[str, list[str]]:
        """By an event's parameter, the events that have it and have been tested."""
        tree, users = self.gate._stage.tree, dict[str, list[str]]()
        for name in (n for n, own in self.links.items() if any(each.is_test for each in own)):
            for each in (p for p in tree.parameters[name] if p.event in tree.basic_events):
                users.setdefault(each.name, []).append(name)
        return users

    @cached_property
    def _informed(self) -> set[str]:
        terms = (term for each in self.gate._stage.applied for term in each.terms)
        return {parameter.name for term in terms for parameter in term.parameters}

    @cached_property
    def _shares(self) -> Mapping[Assessment, Mapping[str, tuple[float, float]]]:
        return {
            own: {d.event: (d.unreliability_share or 0, d.variance_share or 0) for d in own.drivers}
            for own in self.gate.requirements
        }

    def requirement_of(self, event: str) -> int | None:
        """The position of the first requirement that the event bears on."""
        return self._first_requirements.get(event)

    @cached_property
    def _first_requirements(self) -> Mapping[str, int]:
        last_first = reversed(list(enumerate(self.gate.requirements)))
        return {name: index for index, each in last_first for name in each._mission.events}

    def chances(self, event: str, within: Assessment, values: Values | None = None) -> Floats:
        """Draws of the event's own probability in a mission: its PFDavg, if that is averaged."""
        whole = within._mission
        mission = Mission.of(whole.tree, event, whole.exposure, whole.averaged)
        values = within._values if values is None else values
        most = _COSTLY_DRAWS if mission.is_costly else _DRAWS
        draws = min(most, len(within._log_reliability))
        return -np.expm1(mission.fitted(values, whole.seed).log_reliability(values, draws)) + 0.0

    def _figures(self, event: str, within: Assessment) -> tuple[Summary, Summary]:
        """By the prior and by the evidence. The sentences, the advice and the report all ask."""
        known, key = _FIGURES.setdefault(self.gate, {}), (event, within._mission.key)
        if key in known:
            return known[key]
        parameters = self.gate._stage.tree.parameters[event]
        before = after = self.chances(event, within)
        if not self._informed.isdisjoint(each.name for each in parameters):
            points = sobol(len(parameters), _DRAWS, np.random.default_rng(0))
            priors = {
                each.name: each.from_free(each.prior.free_draws(u))
                for each, u in zip(parameters, points, strict=True)
            }
            before = self.chances(event, within, priors)
        known[key] = Summary.of(before), Summary.of(after)
        return known[key]

    def trace(self, event: str, within: Assessment) -> Trace:
        parameters = self.gate._stage.tree.parameters[event]
        before, after = self._figures(event, within)
        sharers = (n for each in parameters for n in self._tested_users.get(each.name, ()))
        return Trace(
            event,
            self.gate.requirements.index(within) + 1,
            *self._shares[within].get(event, (0.0, 0.0)),
            self.links.get(event, ()),
            tuple(name for name in dict.fromkeys(sharers) if name != event),
            before,
            after,
            narrowing(before, after),
            event in within._tested,
        )

    def traces(self) -> list[Trace]:
        """Every event that a requirement depends on, in the mission of the first that does."""
        names = self.gate._stage.tree.in_order(self._first_requirements)
        return [self.trace(n, self.gate.requirements[self._first_requirements[n]]) for n in names]

    def belief(self, assessment: Assessment) -> Belief:
        shares, tested = self._shares[assessment], assessment._tested
        names = [
            name
            for name, own in shares.items()
            if max(own) > _NEGLIGIBLE
            and (name not in tested or self.trace(name, assessment).rests_on_belief)
        ]
        names.sort(key=lambda name: -max(shares[name]))
        return Belief(
            tuple(name for name in names if name not in tested),
            tuple(name for name in names if name in tested),
            *(min(sum(shares[name][side] for name in names), 1.0) for side in (0, 1)),
        )


def narrowing(before: Summary, after: Summary) -> float | None:
    """The fall in the width of the 90% interval, as a difference or as a ratio: the greater.

    Tests without failures cut the top of the range and leave its ratio. Failures do the opposite.
    """
    ends = np.maximum([[before.p05, after.p05], [before.p95, after.p95]], 1e-300)
    widths = [np.diff(each, axis=0)[0] for each in (ends, np.log(ends))]
    falls = [1 - now / then for then, now in widths if then > 0]
    return float(max(0.0, *falls)) if falls else None


def _failures(test: Test, event: str) -> tuple[int, int]:
    counted, is_alone = test.extent.failures, len(test.subject.covered) == 1
    if isinstance(read := test.likelihood.detail, Traces):
        return _past_threshold(read) * (read.subject.event == event), 0
    unexplained = counted.get(None, 0)
    return counted.get(event, 0) + unexplained * is_alone, unexplained * (not is_alone)


def _past_threshold(read: Traces) -> int:
    """The units whose last reading is on the other side of the threshold from the start."""
    start = read.start if isinstance(read.start, float) else read.start.prior.quantile(0.5)
    side = read.threshold - start
    return sum(bool(side * (each.values[-1] - read.threshold) >= 0) for each in read.traces)
