"""The table of an entry of the study: the one that it has, or one that is pasted or uploaded."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import streamlit as st

from mrm import InputError
from mrm.inputs.columns.matching import Wanted
from mrm.inputs.errors import Place, Problem
from mrm.inputs.table import Table, folded
from qualify.app import fields, open_study
from qualify.app.editor.form import Form
from qualify.app.evidence.table_options import TableSource, chosen_options
from qualify.app.evidence.table_preview import preview
from qualify.app.workspace import Draft, file_name
from qualify.study.content import file_of
from qualify.study.form_edits import unused_name

_MOST_EDITED = 50_000  # Bytes. A longer table is changed in Excel.


@dataclass(frozen=True)
class TableField:
    """`files` are those that the study gains. `table` is None if there are `problems`."""

    files: Mapping[str, bytes]
    table: Table | None
    problems: tuple[Problem, ...]
    show: Callable[[Wanted], list[Problem]] = lambda _: []


def source_of(draft: Draft, named: Any, slot: str, usual_sheet: str = "") -> TableSource | None:
    """The table that an entry names, if the study has it."""
    name = file_of(named)
    content = draft.tables.get(name, draft.tables.get(file_name(name)))
    return None if content is None else TableSource(slot, name, content, usual_sheet)


def options_of(named: Any) -> dict[str, Any]:
    return {k: own for k, own in named.items() if k != "file"} if isinstance(named, dict) else {}


def table_field(
    form: Form, path: Place, draft: Draft, wanted: Wanted, title: str, example: str
) -> TableField:
    """New rows never take the place of a file, but get one that is named after the `title`."""
    was = None if isinstance(form.was(path), list) else form.was(path)
    what, slot = str(path[-1]), "-".join(map(str, ("form", *path)))
    sheet, key = "" if what == "data" else what, f"{form.key}:{path}"
    source = source_of(draft, was, slot, sheet) if was else None
    noun = {"data": "Rows", "shares": "Shares", "estimates": "Answers"}[what]
    stated, files = options_of(was), {}
    with st.expander(f"Change or replace these {noun.lower()}") if source else st.container():
        given = fields.pasted_or_uploaded(
            f"{noun} pasted from Excel", f"Or a file of {noun.lower()}", key, example, _text(source)
        )
    if given:
        is_pasted = given.name == fields.PASTED
        stated = {k: own for k, own in stated.items() if is_pasted and k != "encoding"}
        name = f"{folded(title)[:40] or 'table'}.tsv" if is_pasted else file_name(given.name)
        if draft.tables.get(name) != given.content:
            name = unused_name(name, _taken(draft))
        source, files = TableSource(slot, name, given.content, sheet), {name: given.content}
        key += f":{given.name}"
    if source is None:
        lack = f"{file_of(was)} is not among the study's files. " * bool(was)
        form.set(path, was)
        return TableField({}, None, (Problem(f"{lack}Paste the {noun.lower()}, or upload them."),))
    try:
        options = chosen_options(source, key, stated, wanted, any_stress=False)
        table = source.read(options)
    except InputError as error:
        return TableField(files, None, error.problems)
    is_same = not given and options == stated
    form.set(path, was if is_same else {"file": source.name, **options} if options else source.name)
    place = st.container()

    def show(final: Wanted) -> list[Problem]:
        with place:
            return preview(table, final)

    return TableField(files, table, (), show)


def _text(source: TableSource | None) -> str:
    if source and len(source.content) <= _MOST_EDITED and b"\0" not in source.content:
        with suppress(UnicodeDecodeError):
            return "\n".join(source.content.decode("utf-8-sig").splitlines())
    return ""


def _taken(draft: Draft) -> list[str]:
    own = open_study.folder()
    return [*draft.tables, *(each.name for each in (own.path.parent.glob("*") if own else ()))]
