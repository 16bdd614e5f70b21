"""The Arrhenius plot: lives in the ovens, and the line that carries them to service."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gates.path_check import DegradationFit, middle_values
from gates.results import Result
from likelihoods.subject import grouped
from mrm import Strength
from mrm.ageing import AgeingEvent
from mrm.exposure import Exposure, Exposures, Step
from mrm.inputs.errors import InputError, hint, listed
from mrm.parameters import Values
from mrm.service import usual
from mrm.xp import Floats
from qualify.plots import style
from qualify.plots.strength_draws import StrengthDraws, last_draws
from qualify.plots.stress_levels import ZERO_CELSIUS, celsius, labelled
from qualify.plots.style import BLUE, GREY, INK, ORANGE, PALE_BLUE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROOM_ABOVE = math.log(100)  # Over the band. A flat unit's life must not squash the others.
_MOST_LOG = 200.0


@dataclass(frozen=True, eq=False)
class _Lives:
    """`log_life` has draws of the life in service. `points` are temperatures with log lives."""

    event: AgeingEvent
    own: Values
    log_life: Floats
    points: Sequence[tuple[float, float]]
    name: str
    points_name: str


def arrhenius_plot(
    result: Result,
    event: str | None = None,
    *,
    retention: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Log life against 1/T, with the last gate's line and its 90% band carried on to service.

    For readings, a point is a unit's fitted life. For specimens it is an oven's time to a
    `retention`, by default that at which the median meets the load. Cycles and other stresses are
    as in service. Units whose temperature changed are left out.
    """
    name = _chosen(result, event)
    own: Any = result.gates[-1]._stage.tree.basic_events[name]
    if "temperature" not in own.stresses:
        raise InputError(f"{name} has no life-stress law in temperature, so no Arrhenius plot.")
    if isinstance(own, Strength):
        lives = _of_specimens(StrengthDraws.of(result, name), retention)
    elif retention is not None:
        raise InputError(f"retention belongs to a strength, and {name} has readings.")
    else:
        lives = _of_readings(result, name)
    if not lives.points:
        raise InputError(f"no unit or specimen of {name} was aged at one steady temperature.")
    return _draw(lives, mission_of(result, name), result.study.time_unit, style.axes(ax, height=4))


def mission_of(result: Result, name: str) -> float:
    """The longest that depends on an event."""
    missions = result.gates[-1]._stage.missions
    return max((each.exposure.time for each in missions if name in each.events), default=0.0)


def _chosen(result: Result, name: str | None) -> str:
    last = result.gates[-1]
    measured = (m.event for m in last.margins if StrengthDraws.of(result, m.event).measured)
    known = list(dict.fromkeys([*(fit.event for fit in last.degradation), *measured]))
    if not known:
        raise InputError("the study has no degradation readings and no measured specimens.")
    if name is None and len(known) > 1:
        raise InputError(f"event is missing: which of {listed(known, 8)} to draw.")
    if (name := name or known[0]) not in known:
        raise InputError(f"{name!r} has no readings and no specimens.{hint(name, known)}")
    return name


def _oven(event: AgeingEvent, exposure: Exposure) -> float | None:
    """Its one temperature, if it had one."""
    steps = exposure.steps_reached
    if len(event._service.levels_of("temperature")) > 1 and any(
        step.in_service and "temperature" not in step.levels for step in steps
    ):
        return None
    service = usual(event._service.base["temperature"])
    levels = {step.levels.get("temperature", service) for step in steps}
    return levels.pop() if len(levels) == 1 else None


def _log_pace(event: AgeingEvent, own: Values, temperatures: Sequence[float]) -> Floats:
    """Of ageing, against service. Its shape is (temperatures, draws)."""
    steady = [
        Exposure(1.0, (Step(0.0, {"temperature": t}, in_service=True),)) for t in temperatures
    ]
    step = Exposures.stack(steady).steps[0]
    return event.log_acceleration(own, step) + np.zeros((len(steady), 1))


def _of_readings(result: Result, name: str) -> _Lives:
    last, values = result.gates[-1], last_draws(result)
    event: Any = last._stage.tree.basic_events[name]
    own = event.own_values(values)
    log_life = (event.standard_quantile(0.5) - event.score(own, 0.0)) / event.slope(own)
    fits = (fit for fit in last.degradation if fit.event == name)
    points = [point for fit in fits for point in _unit_lives(fit, last.requirements[0]._values)]
    return _Lives(event, own, log_life, points, "Median life", "Each unit's fitted life")


def _unit_lives(fit: DegradationFit, values: Values) -> list[tuple[float, float]]:
    traces: Any = fit._test.likelihood.detail
    # With the values that gave the units their ages in service, so that the law cancels out.
    event, own = traces.event, traces.event.own_values(middle_values(traces, values))
    points = []
    for unit in fit._fit.units if fit._fit and "temperature" in event.stresses else ():
        if (oven := _oven(event, unit.trace.exposure)) is not None:
            log_life = unit.log_age - math.log(max(unit.reach, 1e-300))
            points.append((oven, log_life - float(_log_pace(event, own, [oven])[0, 0])))
    return points


