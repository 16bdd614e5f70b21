"""One planned test under its controls, with its assurance, the reasons for that, and its map."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import streamlit as st

import gates
from gates import Plan
from gates.planning.assurance import PlanResult, judge_plan
from gates.programmes.obstacles import Diagnosis, diagnose
from gates.programmes.starting_point import event_to_start_with, starting_test
from gates.stages import Stage
from mrm import InputError
from mrm.inputs.errors import Findings, listed
from qualify import plots
from qualify.app import fields, show
from qualify.app.editor.form import form_for
from qualify.app.what_if import bench, saving
from qualify.app.what_if.planned_fields import PlannedTest
from qualify.app.what_if.question import Question
from qualify.plots import style
from qualify.report.blocks import Block, Bullets, Picture
from qualify.study.plan_edits import free_name
from qualify.views.plans import plan_phrase
from qualify.views.programmes.diagnosis import reasons, service_phrase
from qualify.views.programmes.figures import estimate_phrase
from qualify.views.wording import decimals_beside, figure, percent, plural

_TYPED = "what-if:typed"


def draw(question: Question) -> None:
    held = bench.held(question)
    *earlier, last = held.tests or [{}]
    kept = {"tests": earlier, "changes": held.changes}
    controls, answers = st.columns(2, gap="large")
    with controls:
        with (top := st.container()):
            stage = _rest_of_the_plan(question, kept)
        event, given = _event(question, last, held.turn)
        with form_for(("tests", len(earlier)), given, f"trial:{held.turn}") as form:
            entry: Any = "typed" if st.session_state.get(_TYPED) else "sliders"
            test = PlannedTest(form, stage, question.today._mission.exposure.time, entry)
            test.draw(event)
            plan = _without_blanks({"changes": held.changes, "tests": [*earlier, form.value]})
            if earlier or held.changes:
                with top:
                    bench.take_button("Leave those out", "alone", question, {"tests": [form.value]})
            with answers:
                found = None if test.unanswered else _judged(question, plan)
                if test.unanswered:
                    show.finding(f"To see its assurance, say {listed(test.unanswered)}.")
                elif isinstance(found, InputError):
                    form.note(found.problems)
                    show.finding("To see its assurance, mend what is marked in red.")
                elif found:
                    _figures(question, *found)
        with st.container(horizontal=True, vertical_alignment="center"):
            # The plan is taken up again, so that the values stay as the controls change.
            st.toggle(
                "Type the values",
                key=_TYPED,
                on_change=bench.take,
                args=(question, plan),
                **fields.KEPT,
            )
            if isinstance(found, tuple):
                more: dict[str, Any] = plan | {"tests": [*plan["tests"], {}]}
                bench.take_button("Add another test to this plan", "more", question, more)
    if isinstance(found, tuple):
        saving.plan_form(question, plan, "trial", "Save this plan")
        _map(question, *found)


def _without_blanks(plan: Mapping[str, Any]) -> dict[str, Any]:
    return {key: list(own) for key, own in plan.items() if own}


def _read(question: Question, plan: Mapping[str, Any]) -> Plan:
    # Under the name of one of the study's plans, it could be taken to have been carried out.
    name = free_name(question.content, "plans", "What-if")
    return Plan.read({"name": name, **question.aim, **plan})


def _rest_of_the_plan(question: Question, kept: Mapping[str, Any]) -> Stage:
    """Lists what the plan has beside the test in the controls. Gives the design that is tested."""
    stage, study = question.result.gates[-1]._stage, question.result.study
    if not (rest := _without_blanks(kept)):
        return stage
    with st.container(border=True):
        plan = _read(question, rest)
        parts = plan_phrase(plan, study.time_unit).split("; ")
        show.blocks(["The plan also has these, and its figures count them:", Bullets(parts)])
    return stage.changed(plan.changes, dict(enumerate(study.requirements)), Findings())


def _event(question: Question, last: Mapping[str, Any], turn: int) -> tuple[str, dict[str, Any]]:
    """The event that is chosen, and the test of it that the controls start from."""
    result, setting = question.result, (question.basis, question.draft.tables, question.index)
    # Saving a plan changes the result, but must not move the controls.
    suggested, starts = show.remembered(
        "what-if:starts", setting, lambda: (question.suggested(), dict[str, Any]())
    )
    titles, first = question.titles(), last.get("event") or event_to_start_with(result, suggested)
    event = fields.named_choice(
        "Event to test", f"what-if:event:{turn}:{first}", titles, index=list(titles).index(first)
    )
    if event == last.get("event") and "kind" in last:
        return event, dict(last)
    if event not in starts:
        is_basic = event in question.tree.basic_events
        own = {"kind": "pass_fail", "event": event}
        starts[event] = starting_test(result, suggested, event) if is_basic else own
    return event, starts[event]


def _judged(
    question: Question, plan: Mapping[str, Any]
) -> tuple[PlanResult, Diagnosis] | InputError:
    def judge() -> tuple[PlanResult, Diagnosis] | InputError:
        try:
            with st.spinner("Judging the test", show_time=True):
                judged = judge_plan(question.result, _read(question, plan))
                return judged, diagnose(question.result, judged)
        except InputError as error:
            return error

    return show.remembered("what-if:judged", (question.result, question.index, plan), judge)


def _figures(question: Question, judged: PlanResult, diagnosis: Diagnosis) -> None:
    found, decimals = judged.prospects, decimals_beside(question.today.requirement.limit)
    st.metric("Assurance", estimate_phrase(found.assurance))
    st.caption("The chance that the requirement is met once the test is done.")
    for reason in reasons(question.result, judged, diagnosis):
        show.finding(reason)
    left, right = st.columns(2)
    if found.p_no_failures.value is None:
        left.metric("Risk after a good outcome", percent(found.risk_after_p05.value, decimals))
        right.metric("Risk after a poor outcome", percent(found.risk_after_p95.value, decimals))
        notes = ["One outcome in twenty is better than the good one, and one worse than the poor."]
    else:
        left.metric("Risk after no failures", estimate_phrase(found.risk_if_no_failures, decimals))
        right.metric("Chance of no failures", estimate_phrase(found.p_no_failures))
        notes = []
    if (absorbed := found.failures_absorbed.value) is not None:
        allowed = f"with up to {plural(absorbed, 'failure')}" if absorbed else "only if none fails"
        notes.append(f"It passes {allowed}.")
    if (wrongly := found.consumers_risk.value) is not None:
        notes.append(f"If it passes, the chance of still being below target is {percent(wrongly)}.")
    notes += [
        f"No test of this design can have more than {percent(found.ceiling, 0)} assurance."
    ] * (found.ceiling < 1 and "ceiling" not in diagnosis.obstacles)
    notes.append(service_phrase(question.result, diagnosis))
    show.blocks([" ".join(filter(None, notes))])
    st.caption(
        "± is the error of the calculation. Check that the part can bear the test without failing "
        "in a way that service would not cause."
    )
    show.warnings(found.warnings)


def _map(question: Question, judged: PlanResult, diagnosis: Diagnosis) -> None:
    plan, slot = judged.plan, "what-if:map"
    if len(plan.tests) > 1 or plan.tests[0].kind == "estimate":
        return
    st.subheader("With more units, or for longer")
    is_drawn = st.session_state.get(slot, [None])[0] is judged
    # Other maps take too long to be worked out again at every move of a control.
    is_quick = plan.tests[0].kind == "pass_fail" and not judged.prospects.simulated
    does_size_matter = {*diagnosis.obstacles} <= {"weak", "harsh"}
    if not ((is_quick and does_size_matter) or is_drawn or st.button("Draw the assurance map")):
        return

    def drawn() -> tuple[list[Block], tuple[str, ...]]:
        try:
            with show.progress("Drawing the assurance map") as report:
                grid = gates.assurance_map(question.result, plan, progress=report)
        except InputError:
            return ["There is no map for rows of this kind, or for units whose pasts differ."], ()
        caption = (
            "The assurance of this test from a quarter to four times its size. One more unit can "
            "lower it, until one more failure can be allowed."
        )
        ticks = [figure(each) if each else "" for each in grid.durations]
        drawing = style.drawn(
            lambda ax: plots.assurance_map(grid, ax=ax).set(xticklabels=ticks, title=""),
            7 if len(ticks) > 1 else 2.5,
            3.2,
        )
        return [Picture.of(drawing, caption)], grid.warnings

    blocks, warnings = show.remembered(slot, judged, drawn)
    show.blocks(blocks)
    show.warnings(warnings)
