"""The What-if page: the requirement in question, and its sections."""

from __future__ import annotations

import streamlit as st

from qualify.app import fields, open_study, show
from qualify.app.starting import chooser
from qualify.app.what_if import (
    bench,
    design_section,
    plans_section,
    search_section,
    service_section,
    suggestions_section,
    target_section,
    trial_section,
)
from qualify.app.what_if.beside_today import today_phrase
from qualify.app.what_if.question import Question
from qualify.views.wording import requirement_title

_GUIDE = """
- **A test.** Move the controls, and see the test's *assurance*: the chance that the requirement is
  met once the test is done, whatever its outcome. Save the tests that you like as plans.
- **Suggestions** says which events are worth a test. **Search** finds the cheapest plan among the
  tests that your lab can run.
- **A better design**, **Another target** and **Another service** show the verdict beside today's.
- **Saved plans** compares your plans, joins them in stages, and writes the test plan for the lab.

The *risk* is the probability that the equipment misses its target. It must be within 100% less the
confidence. The example is a study with two plans. Its tests are illustrative.
"""
_SECTIONS = {
    bench.SECTION: trial_section.draw,
    "Suggestions": suggestions_section.draw,
    "Search": search_section.draw,
    "A better design": design_section.draw,
    "Another target": target_section.draw,
    "Another service": service_section.draw,
    "Saved plans": plans_section.draw,
}


def draw() -> None:
    st.title("What-if")
    st.write(
        "Try a test, a better design, another target or another service before you pay for it. "
        "The study changes only when you save."
    )
    show.guide(_GUIDE, dict(open_study.case_files("packer")[:1]))
    if (draft := chooser.opened()) is None:
        return
    result = None
    with st.container(), show.reporting():  # What follows keeps its state only in a fixed place.
        result = chooser.result(draft)
    if result is None:
        return
    numbers = range(len(result.study.requirements))
    # The first choice is the one that the page opens on.
    unmet = (n for n in numbers if result.gates[-1].requirements[n].verdict != "met")
    order = [next(unmet, 0), *numbers]
    titles = {n: requirement_title(result.study, n + 1) for n in order}
    index = fields.named_choice("Requirement", "what-if:requirement", titles)
    question = Question(draft, open_study.content(draft), result, index)
    show.blocks([today_phrase(question.today)])
    with st.container():
        if warnings := result.gates[-1].warnings:
            with st.expander(f"The study's warnings hold here too ({len(warnings)})"):
                show.warnings(warnings)
    st.session_state.setdefault(bench.SECTION_KEY, bench.SECTION)
    section = st.segmented_control(
        "What to try",
        list(_SECTIONS),
        key=bench.SECTION_KEY,
        required=True,
        label_visibility="collapsed",
        **fields.KEPT,
    )
    with show.reporting():
        _SECTIONS[section](question)
