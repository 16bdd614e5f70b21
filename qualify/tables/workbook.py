"""Reads one sheet of an xlsx, xls or ods workbook."""

from __future__ import annotations

import datetime
import io
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from mrm.inputs.errors import InputError, Problem, hint, listed
from mrm.inputs.table import Doubt
from qualify.files.text import file_error
from qualify.tables.grid import (
    MAX_CELLS,
    Cell,
    Details,
    Grid,
    Position,
    Stored,
    check_size,
    letters,
    trimmed,
)
from qualify.tables.number_formats import shown
from qualify.tables.ods_details import ods_details
from qualify.tables.xls_details import xls_details
from qualify.tables.xlsx_details import xlsx_details

MAX_UNPACKED = 300_000_000
MAX_MEMORY, MAX_SECONDS = 1_000_000_000, 30  # Of the reader's own process.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TOO_LARGE = (
    f"it is damaged, or a sheet spans far more cells than the limit, {MAX_CELLS:,}. "
    "Delete any far-off cells, or save the table as CSV"
)
_CALCULATE = "Open the workbook in Excel and save it; in LibreOffice, press Ctrl+Shift+F9 first."
_ERROR = Doubt("holds an error, such as #DIV/0! or #N/A.")
_UNCALCULATED = Doubt(f"holds a formula that was never calculated. {_CALCULATE}")
_NO_DETAILS = (
    "the number formats, errors and hidden rows of this workbook cannot be told, so 12.5% is read "
    "as 0.125, and an error as a blank. Save it as xlsx."
)
# What a program stores for a formula that it cannot compute: 0 or nothing, under any format.
_STAND_INS = {"", "0", "0 s", "false", "00:00:00", "1899-12-30", "1899-12-31", "1904-01-01"}


class SeveralSheetsError(InputError):
    """A sheet must be named. A command may word that for its own options."""

    sheets: tuple[str, ...] = ()


def read_workbook(path: Path, content: bytes, sheet: str | None, usual_sheet: str) -> Grid:
    """The sheet that is named; or else the only table in sight, or the one with a usual name.

    `usual_sheet` may hold several names, as in "FMECA|FMEA".
    """
    try:
        archive = _unpackable(path, content) if content.startswith(SIGNATURES[0]) else None
        page = _read_apart(path, content, sheet, usual_sheet)
        if "names" in page:
            raise _not_chosen(path, page["names"], sheet)
        source = f"{path}[{page['name']}]"
        check_size(source, page["rows"], page["columns"])
        details = _details(content, archive, page["name"])
    except InputError:
        raise
    except Exception as error:  # A damaged archive raises errors of many unrelated kinds.
        raise _unreadable(path, error) from None
    cells = [[_cell(value) for value in row] for row in page["cells"]]
    notes = [f"the sheet {page['name']!r} is hidden, and is the one that is read."]
    notes *= page["hidden"] and not sheet
    if details:
        _make_room(source, cells, [*details.errors, *details.uncalculated, *details.unchecked])
        notes += _mark_formulas(details, cells)
        notes += _drop_spare_rows(cells) if details.errors else []
        notes += _apply_formats(details, cells)
        notes += _hidden(details, cells)
    else:
        notes.append(_NO_DETAILS)
    repeated = _fill_merged(path, cells, page["merged"] or (details.merged if details else ()))
    filled = [(line, row) for line, row in enumerate(cells, 1) if any(cell != "" for cell in row)]
    return Grid(
        source, filled, repeated=frozenset(repeated), formatted=bool(details), notes=tuple(notes)
    )


def _details(content: bytes, archive: zipfile.ZipFile | None, name: str) -> Details | None:
    if archive is None:
        return xls_details(content, name)
    if "xl/workbook.xml" in archive.namelist():
        return xlsx_details(archive, name)
    return ods_details(archive, name) if "content.xml" in archive.namelist() else None


def _unreadable(path: Path, reason: object) -> InputError:
    return file_error(path, f"this workbook cannot be read: {reason}.")


