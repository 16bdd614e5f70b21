"""Where a figure comes from. None of this changes a result; the report shows it to a reviewer."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Annotated

from mrm.records import Record, Text, checked, each, text, whole

HIGHEST_TRL = 9  # API 17N counts from 0 to 7, and ISO 16290 from 1 to 9.


def _date(value: object) -> str:
    """Any text, since a handbook has only a year."""
    return value.isoformat() if isinstance(value, datetime.date) else text(value)


class Sourced(Record):
    """A statement that can name its `source`, the number of its `report`, a `date` and a `note`."""

    source: Text | None = None
    report: Text | None = None
    date: Annotated[str, checked(_date)] | None = None
    note: Text | None = None


SOURCE_KEYS = tuple(Sourced.model_fields)


def _readiness(value: object) -> int:
    if (level := whole(value)) > HIGHEST_TRL:
        raise ValueError(f"a technology readiness level is from 0 to {HIGHEST_TRL}")
    return level


Readiness = Annotated[int, checked(_readiness)]


class FmecaRow(Record):
    """The row of an FMECA that a basic event stands for. `row` is its line or its number there."""

    row: Text | None = None
    item: Text | None = None
    function: Text | None = None
    mode: Text | None = None
    mechanism: Text | None = None
    cause: Text | None = None
    effect: Text | None = None
    scores: Text | None = None
    detection: Text | None = None
    planned_tests: Text | None = None


def _rows(value: object) -> tuple[FmecaRow, ...]:
    """One row, several, or only the name of one."""
    given = value if isinstance(value, list | tuple) else [value]
    return each(_row)(given)


def _row(value: object) -> FmecaRow:
    is_whole = isinstance(value, FmecaRow | Mapping)
    return FmecaRow.read(value) if is_whole else FmecaRow(row=text(value))


FmecaRows = Annotated[tuple[FmecaRow, ...], checked(_rows)]
