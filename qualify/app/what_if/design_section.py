"""A better design: a factor on some events' hazards, or new figures for one event."""

from __future__ import annotations

from typing import Any

import streamlit as st

from gates.advice.allocation import rounded_up
from gates.programmes.lower_hazard import with_lower_hazard
from qualify.app import fields, show
from qualify.app.editor.form import Form, form_for
from qualify.app.editor.model_fields import MODEL_NAMES, model_fields, model_kind
from qualify.app.what_if import bench, ladders, saving
from qualify.app.what_if.beside_today import compare, compare_results, tried
from qualify.app.what_if.question import Question
from qualify.study.content import entries
from qualify.study.plan_edits import design_today, free_name, new_version, with_gate
from qualify.views.advice.tables import improvement_table

_WAYS = ("So many times better", "New figures for an event")
_CARRY_OVER = "Part of its earlier tests that still holds"


def draw(question: Question) -> None:
    way = st.radio(
        "Describe the new design as", _WAYS, horizontal=True, key="what-if:way", **fields.KEPT
    )
    (_by_a_factor if way == _WAYS[0] else _by_new_figures)(question)


def _by_a_factor(question: Question) -> None:
    result, today = question.result, question.today
    names = [each.event for each in today.drivers]
    needed = (today.allocation and today.allocation.factors) or dict.fromkeys(names[:1], 2.0)
    controls, answers = st.columns(2, gap="large")
    with controls, form_for((), {"events": [*needed]}, "factor") as form:
        events = form.several("events", "Events to improve", names, form.was("events"))
        start = rounded_up(max(needed.values(), default=1))
        words = {f"{step:,.10g}": step for step in ladders.IMPROVEMENTS.through(start)}
        factor = words[fields.slider("Times fewer failures", form.key, [*words], f"{start:,.10g}")]
        show.finding(
            "This divides each event's failure rate by the factor, at every age, and takes that "
            "gain as certain. It is a goal for the designers, and no evidence. To save a redesign "
            f'as a plan, choose "{_WAYS[1]}".'
        )
    with answers:
        standing = show.remembered(
            "what-if:factor",
            (result, question.index, events, factor),
            lambda: with_lower_hazard(result, question.index, events, factor),
        )
        compare(question, "If it were so", (today.requirement, standing))
    show.blocks(filter(None, [improvement_table(result, question.index)]))


def _by_new_figures(question: Question) -> None:
    content = question.content
    controls, answers = st.columns([3, 2], gap="large")
    with controls:
        name = fields.named_choice("Event to redesign", "what-if:redesigned", question.titles(True))
        old = design_today(content, name)
        place = ("gates", len(entries(content, "gates")), "changes", 0)
        top = st.container()  # Under the model's many fields, it would be overlooked.
        with form_for((*place, "to"), old, f"design:{name}") as form:
            kind = form.pick("kind", "How does it occur?", MODEL_NAMES, model_kind(old))
            model_fields(form, kind, content, name)
            with form_for(place, {"event": name}, "carry-over") as rest:
                with top:
                    change = _change(rest, new_version(old, form.value))
                with answers:
                    is_sound = bool(change) and _verdict(question, change, form, rest)
    if is_sound:
        plan = {"changes": [change]}
        with answers:
            bench.take_button(
                "Plan a test of this design",
                "design",
                question,
                plan | {"tests": [{"event": name}]},
            )
        saving.plan_form(question, plan, "design", "Save as a plan")
    elif not change:
        with answers:
            show.finding(
                "The fields hold what was believed of it before any test. To see the verdict, "
                "change them to what you believe of the new design, and say how much of the "
                "earlier tests still holds."
            )


def _change(form: Form, to: dict[str, Any]) -> dict[str, Any]:
    """Empty until it is complete. No carry-over is safe for all, so none is supplied."""
    carry_over = form.text("carry_over", _CARRY_OVER, "50%")
    st.caption(
        "0% sets its earlier tests aside, failures too. 100% counts them in full, as if the new "
        "design had been tested."
    )
    is_complete = to and carry_over not in (None, "")
    return {"event": form.was("event"), "to": to, "carry_over": carry_over} if is_complete else {}


def _verdict(question: Question, change: dict[str, Any], form: Form, rest: Form) -> bool:
    gate = {"name": free_name(question.content, "gates", "New design"), "changes": [change]}
    if isinstance(result := tried(question, lambda own: with_gate(own, gate)), tuple):
        for problem in result:
            (form if form.owns(problem) else rest).note([problem])
        show.finding("To see the verdict, mend what is marked in red.")
        return False
    compare_results(question, "New design", result)
    if "conditions" in change["to"]:
        moved = (
            "an earlier test that states no stress is taken to have run at the new design's own "
            "levels. To change only a level, use Another service."
        )
        show.warnings([moved])
    st.caption("This rests on what you believe of the new design. No test of it has been run yet.")
    return True
