"""The fields of the forms. Most take text, as a study does, so that the library checks them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st

from mrm.inputs.table import Doubt, Table
from qualify.app import show
from qualify.app.server import MOST_UPLOAD_MB
from qualify.app.workspace import file_name
from qualify.files.yaml_document import inline_value
from qualify.files.yaml_edits import flow
from qualify.study.field_files import FORMAT
from qualify.tables import TableFile, load_table
from qualify.views.wording import Tabulated, plural

T = TypeVar("T")

KEPT: dict[str, Any] = {"persist_state": "session"}  # From page to page.
TIME_UNITS = ("", "h", "day", "week", "month", "year", "min", "s")
TABLE_TYPES = ["csv", "tsv", "txt", "xlsx", "xls", "ods"]
_PREVIEW_ROWS = 8


def text(label: str, key: str, example: str = "", default: str = "", **more: Any) -> str:
    hint = f"e.g. {example}" if example else None
    return str(
        st.text_input(label, default, key=f"kept:{key}", placeholder=hint, **KEPT, **more)
    ).strip()


def choice(
    label: str, key: str, options: Sequence[T], name: Callable[[T], str] = str, **more: Any
) -> T:
    # Under one key, Streamlit would go on showing the words of other options.
    key = f"kept:{key}:{hash(tuple(map(name, options)))}"
    return st.selectbox(label, options, format_func=name, key=key, **KEPT, **more)


def slider(label: str, key: str, options: Sequence[T], default: T) -> T:
    return st.select_slider(
        label, options, default, key=f"kept:{key}:{hash(tuple(options))}", **KEPT
    )


def named_choice(label: str, key: str, names: Mapping[Any, str], **more: Any) -> Any:
    return choice(label, key, list(names), names.__getitem__, **more)


def yes_or_no(label: str, key: str, flag: str, answers: tuple[str, str]) -> dict[str, bool]:
    """A flag of a study, which stays out of it until one of the answers is chosen."""
    chosen = named_choice(label, key, {None: "Not stated", True: answers[0], False: answers[1]})
    return {} if chosen is None else {flag: chosen}


def time_unit(key: str) -> str | None:
    help = "Needed for cost and availability, unless the table's heading has it, as in time [h]."
    return (
        choice("Unit of time", key, TIME_UNITS, lambda unit: unit or "As in the table", help=help)
        or None
    )


def row(key: str, fields: Mapping[str, tuple[str, str]], across: int = 4) -> dict[str, str]:
    """Text fields side by side, from each name to a label and an example. Blanks are left out."""
    given, names = {}, list(fields)
    for start in range(0, len(names), across):
        for name, column in zip(names[start : start + across], st.columns(across), strict=False):
            with column:
                given[name] = text(fields[name][0], f"{key}:{name}", fields[name][1])
    return {name: value for name, value in given.items() if value}


@dataclass(frozen=True)
class Upload:
    slot: str
    name: str
    content: bytes
    options: str = ""

    def saved(self) -> Path:
        return show.workspace().saved(self.slot, self.name, self.content)

    def named(self) -> dict[str, Any]:
        """The table as a study would name it. The options may be typed with braces or without."""
        typed = self.options if self.options.startswith("{") else f"{{{self.options}}}"
        name = {"file": file_name(self.name)}
        return name | inline_value(typed, "the options") | name

    def table(self) -> Table:
        def read() -> Table:
            path = self.saved()
            table = load_table(path, TableFile.read(self.named()))
            return table.renamed(show.workspace().plain)

        return show.remembered(f"table:{self.slot}", self, read)


def as_file(slot: str, given: Mapping[str, Any]) -> Upload:
    """What a form holds, as the file that the command line would take."""
    lines = (f"{key}: {flow(value)}\n" for key, value in {"format": FORMAT, **given}.items())
    return Upload(slot, f"{slot}.yaml", "".join(lines).encode())


def uploaded(
    label: str, slot: str, types: Sequence[str], example: Path | None = None
) -> Upload | None:
    """The file in use here. It outlasts a visit to another page, which the field would not."""
    turn, held = st.session_state.get(f"upload:{slot}", (0, None))

    def hold(file: tuple[str, bytes] | None) -> None:
        st.session_state[f"upload:{slot}"] = turn + 1, file

    def take() -> None:
        file = st.session_state[f"field:{slot}:{turn}"]
        hold(file and (file.name, file.getvalue()))

    help = f"At most {MOST_UPLOAD_MB} MB. It stays on the computer that runs this page."
    st.file_uploader(label, types, key=f"field:{slot}:{turn}", on_change=take, help=help)
    with st.container(horizontal=True):
        if held:
            st.button(
                f"Remove {show.literal(held[0])}", f"remove:{slot}", on_click=hold, args=(None,)
            )
        if example:
            file = example.name, example.read_bytes()
            st.button("Use the example", f"example:{slot}", on_click=hold, args=(file,))
    return Upload(slot, *held) if held else None


def uploaded_table(label: str, slot: str, example: Path | None = None) -> Upload | None:
    """A table that could be read, shown as it was read."""
    left, right = st.columns(2, gap="large")
    with left:
        if (upload := uploaded(label, slot, TABLE_TYPES, example)) is None:
            return None
        options = text(
            "Options, if it is misread",
            f"{slot}:options:{upload.name}",
            "sheet: Pumps, status: {1: failed, 0: survived}",
            help="As in a study: sheet, columns, ignore, decimal, status, as_of and the rest.",
        )
    upload = replace(upload, options=options)
    with right, show.reporting():
        show.blocks([_preview(upload.table())])
        return upload
    return None


def _preview(table: Table) -> Tabulated:
    headings, columns = ["Line"], [list(map(str, table.lines[:_PREVIEW_ROWS]))]
    for column in table.columns:
        meanings = [key for key in column.meanings if key != "failed"]  # That is a test's column.
        meanings = meanings or list(column.fallbacks[:1])
        counts = column.statuses[:1] and isinstance(column.statuses[0], Doubt) and meanings[1:]
        key = next((key for key in meanings if not (counts and key == "status")), column.name)
        headings.append(key if key.lower() == column.name.lower() else f"{column.name} → {key}")
        cells = zip(column.cells(key)[:_PREVIEW_ROWS], column.text, strict=False)
        columns.append(
            [
                cell if isinstance(cell, str) else f"{raw if isinstance(raw, str) else ''} (?)"
                for cell, raw in cells
            ]
        )
    more = f" The first {_PREVIEW_ROWS} are shown." * (len(table.lines) > _PREVIEW_ROWS)
    note = f"{plural(len(table.lines), 'row')}.{more}"
    return Tabulated(
        f"{table.source}, as it was read", headings, list(zip(*columns, strict=True)), note, ()
    )
