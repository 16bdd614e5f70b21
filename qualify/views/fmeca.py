"""What was made of an FMECA sheet, in tables for the screen."""

from __future__ import annotations

from collections.abc import Iterator

from mrm.inputs.errors import listed
from qualify.fmeca.draft import Draft
from qualify.fmeca.study_text import why_dropped
from qualify.tables.grid import letters
from qualify.views.wording import Tabulated


def draft_tables(draft: Draft) -> Iterator[Tabulated]:
    columns = [
        (key, letters(index), draft.layout.headings[index])
        for key, index in draft.layout.columns.items()
    ]
    copied = [f"{key} from {letters(index)}" for key, index in draft.layout.carried.items()]
    yield Tabulated(
        f"Columns read from {draft.source}",
        ("Key", "Column", "Heading"),
        columns,
        note=f"Copied into the study, for its report: {listed(copied)}." * bool(copied),
        text_columns=(0, 1, 2),
    )
    trees = [
        (tree.top.label, tree.top.name, str(len({row.mechanism_key for row in tree.rows})))
        for tree in draft.trees
    ]
    yield Tabulated("Trees", ("System effect", "Event", "Mechanisms"), trees, text_columns=(0, 1))
    models = [
        (
            draft.names[key][0],
            choice.model + " (a guess)" * bool(choice.doubt),
            choice.life or "-",
            str(max(row.rpn or 0 for row in draft.mechanisms[key]) or "-"),
        )
        for key, choice in draft.choices.items()
    ]
    unscored = any(row.ratings and not row.scores for tree in draft.trees for row in tree.rows)
    yield Tabulated(
        "Models",
        ("Event", "Model", "Law", "RPN"),
        models,
        note="An RPN needs occurrence, severity and detection as whole numbers." * unscored,
        text_columns=(0, 1, 2),
    )
    dropped = [
        (
            str(row.line),
            row.part or "-",
            row.mechanism or row.mode,
            row.effect or "-",
            why_dropped(row),
        )
        for row in draft.dropped
    ]
    if dropped or draft.min_rpn:
        yield Tabulated(
            "Rows left out" + f" (threshold: RPN {draft.min_rpn})" * bool(draft.min_rpn),
            ("Line", "Item", "Mechanism", "Effect", "Why"),
            dropped,
            note="" if dropped else "None.",
            text_columns=(1, 2, 3, 4),
        )
