"""Another level of a stress in service, as a gate that moves nothing else.

To edit the study's `conditions` would restate every prior that says "p by then" for the new level,
and move every test that states no stress there too. A change with new `conditions` keeps the priors
where they were stated. The tests are kept by writing their old level into them.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gates import Result
from gates.tests_run import Test
from mrm import Like
from mrm.ageing import AgeingEvent
from mrm.inputs.errors import InputError, Place, listed
from mrm.parameters import Parameter
from mrm.tree import FaultTree
from qualify.app.open_study import Content
from qualify.files.yaml_changes import with_entry
from qualify.study.plan_edits import with_gate


@dataclass(frozen=True)
class Pin:
    """The level at which a test that states none has been taken to have run."""

    place: Place
    title: str
    level: str


def feeling(tree: FaultTree, stress: str) -> dict[str, AgeingEvent]:
    events = tree.basic_events.items()
    return {n: e for n, e in events if isinstance(e, AgeingEvent) and stress in e.stresses}


def level_phrase(tree: FaultTree, stress: str, level: float) -> str:
    unit = tree.units.stress_units[stress]
    if unit == "K" and "temperature" in stress.lower():
        return f"{round(level - 273.15, 9):.12g} degC"
    return f"{level:.12g} {unit}".strip()


def pins(result: Result, stress: str, events: Collection[str]) -> Iterator[Pin]:
    """Refuses a test for which no one level can be written."""
    study, tree = result.study, result.gates[-1]._stage.tree
    moved = {*events, *tree.followers(events)}
    for number, (gate, stage) in enumerate(zip(study.gates, study._stages[1:], strict=True)):
        for position, evidence in enumerate(gate.evidence):
            name = f"{evidence.title} (test {position + 1} of {gate.name})"
            for test in _with_replaced(stage.tests):
                is_unstated = None in test.extent.levels.get(stress, ())
                if test.subject.test == name and is_unstated and moved & {*test.subject.covered}:
                    place = ("gates", number, "evidence", position, stress)
                    yield Pin(place, evidence.title, _level_of(test, stress))


def _with_replaced(tests: Collection[Test]) -> Iterator[Test]:
    for test in tests:
        yield test
        yield from _with_replaced(test.replaces)


def _level_of(test: Test, stress: str) -> str:
    tree, levels = test.subject.tree, set()
    for name, event in feeling(tree, stress).items():
        if name in test.subject.covered:
            every = event._service.levels_of(stress)
            levels.update(every if test.evidence.in_service else every[:1])
    level, *others = levels
    if others or isinstance(level, Parameter):
        raise InputError(
            f"{test.evidence.title} states no {stress}, and service has no one level of it. So it "
            f"would be credited as if it had run at the new level. State its {stress} under Study "
            "first."
        )
    return level_phrase(tree, stress, level)


def changes_for(tree: FaultTree, stress: str, level: Any, events: Collection[str]) -> list[Any]:
    def moved(name: str) -> dict[str, Any]:
        stated = tree.stated[name]
        own = stated.conditions if isinstance(stated, Like) else None  # A change replaces these.
        return {"conditions": {**(own or {}), stress: level}}

    changed: dict[str, Mapping[str, Any]] = {name: moved(name) for name in events}
    # An event that borrows a parameter would else keep the old version, and share no more.
    while sharers := _sharers(tree, changed):
        changed |= {n: {"note": f"Still shares with {listed(events, 3)}"} for n in sharers}
    return [{"event": name, "to": to, "carry_over": 1} for name, to in changed.items()]


def _sharers(tree: FaultTree, changed: Collection[str]) -> list[str]:
    moving = {*changed, *tree.followers(changed)}
    return [
        name
        for name in tree.basic_events
        if name not in moving
        and not isinstance(tree.stated[name], Like)
        and any(each.event in moving for each in tree.parameters[name])
    ]


def with_service(
    content: Content, name: str, changes: list[Any], pinned: Collection[Pin]
) -> Content:
    for pin in pinned:
        content = with_entry(content, pin.place, pin.level)
    return with_gate(content, {"name": name, "changes": changes})
