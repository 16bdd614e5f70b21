"""Plots of what was said beside what the priors imply."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from elicitation.review import Comparison, Review
from qualify.plots import style
from qualify.plots.style import BLUE, INK, ORANGE, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROW_HEIGHT = 0.27


def beliefs(review: Review, event: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Said and implied probabilities with their 90% intervals, for the entry on `event` or all."""
    entries = [entry for entry in review.entries if event in (None, entry.event)]
    rows = [(each, each.event == e.event) for e in entries for each in e.comparisons]
    return draw_comparisons(rows, style.axes(ax, height=height_for(len(rows))))


def beliefs_figure(review: Review) -> Figure:
    rows = sum(len(entry.comparisons) for entry in review.entries)
    drawing = style.figure(7, min(height_for(rows), 150))
    beliefs(review, ax=drawing.subplots())
    return drawing


def height_for(rows: int) -> float:
    return 1.2 + _ROW_HEIGHT * rows


def draw_comparisons(rows: Sequence[tuple[Comparison, bool]], ax: Axes) -> Axes:
    """Each row is a comparison, and whether it is at the top of its entry."""
    from matplotlib.ticker import NullFormatter

    rows = [(each, is_top) for each, is_top in rows if each.said.mean]
    floor = min((each.said.mean for each, _ in rows), default=1) / 1000
    for side, offset, colour, marker in (
        ("said", -0.17, ORANGE, "o"),
        ("implied", 0.17, BLUE, "s"),
    ):
        summaries = [getattr(each, side) for each, _ in rows]
        places = [number + offset for number in range(len(rows))]
        lows = [max(summary.p05, floor) for summary in summaries]
        ax.hlines(places, lows, [summary.p95 for summary in summaries], color=colour, lw=1.8)
        means = [summary.mean for summary in summaries]
        ax.plot(means, places, marker, color=colour, ms=4.5, label=side.capitalize())
    estimates = [(p, row) for row, (each, _) in enumerate(rows) for p in each.estimates.values()]
    if estimates:
        ps, places = [p for p, _ in estimates], [row - 0.17 for _, row in estimates]
        ax.plot(ps, places, "|", color=INK, ms=7, label="An expert's estimate")
    ax.set_yticks(range(len(rows)), [_label(each) for each, _ in rows], fontsize=9)
    for label, (_, is_top) in zip(ax.get_yticklabels(), rows, strict=True):
        label.set_fontweight("bold" if is_top else "normal")
    ax.set(xscale="log", ylim=(len(rows) - 0.4, -0.6))
    ax.set_xlabel("Probability of failure: mean and 90% interval")
    style.as_percent(ax, "x")
    ax.xaxis.set_minor_formatter(NullFormatter())
    low, high = ax.get_xlim()
    ax.set_xlim(min(low, high / 30), high)
    ax.grid(axis="x", color="0.9")
    style.legend_above(ax)
    return ax


def _label(each: Comparison) -> str:
    name = literal(each.event, 30)
    if each.earlier_demands is None:
        return name
    return f"{name} (d = {each.earlier_demands}, t = {each.time:.4g})"
