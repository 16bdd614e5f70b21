"""The report's sections on degradation tests and on strengths."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from gates import Result
from mrm import InputError
from qualify import plots
from qualify.plots import style
from qualify.report.blocks import Block, Heading, Picture
from qualify.views import degradation as view

_READINGS = "The readings, and each unit's path as fitted by least squares."
_RESIDUALS = (
    "The readings less their paths. They should scatter evenly about 0: a bow or a wave that the "
    "units share means that the path is wrong."
)
_SPECIMENS = (
    "The specimens of {}. The fit rests on the priors and on all the evidence. A load or a limit "
    "that is uncertain is drawn at its median."
)
_RETENTION = (
    "What is left of {} in service. The level lines are uncertain too, and are drawn at their "
    "medians."
)
_ARRHENIUS = (
    "The Arrhenius plot of {}. The line is that of the median unit, so half get there sooner. It "
    "rests on the priors and on all the evidence, and beyond the points it is an extrapolation. "
    "Cycles and other stresses are as in service."
)


def ageing_blocks(result: Result) -> Iterator[Block]:
    last = result.gates[-1]
    last_of = {fit.event: number for number, fit in enumerate(last.degradation, start=1)}
    for number, fit in enumerate(last.degradation, start=1):
        table = view.fit_table(fit)
        yield from (Heading(table.title), replace(table, title=""))
        if fit.path_reason:  # Not in a cell, which a PDF would cut short.
            yield f"The study's reason for the {fit.path} path: {fit.path_reason}"
        yield from _picture(plots.readings, result, number, _READINGS, 3.4)
        yield from _picture(plots.path_residuals, result, number, _RESIDUALS, 2.6)
        yield view.paths_table(fit)
        if last_of[fit.event] == number:
            yield from _picture(plots.arrhenius_plot, result, fit.event, _ARRHENIUS, 3.6)
    if last.margins:
        table = view.margins_table(result)
        yield from (Heading(table.title), replace(table, title=""))
    for margin in last.margins:
        yield from _picture(plots.specimens, result, margin.event, _SPECIMENS, 3.4)
        yield from _picture(plots.retention, result, margin.event, _RETENTION, 3.0)
        yield from _picture(plots.arrhenius_plot, result, margin.event, _ARRHENIUS, 3.6)


def _picture(
    plot: Callable[..., object], result: Result, subject: Any, caption: str, height: float
) -> list[Picture]:
    """None, where the plot says that it does not apply."""
    try:
        drawing = style.drawn(lambda ax: plot(result, subject, ax=ax), 7, height)
    except InputError:
        return []
    return [Picture.of(drawing, caption.format(subject))]
