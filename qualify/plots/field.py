"""Plots of field data, and of the lives that are fitted to it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fielddata.estimate import Estimate
from fielddata.life.ranks import plotting_positions
from fielddata.lives import CURVES
from mrm.inputs.errors import InputError, hint
from mrm.inputs.units import Units
from mrm.xp import Floats
from qualify.plots import style
from qualify.plots.style import BLUE, GREY, INK, ORANGE, PALE_BLUE, literal
from qualify.views.estimates import levels_phrase, with_unit
from qualify.views.wording import stated_percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

    from fielddata.fleet.predictive import Predicted
    from fielddata.fleet.second_stage import UnitFit
    from fielddata.life.fitting import LifeFit
    from fielddata.lives import Lives
    from fielddata.maintenance import Upkeep

_PAPER = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 0.95, 0.999])
_MOST_LEVELS, _MOST_POINTS = 8, 2000
_CURVE_DRAWS = 4096


def probability_plot(fit: LifeFit, *, ax: Axes | None = None) -> Axes:
    """The failures on the model's probability paper, with the fitted line and its bounds.

    Under a law, each stress has its own line. With many stresses, all are shown at `conditions`.
    """
    from matplotlib import colormaps

    form, theta, ax = fit._form, fit._knowledge.theta, style.axes(ax, height=4.5)
    data, quantile = form.data, form.model.standard_quantile
    groups = list(data.by_level())
    if len(groups) > _MOST_LEVELS:
        shift = (form.rows(1.0, data.levels) - form.rows(1.0, fit.conditions)) @ theta / theta[0]
        groups = [(dict(fit.conditions), data.accelerated(np.exp(shift)))]
    points = []
    for levels, group in groups:
        times, fraction, _ = plotting_positions(group)
        if (
            earliest := group.entry.min()
        ):  # What failed before anyone watched, only the fit can say.
            log_r = form.model.standard(form.rows(earliest, levels) @ theta, False).log_reliability
            fraction = 1 - (1 - fraction) * np.exp(log_r)
        points.append((times, fraction))
    failed = np.concatenate([[0.01, 0.9], *(own for _, own in points)])
    ends = quantile(np.array([failed.min(), failed.max()])) + np.array([-0.3, 0.2])
    heights = np.linspace(ends[0], ends[1], 15)

    band = [fit._knowledge.estimate(form.log_time(z, fit.conditions)) for z in heights]
    middle, lower, upper = np.exp(np.clip(_columns(band), -300, 300))
    at = f" at {literal(levels_phrase(fit.conditions, data.units))}" if fit.conditions else ""
    label = f"{stated_percent(fit.confidence)} bounds"
    ax.fill_betweenx(heights, lower, upper, color=PALE_BLUE, alpha=0.7, lw=0, label=label)
    ax.plot(middle, heights, color=BLUE, label=f"{fit.model.capitalize()}{at}")
    reach = [middle[0], middle[-1]]
    for index, ((levels, _), (times, fraction)) in enumerate(zip(groups, points, strict=True)):
        colour = colormaps["inferno"](0.85 * index / len(groups)) if levels else INK
        if levels and levels != fit.conditions:
            ax.plot(
                np.exp([form.log_time(z, levels).at(theta) for z in ends]),
                ends,
                color=colour,
                lw=0.8,
            )
        if len(times):
            shown = np.unique(np.linspace(0, len(times) - 1, _MOST_POINTS).astype(int))
            label = literal(_short_phrase(levels, data.units)) or "Failures"
            marker = "osD^v<>p"[index]
            ax.plot(
                times[shown], quantile(fraction[shown]), marker, ms=4, color=colour, label=label
            )
            reach += [times.min(), times.max()]
    ax.set_xscale("log")
    ax.set_yticks(quantile(_PAPER), [stated_percent(level) for level in _PAPER])
    margin = (max(reach) / min(reach)) ** 0.08
    plain_log_ticks(ax.xaxis, max(reach) / min(reach))
    ax.set(xlim=(min(reach) / margin, max(reach) * margin), ylim=ends, ylabel="Failed")
    ax.set_xlabel(with_unit("Time", fit.time_unit))
    ax.grid(which="both", color=GREY, alpha=0.2, lw=0.5)
    columns, size = (3, 9) if len(data.levels) < 2 else (2, 8)
    ax.legend(
        loc="upper left", bbox_to_anchor=(0, -0.14), ncols=columns, frameon=False, fontsize=size
    )
    return ax


def _short_phrase(levels: Mapping[str, float], units: Units) -> str:
    """Several stresses go without their names, which the fitted line's label gives in order."""
    if len(levels) < 2:
        return levels_phrase(levels, units)
    each = (levels_phrase({name: own}, units).removeprefix(name) for name, own in levels.items())
    return ",".join(each).strip()


