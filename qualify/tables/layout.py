"""Checks that a table's rows are one record each: none lost, shifted or counted twice."""

from __future__ import annotations

import re
from itertools import pairwise

from mrm.inputs.errors import Findings, listed
from mrm.inputs.table import folded, is_missing
from mrm.inputs.units import is_time_unit
from qualify.tables.grid import Cell, Grid
from qualify.tables.headings import heading_score

_UNIT = re.compile(r"[\[(]?[^\s\d][^\s]{0,11}(?: [^\s]{1,8})?[\])]?")
_TOTALS = re.compile(r"(grand_|sub_?)?(totals?|totais|totalt|sum|soma)(_|$)")


def title_notes(grid: Grid, start: int, found: Findings) -> list[str]:
    """A plain title needs no mention. Other rows above the headings may hold data, or a stress."""
    lines = []
    for line, row in grid.rows[:start]:
        if heading_score(row) > 1:
            found.at(source=f"{grid.source}:{line}").error(
                f"there are headings here and on line {grid.rows[start][0]}. Keep one table to a "
                "file or a sheet."
            )
        if sum(cell != "" for cell in row) > 1 or re.search(r"\d\s*(°|º|deg)", str(row)):
            lines.append(line)
    note = f"what stands above the headings, on line {listed(lines, 5)}, is not read."
    return [note] * bool(lines)


def units_row(grid: Grid, start: int) -> dict[int, str]:
    """The units, by column, if the row under the headings holds them and no figure."""
    if len(rows := [row for _, row in grid.rows[start + 1 : start + 22]]) < 2:
        return {}
    units, has_remark = {}, False
    for index, cell in enumerate(rows[0]):
        below = [str(row[index]) for row in rows[1:] if index < len(row) and row[index] != ""]
        if not isinstance(cell, str) or re.match(r"[-+<>]?[.,]?\d", cell):
            return {}
        is_over_figures = bool(below) and all(re.match(r"[-+>]?[.,]?\d|\*", each) for each in below)
        if is_over_figures and _UNIT.fullmatch(cell) and ("%" in cell or not is_missing(cell)):
            units[index] = cell
        elif not (is_missing(cell) or cell[0] in "[(" or "/" in cell or cell.lower() == "text"):
            has_remark = True
    is_plain = any(is_time_unit(unit.strip("[]()")) for unit in units.values())
    return units if is_plain or not has_remark else {}


def check_rows(grid: Grid, start: int, found: Findings) -> None:
    """Note the rows that cannot be records."""
    names, body = grid.rows[start][1], grid.rows[start + 1 :]
    shortest = min(len(row) for _, row in body)
    for line, row in body:
        filled = [index for index, cell in enumerate(row) if cell != ""]
        spare = [index for index in filled if index >= len(names) or names[index] == ""]
        beyond = filled[-1] >= len(names)
        # A first column without a heading numbers the rows, as R and pandas write it.
        split = (
            grid.separator == "," and (any(spare) or len(row) > shortest) and _has_split_number(row)
        )
        if grid.separator and (beyond or split):
            found.at(source=f"{grid.source}:{line}").error(
                f"this row has more cells than {'there are headings' if beyond else 'the others'}. "
                f"A number or a text that holds {grid.separator!r} needs quotes."
            )
        first = row[filled[0]]
        labelled = isinstance(first, str) and first[0] in "GSTgst" and _TOTALS.match(folded(first))
        if labelled or (line == body[-1][0] and _adds_up([row for _, row in body])):
            found.at(source=f"{grid.source}:{line}").error(
                "this looks like a row of totals, which would count twice. Remove it."
            )


def _has_split_number(row: list[Cell]) -> bool:
    pairs = (f"{left},{right}" for left, right in pairwise(row))
    return any(re.fullmatch(r"[1-9]\d{0,2},\d{3}(\.\d+)?", pair) for pair in pairs)


def _adds_up(rows: list[list[Cell]]) -> bool:
    """Whether the last row lacks what all the others have, and holds their sums."""
    if len(rows) < 3 or "" not in rows[-1]:
        return False
    columns = [list(map(str, column)) for column in zip(*rows, strict=False)]
    counts = [list(map(int, c)) for c in columns if all(re.fullmatch(r"\d{1,15}", x) for x in c)]
    sums = [column for column in counts if column[-1] == sum(column[:-1])]
    lacking = any(all(column[:-1]) and not column[-1] for column in columns)
    return lacking and len(sums) > 1 and any(column[-1] for column in sums)
