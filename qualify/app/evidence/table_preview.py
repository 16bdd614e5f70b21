"""A table as the library reads it, after its layout has been turned into the usual rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from mrm.inputs.columns.matching import Matched, Wanted, match, with_fallbacks
from mrm.inputs.errors import Findings, Problem
from mrm.inputs.rows import arranged, located_rows
from mrm.inputs.table import Cell, Table, folded
from qualify.app import show
from qualify.app.evidence.messages import in_page_words
from qualify.views.wording import Tabulated, plural

_ROWS, _MOST_UNUSED, _MOST_MISTAKES = 8, 6, 5


def as_read(table: Table, wanted: Wanted) -> tuple[Matched, list[Problem]]:
    """If the columns cannot be arranged, gives them as far as their headings tell, and why."""
    found = Findings()
    if matched := arranged(table, wanted, found):
        return matched, []
    laid_out = arranged(replace(table, lenient=True), replace(wanted, needed=()), Findings())
    return laid_out or with_fallbacks(match(table, wanted, Findings())), list(found.errors)


def preview(table: Table, wanted: Wanted) -> list[Problem]:
    """Shows the first rows. Gives the mistakes in its columns, or else its unreadable cells."""
    matched, problems = as_read(table, wanted)
    show.blocks([_tabulated(matched)])
    if problems:
        return problems
    found = Findings()
    for _ in located_rows(matched, "rows", wanted, found):
        if len(found.errors) >= _MOST_MISTAKES:
            break
    return list(found.errors)


def show_mistakes(problems: Iterable[Problem]) -> None:
    if lines := [in_page_words(str(each)) for each in problems]:
        show.mistake("\n".join(lines))


def _tabulated(matched: Matched) -> Tabulated:
    headings, columns = ["Line"], [list(map(str, matched.lines[:_ROWS]))]
    for key, column in sorted(matched.used.items(), key=lambda pair: pair[1].letter.rjust(3)):
        origin = column.title.replace("'", "")
        headings.append(key if folded(origin) == folded(key) else f"{origin} → {key}")
        columns.append(_shown(column.cells(key), column.text))
    for column in matched.unused[:_MOST_UNUSED]:
        headings.append(f"{column.heading} (not used)")
        columns.append(_shown(column.text, column.text))
    size = len(matched.lines)
    note = f"{plural(size, 'row')}." + f" The first {_ROWS} are shown." * (size > _ROWS)
    title = f"{matched.table.source}, as it was read"
    return Tabulated(title, headings, list(zip(*columns, strict=True)), note, ())


def _shown(cells: Sequence[Cell], texts: Sequence[Cell]) -> list[str]:
    return [
        cell if isinstance(cell, str) else f"{text if isinstance(text, str) else ''} (?)"
        for cell, text in zip(cells[:_ROWS], texts, strict=False)
    ]
