"""Starts a study from an FMECA sheet, with a preview in which its columns are picked."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import streamlit as st

from mrm import InputError
from mrm.inputs.errors import Findings
from qualify.app import fields, show
from qualify.fmeca import draft_study, study_text
from qualify.fmeca.columns import Request, find_layout
from qualify.fmeca.heading_rows import find_headings
from qualify.fmeca.sheet import open_sheet
from qualify.tables.grid import Stored, letters
from qualify.views.fmeca import draft_tables
from qualify.views.wording import Tabulated

_USUAL = {
    "item": "Item",
    "mode": "Failure mode",
    "mechanism": "Mechanism or cause",
    "effect": "Effect on the system",
}
_OTHERS = {
    "subsystem": "Subsystem",
    "subitem": "Part of the item",
    "cause": "Cause, beside a mechanism",
    "redundancy": "Redundancy",
    "stressors": "Stresses",
    "operating_mode": "Operating mode",
    "model": "Life model",
    "occurrence": "Occurrence",
    "severity": "Severity",
    "detection": "Detection score",
    "rpn": "RPN",
    "id": "Row number",
    "function": "Function",
    "detected_by": "How it is detected",
    "planned_tests": "Planned tests",
}
_PREVIEW_ROWS, _PREVIEW_LETTERS, _MOST_WARNINGS = 5, 60, 20
# What the messages advise for the command line, and what does the same here.
_OPTIONS = {
    r"(?:Name it|Say which|Name the columns|To read them|For a tree for each class|If another "
    r"column holds that),?[^.]*--column[^.]*\.+": "Pick the columns above.",
    r" --column names one.*| To do without the column.*": "",
    r"(?i:give) --one-tree": "tick the box for one tree",
    r"--min-rpn": "the lowest RPN",
    r"(?:with |give )?--sheet(?: NAME)?": "under Sheet",
    r"(?m)^[^\n:]+:(\d+): ": r"Row \1: ",
    r"no column for mode\b": "no column for the failure mode",
}


@dataclass(frozen=True)
class _Sheet:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    found: Mapping[str, int]  # The column that MRM would read for each key.


def draw() -> str | None:
    """The text of the study, once it is asked for."""
    st.write("Each row needs a failure mode and its effect. Each effect becomes a fault tree.")
    if (upload := fields.uploaded("The FMECA or FMEA", "fmeca", fields.TABLE_TYPES)) is None:
        return None
    try:
        return _drafted(upload)
    except InputError as error:
        show.mistake(_for_the_page(str(error)))
        return None


def _drafted(upload: fields.Upload) -> str | None:
    key, name = f"fmeca:{hash(upload)}", ""
    if Path(upload.name).suffix.lower() in (".xlsx", ".xls", ".ods"):
        name = fields.text("Sheet, if it is not the one shown", f"{key}:sheet", width=300)
    sheet = show.remembered("fmeca-sheet", (upload, name), lambda: _read(upload.saved(), name))
    headings = [f"{letters(index)}: {text}" for index, text in enumerate(sheet.headings)]
    show.blocks([Tabulated("The first rows", headings, sheet.rows, "", range(len(headings)))])
    picked = _picked(key, _USUAL, headings, sheet.found)
    with st.expander("More columns"):
        picked |= _picked(key, _OTHERS, headings, sheet.found)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        least = st.number_input("Lowest RPN to keep", 0, 10**6, 0, key=f"{key}:rpn", width=200)
        one_tree = st.checkbox(
            "One tree for all failures, whatever their effects", key=f"{key}:one"
        )
    changed = {own: at for own, at in picked.items() if at != sheet.found.get(own)}
    columns = [f"{own}=column {letters(at)}" for own, at in changed.items() if at is not None]
    dropped = {sheet.found[own] for own in changed if own in sheet.found} - set(picked.values())
    options = {"sheet": name or None, "min_rpn": least, "columns": columns, "one_tree": one_tree}
    options["ignore"] = [f"column {letters(index)}" for index in sorted(dropped)]
    draft = show.remembered(
        "fmeca", (upload, options), lambda: draft_study(upload.saved(), **options)
    )
    show.blocks(list(draft_tables(draft))[1:])
    warnings = [_for_the_page(each) for each in draft.warnings]
    show.warnings(["\n".join(warnings[:_MOST_WARNINGS])] * bool(warnings))
    if more := warnings[_MOST_WARNINGS:]:
        st.caption(f"{len(more)} more are listed at the end of the study's text.")
    return study_text(draft) if st.button("Start from this draft", type="primary") else None


def _read(path: Path, name: str) -> _Sheet:
    grid = open_sheet(path, name or None, None, by_headings=True)
    start, headings = find_headings(grid)
    found: dict[str, int] = {}
    with suppress(InputError):  # The user picks the columns.
        layout = find_layout(grid, Request(), Findings())
        found = {**layout.columns, **layout.carried}
    rows = (row for _, row in grid.rows[start + 1 : start + 1 + _PREVIEW_ROWS])
    texts = [
        [str(cell)[:_PREVIEW_LETTERS] if isinstance(cell, str | Stored) else "?" for cell in row]
        for row in rows
    ]
    whole = [[*row, *[""] * len(headings)][: len(headings)] for row in texts]
    return _Sheet([each.text for each in headings], whole, found)


def _picked(
    key: str, labels: Mapping[str, str], headings: Sequence[str], found: Mapping[str, int]
) -> dict[str, int | None]:
    names: dict[int | None, str] = {None: "None", **dict(enumerate(headings))}
    picked = {}
    for number, (own, label) in enumerate(labels.items()):
        if not number % 4:
            columns = st.columns(4)
        with columns[number % 4]:
            index = list(names).index(found.get(own))
            picked[own] = fields.named_choice(label, f"{key}:{own}", names, index=index)
    return picked


def _for_the_page(message: str) -> str:
    for pattern, words in _OPTIONS.items():
        message = re.sub(pattern, words, message)
    return message
