"""Changes to a study's events that reach other parts of it. The content need not be sound."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from gates import Study
from qualify.study.content import entries, events_of, inputs_below, names_in

Content = dict[str, Any]

_NAMING = ("event", "of", "shared", "like", "covers", "cause", "parent")
_SETTING = ("format", "time_unit", "conditions", "service", "modes", "experts", "min_error_factor")


def renamed(content: Content, old: str, new: str) -> Content:
    """With an event under another name, wherever the study names it. Tables stay as they are."""

    def follow(value: Any, key: str) -> Any:
        if isinstance(value, dict) and key != "belief":
            return {own: follow(item, own) for own, item in value.items()}
        if isinstance(value, list):
            return [follow(item, key) for item in value]
        if key == "same_as" and str(value).rpartition(".")[0] == old:
            return new + str(value).removeprefix(old)
        return new if key in _NAMING and value == old else value

    events = {new if name == old else name: own for name, own in content["events"].items()}
    followed = {key: follow(own, key) for key, own in content.items()}
    return followed | {"events": {name: follow(own, "") for name, own in events.items()}}


def parents_of(content: Content, name: str) -> list[str]:
    return [other for other, own in events_of(content).items() if name in names_in(own.get("of"))]


def with_parents(content: Content, name: str, parents: Collection[str]) -> Content:
    """With an event among the inputs of just these others."""
    events = dict(content["events"])
    for other, own in events_of(content).items():
        inputs = names_in(own.get("of"))
        if (name in inputs) != (other in parents):
            kept = [each for each in inputs if each != name]
            events[other] = own | {"of": [*kept, *[name] * (other in parents)]}
    return content | {"events": events}


def with_event(content: Content, old: str | None, name: str, event: Mapping[str, Any]) -> Content:
    """An input that does not exist yet is added blank, so that it cannot be overlooked."""
    content = renamed(content, old, name) if old and old != name else content
    events = {**(content.get("events") or {}), name: dict(event)}
    blanks = {each: dict[str, Any]() for each in names_in(event.get("of")) if each not in events}
    return content | {"events": events | blanks}


def without_event(content: Content, name: str) -> Content:
    """Its own beliefs go with it. Its tests stay, and are mistakes until they are dealt with."""
    content = with_parents(content, name, ())
    events = {other: own for other, own in content["events"].items() if other != name}
    beliefs = [each for each in entries(content, "elicitation") if each.get("event") != name]
    has_own = len(beliefs) < len(entries(content, "elicitation"))
    return content | {"events": events} | ({"elicitation": beliefs or None} if has_own else {})


def mission_of(content: Content, name: str) -> dict[str, Any]:
    """The time and demands of the first requirement on an event, or else of the first of all."""
    events, every = events_of(content), entries(content, "requirements")
    above = (each for each in every if name in inputs_below(events, str(each.get("event"))))
    first = next(above, every[0] if every else {})
    return {key: first[key] for key in ("time", "demands") if key in first}


def alone(
    content: Content, top: str, mission: Mapping[str, Any], beliefs: list[Content] | None = None
) -> Study:
    """A study of just one event and those below it. The others may still lack their priors."""
    events = events_of(content)
    below = {name: events[name] for name in inputs_below(events, top)}
    for name in list(below):  # Those that they borrow a parameter from come too.
        below |= {other: events[other] for other in _lenders(events, name) if other not in below}
    if beliefs is None:
        beliefs = [each for each in entries(content, "elicitation") if each.get("event") in below]
    on_demand = any(event.get("model") == "demand" for event in below.values())
    use = {"time": mission.get("time"), "demands": mission.get("demands", 1) if on_demand else None}
    stated: dict[str, Any] = {key: content[key] for key in _SETTING if content.get(key)}
    stated["requirements"] = [{"event": top, "reliability": 0.5, "confidence": 0.5, **use}]
    return Study(**stated, events=below, elicitation=beliefs)  # type: ignore[arg-type]


def _lenders(events: Mapping[str, Mapping[str, Any]], name: str) -> list[str]:
    found = [name]
    for each in found:
        links = (value.get("same_as") for value in events[each].values() if isinstance(value, dict))
        named = [events[each].get("like"), *(str(link).rpartition(".")[0] for link in links)]
        found += [
            other
            for other in dict.fromkeys(map(str, named))
            if other in events and other not in found
        ]
    return found[1:]
