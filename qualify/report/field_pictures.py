"""The pictures of a fit and of a two-stage analysis, with their captions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fielddata.degradation.readings import DegradationFit
from fielddata.degradation.specimens import StrengthFit
from fielddata.fleet.first_stage import FleetFit
from fielddata.lives import CURVES
from fielddata.maintenance import Upkeep
from likelihoods.measurement import log_medians
from mrm.exposure import Exposure
from mrm.xp import Floats
from qualify.plots import degradation, evidence, field, style
from qualify.report.blocks import Picture
from qualify.views.fleet import FleetAnalysis
from qualify.views.life import LifeAnalysis
from qualify.views.measured_fit import DegradationAnalysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POPULATIONS = 40  # In a picture.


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
    yield from upkeep_pictures(analysis.upkeep)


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
        drawing = style.figure(7, 2.2)
        for place, (key, draws) in enumerate(unit._draws.items(), start=1):
            ax = drawing.add_subplot(1, len(unit._draws), place)
            evidence.draw_update(unit._priors[key], draws, key, "Posterior", ax)
        drawing.legend(
            *ax.get_legend_handles_labels(), loc="outside upper left", ncols=2, frameon=False
        )
        yield Picture.of(drawing, "What the unit's history has done to the prior.")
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
