"""The rows of an FMECA sheet, checked, each with its risk priority number."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from mrm.inputs.errors import Findings, wrong
from mrm.records import one_of
from qualify.fmeca.cells import (
    MODELS,
    Redundancy,
    digits,
    identity,
    redundancy,
    says_nothing,
    whole_score,
)
from qualify.fmeca.columns import Layout
from qualify.fmeca.filling import Filled, filled_rows
from qualify.fmeca.heading_names import SCORES
from qualify.tables.grid import Grid, letters

T = TypeVar("T")
Key = tuple[str, ...]
AtLine = Callable[[int], Findings]

ANY_FAILURE = "Any failure"
_USUAL_TOP_SCORE = 10
_REFERENCE = re.compile(r"(same as|see|as per|as for|refer to|idem|ver) |as (\w+ )?#?\d[\d.]*$")


@dataclass(frozen=True)
class Row:
    line: int
    subsystem: str
    item: str  # Empty if the sheet has no items. Each mode then counts as an item of its own.
    mode: str
    mechanism: str  # Empty if the sheet gives none. The mode is then the basic event.
    effect: str  # Empty if the sheet says that there is none.
    cause: str
    stressors: str
    operating_mode: str
    model: str
    redundancy: Redundancy
    ratings: Mapping[str, str]  # The scores as they are written.
    own: frozenset[str]  # The keys that the row states itself, and does not only repeat.

    @property
    def scores(self) -> tuple[int, ...]:
        """O, S and D if all are whole numbers, or else none of them."""
        scores = tuple(filter(None, (whole_score(self.ratings.get(key, "")) for key in SCORES)))
        return scores if len(scores) == len(SCORES) else ()

    @property
    def rpn(self) -> int | None:
        return math.prod(scores) if (scores := self.scores) else None

    @property
    def item_name(self) -> str:
        return self.item or self.mode

    @property
    def part(self) -> str:
        return " / ".join(filter(None, (self.subsystem, self.item)))

    @property
    def failure(self) -> str:
        return ": ".join(filter(None, (self.part, self.mode)))

    @property
    def item_key(self) -> Key:
        return identity(self.subsystem), identity(self.item_name)

    @property
    def mode_key(self) -> Key:
        return *self.item_key, identity(self.mode)

    @property
    def mechanism_key(self) -> Key:
        return *self.mode_key, identity(self.mechanism)

    @property
    def effect_key(self) -> Key:
        return (identity(self.effect),)


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups: dict[Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def read_rows(grid: Grid, layout: Layout, found: Findings) -> list[Row]:
    read = (
        _row(filled, layout, found.at(source=f"{grid.source}:{filled.line}"))
        for filled in filled_rows(grid, layout, found)
    )
    return [row for row in read if row]


def _row(filled: Filled, layout: Layout, found: Findings) -> Row | None:
    cells = filled.cells

    def read(key: str, convert: Callable[[str], T]) -> T | None:
        if not cells.get(key):
            return None
        try:
            return convert(cells[key])
        except ValueError as cause:
            if key in filled.own:  # A cell that is only repeated has had its message.
                message = wrong(
                    f"{key} in cell {layout.address(key, filled.line)}", cells[key], str(cause)
                )
                way_out = (
                    f" To do without the column, give --ignore {letters(layout.columns[key])}."
                )
                found.error(message + way_out * (key in ("redundancy", "model")))
            found.give_up()
            return None

    def text(key: str) -> str:
        return "" if says_nothing(cells.get(key, "")) else cells.get(key, "")

    for key in SCORES if layout.scored and (text("effect") or not cells.get("effect")) else ():
        read(key, _needed_score)
    if not layout.one_tree:
        read("effect", _spelt_out)
    units = read("redundancy", redundancy) or Redundancy()
    model = read("model", one_of(*MODELS)) if text("model") else ""
    needed = {"item", "mode", *["effect"] * (not layout.one_tree)} & cells.keys()
    if found.failed or not all(cells[key] for key in needed):
        return None
    mechanism = text("mechanism") or text("cause")
    row = Row(
        line=filled.line,
        subsystem=cells.get("subsystem", ""),
        item=cells.get("item", ""),
        mode=cells["mode"],
        mechanism=": ".join(filter(None, (text("subitem"), mechanism))),
        effect=text("effect") if cells.get("effect") else ANY_FAILURE,
        cause=text("cause") if text("mechanism") else "",
        stressors=text("stressors"),
        operating_mode=text("operating_mode"),
        model=model or "",
        redundancy=units,
        ratings={key: text(key) for key in SCORES if text(key)},
        own=filled.own,
    )
    _check_rpn(row, text("rpn"), found)
    return row


def _needed_score(text: str) -> None:
    if not whole_score(text):
        raise ValueError("it must be a whole number, 1 or more, for --min-rpn")


def _spelt_out(effect: str) -> None:
    """It would get a tree of its own, and be missing from the one that it points to."""
    if _REFERENCE.match(identity(effect)):
        raise ValueError("it must name the effect, not point to another cell")


def _check_rpn(row: Row, stated: str, found: Findings) -> None:
    if row.rpn is None:
        return
    if max(row.scores) > _USUAL_TOP_SCORE:
        found.warn(f"a score is {max(row.scores)}, where scales usually end at {_USUAL_TOP_SCORE}.")
    if stated and re.sub(r"[., ](?=\d{3}$)", "", digits(stated)) != str(row.rpn):
        found.warn(
            f"the sheet's RPN is {stated}, but O x S x D is {' x '.join(map(str, row.scores))} = "
            f"{row.rpn}, which is used."
        )
