"""The library tells how to mend a study's text. On the page, the remedy is a field."""

from __future__ import annotations

import re

_STATED = r"\{file: [^{}]*(?:\{[^{}]*\}[^{}]*)?\}"
_COLUMNS = "the drop-downs of the columns"
_REMEDIES = {
    rf"If so rename it, or map it as in {_STATED}, with any unit in brackets after it": (
        "If so, choose that in the column's drop-down"
    ),
    rf"map it as in {_STATED}": "choose that in the column's drop-down",
    rf"list (?:it|the column) (?:as in {_STATED}|under ignore)": 'choose "Ignore it" for it',
    rf"(Say which(?: it is)?), as in (?=\{{file: \.\.\., columns){_STATED}": rf"\1, in {_COLUMNS}",
    rf"Map them, as in {_STATED}, or with entry in place of since": f"Say which, in {_COLUMNS}",
    rf"map (the column of the dates of failure), as in {_STATED}": rf"choose \1 in {_COLUMNS}",
    r"Map other headings to start and failed_on, and ignore any time": (
        f"Choose those in {_COLUMNS}, and ignore any time"
    ),
    rf"Write one of those words, or state the codes, as in {_STATED}": (
        "Choose what the code means in its drop-down"
    ),
    rf"State the table's decimal mark, as in {_STATED}": 'Choose the "Decimal mark"',
    r"Say which, as in \{file: \.\.\., day_first: true\}": 'Choose the "Order of dates"',
    r"Name one, as in \{file: .*\}": 'Choose the "Sheet"',
    r",? as in --as-of \S+ or as_of: [\d-]+": ' under "Complete up to"',
    r"\bas_of\b": '"Complete up to"',
    r"List those that it stressed under covers, or state covers: all": (
        "Choose those that it stressed, or all"
    ),
    r"cycles: (?:\{.*?\}|0) if none, or service in the place of the number": (
        "0 if none, or the word service"
    ),
    r"or [^.]*: service if as in service": "or the word service if as in service",
    r"State in_service: true for units .* all the time": "Say where it ran",
    r"or in_service: true": "or say that it ran in service",
    r"\bnew_units: true": '"Are new, whatever their names"',
    r"\bnew_units: false": '"Go on from earlier tests"',
    r"Declare them under experts": "Add them as an expert",
    r"needs an error_factor, or p05, median and p95 in place of p": (
        "needs an error factor, or a low, a likely and a high value in place of one figure"
    ),
}
_NO_UNIT = r"head its column as in '.*?', or give the test a time_unit"
_TYPED = {rf", {_NO_UNIT}": ""}
_IN_A_TABLE = {
    rf"Write it as in '.*?', {_NO_UNIT}": "Choose its column's unit",
    r"(must carry degC, degF or K), as in '.*?'": r"\1. Choose its column's unit",
}


def in_page_words(message: str, is_typed: bool = False) -> str:
    """A value that `is_typed` in a field has no column to give it a unit."""
    for pattern, remedy in (_REMEDIES | (_TYPED if is_typed else _IN_A_TABLE)).items():
        message = re.sub(pattern, remedy, message)
    return message
