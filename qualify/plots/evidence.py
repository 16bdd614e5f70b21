"""Plots of what the evidence did: to the parameters, and beside what was predicted."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from gates.predictions import Prediction, predictions
from gates.results import Result
from gates.sampling.solution import joint_draws
from mrm.inputs.errors import InputError, hint
from mrm.xp import Array, Floats
from qualify.plots import style
from qualify.plots.style import BLUE, GREY, INK, PALE_BLUE, literal
from qualify.views.dossier.parameters import Scale, scale_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TAILS = np.array([0.002, 0.998])


class Spread(Protocol):
    def quantile(self, levels: Array, /) -> Floats: ...

    def cdf(self, values: Array, /) -> Floats: ...


def prior_and_posterior(result: Result, parameter: str, *, ax: Axes | None = None) -> Axes:
    """One parameter, such as "E15.shape": its prior as a line, and its last posterior filled."""
    last = result.gates[-1]
    known = last._stage.parameters
    if parameter not in known:
        raise InputError(f"there is no uncertain parameter {parameter!r}.{hint(parameter, known)}")
    own = known[parameter]
    draws = joint_draws(last._posterior)[own.name]
    scale = scale_of(result.study, own)
    return draw_update(own.prior, draws, parameter, last.name, ax, own.domain.high, scale)


def draw_update(
    prior: Spread | None,
    draws: Floats,
    name: str,
    label: str,
    ax: Axes | None,
    cap: float = np.inf,
    scale: Scale | None = None,
    span: Sequence[float] | None = None,
) -> Axes:
    """The `span` of the axis is by default that of both distributions."""
    from matplotlib import ticker

    ends = span or [*(prior.quantile(TAILS) if prior else ()), *np.quantile(draws, TAILS)]
    low, high = min(ends), min(max(ends), cap, 1e100)
    logarithmic = low > 0 and high > 30 * low
    edges = (
        np.geomspace(max(low, high * 1e-30), high, 50)
        if logarithmic
        else np.linspace(low, high, 50)
    )
    ax = style.axes(ax)
    posterior = np.histogram(draws, edges)[0] / len(draws)
    chances = np.diff(prior.cdf(edges)) if prior else None
    edges = scale.shown(edges) if scale else edges
    ax.stairs(posterior, edges, fill=True, color=PALE_BLUE, label=literal(label, 20))
    middles = (
        np.sqrt(edges[1:]) * np.sqrt(edges[:-1]) if logarithmic else (edges[1:] + edges[:-1]) / 2
    )
    if chances is not None:
        ax.plot(middles, chances, color=INK, lw=1.1, label="Prior")
    if logarithmic:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(ticker.LogLocator(numticks=4))
        ax.xaxis.set_minor_locator(ticker.NullLocator())
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(4))
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:.4g}".replace("e-0", "e-"))
    ax.set(yticks=[], ylim=(0, None))
    unit = f" [{literal(scale.unit, 18)}]" if scale and scale.unit else ""
    ax.set_xlabel(literal(name, 26) + unit, size=9)
    ax.tick_params(labelsize=8)
    ax.spines["left"].set_visible(False)
    return ax


def observed_and_predicted(result: Result, *, ax: Axes | None = None) -> Axes:
    """Each test's failures, with the 90% intervals predicted before its gate and after it."""
    return draw_predictions(predictions(result), ax)


def draw_predictions(rows: Sequence[Prediction], ax: Axes | None) -> Axes:
    ax = style.axes(ax, height=1.2 + 0.4 * len(rows))
    places = np.arange(len(rows))
    for side, offset, colour in (("before", -0.2, GREY), ("after", 0.2, BLUE)):
        low, _, high = np.reshape([getattr(each, side) for each in rows], (-1, 3)).T
        label, filled = f"Predicted {side} its gate", PALE_BLUE if side == "after" else "white"
        ax.barh(
            places + offset,
            high - low + 0.3,
            0.26,
            low - 0.15,
            color=filled,
            ec=colour,
            label=label,
        )
    ax.plot([each.observed for each in rows], places, "D", color=INK, ms=6, label="Observed")
    ax.set_yticks(places, [textwrap.fill(literal(each.title, 56), 32) for each in rows], fontsize=8)
    most = max((max(each.before[2], each.after[2], each.observed) for each in rows), default=1)
    style.count_axis(ax, most)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    style.legend_above(ax, right=True)
    return ax
