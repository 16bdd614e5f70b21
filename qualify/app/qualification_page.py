"""Where a study stands, and the forms that change it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import streamlit as st

from gates import Result
from gates.sampling.progress import silent
from qualify.app import evidence_form, experts_form, fields, open_study, show
from qualify.app.workspace import Draft
from qualify.record.writing import record_files
from qualify.report import gate_report, traceability
from qualify.report.ageing import ageing_blocks
from qualify.views import run as run_view
from qualify.views.wording import requirement_title

_GUIDE = """
1. Open a case study, or upload a study file together with its tables.
2. **Verdicts** says where each requirement stands at the last gate. The *risk* is the probability
   that reliability, or PFDavg, misses its target, and it may be at most 1 - confidence.
3. Add a test result, a gate or experts' answers. The study is run again after each change.
4. Download the changed study and its report. Nothing is saved until you do, and reloading the page
   starts afresh.

The example is a small study with one table. Its figures are illustrative.
"""


def draw() -> None:
    st.title("Qualification")
    show.guide(_GUIDE, dict(open_study.case_files("")))
    open_study.chooser()
    if (draft := open_study.draft()) is None:
        return
    result = None
    with st.container():  # The tabs keep their state only while their place on the page does.
        with show.reporting():
            result = open_study.result(draft)
            show.blocks(gate_report.verdicts(result))
            show.warnings(run_view.warnings_by_gate(result))
        if len(st.session_state.versions) > 1:
            st.button("Undo the last change", on_click=st.session_state.versions.pop)
        if done := st.session_state.pop("done", None):
            st.toast(done, duration="long")
    names = ["Gates and drivers", "Add a test or a gate", "Experts", "Study text", "Download"]
    standing, evidence, experts, text, download = st.tabs(names)
    with evidence:
        evidence_form.draw(draft)
    with experts:
        experts_form.draw(draft)
    with text:
        _text(draft)
    with download:
        _download(draft, result)
    with standing:
        if result:
            _standing(result)
        else:
            st.write("The study has mistakes. Mend them under Study text.")


def _standing(result: Result) -> None:
    titles = {
        n: requirement_title(result.study, n) for n in range(1, len(result.study.requirements) + 1)
    }
    number = fields.named_choice("Requirement", "requirement", titles) if len(titles) > 1 else 1
    blocks = gate_report.requirement_blocks(result, number, is_new_mission=True)
    show.drawn(
        "standing",
        (result, number),
        lambda: [*list(blocks)[1:], *traceability.page_blocks(result)],
    )
    show.drawn("ageing", result, lambda: list(ageing_blocks(result)))


def _text(draft: Draft) -> None:
    key = open_study.text_key(draft)
    text = st.text_area("The study file", draft.text, height=500, key=key, **fields.KEPT)
    st.html("<style>textarea { font: 13px/1.4 monospace !important; white-space: pre }</style>")
    with st.container(horizontal=True):
        if st.button("Apply the text", type="primary") and text != draft.text:
            open_study.keep(replace(draft, text=text), "The study was changed.")
        st.button(
            "Discard the changes", on_click=st.session_state.update, args=({key: draft.text},)
        )
    with st.expander("With line numbers"):
        st.code(draft.text, "yaml", line_numbers=True)


def _download(draft: Draft, result: Result | None) -> None:
    st.write("The study, with your changes, your saved plans and all its comments.")
    open_study.study_downloads(draft, "study")
    if result is None:
        return
    st.write("The gate record: a report to sign, with everything that `mrm verify` needs.")
    if st.button("Prepare the report") or st.session_state.get("record", [None])[0] is result:
        with show.reporting(), st.spinner("Writing the report", show_time=True):
            _, inputs = open_study.loaded(draft)
            files = show.remembered("record", result, lambda: record_files(result, inputs, silent))
            show.report_downloads(f"{Path(draft.name).stem}-record", files, "record")
