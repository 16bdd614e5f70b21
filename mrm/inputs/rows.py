"""Rows of input, written out or read from a table, each with the place it came from."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

from mrm.inputs.errors import Findings, Place, listed, nearest
from mrm.inputs.units import split
from mrm.records import check_keys, checked, each, mapping

TEXT_KEYS = {"unit", "cause", "expert", "event", "parent", "label", "verbal", "population", "batch"}
_ONE_FOR_ALL_ROWS = ("event", "relevance", "covers", "threshold")
_COUNTS = ("count", "units")


@dataclass(frozen=True)
class Doubt:
    """A cell that cannot be read safely. That is an error only if its column is used."""

    reason: str


Cells = tuple[str | Doubt, ...]  # An empty cell is an empty string.


@dataclass(frozen=True)
class Column:
    """A column under its heading, with its cells as text, as plain numbers and as statuses."""

    name: str
    letter: str
    unit: str
    meanings: tuple[str, ...]  # The keys that its name is a usual word for.
    hints: tuple[str, ...]  # The keys that it may well be meant for.
    text: Cells
    numbers: Cells
    statuses: Cells
    repeated: frozenset[int]  # The lines on which it only repeats a merged cell.

    def cells(self, key: str) -> Cells:
        if key == "status":
            return self.statuses
        if key in TEXT_KEYS:
            return self.text
        return tuple(_with_unit(cell, self.unit) for cell in self.numbers)


@dataclass(frozen=True, repr=False, eq=False)
class Table:
    """The columns of a file. `notes` say what else was in it, and was passed over."""

    source: str
    columns: tuple[Column, ...]
    lines: tuple[int, ...]  # The line of each row in the file.
    heading_line: int = 1
    notes: tuple[str, ...] = ()

    def renamed(self, rename: Callable[[str], str]) -> Table:
        return replace(self, source=rename(self.source))

    def __repr__(self) -> str:
        return f"<Table {self.source}, {len(self.lines)} rows>"


def read_rows(value: object) -> Table | tuple[Mapping[str, Any], ...]:
    if isinstance(value, Table):
        return value
    if hasattr(value, "to_dict"):  # A pandas DataFrame.
        value = value.to_dict("records")
    if not (rows := each(mapping)(value)):
        raise ValueError("it needs at least one row")
    return rows


def _table(value: object) -> Table:
    if not isinstance(value, Table):
        raise ValueError("it must be a table, as qualify.read_table returns")
    return value


Rows = Annotated[Table | tuple[Mapping[str, Any], ...], checked(read_rows)]
Data = Annotated[Table, checked(_table)]


def located_rows(
    rows: Table | Sequence[Mapping[str, Any]] | None,
    key: str,
    known: Collection[str],
    found: Findings,
    common: Mapping[str, Any] | None = None,
    stresses: Collection[str] = (),
    optional: Collection[str] = (),
) -> Iterator[tuple[dict[str, Any], Findings]]:
    """Each row's `known` entries, over those `common` to all rows, and the row's own findings.

    Without `rows`, the common entries are the one row. A column that may or may not be one of the
    `optional` keys is left unused with a warning, and not refused.
    """
    common = {name: value for name, value in (common or {}).items() if name in known}
    if rows is None:
        yield common, found
        return
    overridden = set(common)
    if isinstance(rows, Table):
        sourced = _table_rows(rows, known, {*stresses, *_COUNTS} - common.keys(), optional, found)
    else:
        sourced = ((row, (key, index), "") for index, row in enumerate(rows))
    for given, place, source in sourced:
        own = {name: value for name, value in given.items() if not is_blank(value)}
        row = found.at(*place, source=source, inherited=common.keys() - own.keys())
        check_keys(own, known, row)
        overridden &= own.keys()
        yield common | {name: value for name, value in own.items() if name in known}, row
    for name in sorted(overridden if not found.failed else ()):
        found.warn(f"{name} has no effect here, as every row states its own.", name)


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _table_rows(
    table: Table,
    known: Collection[str],
    defaulted: Collection[str],
    optional: Collection[str],
    found: Findings,
) -> Iterator[tuple[Mapping[str, Any], Place, str]]:
    heading = found.at(source=f"{table.source}:{table.heading_line}")
    for note in table.notes:
        heading.warn(note)
    columns = _match_columns(table.columns, known, optional, heading)
    if heading.failed:
        return
    cells = {key: column.cells(key) for key, column in columns.items()}
    for key in (key for key in cells if key in defaulted):
        if blank := [line for line, cell in zip(table.lines, cells[key], strict=True) if not cell]:
            default = "1" if key in _COUNTS else "in service"
            heading.warn(f"{key} is blank on line {listed(blank, 5)}, and is taken as {default}.")
    for index, line in enumerate(table.lines):
        row, source = {key: own[index] for key, own in cells.items()}, f"{table.source}:{line}"
        doubts = {key: cell for key, cell in row.items() if isinstance(cell, Doubt)}
        for key, doubt in doubts.items():
            found.at(source=source).error(
                f"{key} in cell {columns[key].letter}{line} {doubt.reason}"
            )
        if all(line in columns[key].repeated for key in row if row[key]) and any(row.values()):
            found.at(source=source).error(
                "all that this row says is merged with the row above, so it may be one record or "
                "two. Unmerge the cells."
            )
        elif not doubts:
            yield {key: cell for key, cell in row.items() if cell}, (), source


def _match_columns(
    columns: Sequence[Column], known: Collection[str], optional: Collection[str], found: Findings
) -> dict[str, Column]:
    """A column is used for the key that it is named as, or else that its name usually means."""
    by_folded = {folded(key): key for key in known}
    exact = {by_folded.get(folded(column.name)) for column in columns}
    used: dict[str, Column] = {}
    unused = []

    def key_of(column: Column) -> str | None:
        usual = (key for key in column.meanings if key in known and key not in exact)
        return by_folded.get(folded(column.name)) or next(usual, None)

    keys = list(map(key_of, columns))
    for column, key in zip(columns, keys, strict=True):
        if key is None or (key in optional and (keys.count(key) > 1 or _is_doubtful(column, key))):
            unused.append(column)
        elif (first := used.setdefault(key, column)) is not column:
            found.error(
                f"both {first.name!r} and {column.name!r} could be {key}. "
                f"Say which, as in {{file: ..., columns: {{{key}: {first.name}}}, ignore: [...]}}."
            )
    for key in ("since", "entry"):
        if {key, "time"} <= used.keys() and bool(used[key].unit) != bool(used["time"].unit):
            found.error(f"{key} and time need a unit in both of their headings, or in neither.")
    needed = [key for key in known if key not in optional]
    absent = [key for key in needed if key not in used]
    untaken = [key for key in optional if key not in used]
    for column in unused:
        if (name := folded(column.name)) in _ONE_FOR_ALL_ROWS:
            found.error(
                f"{name} cannot differ from row to row. Give each {name} its own piece of "
                "evidence, or list the column under ignore."
            )
        elif meant := _near_miss(column, needed, absent):
            found.error(
                f"unknown column {column.name!r}. Did you mean {meant!r}? If so rename it, or map "
                f"it as in {{file: ..., columns: {{{meant}: {column.name}}}}}, with any unit "
                "in brackets after it; if not, list it under ignore."
            )
        elif meant := next(
            (k for k in untaken if k == key_of(column)), _near_miss(column, untaken, untaken)
        ):
            found.warn(
                f"the column {column.name!r} is not read as {meant}. If it is that, map it as in "
                f"{{file: ..., columns: {{{meant}: {column.name}}}}}; if not, list it under ignore."
            )
    if unused:
        found.warn(f"columns that are not used: {listed(repr(c.name) for c in unused)}.")
    return used


def _is_doubtful(column: Column, key: str) -> bool:
    """Whether it has cells that cannot be read; or as an entry, holds text or numbers the rows."""
    cells = column.cells(key)
    if any(isinstance(cell, Doubt) for cell in cells):
        return True
    if key in TEXT_KEYS or not column.meanings:  # One that the user has mapped has none.
        return False
    try:
        ages = [split(cell) for cell in cells if cell]
    except ValueError:
        return True
    return len(ages) > 2 and ages == [(number + 1, "") for number in range(len(cells))]


def _near_miss(column: Column, known: Collection[str], absent: Collection[str]) -> str | None:
    """A known name misspelt, or an absent one shortened, in a longer heading or hinted at."""
    words = folded(column.name).split("_")
    related = (
        key
        for key in absent
        if folded(key) in words
        or any(len(word) >= 3 and folded(key).startswith(word) for word in words)
        or key in column.hints
    )
    return nearest(column.name, known, cutoff=0.78) or next(related, None)


def folded(name: str) -> str:
    """A name without its case, its accents and its punctuation."""
    letters = (
        c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c)
    )
    return "_".join("".join(c if c.isalnum() else " " for c in letters).replace("ø", "o").split())


def _with_unit(cell: str | Doubt, unit: str) -> str | Doubt:
    """A bare number takes the unit of its heading."""
    try:
        return f"{cell} {unit}" if unit and isinstance(cell, str) and not split(cell)[1] else cell
    except ValueError:
        return cell
