"""The search for the cheapest plan: its candidates in a form, and what it finds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import streamlit as st

import gates
from gates import Search
from gates.planning.assurance import PlanResult
from gates.planning.search import SearchResult
from mrm.inputs.errors import Findings, Problem, listed
from qualify import plots
from qualify.app import fields, show
from qualify.app.editor.form import Form, form_for
from qualify.app.what_if import bench, saving
from qualify.app.what_if.planned_fields import PlannedTest
from qualify.app.what_if.question import Question
from qualify.plots import style
from qualify.report.blocks import Block, Picture
from qualify.study.content import entries
from qualify.study.plan_edits import as_written
from qualify.views.plans import plan_phrase, search_answer, search_tables
from qualify.views.programmes.figures import cost_phrase, estimate_phrase

_LIMITS = {
    "assurance": ("Assurance wanted", "50%"),
    "budget": ("Budget, if any", "300000"),
    "deadline": ("Longest that a test may take", "6 months"),
}
_COSTS = {
    "fixed": ("Fixed cost", "5000"),
    "per_unit": ("Cost per unit", "1500"),
    "per_hour": ("Cost per hour", "2"),
    "per_unit_hour": ("Per unit and hour", "0.5"),
}
_FOUND = "what-if:search"


def draw(question: Question) -> None:
    st.write(
        "List the tests that your lab could run, and what they cost. The search tries their "
        "combinations, and finds the cheapest with the assurance that you want. A field may hold "
        "choices, as in `4; 8; 12`, or a range, as in `1000 h to 3000 h`."
    )
    given = question.content.get("search") or {}
    with form_for(("search",), given or {"tests": []}, "search") as form, ExitStack() as opened:
        form.row(_LIMITS, 3)
        form.set("requirement", question.aim.get("requirement"))
        if form.value.get("changes"):
            st.caption("The design changes that the study states for its search come first.")
        candidates, unanswered = _candidates(question, form, opened)
        with st.container(horizontal=True):
            is_run = form.button("Run the search", primary=True)
            is_saved = form.button("Save the search in the study")
        is_asked = is_run or is_saved
        if is_asked and unanswered:
            show.mistake("\n".join(unanswered))
            return
        if is_asked and (problems := _mistakes(question, form.value)):
            for problem in problems:
                next((own for own in candidates if own.owns(problem)), form).note([problem])
            return
        if is_saved:
            form.save("The search was saved in the study.", refuses=lambda _: True)
    stated, key = form.value, (question.basis, question.draft.tables, form.value)
    if is_run or st.session_state.get(_FOUND, [None])[0] == key:
        _results(question, stated, *show.remembered(_FOUND, key, lambda: _run(question, stated)))


def _candidates(question: Question, form: Form, opened: ExitStack) -> tuple[list[Form], list[str]]:
    """Their forms, which stay open for their mistakes, and what is still to be answered."""
    stated, forms, unanswered = entries(form.given, "tests"), [], []
    slot, stage = f"{form.key}:candidates", question.result.gates[-1]._stage
    # Each keeps its number, and so its fields, when another is removed.
    numbers = st.session_state.setdefault(slot, list(range(len(stated) or 1)))
    for position, number in enumerate(numbers):
        was = stated[number] if number < len(stated) else {"kind": "pass_fail"}
        place = ("search", "tests", position)
        own = opened.enter_context(form_for(place, was, f"{form.key}:{number}"))
        left, right = st.container(border=True, key=f"candidate-{position + 1}").columns(2)
        with left:
            label, titles = f"Event of candidate {position + 1}", question.titles()
            event = own.pick("event", label, titles, was.get("event") or next(iter(titles)))
            test = PlannedTest(own, stage, question.today._mission.exposure.time, "choices")
            test.draw(event)
        with right:
            own.row(_COSTS, 2, ("cost",))
            own.set("cost", own.value.get("cost"))
            own.slot("cost", "Cost")
            if len(numbers) > 1:
                label = f"Remove candidate {position + 1}"
                st.button(label, f"{own.key}:remove", on_click=numbers.remove, args=(number,))
        forms.append(own)
        if missing := [*test.unanswered, *["what it costs"] * ("cost" not in own.value)]:
            unanswered.append(f"For candidate {position + 1}, say {listed(missing)}.")
    new = max(len(stated) - 1, *numbers) + 1
    st.button("Add a candidate", f"{slot}:add", on_click=numbers.append, args=(new,))
    form.set("tests", [own.value for own in forms])
    return forms, unanswered


def _mistakes(question: Question, stated: Mapping[str, Any]) -> Sequence[Problem]:
    found, result = Findings(), question.result
    if search := found.convert("search", stated, Search.read):
        requirements = dict(enumerate(result.study.requirements))
        search.prepare(result.gates[-1]._stage, requirements, found.at("search"))
    return list(found.errors)


def _run(question: Question, stated: Mapping[str, Any]) -> tuple[SearchResult, list[Block]]:
    with show.progress("Searching") as report:
        found = gates.search_plans(question.result, Search.read(stated), progress=report)
    if not found.front:
        return found, []
    [table] = search_tables(question.result, found)
    drawing = style.drawn(lambda ax: plots.front(found, ax=ax), 7, 3)
    caption = "The most assurance that each cost can buy."
    return found, [
        Picture.of(drawing, caption),
        replace(table, title="", note=table.note.partition("\n")[0]),
    ]


def _results(
    question: Question, stated: Mapping[str, Any], found: SearchResult, blocks: list[Block]
) -> None:
    result = question.result
    show.finding(search_answer(result, found))
    show.warnings([each for each in found.warnings if each not in result.gates[-1].warnings])
    show.blocks(blocks)
    if not found.front:
        return

    def title(each: PlanResult) -> str:
        figures = f"{cost_phrase(each.cost)} for {estimate_phrase(each.prospects.assurance)}"
        return f"{figures}. {plan_phrase(each.plan, result.study.time_unit)}"

    plans = {each.plan.name: each for each in (found.best, *found.front[::-1]) if each}
    name = fields.named_choice("Plan to take", "found", {n: title(own) for n, own in plans.items()})
    plan = {"name": "From the search", "cost": as_written(plans[name].cost), **question.aim}
    plan |= {"changes": stated["changes"]} if stated.get("changes") else {}
    plan["tests"] = [as_written({"kind": t.kind, **t.stated()}) for t in plans[name].plan.tests]
    with st.container(horizontal=True):
        bench.take_button("Try it in the controls", "found", question, plan)
        saving.save_button(question, plan, "found", "Save it as a plan")
