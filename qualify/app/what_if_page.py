"""One planned test under sliders, and saved plans side by side."""

from __future__ import annotations

from itertools import count
from typing import Any

import streamlit as st

import gates
from gates import Plan, Result
from gates.planning.assurance import PlanComparison
from gates.planning.knowledge import default_requirement
from gates.planning.plans import requirement_choice
from likelihoods.evidence import ALL, STUDY_UNIT
from mrm import InputError
from mrm.ageing import UNNAMED_CYCLES
from mrm.inputs.units import Units
from mrm.usage import AS_IN_SERVICE, Needs
from qualify.app import fields, open_study, show
from qualify.app.starting import chooser
from qualify.app.workspace import Draft
from qualify.report.blocks import Block
from qualify.report.plans import plan_blocks
from qualify.study.content import event_titles
from qualify.views.programmes.figures import estimate_phrase
from qualify.views.programmes.planned_and_done import planned_and_done
from qualify.views.wording import (
    decimals_beside,
    percent,
    plural,
    requirement_title,
    stated_percent,
)

_GUIDE = """
1. Pick the event that you could test next, and move the sliders.
2. *Assurance* is the probability that the requirement is met once the test is done, whatever its
   outcome. The *risk after no failures* is where you would stand if every unit passed.
3. Save the plans that you like, with their costs, and compare them with the study's own.

The test is a pass/fail test that stresses everything below the event. The example is a study with
two plans. Its tests are illustrative.
"""
_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500)
_DURATIONS = (
    *(plural(n, "day") for n in (1, 3, 7, 14, 30, 60, 90, 180, 270)),
    *(plural(n, "year") for n in (1, 1.5, 2, 3, 4, 5, 7, 10)),
)
_FACTORS = (0.5, 0.75, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5)
_AS_IN_SERVICE = "As in service"


def draw() -> None:
    st.title("What-if")
    show.guide(_GUIDE, dict(open_study.case_files("packer")[:1]))
    if (draft := chooser.opened()) is None:
        return
    with show.reporting():
        if (result := chooser.result(draft)) is None:
            return
        _trial(draft, result)
        _saved(draft, result)


