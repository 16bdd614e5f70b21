"""Numbers with decimal commas and thousands marks.

"1,500" is 1.5 in Oslo and 1500 in Houston. The other numbers of its column, or else of its table,
may show which is meant. If they do not, the user is asked.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from mrm.inputs.table import Doubt
from qualify.tables.grid import Cell, Stored

_NUMBER = re.compile(
    r"([-+\u2212]?)([\d.,]*\d(?:[ '\u2019]\d{3}(?!\d)[\d.,]*)*)([eE][-+]?\d+)?(.*)", re.ASCII
)
_OTHER = {".": ",", ",": "."}


def _digits(body: str, decimal: str) -> str | None:
    """The number in plain form if `decimal` is its decimal mark, or None if it cannot be."""
    whole, _, fraction = body.partition(decimal)
    grouped = re.fullmatch(
        rf"\d*|[1-9]\d{{0,2}}([{_OTHER[decimal]} '\u2019])\d{{3}}(\1\d{{3}})*", whole
    )
    if not grouped or not (fraction.isdigit() or decimal not in body):
        return None
    return re.sub(r"\D", "", whole) + (f".{fraction}" if fraction else "")


def _readings(cell: Cell) -> dict[str, str]:
    """What a cell says under each decimal mark that it allows."""
    match = _NUMBER.fullmatch(cell) if isinstance(cell, str) else None
    if not match:
        return {}
    sign, body, exponent, unit = match.groups("")
    readings = {mark: _digits(body, mark) for mark in _OTHER}
    if exponent:  # Nobody groups thousands in front of an exponent.
        readings = {mark: digits for mark, digits in readings.items() if _OTHER[mark] not in body}
    return {mark: sign + digits + exponent + unit for mark, digits in readings.items() if digits}


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some of these cells leave no doubt about."""
    return {
        mark for cell in set(cells) if len(readings := _readings(cell)) == 1 for mark in readings
    }


def plain_numbers(
    cells: Sequence[Cell], stated: str | None, in_table: set[str], separator: str
) -> tuple[str | Doubt, ...]:
    """A column with its numbers in plain form. Text is left for the field's own check to refuse."""
    distinct = {cell: _readings(cell) for cell in set(cells)}
    marks = {stated} if stated else marks_shown(distinct) or in_table or _usual(distinct, separator)

    def plain(cell: Cell) -> str | Doubt:
        readings = distinct[cell]
        if not readings:
            return str(cell) if isinstance(cell, Stored) else cell
        if stated and stated not in readings:
            return Doubt(f"is {cell!r}, which is not a number with the decimal mark {stated!r}.")
        if len(set(readings.values())) == 1 or len(marks) == 1:
            return next(
                (readings[mark] for mark in marks & readings.keys()), min(readings.values())
            )
        low, high = sorted(readings.values(), key=lambda text: "." not in text)
        return Doubt(
            f"is {cell!r}, which may mean {low} or {high}. State the table's decimal mark, "
            'as in {file: ..., decimal: ","}.'
        )

    converted = {cell: plain(cell) for cell in distinct}
    return tuple(converted[cell] for cell in cells)


def _usual(distinct: dict[Cell, dict[str, str]], separator: str) -> set[str]:
    """A comma-separated file has decimal points, unless "1.500" stands beside "900"."""
    texts = [str(cell) for cell, readings in distinct.items() if readings]
    padded = any(re.search(r"\.\d\d0(?!\d)", text) for text in texts)
    whole = any(re.match(r"[1-9]\d*(?![\d.])" if padded else r"\d{3,}(?![\d.])", t) for t in texts)
    if separator != "," or whole or any("," in text for text in texts):
        return set()
    return {"."}
