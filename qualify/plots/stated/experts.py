"""Each expert's answers beside the panel's: shares, and estimates (Azevedo, Fig. 29 and 32)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from elicitation.chance import SCORES, Chance
from elicitation.ranges import PROBABILITY
from elicitation.review import EntryReview, Review, quantiles_of
from mrm.inputs.errors import InputError, hint
from mrm.xp import Floats
from qualify.plots import style
from qualify.plots.style import GREY, INK, PALE_BLUE, literal, name_of
from qualify.views.elicitation import question_phrase

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS, _DASHES = "osD^vP<>", ("-", "--", "-.", ":")
_MOST_NAMED = len(_MARKERS)
MOST_POOLS = 12  # In a report or a file, which must stay quick to draw.
_ROW, _LEGEND_ROW = 0.24, 0.2  # Inches.
_IN_VIEW = 0.002  # The part of each distribution that may lie beyond either end of the axis.


@dataclass(frozen=True)
class ShareRow:
    """An event's part in the failures of its `parent`: the panel's, and each expert's."""

    parent: str
    event: str
    panel: float
    experts: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Pooled:
    """One question that experts answered. Distributions are quantiles at the normal `SCORES`."""

    title: str
    measure: str
    pool_name: str
    pool: Floats
    experts: Mapping[str, Floats]


