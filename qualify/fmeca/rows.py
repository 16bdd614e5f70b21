"""The rows of an FMECA sheet, checked, each with its risk priority number."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from mrm.inputs.errors import Findings, nearest, wrong
from mrm.inputs.rows import folded
from mrm.records import one_of
from mrm.structure import MAX_COPIES
from qualify.fmeca.columns import SCORES, Layout
from qualify.fmeca.filling import Filled, filled_rows, identity
from qualify.tables.grid import Grid, letters

T = TypeVar("T")
Key = tuple[str, ...]

_MODELS = ("bernoulli", "demand", "exponential", "weibull", "lognormal")
_NOTHING = re.compile(
    r"[-\u2013\u2014]+|n/a|n\.a|none|no|nil|n[aã]o|nenhuma?|sem efeito|no (system )?effect"
)
_USUAL_TOP_SCORE = 10


@dataclass(frozen=True)
class Redundancy:
    units: int = 1
    failures: int = 1  # How many of the units must fail.


@dataclass(frozen=True)
class Row:
    line: int
    subsystem: str
    item: str
    mode: str
    mechanism: str
    effect: str  # Empty if the sheet says that there is none.
    cause: str
    stressors: str
    operating_mode: str
    model: str
    redundancy: Redundancy
    scores: tuple[int, ...]  # O, S and D, or none of them.

    @property
    def rpn(self) -> int | None:
        return math.prod(self.scores) if self.scores else None

    @property
    def part(self) -> str:
        return f"{self.subsystem} / {self.item}" if self.subsystem else self.item

    @property
    def item_key(self) -> Key:
        return identity(self.subsystem), identity(self.item)

    @property
    def mode_key(self) -> Key:
        return *self.item_key, identity(self.mode)

    @property
    def mechanism_key(self) -> Key:
        return *self.mode_key, identity(self.mechanism)

    @property
    def effect_key(self) -> Key:
        return (identity(self.effect),)


def grouped(rows: Sequence[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups: dict[Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def read_rows(grid: Grid, layout: Layout, found: Findings) -> list[Row]:
    def at(line: int) -> Findings:
        return found.at(source=f"{grid.source}:{line}")

    read = (_row(filled, layout, at(filled.line)) for filled in filled_rows(grid, layout, found))
    rows = [row for row in read if row]
    _check_agreement(rows, at)
    for key in ("effect", "item"):
        _check_spelling(rows, key, at)
    return rows


def _row(filled: Filled, layout: Layout, found: Findings) -> Row | None:
    cells = filled.cells

    def read(key: str, convert: Callable[[str], T]) -> T | None:
        if not cells.get(key):
            return None
        try:
            return convert(cells[key])
        except ValueError as cause:
            if key in filled.own:  # A cell that is only repeated has had its message.
                address = f"{letters(layout.columns[key])}{filled.line}"
                found.error(wrong(f"{key} in cell {address}", cells[key], str(cause)))
            found.give_up()
            return None

    def text(key: str) -> str:
        return "" if _says_nothing(cells.get(key, "")) else cells.get(key, "")

    scores = tuple(filter(None, (read(key, _score) for key in SCORES)))
    redundancy = read("redundancy", _redundancy) or Redundancy()
    model = read("model", one_of(*_MODELS)) if text("model") else ""
    if found.failed or not all(cells[key] for key in ("item", "mode", "mechanism", "effect")):
        return None
    row = Row(
        line=filled.line,
        subsystem=cells.get("subsystem", ""),
        item=cells["item"],
        mode=cells["mode"],
        mechanism=cells["mechanism"],
        effect=text("effect"),
        cause=text("cause"),
        stressors=text("stressors"),
        operating_mode=text("operating_mode"),
        model=model or "",
        redundancy=redundancy,
        scores=scores if len(scores) == len(SCORES) else (),
    )
    _check_rpn(row, cells.get("rpn", ""), found)
    return row


def _says_nothing(text: str) -> bool:
    return bool(_NOTHING.fullmatch(identity(text)))


def _digits(text: str) -> str:
    """A whole number as its digits, however its cell was formatted. Other text is left alone."""
    if re.fullmatch(r"\+?\d{1,9}([.,]\d\d?|([.,]\d+)?[eE]\+?0?\d)?", text):
        number = float(text.replace(",", "."))
        return f"{number:.0f}" if number.is_integer() else text
    return text


def _score(text: str) -> int:
    """A whole number, which its word on the scale may follow, as in "4 - Moderate"."""
    match = re.fullmatch(r"(\d{1,4})(?:\s*[-\u2013:(]\s*[^\W\d]\D*)?", _digits(text))
    if not match or not int(match[1]):
        raise ValueError("it must be a whole number, 1 or more")
    return int(match[1])


def _redundancy(text: str) -> Redundancy:
    if _says_nothing(text):
        return Redundancy()
    match = re.fullmatch(r"(?:(\d{1,9}) ?oo ?)?(\d{1,9})", _digits(text).casefold())
    if not match or not 1 <= (needed := int(match[1] or 1)) <= int(match[2]) <= MAX_COPIES:
        raise ValueError(
            f"it must count all the units, from 1 (no redundancy) to {MAX_COPIES:,}, or be a vote "
            "such as 2oo3"
        )
    return Redundancy(int(match[2]), int(match[2]) - needed + 1)


def _check_rpn(row: Row, stated: str, found: Findings) -> None:
    if row.rpn is None:
        return
    if max(row.scores) > _USUAL_TOP_SCORE:
        found.warn(f"a score is {max(row.scores)}, where scales usually end at {_USUAL_TOP_SCORE}.")
    if stated and re.sub(r"[., ](?=\d{3}$)", "", _digits(stated)) != str(row.rpn):
        found.warn(
            f"the sheet's RPN is {stated}, but O x S x D is {' x '.join(map(str, row.scores))} = "
            f"{row.rpn}, which is used."
        )


def _check_agreement(rows: Sequence[Row], at: Callable[[int], Findings]) -> None:
    """What belongs to an item or to a mechanism must be the same on all its rows."""
    for first, *others in grouped(rows, lambda row: row.item_key + row.effect_key).values():
        if first.effect and (odd := [r for r in others if r.redundancy != first.redundancy]):
            at(odd[0].line).error(
                f"the redundancy of {first.item!r} against {first.effect!r} differs from that on "
                f"line {first.line}. Make them agree, or name the single part as another item."
            )
    for first, *others in grouped(rows, lambda row: row.item_key).values():
        units = first.redundancy.units
        if odd := [r for r in others if r.redundancy.units != units and r.effect]:
            most = max(units, odd[0].redundancy.units)
            at(odd[0].line).warn(
                f"{first.item!r} counts {odd[0].redundancy.units} here and {units} on line "
                f"{first.line}. Where any one of {most} units is enough, write {most}oo{most}."
            )
    for same in grouped(rows, lambda row: row.mechanism_key).values():
        stated = [row for row in same if row.model]
        if odd := [row for row in stated if row.model != stated[0].model]:
            at(odd[0].line).error(
                f"the model of {odd[0].mechanism!r} is {odd[0].model} here, and "
                f"{stated[0].model} on line {stated[0].line}."
            )
    for first, *others in grouped(rows, lambda row: row.mechanism_key + row.effect_key).values():
        for row in others:
            at(row.line).warn(
                f"this row has the item, mode, mechanism and effect of line {first.line}. They "
                "make one event, which is kept if either row is."
            )


def _check_spelling(rows: Sequence[Row], key: str, at: Callable[[int], Findings]) -> None:
    """A slip in a name would split one tree in two, and both would look too reliable."""
    seen: dict[Key, dict[str, Row]] = {}
    for first, *_ in grouped(rows, lambda row: (identity(getattr(row, key)),)).values():
        name = getattr(first, key)
        # Names that differ in a number or a single letter, as "Seal A" and "Seal B", are meant to.
        alike = seen.setdefault(tuple(re.findall(r"\d+|\b[A-Z]\b", name)), {})
        if match := nearest(folded(name), alike, cutoff=0.9):
            at(first.line).warn(
                f"the {key} {name!r} is nearly {getattr(alike[match], key)!r} of line "
                f"{alike[match].line}. They are taken as two; if they are one, spell them alike."
            )
        alike[folded(name)] = first
