"""The study that a visitor has open, which the Qualification and What-if pages share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import streamlit as st

import gates
from gates import Result, Study
from mrm import InputError
from qualify.app import fields, show
from qualify.app.server import MOST_UPLOAD_MB
from qualify.app.workspace import STUDY_SUFFIXES, Draft, file_name
from qualify.files.yaml_edits import appended
from qualify.record.writing import Inputs
from qualify.study.cases import STARTER, STUDY_FILE, case_folder

_CASES = {
    "packer": "Downhole packer",
    "sleeve_valve": "Sliding sleeve valve",
    "": "A small isolation valve, to start from",
}


def case_files(name: str) -> list[tuple[str, bytes]]:
    folder = case_folder(name) if name else STARTER
    paths = [folder / STUDY_FILE, *sorted(folder.glob("*.csv"))]
    return [(path.name, path.read_bytes()) for path in paths]


def draft() -> Draft | None:
    versions = st.session_state.get("versions")
    return versions[-1] if versions else None


def edition() -> int:
    """Counts the changes. Fields whose keys hold it start blank after each."""
    return int(st.session_state.get("edition", 0))


def keep(changed: Draft, done: str) -> None:
    # Opening another study can be undone too, so that no edit is lost by a stray click.
    st.session_state.versions = [*st.session_state.get("versions", ()), changed]
    st.session_state.edition, st.session_state.done = edition() + 1, done
    st.rerun()


def text_key(which: Draft) -> str:
    return f"kept:text:{edition()}:{hash(which.text)}"


def _open(files: list[tuple[str, bytes]]) -> None:
    """A study with its tables; or tables alone, for the study that is open."""
    before = draft()
    if before and files and not any(name.lower().endswith(STUDY_SUFFIXES) for name, _ in files):
        tables = {**before.tables, **{file_name(name): content for name, content in files}}
        whole = Draft.of([(before.name, before.text.encode()), *tables.items()])
        keep(replace(before, tables=whole.tables), "The tables were added.")
    keep(Draft.of(files), "")


def chooser() -> None:
    label = "Open another study" if draft() else "Open a study"
    with st.expander(label, expanded=draft() is None):
        left, right = st.columns(2, gap="large")
        with left:
            case = fields.named_choice("A case study", "case", _CASES)
            if st.button("Open the case study"):
                _open(case_files(case))
        with right, show.reporting():
            help = f"At most {MOST_UPLOAD_MB} MB each. The study can read no other file."
            files = st.file_uploader(
                "Or your own study, with its tables",
                ["yaml", "yml", *fields.TABLE_TYPES],
                accept_multiple_files=True,
                key=f"study-files:{edition()}",
                help=help,
            )
            if st.button("Open the upload"):
                _open([(file.name, file.getvalue()) for file in files])


def loaded(which: Draft, slot: str = "loaded") -> tuple[Study, Inputs]:
    def load() -> tuple[Study, Inputs] | InputError:
        if (tried := st.session_state.get("tried")) and tried[0] == which:
            return tried[1]
        try:
            with st.spinner("Reading the study"):
                return which.load(show.workspace())
        except InputError as error:
            return error

    if isinstance(outcome := show.remembered(slot, which, load), InputError):
        raise outcome
    return outcome


def result(which: Draft) -> Result:
    """The study's result, under its name."""
    study, _ = loaded(which)
    show.blocks([f"{study.name}, from {which.name}"])

    def run() -> Result:
        with st.spinner("Running the study", show_time=True):
            return gates.run(study)

    return show.remembered("result", which, run)


def change(edit: Callable[[Draft], Draft], done: str) -> None:
    """Make a change, unless it brings a mistake that the study did not have."""
    before = draft()
    assert before
    if st.session_state.get(text_key(before), before.text) != before.text:
        raise InputError("there are changes under Study text. Apply or discard them first.")
    after = edit(before)
    try:
        loaded(after, "tried")
    except InputError as error:
        if not set(_mistakes(after, "tried")) <= set(_mistakes(before, "loaded")):
            raise error
    keep(after, done)


def retexted(edit: Callable[[str], str]) -> Callable[[Draft], Draft]:
    return lambda which: replace(which, text=edit(which.text))


def _mistakes(which: Draft, slot: str) -> list[object]:
    try:
        loaded(which, slot)
    except InputError as error:
        return [(problem.place, problem.message) for problem in error.problems]
    return []


def study_downloads(which: Draft, key: str) -> None:
    """The study, with the saved plans added."""
    text = which.text
    with show.reporting():
        for plan in which.plans:
            text = appended(text, ("plans",), plan)
    files = {which.name: text.encode()}
    offered: dict[str, tuple[str, object]] = {"Study (YAML)": (which.name, files[which.name])}
    if used := {name: content for name, content in which.tables.items() if name in which.text}:
        name = f"{Path(which.name).stem}.zip"
        offered["Study with its tables (zip)"] = name, lambda: show.zipped(files | used)
    show.downloads(offered, key)