def _unpackable(path: Path, content: bytes) -> zipfile.ZipFile:
    """The archive, if it is within the limit and its parts are no larger than they say."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
        raise file_error(path, f"unpacked, it is over the limit of {MAX_UNPACKED // 10**6} MB.")
    for member in archive.infolist():
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise _unreadable(path, "it is not packed as workbooks are")
        with archive.open(member) as part:
            while part.read(1 << 20):  # This stops at the stated size, and checks the sum there.
                pass
    return archive


def _read_apart(path: Path, content: bytes, sheet: str | None, usual_sheet: str) -> dict[str, Any]:
    question = content, sheet or usual_sheet, sheet is not None, MAX_CELLS
    try:
        done = subprocess.run(
            [sys.executable, "-I", "-S", str(Path(__file__).with_name("workbook_process.py"))],
            input=pickle.dumps((sys.path, MAX_MEMORY, MAX_SECONDS, question)),
            capture_output=True,
            timeout=4 * MAX_SECONDS,  # By the clock, which runs on while a busy machine waits.
            check=True,
        )
    except subprocess.SubprocessError:
        raise _unreadable(path, _TOO_LARGE) from None
    page = pickle.loads(done.stdout)
    if reason := page.get("error"):
        # The reader has a far higher limit of its own. An ods past that has "no known format".
        oversized = "limit exceeded" in reason or b"content.xml" in content
        raise _unreadable(path, _TOO_LARGE if oversized else reason)
    return page


def _fill_merged(path: Path, cells: list[list[Cell]], merged: Any) -> set[tuple[int, int]]:
    """A cell that is merged downward stands in each of its rows, if they hold anything else."""
    spans = [(top, min(bottom + 1, len(cells)), left) for (top, left), (bottom, _) in merged]
    if sum(max(0, end - top) for top, end, _ in spans) > MAX_CELLS:
        raise _unreadable(path, "its merged cells overlap")
    filled = [any(cell != "" for cell in row) for row in cells] if spans else []
    repeated = set()
    for top, end, left in spans:
        for row in range(top + 1, end):
            if filled[row] and left < min(len(cells[row]), len(cells[top])):
                cells[row][left] = cells[top][left]
                repeated.add((row + 1, left))
    return repeated


def _make_room(source: str, cells: list[list[Cell]], positions: list[Position]) -> None:
    """To the reader these cells may be empty, and so lie outside the table."""
    rows = max([len(cells), *(row + 1 for row, _ in positions)])
    columns = max([0, *map(len, cells[:1]), *(column + 1 for _, column in positions)])
    check_size(source, rows, columns)
    cells += [[] for _ in range(rows - len(cells))]
    for row, column in positions:
        cells[row] += [""] * (column + 1 - len(cells[row]))


def _mark_formulas(details: Details, cells: list[list[Cell]]) -> list[str]:
    """Read as 0 or as empty, a count of failures would be lost, or a default would fill it."""
    stand_ins = [(r, c) for r, c in details.unchecked if str(cells[r][c]) in _STAND_INS]
    # A program that gave one formula of a column its result has most likely given all theirs.
    computed = {column for _, column in set(details.unchecked).difference(stand_ins)}
    zeros = [(row, column) for row, column in stand_ins if column in computed]
    for row, column in details.uncalculated + [at for at in stand_ins if at[1] not in computed]:
        cells[row][column] = _UNCALCULATED
    for row, column in details.errors:
        cells[row][column] = _ERROR
    if zeros:
        return [
            f"the formula in {_named(zeros)} is read as 0 or blank, which the program that wrote "
            f"the workbook may have stored without calculating it. {_CALCULATE}"
        ]
    stale = "the workbook was saved without calculating, so its formulas may show old results. "
    return [stale + "Press F9 in Excel and save it."] * details.may_be_stale


def _drop_spare_rows(cells: list[list[Cell]]) -> list[str]:
    """Formulas that are filled down past the last record give errors, for want of its entries."""
    end = len(cells)
    while end and all(cell in ("", _ERROR) for cell in cells[end - 1]):
        end -= 1
    entries = {column for column, cell in enumerate(cells[end - 1]) if cell != ""}
    failing = {column for row in cells[end:] for column, cell in enumerate(row) if cell != ""}
    if not end or not failing or entries <= failing:
        return []
    lines = [line for line, row in enumerate(cells[end:], end + 1) if _ERROR in row]
    del cells[end:]
    return [f"rows that hold nothing but errors are not read: line {listed(lines, 5)}."]


def _apply_formats(details: Details, cells: list[list[Cell]]) -> list[str]:
    unread: dict[str, list[Position]] = {}
    for (row, column), code in details.formats.items():
        cell = cells[row][column] if row < len(cells) and column < len(cells[row]) else None
        if isinstance(cell, Stored) and not cell.unit:
            cells[row][column], how = shown(cell.number, code)
            if how:
                unread.setdefault(how, []).append((row, column))
    for (row, column), seconds in details.durations.items():
        if row < len(cells) and column < len(cells[row]):
            cells[row][column] = Stored(seconds, "s")
    return [
        f"the number in {_named(positions)} is shown {how}, and is read as it is stored. "
        "Check it with the format General."
        for how, positions in unread.items()
    ]


def _hidden(details: Details, cells: list[list[Cell]]) -> list[str]:
    """A filter may be a way of looking or a choice of rows, so all are read, and that is said."""
    rows = _within(details.hidden_rows, len(cells))
    lines = [row + 1 for row in rows if any(cell != "" for cell in cells[row])]
    columns = [
        letters(column)
        for column in _within(details.hidden_columns, max(map(len, cells), default=0))
        if any(row[column] != "" for row in cells if column < len(row))
    ]
    of_rows = (
        f"rows that are hidden or filtered out are read like the others: line {listed(lines, 5)}. "
        "Delete them if they do not belong, or show them."
    )
    of_columns = (
        f"columns that are hidden are read like the others: {listed(columns, 5)}. "
        "Delete them if they do not belong, or show them."
    )
    return [of_rows] * bool(lines) + [of_columns] * bool(columns)


def _within(spans: list[range], end: int) -> list[int]:
    """The numbers from 0 up to `end` that are in any of the spans, which may overlap."""
    numbers: list[int] = []
    for span in sorted(spans, key=lambda each: each.start):
        numbers += range(max(span.start, numbers[-1] + 1 if numbers else 0), min(span.stop, end))
    return numbers


def _named(positions: list[Position]) -> str:
    return "cell " + listed([f"{letters(column)}{row + 1}" for row, column in positions], 5)


def _not_chosen(path: Path, names: list[str], sheet: str | None) -> InputError:
    if sheet:
        return file_error(path, f"there is no sheet {sheet!r}.{hint(sheet, names)}")
    if not names:
        return file_error(path, "the workbook is empty.")
    message = (
        f"it has the sheets {listed(map(repr, names))}. "
        f"Name one, as in {{file: {path.name}, sheet: {names[0]}}}."
    )
    error = SeveralSheetsError(Problem(message, source=str(path)))
    error.sheets = tuple(names)
    return error


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return Stored(float(value))
    if isinstance(value, datetime.timedelta):
        return Stored(value.total_seconds(), "s")
    if isinstance(value, datetime.datetime):
        # Stored as a fraction of a day, 14:00 may come back a moment short.
        moment = min(value, datetime.datetime(9999, 12, 31)) + datetime.timedelta(seconds=0.5)
        return moment.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return trimmed(str(value))
