"""Splits the parameters into the blocks that the evidence connects."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from likelihoods.terms import Term
from mrm.numerics.cores import cached_property
from mrm.numerics.graph import Groups
from mrm.parameters import Parameter, Values
from mrm.priors import Mixture, Prior
from mrm.timed_events import TimedEvent
from mrm.tree import FaultTree
from mrm.xp import Array, Floats


class Stream(IntEnum):
    """Separate streams of random numbers."""

    SAMPLE = 0
    RESAMPLE = 1
    ADAPT = 2
    NUTS = 3


@dataclass(frozen=True)
class Block:
    """Parameters whose posterior is independent of all others, and the terms that inform them.

    Arrays of free coordinates have one row for each parameter.
    """

    parameters: tuple[Parameter, ...]
    terms: tuple[Term, ...]

    @cached_property
    def events(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(parameter.owner for parameter in self.parameters))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @cached_property
    def located(self) -> dict[str, TimedEvent]:
        """The timed events of its terms, by the names of the parameters that set their lives."""
        probes = (probe for term in self.terms for probe in term.probes)
        events = (probe.tree.basic_events[name] for probe in probes for name in probe.events)
        return {
            own.name: event
            for event in events
            if isinstance(event, TimedEvent) and (own := event._parameters.get(event.location_key))
        }

    def named(self, values: Floats) -> dict[str, Floats]:
        return dict(zip(self.names, values, strict=True))

    @cached_property
    def fingerprint(self) -> int:
        """Seeds the block's draws, so that they do not change with the rest of the study."""
        return int.from_bytes(hashlib.sha256("\n".join(self.names).encode()).digest()[:16])

    def rng(self, seed: int, stream: Stream, *more: int) -> np.random.Generator:
        return np.random.default_rng([seed, self.fingerprint, stream, *more])

    @cached_property
    def frame(self) -> tuple[Floats, Floats]:
        """The centre and the spread of the prior on each free coordinate, as columns."""
        levels, priors = np.array([0.16, 0.5, 0.84]), (each.prior for each in self.parameters)
        points = [
            p.free_quantile(levels) if isinstance(p, Mixture) else p.free_draws(levels)
            for p in priors
        ]
        low, centre, high = np.array(points).T
        return centre[:, None], (high - low)[:, None] / 2

    def __len__(self) -> int:
        return len(self.parameters)

    def prior_quantiles(self, points: Floats) -> Floats:
        pairs = zip(self.parameters, points, strict=True)
        return np.array([parameter.prior.free_draws(u) for parameter, u in pairs])

    def values(self, free: Array) -> dict[str, Array]:
        return {p.name: p.from_free(free[row]) for row, p in enumerate(self.parameters)}

    def bound(self, free: Floats) -> Floats:
        """The same values, as a row for each parameter."""
        return np.array(list(self.values(free).values()))

    def log_prior(self, free: Array) -> Array:
        return sum(p.prior.free_log_density(free[row]) for row, p in enumerate(self.parameters))

    def term_values(self, free: Floats) -> Values:
        """All that its terms need."""
        return self.values(free)

    def log_likelihood(self, free: Floats) -> Floats:
        return log_likelihood(self.terms, self.term_values(free), free.shape[1])

    def by_event(self, whole_tests: bool) -> tuple[list[Block], tuple[Term, ...]]:
        """A block for each event with the terms on it alone, and the terms that connect them.

        With `whole_tests`, the survivors of a system test stay with its failures. Alone they would
        pull every event one way, for the failures to pull it back.
        """

        def connects(term: Term) -> bool:
            return len(_events_of(term)) > 1 or (whole_tests and term.of_joint_test)

        own = [term for term in self.terms if not connects(term)]
        return _split(self.parameters, own), tuple(filter(connects, self.terms))


def log_likelihood(terms: Iterable[Term], values: Values, draws: int) -> Floats:
    with np.errstate(over="ignore"):
        return sum((term.over_draws(values, draws) for term in terms), np.zeros(draws))


def split(
    tree: FaultTree, terms: Sequence[Term], priors: Mapping[str, Prior] | None = None
) -> list[Block]:
    """The blocks of a tree under some evidence, with any of its `priors` replaced.

    An event without evidence is its own block. An event's earlier version is kept only where
    evidence ties it to an event of today.
    """
    current = {p.name: p for p in tree.labelled.values()}
    every = current | {
        p.name: p for term in terms for p in term.parameters if p.name not in current
    }
    every |= {name: replace(every[name], prior=prior) for name, prior in (priors or {}).items()}
    found = _split(list(every.values()), [term for term in terms if term.parameters])
    return [block for block in found if block.parameters[0].name in current]


def _split(parameters: Sequence[Parameter], terms: Sequence[Term]) -> list[Block]:
    joined = Groups[str]()
    for term in terms:
        joined.join(*_events_of(term))
    members: dict[str, tuple[list[Parameter], list[Term]]] = {}
    for parameter in parameters:
        members.setdefault(joined[parameter.owner], ([], []))[0].append(parameter)
    for term in terms:
        members[joined[term.parameters[0].owner]][1].append(term)
    return [Block(tuple(own), tuple(informing)) for own, informing in members.values()]


def _events_of(term: Term) -> set[str]:
    return {parameter.owner for parameter in term.parameters}
