"""Checks that the rows of an FMECA sheet agree with each other."""

from __future__ import annotations

import re
from collections.abc import Sequence

from mrm.inputs.errors import nearest
from mrm.inputs.table import folded
from qualify.fmeca.cells import identity
from qualify.fmeca.rows import AtLine, Key, Row, grouped


def check_agreement(rows: Sequence[Row], at: AtLine) -> None:
    """What belongs to an item or to a mechanism must be the same on all its rows."""
    for first, *others in grouped(rows, lambda row: row.item_key + row.effect_key).values():
        if first.effect and (odd := [r for r in others if r.redundancy != first.redundancy]):
            at(odd[0].line).error(
                f"the redundancy of {first.item_name!r} against {first.effect!r} differs from that "
                f"on line {first.line}. Make them agree, or name the single part as another item."
            )
    for first, *others in grouped(rows, lambda row: row.item_key).values():
        units = first.redundancy.units
        if odd := [r for r in others if r.redundancy.units != units and r.effect]:
            most = max(units, odd[0].redundancy.units)
            at(odd[0].line).warn(
                f"{first.item_name!r} counts {odd[0].redundancy.units} here and {units} on line "
                f"{first.line}. Where any one of {most} units is enough, write {most}oo{most}."
            )
    for same in grouped(rows, lambda row: row.mechanism_key).values():
        stated = [row for row in same if row.model]
        if odd := [row for row in stated if row.model != stated[0].model]:
            at(odd[0].line).error(
                f"the model of {odd[0].mechanism or odd[0].mode!r} is {odd[0].model} here, and "
                f"{stated[0].model} on line {stated[0].line}."
            )
    for first, *others in grouped(rows, lambda row: row.mechanism_key + row.effect_key).values():
        for row in (row for row in others if row.line != first.line):
            at(row.line).warn(
                f"this row has the item, mode, mechanism and effect of line {first.line}. They "
                "make one event, which is kept if either row is."
            )


def check_spelling(rows: Sequence[Row], key: str, at: AtLine) -> None:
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
