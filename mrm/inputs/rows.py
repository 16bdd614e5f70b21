"""Rows of input, written out or read from a table, each with the place it came from."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any

from mrm.inputs.columns import life_layouts
from mrm.inputs.columns.dated_lives import dated_lives
from mrm.inputs.columns.matching import Matched, Wanted, match, with_fallbacks
from mrm.inputs.columns.unused import check_present, judge_unused
from mrm.inputs.columns.wide_readings import wide_readings
from mrm.inputs.errors import Findings, Place, listed
from mrm.inputs.statuses import status_meant
from mrm.inputs.table import Doubt, Table
from mrm.records import check_keys, checked, each, mapping

_COUNTS = ("count", "units")
_MOST_ALIKE = 3  # One unknown code in every row must not crowd out the other mistakes.
# Each takes the columns that it knows, so the order matters.
_LAYOUTS = (
    dated_lives,
    life_layouts.start_and_end,
    lambda matched, _: with_fallbacks(matched),
    life_layouts.lives_in_use,
    life_layouts.marked_times,
    life_layouts.tested_and_failed,
    life_layouts.spelt_out_statuses,
    life_layouts.frequencies,
    life_layouts.censoring,
    life_layouts.check_units,
    wide_readings,
)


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


def arranged(table: Table, wanted: Wanted, found: Findings) -> Matched | None:
    """The columns under the keys that they serve. None if that cannot safely be said."""
    matched = as_far_as_arranged(table, wanted, found)
    return matched if matched and matched.is_sound else None


def as_far_as_arranged(table: Table, wanted: Wanted, found: Findings) -> Matched | None:
    """None if even the layout is in doubt, since what any cell means then is too."""
    heading = found.at(source=f"{table.source}:{table.heading_line}")
    wanted = replace(wanted, common=_plain(wanted.common))
    for note in table.notes:
        heading.warn(note)
    matched = match(table, wanted, heading)
    for layout in _LAYOUTS:
        matched = layout(matched, own := heading.at())
        if own.failed and layout is not life_layouts.check_units:
            return None
    check_present(matched, judge_unused(matched, heading), heading)
    return replace(matched, is_sound=not heading.failed)


def located_rows(
    rows: Table | Matched | Sequence[Mapping[str, Any]] | None,
    key: str,
    wanted: Wanted,
    found: Findings,
    stresses: Collection[str] = (),
) -> Iterator[tuple[dict[str, Any], Findings]]:
    """Each row's known entries, over those common to all rows, and the row's own findings.

    Without `rows`, the common entries are the one row.
    """
    known = wanted.known
    common = _plain({name: value for name, value in wanted.common.items() if name in known})
    if rows is None:
        yield common, found
        return
    overridden = set(common)
    if isinstance(rows, Table | Matched):
        matched = (
            as_far_as_arranged(rows, replace(wanted, common=common), found)
            if isinstance(rows, Table)
            else rows
        )
        if matched is None:
            return
        sourced = _table_rows(matched, {*stresses, *_COUNTS} - common.keys(), found)
    else:
        sourced = ((_plain(row), (key, index), "", True) for index, row in enumerate(rows))
    for given, place, source, is_whole in sourced:
        own = {name: value for name, value in given.items() if not is_blank(value)}
        row = found.at(*place, source=source, inherited=common.keys() - own.keys())
        check_keys(own, known, row)
        overridden &= own.keys()
        entries = common | {name: value for name, value in own.items() if name in known}
        if is_whole:
            yield entries, row
            continue
        # What the row lacks has been reported. Only the faults of its own cells are news.
        trial = Findings()
        trial.give_up()
        yield entries, trial
        for problem in trial.errors:
            if problem.key in own and problem.message.startswith(f"{problem.key} is "):
                row.error(problem.message, problem.key)
    for name in sorted(overridden if not found.failed else ()):
        found.warn(f"{name} has no effect here, as every row states its own.", name)


def _plain(row: Mapping[str, Any]) -> dict[str, Any]:
    """With its status in the word that a table's would be given."""
    status = status_meant(row.get("status"))
    return {**row, "status": status} if status in ("failed", "survived") else dict(row)


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _table_rows(
    matched: Matched, defaulted: Collection[str], found: Findings
) -> Iterator[tuple[Mapping[str, Any], Place, str, bool]]:
    """Each row's readable cells, its place and source, and whether that is all of the row."""
    table, columns = replace(matched.table, lines=matched.lines), matched.used
    heading = found.at(source=f"{table.source}:{table.heading_line}")
    cells = {key: column.cells(key) for key, column in columns.items()}
    for key in (key for key in cells if key in defaulted):
        if blank := [line for line, cell in zip(table.lines, cells[key], strict=True) if not cell]:
            default = "1" if key in _COUNTS else "in service"
            heading.warn(f"{key} is blank on line {listed(blank, 5)}, and is taken as {default}.")
    alike: dict[tuple[str, Doubt], list[int]] = defaultdict(list)
    for index, line in enumerate(table.lines):
        row, source = {key: own[index] for key, own in cells.items()}, f"{table.source}:{line}"
        doubts = {key: cell for key, cell in row.items() if isinstance(cell, Doubt)}
        for key, doubt in doubts.items():
            alike[key, doubt].append(line)
            if len(alike[key, doubt]) > _MOST_ALIKE:
                found.give_up()
                continue
            cell = f" in cell {columns[key].letter}{line}" * bool(columns[key].letter)
            found.at(source=source).error(f"{key}{cell} {doubt.reason}")
        if all(line in columns[key].repeated for key in row if row[key]) and any(row.values()):
            found.at(source=source).error(
                "all that this row says is merged with the row above, so it may be one record or "
                "two. Unmerge the cells."
            )
        else:
            readable = {key: cell for key, cell in row.items() if cell and key not in doubts}
            yield readable, (), source, matched.is_sound and not doubts
    for (key, _), lines in alike.items():
        if rest := lines[_MOST_ALIKE:]:
            found.at(source=f"{table.source}:{rest[0]}").error(
                f"{key} has the fault of line {lines[0]} on line {listed(rest, 5)} too."
            )
