"""The study that a visitor has open, which the pages share, and the one way to change it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

import gates
from gates import Result, Study
from gates.reruns.reuse import rerun
from mrm import InputError
from mrm.inputs.errors import Place, Problem
from qualify.app import show
from qualify.app.folder import StudyFolder
from qualify.app.workspace import Draft, file_name
from qualify.files.yaml_changes import entry_at, saying
from qualify.files.yaml_edits import content_of
from qualify.record.writing import Inputs
from qualify.study.cases import STARTER, STUDY_FILE, case_folder
from qualify.study.content import file_of, table_names
from qualify.study.placeholders import placeholders, unmarked

Content = dict[str, Any]
Edit = Callable[[Draft], Draft]


def case_files(name: str) -> list[tuple[str, bytes]]:
    folder = case_folder(name) if name else STARTER
    paths = [folder / STUDY_FILE, *sorted(folder.glob("*.csv"))]
    return [(path.name, path.read_bytes()) for path in paths]


def folder() -> StudyFolder | None:
    """That of `mrm app FOLDER`."""
    return _shared_folder(sys.argv[1]) if sys.argv[1:] else None


@cache
def _shared_folder(path: str) -> StudyFolder:
    return StudyFolder(Path(path))


def refresh() -> None:
    """Once at each change on the page: take up what another tab or program has saved."""
    if own := folder():
        now, known = own.current(), st.session_state.get("versions")
        if known and (known[-1] and known[-1].text) != (now and now.text):
            st.session_state.done = "The study was changed elsewhere. This is that version."
        st.session_state.versions = [now]


def draft() -> Draft | None:
    versions = st.session_state.get("versions")
    return versions[-1] if versions else None


def content(which: Draft) -> Content:
    """What its text says, which must not be altered."""
    said = show.remembered("content", which.text, lambda: content_of(which.text))
    if not isinstance(said, dict):
        raise InputError("this is no study: it must start with 'format: 2'.")
    return said


def marked(which: Draft) -> dict[Place, int]:
    return show.remembered("placeholders", which.text, lambda: placeholders(which.text))


def edition() -> int:
    """Counts the changes. Fields whose keys hold it start blank after each."""
    return int(st.session_state.get("edition", 0))


def keep(changed: Draft, done: str) -> None:
    """Take a new version, without any check. It ends this run of the page."""
    if own := folder():
        own.save(draft(), changed)
    # Opening another study can be undone too, so that no edit is lost by a stray click.
    st.session_state.versions = [*st.session_state.get("versions", ()), changed]
    _start_afresh(done)


def can_undo() -> bool:
    return own.can_undo if (own := folder()) else len(st.session_state.get("versions", ())) > 1


def undo() -> None:
    if own := folder():
        own.undo()
        st.session_state.versions = [own.current()]
    else:
        st.session_state.versions.pop()
    _start_afresh("The last change was undone.")


def _start_afresh(done: str) -> None:
    st.session_state.edition, st.session_state.done = edition() + 1, done
    st.rerun()


def text_key(which: Draft) -> str:
    return f"kept:text:{edition()}:{hash(which.text)}"


def loaded(which: Draft, slot: str = "loaded") -> tuple[Study, Inputs]:
    def load() -> tuple[Study, Inputs] | InputError:
        if (tried := st.session_state.get("tried")) and tried[0] == which:
            return tried[1]
        try:
            with st.spinner("Reading the study"):
                return which.load(show.workspace(), in_place=bool(folder()))
        except InputError as error:
            return error

    if isinstance(outcome := show.remembered(slot, which, load), InputError):
        raise outcome
    return outcome


def mistakes(which: Draft, slot: str = "loaded") -> Sequence[Problem]:
    try:
        loaded(which, slot)
    except InputError as error:
        return error.problems
    return ()


def table_owners(said: Content, problem: Problem) -> list[Place]:
    """A mistake in a table has no place in the study. These are the entries that name the table."""
    source = "" if problem.place else show.workspace().plain(problem.source)
    named = ((place, file_of(holder[key])) for place, holder, key in table_names(said))
    return [place for place, name in named if source.startswith(file_name(name))]


def result(which: Draft, slot: str = "result") -> Result:
    """Another `slot` holds the result of a version that is only being tried."""
    study, _ = loaded(which, "loaded" if slot == "result" else f"loaded:{slot}")

    def run() -> Result:
        earlier = st.session_state.get("result")
        with show.progress("Running the study") as report:
            return (
                rerun(earlier[1], study, report) if earlier else gates.run(study, progress=report)
            )

    return show.remembered(slot, which, run)


def change(edit: Edit, done: str, refuses: Callable[[Problem], bool] = lambda _: True) -> None:
    """Make a change, unless it brings a new mistake that it `refuses`."""
    before = draft()
    assert before
    if st.session_state.get(text_key(before), before.text) != before.text:
        raise InputError("there are changes under Text. Apply or discard them first.")
    after = edit(before)
    known = {(each.place, each.message) for each in mistakes(before)}
    new = (each for each in mistakes(after, "tried") if (each.place, each.message) not in known)
    if refused := list(filter(refuses, new)):
        raise InputError(*refused)
    keep(after, done)


def retexted(edit: Callable[[str], str]) -> Edit:
    return lambda which: replace(which, text=edit(which.text))


def restated(edit: Callable[[Content], Content]) -> Edit:
    """From a change of content. A placeholder that gets another value loses its mark."""

    def apply(which: Draft) -> Draft:
        old = content(which)
        new = edit(old)
        lines = [n for place, n in marked(which).items() if _is_replaced(old, new, place)]
        return replace(which, text=saying(unmarked(which.text, lines), new))

    return apply


def _is_replaced(old: Content, new: Content, place: Place) -> bool:
    """An entry that has only moved, as with a renamed event, is still made up."""
    holders = (entry_at(each, place[:-2]) or () for each in (old, new))
    is_moved = (
        len(place) > 2 and entry_at(new, place[:-1]) is None and len({*map(len, holders)}) == 1
    )
    return not is_moved and entry_at(old, place) != entry_at(new, place)


def study_downloads(which: Draft, key: str) -> None:
    files = {which.name: which.text.encode()}
    offered: dict[str, tuple[str, object]] = {"Study (YAML)": (which.name, files[which.name])}
    if used := {name: content for name, content in which.tables.items() if name in which.text}:
        name = f"{Path(which.name).stem}.zip"
        offered["Study with its tables (zip)"] = name, lambda: show.zipped(files | used)
    show.downloads(offered, key)
