"""Finds the parts of a study's YAML, which has not been checked yet and may be faulty."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mrm.inputs.errors import Place
from qualify.files.names import name_from

_TABLES = {
    ("gates", "evidence"): ["data"],
    ("elicitation",): ["shares", "estimates"],
    ("elicitation", "points"): ["estimates"],
}


def entries(content: Any, key: str) -> list[dict[str, Any]]:
    """The mappings in a list of a study that may not be sound."""
    items = content.get(key) if isinstance(content, dict) else None
    sound = isinstance(items, list) and all(isinstance(item, dict) for item in items)
    return list(items or ()) if sound else []


def as_mapping(value: Any) -> dict[str, Any]:
    """Empty if something else stands in its place."""
    return value if isinstance(value, dict) else {}


def events_of(content: Any) -> dict[str, dict[str, Any]]:
    events = content.get("events") if isinstance(content, dict) else None
    named = events.items() if isinstance(events, dict) else ()
    return {name: event for name, event in named if isinstance(event, dict)}


def model_of(events: Mapping[str, Mapping[str, Any]], name: str) -> dict[str, Any]:
    """A basic event's keys, with those of any that it is like."""
    chain: dict[str, Mapping[str, Any]] = {}
    while name in events and name not in chain:
        chain[name], name = events[name], str(events[name].get("like"))
    return {key: value for own in reversed(chain.values()) for key, value in own.items()}


def event_titles(events: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    return {n: f"{n}: {own['label']}" if own.get("label") else n for n, own in events.items()}


def names_in(value: Any) -> list[str]:
    """One name may stand without its brackets."""
    return list(map(str, value if isinstance(value, list) else filter(None, [value])))


def inputs_below(events: Mapping[str, Mapping[str, Any]], top: str) -> dict[str, list[str]]:
    """An event and all below it, from the top down, each with its inputs."""
    found: dict[str, list[str]] = {}
    waiting = [top]
    while waiting:
        if (name := waiting.pop(0)) in events and name not in found:
            found[name] = names_in(events[name].get("of"))
            waiting += found[name]
    return found


def fleet_events(content: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    return [(name, event) for name, event in events_of(content).items() if "fleet" in event]


def mappings(
    content: dict[str, Any], keys: tuple[str, ...], place: Place = ()
) -> Iterator[tuple[Place, dict[str, Any]]]:
    """The mappings in nested lists, such as each piece of evidence of each gate."""
    if not keys:
        yield place, content
        return
    items = content.get(keys[0])
    for index, item in enumerate(items if isinstance(items, list) else ()):
        if isinstance(item, dict):
            yield from mappings(item, keys[1:], (*place, keys[0], index))


def file_of(named: Any) -> str:
    """A table is named by its file alone, or by that with its options."""
    return str(named.get("file") if isinstance(named, dict) else named)


def table_names(content: dict[str, Any]) -> Iterator[tuple[Place, dict[str, Any], str]]:
    """Each mapping that names a table, with its place and the key that does."""
    for keys, table_keys in _TABLES.items():
        for place, holder in mappings(content, keys):
            for key in table_keys:
                if key in holder and (key == "data" or not isinstance(holder[key], list)):
                    yield place, holder, key
    yield from ((("events", name), event, "fleet") for name, event in fleet_events(content))


def moved_tables(content: dict[str, Any], source: Path, target: Path) -> dict[Place, str]:
    """The names that the tables of the study at `source` must have in a copy at `target`."""
    old, new = source.parent.resolve(), target.parent.resolve()
    names: dict[Place, str] = {}
    for place, holder, key in table_names(content) if old != new else ():
        named, place = holder[key], (*place, key)
        if isinstance(named, dict):
            named, place = named["file"], (*place, "file")
        if not Path(named).is_absolute():
            names[place] = name_from(new, old / named.replace("\\", "/"))
    return names
