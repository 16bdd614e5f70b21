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
from mrm.inputs.rows import Doubt
from qualify.files.text import file_error
from qualify.tables.grid import MAX_CELLS, Cell, Grid, Stored, check_size, trimmed
from qualify.tables.xlsx_details import Details, sheet_details

MAX_UNPACKED = 300_000_000
MAX_MEMORY, MAX_SECONDS = 1_000_000_000, 30  # Of the reader's own process.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TOO_LARGE = (
    f"it is damaged, or a sheet spans far more cells than the limit, {MAX_CELLS:,}. "
    "Delete any far-off cells, or save the table as CSV"
)


class SeveralSheetsError(InputError):
    """A sheet must be named. A command may word that for its own options."""

    sheets: tuple[str, ...] = ()


def read_workbook(path: Path, content: bytes, sheet: str | None, usual_sheet: str) -> Grid:
    """The sheet that is named; or else the only one with cells, or the one with the usual name."""
    try:
        archive = _unpackable(path, content) if content.startswith(SIGNATURES[0]) else None
        page = _read_apart(path, content, sheet, usual_sheet)
        if "names" in page:
            raise _not_chosen(path, page["names"], sheet)
        source = f"{path}[{page['name']}]"
        check_size(source, page["rows"], page["columns"])
        details = archive and sheet_details(archive, page["name"])
    except InputError:
        raise
    except Exception as error:  # A damaged archive raises errors of many unrelated kinds.
        raise _unreadable(path, error) from None
    cells = [[_cell(value) for value in row] for row in page["cells"]]
    if details:
        rows = max([page["rows"], *(row + 1 for row, _ in details.unusable)])
        columns = max([page["columns"], *(column + 1 for _, column in details.unusable)])
        check_size(source, rows, columns)
        _apply(details, cells)
    repeated = _fill_merged(path, cells, page["merged"])
    filled = [(line, row) for line, row in enumerate(cells, 1) if any(cell != "" for cell in row)]
    return Grid(source, filled, repeated=frozenset(repeated), formatted=bool(details))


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
