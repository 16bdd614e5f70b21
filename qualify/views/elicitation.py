"""A review of the elicitation as tables, for the terminal and the report."""

from __future__ import annotations

from collections.abc import Iterator

from elicitation.ranges import PROBABILITY
from elicitation.review import Comparison, EntryReview, Review
from mrm.numerics.summary import Summary
from mrm.priors import Prior
from qualify.views import terminal
from qualify.views.terminal import plain
from qualify.views.wording import (
    Tabulated,
    percent,
    plural,
    small_percent,
    time_phrase,
    value_phrase,
)


def show_review(review: Review) -> None:
    screen = terminal.console()
    for entry in review.entries:
        for table in tables(entry, review.time_unit):
            terminal.print_table(screen, table)
    terminal.print_warnings(screen, review.warnings)
    screen.print(
        plain(
            "\nFigures are probabilities of failure, unless a life or a rate is named.\nSaid and "
            "Implied are means, which often lie above an expert's middle figure. Implied is what "
            "the priors give.\nBelow the top, an event has its part of the whole.",
            "dim",
        )
    )


def measure_phrase(measure: str, time_unit: str | None) -> str:
    if measure == "rate":
        return "rate" + f" [/{time_unit}]" * bool(time_unit)
    return ("MTTF" if measure == "mttf" else f"{measure.upper()} life") + f" [{time_unit}]" * bool(
        time_unit
    )


def question_phrase(comparison: Comparison, time_unit: str | None) -> str:
    if comparison.of != PROBABILITY:
        return measure_phrase(comparison.of, time_unit)
    time = time_phrase(comparison.time, time_unit)
    if comparison.earlier_demands is None:
        return f"by {time}" if comparison.time else "at time 0"
    earlier = plural(comparison.earlier_demands, "earlier one")
    return f"on a demand at {time if comparison.time else 'time 0'}, after {earlier}"


_FIGURES = ["Share", "Said", "sd", "90% interval", "Implied", "sd", "90% interval"]


def tables(entry: EntryReview, time_unit: str | None) -> Iterator[Tabulated]:
    for top in (each for each in entry.comparisons if each.event == entry.event):
        asked = top.time, top.earlier_demands
        rows = [_row(e) for e in entry.comparisons if (e.time, e.earlier_demands) == asked]
        title = f"{entry.event}, {question_phrase(top, time_unit)}"
        if top.experts:
            said = [[name, *_figures(own, top.of)] for name, own in top.experts.items()]
            yield Tabulated(title, ["Expert", *_FIGURES[1:4]], said)
        headings = [each.replace("Said", "Pool") if top.experts else each for each in _FIGURES]
        yield Tabulated(title * (not top.experts), ["Event", *headings], rows)
    yield from pool_tables(entry)
    priors = [
        [f"{name}.{key}", value_phrase(value)]
        for name, own in entry.priors.items()
        for key, value in own.items()
        if key != "by" or isinstance(value, Prior)
    ]
    yield Tabulated("", ["Parameter", "Prior"], priors, text_columns=(0, 1))


def overview(review: Review) -> Tabulated:
    """All comparisons in one table."""
    rows = []
    for entry in review.entries:
        is_pooled = False
        for each in entry.comparisons:
            is_pooled = bool(each.experts) if each.event == entry.event else is_pooled
            asked = (
                f"{each.time:.4g}"
                if each.of == PROBABILITY
                else measure_phrase(each.of, review.time_unit)
            )
            where, cells = [asked, str(each.earlier_demands or "-")], _row(each)[1:]
            for name, own in each.experts.items():
                rows.append(
                    [f"{each.event}, by {name}", *where, "", *_figures(own, each.of), "", "", ""]
                )
            cells[1:4] = [""] * 3 if is_pooled else cells[1:4]  # Nobody said a pool.
            rows.append([each.event, *where, *cells])
    return Tabulated("", ["Event", "t", "d", *_FIGURES], rows)


def pool_tables(entry: EntryReview) -> Iterator[Tabulated]:
    for top in (each for each in entry.comparisons if each.pools):
        rows = [[name, *_figures(summary)] for name, summary in top.pools.items()]
        headings = [f"Pool for {top.event}", "Mean", "sd", "90% interval"]
        yield Tabulated("", headings, rows)


def _row(each: Comparison) -> list[str]:
    return [
        each.event,
        percent(each.share),
        *_figures(each.said, each.of),
        *_figures(each.implied, each.of),
    ]


def _figures(summary: Summary, measure: str = PROBABILITY) -> list[str]:
    shown = (
        small_percent if measure == PROBABILITY else lambda value: f"{float(f'{value:.3g}'):,.10g}"
    )
    return [shown(summary.mean), shown(summary.sd), f"{shown(summary.p05)} to {shown(summary.p95)}"]