def _trial(draft: Draft, result: Result) -> None:
    last, study = result.gates[-1], result.study
    # The first choice is the one that the page opens on.
    numbers = [default_requirement(result) + 1, *range(1, len(study.requirements) + 1)]
    titles = {n: requirement_title(study, n) for n in numbers}
    number = fields.named_choice("Requirement", "requirement", titles)
    today, tree = last.requirements[number - 1], last._stage.tree
    # The events that drive the risk come first.
    order = dict.fromkeys([*(driver.event for driver in today.drivers), *tree.events])
    controls, answers = st.columns([3, 2], gap="large")
    with controls:
        event = fields.named_choice(
            "Event to test",
            "planned-event",
            event_titles({n: tree.events[n].stated() for n in order if n in tree.events}),
        )
        test = {
            "kind": "pass_fail",
            "event": event,
            "tested": fields.slider("Units", "units", list(_COUNTS), 10),
        }
        test |= _exposure(Needs.of(tree.below(event)), tree.units, today._mission.exposure.time)
        test |= {"covers": ALL} if event in tree.joints else {}
        test |= {"in_service": False} if any(e.modes for e in tree.below(event).values()) else {}
        test |= {"time_unit": STUDY_UNIT} if "time" in test and not tree.units.time_unit else {}
    # Under the name of one of the study's plans, it could be taken to have been carried out.
    taken = {each.name for each in study.plans}
    free = next(name for n in count() if (name := "What-if" + "*" * n) not in taken)
    plan: dict[str, Any] = {"name": free, "tests": [test]}
    if len(titles) > 1:
        plan["requirement"] = requirement_choice(study.requirements, number - 1)
    with answers, show.reporting():
        judged = show.remembered(
            "what-if", (result, plan), lambda: gates.compare_plans(result, [Plan.read(plan)])
        )
        _figures(result, judged)
    with (
        st.form("save-plan", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        name = fields.text("Name of the plan", "plan-name", "Longer soak")
        cost = fields.text("Cost", "plan-cost", "90000")
        save = st.form_submit_button("Save this plan", type="primary")
    with show.reporting():
        if save:
            saved = draft.plans
            plan |= {"name": name or f"Plan {len(study.plans) + len(saved) + 1}"} | (
                {"cost": cost} if cost else {}
            )
            Plan.read(plan)
            if plan["name"] in (each.name for each in study.plans):
                raise InputError("the study has a plan of this name already.")
            saved[:] = [*(p for p in saved if p["name"] != plan["name"]), plan]


def _exposure(needs: Needs, units: Units, mission: float) -> dict[str, Any]:
    exposure: dict[str, Any] = {}
    if needs.clocked or needs.cycled or needs.aged_demands:
        # Times in the calendar suit a mission of years. Any other gets fractions of itself.
        calendar = units.time_unit and not 0 < mission < units.time("2 years")
        parts = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5)
        own = (f"{part * (mission or 1):.3g} {units.time_unit or ''}".strip() for part in parts)
        options = list(_DURATIONS if calendar else own)
        options = ["0"] * bool(needs.demanded) + options
        exposure["time"] = fields.slider(
            "Duration", "duration", options, options[len(options) // 2 + 1]
        )
    for kind in needs.kinds:
        options = [_AS_IN_SERVICE, "0", *(str(n * 10**p) for p in range(1, 7) for n in (1, 2, 5))]
        label = "Load cycles" if kind == UNNAMED_CYCLES else f"Cycles: {show.literal(kind)}"
        cycles = fields.slider(label, f"cycles:{kind}", options, _AS_IN_SERVICE)
        exposure.setdefault("cycles", {})[kind] = (
            AS_IN_SERVICE if cycles == _AS_IN_SERVICE else cycles
        )
    if needs.demanded:
        exposure["demands"] = fields.slider("Demands on each unit", "demands", list(_COUNTS), 1)
    for name in sorted(needs.stresses):
        level, unit = units.service[name], units.stress_units[name]
        if unit == "K":
            levels = [f"{round(level - 273.15 + step, 6):g} degC" for step in range(0, 151, 5)]
        else:
            levels = [f"{level * factor:.6g} {unit}".strip() for factor in _FACTORS]
        in_service = levels[0 if unit == "K" else _FACTORS.index(1)]
        exposure[name] = fields.slider(
            show.literal(name.capitalize()), f"stress:{name}", levels, in_service
        )
    return exposure


def _figures(result: Result, compared: PlanComparison) -> None:
    [judged] = compared.plans
    today, found = result.gates[-1].requirements[judged.requirement - 1], judged.prospects
    limit = today.requirement.limit
    decimals = decimals_beside(limit)
    st.metric("Assurance", estimate_phrase(found.assurance))
    st.metric("Risk after no failures", estimate_phrase(found.risk_if_no_failures, decimals))
    st.metric("Chance of no failures", estimate_phrase(found.p_no_failures))
    show.blocks(
        [
            f"Today the requirement is {today.verdict}: the risk is "
            f"{percent(today.risk, decimals)}, and its limit {stated_percent(limit)}. "
            "± is the Monte Carlo error.",
            *compared.advice.values(),
        ]
    )
    show.warnings(found.warnings)


def _saved(draft: Draft, result: Result) -> None:
    saved = draft.plans
    if saved:
        st.button("Forget the saved plans", on_click=saved.clear)
    if not (plans := [*result.study.plans, *map(Plan.read, saved)]):
        return

    def compared() -> tuple[list[Block], tuple[str, ...]]:
        found = gates.compare_plans(result, plans)
        blocks = [*list(plan_blocks(result, found))[1:], *planned_and_done(result)]
        return blocks, tuple(w for w in found.warnings if w not in found.advice.values())

    st.subheader("Plans side by side")
    blocks, warnings = show.remembered("plans", (result, list(saved)), compared)
    show.warnings(warnings)
    show.blocks(blocks)
    st.write("The study, with the saved plans added:")
    open_study.study_downloads(draft, "plans")
