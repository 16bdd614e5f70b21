"""Which events are worth a test, with a first test of each to try or to save."""

from __future__ import annotations

import streamlit as st

from gates.advice.suggestions import FirstTest
from mrm.inputs.errors import listed
from qualify.app import show
from qualify.app.what_if import bench, saving
from qualify.app.what_if.question import Question
from qualify.report.blocks import Bullets, Entry
from qualify.views.advice.next_step import chance
from qualify.views.advice.suggestions import answer
from qualify.views.advice.tables import improvement_table
from qualify.views.plans import plan_phrase
from qualify.views.wording import percent


def draw(question: Question) -> None:
    result, found = question.result, question.suggested()
    show.finding(answer(result, found))
    show.warnings([each for each in found.warnings if each not in result.gates[-1].warnings])
    tests = [(each.test, each.stress_from) for each in found.drivers if each.test]
    tests.sort(key=lambda pair: -pair[0].assurance)
    for number, (test, source) in enumerate([*tests, *[(found.together, None)]]):
        if test:
            _card(question, test, source, number)
    if tests:
        st.caption(
            "These know no costs, and no limits of your lab. Check that the parts can bear each "
            "test without failing in a way that service would not cause."
        )
    reasons: dict[str, list[str]] = {}
    for each in (each for each in found.drivers if each.why_not):
        reasons.setdefault(str(each.why_not), []).append(each.event)
    if reasons:
        items = [f"{listed(names, 12)}: {reason}." for reason, names in reasons.items()]
        show.blocks(["No test is suggested of these:", Bullets(items)])
    show.blocks(filter(None, [improvement_table(result, question.index)]))


def _card(question: Question, test: FirstTest, source: str | None, number: int) -> None:
    figures, unit = test.judged.prospects, question.result.study.time_unit
    stress = f" The stress is that of {source}." if source else ""
    with st.container(border=True):
        words, buttons = st.columns([3, 1])
        with words:
            show.blocks(
                [
                    Entry(
                        f"{test.stated['name']}: {chance(test.assurance)} assurance.",
                        f"{plan_phrase(test.judged.plan, unit)}.{stress} A good outcome would "
                        f"leave a risk of {percent(figures.risk_after_p05.value)}.",
                    )
                ]
            )
        with buttons:
            bench.take_button(
                "Try it in the controls", f"suggested:{number}", question, test.stated
            )
            saving.save_button(question, test.stated, f"suggested:{number}", "Save it as a plan")
