"""Finds the table in a file: its headings, its rows, and what its cells mean."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from mrm.inputs.errors import Findings, hint, listed, nearest
from mrm.inputs.statuses import read_status
from mrm.inputs.table import TEXT_KEYS, Column, Doubt, Table, folded
from mrm.inputs.units import is_time_unit, seconds_in
from mrm.records import Date, Flag, Record, Text, checked, each, iso_date, mapping, one_of, text
from qualify.files.text import decode, file_error, read_bytes
from qualify.tables import dates, headings, numbers
from qualify.tables.delimited import Score, read_delimited
from qualify.tables.grid import Cell, Grid, Stored, letters
from qualify.tables.layout import check_rows, title_notes, units_row
from qualify.tables.statuses import plain_statuses, stated_codes
from qualify.tables.workbook import SIGNATURES, read_workbook

_MOST_TITLE_ROWS = 50


def _map_of(converter: Callable[[Any], str]) -> Callable[[Any], dict[str, str]]:
    def convert(value: object) -> dict[str, str]:
        found = Findings()
        items = {key: found.convert(key, item, converter) for key, item in mapping(value).items()}
        found.raise_errors()
        return {key: str(item) for key, item in items.items()}

    return convert


def _encoding(value: object) -> str:
    try:
        "".encode(text(value))
    except LookupError:
        raise ValueError("it must name an encoding, such as cp1252") from None
    return codecs.lookup(text(value)).name


class TableFile(Record):
    """A table's file, with whatever must be said to read it."""

    file: Text
    sheet: Text | None = None
    columns: Annotated[Mapping[str, str], checked(_map_of(text))] = {}
    ignore: Annotated[tuple[str, ...], checked(each(text))] = ()
    decimal: Annotated[str, checked(one_of(".", ","))] | None = None
    status: Annotated[Mapping[str, str], checked(_map_of(read_status))] = {}
    encoding: Annotated[str, checked(_encoding)] | None = None
    as_of: Date | None = None
    day_first: Flag | None = None


def read_table(file: str | os.PathLike[str], **options: Any) -> Table:
    """A table from CSV, TSV, xlsx, xls or ods, for the `data` of a piece of evidence.

    The options are those of a study file: sheet, columns, ignore, decimal, status, encoding, as_of
    and day_first.
    """
    return load_table(Path(file), TableFile(file=os.fspath(file), **options))


def load_table(path: Path, options: TableFile, usual_sheet: str = "") -> Table:
    grid = load_grid(path, options, usual_sheet)
    mapped = set(map(_bare_name, options.columns.values()))
    start = _heading_row(grid, mapped)
    heading_line, found = grid.rows[start][0], Findings()
    at_headings = found.at(source=f"{grid.source}:{heading_line}")
    if units := units_row(grid, start):
        grid = replace(grid, rows=[*grid.rows[: start + 1], *grid.rows[start + 2 :]])
    if not (body := grid.rows[start + 1 :]):
        raise file_error(grid.source, "the table has headings but no rows.", heading_line)
    named = _headings(grid.rows[start][1], units, at_headings)
    filled = {index for _, row in body for index, cell in enumerate(row) if cell != ""}
    cells = {
        i: [row[i] if i < len(row) else "" for _, row in body] for i in sorted({*named, *filled})
    }
    notes = *grid.notes, *title_notes(grid, start, found)
    check_rows(grid, start, found)
    # A date or a serial number says nothing of the decimal mark.
    figures = (index for index, name in named.items() if _holds_figures(name, options))
    in_table = numbers.marks_shown(cell for index in figures for cell in cells[index])
    own = [
        _column(index, named.get(index, ""), cells[index], options, in_table, grid)
        for index in cells
    ]
    columns = _with_dates(_as_stated(own, options, at_headings), options.day_first)
    found.raise_errors()
    as_of = iso_date(options.as_of) if options.as_of else None
    return Table(grid.source, columns, tuple(line for line, _ in body), heading_line, notes, as_of)


def _headings(row: list[Cell], units: Mapping[int, str], found: Findings) -> dict[int, str]:
    """By column, each with any unit from the row below it."""
    named = {index: _text(name) for index, name in enumerate(row) if name != ""}
    for index in named.keys() & units.keys():
        name, own = headings.name_and_unit(named[index])
        heading = f"{name} [{units[index].strip('[]() ')}]"
        if own and not _is_same_unit(own, below := headings.name_and_unit(heading)[1]):
            found.error(f"{name!r} is in {own} by its heading, and in {below} by the row below.")
        named[index] = named[index] if own else heading
    return named


def _is_same_unit(one: str, other: str) -> bool:
    if is_time_unit(one) and is_time_unit(other):
        return seconds_in(one) == seconds_in(other)
    return not other or folded(one).removeprefix("deg") == folded(other).removeprefix("deg")


