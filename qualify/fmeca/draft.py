"""From an FMECA sheet to all that it says of a study: the trees, the models and the doubts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from mrm.inputs.errors import Findings, InputError, Problem, listed
from qualify.files.text import file_error
from qualify.fmeca.columns import find_layout, heading_score
from qualify.fmeca.models import Choice, choose_model
from qualify.fmeca.rows import Key, Row, grouped, read_rows
from qualify.fmeca.trees import Leaf, Tree, build_trees
from qualify.tables.grid import Grid
from qualify.tables.reader import TableFile, load_grid
from qualify.tables.workbook import SeveralSheetsError


@dataclass(frozen=True)
class Draft:
    source: str  # The file's name, with its sheet.
    min_rpn: int
    trees: Sequence[Tree]
    mechanisms: Mapping[Key, Sequence[Row]]
    choices: Mapping[Key, Choice]
    names: Mapping[Key, Sequence[str]]  # The events that stand for each mechanism.
    dropped: Sequence[Row]
    warnings: Sequence[str]


def draft_study(
    path: Path,
    *,
    sheet: str | None = None,
    min_rpn: int = 0,
    columns: Sequence[str] = (),
    encoding: str | None = None,
) -> Draft:
    """Rows with an RPN under `min_rpn` are dropped. Each of `columns` is a KEY=HEADING."""
    grid, found = _grid(path, sheet, encoding), Findings()
    layout = find_layout(grid, columns, min_rpn > 0, found)
    found.raise_errors()
    rows = read_rows(grid, layout, found)
    if found.failed:
        raise InputError(*_by_line(found.errors))
    kept = [row for row in rows if row.effect and (row.rpn or 0) >= min_rpn]
    if not kept:
        raise file_error(grid.source, _why_nothing(rows, min_rpn))
    trees = build_trees(kept)
    names: dict[Key, list[str]] = {}
    for leaf in (event for tree in trees for event in tree.events if isinstance(event, Leaf)):
        names.setdefault(leaf.row.mechanism_key, []).append(leaf.name)
    mechanisms = grouped(rows, lambda row: row.mechanism_key)
    choices = {key: choose_model(mechanisms[key]) for key in names}
    for key, choice in choices.items():
        _warn_of(names[key], choice, found.at(source=f"{grid.source}:{mechanisms[key][0].line}"))
    modelled = {row.effect_key for row in kept}
    for key, (first, *_) in grouped(rows, lambda row: row.effect_key).items():
        if first.effect and key not in modelled:
            found.at(source=f"{grid.source}:{first.line}").warn(
                f"every row of {first.effect!r} is under the threshold, so it has no tree."
            )
    source = path.name + grid.source.removeprefix(str(path))
    lines = {row.line for row in kept}
    dropped = [row for row in rows if row.line not in lines]
    # The study may be handed on, so its warnings name the file without its folder.
    warnings = [source + str(w).removeprefix(grid.source) for w in _by_line(found.warnings)]
    return Draft(source, min_rpn, trees, mechanisms, choices, names, dropped, warnings)


def _grid(path: Path, sheet: str | None, encoding: str | None) -> Grid:
    stated = {
        key: value
        for key, value in {"file": str(path), "sheet": sheet, "encoding": encoding}.items()
        if value
    }
    try:
        return load_grid(path, TableFile.read(stated), "FMECA", heading_score)
    except SeveralSheetsError as error:
        names = listed(map(repr, error.sheets))
        raise file_error(path, f"it has the sheets {names}. Name one with --sheet.") from None


def _by_line(problems: Iterable[Problem]) -> list[Problem]:
    return sorted(problems, key=lambda problem: int(problem.source.rpartition(":")[2]))


def _why_nothing(rows: Sequence[Row], min_rpn: int) -> str:
    if scores := [row.rpn or 0 for row in rows if row.effect]:
        return f"no row reaches --min-rpn {min_rpn}; the highest RPN is {max(scores)}."
    return "no row has a system effect." if rows else "the sheet has headings but no rows."


def _warn_of(names: Sequence[str], choice: Choice, found: Findings) -> None:
    if choice.doubt:
        found.warn(f"the model {choice.model} for {names[0]} is a guess: {choice.doubt}.")
