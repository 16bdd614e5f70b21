"""Plots of one requirement over the gates. Requirements are numbered from 1."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gates.proof_testing.sil import UPPER_BOUNDS
from gates.results import Assessment, Result
from mrm.xp import Floats
from qualify.plots import style
from qualify.plots.style import BLUE, GREY, INK, ORANGE, PALE_BLUE, literal
from qualify.views.run import leading_drivers
from qualify.views.wording import decimals_beside, percent, stated_percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def assessments(result: Result, requirement: int) -> list[Assessment]:
    return [style.numbered(gate.requirements, requirement) for gate in result.gates]


def residual_uncertainty(result: Result, requirement: int = 1, *, ax: Axes | None = None) -> Axes:
    """The risk at each gate against its limit. What stands above the limit is the residual."""
    over_gates, ax = assessments(result, requirement), style.axes(ax)
    risks, limit = np.array([each.risk for each in over_gates]), over_gates[0].requirement.limit
    places, few = np.arange(len(risks)), len(risks) <= 8
    ax.bar(places, np.minimum(risks, limit), 0.5, color=PALE_BLUE, label="Risk within the limit")
    residuals = [each.residual for each in over_gates]
    ax.bar(places, residuals, 0.5, limit, color=ORANGE, hatch="//", label="Residual uncertainty")
    ax.axhline(limit, color=INK, ls="--", lw=1.2, label=f"Limit, {stated_percent(limit)}")
    for place, each in enumerate(over_gates if few else ()):
        under_the_line = 0.85 * limit < each.risk <= limit and risks.max() < 4 * limit
        ax.annotate(
            f"{percent(each.risk, decimals_beside(limit))}, {each.verdict}",
            (place, each.risk),
            (0, -12 if under_the_line else 4),
            textcoords="offset points",
            ha="center",
            fontsize=9 if len(risks) <= 5 else 7,
            bbox={"color": PALE_BLUE if under_the_line else "white", "pad": 1},
        )
    width = 70 // len(risks)
    names = [textwrap.fill(literal(gate.name, 36), width if few else 40) for gate in result.gates]
    ax.set_xticks(places, names, rotation=0 if few else 90, fontsize=9)
    ax.set(xlim=(-0.6, len(risks) - 0.4), ylim=(0, 1.18 * max(limit, risks.max())))
    target = over_gates[0].requirement
    short = (
        f"PFDavg > {target.pfd:g}"
        if target.pfd
        else f"R < {stated_percent(target.reliability or 0)}"
    )
    ax.set_ylabel(f"Risk that {short}")
    style.as_percent(ax, "y")
    ax.set_yticks([tick for tick in ax.get_yticks() if tick <= min(1.0001, ax.get_ylim()[1])])
    style.legend_above(ax)
    return ax


def reliability_distribution(
    result: Result, requirement: int = 1, *, ax: Axes | None = None
) -> Axes:
    """The distribution of R or PFDavg at each gate. The part that misses the target is hatched."""
    over_gates = assessments(result, requirement)
    ax = style.axes(ax, height=1.2 + 0.6 * len(over_gates))
    if (target := over_gates[0].requirement.reliability) is None:
        return _pfd_distribution(result, over_gates, ax)
    draws = [np.exp(each._log_reliability) for each in over_gates]
    low = min(target, *(np.quantile(each, 0.02) for each in draws))
    high = max(target, *(np.quantile(each, 0.999) for each in draws))
    step = (high - low or 1 - target) / 60
    # One edge is at the target, so that no bar straddles it.
    edges = target + step * np.arange((low - target) // step - 2, (high - target) // step + 3)
    edges = np.unique(np.clip(edges, 0, 1))
    densities = [np.histogram(each, edges)[0] / np.diff(edges) for each in draws]
    _ridges(result, densities, edges, edges[:-1] < target - step / 2, ax)
    ax.axvline(target, color=INK, ls="--", lw=1.2, label=f"Target, {stated_percent(target)}")
    ax.set_xlabel("Reliability")
    style.as_percent(ax, "x")
    style.legend_above(ax)
    return ax


def _ridges(
    result: Result, densities: Sequence[Floats], edges: Floats, short: np.ndarray, ax: Axes
) -> None:
    for row, density in enumerate(densities):
        tops = row - 0.85 * density / max(density.max(), 1e-300)
        common: dict[str, Any] = {"baseline": row, "fill": True, "lw": 0}
        ax.stairs(np.where(short, tops, row), edges, color=ORANGE, hatch="////", **common)
        ax.stairs(np.where(short, row, tops), edges, color=PALE_BLUE, **common)
        ax.stairs(tops, edges, baseline=row, color=BLUE, lw=0.8)
        ax.axhline(row, color=GREY, lw=0.5)
    ax.set_yticks(np.arange(len(densities)) - 0.3, [literal(g.name, 28) for g in result.gates])
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.set(xlim=(edges[0], edges[-1]), ylim=(len(densities) - 0.95, -1))


def _pfd_distribution(result: Result, over_gates: Sequence[Assessment], ax: Axes) -> Axes:
    """On a logarithmic scale, over the bands of the SILs."""
    target = over_gates[0].requirement.pfd or 1.0
    draws = [np.log10(np.maximum(-np.expm1(e._log_reliability) / target, 1e-8)) for e in over_gates]
    low = min(-1, *(np.quantile(each, 0.005) - 0.1 for each in draws))
    high = min(max(1, *(np.quantile(each, 0.998) + 0.1 for each in draws)), -np.log10(target))
    step = (high - low) / 70
    powers = step * np.arange(low // step, high // step + 2)  # One edge is at the target.
    edges = target * 10**powers
    ax.set_xscale("log")
    _ridges(
        result, [np.histogram(e, powers)[0] / step for e in draws], edges, powers[1:] > step / 2, ax
    )
    ax.set_ylim(top=-1.4)
    for level, bound in UPPER_BOUNDS.items():
        ax.axvline(bound, color=GREY, lw=0.6, ls=":")
        start, end = max(bound / 10, edges[0]), min(bound, edges[-1])
        if end > 2 * start:
            ax.text(np.sqrt(start * end), -1.15, f"SIL {level}", ha="center", va="center", size=9)
    ax.axvline(target, color=INK, ls="--", lw=1.2, label=f"Target, {target:g}")
    ax.set_xlabel("PFDavg")
    style.legend_above(ax)
    return ax


def reliability_curve(result: Result, requirement: int = 1, *, ax: Axes | None = None) -> Axes:
    """R(t) through the mission at the last gate, with its 90% band, beside the prior's.

    For a requirement with `pfd`, it is the sawtooth of the probability of failure on demand.
    """
    over_gates, ax = assessments(result, requirement), style.axes(ax)
    (times, curve), target = over_gates[-1]._curve(), over_gates[-1].requirement
    last = literal(result.gates[-1].name, 20)
    ax.fill_between(times, curve["p05"], curve["p95"], color=PALE_BLUE, label="90% band")
    ax.plot(times, curve["mean"], color=BLUE, label=f"Mean at {last}")
    if target.pfd:
        ax.axhline(over_gates[-1].unreliability.mean, color=BLUE, ls=":", label="Mean PFDavg")
        ax.axhline(target.pfd, color=ORANGE, ls="--", label="Target for PFDavg")
        ax.set(ylim=(0, None), ylabel="Probability of failure on demand")
    else:
        if len(over_gates) > 1:
            earlier, prior = over_gates[0]._curve()
            ax.plot(earlier, prior["p05"], color=GREY, ls=":", label="Prior's 5% point")
        end = times[-1:], [target.reliability or 0]
        ax.plot(*end, "D", color=ORANGE, mec=INK, label="Target", clip_on=False)
        ax.set(ylim=(None, 1), ylabel="Reliability")
        style.as_percent(ax, "y")
    ax.set_xlabel(f"Time [{result.study.time_unit or 'time unit'}]")
    ax.set_xlim(0, times[-1] or 1)
    style.legend_above(ax)
    return ax


def drivers(result: Result, requirement: int = 1, *, ax: Axes | None = None) -> Axes:
    """The largest shares of the mean unreliability and of the variance, at the last gate."""
    last = assessments(result, requirement)[-1]
    shown, figure = leading_drivers(last, 10), "PFDavg" if last.requirement.pfd else "unreliability"
    ax = style.axes(ax, height=1.2 + 0.3 * len(shown))
    places = np.arange(len(shown))
    of_mean = [each.unreliability_share or 0 for each in shown]
    of_variance = [each.variance_share or 0 for each in shown]
    ax.barh(places - 0.2, of_mean, 0.38, color=BLUE, label=f"Share of the mean {figure}")
    ax.barh(places + 0.2, of_variance, 0.38, color=PALE_BLUE, label="Share of the variance")
    ax.set_yticks(places, [literal(each.event, 28) for each in shown], fontsize=9)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    style.as_percent(ax, "x")
    style.legend_above(ax)
    return ax
