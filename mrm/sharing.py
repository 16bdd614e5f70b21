"""Gives basic events their parameters, which `like` and `same_as` let them share."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from mrm.ageing import AgeingEvent, Conditions, CycleRate
from mrm.basic_events import MODE_KEYS, UPKEEP, BasicEvent
from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.units import Units
from mrm.parameters import Parameter, SameAs, Uncertain
from mrm.priors import Prior
from mrm.priors.widening import at_least
from mrm.provenance import SOURCE_KEYS, FmecaRows, Readiness, Sourced
from mrm.records import Names, PositiveAmount, Text
from mrm.service import Service, lowest, read_own_levels
from mrm.timed_events import TimedEvent

Slot = tuple[str, str]  # An event, and the key of one of its parameters.

DESCRIBING_KEYS = ("label", "trl", "fmeca", *SOURCE_KEYS)  # They change no result.
# The keys that say how an event is used, and not what it is.
USE_KEYS = (*DESCRIBING_KEYS, "conditions", "cycle_rate", *MODE_KEYS, "proof_test", *UPKEEP)
_ALIKE_KEYS = ({"p", "base"}, {"scale", "median", "b"}, {"mttf", "mtbf"}, {"beta", "common_cause"})


class Like(Sourced):
    """A basic event with the model and the very parameters of another. Given those, it fails alone.

    The other keys say where its use differs. An anchor holds under the other's use.
    """

    like: Text
    label: Text | None = None
    trl: Readiness | None = None
    fmeca: FmecaRows | None = None
    conditions: Conditions | None = None
    cycle_rate: CycleRate | None = None
    ages_in: Names | None = None
    demanded_by: Names | None = None
    shows_in: Names | None = None
    dormancy: Uncertain | None = None
    proof_test: PositiveAmount | None = None
    proof_coverage: Uncertain | None = None
    repair: Uncertain | None = None

    @property
    def use(self) -> dict[str, Any]:
        return {key: value for key, value in self if key != "like" and value is not None}


@dataclass(frozen=True)
class Reused:
    """An event as it was stated, put to another `use`. Design changes make these."""

    event: BasicEvent
    use: Mapping[str, Any]


Statement = BasicEvent | Like | Reused


def original(name: str, stated: Mapping[str, Statement]) -> Reused:
    """What an event amounts to, past any events that it is like."""
    use: dict[str, Any] = {}
    while True:
        each = stated[name]
        if isinstance(each, BasicEvent):
            return Reused(each, use)
        conditions = {**each.use.get("conditions", {}), **use.get("conditions", {})}
        use = {**each.use, **use, **({"conditions": conditions} if conditions else {})}
        if isinstance(each, Reused):
            return Reused(each.event, use)
        name = each.like


def _are_alike(event: BasicEvent, key: str, other: BasicEvent, other_key: str) -> bool:
    """Whether two parameters can be one number."""
    own, its = event.domains[key], other.domains[other_key]
    measures = {getattr(each, "_measure", "") for each in (event, other)}
    key, other_key = event.place_of(key, Findings())[0], other.place_of(other_key, Findings())[0]
    if key != other_key and not UPKEEP.keys().isdisjoint({key, other_key}):
        return False
    if own.dimension != its.dimension or (own.dimension == "measure" and len(measures) > 1):
        return False
    return (key, own) == (other_key, its) or any({key, other_key} <= keys for keys in _ALIKE_KEYS)


def _with_least_spread(event: BasicEvent, factor: float) -> BasicEvent:
    """On what says how likely it is. A life gets the factor that gives its hazard this one."""
    keys = [key for key in ("p", "base", "per_demand", "per_time") if key in event.domains]
    if isinstance(event, TimedEvent):
        keys = [event.location_key]
        shape = getattr(event, event.shape_key) if event.shape_key else 1.0
        if keys != ["p"] and not isinstance(shape, SameAs):
            middle = float(shape.quantile(0.5)) if isinstance(shape, Prior) else shape
            factor **= min(1 / event.slope({event.shape_key or "": middle}), 10)
    priors = {key: own for key in keys if isinstance(own := getattr(event, key), Prior)}
    return event.model_copy(
        update={
            key: at_least(own, factor, event.domains[key].high == 1) for key, own in priors.items()
        }
    )


@dataclass(frozen=True, eq=False)
class Settler:
    """Settles the `new` events, which may borrow from each other and from those that are `known`.

    Each has its findings in `places`. `names` are those of all events, faulty ones too.
    """

    new: Mapping[str, Statement]
    known: Mapping[str, BasicEvent]
    places: Mapping[str, Findings]
    names: Collection[str]
    joints: Collection[str]
    versions: Mapping[str, int]
    units: Units
    service: Service
    min_error_factor: float | None = None

    def settle(self) -> dict[str, BasicEvent]:
        """The sound ones, in the study's units and with their parameters."""
        own = {
            name: self._own(name, each)
            for name, each in self.new.items()
            if not isinstance(each, Like)
        }
        events = {**self.known, **own}
        for name in own:
            events[name] = self._with_borrowed(name, events)
        settled = {name: events[name] for name in own if not self.places[name].failed}
        events = {**{n: e for n, e in self.known.items() if n not in self.new}, **settled}
        for name in self.new.keys() - own.keys():
            self._settle_like(name, events)
        return {name: events[name] for name in self.new if name in events}

    def _own(self, name: str, stated: BasicEvent | Reused) -> BasicEvent:
        given, found = stated.event if isinstance(stated, Reused) else stated, self.places[name]
        event, version = given.settled(self.units, found), self.versions.get(name, 1)
        if self.min_error_factor and not found.failed:
            event = _with_least_spread(event, self.min_error_factor)
        event._parameters = {
            key: Parameter(name, key, prior, domain, version)
            for key, domain in event.domains.items()
            if isinstance(prior := getattr(event, key), Prior)
        }
        if isinstance(event, AgeingEvent) and not found.failed:
            key = "conditions" if given is stated else "stated conditions"
            self._serve(event, name, self.service, event.conditions, key)
            for stress in event.stresses:
                if min(map(lowest, event._service.levels_of(stress))) <= 0:
                    found.error(f"{event.needs_above_zero(stress)} all through service.")
        if isinstance(stated, Reused) and not found.failed:
            return self._reused(name, event, stated.use)
        return event

    def _serve(
        self,
        event: AgeingEvent,
        name: str,
        service: Service,
        conditions: Mapping[str, object] | None,
        key: str = "conditions",
    ) -> None:
        place, version = self.places[name].at("conditions"), self.versions.get(name, 1)
        own = read_own_levels(
            conditions or {}, event.stresses, self.service, self.units, place, name, key, version
        )
        # Steps that made no difference were dropped, and a level for each brings them back.
        steps = service.steps or tuple((share, service.base) for share, _ in self.service.steps)
        event._service = Service(service.base, steps).with_own(own).of(event.stresses)
        levels = [*event._service.parameters, *(event._anchor or Service()).parameters]
        event._parameters = {
            **{key: own for key, own in event._parameters.items() if key in event.domains},
            **{level.name: level for level in levels},
        }

    def _reused(self, name: str, other: BasicEvent, use: Mapping[str, Any]) -> BasicEvent:
        found = self.places[name]
        for key in use:
            if key not in type(other).model_fields:
                found.error(f"the model of the event that it is like takes no {key}.", key)
        if found.failed:
            return other
        event = other.model_copy(update=use)
        event._check(found)
        if not (isinstance(event, AgeingEvent) and isinstance(other, AgeingEvent)):
            return event
        event = self._with_own_upkeep(name, event, use)
        if "cycle_rate" in use and other.cycle_rate is None:
            found.error("the event that it is like counts no cycles.", "cycle_rate")
        elif "cycle_rate" in use:
            rate = event.settled_cycle_rate(self.units, found)["cycle_rate"]
            keeps_kind = isinstance(other.cycle_rate, Mapping) and not isinstance(rate, Mapping)
            rate = {other.cycle_kind: rate} if keeps_kind else rate
            event = event.model_copy(update={"cycle_rate": rate})
            event._wear *= (event.cycles_in_service or 1.0) / other.cycles_in_service
        if "conditions" in use:
            event._anchor = (other._anchor or other._service) if other.anchored else None
            self._serve(event, name, other._service, use["conditions"])
        return event

    def _with_own_upkeep(
        self, name: str, event: AgeingEvent, use: Mapping[str, Any]
    ) -> AgeingEvent:
        found, version = self.places[name], self.versions.get(name, 1)
        own = {k: UPKEEP[k].settle(k, use[k], self.units, found) for k in UPKEEP if k in use}
        parameters = {key: each for key, each in event._parameters.items() if key not in own} | {
            key: Parameter(name, key, prior, UPKEEP[key], version)
            for key, prior in own.items()
            if isinstance(prior, Prior)
        }
        if "proof_test" in use:
            own["proof_test"] = found.convert("proof_test", use["proof_test"], self.units.time)
        event = event.model_copy(update=own)
        event._parameters = parameters
        return event

    def _settle_like(self, name: str, events: dict[str, BasicEvent]) -> None:
        chain: dict[str, Like] = {}
        while name not in events and isinstance(like := self.new.get(name), Like):
            if self.places[name].failed:
                break
            if name in chain:
                loop = " -> ".join([*list(chain)[list(chain).index(name) :], name])
                self.places[name].error(
                    f"like goes round in a loop: {loop}. Give one of them a model.", "like"
                )
                break
            chain[name] = like
            self._check_named(like.like, self.places[name], "like")
            name = like.like
        for name, like in reversed(chain.items()):
            found = self.places[name]
            if like.like not in events:
                found.give_up()
                continue
            other = events[like.like]
            event = self._reused(name, other, {"label": None, "trl": None, "fmeca": (), **like.use})
            kept = getattr(other, "conditions", None) or {}
            if kept := [stress for stress in kept if stress not in (like.conditions or ())]:
                found.warn(
                    f"it takes the {listed(kept)} of {like.like}, and not the study's. State its "
                    f"own under conditions."
                )
            if not found.failed:
                events[name] = event

    def _check_named(self, name: str, found: Findings, key: str) -> None:
        if name not in self.names:
            found.error(f"unknown event {name!r}.{hint(name, self.names)}", key)
        elif name in self.joints:
            found.error(
                f"{name!r} is an intermediate event, which has no model to share. Name a basic "
                "event below it; or for several like assemblies, use copies.",
                key,
            )

    def _with_borrowed(self, name: str, events: Mapping[str, BasicEvent]) -> BasicEvent:
        event, found = events[name], self.places[name]
        for key, domain in event.domains.items():
            if not isinstance(link := getattr(event, key), SameAs):
                continue
            written, place = event.place_of(key, found)
            if (source := self._source((name, key), link, events, place.at(written))) is None:
                found.give_up()
                continue
            value = getattr(events[source[0]], source[1])
            parameters = dict(event._parameters)
            if isinstance(value, Prior):
                parameters[key] = events[source[0]]._parameters[source[1]]
            elif value == domain.excluded:
                place.at(written).error(f"{link.same_as} is {value:g}, which {key} cannot be.")
            event = event.model_copy(update={key: value})
            event._parameters = parameters
        return event

    def _source(
        self, start: Slot, link: SameAs, events: Mapping[str, BasicEvent], found: Findings
    ) -> Slot | None:
        """The parameter at the end of a chain. Only its first link is reported here."""
        self._check_named(link.source[0], found, "same_as")
        route, slot = {start: None}, link.source
        while slot not in route:
            route[slot] = None
            name, key = slot
            if isinstance(like := self.new.get(name), Like):
                slot = like.like, key
                continue
            if name not in events:
                return None
            if key not in events[name].domains:
                if key == link.source[1]:
                    advice = hint(key, events[name].domains)
                    found.error(f"{name} has no parameter {key!r}.{advice}", "same_as")
                return None
            if not _are_alike(events[start[0]], start[1], events[name], key):
                found.error(
                    f"{start[1]} and {name}.{key} are different kinds of quantity, so they cannot "
                    f"be one number. Name another event's {start[1]}, or give this a prior.",
                    "same_as",
                )
                return None
            if not isinstance(value := getattr(events[name], key), SameAs):
                return None if value is None else slot
            slot = value.source
        if slot == start:
            loop = " -> ".join(".".join(each) for each in (*route, start))
            found.error(
                f"same_as goes round in a loop: {loop}. Give one of them a number or a prior.",
                "same_as",
            )
        return None
