"""The steps of stress that a test's units went through (Azevedo, Fig. 35)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gates.results import Result
from gates.tests_run import Test
from mrm.exposure import Exposure
from mrm.inputs.errors import InputError, listed
from mrm.service import usual
from qualify.plots import style
from qualify.plots.stress_levels import ZERO_CELSIUS, labelled, time_axis
from qualify.plots.style import BLUE, GREY, literal
from qualify.views.dossier.tests_in_words import numbers_of_tests

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = ("-", "--", "-.")


def stress_profile(
    result: Result, test: int | None = None, stress: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """A stress against the time on test, for the longest unit of each of a test's profiles.

    Tests are numbered from 1, as T1, T2 and so on in the report. The defaults are the first test
    whose stress changes, and the first stress that does.
    """
    tests = list(numbers_of_tests(result))
    if test is not None and not 1 <= test <= len(tests):
        raise InputError(f"test is {test}; the study's tests are numbered from 1 to {len(tests)}.")
    chosen = next(filter(stepped_stresses, tests if test is None else [tests[test - 1]]), None)
    if chosen is None:
        where = "any test" if test is None else tests[test - 1].evidence.title
        raise InputError(f"no stress changes in the course of {where}.")
    stresses = stepped_stresses(chosen)
    if stress not in (None, *stresses):
        raise InputError(f"stress is {stress!r}; {chosen.evidence.title} steps {listed(stresses)}.")
    return draw_profile(chosen, stress or stresses[0], style.axes(ax, height=2.4))


def stepped_stresses(test: Test) -> list[str]:
    """Those whose level changes in the course of some unit's test."""
    return [
        name
        for name in test.subject.tree.units.service
        if any(len({s.levels.get(name) for s in own.steps_reached}) > 1 for own in _units(test))
    ]


def _units(test: Test) -> list[Exposure]:
    return [exposure for exposure, _ in test.extent.longest if exposure.clocked]


def _in_service(test: Test, stress: str) -> list[float]:
    """The usual level of each covered event that feels it, which may be the event's own."""
    services = (event._service.base for event in test.subject.ageing.values())
    levels = {usual(own[stress]) for own in services if stress in own}
    return sorted(levels) or [test.subject.tree.units.service[stress]]


def draw_profile(test: Test, stress: str, ax: Axes) -> Axes:
    from matplotlib import colormaps

    units, exposures = test.subject.tree.units, _units(test)
    zero, unit = (
        (ZERO_CELSIUS, "°C") if stress == "temperature" else (0.0, units.stress_units.get(stress))
    )
    factor, label = time_axis(max(each.time for each in exposures), units.time_unit)
    service = np.array(_in_service(test, stress)) - zero
    unstated = service[0] + zero if len(service) == 1 else np.nan
    for number, each in enumerate(exposures):
        steps = each.steps_reached
        edges = factor * np.array([*(step.start for step in steps), each.time])
        levels = np.array([step.levels.get(stress, unstated) for step in steps]) - zero
        ax.plot(
            np.repeat(edges, 2)[1:-1],
            np.repeat(levels, 2),
            color=colormaps["plasma"](0.8 * number / len(exposures)) if number else BLUE,
            ls=_DASHES[number % len(_DASHES)],
            lw=1.8 if len(steps) < 100 else 0.7,
            label=None
            if number
            else "On test" + ", a line for each profile" * (len(exposures) > 1),
        )
    for number, level in enumerate(service):
        ax.axhline(level, color=GREY, ls=":", label=None if number else "Usual level in service")
    ax.set(xlim=(0, None), xlabel=label, ylabel=labelled(literal(stress, 18), unit))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:,.10g}")
    ax.grid(axis="y", color="0.9")
    style.legend_above(ax)
    return ax
