"""A review of the elicitation as tables, for the terminal and the report."""

from __future__ import annotations

from collections.abc import Iterator

from elicitation.review import Comparison, EntryReview, Review
from mrm.priors import written
from mrm.summary import Summary
from qualify import terminal
from qualify.terminal import plain
from qualify.wording import Tabulated, percent, plural, small_percent, time_phrase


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


def tables(entry: EntryReview, time_unit: str | None) -> Iterator[Tabulated]:
    headings = ["Event", "Share", "Said", "sd", "90% interval", "Implied", "sd", "90% interval"]
    for top in (each for each in entry.comparisons if each.event == entry.event):
        asked = top.time, top.earlier_demands
        rows = [
            [each.event, percent(each.share), *_figures(each.said), *_figures(each.implied)]
            for each in entry.comparisons
            if (each.time, each.earlier_demands) == asked
        ]
        yield Tabulated(f"{entry.event}, {question_phrase(top, time_unit)}", headings, rows)
        if top.pools:
            said = ", ".join(f"{name} {small_percent(p)}" for name, p in top.estimates.items())
            rows = [[name, *_figures(summary)] for name, summary in top.pools.items()]
            yield Tabulated("", ["Pool", "Mean", "sd", "90% interval"], rows, f"Estimates: {said}.")
    rows = [
        [f"{name}.{key}", _prior_phrase(value)]
        for name, own in entry.priors.items()
        for key, value in own.items()
        if key != "by"
    ]
    yield Tabulated("", ["Parameter", "Prior"], rows, text_columns=(0, 1))


def _figures(summary: Summary) -> list[str]:
    interval = f"{small_percent(summary.p05)} to {small_percent(summary.p95)}"
    return [small_percent(summary.mean), small_percent(summary.sd), interval]


def _prior_phrase(value: object) -> str:
    fields = written(value)
    if not isinstance(fields, dict):
        return f"{value:.4g}"
    dist = fields.pop("dist")
    return f"{dist}({', '.join(f'{key} {number:.4g}' for key, number in fields.items())})"
