"""Reads one sheet of an xlsx, xls or ods workbook."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mrm.errors import InputError, hint, listed
from mrm.tables import Doubt
from qualify.tables.grid import MAX_CELLS, Cell, Grid, trimmed
from qualify.text_files import file_error

MAX_UNPACKED = 300_000_000
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

_CELL = re.compile(
    rb'<(?:\w+:)?c\b([^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>', re.S
)
_NO_RESULT = re.compile(rb"<(?:\w+:)?f\b(?!.*<(?:\w+:)?v>[^<])", re.S)


def read_workbook(path: Path, content: bytes, sheet: str | None, usual_sheet: str) -> Grid:
    """The sheet that is named; or else the only one with cells, or the one with the usual name."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        unusable = dict(_inspect(path, content)) if content.startswith(SIGNATURES[0]) else {}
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
    for row, column in unusable.get(name, ()):
        cells += [[] for _ in range(row + 1 - len(cells))]
        cells[row] += [""] * (column + 1 - len(cells[row]))
        cells[row][column] = Doubt("holds an error, or a formula that was never calculated.")
    for (top, left), (bottom, _) in merged:
        # A cell that is merged downward stands in each of its rows, if they hold anything else.
        for below in cells[top + 1 : bottom + 1]:
            if left < min(len(below), len(cells[top])) and any(cell != "" for cell in below):
                below[left] = cells[top][left]
    rows = [(line, row) for line, row in enumerate(cells, 1) if any(cell != "" for cell in row)]
    return Grid(f"{path}[{name}]", rows)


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
    raise file_error(
        path,
        f"it has the sheets {listed(map(repr, names))}. "
        f"Name one, as in {{file: {path.name}, sheet: {names[0]}}}.",
    )


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()!r} s"
    return trimmed(str(value))


def _inspect(path: Path, content: bytes) -> Iterator[tuple[str, list[tuple[int, int]]]]:
    """Check a zipped workbook's size. For xlsx, find each sheet's cells that have no value.

    The reader gives such a cell as an empty one, which a default would then quietly fill.
    """
    from defusedxml.ElementTree import fromstring

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
        raise file_error(path, f"unpacked, it is over the limit of {MAX_UNPACKED // 10**6} MB.")
    if "xl/workbook.xml" not in archive.namelist():
        return
    relations = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target") for relation in relations}
    for sheet in fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        member = target[1:] if target.startswith("/") else f"xl/{target}"
        unusable, rows, columns = [], 0, 0
        for attributes, column_name, row, inside in _CELL.findall(archive.read(member)):
            column = sum((c - ord("A") + 1) * 26**i for i, c in enumerate(reversed(column_name)))
            rows, columns = max(rows, int(row)), max(columns, column)
            if b't="e"' in attributes or (
                b't="str"' not in attributes and _NO_RESULT.match(inside)
            ):
                unusable.append((int(row) - 1, column - 1))
        if rows * columns > MAX_CELLS:
            raise file_error(path, f"sheet {sheet.get('name')!r} spans over {MAX_CELLS:,} cells.")
        yield sheet.get("name"), unusable
