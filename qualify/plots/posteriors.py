"""Plots of a Bayesian fit of field data: its posterior beside its prior, and in two parameters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fielddata.fleet.second_stage import UnitFit
from fielddata.life.fitting import LifeFit
from fielddata.lives import Lives
from mrm.inputs.errors import InputError, hint
from mrm.inputs.units import Quantity
from mrm.xp import Floats
from qualify.plots import style
from qualify.plots.evidence import TAILS, Spread, draw_update
from qualify.plots.field import plain_log_ticks
from qualify.plots.style import BLUE, INK, PALE_BLUE
from qualify.views.estimates import levels_phrase, number, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Q_SPAN = (0.0, 1.0)
_REGIONS = (0.9, 0.5)
_BINS = 72
_LEAST_PART = 0.1  # Of the axis, that a posterior fills if all the prior is shown.


@dataclass(frozen=True, eq=False)
class _Drawn:
    """A prior that is known only by its draws."""

    draws: Floats

    def quantile(self, levels: Floats) -> Floats:
        return np.quantile(self.draws, levels)

    def cdf(self, values: Floats) -> Floats:
        # A reliability that has underflowed to 0 still belongs in the first bin.
        ordered = np.sort(np.maximum(self.draws, 1e-300))
        return np.searchsorted(ordered, values, side="right") / len(ordered)


def fit_densities(
    fit: LifeFit, parameter: str, *, time: Quantity | None = None, ax: Axes | None = None
) -> Axes:
    """A Bayesian fit's prior as a line, and its posterior filled.

    `parameter` is one of `fit.priors`, or "reliability" with a `time`.
    """
    if (bayes := fit._bayes) is None:
        raise InputError("this plot needs a posterior. Use the method bayes.")
    if parameter not in (known := [*bayes.draws, "reliability"]):
        raise InputError(f"there is no uncertain parameter {parameter!r}.{hint(parameter, known)}")
    if (parameter == "reliability") == (time is None):
        raise InputError("reliability needs a time, and a parameter takes none.")
    if time is None:
        stated, draws, name = bayes.priors.get(parameter), bayes.draws[parameter], parameter
        span = Q_SPAN if parameter == "q" else _span(stated, draws)
        return draw_update(stated, draws, name, "Posterior", ax, span=span)
    age = fit._age(time)
    if not age:
        raise InputError("time is 0; it must be above 0.")
    draws, before = fit._reliabilities(age, bayes.thetas), bayes.prior_thetas
    prior = None if before is None else _Drawn(fit._reliabilities(age, before))
    name = f"R({number(age, 6)}{f' {fit.time_unit}' * bool(fit.time_unit)})"
    low, high = _span(prior, draws, linear=True)
    # A span that starts near 0 would get a logarithmic axis, which does not suit a reliability.
    ax = draw_update(prior, draws, name, "Posterior", ax, span=(low * (low > 0.1 * high), high))
    style.as_percent(ax, "x")
    return ax


def _span(prior: Spread | None, draws: Floats, linear: bool = False) -> list[float]:
    """That of both; or the posterior's surroundings, where a wide prior would dwarf it."""
    inner = np.quantile(draws, TAILS)
    ends = np.sort([*inner, *(prior.quantile(TAILS) if prior else ())])[[0, -1]]
    logarithmic = not linear and ends[0] > 0
    inner, ends = (np.log(own) if logarithmic else own for own in (inner, ends))
    if 0 < (width := np.ptp(inner)) < _LEAST_PART * np.ptp(ends):
        ends = np.clip(inner + width * np.array([-1, 1]), *ends)
    return list(np.exp(ends) if logarithmic else ends)


def has_two_uncertain(fit: LifeFit | UnitFit) -> bool:
    lives = _lives_of(fit)
    return lives is not None and bool(min(np.ptp(lives.slope), np.ptp(lives.log_life)) > 1e-9)


def _lives_of(fit: LifeFit | UnitFit) -> Lives | None:
    return fit._lives if isinstance(fit, UnitFit) else fit._drawn_lives


def joint_posterior(fit: LifeFit | UnitFit, *, ax: Axes | None = None) -> Axes:
    """The regions that hold 50% and 90% of the posterior of shape and scale, or sigma and median.

    Under a law, the scale is that at the fit's `conditions`.
    """
    if not has_two_uncertain(fit) or (lives := _lives_of(fit)) is None:
        raise InputError("this plot needs a posterior in which shape and scale are both uncertain.")
    model, ax = lives.model, style.axes(ax, height=4)
    shapes = model.slope({str(model.shape_key): lives.slope})  # It is its own inverse.
    points = np.clip([lives.log_life, np.log(shapes)], -300, 300)
    (x, y), density, levels = _smoothed(points)
    colours = [PALE_BLUE, BLUE]
    ax.contourf(np.exp(x), np.exp(y), density.T, [*levels, np.inf], colors=colours)
    life, shape = np.exp(np.median(points, axis=1))
    ax.plot(life, shape, "o", color="white", mec=INK, label="Medians")
    ax.set(xscale="log", yscale="log")
    plain_log_ticks(ax.xaxis, np.exp(np.ptp(x)))
    plain_log_ticks(ax.yaxis, np.exp(np.ptp(y)))
    label = with_unit(model.scale_key.capitalize(), lives.time_unit)
    if isinstance(fit, LifeFit) and fit.conditions:
        label += f" at {style.literal(levels_phrase(fit.conditions, fit._form.data.units))}"
    ax.set(xlabel=label, ylabel=str(model.shape_key).capitalize())
    for colour, share in zip(colours, _REGIONS, strict=True):
        ax.fill([], [], color=colour, label=f"{share:.0%}")  # Contours have no entry in a legend.
    style.legend_above(ax, right=True)
    return ax


def _smoothed(points: Floats) -> tuple[list[Floats], Floats, Floats]:
    """A grid, the points' density on it, and the heights above which the regions' shares lie."""
    from scipy import ndimage

    low, high = np.quantile(points, TAILS, axis=1)
    margin = 0.08 * (high - low)
    ranges = np.column_stack([low - margin, high + margin])
    counts, edges = np.histogramdd(points.T, _BINS, ranges.tolist())
    density = ndimage.gaussian_filter(counts, 1.2, mode="constant")
    # By the counts and not the smoothed density, so that smoothing does not widen the regions.
    order = np.argsort(-density, axis=None)
    held = np.cumsum(counts.ravel()[order]) / points.shape[1]
    levels = density.ravel()[order[np.searchsorted(held, _REGIONS)]]
    return [(own[1:] + own[:-1]) / 2 for own in edges], density, levels
