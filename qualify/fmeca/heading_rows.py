"""Finds the rows of headings in a sheet, and joins them into one heading for each column."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from mrm.inputs.table import folded
from qualify.fmeca.heading_names import SCORES, Meaning, meaning
from qualify.tables.grid import Cell, Grid

_MOST_TITLE_ROWS = 50
_WEIGHTS = {"mode": 3, "effect": 2}  # A title block may name an item and a system, but not these.


@dataclass(frozen=True)
class Heading:
    text: str
    meaning: Meaning | None
    groups: tuple[str, ...] = ()  # The headings that span it, the nearest first.

    @property
    def key(self) -> str | None:
        return self.meaning.key if self.meaning else None

    @property
    def names(self) -> set[str]:
        """What a user may call it: by its own text, or with its group's before that."""
        texts = (self.text, *(f"{group} {self.text}" for group in self.groups[:1]))
        return set(map(folded, texts)) if self.text else set()


def heading_score(row: Sequence[object]) -> int:
    """How much this row looks like the headings of an FMECA."""
    meanings = (meaning(cell) for cell in row if isinstance(cell, str) and cell)
    return _weight(found.key for found in meanings if found)


def _weight(keys: Iterable[str | None]) -> int:
    return sum(_WEIGHTS.get(key, 1) for key in set(keys) if key)


def find_headings(grid: Grid, stated: Collection[str] = ()) -> tuple[int, list[Heading]]:
    """The place, among the grid's rows, of the last row of headings; and the headings.

    `stated` are the headings that the user has named, which tell the row as known ones do.
    """
    rows = [row for _, row in grid.rows[:_MOST_TITLE_ROWS]]
    own = {folded(name) for name in stated if len(name) > 2}  # A letter may be in any cell.

    def score(headings: Sequence[Heading]) -> int:
        named = own & {name for heading in headings for name in heading.names}
        return _weight(heading.key for heading in headings) + 3 * len(named)

    def ending_at(end: int) -> list[Heading]:
        stack = rows[max(0, end - 2) : end + 1]
        return max((_joined(stack, depth) for depth in (2, 3)), key=score)

    candidates = [ending_at(end) for end in range(len(rows))]
    scores = list(map(score, candidates))
    for end in range(1, len(rows)):
        if _is_banner(rows[end], candidates[end]):
            scores[end] = 0
    start = scores.index(max(scores))
    # A further row may only split a group, as "Local" and "System" do under "Effect".
    while scores[start : start + 2] == [max(scores)] * 2 and max(scores) > 3:
        start += 1
    if start + 1 < len(rows) and _divides_groups(rows[start + 1], candidates[start]):
        return start + 1, list(map(_like_its_group, _joined(rows[start : start + 2], 2)))
    return start, candidates[start]


def _divides_groups(row: Sequence[Cell], headings: Sequence[Heading]) -> bool:
    """Whether the row holds headings that are not known, as "Safety" and "Cost" under "Effect"."""
    pairs = list(zip(row, headings, strict=False))
    names = [cell in ("", each.text) for cell, each in pairs if each.key in ("item", "mode")]
    return bool(names) and all(names) and any(cell != "" and not each.text for cell, each in pairs)


def _like_its_group(heading: Heading) -> Heading:
    """Under "Consequence class", "Asset" is a kind of harm and not an item."""
    group = meaning(heading.groups[0]) if heading.groups else None
    if group and (not heading.key or (heading.key == "item" and group.key in SCORES)):
        return replace(heading, meaning=group)
    return heading


def _is_banner(row: Sequence[Cell], headings: Sequence[Heading]) -> bool:
    """Whether the row only names a section, and owes its headings to the row above."""
    own = [each.key for cell, each in zip(row, headings, strict=False) if cell != "" and each.key]
    return own in ([], ["item"], ["subsystem"]) and any(each.key == "mode" for each in headings)


def _joined(stack: Sequence[Sequence[Cell]], depth: int) -> list[Heading]:
    """A heading spans the blanks to its right, and stands in for blanks below it to `depth`."""
    headings, spanning = [], [""] * len(stack)
    for index in range(max(map(len, stack[-depth:]))):
        texts = [str(row[index]) if index < len(row) else "" for row in reversed(stack)]
        for level, text in enumerate(texts):
            if text:  # It ends the groups below it too.
                spanning[: level + 1] = texts[: level + 1]
        level = next((level for level, text in enumerate(texts[:depth]) if text), 0)
        groups = (group for group in spanning[level + 1 :] if group and group != texts[level])
        headings.append(_heading(texts[level], tuple(groups)))
    return headings


def _heading(text: str, groups: tuple[str, ...]) -> Heading:
    if not text:
        return Heading("", None)
    own = meaning(text)
    # "Failure mode" is clear by itself. "System" and "Mode" depend on what stands over them.
    if groups and not (own and own.key and own.rank == 0):
        joined = meaning(f"{groups[0]} {text}", exactly=True)
        if joined is None and (group := meaning(groups[0])) and group.key == "effect":
            joined = meaning(f"effect {text}", exactly=True)
        is_effect = own is not None and own.key == "effect"
        if joined and (joined.key == "effect" or not is_effect):
            own = joined
    return Heading(text, own, groups)
