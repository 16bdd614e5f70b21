"""The study's plans: side by side, one by one, and joined in stages."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import streamlit as st

import gates
from gates.planning.knowledge import plans_done
from mrm.inputs.errors import Problem, listed
from qualify.app import fields, open_study, show
from qualify.app.editor.form import Form, form_for
from qualify.app.what_if import bench, saving
from qualify.app.what_if.question import Question
from qualify.record.lab_plan import write_lab_plan
from qualify.report.blocks import Block
from qualify.report.plans import plan_blocks
from qualify.study.content import entries, names_in
from qualify.study.plan_edits import free_name
from qualify.views.programmes.planned_and_done import planned_and_done

_LAB = "lab"


def draw(question: Question) -> None:
    if not (plans := entries(question.content, "plans")):
        show.finding("There is no plan yet. Save one under A test, Suggestions or Search.")
        return
    result = question.result

    def compared() -> tuple[list[Block], list[str]]:
        with show.progress("Comparing the plans") as report:
            found = gates.compare_plans(result, progress=report)
            blocks = [*list(plan_blocks(result, found))[1:], *planned_and_done(result)]
        said = {*found.advice.values(), *result.gates[-1].warnings}
        return blocks, [each for each in found.warnings if each not in said]

    with st.container():
        blocks, warnings = show.remembered("what-if:plans", result, compared)
        show.warnings(warnings)
        show.blocks(blocks)
    done, names = plans_done(result), [plan.name for plan in result.study.plans]
    if to_come := [n for n, name in enumerate(names) if name not in done]:
        left, right = st.columns(2, gap="large")
        with left:
            st.subheader("One plan")
            _one(
                question,
                fields.named_choice("Plan", "what-if:plan", {n: names[n] for n in to_come}),
            )
        with right:
            st.subheader("In stages")
            _programme(question, [names[n] for n in to_come if plans[n].get("tests")])
    st.write("The study, with its plans:")
    open_study.study_downloads(question.draft, "plans")


def _one(question: Question, number: int) -> None:
    plans = entries(question.content, "plans")
    plan, name = plans[number], question.result.study.plans[number].name
    with form_for(("plans", number), plan) as form:
        if not plan.get("stages"):
            form.text("cost", "Its cost", "90000")
        with st.container(horizontal=True):
            if not plan.get("stages") and form.button("Save the cost"):
                form.save("The cost was saved.")
            if plan.get("tests"):
                bench.take_button("Try it in the controls", "saved", question, plan)
            is_removed = form.button("Remove the plan")
        users = [str(each["name"]) for each in plans if name in names_in(each.get("stages"))]
        if is_removed and users:
            form.note(
                [Problem(f"it is a stage of {listed(users)}. Remove that first.", form.place)]
            )
        elif is_removed:
            form.remove("The plan was removed.")
    if plan.get("tests") or plan.get("stages"):
        with show.reporting():
            _for_the_lab(question, number)


def _for_the_lab(question: Question, number: int) -> None:
    result, draft = question.result, question.draft

    def written() -> tuple[dict[str, bytes], tuple[str, ...]]:
        judged = gates.compare_plans(result, [result.study.plans[number]])
        with tempfile.TemporaryDirectory(prefix="mrm-lab-") as own:
            folder = Path(own, _LAB)
            warnings = write_lab_plan(folder, result, judged, Path(own, draft.name), draft.text)
            return {f"{_LAB}/{each.name}": each.read_bytes() for each in folder.iterdir()}, warnings

    if made := show.on_request("Prepare the test plan for the lab", (result, number), written):
        files, warnings = made
        show.warnings(warnings)
        offered = {
            "Test plan (PDF)": ("test-plan.pdf", files[f"{_LAB}/test-plan.pdf"]),
            "With its results sheets (zip)": ("test-plan.zip", show.zipped(files)),
        }
        show.downloads(offered, "lab")
        st.caption("The zip has a workbook for the lab to fill in. Unpack it beside the study.")


def _programme(question: Question, names: list[str]) -> None:
    st.write(
        "Run plans in turn, and stop once the requirement is met or no longer can be. That often "
        "costs less than running them all."
    )
    if len(names) < 2:
        st.caption("This takes two plans with tests.")
        return
    with form_for(saving.next_place(question), None, "programme") as form:
        stages = form.several("stages", "Stages, in order", names, [])
        form.slot("stages", "The stages")
        name = form.text("name", "Name of the programme", "In turn")
        if form.button("Save the programme"):
            _save_programme(question, form, name, stages)


def _save_programme(question: Question, form: Form, name: Any, stages: list[str]) -> None:
    if len(stages) < 2:
        form.note([Problem("choose at least two plans.", form.place, "stages")])
        return
    name = name or free_name(question.content, "plans", "In turn")
    saving.save(form, {"name": name, **question.aim, "stages": stages})
