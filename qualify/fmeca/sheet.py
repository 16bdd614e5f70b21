"""Opens the FMECA in a file: the right sheet, and the line breaks within its cells."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from mrm.inputs.errors import InputError, listed
from qualify.files.text import decode, file_error, read_bytes
from qualify.fmeca.heading_rows import find_headings, heading_score
from qualify.tables.grid import Grid, trimmed
from qualify.tables.reader import TableFile, load_grid
from qualify.tables.workbook import SeveralSheetsError

_USUAL_SHEETS = "FMECA|FMEA|DFMEA|PFMEA|FMEDA"
_MOST_TRIED = 20  # Sheets, since each takes a process of its own.


def open_sheet(path: Path, sheet: str | None, encoding: str | None, by_headings: bool) -> Grid:
    """The sheet that is named, or that has a usual name.

    If `by_headings`, one without failure modes gives way to the only sheet that has them.
    """

    def load(name: str | None, usual: str = "") -> Grid:
        stated = {"file": str(path), "sheet": name, "encoding": encoding}
        options = TableFile.read({key: value for key, value in stated.items() if value})
        return load_grid(path, options, usual, heading_score)

    def only_one_with_modes(names: Sequence[str]) -> Grid | None:
        if by_headings and len(names) <= _MOST_TRIED:
            with suppress(InputError):  # A sheet that cannot be read may be the one that is meant.
                fitting = list(filter(_has_modes, map(load, names)))
                return fitting[0] if len(fitting) == 1 else None
        return None

    try:
        grid = load(sheet, _USUAL_SHEETS)
        if sheet or grid.separator or not by_headings or _has_modes(grid):
            return grid
        return load(None)
    except SeveralSheetsError as error:
        if found := only_one_with_modes(error.sheets):
            return found
        names = listed(map(repr, error.sheets))
        raise file_error(path, f"it has the sheets {names}. Name one with --sheet.") from None


def _has_modes(grid: Grid) -> bool:
    return any(heading.key == "mode" for heading in find_headings(grid)[1])


def broken_cells(path: Path, grid: Grid, encoding: str | None) -> dict[str, list[str]]:
    """The lines of each cell that has several, by its text in the grid, where they run together."""
    content = read_bytes(path)
    rows: Iterable[Iterable[object]]
    if grid.separator:
        text = io.StringIO(decode(path, content, encoding))
        rows = csv.reader(text, delimiter=grid.separator, skipinitialspace=True)
    else:
        from python_calamine import CalamineWorkbook

        # The reader has just come through this very sheet in its own process, so it is safe here.
        name = grid.source.removeprefix(f"{path}[").removesuffix("]")
        rows = (
            CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(name).to_python()
        )
    texts = (cell for row in rows for cell in row if isinstance(cell, str))
    broken = {
        trimmed(t): list(filter(None, map(trimmed, t.splitlines()))) for t in texts if "\n" in t
    }
    return {text: lines for text, lines in broken.items() if len(lines) > 1}
