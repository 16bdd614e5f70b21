"""The changes that the forms for tests and experts make to a study. It need not be sound."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from itertools import count
from pathlib import PurePath
from typing import Any

from mrm.inputs.errors import Place
from mrm.timed_events import LIFE_KEYS
from qualify.files.names import folded, is_portable
from qualify.files.yaml_changes import entry_at, with_entry
from qualify.files.yaml_edits import composed, content_of, spliced, without_aliases
from qualify.study.content import as_mapping, entries, events_of, inputs_below, mappings

Content = dict[str, Any]
Position = tuple[int, str, int]  # A gate, "evidence" or "changes", and an index in that list.

_LIVES = ("p", "rate", "scale", "median", "b", "fleet", *LIFE_KEYS)
# The parameters that a belief supplies. A shape and a law's coefficients stay.
_SUPPLIED = (*_LIVES, "by", "base", "per_demand", "per_time")


def unused_name(name: str, taken: Iterable[str]) -> str:
    """For a new table, such that no disk takes it for one of the others."""
    path = PurePath(name if is_portable(name) else f"table_{name}")
    others = set(map(folded, taken))
    names = (f"{path.stem}_{n}{path.suffix}" if n > 1 else path.name for n in count(1))
    return next(each for each in names if folded(each) not in others)


def with_gate(content: Content, old: int | None, new: int, gate: Mapping[str, Any]) -> Content:
    gates = [each for index, each in enumerate(entries(content, "gates")) if index != old]
    return content | {"gates": [*gates[:new], dict(gate), *gates[new:]]}


def with_placed(
    content: Content, old: Position | None, new: Position, entry: Content, name: str = ""
) -> Content:
    """With a test or a change at its `new` position. A gate after the last one gets the `name`."""
    if old and old != new:
        content = without_placed(content, old)
    index, key, at = new
    gate = with_entry(entry_at(content, ("gates", index)) or {"name": name}, (key, at), entry)
    if key == "changes" and not at and old != new and "evidence" in gate:
        gate["evidence"] = gate.pop("evidence")
    return with_entry(content, ("gates", index), gate)


def without_placed(content: Content, position: Position) -> Content:
    """The gate stays, even if nothing is left in it."""
    return _without(content, ("gates", *position))


def _without(content: Content, place: Place) -> Content:
    """An item of a list, and the list too if that was its last."""
    after: Content = with_entry(content, place, None)
    return after if entry_at(after, place[:-1]) else with_entry(after, place[:-1], None)


def with_room_for_changes(text: str, gate: int) -> str:
    """Changes apply before the evidence of their gate, so their list must stand above it."""
    stated = entry_at(content_of(text), ("gates", gate)) or {}
    if "changes" in stated or "evidence" not in stated:
        return text
    text = without_aliases(text, [("gates", gate, "changes")])
    node = next(own for key, own in composed(text).value if key.value == "gates").value[gate]
    marks = [key.start_mark for key, _ in node.value if key.value == "evidence"]
    return spliced(
        text,
        (
            (
                at.index,
                at.index,
                "changes: []" + (", " if node.flow_style else "\n" + " " * at.column),
            )
            for at in marks
        ),
    )


def design_before(content: Content, gate: int) -> dict[str, Content]:
    """The events after the changes of all earlier gates."""
    events = events_of(content)
    for each in entries(content, "gates")[:gate]:
        for change in entries(each, "changes"):
            if (name := str(change.get("event"))) in events:
                events[name] = redesigned(events[name], as_mapping(change.get("to")))
    return events


def redesigned(event: Content, to: Content) -> Content:
    """The version that a change states, as far as a form must show it."""
    if is_whole(to):
        return {key: own for key, own in event.items() if key == "label"} | to
    lives, dropped = {"p", "by", "b", "rate", "scale", *LIFE_KEYS}, set[str]()
    if lives & to.keys() and {*to, *event} & {*LIFE_KEYS}:  # Its life, in other words.
        dropped |= lives
    if isinstance(to.get("life"), list):  # It holds its own coefficients.
        dropped |= {"stress", *"acn"}
    levels = as_mapping(event.get("conditions")) | as_mapping(to.get("conditions"))
    kept = {key: own for key, own in event.items() if key not in dropped}
    return kept | to | ({"conditions": levels} if levels else {})


def is_whole(to: Content) -> bool:
    """Whether a change states a new event, and not just the keys that differ."""
    return "model" in to or "like" in to


def displaced(content: Content, index: int, event: str) -> tuple[dict[str, list[str]], list[int]]:
    """The parameters and the other beliefs that a belief about an event takes the place of."""
    if entry_at(content, ("elicitation", index, "event")) == event:
        return {}, []
    events = events_of(content)
    below, stated = inputs_below(events, event), {}
    for name in below:
        supplied: tuple[str, ...] = _SUPPLIED
        if events[name].get("model") == "strength":
            supplied = ("p", "p_at", "retention" if "by" in events[name] else "median")
        if keys := [key for key in supplied if key in events[name]]:
            stated[name] = keys
    beliefs = enumerate(entries(content, "elicitation"))
    return stated, [n for n, each in beliefs if n != index and str(each.get("event")) in below]


def with_belief(content: Content, index: int, entry: Content) -> tuple[Content, int]:
    """Gives its index too, which is lower if it has displaced earlier beliefs."""
    parameters, others = displaced(content, index, str(entry.get("event")))
    for name, key in ((name, key) for name, keys in parameters.items() for key in keys):
        content = with_entry(content, ("events", name, key), None)
    content = with_entry(content, ("elicitation", index), entry)
    for other in reversed(others):
        content = with_entry(content, ("elicitation", other), None)
    return content, index - sum(other < index for other in others)


def without_belief(content: Content, index: int) -> Content:
    return _without(content, ("elicitation", index))


def with_expert(content: Content, index: int, expert: Content) -> Content:
    """Under a new name, their answers follow. Those in tables cannot."""
    old, new = entry_at(content, ("experts", index, "name")), expert.get("name")
    content = with_entry(content, ("experts", index), expert)
    if old is None or new is None or old == new:
        return content
    return _with_answers(content, old, lambda row: [row | {"expert": new}])


def without_expert(content: Content, index: int) -> Content:
    """Their answers go with them, except for those in tables."""
    name = entry_at(content, ("experts", index, "name"))
    return _with_answers(_without(content, ("experts", index)), name, lambda _: [])


def _with_answers(
    content: Content, expert: object, edit: Callable[[Content], list[Content]]
) -> Content:
    holders = [*mappings(content, ("elicitation",)), *mappings(content, ("elicitation", "points"))]
    for place, holder in holders:
        for key in (key for key in ("estimates", "shares") if entries(holder, key)):
            own = (edit(r) if str(r.get("expert")) == str(expert) else [r] for r in holder[key])
            rows = [row for each in own for row in each]
            content = with_entry(content, (*place, key), rows or None)
    return content
