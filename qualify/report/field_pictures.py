"""The pictures of a fit and of a two-stage analysis, with their captions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fielddata.degradation.readings import DegradationFit
from fielddata.degradation.specimens import StrengthFit
from fielddata.fleet.first_stage import FleetFit
from fielddata.fleet.second_stage import UnitFit
from fielddata.life.fitting import LifeFit
from fielddata.lives import CURVES
from fielddata.maintenance import Upkeep
from likelihoods.measurement import log_medians
from mrm.exposure import Exposure
from mrm.xp import Floats
from qualify.plots import degradation, evidence, field, posteriors, style
from qualify.report.blocks import Picture
from qualify.views.estimates import round_times
from qualify.views.fleet import FleetAnalysis
from qualify.views.life import LifeAnalysis
from qualify.views.measured_fit import DegradationAnalysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POPULATIONS = 40  # In a picture.
_MOST_PANELS = 4  # In a row.


def pictures(analysis: LifeAnalysis | FleetAnalysis | DegradationAnalysis) -> Iterator[Picture]:
    if isinstance(analysis, DegradationAnalysis):
        yield from degradation_pictures(analysis.fit)
        return
    if isinstance(analysis, FleetAnalysis):
        yield from first_pictures(analysis)
        yield from second_pictures(analysis)
        yield curves_picture(analysis)
    else:
        drawing = style.drawn(lambda ax: field.probability_plot(analysis.fit, ax=ax), 7, 4.6)
        virtual = ", in virtual age at the estimate of q" * ("q" in analysis.fit.parameters)
        caption = f"The probability plot{virtual}. Points that follow the line support the model."
        yield Picture.of(drawing, caption)
        yield from bayes_pictures(analysis)
    yield from upkeep_pictures(analysis.upkeep)


def bayes_pictures(analysis: LifeAnalysis) -> Iterator[Picture]:
    if (bayes := (fit := analysis.fit)._bayes) is None:
        return
    # The time that was asked for first, or else the B10 life.
    asked = (time for time in analysis.reliabilities if time and analysis.times)
    b10 = fit.b_life(0.1).estimate
    time = next(asked, None) or round_times(b10, b10)[0]
    panels = [*((key, None) for key in bayes.draws), ("reliability", time)]
    drawing, axes = _panels(len(panels))
    for (key, at), ax in zip(panels, axes, strict=True):
        posteriors.fit_densities(fit, key, time=at, ax=ax)
    _one_legend(drawing)
    caption = "What the data have done to the prior."
    yield Picture.of(drawing, caption if fit.priors else "The posterior. Its prior has no density.")
    yield from _joint_pictures(fit)


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / _MOST_PANELS)
    drawing, columns = style.figure(7, 0.3 + 1.9 * rows), math.ceil(count / rows)
    return drawing, [drawing.add_subplot(rows, columns, 1 + place) for place in range(count)]


def _one_legend(drawing: Figure) -> None:
    entries = drawing.axes[-1].get_legend_handles_labels()
    drawing.legend(*entries, loc="outside upper left", ncols=2, frameon=False)


def _joint_pictures(fit: LifeFit | UnitFit) -> Iterator[Picture]:
    if posteriors.has_two_uncertain(fit):
        drawing = style.drawn(lambda ax: posteriors.joint_posterior(fit, ax=ax), 7, 3.8)
        caption = "The joint posterior: the densest half of it, and the densest nine tenths."
        yield Picture.of(drawing, caption)


def degradation_pictures(fit: DegradationFit | StrengthFit) -> Iterator[Picture]:
    if isinstance(fit, StrengthFit):
        yield Picture.of(measured_figure(fit), "The specimens, beside the fitted strength.")
        return
    yield Picture.of(measured_figure(fit), "Each unit's readings, and its fitted path.")
    stress_units = fit._life.model.table.units.stress_units
    drawing = style.drawn(
        lambda ax: degradation.draw_residuals(
            fit._path_fit, fit.measure, _clock_unit(fit), ax, stress_units=stress_units
        ),
        7,
        3,
    )
    yield Picture.of(drawing, "The residuals. A bow that the units share speaks against the path.")


def measured_figure(fit: DegradationFit | StrengthFit) -> Figure:
    """The readings or the specimens, with what was fitted to them."""
    drawing, model = style.figure(7, 4.6), fit._life.model
    ax, stress_units = drawing.add_subplot(), model.table.units.stress_units
    if isinstance(fit, DegradationFit):
        degradation.draw_readings(
            fit._path_fit, fit.measure, _clock_unit(fit), ax, stress_units=stress_units
        )
        return drawing
    subject, own = model.account.subject, model.own(fit._knowledge.values)

    def medians(exposures: Sequence[Exposure]) -> Floats:
        probes = filter(None, (subject.probe([each]) for each in exposures))
        return np.exp([log_medians(probe, subject.event, own).item() for probe in probes])

    degradation.draw_specimens(
        fit._test,
        _clock_unit(fit),
        ax,
        bound=fit.parameters[model.event.bound_key].estimate,
        rises=model.event.rises,
        medians=medians,
        sigma=fit.parameters["sigma"].estimate,
        stress_units=stress_units,
    )
    return drawing


def _clock_unit(fit: DegradationFit | StrengthFit) -> str | None:
    return fit._life.model.table.units.time_unit


def first_pictures(analysis: FleetAnalysis) -> Iterator[Picture]:
    if isinstance(first := analysis.first, FleetFit):
        shown = first.populations[:_MOST_POPULATIONS]
        drawing = style.drawn(lambda ax: field.populations(shown, ax), 7, 1.1 + 0.22 * len(shown))
        yield Picture.of(drawing, "Each population's failures, beside what the prior predicts.")


def second_pictures(analysis: FleetAnalysis) -> Iterator[Picture]:
    if unit := analysis.unit:
        drawing, axes = _panels(len(unit._draws))
        for (key, draws), ax in zip(unit._draws.items(), axes, strict=True):
            span = posteriors.Q_SPAN if key == "q" else None
            evidence.draw_update(unit._priors[key], draws, key, "Posterior", ax, span=span)
        _one_legend(drawing)
        yield Picture.of(drawing, "What the unit's history has done to the prior.")
        yield from _joint_pictures(unit)
    if unit and unit.repair == "minimal" and unit._history.failures:
        drawing = style.drawn(lambda ax: field.mean_cumulative(unit, ax), 7, 3)
        yield Picture.of(drawing, "Failures of a unit by each age, as recorded and as fitted.")


def curves_picture(
    analysis: FleetAnalysis, log_time: bool = False, log_value: bool = False
) -> Picture:
    unit, drawing = analysis.unit, style.figure(7, 6.6)
    end = unit._history.age if unit else 0.0
    for name, ax in zip(CURVES, drawing.subplots(3), strict=True):
        field.draw_curve(analysis.lives, name, end, ax, log_time, log_value)
    known = "posterior" if unit else "prior"
    return Picture.of(drawing, f"The life of a new unit under the {known}.")


def upkeep_pictures(upkeep: Upkeep | None) -> Iterator[Picture]:
    if upkeep:
        drawing = style.drawn(lambda ax: field.availability(upkeep, ax=ax), 7, 2.8)
        yield Picture.of(drawing, "Availability through time, from a working unit.")
