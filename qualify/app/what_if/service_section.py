"""Another service: the same design and the same tests, at another level of one stress."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import streamlit as st

from mrm.ageing import AgeingEvent
from mrm.inputs.errors import Problem, listed
from mrm.service import usual
from mrm.tree import FaultTree
from qualify.app import fields, open_study, show
from qualify.app.editor.form import form_for
from qualify.app.open_study import Content
from qualify.app.what_if import service_change
from qualify.app.what_if.beside_today import compare_results, tried
from qualify.app.what_if.question import Question
from qualify.app.what_if.service_change import Pin, feeling, level_phrase
from qualify.report.blocks import Bullets
from qualify.study.plan_edits import free_name
from qualify.views.wording import value_phrase


def draw(question: Question) -> None:
    tree = question.tree
    if not (stresses := [name for name in tree.units.service if feeling(tree, name)]):
        show.finding(
            "No event of this study says how a stress speeds up its ageing, so nothing can be said "
            'of another service. Under Study, answer "What makes it age faster?" for the events '
            "that feel one. For a longer or a shorter mission, see Another target."
        )
        return
    controls, answers = st.columns(2, gap="large")
    with controls:
        stress = fields.choice("Stress", "what-if:stress", stresses)
        felt, now = feeling(tree, stress), tree.service.base[stress]
        # A part with a level of its own may sit elsewhere, so the user must add it.
        alike = [name for name, own in felt.items() if own._service.base[stress] == now]
        with form_for(("level",), {stress: alike or [*felt]}, "service-level") as form:
            label, example = f"New {stress} in service", level_phrase(tree, stress, usual(now))
            level = form.typed("level", label, example)
            form.slot(stress, label)
            events = form.several("events", "Events that get it", felt, form.was(stress))
            show.blocks([_levels_today(tree, stress, felt)])
            if not (level and events):
                with answers:
                    show.finding(f"To see the verdict, enter the new {stress} and its events.")
                return
            pinned = list(service_change.pins(question.result, stress, events))
            changes = service_change.changes_for(tree, stress, level, events)
            name = free_name(question.content, "gates", f"Service at {value_phrase(level)}")

            def edit(content: Content) -> Content:
                return service_change.with_service(content, name, changes, pinned)

            with answers:
                if isinstance(result := tried(question, edit), tuple):
                    form.note(Problem(p.message, form.place, stress) for p in result)
                    show.finding("To see the verdict, mend what is marked in red.")
                    return
                compare_results(question, "This service", result)
            assumed = _assumed(stress, {name: felt[name] for name in events}, pinned)
            show.blocks(["What this assumes:", Bullets([*assumed])])
            if form.button("Add it to the study, as a new gate", primary=True):
                done = "The new service was added, as the last gate."
                form.save(done, open_study.restated(edit), lambda _: True)


def _levels_today(tree: FaultTree, stress: str, felt: Mapping[str, AgeingEvent]) -> str:
    groups: dict[str, list[str]] = {}
    for name, event in felt.items():
        levels = (
            level_phrase(tree, stress, float(f"{usual(each):.6g}"))
            for each in event._service.levels_of(stress)
        )
        groups.setdefault(" and ".join(levels), []).append(name)
    return f"Today: {'; '.join(f'{at} for {listed(own, 6)}' for at, own in groups.items())}."


def _assumed(
    stress: str, events: Mapping[str, AgeingEvent], pinned: Sequence[Pin]
) -> Iterator[str]:
    yield (
        f"What you believed of {listed(events, 6)} holds for the {stress} that it was stated for. "
        "Each event's law carries it to the new one."
    )
    yield (
        f"No other event gets worse or better with the {stress}. If one does, it needs a law of "
        "its own first."
    )
    if varying := [name for name, own in events.items() if not own._service.is_plain(stress)]:
        yield (
            f"Today the {stress} of {listed(varying, 6)} varies or is uncertain. The new level "
            "replaces all of that, harsher spells too."
        )
    yield f"Each test counts for the {stress} at which it ran."
    for pin in pinned:
        yield f"{pin.title} states no {stress}, so it gets the old one, {pin.level}."
