"""Splits delimited text into cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from qualify.files.text import file_error
from qualify.tables.grid import MAX_CELLS, Cell, Grid, check_size, trimmed
from qualify.tables.headings import heading_score

SEPARATORS = ("\t", ";", "|", ",")  # On a tie, those that no number or name would hold come first.
_END = "\ue000"  # Stands after the text, where a quote that is never closed takes it in.
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)

Score = Callable[[Sequence[object]], int]  # How much a row looks like headings.


def read_delimited(path: Path, text: str, score: Score = heading_score) -> Grid:
    text = text.rstrip("\x1a")  # The end-of-file mark of old Windows programs.
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        start = text[:20_000]
        separator = max(SEPARATORS, key=lambda candidate: _fit(start, candidate, score))
        if not _fit(start, separator, score)[1]:
            separator = "\t"  # One column, whose commas belong to its numbers.
    if text.count(separator) + text.count("\n") > MAX_CELLS:
        raise file_error(path, f"the table spans more cells than the limit, {MAX_CELLS:,}.")
    try:
        reader = csv.reader(
            io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True
        )
    except (TypeError, ValueError):
        raise file_error(path, f"{separator!r} cannot separate cells.", 1) from None
    rows: list[tuple[int, list[Cell]]] = []
    line, width, widest = 1, 0, 0
    try:
        for cells in reader:
            if cells == [_END]:
                break
            if reader.line_num > line and _swallows(cells, separator, width):
                raise file_error(path, "a quote is opened here and takes in the rows below.", line)
            if any(cells) and any(row := [trimmed(cell) for cell in cells]):
                rows.append((line, list(row)))
                if len(row) > widest:  # Spreadsheets may save empty cells to the right.
                    widest = max(widest, max(i for i, cell in enumerate(row, 1) if cell))
                check_size(path, len(rows), widest)
            line, width = reader.line_num + 1, max(width, len(cells))
    except csv.Error as error:
        raise file_error(path, f"the cells cannot be told apart: {error}.", line) from None
    return Grid(str(path), rows, separator)


def _fit(text: str, separator: str, score: Score) -> tuple[int, int]:
    """How much the best row looks like headings when split here, and how many splits it has."""
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return 0, 0
    scores = ((score(list(map(trimmed, row))), len(row) - 1) for row in rows[:60] if row)
    return max(scores, default=(0, 0))


def _swallows(cells: list[str], separator: str, width: int) -> bool:
    """Whether a quoted cell holds whole rows, as it does after a stray quote."""
    if len(cells) == width and all(c.count(separator) < width - 1 and _END not in c for c in cells):
        return False  # The row is whole, and no cell has room for another: it is a text of lines.
    if width > 3 and any(0 < c.count(separator) == c.count("\n") * (width - 1) for c in cells):
        return True
    later = (line for cell in cells for line in cell.split("\n")[1:])
    return any(_END in line or (separator in line and re.search(r"\d", line)) for line in later)
