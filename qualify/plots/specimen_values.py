"""Specimens of a strength: against their time of ageing, or on lognormal paper if all are new."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from likelihoods.measurement import Specimen, Specimens
from mrm.exposure import Exposure
from mrm.xp import Floats
from qualify.plots import style
from qualify.plots.stress_levels import by_level, labelled, legend_of_levels, time_axis
from qualify.plots.style import BLUE, GREY, INK, PALE_BLUE, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Medians = Callable[[Sequence[Exposure]], Floats]

_PAPER = np.array([1e-6, 1e-4, 1e-3, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999, 0.9999])
_LOWEST_SCORE = -5.0


def draw_specimens(
    specimens: Specimens,
    time_unit: str | None,
    ax: Axes | None,
    *,
    bound: float | None = None,
    rises: bool = False,
    medians: Medians | None = None,
    sigma: float | None = None,
    draws: tuple[Floats, Floats] | None = None,
    bound_sigma: float = 0.0,
    stress_units: Mapping[str, str] = {},
) -> Axes:
    """`bound` is the load, or the limit of a property that `rises`, and `bound_sigma` its scatter.

    A fit is drawn from `medians`, which gives the median after each of some exposures, and `sigma`.
    `draws` of the new log median and of sigma give the line on lognormal paper its band.
    """
    ax, name = style.axes(ax, height=3.8), labelled("Measured value", specimens.measure)
    if any(each.exposure.time for each in specimens.specimens):
        _against_time(ax, specimens.specimens, time_unit, rises, medians, stress_units)
        ax.set_ylabel(name)
        line: Any = ax.axhline
        span: Any = ax.axhspan
    else:
        median = float(medians([specimens.specimens[0].exposure])[0]) if medians else None
        _on_paper(ax, specimens.specimens, bound, rises, median, sigma)
        if draws:
            _band(ax, *draws, rises)
        ax.set_xlabel(name)
        line, span = ax.axvline, ax.axvspan
    if bound is not None:
        label = f"{'Limit' if rises else 'Load'}, {bound:.4g} {specimens.measure}"
        line(bound, color=INK, ls="--", lw=1.2, label=literal(label, 30))
    if bound is not None and bound_sigma:
        ends = bound * np.exp(bound_sigma * special.ndtri([0.05, 0.95]))
        label = f"90% of {'limits' if rises else 'loads'}"
        span(*ends, color=GREY, alpha=0.15, lw=0, label=label, zorder=0)
    legend_of_levels(ax)
    return ax


def _against_time(
    ax: Axes,
    specimens: Sequence[Specimen],
    time_unit: str | None,
    rises: bool,
    medians: Medians | None,
    stress_units: Mapping[str, str],
) -> None:
    aged = [each for each in specimens if each.exposure.time]
    scale, label = time_axis(max(each.exposure.time for each in aged), time_unit)
    by_cycles = not any(each.exposure.clocked for each in aged)

    def place(exposure: Exposure) -> float:
        return exposure.time * (
            max(exposure.steps[-1].cycling.values(), default=0.0) if by_cycles else scale
        )

    def points(own: Sequence[Specimen], colour: Any, marker: str, name: str | None) -> None:
        for held in (False, True):
            pairs = [(place(each.exposure), each.value) for each in own if each.held == held]
            look: dict[str, Any] = {"marker": marker, "ms": 4, "alpha": 0.8, "label": name}
            look = {"marker": "v" if rises else "^", "mfc": "none", "ms": 7} if held else look
            ax.plot(*np.reshape(pairs, (-1, 2)).T, ls="", color=colour, **look)

    if new := [each for each in specimens if not each.exposure.time]:
        points(new, GREY, "o", "New")
    levels = by_level(aged, lambda each: each.exposure, stress_units)
    for level in levels:
        points(level.members, level.colour, level.marker, level.label or "Aged" * (len(levels) < 2))
        if medians:
            longest = max((each.exposure for each in level.members), key=lambda each: each.time)
            along = [longest.until(longest.time * part**2) for part in np.linspace(0, 1, 30)]
            ax.plot([place(each) for each in along], medians(along), color=level.colour, lw=1.2)
    if medians:
        ax.plot([], [], color=GREY, lw=1.2, label="Fitted median")
    if any(each.held for each in specimens):
        ax.plot([], [], "v" if rises else "^", color=INK, mfc="none", label="Held, did not fail")
    ax.set_xlabel("Cycles" if by_cycles else label)
    ax.xaxis.set_major_formatter("{x:,.10g}")


def _on_paper(
    ax: Axes,
    specimens: Sequence[Specimen],
    bound: float | None,
    rises: bool,
    median: float | None,
    sigma: float | None,
) -> None:
    from matplotlib import ticker

    values, parts = median_ranks(specimens, rises)
    scores, side = special.ndtri(parts), -1 if rises else 1
    ends = np.array([min([-2.4, *(scores - 0.3)]), max([2.4, *(scores + 0.3)])])
    if median and sigma and bound:  # Far enough down to show where the line meets the load.
        ends[0] = min(ends[0], max(side * np.log(bound / median) / sigma - 0.3, _LOWEST_SCORE))
    if len(values):
        ax.plot(values, scores, "o", color=BLUE, ms=5, label="Specimens")
    if held := sorted({each.value for each in specimens if each.held}):
        look: dict[str, Any] = {"color": INK, "mfc": "none", "label": "Held, did not fail"}
        ax.plot(held, [ends[0] + 0.2] * len(held), "<" if rises else ">", **look)
    if median and sigma:
        line = median * np.exp(side * sigma * ends)
        ax.plot(line, ends, color=BLUE, lw=1.2, label="Fitted lognormal")
    ax.set_xscale("log")
    ax.set_yticks(special.ndtri(_PAPER), [f"{100 * part:.6g}%" for part in _PAPER])
    ax.set(ylim=tuple(ends), ylabel=f"Part of the specimens {'above' if rises else 'below'} it")
    reach = [*(each.value for each in specimens), *ax.get_xlim(), bound or specimens[0].value]
    narrow = max(reach) < 8 * min(reach)
    ax.xaxis.set_major_locator(ticker.AutoLocator() if narrow else ticker.LogLocator(subs=(1, 3)))
    ax.xaxis.set_minor_locator(ticker.NullLocator())
    ax.xaxis.set_major_formatter("{x:,.6g}")
    ax.grid(color=GREY, alpha=0.2)


def _band(ax: Axes, log_median: Floats, sigma: Floats, rises: bool) -> None:
    """A few specimens say little of the tail, which the line alone would hide."""
    scores = np.linspace(*ax.get_ylim(), 30)
    logs = log_median + (-1 if rises else 1) * scores[:, None] * sigma
    low, high = np.exp(np.quantile(logs, [0.05, 0.95], axis=1))
    ax.fill_betweenx(scores, low, high, color=PALE_BLUE, alpha=0.7, lw=0, label="90% band")


def median_ranks(specimens: Sequence[Specimen], rises: bool) -> tuple[Floats, Floats]:
    """The values that broke, the worst first, with Johnson's ranks, which allow for held loads."""
    size = left = sum(each.count for each in specimens)
    rank, points = 0.0, []
    for each in sorted(specimens, key=lambda s: (-s.value if rises else s.value, s.held)):
        if not each.held:
            step = (size + 1 - rank) / (left + 1)
            points.append((each.value, (rank + step * (each.count + 1) / 2 - 0.3) / (size + 0.4)))
            rank += step * each.count
        left -= each.count
    values, parts = np.reshape(points, (-1, 2)).T
    return values, parts
