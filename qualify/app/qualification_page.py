"""Where a study stands, and the forms that change it."""

from __future__ import annotations

from pathlib import Path

import streamlit as st

from gates import Result
from qualify.app import fields, open_study, show
from qualify.app.starting import chooser
from qualify.app.workspace import Draft
from qualify.record.writing import record_files
from qualify.report import gate_report, traceability
from qualify.report.ageing import ageing_blocks
from qualify.views import run as run_view
from qualify.views.wording import requirement_title

_GUIDE = """
1. Open a study, or build one under **Study**.
2. Read each requirement's verdict, what it rests on, and what to do next. The *risk* is the
   probability that the equipment misses its target. It must be within 100% less the confidence.
3. Look at the events that drive the risk, and at which of them have been tested.
4. Download the study, and the report to sign.

The example is a small study with one table. Its figures are illustrative.
"""


def draw() -> None:
    st.title("Qualification")
    st.write("Does the equipment meet its targets, and what holds it back?")
    show.guide(_GUIDE, dict(open_study.case_files("")))
    if (draft := chooser.opened()) is None:
        return
    result = None
    with st.container(), show.reporting():  # The tabs keep their state only while their place does.
        if result := chooser.result(draft):
            show.blocks(show.remembered("verdicts", result, lambda: gate_report.verdicts(result)))
            show.warnings(run_view.warnings_by_gate(result))
    names = ["Gates and drivers", "Tests and traceability", "Download"]
    standing, traced, download = st.tabs(names, on_change="rerun", key="results")
    with standing:
        if result and standing.open:
            _standing(result)
    with traced:
        if result and traced.open:
            show.drawn(
                "traced",
                result,
                lambda: [*traceability.page_blocks(result), *ageing_blocks(result)],
            )
    with download:
        _download(draft, result)


def _standing(result: Result) -> None:
    titles = {
        n: requirement_title(result.study, n) for n in range(1, len(result.study.requirements) + 1)
    }
    number = fields.named_choice("Requirement", "requirement", titles) if len(titles) > 1 else 1
    blocks = gate_report.requirement_blocks(result, number, is_new_mission=True)
    show.drawn("standing", (result, number), lambda: list(blocks)[1:])


def _download(draft: Draft, result: Result | None) -> None:
    st.write("The study, with your changes and all its comments.")
    open_study.study_downloads(draft, "study")
    if result is None:
        return
    st.write("The gate record: a report to sign, with everything that `mrm verify` needs.")
    if st.button("Prepare the report") or st.session_state.get("record", [None])[0] is result:
        with show.reporting(), show.progress("Writing the report") as report:
            _, inputs = open_study.loaded(draft)
            files = show.remembered("record", result, lambda: record_files(result, inputs, report))
            show.report_downloads(f"{Path(draft.name).stem}-record", files, "record")
