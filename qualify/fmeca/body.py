"""The rows of a sheet that tell of failures, without those that only belong to its form."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from mrm.inputs.errors import Findings
from qualify.fmeca.cells import identity
from qualify.fmeca.columns import Layout
from qualify.fmeca.heading_names import meaning
from qualify.tables.grid import Cell, Grid, letters

_TOTALS = {"total", "totals", "subtotal", "grand total", "sum", "soma"}
_PROMPT = re.compile(r"(how|what|why|in what|which|describe|enter|list)\b", re.IGNORECASE)


def body_rows(grid: Grid, layout: Layout, found: Findings) -> Iterator[tuple[int, list[Cell]]]:
    """The rows below the headings, less the headings that a printed form repeats on each page."""
    top = {_on_any_page(row) for _, row in grid.rows[: layout.start + 1]}
    begun = False
    for line, row in grid.rows[layout.start + 1 :]:
        place = found.at(source=f"{grid.source}:{line}")
        if _on_any_page(row) in top or (not begun and _numbers_the_columns(row)):
            continue
        if not begun and _gives_guidance(row, layout):
            place.warn("this row is taken as guidance on filling in the form, and is not read.")
            continue
        begun = True
        if _are_headings(row):
            place.error("here are other headings. Keep one table to a file or a sheet.")
            return
        if identity(str(row[0])) in _TOTALS:
            place.error("this looks like a row of totals, not a failure. Remove it.")
        elif grid.separator and any(row[len(layout.headings) :]):
            place.error(
                "this row has more cells than there are headings. A text that holds "
                f"{grid.separator!r} needs quotes."
            )
        else:
            yield line, row


def _on_any_page(row: Sequence[Cell]) -> tuple[tuple[int, str], ...]:
    paged = r"\b(page|sheet|p[aá]gina|folha):? ?\d+"
    texts = (re.sub(paged, "", str(cell).casefold()) for cell in row)
    return tuple((index, text) for index, text in enumerate(texts) if row[index] != "")


def _numbers_the_columns(row: Sequence[Cell]) -> bool:
    """Forms count their columns under the headings, as (1), (2), (3)."""
    texts = [str(cell).strip("()[].") for cell in row if cell != ""]
    counts = (
        [str(n + 1) for n in range(len(texts))],
        [letters(n).lower() for n in range(len(texts))],
    )
    bracketed = all(str(cell).startswith("(") for cell in row if cell != "")
    return len(texts) > 2 and (texts == counts[0] or (bracketed and texts == counts[1]))


def _gives_guidance(row: Sequence[Cell], layout: Layout) -> bool:
    """Templates ask, under each heading, for what goes there."""
    index = layout.columns["mode"]
    prompts = [n for n, cell in enumerate(row) if _PROMPT.match(str(cell))]
    return index in prompts and len(prompts) > 1


def _are_headings(row: Sequence[Cell]) -> bool:
    """A cell may well say "Failure", "Impact" or "D", so only the surer names count."""
    meanings = (meaning(str(cell)) for cell in row if len(str(cell)) > 2)
    known = [each for each in meanings if each and each.key]
    sure = {each.key for each in known if each.rank <= 1}
    return len(sure) > 3 or ("mode" in sure and any(each.key == "effect" for each in known))
