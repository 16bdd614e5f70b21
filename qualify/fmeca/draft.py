"""From an FMECA sheet to all that it says of a study: the trees, the models and the doubts."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gates.study import MAX_ENTRIES
from mrm.inputs.errors import Findings, InputError, Problem
from qualify.files.text import file_error
from qualify.fmeca.agreement import check_agreement, check_spelling
from qualify.fmeca.carried import carried_cells
from qualify.fmeca.columns import Layout, Request, find_layout
from qualify.fmeca.effects import crossed, split_effects, without_bare_modes
from qualify.fmeca.models import Choice, choose_model
from qualify.fmeca.rows import ANY_FAILURE, AtLine, Key, Row, grouped, read_rows
from qualify.fmeca.sheet import broken_cells, open_sheet
from qualify.fmeca.trees import Leaf, Tree, build_trees

_MANY_TREES = 10
_MOST_GUESSES_NAMED = 5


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
    layout: Layout
    carried: Mapping[int, Mapping[str, str]]  # By line.


def draft_study(
    path: Path,
    *,
    sheet: str | None = None,
    min_rpn: int = 0,
    columns: Sequence[str] = (),
    ignore: Sequence[str] = (),
    one_tree: bool = False,
    encoding: str | None = None,
) -> Draft:
    """Rows with an RPN under `min_rpn` are dropped. Each of `columns` is a KEY=HEADING."""
    mode_named = any(entry.partition("=")[0].strip() == "mode" for entry in columns)
    grid, found = open_sheet(path, sheet, encoding, by_headings=not mode_named), Findings()

    def at(line: int) -> Findings:
        return found.at(source=f"{grid.source}:{line}")

    layout = find_layout(grid, Request(columns, ignore, min_rpn > 0, one_tree), found)
    found.raise_errors()
    rows = read_rows(grid, layout, found)
    if not layout.one_tree:
        rows = split_effects(rows, layout, broken_cells(path, grid, encoding), at)
        rows = crossed(rows, layout, at)
        check_spelling(rows, "effect", at)
    rows = without_bare_modes(rows)
    check_agreement(rows, at)
    check_spelling(rows, "item", at)
    if found.failed:
        raise InputError(*_by_line(found.errors))

    kept = [row for row in rows if _counts(row, min_rpn)]
    if not kept:
        raise file_error(grid.source, _why_nothing(rows, min_rpn))
    trees = build_trees([replace(r, effect=ANY_FAILURE) for r in kept] if layout.one_tree else kept)
    if not layout.one_tree:
        _check_trees(trees, rows, grid.rows[layout.start][0], at)
        found.raise_errors()
    names: dict[Key, list[str]] = {}
    for leaf in (event for tree in trees for event in tree.events if isinstance(event, Leaf)):
        names.setdefault(leaf.row.mechanism_key, []).append(leaf.name)
    mechanisms = grouped(rows, lambda row: row.mechanism_key)
    choices = {key: choose_model(mechanisms[key]) for key in names}
    _warn_of_guesses([(mechanisms[k][0].line, names[k][0], c) for k, c in choices.items()], at)

    source = path.name + grid.source.removeprefix(str(path))
    dropped = [row for row in rows if not _counts(row, min_rpn)]
    # The study may be handed on, so its warnings name the file without its folder.
    warnings = [f"{source}: {note}" for note in grid.notes]
    warnings += [source + str(w).removeprefix(grid.source) for w in _by_line(found.warnings)]
    carried = carried_cells(grid, layout.carried, layout.columns)
    parts = trees, mechanisms, choices, names, dropped, warnings, layout, carried
    return Draft(source, min_rpn, *parts)


def _counts(row: Row, min_rpn: int) -> bool:
    return bool(row.effect) and (row.rpn or 0) >= min_rpn


def _by_line(problems: Iterable[Problem]) -> list[Problem]:
    return sorted(problems, key=lambda problem: int(problem.source.rpartition(":")[2]))


def _why_nothing(rows: Sequence[Row], min_rpn: int) -> str:
    if scores := [row.rpn or 0 for row in rows if row.effect]:
        return f"no row reaches --min-rpn {min_rpn}; the highest RPN is {max(scores)}."
    return "no row has a system effect." if rows else "the sheet has headings but no rows."


def _check_trees(trees: Sequence[Tree], rows: Sequence[Row], heading_line: int, at: AtLine) -> None:
    modelled = {tree.rows[0].effect_key for tree in trees}
    for key, (first, *_) in grouped(rows, lambda row: row.effect_key).items():
        if first.effect and key not in modelled:
            at(first.line).warn(
                f"every row of {first.effect!r} is under the threshold, so it has no tree."
            )
    advice = "Give --one-tree for one tree of all failures, or word the same effect alike."
    single = sum(len({row.mode_key for row in tree.rows}) == 1 for tree in trees)
    if len(trees) > (most := MAX_ENTRIES["requirements"]):
        at(heading_line).error(
            f"there are {len(trees):,} different effects, and a study holds at most {most} "
            f"requirements. {advice}"
        )
    elif single >= max(_MANY_TREES, len(trees) / 2):
        at(heading_line).warn(
            f"{single} of the {len(trees)} trees hold a single failure mode. Each could meet its "
            f"target while the equipment as a whole does not. {advice}"
        )


def _warn_of_guesses(events: Sequence[tuple[int, str, Choice]], at: AtLine) -> None:
    guesses = [(line, name, choice) for line, name, choice in events if choice.doubt]
    for line, name, choice in guesses if len(guesses) <= _MOST_GUESSES_NAMED else ():
        at(line).warn(f"the model {choice.model} for {name} is a guess: {choice.doubt}.")
    if len(guesses) > _MOST_GUESSES_NAMED:
        at(min(line for line, *_ in guesses)).warn(
            f"the models of {len(guesses)} events are guesses. Each says CHECK in the study, with "
            "the reason. Columns for the mechanism, the stressors or the model would settle them."
        )
