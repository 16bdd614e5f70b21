"""Design changes: a basic event gets a new version, with its own prior."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import networkx as nx

from mrm.basic_events import BasicEvent
from mrm.inputs.errors import Findings
from mrm.records import Probability, Record, Text, checked, each, mapping, tagged
from mrm.structure import ORDERED
from mrm.timed_events import TimedEvent
from mrm.tree import MODELS, FaultTree


def _version(value: object) -> BasicEvent | Mapping[str, Any]:
    if isinstance(value, BasicEvent) or "model" in mapping(value):
        return tagged(value, "model", MODELS)
    if not value:
        raise ValueError("it needs the new version, or the parameters that differ")
    return mapping(value)


class Change(Record):
    """`event` is redesigned `to` a new basic event; or, without a model, to some new parameters.

    `carry_over` is the part of the earlier evidence on it that holds for the new version.
    """

    event: Text
    to: Annotated[BasicEvent | Mapping[str, Any], checked(_version)]
    carry_over: Probability


Changes = Annotated[tuple[Change, ...], checked(each(Change.read))]


def redesigned(tree: FaultTree, changes: Sequence[Change], found: Findings) -> FaultTree:
    """The tree after those of the changes that are sound."""
    seen = set()
    for index, change in enumerate(changes):
        place = found.at("changes", index)
        if not tree.require(change.event, "event", place):
            continue
        old = tree.basic_events.get(change.event)
        if old is None or change.event in seen:
            reason = (
                "is changed twice here" if old else "is not a basic event; change those below it"
            )
            place.error(f"{change.event!r} {reason}.", "event")
            continue
        seen.add(change.event)
        new = place.at("to").attempt(_new_version, old, change.to)
        settled = new and new.settled(tree.units, place.at("to"))
        if new and tree.duty:
            tree.duty.check(new, place.at("to"))
        if new and _is_tied(tree, change.event) and _nature(new) != _nature(old):
            place.error(
                "a common cause, an order or an inhibit depends on this event, so it must keep "
                "its kind and its modes.",
                "to",
            )
        if settled and not place.failed:
            tree = tree.redesigned(change.event, settled)
    return tree


def _new_version(old: BasicEvent, to: BasicEvent | Mapping[str, Any]) -> BasicEvent:
    if isinstance(to, BasicEvent):
        return to.model_copy(update={"label": to.label or old.label})
    return old.replace(**to)


def _is_tied(tree: FaultTree, name: str) -> bool:
    above = (tree.joints.get(each) for each in nx.ancestors(tree.graph, name))
    ordered = any(joint and joint.logic in (*ORDERED, "inhibit") for joint in above)
    return ordered or any(name in factor.members for factor in tree.factors)


def _nature(event: BasicEvent) -> tuple[type, bool]:
    return TimedEvent if isinstance(event, TimedEvent) else type(event), bool(event.modes)