def expert_shares(review: Review, event: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Each expert's shares beside the panel's, for the entry on `event` or all."""
    if not (rows := share_rows(_entries(review, event))):
        raise InputError(f"no expert gave shares{f' below {event}' * bool(event)}.")
    return _draw_shares(rows, style.axes(ax, height=shares_panel(rows)[1]))


def expert_pool(
    review: Review, event: str | None = None, point: int = 1, *, ax: Axes | None = None
) -> Axes:
    """The density of each expert's estimate of `event`, and of their pool.

    The default is the first event that experts estimated. An entry's points are numbered from 1.
    """
    asked = (pools([entry], review.time_unit) for entry in _entries(review, event))
    if not (own := next(filter(None, asked), None)):
        raise InputError(f"no expert gave an estimate{f' of {event}' * bool(event)}.")
    if not 1 <= point <= len(own):
        raise InputError(f"point is {point}; those with estimates are numbered 1 to {len(own)}.")
    return _draw_pool(own[point - 1], style.axes(ax, height=pool_panel(own[point - 1])[1]))


def _entries(review: Review, event: str | None) -> list[EntryReview]:
    names = [entry.event for entry in review.entries]
    if event is not None and event not in names:
        raise InputError(f"the elicitation has no entry on {event!r}.{hint(event, names)}")
    return [entry for entry in review.entries if event in (None, entry.event)]


def share_rows(entries: Sequence[EntryReview]) -> list[ShareRow]:
    """An only input has the whole share, and nobody was asked."""
    return [
        ShareRow(parent, name, panel.shares[name], experts)
        for entry in entries
        if entry._elicited and (panel := entry._elicited.panel)
        for parent, inputs in panel.families.items()
        for name in inputs
        if (experts := {who: own[name] for who, own in panel.own.items() if name in own})
    ]


def pools(entries: Sequence[EntryReview], time_unit: str | None) -> list[Pooled]:
    return [each for entry in entries for each in _pools(entry, time_unit)]


def _pools(entry: EntryReview, time_unit: str | None) -> Iterator[Pooled]:
    if (elicited := entry._elicited) is None:
        return
    said = [
        (each.whole.values, {name: Chance.of(own).values for name, own in each.experts.items()})
        for each in elicited.questions
    ]
    if life := elicited.life:
        experts = {name: quantiles_of(own) for name, own in life.experts.items()}
        said = [(quantiles_of(life.prior), experts)]
    tops = (each for each in entry.comparisons if each.event == entry.event)
    for top, (pool, experts) in zip(tops, said, strict=True):
        if experts:
            title = f"{name_of(entry.event, 20)}, {literal(question_phrase(top, time_unit), 50)}"
            yield Pooled(title, top.of, "mixture" if life else elicited.entry.pool, pool, experts)


def shares_panel(rows: Sequence[ShareRow]) -> style.Panel:
    lines = len(rows) + len({row.parent for row in rows})
    return partial(_draw_shares, rows), 0.7 + _ROW * lines + _legend_height(_experts_in(rows))


def pool_panel(pooled: Pooled) -> style.Panel:
    return partial(_draw_pool, pooled), 2.1 + _legend_height(list(pooled.experts))


def _experts_in(rows: Sequence[ShareRow]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row.experts))


def _looks(names: Sequence[str]) -> list[dict[str, Any]]:
    """How each expert is drawn. Too many to tell apart are all alike, under one label."""
    from matplotlib import colormaps

    if len(names) > _MOST_NAMED:
        alike = {"color": GREY, "marker": "o", "ls": "-", "alpha": 0.6}
        first = alike | {"label": f"Each of {len(names)} experts"}
        return [first, *[alike] * (len(names) - 1)]
    return [
        {
            "color": colormaps["plasma"](0.8 * number / max(len(names) - 1, 1)),
            "marker": _MARKERS[number],
            "ls": _DASHES[number % len(_DASHES)],
            "label": f"by {name_of(name, 24)}",
        }
        for number, name in enumerate(names)
    ]


def _columns(names: Sequence[str]) -> int:
    return 2 if max(map(len, names)) > 8 else 4


def _legend_height(names: Sequence[str]) -> float:
    entries = 1 + (len(names) if len(names) <= _MOST_NAMED else 1)
    return _LEGEND_ROW * -(-entries // _columns(names))


def _draw_shares(rows: Sequence[ShareRow], ax: Axes) -> Axes:
    places: list[int] = []
    for number, row in enumerate(rows):
        is_first = number == 0 or row.parent != rows[number - 1].parent
        places.append((places[-1] + 1 if places else 0) + is_first)
        if is_first:
            ax.text(
                0.005,
                places[-1] - 0.9,
                f"Under {name_of(row.parent, 45)}",
                transform=ax.get_yaxis_transform(),
                va="center",
                fontsize=9,
                fontweight="bold",
            )
    label = "Weighted median, scaled"
    ax.barh(places, [row.panel for row in rows], 0.8, color=PALE_BLUE, label=label)
    names = _experts_in(rows)
    # Experts often give the same round number, so each has a height of their own in the row.
    offsets = np.linspace(-0.25, 0.25, len(names)) * (len(names) > 1)
    for name, look, offset in zip(names, _looks(names), offsets, strict=True):
        shares = np.array([row.experts.get(name, np.nan) for row in rows])
        [marks] = ax.plot(shares, np.array(places) + offset, ms=4, clip_on=False, **look)
        marks.set_linestyle("none")
    ax.set_yticks(places, [name_of(row.event, 30) for row in rows], fontsize=9)
    ax.tick_params(axis="y", length=0)
    ax.set(ylim=(places[-1] + 0.6, -0.5), xlim=(0, min(ax.get_xlim()[1], 1)))
    ax.set_xlabel("Share of the parent's failures")
    style.as_percent(ax, "x")
    ax.grid(axis="x", color="0.9")
    style.legend_above(ax, right=True, columns=_columns(names))
    return ax


def _draw_pool(pooled: Pooled, ax: Axes) -> Axes:
    from matplotlib.ticker import NullFormatter

    values, density = _density(pooled.pool)
    ax.fill_between(values, density, color=PALE_BLUE, lw=0)
    ax.plot(values, density, color=INK, lw=2, label=f"Pool: {pooled.pool_name}")
    names = list(pooled.experts)
    for own, look in zip(pooled.experts.values(), _looks(names), strict=True):
        ax.plot(*_density(own), lw=1.2, **look)[0].set_marker("")
    ends = special.ndtri([_IN_VIEW, 1 - _IN_VIEW])
    lows, highs = np.transpose(
        [np.interp(ends, SCORES, own) for own in (pooled.pool, *pooled.experts.values())]
    )
    high = highs.max()
    low = min(max(lows.min(), np.median(lows) / 1e4), high / 12)
    ax.set(xscale="log", xlim=(low, high), ylabel="Density per decade")
    ax.set_ylim(0, 1.08 * max(_highest(line.get_xydata(), low, high) for line in ax.lines))
    is_chance = pooled.measure == PROBABILITY
    ax.set_xlabel(f"Probability: {pooled.title}" if is_chance else pooled.title, fontsize=9)
    ax.xaxis.set_minor_formatter(NullFormatter())
    if is_chance:
        style.as_percent(ax, "x")
    else:
        ax.xaxis.set_major_formatter("{x:,.6g}")
    style.legend_above(ax, right=True, columns=_columns(names))
    return ax


def _density(quantiles: Floats) -> tuple[Floats, Floats]:
    """That of the decimal logarithm, so that equal areas in the plot are equally likely."""
    logs = np.log10(np.maximum(quantiles, 1e-300))
    apart = np.diff(logs) > 1e-12
    chances = np.diff(special.ndtr(SCORES))[apart]
    return 10 ** ((logs[1:] + logs[:-1]) / 2)[apart], chances / np.diff(logs)[apart]


def _highest(points: Any, low: float, high: float) -> float:
    values, density = np.transpose(points)
    return float(density[(low <= values) & (values <= high)].max(initial=1e-3))
