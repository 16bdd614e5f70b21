"""The fields of the forms. Most take text, as a study does, so that the library checks them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st

from fielddata.life.data import KEYS as LIFE_KEYS
from mrm import InputError
from mrm.inputs.columns.matching import Wanted
from mrm.inputs.table import Table
from qualify.app import show
from qualify.app.evidence.table_options import DATES, TableSource, chosen_options
from qualify.app.evidence.table_preview import preview, show_mistakes
from qualify.app.server import MOST_UPLOAD_MB
from qualify.app.widgets import KEPT as KEPT
from qualify.app.widgets import TIME_UNITS
from qualify.app.widgets import choice as choice
from qualify.app.widgets import text as text
from qualify.app.workspace import file_name
from qualify.files.yaml_document import inline_value
from qualify.files.yaml_edits import flow
from qualify.study.field_files import FORMAT
from qualify.tables import TableFile, load_table

T = TypeVar("T")

TABLE_TYPES = ["csv", "tsv", "txt", "xlsx", "xls", "ods"]
PASTED = "pasted_rows.tsv"
LIVES = Wanted([*LIFE_KEYS, "temperature"], {}, [["time"]], ["entry"], any_measure=True)
FLEET_COUNTS = Wanted(
    ["population", "failures", "time", "units", "count"],
    needed=[["population"], ["failures"], ["time"]],
)


def slider(label: str, key: str, options: Sequence[T], default: T) -> T:
    return st.select_slider(
        label, options, default, key=f"kept:{key}:{hash(tuple(options))}", **KEPT
    )


def named_choice(label: str, key: str, names: Mapping[Any, str], **more: Any) -> Any:
    return choice(label, key, list(names), names.__getitem__, **more)


def time_unit(key: str) -> str | None:
    help = "Needed for cost and availability, unless the table's heading has it, as in time [h]."
    return (
        choice(
            "Unit of time",
            key,
            ("", *TIME_UNITS),
            lambda unit: unit or "As in the table",
            help=help,
        )
        or None
    )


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


def pasted_or_uploaded(
    pasting: str,
    uploading: str,
    slot: str,
    hint: str = "",
    text: str = "",
    example: Path | None = None,
) -> Upload | None:
    """Pasted rows come under the name PASTED. None while they are still the given `text`."""
    left, right = st.columns(2, gap="large")
    with right:
        upload = uploaded(uploading, slot, TABLE_TYPES, example)
    with left:
        rows = st.text_area(
            pasting,
            text,
            height=130,
            key=f"kept:pasted:{slot}",
            help="Copy the cells with their headings, paste them here, and click outside the box.",
            placeholder=hint or None,
            disabled=upload is not None,
            **KEPT,
        )
    if upload or rows.strip() in ("", text.strip()):
        return upload
    return Upload(slot, PASTED, (rows.rstrip("\r\n") + "\n").encode())


def uploaded_table(label: str, slot: str, example: Path | None, wanted: Wanted) -> Upload | None:
    """A table that could be read, shown as it was read. `wanted` is what its reader looks for."""
    upload = pasted_or_uploaded("Rows pasted from Excel", label, slot, example=example)
    if upload is None:
        return None
    source = TableSource(slot, upload.name, upload.content)
    try:
        key = f"{slot}:{upload.name}"
        options = chosen_options(source, key, {}, wanted, any_stress=wanted == LIVES)
        table = source.read(options)
    except InputError as error:
        show_mistakes(error.problems)
        return None
    stresses = [key for key in options.get("columns", ()) if key not in {*wanted.known, *DATES}]
    problems = preview(table, replace(wanted, known=[*wanted.known, *stresses]))
    show_mistakes(problems)
    return None if problems else replace(upload, options=flow(options) if options else "")
