"""Completes a study's events with the priors that its elicitation supplies."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from elicitation import moments, supply
from elicitation.answers import Answers
from elicitation.downward import Branch
from elicitation.lives import LifeQuestion
from elicitation.questions import Note, Question, ask
from elicitation.shares import Panel, Shares, panel_of
from elicitation.statements import Elicitation, Expert, Point
from mrm import InputError, Intermediate, Like
from mrm.basic_events import BasicEvent
from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.units import Units
from mrm.numerics.graph import Graph
from mrm.service import Service
from mrm.structure import build_graph
from mrm.tree import Event

MAX_SHARED_DEPTH = 100  # Beliefs are shared down by recursion.

Events = Mapping[str, Event | None]  # None stands for an event whose mistakes are already noted.


@dataclass(frozen=True)
class Elicited:
    """One entry: what it says, and the parameters that it gives each basic event."""

    entry: Elicitation
    questions: tuple[Question, ...]
    shares: Shares  # Multiplied down the tree: each event's part in the entry's event.
    parameters: Mapping[str, Mapping[str, object]]
    notes: tuple[Note, ...]
    life: LifeQuestion | None = None  # In the place of any questions.
    panel: Panel | None = None


def complete(
    events: Events,
    experts: Sequence[Expert],
    entries: Mapping[int, Elicitation],
    grouped: Collection[str],
    units: Units,
    service: Service,
    found: Findings,
    min_error_factor: float | None = None,
) -> tuple[Events, tuple[Elicited, ...]]:
    """The events with their elicited parameters. Where `found` fails, incomplete ones are None.

    `grouped` are the events that have a common cause with others.
    """
    graph, faulty = build_graph(events, Findings())  # The tree reports its own mistakes.
    faulty |= {name for name, event in events.items() if event is None}
    answers = Answers(
        {expert.name: expert for expert in experts}, events.keys(), units, min_error_factor
    )
    completed, results = dict(events), []
    claimed: dict[str, int] = {}
    for index, entry in entries.items():
        place = found.at(index)
        if entry.event not in graph:
            place.error(f"unknown event {entry.event!r}.{hint(entry.event, events)}", "event")
            continue
        below = {name: events[name] for name in graph.branch(entry.event)}
        if faulty.intersection(below):
            place.give_up()
            continue
        basics = {name: event for name, event in below.items() if isinstance(event, BasicEvent)}
        if likes := {name: each.like for name, each in below.items() if isinstance(each, Like)}:
            name, other = next(iter(likes.items()))
            place.error(
                f"{name} is like {other}, so it can have no belief or share of its own. State the "
                f"belief about {other} alone.",
                "event",
            )
            continue
        supply.check_options(entry, basics.values(), place)
        for name, event in basics.items():
            supply.check(name, event, entry, service, place)
            if (first := claimed.setdefault(name, index)) != index:
                place.error(
                    f"{name} is also elicited by entry {first + 1}. {supply.AS_EVIDENCE}", "event"
                )
        branch = Branch(
            entry.event, {n: e for n, e in below.items() if isinstance(e, Intermediate)}
        )
        own_graph = Graph({name: graph[name] for name in below})
        if _is_tree(branch, own_graph, grouped, place) and (
            result := _elicit(entry, branch, basics, answers, place)
        ):
            results.append(result)
            completed |= {n: basics[n].replace(**own) for n, own in result.parameters.items()}
    if found.failed:
        return {n: None if _is_incomplete(e) else e for n, e in completed.items()}, ()
    answers.warn_of_unused(found)
    return completed, tuple(results)


def grouped_notes(results: Sequence[Elicited]) -> list[str]:
    """Each note once, with all the events that it is about."""
    events: dict[str, dict[str, None]] = {}
    for event, note in (note for result in results for note in result.notes):
        events.setdefault(note, {})[event] = None
    return [f"{listed(names)}: {note}" for note, names in events.items()]


def _is_incomplete(event: Event | None) -> bool:
    return isinstance(event, BasicEvent) and any(getattr(event, k) is None for k in event.domains)


def _is_tree(branch: Branch, graph: Graph, grouped: Collection[str], found: Findings) -> bool:
    levels: dict[str, int] = {}
    for name in graph.upwards():
        levels[name] = max((1 + levels[below] for below in graph[name]), default=0)
    if levels[branch.top] >= MAX_SHARED_DEPTH:
        found.error(f"a belief can be shared down at most {MAX_SHARED_DEPTH} levels.", "event")
        return False
    twice = [name for name in graph if len(graph.users(name)) > 1]
    twice += [name for joint in branch.joints.values() for name in joint.shared]
    if twice:
        found.error(
            f"{listed(dict.fromkeys(twice), 5)} is shared below {branch.top}, so no one share is "
            "its own. State beliefs about the events further down instead.",
            "event",
        )
    plain = ("or", "and", "at_least", "inhibit")
    joined = [n for n, j in branch.joints.items() if j.logic not in plain or j.common_cause]
    if joined := joined + [name for name in graph if name in grouped and branch.joints]:
        found.error(
            f"shares cannot pass through the order, the negation or the common cause of "
            f"{listed(joined, 5)}. State beliefs about the events further down instead.",
            "event",
        )
    return not twice and not joined


def _elicit(
    entry: Elicitation,
    branch: Branch,
    basics: Mapping[str, BasicEvent],
    answers: Answers,
    found: Findings,
) -> Elicited | None:
    if entry.keep_spread and not entry._spread_by_format and (votes := branch.uneven_votes):
        found.error(f"keep_spread cannot widen the different inputs of the vote {votes[0]}.")
    families = {name: joint.of for name, joint in branch.joints.items()}
    inputs = {name for family in families.values() for name in family}
    reading = found.at()
    rows = list(answers.shares(entry.shares, inputs, reading))
    panel = None if reading.failed else panel_of(rows, families, answers.experts, found)
    sources: list[tuple[Elicitation | Point, Findings]]
    sources = [(p, found.at("points", i)) for i, p in enumerate(entry.points or ())]
    usable = None if found.failed else panel
    asked = [
        ask(entry, s, branch, basics, usable, answers, at)
        for s, at in sources or [(entry, found.at())]
    ]
    if isinstance(life := asked[0], LifeQuestion):
        own = found.attempt(supply.supply_life, basics[entry.event], entry, life, answers.units)
        return (
            None
            if found.failed or not own
            else Elicited(entry, (), {entry.event: 1.0}, {entry.event: own}, (), life)
        )
    questions = tuple(question for question in asked if isinstance(question, Question))
    if entry.points and not found.failed:
        found.attempt(moments.demand_keys, [(q.earlier_demands, q.time) for q in questions])
    if found.failed or panel is None:
        return None

    parameters, notes = {}, [note for question in questions for note in question.notes]
    for name, event in basics.items():
        try:
            parameters[name], own_notes = supply.supply(
                name, event, entry, questions, answers.units
            )
            notes += [(name, note) for note in own_notes]
        except InputError as error:
            named = (
                p if p.key or p.place else replace(p, message=f"for {name}, {p.message}")
                for p in error.problems
            )
            found.adopt(InputError(*named))
    shares = {branch.top: 1.0}
    for parent, family in families.items():
        shares |= {name: shares[parent] * panel.shares[name] for name in family}
    if found.failed:
        return None
    return Elicited(entry, questions, shares, parameters, tuple(notes), panel=panel)
