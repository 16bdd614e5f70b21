"""The back of a gate report: the checks and the detail that few readers need."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TypeVar

from elicitation.review import Review
from gates import Result
from gates.predictions import predictions
from qualify.plots import elicited, evidence, style
from qualify.plots.stated import experts, modes
from qualify.report.ageing import ageing_blocks
from qualify.report.assumptions import assumptions
from qualify.report.blocks import Block, Heading, Picture
from qualify.views import elicitation as elicit_view
from qualify.views.dossier.parameters import moved_parameters, parameters_table
from qualify.views.dossier.sources import Sources
from qualify.views.wording import Tabulated

T = TypeVar("T")

_MOST_ROWS, _POOLS_TOGETHER = 28, 3  # In one picture.


def appendix(result: Result, review: Review, sources: Sources) -> Iterator[Block]:
    yield from _tests(result)
    yield from ageing_blocks(result)
    yield from _elicitation(review)
    moved = set(moved_parameters(result))
    if others := [label for label in result.gates[-1].parameters if label not in moved]:
        yield Heading("Parameters that the evidence has hardly moved")
        yield parameters_table(result, others)
    yield from (Heading("Assumptions"), *assumptions(result, sources))
    if (study := result.study).modes:
        size = modes.WIDTH, modes.diagram_height(study)
        drawing = style.drawn(lambda ax: modes.mode_diagram(study, ax=ax), *size)
        yield Picture.of(drawing, "The operating modes, and the events that depend on them.")


def _tests(result: Result) -> Iterator[Block]:
    if not (found := predictions(result)):
        return
    yield Heading("Each test, as observed and as predicted")
    for part in _in_parts(found):
        drawing = style.drawn(partial(evidence.draw_predictions, part), 7, 1 + 0.33 * len(part))
        yield Picture.of(drawing, "Failures in each test, with their predicted 90% intervals.")
    rows = [
        [each.gate, each.title, f"{each.observed:,}"]
        + [f"{median:,} ({low:,} to {high:,})" for low, median, high in (each.before, each.after)]
        for each in found
    ]
    headings = ["Gate", "Test", "Failures", "Predicted before", "Predicted after"]
    note = (
        "Predictions are the median and the 90% interval. For lifetimes and degradation they are "
        "of the failures that the time on test would bring if failed units were replaced."
    )
    yield Tabulated("", headings, rows, note, text_columns=(0, 1))


def _in_parts(rows: Sequence[T]) -> Iterator[Sequence[T]]:
    size = math.ceil(len(rows) / math.ceil(len(rows) / _MOST_ROWS))
    return (rows[start : start + size] for start in range(0, len(rows), size))


def _elicitation(review: Review) -> Iterator[Block]:
    if not review.entries:
        return
    yield Heading("Elicitation")
    caption = "What was said beside what the priors imply. d counts earlier demands; t is time."
    for measure, rows in elicited.rows_by_measure(review.entries).items():
        for part in _in_parts(rows):
            yield Picture.of(elicited.figure_of({measure: part}, review.time_unit), caption)
    yield from _experts(review)
    yield elicit_view.overview(review)
    yield from (table for entry in review.entries for table in elicit_view.pool_tables(entry))


def _experts(review: Review) -> Iterator[Block]:
    if rows := experts.share_rows(review.entries):
        caption = "Each expert's shares, scaled to add up to 100% under each parent."
        for part in _in_parts(rows):
            yield Picture.of(style.stacked([experts.shares_panel(part)]), caption)
    pools = experts.pools(review.entries, review.time_unit)
    drawn = pools[: experts.MOST_POOLS]
    for start in range(0, len(drawn), _POOLS_TOGETHER):
        panels = [experts.pool_panel(each) for each in drawn[start : start + _POOLS_TOGETHER]]
        yield Picture.of(style.stacked(panels), "Each expert's estimate, and their pool.")
    if len(pools) > len(drawn):
        yield f"The first {len(drawn)} of {len(pools):,} pools are drawn. The table has them all."
