"""Plots of what was said beside what the priors imply."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from elicitation.ranges import PROBABILITY
from elicitation.review import Comparison, EntryReview, Review
from mrm.numerics.summary import Summary
from qualify.plots import style
from qualify.plots.stated import experts
from qualify.plots.style import BLUE, GREY, ORANGE, literal
from qualify.views.elicitation import measure_phrase

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROW_HEIGHT = 0.27
_SIDES = {"Said": (ORANGE, "o", -0.17), "Pool": (GREY, "D", -0.17), "Implied": (BLUE, "s", 0.17)}


@dataclass(frozen=True)
class Row:
    label: str
    sides: Mapping[str, Summary]
    is_top: bool = False


def rows_by_measure(entries: Sequence[EntryReview]) -> dict[str, list[Row]]:
    """Probabilities come first. Each expert has a row, and their pool is not shown as said."""
    rows: dict[str, list[Row]] = {PROBABILITY: []}
    for entry in entries:
        side = "Said"
        for each in (each for each in entry.comparisons if each.said.mean):
            if is_top := each.event == entry.event:
                side = "Pool" if each.experts else "Said"
            own = rows.setdefault(each.of, [])
            own.append(Row(_label(each), {side: each.said, "Implied": each.implied}, is_top))
            own += [
                Row(f"by {literal(name, 27)}", {"Said": said})
                for name, said in each.experts.items()
            ]
    return {measure: own for measure, own in rows.items() if own} or rows


def beliefs(review: Review, event: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Said and implied figures with their 90% intervals, for the entry on `event` or all.

    Where some are lives or rates, name an `event` to see those.
    """
    entries = [entry for entry in review.entries if event in (None, entry.event)]
    measure, rows = next(iter(rows_by_measure(entries).items()))
    return _draw(rows, measure, review.time_unit, style.axes(ax, height=_height_for(rows)))


def beliefs_figure(review: Review) -> Figure:
    """With the experts' own shares and estimates below, where they gave any."""
    panels = _panels(rows_by_measure(review.entries), review.time_unit)
    if rows := experts.share_rows(review.entries):
        panels.append(experts.shares_panel(rows))
    pools = experts.pools(review.entries, review.time_unit)[: experts.MOST_POOLS]
    return style.stacked([*panels, *map(experts.pool_panel, pools)])


def figure_of(panels: Mapping[str, Sequence[Row]], time_unit: str | None) -> Figure:
    return style.stacked(_panels(panels, time_unit))


def _panels(by_measure: Mapping[str, Sequence[Row]], time_unit: str | None) -> list[style.Panel]:
    return [
        (partial(_draw, rows, measure, time_unit), _height_for(rows))
        for measure, rows in by_measure.items()
    ]


def _height_for(rows: Sequence[Row]) -> float:
    return 1.2 + _ROW_HEIGHT * len(rows)


def _draw(rows: Sequence[Row], measure: str, time_unit: str | None, ax: Axes) -> Axes:
    from matplotlib.ticker import NullFormatter

    floor = (
        min((own.mean for row in rows for own in row.sides.values() if own.mean), default=1) / 1000
    )
    for side, (colour, marker, offset) in _SIDES.items():
        shown = [
            (n + offset * (len(row.sides) > 1), row.sides[side])
            for n, row in enumerate(rows)
            if side in row.sides
        ]
        if shown:
            places, summaries = zip(*shown, strict=True)
            lows = [max(summary.p05, floor) for summary in summaries]
            ax.hlines(places, lows, [summary.p95 for summary in summaries], color=colour, lw=1.8)
            ax.plot(
                [summary.mean for summary in summaries],
                places,
                marker,
                color=colour,
                ms=4.5,
                label=side,
            )
    ax.set_yticks(range(len(rows)), [row.label for row in rows], fontsize=9)
    for label, row in zip(ax.get_yticklabels(), rows, strict=True):
        label.set_fontweight("bold" if row.is_top else "normal")
    ax.set(xscale="log", ylim=(len(rows) - 0.4, -0.6))
    if measure == PROBABILITY:
        style.as_percent(ax, "x")
    else:
        ax.xaxis.set_major_formatter("{x:,.6g}")
    what = (
        "Probability of failure" if measure == PROBABILITY else measure_phrase(measure, time_unit)
    )
    ax.set_xlabel(f"{what[0].upper()}{what[1:]}: mean and 90% interval")
    ax.xaxis.set_minor_formatter(NullFormatter())
    low, high = ax.get_xlim()
    ax.set_xlim(min(low, high / 30), high)
    ax.grid(axis="x", color="0.9")
    if rows:
        style.legend_above(ax)
    return ax


def _label(each: Comparison) -> str:
    name = literal(each.event, 30)
    if each.earlier_demands is None:
        return name
    return f"{name} (d = {each.earlier_demands}, t = {each.time:.4g})"
