"""A review of the elicitation as tables, for the terminal and the report."""

from __future__ import annotations

from collections.abc import Iterator

from elicitation.review import Comparison, EntryReview, Review
from mrm.numerics.summary import Summary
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
            "\nFigures are probabilities of failure. Below the top, Said is the event's part of "
            "the belief.\nImplied is what the priors give.",
            "dim",
        )
    )


def question_phrase(comparison: Comparison, time_unit: str | None) -> str:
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
        yield Tabulated(title, ["Event", *_FIGURES], rows)
    yield from pool_tables(entry)
    priors = [
        [f"{name}.{key}", value_phrase(value)]
        for name, own in entry.priors.items()
        for key, value in own.items()
        if key != "by"
    ]
    yield Tabulated("", ["Parameter", "Prior"], priors, text_columns=(0, 1))


def overview(review: Review) -> Tabulated:
    """All comparisons in one table."""
    rows = [
        [each.event, f"{each.time:.4g}", str(each.earlier_demands or "-"), *_row(each)[1:]]
        for entry in review.entries
        for each in entry.comparisons
    ]
    return Tabulated("", ["Event", "t", "d", *_FIGURES], rows)


def pool_tables(entry: EntryReview) -> Iterator[Tabulated]:
    for top in (each for each in entry.comparisons if each.pools):
        said = ", ".join(f"{name} {small_percent(p)}" for name, p in top.estimates.items())
        rows = [[name, *_figures(summary)] for name, summary in top.pools.items()]
        headings = [f"Pool for {top.event}", "Mean", "sd", "90% interval"]
        yield Tabulated("", headings, rows, f"Estimates: {said}.")


def _row(each: Comparison) -> list[str]:
    return [each.event, percent(each.share), *_figures(each.said), *_figures(each.implied)]


def _figures(summary: Summary) -> list[str]:
    interval = f"{small_percent(summary.p05)} to {small_percent(summary.p95)}"
    return [small_percent(summary.mean), small_percent(summary.sd), interval]
