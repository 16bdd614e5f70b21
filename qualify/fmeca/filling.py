"""Fills the cells that are left blank to mean "as above", where they can mean nothing else."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from mrm.inputs.errors import Findings
from mrm.inputs.rows import Doubt
from qualify.fmeca.columns import Layout, heading_score
from qualify.tables.grid import Cell, Grid, letters

_DITTO = {'"', "''", "\u3003", "\u201d", "ditto", "idem", "as above", "same as above", "same"}
_TOTALS = {"total", "totals", "subtotal", "grand total", "sum", "soma"}
_OF_AN_ITEM = {"subsystem", "item", "redundancy"}
_ITEM = ("subsystem", "item")
_MODE = (*_ITEM, "mode")
_MECHANISM = (*_MODE, "mechanism")


@dataclass(frozen=True)
class _Rule:
    """A blank repeats the cell above if the two rows agree in all of `within`.

    That gets a warning unless they agree in `sure` too. Otherwise it stays blank, which is an
    error if the cell is `needed`.
    """

    within: tuple[str, ...]
    sure: tuple[str, ...] = ()
    needed: bool = True


# In this order, since each rule looks at cells that those before it have filled.
_RULES = {
    "subsystem": _Rule((), needed=False),
    "item": _Rule(("subsystem",)),
    "mode": _Rule(_ITEM),
    "mechanism": _Rule(_MODE),
    "effect": _Rule(_ITEM, sure=_MODE),
    "severity": _Rule((*_ITEM, "effect")),
    "occurrence": _Rule(_ITEM, sure=_MECHANISM),
    "detection": _Rule(_ITEM, sure=_MECHANISM),
    "redundancy": _Rule(_ITEM, sure=("effect",), needed=False),
    "stressors": _Rule(_MODE, sure=_MECHANISM, needed=False),
    "operating_mode": _Rule(_ITEM, sure=_MECHANISM, needed=False),
}


@dataclass(frozen=True)
class Filled:
    line: int
    cells: Mapping[str, str]
    own: frozenset[str]  # The keys that the row states itself, and does not only repeat.


def identity(text: str) -> str:
    """Two cells name one thing if they differ only in case, or in a full stop at the end."""
    return text.casefold().rstrip(". ")


def filled_rows(grid: Grid, layout: Layout, found: Findings) -> Iterator[Filled]:
    above: dict[str, str] = {}
    for line, row in _body(grid, layout, found):
        place = found.at(source=f"{grid.source}:{line}")
        cells, own = _own_cells(line, row, grid, layout, above, place)
        if own <= _OF_AN_ITEM and not any(cells[key] for key in cells.keys() - _OF_AN_ITEM):
            place.warn("this row names no failure, so it adds nothing to the trees.")
            if own:  # A heading for the rows below, which must not reach over it.
                above = {key: cells[key] for key in own} | {
                    "subsystem": cells.get("subsystem") or above.get("subsystem", "")
                }
            continue
        for key in (key for key in _RULES if cells.get(key) == ""):
            cells[key] = _from_above(
                key, f"{letters(layout.columns[key])}{line}", cells, above, place
            )
        above = cells
        if own:
            yield Filled(line, cells, own)


def _body(grid: Grid, layout: Layout, found: Findings) -> Iterator[tuple[int, list[Cell]]]:
    """The rows below the headings, less the headings that a printed form repeats on each page."""
    top = [row for _, row in grid.rows[: layout.start + 1]]
    for line, row in grid.rows[layout.start + 1 :]:
        place = found.at(source=f"{grid.source}:{line}")
        if row in top:
            continue
        if heading_score(row) > 3:
            place.error("here are other headings. Keep one table to a file or a sheet.")
            return
        if identity(str(row[0])) in _TOTALS:
            place.error("this looks like a row of totals, not a failure. Remove it.")
        elif grid.separator and any(row[layout.width :]):
            place.error(
                "this row has more cells than there are headings. A text that holds "
                f"{grid.separator!r} needs quotes."
            )
        else:
            yield line, row


def _own_cells(
    line: int,
    row: list[Cell],
    grid: Grid,
    layout: Layout,
    above: Mapping[str, str],
    found: Findings,
) -> tuple[dict[str, str], frozenset[str]]:
    """A merged cell or a ditto mark says "as above" outright, so it holds across items too."""
    cells, own = {}, set()
    for key, index in layout.columns.items():
        cell = row[index] if index < len(row) else ""
        if isinstance(cell, Doubt):
            note = found.warn if key in ("rpn", "cause") else found.error
            note(f"{key} in cell {letters(index)}{line} {cell.reason}")
            cells[key] = ""
        elif identity(str(cell)) in _DITTO:
            cells[key] = above.get(key, "")
        else:
            cells[key] = str(cell)
            if cell != "" and (line, index) not in grid.repeated:
                own.add(key)
    return cells, frozenset(own)


def _from_above(
    key: str, address: str, cells: Mapping[str, str], above: Mapping[str, str], found: Findings
) -> str:
    def differing(keys: tuple[str, ...]) -> str | None:
        others = (k for k in keys if identity(cells.get(k, "")) != identity(above.get(k, "")))
        return next(others, None)

    rule, value = _RULES[key], above.get(key, "")
    other = differing(rule.within)
    if value and not other:
        if other := differing(rule.sure):
            found.warn(
                f"{key} in cell {address} is blank, and is taken as {value!r} from the row above, "
                f"which is about another {other}."
            )
        return value
    if rule.needed and not any(f"cell {address} " in error.message for error in found.errors):
        reason = f"the row above is about another {other}" if value else "nothing stands above it"
        found.error(f"{key} in cell {address} is blank, and {reason}. Fill it in.")
    return ""
