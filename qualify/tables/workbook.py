"""Reads one sheet of an xlsx, xls or ods workbook."""

from __future__ import annotations

import datetime
import io
import zipfile
from pathlib import Path
from typing import Any

from mrm.errors import InputError, Problem, hint, listed
from mrm.tables import Doubt
from qualify.tables.grid import MAX_CELLS, Cell, Grid, Stored, trimmed
from qualify.tables.xlsx_details import Details, sheet_details
from qualify.text_files import file_error

MAX_UNPACKED = 300_000_000
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class SeveralSheetsError(InputError):
    """A sheet must be named. A command may word that for its own options."""

    sheets: tuple[str, ...] = ()


def read_workbook(path: Path, content: bytes, sheet: str | None, usual_sheet: str) -> Grid:
    """The sheet that is named; or else the only one with cells, or the one with the usual name."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        sheets = _inspect(path, content) if content.startswith(SIGNATURES[0]) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [meta.name for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet]
        if sheet is None:
            names = [name for name in names if book.get_sheet_by_name(name).start is not None]
        name = _chosen(path, names, sheet, usual_sheet)
        page = book.get_sheet_by_name(name)
        cells = [[_cell(value) for value in row] for row in page.to_python(skip_empty_area=False)]
        merged = page.merged_cell_ranges or ()
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise file_error(path, f"this workbook cannot be read: {error}.") from None
    _apply(sheets.get(name, Details()), cells)
    repeated = set()
    for (top, left), (bottom, _) in merged:
        # A cell that is merged downward stands in each of its rows, if they hold anything else.
        for line, below in enumerate(cells[top + 1 : bottom + 1], start=top + 2):
            if left < min(len(below), len(cells[top])) and any(cell != "" for cell in below):
                below[left] = cells[top][left]
                repeated.add((line, left))
    rows = [(line, row) for line, row in enumerate(cells, 1) if any(cell != "" for cell in row)]
    return Grid(f"{path}[{name}]", rows, repeated=frozenset(repeated), formatted=bool(sheets))


def _apply(details: Details, cells: list[list[Cell]]) -> None:
    for row, column in details.unusable:  # Read as empty, a default would quietly fill them.
        cells += [[] for _ in range(row + 1 - len(cells))]
        cells[row] += [""] * (column + 1 - len(cells[row]))
        cells[row][column] = Doubt("holds an error, or a formula that was never calculated.")
    for (row, column), unit in details.units.items():
        cell = cells[row][column] if row < len(cells) and column < len(cells[row]) else None
        if isinstance(cell, Stored) and not cell.unit:
            number = 100 * cell.number if unit == "%" else cell.number
            cells[row][column] = Stored(number, "%" if unit == "percent" else unit)


def _chosen(path: Path, names: list[str], sheet: str | None, usual_sheet: str) -> str:
    by_folded = {name.strip().casefold(): name for name in names}
    if name := by_folded.get((sheet or usual_sheet).strip().casefold()):
        return name
    if sheet:
        raise file_error(path, f"there is no sheet {sheet!r}.{hint(sheet, names)}")
    if len(names) == 1:
        return names[0]
    if not names:
        raise file_error(path, "the workbook is empty.")
    message = (
        f"it has the sheets {listed(map(repr, names))}. "
        f"Name one, as in {{file: {path.name}, sheet: {names[0]}}}."
    )
    error = SeveralSheetsError(Problem(message, source=str(path)))
    error.sheets = tuple(names)
    raise error


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return Stored(float(value))
    if isinstance(value, datetime.timedelta):
        return Stored(value.total_seconds(), "s")
    return trimmed(str(value))


def _inspect(path: Path, content: bytes) -> dict[str, Details]:
    """Check a zipped workbook's size before it is opened, and find the details of an xlsx."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
        raise file_error(path, f"unpacked, it is over the limit of {MAX_UNPACKED // 10**6} MB.")
    sheets = sheet_details(archive)
    for name, details in sheets.items():
        if details.rows * details.columns > MAX_CELLS:
            raise file_error(path, f"sheet {name!r} spans over {MAX_CELLS:,} cells.")
    return sheets