def _with_dates(columns: tuple[Column, ...], day_first: bool | None) -> tuple[Column, ...]:
    """One column's dates may show which way round another's are written."""
    dated = [column for column in columns if dates.holds_dates(column.text)]
    stated = {day_first} if day_first is not None else None
    orders = stated or dates.orders_shown(cell for column in dated for cell in column.text)
    return tuple(
        replace(column, dates=dates.plain_dates(column.text, orders)) if column in dated else column
        for column in columns
    )


def load_grid(
    path: Path, options: TableFile, usual_sheet: str = "", score: Score = headings.heading_score
) -> Grid:
    content = read_bytes(path)
    if content.startswith(SIGNATURES):
        grid = read_workbook(path, content, options.sheet, usual_sheet)
    elif options.sheet:
        raise file_error(path, "this is not a workbook, so it has no sheets.")
    else:
        grid = read_delimited(path, decode(path, content, options.encoding), score)
    if not grid.rows:
        raise file_error(path, "the table is empty.")
    return grid


def _text(cell: Cell) -> str:
    return "#" if isinstance(cell, Doubt) else str(cell)


def _heading_row(grid: Grid, mapped: set[str]) -> int:
    """The first of the rows with the most known headings; or else the first of the widest."""

    def score(row: list[Cell]) -> int:
        names = (_bare_name(_text(cell)) for cell in row if cell != "")
        return headings.heading_score(row) + sum(name in mapped for name in names)

    rows = [row for _, row in grid.rows[:_MOST_TITLE_ROWS]]
    scores = [score(row) for row in rows]
    if not any(scores):
        scores = [sum(cell != "" for cell in row) for row in rows]
    start = scores.index(max(scores))
    if all(re.match(r"[-+.,]?\d|$", _text(cell)) for cell in rows[start][:1]) and not score(
        rows[start]
    ):
        raise file_error(grid.source, "the table needs a row of headings.", grid.rows[start][0])
    return start


def _holds_figures(heading: str, options: TableFile) -> bool:
    name, unit = headings.name_and_unit(heading)
    keys = {key for key, stated in options.columns.items() if folded(name) == _bare_name(stated)}
    known = keys or set(headings.meanings(name, unit)) or {unit} - {""}
    known = known or set(headings.fallbacks(name)) & {"time", "count"}
    return bool(known - TEXT_KEYS) and folded(name) not in map(_bare_name, options.ignore)


def _bare_name(heading: str) -> str:
    return folded(headings.name_and_unit(heading)[0])


def _column(
    index: int, heading: str, cells: list[Cell], options: TableFile, in_table: set[str], grid: Grid
) -> Column:
    name, unit = headings.name_and_unit(heading or f"column {letters(index)}")
    plain = numbers.plain_numbers(cells, options.decimal, in_table, grid.separator)
    stored = [cell.number for cell in cells if isinstance(cell, Stored)]
    if unit == "%" and not grid.formatted and any(0 < number <= 1 for number in stored):
        doubt = Doubt(
            "is under a heading in %, in a column that may hold fractions shown as percentages. "
            "Save the workbook as xlsx or CSV, where that can be told."
        )
        plain = tuple(doubt if cell else cell for cell in plain)
    words = tuple(cell if isinstance(cell, Doubt) else _text(cell) for cell in cells)
    return Column(
        name=name,
        letter=letters(index),
        unit=unit,
        meanings=headings.meanings(name, unit),
        hints=headings.hints(name, unit, words),
        text=words,
        numbers=plain,
        statuses=plain_statuses(name, unit, words, options.status),
        repeated=frozenset(line for line, column in grid.repeated if column == index),
        fallbacks=("status",) if stated_codes(unit) else headings.fallbacks(name),
        may_matter=headings.may_matter(name, unit),
        origin="" if heading else name,
        has_heading=bool(heading),
    )


def _as_stated(columns: list[Column], options: TableFile, found: Findings) -> tuple[Column, ...]:
    """The columns under the keys that the user maps to them, less those to be ignored."""
    by_name: dict[str, list[int]] = {}
    for index, column in enumerate(columns):
        by_name.setdefault(folded(column.name), []).append(index)
    stated: dict[int, Column | None] = {}
    for key, heading in [*((None, name) for name in options.ignore), *options.columns.items()]:
        name, unit = headings.name_and_unit(heading)
        indices = by_name.get(folded(name), [])
        indices = [i for i in indices if columns[i].unit == unit] or indices
        if not indices:
            names = [column.name for column in columns]
            advice = (
                hint(name, names)
                if nearest(name, names)
                else f" It has {listed(map(repr, names), 12)}."
            )
            found.error(f"there is no column {heading!r}.{advice}")
        for index in indices:
            column = columns[index]
            own = replace(
                column, unit=unit or column.unit, meanings=(), fallbacks=(), origin=column.title
            )
            stated[index] = replace(own, name=key, mapped_from=column.name) if key else None
    taken = set(map(folded, options.columns))
    unmapped = {i: c for i, c in enumerate(columns) if folded(c.name) not in taken}
    return tuple(column for _, column in sorted((unmapped | stated).items()) if column)
