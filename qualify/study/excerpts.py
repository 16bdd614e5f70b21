"""Parts of a study that can be run by themselves, to try a test or a belief before it is saved."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from mrm.inputs.errors import Place
from qualify.files.yaml_changes import entry_at
from qualify.files.yaml_edits import flow
from qualify.study.content import entries, events_of, inputs_below, model_of, names_in, table_names
from qualify.study.event_edits import mission_of
from qualify.study.form_edits import Content, Position

_SETTING = ("format", "time_unit", "conditions", "service", "modes", "experts", "min_error_factor")
_ANY_CHANCE = {"model": "bernoulli", "p": 0.5}


def as_text(content: Content) -> str:
    return "".join(f"{flow(key)}: {flow(own)}\n" for key, own in _filled(content).items())


def _filled(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _filled(own) for key, own in value.items() if own is not None}
    return list(map(_filled, value)) if isinstance(value, list) else value


def up_to_test(content: Content, position: Position) -> Content:
    """Without what comes after a test, and without plans."""
    index, _, at = position
    gates = []
    for number, gate in enumerate(entries(content, "gates")[: index + 1]):
        tests = entries(gate, "evidence")[: at + 1 if number == index else None]
        unplanned = [{key: own for key, own in test.items() if key != "plan"} for test in tests]
        gates.append(gate | {"evidence": unplanned})
    kept = {key: own for key, own in content.items() if key not in ("plans", "search")}
    return kept | {"gates": gates}


def around_last_test(
    content: Content, saved: Content, faulty: Sequence[Place], covered: Collection[str]
) -> Content:
    """Only the events that the last test needs, with the sound tests and changes of those.

    The `saved` study has mistakes at the `faulty` places. An event that the test has not `covered`
    cannot occur in it, so if it is unfinished, any model can stand in.
    """
    *earlier, last = entries(content, "gates")
    test, events = last["evidence"][-1], events_of(content)
    needed = _tied(content, covered)
    unfinished = {str(place[1]) for place in faulty if place[:1] == ("events",) and place[1:]}
    stand_ins = {
        name: _ANY_CHANCE
        if events[name].get("model") == "bernoulli"
        else {"model": "exponential", "rate": 1}
        for name in unfinished - needed
        if name in events and "logic" not in events[name]
    }
    content = content | {"events": events | stand_ins}
    kept = _tied(content, [str(test["event"])])
    wrong = [entry_at(saved, place[:4]) for place in faulty if place[:1] == ("gates",)]

    def is_usable(entry: Content) -> bool:
        name, named = str(entry.get("event")), set(names_in(entry.get("covers"))) & events.keys()
        is_wrong = any(
            isinstance(w, dict) and w | {"plan": 0} == entry | {"plan": 0} for w in wrong
        )
        is_real = stand_ins.keys().isdisjoint(named or inputs_below(events, name))
        return entry is test or (name in kept and is_real and not is_wrong)

    gates = [
        gate
        | {
            k: list(filter(is_usable, entries(gate, k)))
            for k in ("changes", "evidence")
            if k in gate
        }
        for gate in (*earlier, last)
    ]
    return _of_events(content, kept) | {"gates": gates}


def around_belief(content: Content, index: int) -> tuple[Content, int]:
    """Only the events that a belief needs. Gives its index there too."""
    entry = content["elicitation"][index]
    excerpt = _of_events(content, _tied(content, [str(entry["event"])]))
    if any(table_names(excerpt)):  # A table may also hold the answers about other events.
        others = [name for name in events_of(content) if name not in excerpt["events"]]
        excerpt["events"] |= dict.fromkeys(others, _ANY_CHANCE)
    return excerpt, next(n for n, each in enumerate(excerpt["elicitation"]) if each is entry)


def _tied(content: Content, names: Collection[str]) -> set[str]:
    """These events, with all that their priors need."""
    events = events_of(content)
    groups = [set(names_in(each.get("of"))) for each in entries(content, "common_causes")]
    groups += [
        set(inputs_below(events, str(e.get("event")))) for e in entries(content, "elicitation")
    ]
    found, waiting = set[str](), list(names)
    while waiting:
        if (name := waiting.pop()) in events and name not in found:
            found.add(name)
            waiting += _named_by(events[name])
            waiting += [other for group in groups if name in group for other in group - found]
    return found


def _named_by(event: Mapping[str, Any]) -> Iterator[str]:
    yield from (*names_in(event.get("of")), *names_in(event.get("like")))
    for value in event.values():
        if isinstance(value, dict) and "same_as" in value:
            yield str(value["same_as"]).rpartition(".")[0]


def _of_events(content: Content, names: Collection[str]) -> Content:
    events = {name: own for name, own in events_of(content).items() if name in names}
    inputs = {each for own in events.values() for each in names_in(own.get("of"))}
    beliefs = [each for each in entries(content, "elicitation") if str(each.get("event")) in events]
    groups = [g for g in entries(content, "common_causes") if events.keys() & names_in(g.get("of"))]
    return {key: content[key] for key in _SETTING if key in content} | {
        "events": events,
        "common_causes": groups or None,
        "elicitation": beliefs,
        "requirements": [_any_target(content, name) for name in events if name not in inputs],
    }


def _any_target(content: Content, name: str) -> Content:
    """A study needs a requirement. This one's verdict is never shown."""
    events, mission = events_of(content), mission_of(content, name)
    below = (model_of(events, each) for each in inputs_below(events, name))
    on_demand = any(own.get("model") == "demand" for own in below)
    use = {
        "time": mission.get("time", 1),
        "demands": mission.get("demands", 1) if on_demand else None,
    }
    return {"event": name, "reliability": 0.999999, "confidence": 0.99, **use}
