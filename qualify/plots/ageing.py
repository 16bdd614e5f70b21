"""Plots of a result's degradation tests and strengths, as they stand at the last gate."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from gates.results import Result
from likelihoods.degradation.path_fits import PathFit
from mrm.exposure import Exposure
from mrm.inputs.errors import InputError
from qualify.plots import style
from qualify.plots.arrhenius import mission_of
from qualify.plots.degradation import draw_readings, draw_residuals, draw_specimens
from qualify.plots.strength_draws import StrengthDraws
from qualify.plots.stress_levels import labelled
from qualify.plots.style import BLUE, GREY, INK, ORANGE, PALE_BLUE
from qualify.views.wording import stated_percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PAST_THE_MISSION = 1.25


def readings(result: Result, test: int = 1, *, ax: Axes | None = None) -> Axes:
    """A degradation test's readings, with each unit's fitted path and the threshold.

    Tests are numbered from 1, in the order of the last gate's `degradation`.
    """
    fit, unit = _path_fit(result, test)
    units = result.gates[-1]._stage.tree.units
    return draw_readings(fit, unit, result.study.time_unit, ax, stress_units=units.stress_units)


def path_residuals(result: Result, test: int = 1, *, ax: Axes | None = None) -> Axes:
    """The readings less their paths. A bow that the units share means that the path is wrong."""
    fit, unit = _path_fit(result, test)
    units = result.gates[-1]._stage.tree.units
    return draw_residuals(fit, unit, result.study.time_unit, ax, stress_units=units.stress_units)


def _path_fit(result: Result, test: int) -> tuple[PathFit, str]:
    if not (fits := result.gates[-1].degradation):
        raise InputError("the study has no degradation test that counts at its last gate.")
    if not 1 <= test <= len(fits):
        raise InputError(f"test is {test}; degradation tests are numbered from 1 to {len(fits)}.")
    if (own := fits[test - 1])._fit is None:
        raise InputError(
            f"{own.test} cannot be drawn, as the {own.path} path does not run from where its "
            "readings start to its threshold."
        )
    return own._fit, own.unit


def specimens(result: Result, event: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A strength's specimens and its load: against their time of ageing, or on lognormal paper.

    The `event` may be left out if the study has one strength.
    """
    strength = StrengthDraws.of(result, event)
    if strength.measured is None:
        raise InputError(f"{strength.name} has no measurement that counts at the last gate.")
    return draw_specimens(
        strength.measured,
        result.study.time_unit,
        ax,
        bound=strength.middle(strength.event.bound_key),
        rises=strength.event.rises,
        medians=strength.medians,
        sigma=strength.middle("sigma"),
        draws=(strength.event.log_levels(strength.own)[0], strength.own["sigma"]),
        bound_sigma=strength.middle("load_sigma"),
        stress_units=strength.tree.units.stress_units,
    )


def retention(result: Result, event: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A strength's median in service, as a part of that when new, with its 90% band.

    Level lines mark where half of the units fail, and where as many do as a requirement allows.
    """
    strength = StrengthDraws.of(result, event)
    if not strength.event.ages:
        raise InputError(f"{strength.name} has no retention, so it does not age.")
    ax, mission = style.axes(ax), mission_of(result, strength.name)
    end = _PAST_THE_MISSION * (mission or float(strength.event.by or 1))
    times = end * np.linspace(0, 1, 41) ** 2
    logs = strength.log_medians([Exposure.in_service(time) for time in times])
    band = np.quantile(logs - logs[0], [0.05, 0.5, 0.95], axis=1)
    low, middle, high = np.exp(np.minimum(band, 200))
    ax.fill_between(times, low, high, color=PALE_BLUE, lw=0, label="90% band")
    ax.plot(times, middle, color=BLUE, label="Retention")
    half, bound = strength.failing_retention(), strength.event.bound_key
    ax.axhline(half, color=INK, ls="--", lw=1.2, label=f"Median meets the {bound}")
    if allowed := _least_allowed(result, strength.name):
        level = strength.failing_retention(-float(special.ndtri(allowed)))
        label = f"{stated_percent(round(allowed, 12))} of units fail"
        ax.axhline(level, color=ORANGE, ls="-.", lw=1.4, label=label)
    if mission:
        ax.axvline(mission, color=GREY, ls=":", label="End of the mission")
    ax.set(xlim=(0, end), xlabel=labelled("Time in service", result.study.time_unit))
    ax.set_ylabel("Median, as a part of new")
    if strength.event.rises:  # A wide band must not flatten the way to the limit.
        ax.set_ylim(0.95 * min(1, half), min(ax.get_ylim()[1], 3 * max(1, half)))
    ax.xaxis.set_major_formatter("{x:,.10g}")
    style.as_percent(ax, "y")
    style.legend_above(ax, columns=3)
    return ax


def _least_allowed(result: Result, name: str) -> float | None:
    """The unreliability that the requirement with the event's longest mission allows."""
    asked = [
        (each._mission.exposure.time, each.requirement.reliability)
        for each in result.gates[-1].requirements
        if name in each._mission.events and each.requirement.reliability
    ]
    return 1 - max(asked)[1] if asked else None
