"""Fills the cells that are left blank to mean "as above", where they can mean nothing else."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from mrm.inputs.errors import Findings
from mrm.inputs.table import Doubt
from qualify.fmeca.body import body_rows
from qualify.fmeca.cells import DITTO, identity
from qualify.fmeca.columns import Layout
from qualify.fmeca.heading_names import SCORES
from qualify.tables.grid import Cell, Grid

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
    "subitem": _Rule(_MODE, needed=False),
    "mechanism": _Rule((*_MODE, "subitem"), needed=False),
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


def filled_rows(grid: Grid, layout: Layout, found: Findings) -> Iterator[Filled]:
    rules = {key: _rule(key, layout) for key in _RULES if key in layout.columns}
    above: dict[str, str] = {}
    rows = list(body_rows(grid, layout, found))
    for (line, row), (_, below) in zip(rows, [*rows[1:], (0, [])], strict=False):
        place = found.at(source=f"{grid.source}:{line}")
        cells, own = _own_cells(line, row, grid, layout, above, place)
        if own <= _OF_AN_ITEM and not any(cells[key] for key in cells.keys() - _OF_AN_ITEM):
            place.warn("this row names no failure, so it adds nothing to the trees.")
            if own:  # A heading for the rows below, which must not reach over it.
                above = {key: cells[key] for key in own} | {
                    "subsystem": cells.get("subsystem") or above.get("subsystem", "")
                }
            continue
        # In an indented list a mode has a row to itself, and its effect follows below.
        leads = "mode" in own and not any(
            cells[key] for key in cells.keys() - _OF_AN_ITEM - {"mode"}
        )
        leads = leads and _goes_on(below, layout)
        for key, rule in rules.items():
            if cells[key] == "" and (not leads or key in _OF_AN_ITEM):
                cells[key] = _from_above(key, rule, layout.address(key, line), cells, above, place)
        above = cells
        if own and not leads:
            yield Filled(line, cells, own)


def _rule(key: str, layout: Layout) -> _Rule:
    rule = _RULES[key]
    if key in SCORES and not layout.scored:  # Nothing rests on them, so nothing is guessed.
        rule = _Rule((*rule.within, *rule.sure), needed=False)
    if key == "effect" and layout.one_tree:
        rule = _Rule(_MODE, needed=False)
    if "item" not in layout.columns and key != "mode":  # Each mode may be another item's.
        rule = replace(rule, within=(*rule.within, "mode"))
    return rule


def _goes_on(below: list[Cell], layout: Layout) -> bool:
    stated = {
        key for key, index in layout.columns.items() if below[index : index + 1] not in ([], [""])
    }
    return "effect" in stated and not stated & set(_MODE)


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
            spare = key in ("rpn", "cause") or (key in SCORES and not layout.scored)
            note = found.warn if spare else found.error
            note(f"{key} in cell {layout.address(key, line)} {cell.reason}")
            cells[key] = ""
        elif identity(str(cell)) in DITTO:
            cells[key] = above.get(key, "")
        else:
            cells[key] = str(cell)
            if cell != "" and (line, index) not in grid.repeated:
                own.add(key)
    return cells, frozenset(own)


def _from_above(
    key: str,
    rule: _Rule,
    address: str,
    cells: Mapping[str, str],
    above: Mapping[str, str],
    found: Findings,
) -> str:
    def differing(keys: tuple[str, ...]) -> str | None:
        others = (k for k in keys if identity(cells.get(k, "")) != identity(above.get(k, "")))
        return next(others, None)

    value, other = above.get(key, ""), differing(rule.within)
    if value and not other:
        if other := differing(rule.sure):
            found.warn(
                f"{key} in cell {address} is blank, and is taken as {value!r} from the row above, "
                f"which is about another {other}."
            )
        return value
    if rule.needed and not any(f"cell {address} " in error.message for error in found.errors):
        reason = f"the row above is about another {other}" if value else "nothing stands above it"
        advice = {"effect": ", or give --one-tree"} | dict.fromkeys(SCORES, ", or drop --min-rpn")
        found.error(
            f"{key} in cell {address} is blank, and {reason}. Fill it in{advice.get(key, '')}."
        )
    return ""
