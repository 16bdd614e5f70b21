"""The columns that shape no tree, and are carried into the study for its report to show."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence

from mrm.inputs.table import Doubt, folded
from qualify.fmeca.candidates import Candidate
from qualify.fmeca.cells import DITTO, identity, is_class, says_nothing
from qualify.tables.grid import Grid

# Patterns for each key's folded heading, with the surest first.
_HEADINGS = {
    "id": (r"(fme[cd]?a_|row_|line_|failure_(mode_)?|threat_)?(id|no|nr|ref|reference|number)",
           r"identification_n(o|umber)"),
    "function": (r"(item_|component_|process_)?(functions?|funcao)(_do_item)?",
                 r".*focus_element_function.*", r"functions?_.*"),
    "detected_by": (r".*detec(tion|ted|cao).*", r".*controls?(_.*)?"),
    "planned_tests": (
        r".*(?<![a-z])(tests?|testing|testes?|ensaios?|qualification|verification)(?![a-z]).*",
        r"recommended_actions?(_s)?",
    ),
}  # fmt: skip
CARRIED = tuple(_HEADINGS)
_NOT_A_TEXT = re.compile(r"prevent|date|status|responsib|owner|interval|result")
_WITHIN = {"function": "item"}  # A blank repeats the cell above until this key is stated anew.


def carried_columns(spare: Sequence[Candidate], keys: Collection[str]) -> dict[str, Candidate]:
    """For each of `keys`, the first of the `spare` columns that has its likeliest heading."""
    chosen: dict[str, Candidate] = {}
    for key in (key for key in CARRIED if key in keys):
        fitting = (
            column
            for pattern in _HEADINGS[key]
            for column in spare
            if re.fullmatch(pattern, heading := folded(column.heading.text))
            and not _NOT_A_TEXT.search(heading)
            and (key == "id" or not column.mostly(is_class))
            and column not in chosen.values()
        )
        if column := next(fitting, None):
            chosen[key] = column
    return chosen


def carried_cells(
    grid: Grid, carried: Mapping[str, int], columns: Mapping[str, int]
) -> dict[int, dict[str, str]]:
    """By line, the text under each key."""
    cells: dict[int, dict[str, str]] = {}
    above: dict[str, str] = {}
    for line, row in grid.rows if carried else ():
        texts = {index: cell for index, cell in enumerate(row) if not isinstance(cell, Doubt)}
        own = {}
        for key, index in carried.items():
            text, leader = str(texts.get(index, "")), columns.get(_WITHIN.get(key, ""))
            goes_on = not text and leader is not None and not texts.get(leader)
            own[key] = above.get(key, "") if goes_on or identity(text) in DITTO else text
        cells[line] = {key: text for key, text in own.items() if text and not says_nothing(text)}
        above = own
    return cells
