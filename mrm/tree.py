"""The fault tree: named events, joined, checked and converted to one set of units."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from mrm.basic_events import BasicEvent, Bernoulli, Demand
from mrm.dependence.checks import check_dormancy, check_joint, read_factors
from mrm.dependence.common_cause import CommonCause, Factor
from mrm.dependence.dependent_leaves import Logic
from mrm.dependence.duty_cycle import DutyCycle
from mrm.dependence.rewriting import Rewriter
from mrm.inputs.errors import Findings, hint, nearest
from mrm.inputs.units import Units
from mrm.numerics.cores import cached_property
from mrm.numerics.graph import Graph
from mrm.parameters import Parameter, Values
from mrm.priors import Prior
from mrm.records import mapping, tagged
from mrm.service import Service
from mrm.sharing import USE_KEYS, Like, Settler, Statement
from mrm.strength import Strength
from mrm.structure import NEGATING, ORDERED, Intermediate, build_graph
from mrm.timed_events import ArrheniusWeibull, Exponential, LognormalLife, Weibull

Event = BasicEvent | Intermediate | Like

MODELS: dict[str, type[BasicEvent]] = {
    "bernoulli": Bernoulli,
    "demand": Demand,
    "exponential": Exponential,
    "weibull": Weibull,
    "lognormal": LognormalLife,
    "arrhenius_weibull": ArrheniusWeibull,
    "strength": Strength,
}


def read_event(given: object) -> Event:
    if isinstance(given, BasicEvent | Intermediate | Like):
        return given
    if isinstance(given, Prior):
        raise ValueError("that is a prior. The lognormal event is LognormalLife")
    fields = mapping(given)
    if "like" in fields:
        return read_like(fields)
    if "model" not in fields and ("of" in fields or nearest("logic", fields, cutoff=0.75)):
        return Intermediate(**fields)
    return tagged(fields, "model", MODELS)


def read_like(fields: Mapping[str, object]) -> Like:
    found = Findings()
    of_models = {"model"}.union(*(kind.model_fields for kind in MODELS.values()))
    for key in (key for key in fields if key in of_models and key not in USE_KEYS):
        found.error(
            f"an event that is like another takes its {key} too. Leave {key} out; or give this "
            f"event a model, and share single parameters as in {{same_as: {fields['like']}.KEY}}.",
            key,
        )
    found.raise_errors()
    return Like.read(fields)


@dataclass(frozen=True, eq=False)
class FaultTree:
    """Checked events, in bare numbers of `units`. Edges of `graph` run from an event to its inputs.

    While a faulty study is being checked, `events` lacks those with a mistake in or below them.
    """

    events: Mapping[str, BasicEvent | Intermediate]
    graph: Graph
    units: Units
    versions: Mapping[str, int] = field(default_factory=dict)  # Of the redesigned events.
    factors: tuple[Factor, ...] = ()
    duty: DutyCycle | None = None
    service: Service = field(default_factory=Service)
    stated: Mapping[str, Statement] = field(default_factory=dict)  # The basic events, as written.
    min_error_factor: float | None = None

    @classmethod
    def build(
        cls,
        stated: Mapping[str, Event | None],
        units: Units,
        found: Findings,
        groups: Mapping[int, CommonCause],
        modes: object,
        service: Service | None = None,
        min_error_factor: float | None = None,
    ) -> FaultTree:
        """Join and check events. None stands for an event whose mistakes are already noted."""
        graph, faulty = build_graph(stated, found.at("events"))
        duty = DutyCycle.read(modes, units, found)
        service = service or Service(units.service)
        places = {name: found.at("events", name) for name in stated}
        basics = {name: e for name, e in stated.items() if isinstance(e, BasicEvent | Like)}
        joints = {name: e for name, e in stated.items() if isinstance(e, Intermediate)}
        for name, basic in basics.items():
            duty.check(basic, places[name])
        settled = Settler(
            basics, {}, places, stated, joints, {}, units, service, min_error_factor
        ).settle()
        checked: dict[str, BasicEvent | Intermediate] = {**joints, **settled}
        for name in (name for name in joints if name not in faulty):
            check_joint(name, joints[name], checked, graph, places[name])
        models = {each.like for each in basics.values() if isinstance(each, Like)}
        for name, event in settled.items():
            is_idle = check_dormancy(name, event, joints, graph, places[name])
            if is_idle and name not in models and getattr(basics[name], "dormancy", None):
                places[name].warn("it waits in no sequence, so its dormancy changes nothing.")
        events = {n: checked[n] for n in stated if n in checked and not places[n].failed}
        faulty |= stated.keys() - events.keys()
        joined = {name: event for name, event in events.items() if name not in faulty}
        factors = read_factors(joined, groups, graph, units, found)
        unusable = faulty | graph.ancestors(*faulty)
        sound = {name: event for name, event in events.items() if name not in unusable}
        return cls(
            sound,
            graph,
            units,
            {},
            tuple(factors),
            duty,
            service,
            basics,
            min_error_factor,
        )

    @cached_property
    def basic_events(self) -> Mapping[str, BasicEvent]:
        return {name: e for name, e in self.events.items() if isinstance(e, BasicEvent)}

    @cached_property
    def joints(self) -> Mapping[str, Intermediate]:
        return {name: e for name, e in self.events.items() if isinstance(e, Intermediate)}

    @cached_property
    def parameters(self) -> Mapping[str, tuple[Parameter, ...]]:
        """The uncertain parameters behind each basic event, and each owner of a beta factor."""
        of_events = {
            name: tuple(dict.fromkeys(event._parameters.values()))
            for name, event in self.basic_events.items()
        }
        return of_events | {f.owner: (f.parameter,) if f.parameter else () for f in self.factors}

    @cached_property
    def labelled(self) -> Mapping[str, Parameter]:
        """Each uncertain parameter once, under the name that results give it.

        That is its owner's, unless the owner has been redesigned and only others still use it.
        """
        labels: dict[Parameter, str] = {}
        for name, own in self.parameters.items():
            for each in own:
                replaced = each.version != self.version(each.event)
                labels.setdefault(each, f"{name}.{each.key}" if replaced else each.label)
        return {label: parameter for parameter, label in labels.items()}

    @cached_property
    def cycle_kinds(self) -> Mapping[str, str]:
        """The kind of cycle of each event that counts any."""
        kinds = ((name, getattr(e, "cycle_kind", None)) for name, e in self.basic_events.items())
        return {name: kind for name, kind in kinds if kind}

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
        names = self.in_order(self.graph.branch(name))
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

    @cached_property
    def has_chains(self) -> bool:
        """Whether more than two lives must end in order, which makes every draw costly."""
        ordered = {name: joint for name, joint in self.joints.items() if joint.logic in ORDERED}
        return any(
            len(joint.of) * joint.copies > 2
            or not ordered.keys().isdisjoint(self.graph.descendants(name))
            for name, joint in ordered.items()
        )

    @cached_property
    def longest_chain(self) -> int:
        """The most inputs and copies of an ordered event. A draw costs more with each."""
        ordered = (joint for joint in self.joints.values() if joint.logic in ORDERED)
        return max((len(joint.of) * joint.copies for joint in ordered), default=0)

    def is_coherent(self, name: str) -> bool:
        """Whether the event, once it has occurred, stays so as more events occur."""
        below = set(self.graph.branch(name))
        return all(self.joints[each].logic not in NEGATING for each in below & self.joints.keys())

    def own_values(self, name: str, values: Values) -> Values:
        """One basic event's parameters by their own names, the known ones included."""
        return self.basic_events[name].own_values(values)

    def version(self, name: str) -> int:
        return self.versions.get(name, 1)

    def with_events_of(self, other: FaultTree, names: Collection[str]) -> FaultTree:
        """This tree, with some basic events in the versions that another has."""
        events = {**self.events, **{name: other.events[name] for name in names}}
        versions = {**self.versions, **{name: other.version(name) for name in names}}
        return replace(self, events=events, versions=versions)

    def followers(self, names: Collection[str]) -> dict[str, str]:
        """The other events that are like any of these, however indirectly, each with that one."""
        leaders = {name: name for name in names}
        likes = Graph({n: [e.like] for n, e in self.stated.items() if isinstance(e, Like)})
        pending = list(names)
        while pending:
            name = pending.pop()
            for other in (each for each in likes.users(name) if each not in leaders):
                leaders[other] = leaders[name]
                pending.append(other)
        return {name: leader for name, leader in leaders.items() if name not in names}

    def redesigned(self, new: Mapping[str, Statement], places: Mapping[str, Findings]) -> FaultTree:
        """This tree with the next versions of some basic events, as far as those are sound."""
        versions = {name: self.version(name) + 1 for name in new}
        settled = Settler(
            new,
            self.basic_events,
            places,
            self.graph,
            self.joints,
            versions,
            self.units,
            self.service,
            self.min_error_factor,
        ).settle()
        return replace(
            self,
            events={**self.events, **settled},
            versions={**self.versions, **{name: versions[name] for name in settled}},
            stated={**self.stated, **{name: new[name] for name in settled}},
        )