def _of_specimens(strength: StrengthDraws, retention: float | None) -> _Lives:
    event, own = strength.event, strength.own
    low, high = (1.0, math.inf) if event.rises else (0.0, 1.0)
    if retention is None:
        retention = float(f"{strength.failing_retention():.2g}")
        retention = retention if low < retention < high else 2.0 if event.rises else 0.5
    elif not low < retention < high:
        allowed = "above 1, as the property rises" if event.rises else "between 0 and 1"
        raise InputError(f"retention is {retention:g}; it must be {allowed}.")
    new, kept = event.log_levels(own)
    progress = abs(math.log(retention)) / np.maximum(np.abs(kept), 1e-100)
    log_life = np.log(progress) / own["exponent"] + math.log(float(event.by or 1))
    log_life = log_life - event.as_stated(own, 0.0)
    specimens = strength.measured.specimens if strength.measured else ()
    broke = [s for s in specimens if s.exposure.time and not s.held and _oven(event, s.exposure)]
    points = []
    for alike in grouped(broke, lambda each: _oven(event, each.exposure)):
        oven = _oven(event, alike[0].exposure) or 0.0
        fitted = np.median(strength.log_medians([s.exposure for s in alike]) - new, axis=1)
        seen = np.log([s.value for s in alike]) - np.median(new)
        weights = fitted * [s.count for s in alike]
        # By least squares, this oven's specimens have changed so many times as much as the fit.
        ratio = max(weights @ seen / (weights @ fitted or 1), 1e-100)
        on_line = np.median(log_life - _log_pace(event, own, [oven]))
        points.append((oven, float(on_line - math.log(ratio) / strength.middle("exponent"))))
    name = f"Time to {100 * retention:.4g}% of new"
    return _Lives(event, own, log_life, points, name, "Each oven's specimens")


def _draw(lives: _Lives, mission: float, time_unit: str | None, ax: Axes) -> Axes:
    from matplotlib import ticker

    ovens, logs = np.array(lives.points).T
    service = [usual(level) for level in lives.event._service.levels_of("temperature")]
    ends = 1000 / max(*ovens, *service), 1000 / min(*ovens, *service)
    room = 0.06 * (ends[1] - ends[0]) or 0.1
    across = np.linspace(ends[0] - room, ends[1] + room, 30 if len(service) == 1 else 200)
    paces = _log_pace(lives.event, lives.own, list(1000 / across))
    draws = lives.log_life - paces
    band = np.clip(np.quantile(draws, [0.05, 0.5, 0.95], axis=1), -_MOST_LOG, _MOST_LOG)
    low, middle, high = np.exp(band)
    ax.fill_between(across, low, high, color=PALE_BLUE, lw=0, label="90% band")
    ax.plot(across, middle, color=BLUE, label=lives.name)
    far = logs > (top := band.max() + _ROOM_ABOVE)
    look: dict[str, Any] = {"color": INK, "ms": 5, "mfc": "none", "mew": 0.9}
    ax.plot(1000 / ovens[~far], np.exp(logs[~far]), "o", label=lives.points_name, **look)
    if far.any():
        ax.plot(1000 / ovens[far], [math.exp(top)] * far.sum(), "^", label="Hardly aged", **look)
    for number, level in enumerate(service):
        label = f"Service, {celsius(level)}" if len(service) == 1 else "Service" * (not number)
        ax.axvline(1000 / level, color=GREY, ls="--", lw=1, label=label)
    if mission:
        # Under steps of service, it stands at the steady temperature that ages a unit as fast.
        steady = across[np.abs(np.median(paces, axis=1)).argmin()]
        place = steady if len(service) > 1 else 1000 / service[0]
        ax.plot([place], [mission], "D", color=ORANGE, mec=INK, label="Mission")
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(lambda life, _: f"{life:,.10g}" if life < 1e7 else f"{life:.0e}")
    if ax.get_ylim()[1] > 10 * ax.get_ylim()[0]:
        ax.yaxis.set_minor_formatter(ticker.NullFormatter())
    else:
        ax.yaxis.set_minor_formatter("{x:,.6g}")
    ticks = _ticks([*service, *sorted(set(ovens))], 1000 / across[-1], 1000 / across[0])
    ax.set_xticks([1000 / each for each in ticks], [celsius(each)[:-3] for each in ticks])
    ax.set(xlim=(across[0], across[-1]), xlabel="Temperature [°C], on a scale of 1/T")
    ax.set_ylabel(labelled(lives.name.removeprefix("Median ").capitalize(), time_unit))
    ax.grid(color=GREY, alpha=0.2)
    style.legend_above(ax, columns=3)
    return ax


def _ticks(wanted: Sequence[float], coldest: float, hottest: float) -> list[float]:
    """The temperatures of service and of the ovens, and round ones where there is room."""
    from matplotlib.ticker import MaxNLocator

    rounded = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(
        coldest - ZERO_CELSIUS, hottest - ZERO_CELSIUS
    )
    gap, ticks = 0.07 * (1 / coldest - 1 / hottest), list[float]()
    for each in (*wanted, *(np.array(rounded) + ZERO_CELSIUS)):
        if coldest <= each <= hottest and all(abs(1 / each - 1 / other) > gap for other in ticks):
            ticks.append(each)
    return sorted(ticks)
