"""The columns that might serve each key, judged by their cells and their neighbours too."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from mrm.inputs.errors import nearest
from qualify.fmeca.cells import MODELS, identity, is_class, says_nothing, whole_score
from qualify.fmeca.heading_names import (
    CONSEQUENCE,
    NEXT,
    SCORES,
    names_action,
    says_revised,
)
from qualify.fmeca.heading_rows import Heading
from qualify.tables.grid import Grid, letters

_SAMPLE = 500  # The rows by which a column's cells are judged.
_RATINGS = (*SCORES, "rpn")


@dataclass(frozen=True)
class Candidate:
    index: int
    heading: Heading
    cells: tuple[str, ...]  # The first of those that are not blank.
    key: str | None  # Empty if it is known and not needed, and None if it is not known.
    rank: int = 0
    revised: bool = False

    def __str__(self) -> str:
        return f"{letters(self.index)} ({self.heading.text!r})"

    def mostly(self, test: Callable[[str], object]) -> bool:
        said = [cell for cell in self.cells if not says_nothing(cell)]
        return 2 * sum(map(bool, map(test, said))) > len(said)

    @property
    def is_consequence(self) -> bool:
        return bool(re.search("cons|impact", self.heading.text, re.IGNORECASE))


def candidates(
    grid: Grid, start: int, headings: Sequence[Heading], ignored: Collection[int]
) -> list[Candidate]:
    top = [row for _, row in grid.rows[: start + 1]]
    body = [row for _, row in grid.rows[start + 1 :] if row not in top]
    found = []
    for index, heading in enumerate(headings):
        if index not in ignored:
            texts = (str(row[index]) for row in body if index < len(row) and row[index] != "")
            cells = tuple(text for text, _ in zip(texts, range(_SAMPLE), strict=False))
            own = Candidate(index, heading, cells, heading.key)
            if heading.meaning:
                own = replace(own, rank=heading.meaning.rank, revised=heading.meaning.revised)
            found.append(_by_cells(own))
    return _marked_revised(_by_neighbours(found))


def _by_cells(column: Candidate) -> Candidate:
    if column.key == "effect" and column.is_consequence and column.mostly(is_class):
        return replace(column, key="severity", rank=1 if column.rank == CONSEQUENCE else 2)
    if column.key == "detection" and column.rank and column.cells:
        scored = any(is_class(cell) or whole_score(cell) for cell in column.cells)
        return column if scored else replace(column, key="")  # It says how, not how well.
    if column.key == "model":  # It may be the maker's model.
        named = (nearest(cell, MODELS) or says_nothing(cell) for cell in column.cells)
        return column if any(named) or not column.cells else replace(column, key=None)
    return column


def _by_neighbours(columns: list[Candidate]) -> list[Candidate]:
    items = [c for c in columns if c.key == "item" and c.rank <= 1 and c.cells]
    modes = [c.index for c in columns if c.key == "mode"]

    def is_numbering(column: Candidate) -> bool:
        return column.mostly(lambda cell: re.fullmatch(r"[\d.,-]+[a-z]?", identity(cell)))

    def judged(column: Candidate) -> Candidate:
        if column in items and is_numbering(column) and not all(map(is_numbering, items)):
            return replace(column, key="")
        # Before the mode it is AIAG-VDA's structure. After it, it is MIL-STD-1629A's effect.
        is_level = column.rank == NEXT and not re.search(r"(?i)effect|efeito", column.heading.text)
        if column.key == "effect" and is_level and column.index < min(modes, default=0):
            return replace(column, key="subsystem", rank=1)
        return column

    return list(map(judged, columns))


def _marked_revised(columns: list[Candidate]) -> list[Candidate]:
    """Scores that come again are revised ones, if an action or their group leads up to them."""
    scores = [column for column in columns if column.key in _RATINGS]
    again = (c for n, c in enumerate(scores) if c.key in [other.key for other in scores[:n]])

    def leads_up(column: Candidate) -> bool:
        texts = {column.heading.text, *column.heading.groups} - {*scores[0].heading.groups}
        return column.revised or any(
            names_action(text) or (says_revised(text) and column in scores) for text in texts
        )

    mode = min((column.index for column in columns if column.key == "mode"), default=0)
    for repeat in again:
        first = next(column for column in scores if column.key == repeat.key)
        between = [c for c in columns if max(first.index, mode) < c.index <= repeat.index]
        between = list(filter(leads_up, between))
        if between:
            # A score between two actions, with no twin before it, is still of the first set.
            edge = max((c.index for c in between if c not in scores), default=between[0].index)
            return [
                replace(c, revised=True) if c in scores and c.index >= edge else c for c in columns
            ]
    return columns
