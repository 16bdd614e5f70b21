"""Readings with a column for each unit, or for each time, turned into one reading to a row."""

from __future__ import annotations

import re
from collections.abc import Sequence

from mrm.inputs.columns.matching import Matched
from mrm.inputs.errors import Findings, listed
from mrm.inputs.table import Column, folded, is_missing

_AGE = re.compile(r"(\d+(?:\.\d+)?) ?([a-zA-Z]*)")


def wide_readings(matched: Matched, found: Findings) -> Matched:
    if not matched.lacks("value"):
        return matched
    figures = [column for column in matched.unused if column.amounts or _is_unread(column)]
    if matched.lacks("unit") and (units := _named_alike(figures)):
        return _stacked(matched, units, "unit", [column.name for column in units])
    ages = [(column, age) for column in figures if (age := _AGE.fullmatch(column.name))]
    if "unit" in matched.used and matched.lacks("time") and len(ages) > 1:
        # A heading such as 100 [h] or 100 h has the unit of its time, and not of its readings.
        times = [f"{age[1]} {age[2] or column.unit}".strip() for column, age in ages]
        plain = [
            c.holding(c.numbers, unit="") if not age[2] or c.unit == age[2] else c
            for c, age in ages
        ]
        return _stacked(matched.using(*(column for column, _ in ages)), plain, "time", times)
    return matched


def _is_unread(column: Column) -> bool:
    """Whether it would be figures but for a few cells, which are then reported."""
    numbers = sum(bool(re.match(r"[-+.]?\d", str(cell))) for cell in column.text)
    return not column.dates and 2 * numbers > len(column.text)


def _named_alike(columns: Sequence[Column]) -> list[Column]:
    """The most that differ only in a number or a letter, as Unit 1 and Unit 2, or A and B."""
    groups: dict[str, list[Column]] = {}
    for column in columns:
        stem = re.sub(r"\d+[a-z]?\b|\d+|\b[a-z]\b", "", folded(column.name).replace("_", " "))
        if column.has_heading and stem != folded(column.name).replace("_", " "):
            groups.setdefault(stem.strip(), []).append(column)
    several = [group for group in groups.values() if len(group) > 1]
    return several[0] if len(groups) == 1 and several else []


def _stacked(matched: Matched, columns: Sequence[Column], key: str, labels: list[str]) -> Matched:
    cells = [column.cells("value") for column in columns]
    places = [
        (number, row)
        for number, column in enumerate(columns)
        for row, cell in enumerate(column.numbers)
        if not is_missing(cell) or str(cell).startswith("#")
    ]
    origin = f"the columns {listed((column.title for column in columns), 3)}"
    long, first = matched.using(*columns).of_rows([row for _, row in places]), columns[0]
    value = first.holding(
        (cells[number][row] for number, row in places), unit="", origin=origin, letter=""
    )
    label = first.holding(
        (labels[number] for number, _ in places), unit="", origin="their headings"
    )
    return long.using(**{"value": value, key: label})
