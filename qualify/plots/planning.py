"""Plots of plans, of their sizes and of the verdict's sensitivity."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gates.planning.assurance import PlanComparison, PlanResult
from gates.planning.mapping import AssuranceMap
from gates.planning.search import SearchResult
from gates.planning.sensitivity import Sensitivity
from gates.programmes.ranking import NIL
from qualify.plots import style
from qualify.plots.style import BLUE, GREY, INK, ORANGE, PALE_BLUE, literal
from qualify.views.wording import duration_label, percent, stated_percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_VARIATIONS = 12


def plans(comparison: PlanComparison, *, ax: Axes | None = None) -> Axes:
    """Each plan's assurance, in the order of rank. A plan that another beats is pale."""
    ranked = sorted(comparison.plans, key=lambda each: each.rank)
    ax = style.axes(ax, height=1 + 0.45 * len(ranked))
    values = [each.prospects.assurance.value or 0 for each in ranked]
    colours = [PALE_BLUE if each.beaten_by else BLUE for each in ranked]
    bars = ax.barh(range(len(ranked)), values, 0.55, color=colours)
    labels = list(map(_bar_label, ranked))
    ax.bar_label(bars, labels, padding=4, fontsize=9)
    ax.set_yticks(range(len(ranked)), [literal(each.plan.name, 34) for each in ranked])
    ax.set(xlim=(0, 1.42), ylim=(max(len(ranked), 1) - 0.4, -0.6), xticks=np.linspace(0, 1, 5))
    has_costs = any(each.cost is not None for each in ranked)
    ax.set_xlabel("Assurance, and cost" if has_costs else "Assurance")
    ax.spines["bottom"].set_bounds(0, 1)
    style.as_percent(ax, "x")
    return ax


def _bar_label(each: PlanResult) -> str:
    """A plan that cannot pass has no bar, so it says what it is ranked by."""
    label = percent(assurance := each.prospects.assurance.value or 0)
    if (cost := each.expected_cost) is not None:
        label += (
            f" for about {cost:,.{0 if cost >= 100 else 2}f}"
            if each.staged
            else f" for {cost:,.10g}"
        )
    if assurance < NIL:
        label += f"; a good outcome leaves a risk of {percent(each.prospects.risk_after_p05.value)}"
    return label


def front(search: SearchResult, *, ax: Axes | None = None) -> Axes:
    """The most assurance that each cost can buy, beside what is wanted and the ceiling."""
    ax = style.axes(ax)
    costs = [each.plan.cost or 0 for each in search.front]
    values = [each.prospects.assurance.value or 0 for each in search.front]
    ax.step([0, *costs], [float(search.met_already), *values], where="post", color=BLUE)
    ax.plot(costs, values, "o", color=BLUE, ms=3.5)
    ax.axhline(
        search.wanted, color=INK, ls="--", lw=1, label=f"Wanted, {stated_percent(search.wanted)}"
    )
    ax.axhline(search.ceiling, color=GREY, ls=":", label=f"Ceiling, {percent(search.ceiling)}")
    if best := search.best:
        point = [best.plan.cost or 0], [best.prospects.assurance.value or 0]
        ax.plot(*point, "D", color=ORANGE, mec=INK, ms=8, label="Cheapest that reaches it")
    ax.set(xlim=(0, 1.05 * max(costs, default=1) or 1), ylim=(-0.02, 1.03))
    ax.set(xlabel="Cost", ylabel="Assurance")
    ax.xaxis.set_major_formatter("{x:,.10g}")
    style.as_percent(ax, "y")
    style.legend_above(ax)
    return ax


def assurance_map(grid: AssuranceMap, *, ax: Axes | None = None) -> Axes:
    """Assurance for each number of units and each duration."""
    ax = style.axes(ax, height=3.8)
    ax.imshow(grid.assurance, cmap="Blues", vmin=0, vmax=1, origin="lower", aspect="auto")
    for (row, column), value in np.ndenumerate(grid.assurance):
        colour = "white" if value > 0.6 else INK
        ax.text(column, row, percent(value, 0), ha="center", va="center", color=colour, size=9)
    ax.set_yticks(range(len(grid.units)), [f"{units:,}" for units in grid.units])
    ax.set_xticks(range(len(grid.durations)), [f"{d:.4g}" if d else "" for d in grid.durations])
    ax.set(xlabel=duration_label(grid), ylabel="Units", title="Assurance")
    return ax


def sensitivity(varied: Sensitivity, requirement: int = 1, *, ax: Axes | None = None) -> Axes:
    """The variations that move the risk most. One that changes the verdict is hatched."""
    base = style.numbered(varied.baseline, requirement)
    own = [each for each in varied.variations if each.requirement == requirement][:_MOST_VARIATIONS]
    ax = style.axes(ax, height=1.2 + 0.27 * len(own))
    for row, each in enumerate(own):
        flipped = each.verdict != base.verdict
        colour, hatch = (ORANGE, "//") if flipped else (PALE_BLUE, None)
        ax.barh(row, each.risk - base.risk, 0.65, base.risk, color=colour, hatch=hatch)
    ax.axvline(base.risk, color=INK, lw=1, label=f"As it stands, {percent(base.risk)}")
    ax.axvline(base.limit, color=INK, ls="--", lw=1.2, label=f"Limit, {stated_percent(base.limit)}")
    labels = [f"{literal(each.subject, 32)} {each.change}" for each in own]
    ax.set_yticks(range(len(own)), labels, fontsize=9)
    ax.use_sticky_edges = False
    ax.set(ylim=(len(own) - 0.4, -0.7), xlabel=f"Risk of requirement {requirement}")
    style.as_percent(ax, "x")
    style.legend_above(ax)
    return ax


def sensitivity_figure(found: Sensitivity) -> Figure:
    drawing = style.figure(7, 4 * len(found.baseline))
    for number, ax in enumerate(drawing.subplots(len(found.baseline), squeeze=False)[:, 0], 1):
        sensitivity(found, number, ax=ax)
    return drawing