def plain_log_ticks(axis: Axis, ratio: float) -> None:
    from matplotlib import ticker

    if ratio < 1e3:
        ticks = ticker.MaxNLocator(6) if ratio < 5 else ticker.LogLocator(subs=(1, 2, 5))
        axis.set_major_locator(ticks)
        axis.set_major_formatter("{x:,.7g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def _columns(estimates: Sequence[Estimate]) -> Floats:
    return np.array([[each.estimate, each.lower, each.upper] for each in estimates]).T


def _band(
    ax: Axes, times: Floats, estimates: Sequence[Estimate], label: str = "90% band"
) -> Floats:
    columns = np.minimum(_columns(estimates), 1e200)
    ax.fill_between(times, columns[1], columns[2], color=PALE_BLUE, lw=0, label=label)
    ax.plot(times, columns[0], color=BLUE, label="Median")
    return columns


def unit_curve(
    fit: UnitFit,
    curve: str = "reliability",
    *,
    log_time: bool = False,
    log_value: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """A new unit's `density`, `intensity` or `reliability` under the posterior, with its band."""
    if curve not in CURVES:
        raise InputError(f"there is no curve {curve!r}.{hint(curve, CURVES)}")
    return draw_curve(fit._lives, curve, fit._history.age, ax, log_time, log_value)


def draw_curve(
    lives: Lives, curve: str, end: float, ax: Axes | None, log_time: bool, log_value: bool
) -> Axes:
    ax, mttf = style.axes(ax), lives.mttf.estimate
    lives = lives.thinned(_CURVE_DRAWS)
    low, high = lives.span(end if curve == "intensity" else 0.0)
    times = np.geomspace(low, high, 120) if log_time else np.linspace(0, high, 241)[1:]
    middle, _, upper = _band(ax, times, [lives.curves(time)[curve] for time in times])
    if mttf < high:
        ax.axvline(mttf, color=ORANGE, ls="--", lw=1, label="MTTF")
    ax.set(xscale="log" if log_time else "linear", xlim=(low if log_time else 0, high))
    top = 1.0 if curve == "reliability" else min(upper.max(), 3 * middle.max())
    if log_value:
        ax.set(yscale="log", ylim=(max(middle.min() / 5, top * 1e-6), 1.5 * top))
    else:
        ax.set_ylim(0, 1.03 * top)
    if curve == "reliability":
        style.as_percent(ax, "y")
    per = f" [1/{lives.time_unit}]" if lives.time_unit and curve != "reliability" else ""
    ax.set(xlabel=with_unit("Age", lives.time_unit), ylabel=curve.capitalize() + per)
    style.legend_above(ax, right=True)
    return ax


def mean_cumulative(fit: UnitFit, ax: Axes | None) -> Axes:
    ax, history, lives = style.axes(ax), fit._history, fit._lives.thinned(_CURVE_DRAWS)
    times = history.age * np.linspace(0, 1, 81)[1:] ** 2
    _band(
        ax,
        times,
        [Estimate.of(-row) for row in lives.state(times).log_reliability],
        "90% band of the mean",
    )
    ages, counts = history.mean_cumulative()
    ax.step(
        [0, *ages, history.age], [0, *counts, counts[-1]], where="post", color=INK, label="Recorded"
    )
    ax.set(xlim=(0, history.age), ylim=(0, None), ylabel="Failures of a unit")
    ax.set_xlabel(with_unit("Age", lives.time_unit))
    style.legend_above(ax, right=True)
    return ax


def populations(rows: Sequence[Predicted], ax: Axes | None) -> Axes:
    ax, places = style.axes(ax), np.arange(len(rows))
    low, high, seen = np.array([[row.p05, row.p95, row.failures] for row in rows]).T
    ax.barh(places, high - low + 0.3, 0.5, low - 0.15, color=PALE_BLUE, label="Predicted, 90%")
    ax.plot(seen, places, "D", color=INK, ms=5, label="Observed")
    ax.set_yticks(places, [literal(row.population, 30) for row in rows], fontsize=8)
    style.count_axis(ax, max(high.max(), seen.max()))
    ax.set(ylim=(len(rows) - 0.4, -0.6), ylabel="Population")
    style.legend_above(ax, right=True)
    return ax


def availability(upkeep: Upkeep, *, ax: Axes | None = None) -> Axes:
    """The chance that the unit runs at each time from now, with its band."""
    ax, found = style.axes(ax), upkeep.availability
    steps = len(found._curve)
    _band(ax, found.horizon * (np.arange(steps) + 0.5) / steps, found._curve, "Band")
    ax.axhline(found.long_run.estimate, color=ORANGE, ls="--", lw=1, label="Steady state")
    style.as_percent(ax, "y")
    ax.set(
        xlim=(0, found.horizon), xlabel=with_unit("Time", upkeep.time_unit), ylabel="Availability"
    )
    style.legend_above(ax, right=True)
    return ax
