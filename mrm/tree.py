"""The fault tree: named events, joined, checked and converted to one set of units."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import networkx as nx

from mrm.basic_events import BasicEvent, Bernoulli, Demand
from mrm.dependence.checks import check_joint, read_factors
from mrm.dependence.common_cause import CommonCause, Factor
from mrm.dependence.dependent_leaves import Logic
from mrm.dependence.duty_cycle import DutyCycle
from mrm.dependence.rewriting import Rewriter
from mrm.inputs.errors import Findings, hint, nearest
from mrm.inputs.units import Units
from mrm.parameters import PROBABILITY, Parameter, Values, owner
from mrm.priors import Prior
from mrm.records import mapping, tagged
from mrm.structure import NEGATING, Intermediate, build_graph
from mrm.timed_events import ArrheniusWeibull, Exponential, LognormalLife, Weibull

Event = BasicEvent | Intermediate

MODELS: dict[str, type[BasicEvent]] = {
    "bernoulli": Bernoulli,
    "demand": Demand,
    "exponential": Exponential,
    "weibull": Weibull,
    "lognormal": LognormalLife,
    "arrhenius_weibull": ArrheniusWeibull,
}


def read_event(given: object) -> Event:
    if isinstance(given, BasicEvent | Intermediate):
        return given
    if isinstance(given, Prior):
        raise ValueError("that is a prior. The lognormal event is LognormalLife")
    fields = mapping(given)
    if "model" not in fields and ("of" in fields or nearest("logic", fields, cutoff=0.75)):
        return Intermediate(**fields)
    return tagged(fields, "model", MODELS)


@dataclass(frozen=True, eq=False)
class FaultTree:
    """Checked events, in bare numbers of `units`. Edges of `graph` run from an event to its inputs.

    While a faulty study is being checked, `events` lacks those with a mistake in or below them.
    """

    events: Mapping[str, Event]
    graph: nx.DiGraph
    units: Units
    versions: Mapping[str, int] = field(default_factory=dict)  # Of the redesigned events.
    factors: tuple[Factor, ...] = ()
    duty: DutyCycle | None = None

    @classmethod
    def build(
        cls,
        stated: Mapping[str, Event | None],
        units: Units,
        found: Findings,
        groups: Mapping[int, CommonCause],
        modes: object,
    ) -> FaultTree:
        """Join and check events. None stands for an event whose mistakes are already noted."""
        graph, faulty = build_graph(stated, found.at("events"))
        duty = DutyCycle.read(modes, units, found)
        events: dict[str, Event] = {}
        for name, event in stated.items():
            place = found.at("events", name)
            if isinstance(event, BasicEvent):
                duty.check(event, place)
                event = event.settled(units, place)
            elif event and name not in faulty:
                check_joint(name, event, stated, graph, place)
            if event is None or place.failed:
                faulty.add(name)
            else:
                events[name] = event
        joined = {name: event for name, event in events.items() if name not in faulty}
        factors = read_factors(joined, groups, graph, units, found)
        unusable = set().union(*nx.bfs_layers(graph.reverse(copy=False), faulty))
        sound = {name: event for name, event in events.items() if name not in unusable}
        return cls(sound, nx.freeze(graph), units, factors=tuple(factors), duty=duty)

    @cached_property
    def basic_events(self) -> Mapping[str, BasicEvent]:
        return {name: e for name, e in self.events.items() if isinstance(e, BasicEvent)}

    @cached_property
    def joints(self) -> Mapping[str, Intermediate]:
        return {name: e for name, e in self.events.items() if isinstance(e, Intermediate)}

    @cached_property
    def parameters(self) -> Mapping[str, tuple[Parameter, ...]]:
        """The uncertain parameters of each basic event, and of each owner of a beta factor."""
        of_events = {
            name: tuple(
                Parameter(name, key, prior, domain, self.version(name))
                for key, domain in event.domains.items()
                if isinstance(prior := getattr(event, key), Prior)
            )
            for name, event in self.basic_events.items()
        }
        return of_events | {
            f.owner: (Parameter(f.owner, f.key, f.beta, PROBABILITY),)
            if isinstance(f.beta, Prior)
            else ()
            for f in self.factors
        }

    @cached_property
    def _order(self) -> Mapping[str, int]:
        return {name: index for index, name in enumerate(self.graph)}

    def in_order(self, names: Collection[str]) -> list[str]:
        return sorted(names, key=self._order.__getitem__)

    def require(self, name: str, key: str | int, found: Findings) -> bool:
        """Whether an event exists and is usable. If not, `found` fails."""
        if name not in self.graph:
            found.error(f"unknown event {name!r}.{hint(name, self.graph)}", key)
        elif name not in self.events:
            found.give_up()
        return name in self.events

    def below(self, name: str) -> Mapping[str, BasicEvent]:
        """The basic events that an event depends on. A basic event depends on itself."""
        names = self.in_order({name} | nx.descendants(self.graph, name))
        return {below: self.basic_events[below] for below in names if below in self.basic_events}

    def logic(self, name: str, active: Collection[str]) -> Logic | None:
        """The logic of an event when only `active` basic events can occur; None if it cannot."""
        key = name, frozenset(active)
        if key not in self._logics:
            rewriter = Rewriter(self.graph, self.joints, self.basic_events, self.factors, key[1])
            self._logics[key] = rewriter.logic(name)
        return self._logics[key]

    @cached_property
    def _logics(self) -> dict[tuple[str, frozenset[str]], Logic | None]:
        return {}

    def is_coherent(self, name: str) -> bool:
        """Whether the event, once it has occurred, stays so as more events occur."""
        below = {name} | nx.descendants(self.graph, name)
        return all(self.joints[each].logic not in NEGATING for each in below & self.joints.keys())

    def own_values(self, name: str, values: Values) -> Values:
        """One basic event's parameters by their own names, the known ones included."""
        return self.basic_events[name].own_values(owner(name, self.version(name)), values)

    def version(self, name: str) -> int:
        return self.versions.get(name, 1)

    def with_events_of(self, other: FaultTree, names: Collection[str]) -> FaultTree:
        """This tree, with some basic events in the versions that another has."""
        events = {**self.events, **{name: other.events[name] for name in names}}
        versions = {**self.versions, **{name: other.version(name) for name in names}}
        return replace(self, events=events, versions=versions)

    def redesigned(self, name: str, event: BasicEvent) -> FaultTree:
        """This tree with the next version of a basic event, already in its units."""
        versions = {**self.versions, name: self.version(name) + 1}
        return replace(self, events={**self.events, name: event}, versions=versions)
