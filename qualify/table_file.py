"""Reads a table of comma-separated values."""

from __future__ import annotations

import csv
import io
import os
import re
from pathlib import Path

from mrm.errors import Findings
from mrm.tables import Column, Table
from qualify.text_files import file_error, read_text

_HEADING = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))")


def read_table(path: str | os.PathLike[str]) -> Table:
    """A table for the `data` of a piece of evidence. Its first row holds the headings."""
    path = Path(path)
    reader = csv.reader(io.StringIO(read_text(path)), skipinitialspace=True, strict=True)
    try:
        numbered = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise file_error(path, f"this is not valid CSV: {error}.", reader.line_num) from None
    rows = [(line, cells) for line, cells in numbered if any(cells)]
    if len(rows) < 2:
        raise file_error(path, "the table needs a row of headings and at least one row below it.")
    (heading_line, headings), *body = rows
    if (sum(map(bool, headings)) < 2 and len(headings) < len(body[0][1])) or re.search(
        "[;\t|]", headings[0]
    ):
        message = "the first row must hold the headings, separated by commas."
        raise file_error(path, message, heading_line)
    named = [index for index, heading in enumerate(headings) if heading]
    found = Findings()
    for line, cells in body:
        if stray := [cell for index, cell in enumerate(cells) if cell and index not in named]:
            found.at(source=f"{path}:{line}").error(
                f"{stray[0]!r} has no heading. A number must have a decimal point, and no comma."
            )
    found.raise_errors()
    padded = ([*cells, *[""] * len(headings)] for _, cells in body)
    return Table(
        source=str(path),
        columns=tuple(_column(headings[index]) for index in named),
        cells=tuple(tuple(cells[index] for index in named) for cells in padded),
        lines=tuple(line for line, _ in body),
        heading_line=heading_line,
    )


def _column(heading: str) -> Column:
    match = _HEADING.fullmatch(heading)
    return Column(match[1], (match[2] or match[3] or "").strip()) if match else Column(heading)
