"""The top of each page that works on a study: which one is open, and how to open another."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from gates import Result
from gates.formats import NEWEST
from mrm import InputError
from qualify.app import fields, open_study, show
from qualify.app.server import MOST_UPLOAD_MB
from qualify.app.starting import from_fmeca, from_open_psa
from qualify.app.workspace import STUDY_SUFFIXES, Draft, file_name
from qualify.files.yaml_edits import flow
from qualify.study.cases import STUDY_FILE
from qualify.views.wording import plural

_CASES = {
    "packer": "Downhole packer",
    "sleeve_valve": "Sliding sleeve valve",
    "actuator": "Subsea valve actuator",
    "": "A small isolation valve",
}
_WAYS = ("Your own files", "Nothing", "An FMECA sheet", "Open-PSA", "A case study")


def opened() -> Draft | None:
    """The study that is open, under its name and the button that undoes its last change."""
    draft, folder = open_study.draft(), open_study.folder()
    if done := st.session_state.pop("done", None):
        st.toast(done, duration="long")
    with st.container():  # So that what follows keeps its place, and its state.
        if draft is None or not folder:
            with st.expander(
                "Open another study" if draft else "Start or open a study", draft is None
            ):
                _ways(draft)
        if draft:
            with st.container(horizontal=True, vertical_alignment="center"), show.reporting():
                where = (
                    f"Each change is saved to {folder.path}."
                    if folder
                    else (f"{draft.name} is open. Nothing is saved until you download it.")
                )
                st.caption(show.literal(where))
                if st.button("Undo the last change", disabled=not open_study.can_undo()):
                    open_study.undo()
    return draft


def _ways(before: Draft | None) -> None:
    way = st.radio("Start from", _WAYS, horizontal=True, key="way", **fields.KEPT)
    with show.reporting():
        if way == "Your own files":
            _upload(before)
        elif way == "A case study":
            case = fields.named_choice("Case study", "case", _CASES, width=400)
            if st.button("Open the case study", type="primary"):
                open_study.keep(Draft.of(open_study.case_files(case)), "")
        elif new := {"Nothing": _blank, "Open-PSA": from_open_psa.draw}.get(way, from_fmeca.draw)():
            st.session_state["next-page"] = "study"
            st.session_state.pop("section", None)
            open_study.keep(Draft(STUDY_FILE, new), "")


def _blank() -> str | None:
    name = fields.text("Name of the equipment", "new-name", "Subsea valve actuator", width=400)
    if not st.button("Start the study", type="primary"):
        return None
    return f"format: {NEWEST}\nname: {flow(name or 'New study')}\ntime_unit: year\n"


def _upload(before: Draft | None) -> None:
    """A study with its tables; or tables alone, for the study that is open."""
    uploads = st.file_uploader(
        "Your own study, with its tables",
        ["yaml", "yml", *fields.TABLE_TYPES],
        accept_multiple_files=True,
        key=f"study-files:{open_study.edition()}",
        help=f"At most {MOST_UPLOAD_MB} MB each. The study can read no other file.",
    )
    if not st.button("Open the upload", type="primary"):
        return
    files = [(file.name, file.getvalue()) for file in uploads]
    if before and files and not any(name.lower().endswith(STUDY_SUFFIXES) for name, _ in files):
        tables = {**before.tables, **{file_name(name): content for name, content in files}}
        whole = Draft.of([(before.name, before.text.encode()), *tables.items()])
        open_study.keep(replace(before, tables=whole.tables), "The tables were added.")
    open_study.keep(Draft.of(files), "")


def result(draft: Draft) -> Result | None:
    """The result of the open study, under its name. None, with the reason, if it cannot be run."""
    if problems := open_study.mistakes(draft):
        show.mistake(f"The study cannot be run yet:\n{InputError(*problems[:3])}")
        st.page_link(st.session_state.pages["study"], label="See all that it lacks, under Study")
        return None
    if count := len(open_study.marked(draft)):
        made_up = f"{plural(count, 'placeholder')} from the FMECA"
        show.warnings([f"the study still has {made_up}, so no result means anything yet."])
        st.page_link(st.session_state.pages["study"], label="Work through them under Study")
    own = open_study.result(draft)
    show.blocks([f"{own.study.name}, from {draft.name}"])
    return own
