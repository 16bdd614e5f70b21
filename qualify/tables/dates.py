"""Dates as people write them. 03/04/2021 is March in Houston and April in Oslo."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, time

from mrm.inputs.table import Cell, Doubt, folded, is_left_open

_CLOCK = r"(?:[ T](\d\d?):(\d\d)(?::(\d\d))?(?:\.\d+)? ?([ap]m)?)?"
_DATE = re.compile(
    rf"(\d{{1,4}}|[^\W\d]{{3,9}})[-/. ]+(\d\d?|[^\W\d]{{3,9}})[-/., ]+(\d{{1,4}}){_CLOCK}",
    re.IGNORECASE,
)
_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan",
            "feb fev",
            "mar",
            "apr abr",
            "may mai",
            "jun",
            "jul",
            "aug ago",
            "sep set",
            "oct out okt",
            "nov",
            "dec dez des",
        ),
        start=1,
    )
    for name in names.split()
}


def _readings(cell: Cell) -> dict[bool, datetime]:
    """What a cell says with the day first, and with the month first, where that is a date."""
    if not (isinstance(cell, str) and (match := _DATE.fullmatch(cell))):
        return {}
    first, second, last, hour, minute, seconds, half = match.groups("")
    if len(first) == 4 and first.isdigit():
        orders = dict.fromkeys((True, False), (first, second, last))
    elif first.isdigit() and second.isdigit():
        orders = {True: (last, second, first), False: (last, first, second)}
    else:
        day, month = (first, second) if first.isdigit() else (second, first)
        orders = dict.fromkeys((True, False), (last, month, day))
    hours = int(hour or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hour or 0)
    readings = {}
    for day_first, (year, month, day) in orders.items():
        try:
            number = int(month) if month.isdigit() else _MONTHS[folded(month)[:3]]
            century = {4: 0, 2: 1900 if int(year) > 68 else 2000}[len(year)]
            clock = time(hours, int(minute or 0), int(seconds or 0))
            readings[day_first] = datetime.combine(
                datetime(century + int(year), number, int(day)), clock
            )
        except (KeyError, ValueError):
            continue
    return readings


def holds_dates(cells: Iterable[Cell]) -> bool:
    return any(isinstance(cell, str) and _DATE.fullmatch(cell) for cell in set(cells))


def orders_shown(cells: Iterable[Cell]) -> set[bool]:
    """Whether the day comes first, by each of the cells that leave no doubt of it."""
    return {order for cell in set(cells) if len(own := _readings(cell)) == 1 for order in own}


def plain_dates(cells: Sequence[Cell], orders: set[bool]) -> tuple[datetime | Cell, ...]:
    """`orders` are those that the table states or shows."""

    def plain(cell: Cell) -> datetime | Cell:
        if isinstance(cell, Doubt) or is_left_open(cell):
            return cell if isinstance(cell, Doubt) else ""
        readings = _readings(cell)
        allowed = (
            {readings[order] for order in orders & readings.keys()}
            if len(orders) == 1
            else set(readings.values())
        )
        if len(orders) > 1 and len(readings) == 1:
            return Doubt(
                f"comes from {cell!r}, in a table that has both the day and the month first."
            )
        if len(allowed) == 1:
            return allowed.pop()
        if not allowed:
            return Doubt(f"comes from {cell!r}, which is no date. Write it as in 2024-01-31.")
        return Doubt(
            f"comes from {cell!r}, which may have the day or the month first. Say which, as in "
            "{file: ..., day_first: true}."
        )

    converted = {cell: plain(cell) for cell in set(cells)}
    return tuple(converted[cell] for cell in cells)
