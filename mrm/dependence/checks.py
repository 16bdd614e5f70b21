"""Checks the ways in which events depend on each other: inhibit, order and common cause."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from mrm.basic_events import BasicEvent, Bernoulli, Demand
from mrm.dependence.common_cause import CommonCause, Factor
from mrm.dependence.rewriting import copied_events
from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.units import Units
from mrm.numerics.graph import Graph
from mrm.parameters import PROBABILITY, Parameter, SameAs
from mrm.priors import Prior
from mrm.structure import NEGATING, ORDERED, Intermediate
from mrm.timed_events import TimedEvent

Events = Mapping[str, object]


def check_joint(
    name: str, joint: Intermediate, events: Events, graph: Graph, found: Findings
) -> None:
    condition = events.get(joint.of[-1])
    if joint.logic == "inhibit" and condition and not isinstance(condition, Bernoulli):
        found.error("inhibit takes an event and then its condition, a Bernoulli event.", "of")
    if joint.logic not in ORDERED:
        return
    for position, top in enumerate(joint.of):
        unit = set(graph.branch(top))
        for below in sorted(unit):
            allowed = {name} if below == top else unit
            if outside := sorted(set(graph.users(below)) - allowed):
                reason = (
                    f"it is also named under {listed(outside)}, and shared spares and shared "
                    "inputs are not supported. If those are separate units, give each its own name"
                )
            elif not (reason := _unordered(events.get(below), joint.logic, position)):
                continue
            found.error(f"{below!r} cannot be below this {joint.logic}: {reason}.", "of")


def _unordered(event: object, logic: str, position: int) -> str:
    if isinstance(event, Demand):
        return "it is a demand event"
    if isinstance(event, BasicEvent) and event.at_start and logic == "priority_and" and position:
        return "it occurs at time 0, so only the first input can hold it"
    if isinstance(event, BasicEvent) and event.modes:
        return "it depends on the operating modes"
    if isinstance(event, Intermediate) and event.logic in NEGATING:
        return f"its logic is {event.logic}"
    return ""


def check_dormancy(
    name: str, event: object, joints: Mapping[str, Intermediate], graph: Graph, found: Findings
) -> bool:
    """Whether it has a dormancy and no sequence above it. It may wait in only the nearest one."""
    if getattr(event, "dormancy", None) is None:
        return False
    above = graph.ancestors(name)
    ordered = {each for each in above & joints.keys() if joints[each].logic in ORDERED}
    sequences = sorted(each for each in ordered if joints[each].logic == "sequence")
    for sequence in sequences:
        joint = joints[sequence]
        waits = joint.copies > 1 or not {name, *above}.isdisjoint(joint.of[1:])
        if waits and (between := sorted(ordered & graph.descendants(sequence))):
            found.error(
                f"it waits in the sequence {sequence!r} from within the ordered event "
                f"{between[0]!r}, so it can have no dormancy. If you can, write one sequence.",
                "dormancy",
            )
    return not sequences


def read_factors(
    events: Events,
    groups: Mapping[int, CommonCause],
    graph: Graph,
    units: Units,
    found: Findings,
) -> list[Factor]:
    """The sound beta factors of the copies in `events`, and of `groups`. `found` is the study's."""
    factors = []
    taken: dict[str, str] = {}
    ordered = {n for n, e in events.items() if isinstance(e, Intermediate) and e.logic in ORDERED}
    stated = {
        name: Factor(name, "common_cause", event.common_cause)  # type: ignore[arg-type]
        for name, event in events.items()
        if isinstance(event, Intermediate) and event.common_cause is not None
    }
    of_groups = {i: Factor(g.name, "beta", g.beta, g.of) for i, g in groups.items()}  # type: ignore[arg-type]
    stated = {factor.owner: factor for factor in of_groups.values()} | stated

    def add(factor: Factor, members: list[str], above: set[str], place: Findings) -> None:
        source = _source(factor, stated, place)
        own_place = place if source is factor else Findings()  # A source reports its own mistakes.
        beta = PROBABILITY.settle(source.key, source.beta, units, own_place) if source else None
        for name in members:
            if (first := taken.setdefault(name, factor.owner)) != factor.owner:
                place.error(f"{name!r} has a common cause already, in {first!r}.")
            if between := sorted(graph.ancestors(name) & ordered - above):
                place.error(
                    f"a common cause cannot reach {name!r} below the ordered {between[0]!r}."
                )
        if source and beta is not None and not place.failed:
            own = (
                Parameter(source.owner, source.key, beta, PROBABILITY)
                if isinstance(beta, Prior)
                else None
            )
            factors.append(replace(factor, beta=beta, parameter=own))

    for name, event in events.items():
        if isinstance(event, Intermediate) and event.common_cause is not None:
            basics = [
                n
                for n in sorted(copied_events(graph, event))
                if isinstance(events.get(n), BasicEvent)
            ]
            add(stated[name], basics, graph.ancestors(name), found.at("events", name))
    for index, group in groups.items():
        place = found.at("common_causes", index)
        _check_group(group, events, graph, place)
        if not place.failed:
            add(of_groups[index], list(group.of), set(), place)
    return factors


def _source(factor: Factor, stated: Mapping[str, Factor], found: Findings) -> Factor | None:
    """The factor itself, or the one that it is the same as."""
    link: object = factor.beta
    if not isinstance(link, SameAs):
        return factor
    own = {f"{f.owner}.{f.key}": f for f in stated.values() if not isinstance(f.beta, SameAs)}
    if link.same_as not in own:
        found.at(factor.key).error(
            f"{link.same_as!r} is not a beta factor with a number or a prior of its own."
            f"{hint(link.same_as, own)}",
            "same_as",
        )
    return own.get(link.same_as)


def _check_group(group: CommonCause, events: Events, graph: Graph, found: Findings) -> None:
    if group.name in graph:
        found.error(f"the name {group.name!r} is taken by an event.", "name")
    for index, name in enumerate(group.of):
        if name not in graph:
            found.at("of").error(f"unknown event {name!r}.{hint(name, graph)}", index)
        elif isinstance(events.get(name), Intermediate):
            found.at("of").error(f"{name!r} is not a basic event.", index)
    members = [events[name] for name in group.of if isinstance(events.get(name), BasicEvent)]
    if len({TimedEvent if isinstance(each, TimedEvent) else type(each) for each in members}) > 1:
        found.error(
            "its events must be all timed, all Bernoulli, all on demand or all strengths.", "of"
        )
