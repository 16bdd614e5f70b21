"""Rows of input, written out or read from a table, each with the place it came from."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from mrm.errors import Findings, Place, listed, nearest
from mrm.records import check_keys, checked, each, mapping
from mrm.units import split


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""


@dataclass(frozen=True, repr=False)
class Table:
    """The cells of a file as text, under their headings. An empty cell is an empty string."""

    source: str
    columns: tuple[Column, ...]
    cells: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]  # The line of each row in the file.
    heading_line: int = 1

    def __repr__(self) -> str:
        return f"<Table {self.source}, {len(self.cells)} rows>"


def _rows(value: object) -> Table | tuple[Mapping[str, Any], ...]:
    if isinstance(value, Table):
        return value
    if not (rows := each(mapping)(value)):
        raise ValueError("it needs at least one row")
    return rows


def _table(value: object) -> Table:
    if not isinstance(value, Table):
        raise ValueError("it must be a table, as qualify.read_table returns")
    return value


Rows = Annotated[Table | tuple[Mapping[str, Any], ...], checked(_rows)]
Data = Annotated[Table, checked(_table)]


def located_rows(
    rows: Table | Sequence[Mapping[str, Any]] | None,
    key: str,
    known: Collection[str],
    found: Findings,
    common: Mapping[str, Any] | None = None,
    stresses: Collection[str] = (),
) -> Iterator[tuple[dict[str, Any], Findings]]:
    """Each row's `known` entries, over those `common` to all rows, and the row's own findings.

    Without `rows`, the common entries are the one row.
    """
    common = {name: value for name, value in (common or {}).items() if name in known}
    if rows is None:
        yield common, found
        return
    overridden = set(common)
    if isinstance(rows, Table):
        sourced = _table_rows(rows, known, set(stresses) - common.keys(), found)
    else:
        sourced = ((row, (key, index), "") for index, row in enumerate(rows))
    for given, place, source in sourced:
        own = {name: value for name, value in given.items() if value is not None}
        row = found.at(*place, source=source, inherited=common.keys() - own.keys())
        check_keys(own, known, row)
        overridden &= own.keys()
        yield common | {name: value for name, value in own.items() if name in known}, row
    for name in sorted(overridden if not found.failed else ()):
        found.warn(f"{name} has no effect here, as every row states its own.", name)


def _table_rows(
    table: Table, known: Collection[str], stresses: Collection[str], found: Findings
) -> Iterator[tuple[Mapping[str, Any], Place, str]]:
    heading = found.at(source=f"{table.source}:{table.heading_line}")
    names = _match_columns(table.columns, known, heading)
    if heading.failed:
        return
    lined = list(zip(table.cells, table.lines, strict=True))
    for index, name in names.items():
        if name in stresses and (blank := [line for cells, line in lined if not cells[index]]):
            heading.warn(f"{name} is blank on line {listed(blank, 5)}, and is taken as in service.")
    for cells, line in lined:
        row = {
            name: _with_unit(cells[index], table.columns[index].unit)
            for index, name in names.items()
            if cells[index]
        }
        yield row, (), f"{table.source}:{line}"


def _match_columns(
    columns: Sequence[Column], known: Collection[str], found: Findings
) -> dict[int, str]:
    by_folded = {_folded(name): name for name in known}
    names: dict[int, str] = {}
    unused = []
    for index, column in enumerate(columns):
        if (name := by_folded.get(_folded(column.name))) is None:
            unused.append(column.name)
        elif name in names.values():
            found.error(f"there are two columns for {name}.")
        else:
            names[index] = name
    absent = [name for name in known if name not in names.values()]
    for heading in unused:
        if meant := _near_miss(heading, known, absent):
            found.error(
                f"unknown column {heading!r}. Did you mean {meant!r}? "
                "If not, give it a name that cannot be mistaken."
            )
    if unused:
        found.warn(f"columns that are not used: {listed(map(repr, unused))}.")
    return names


def _near_miss(heading: str, known: Collection[str], absent: Collection[str]) -> str | None:
    """A known name misspelt, or an absent one shortened or inside a longer heading."""
    folded = _folded(heading)
    words = folded.split("_")
    related = (
        name
        for name in absent
        if _folded(name) in words
        or any(len(word) >= 3 and _folded(name).startswith(word) for word in words)
    )
    return nearest(heading, known, cutoff=0.78) or next(related, None)


def _folded(name: str) -> str:
    return "_".join("".join(c if c.isalnum() else " " for c in name.casefold()).split())


def _with_unit(cell: str, unit: str) -> str:
    """A bare number takes the unit of its heading."""
    try:
        return f"{cell} {unit}" if unit and not split(cell)[1] else cell
    except ValueError:
        return cell
