"""Tests of one basic event in a range of round sizes, as a study file would state them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gates.advice.stress_limits import Conditions
from gates.requirement import Mission
from likelihoods.evidence import STUDY_UNIT
from likelihoods.extent import service_times
from mrm import Demand, Exponential, Strength
from mrm.ageing import UNNAMED_CYCLES, AgeingEvent
from mrm.basic_events import BasicEvent
from mrm.exposure import Exposure, Step
from mrm.inputs.units import Units, split
from mrm.parameters import Values

_UNITS, _TRIALS, _SPECIMENS = (3, 6, 12, 25, 50), (5, 10, 20, 50, 100, 200), (5, 10, 30)
# In missions. What wears is not run for long past its own, where its model is only a guess.
_LIVES, _LIVES_WITHOUT_WEAR = (0.5, 1, 2, 3, 5, 10), (1, 3, 10, 30, 100, 300, 1000)
_MOST_DEMANDS, _USUAL_DEMANDS = 10_000, 100
_HOURS_IN_A_YEAR = 8760


@dataclass(frozen=True)
class Size:
    """A planned test, and its `effort`: its units times the length of each one's test."""

    test: Mapping[str, Any]
    units: int
    effort: float


def sizes(mission: Mission, name: str, conditions: Conditions, medians: Values) -> list[Size]:
    """From the least effort up."""
    event, units = mission.tree.basic_events[name], mission.tree.units
    counts: tuple[int, ...]
    if isinstance(event, Demand):
        counts, lengths = _UNITS[:3], _demands(mission, event)
    elif isinstance(event, AgeingEvent) and event.ages:
        counts, lengths = _UNITS, _durations(mission, name, event, conditions, medians)
    else:
        counts, lengths = _TRIALS, [(1.0, {})]
    is_measured = isinstance(event, Strength)
    start = {"kind": "measurement" if is_measured else "pass_fail", "event": name}
    end: dict[str, Any] = {s: _level(s, level, units) for s, level in conditions.levels.items()}
    end |= {"in_service": False} if event.modes else {}
    every = [
        Size({**start, "tested": count, **keys, **end}, count, count * length)
        for count in (_SPECIMENS if is_measured else counts)
        for length, keys in lengths
    ]
    return sorted(every, key=lambda each: (each.effort, each.units))


def _round(value: float) -> float:
    return float(f"{value:.2g}")


def _plain(value: float) -> float | int:
    return int(value) if value == int(value) and value < 1e15 else value


def _level(stress: str, level: float, units: Units) -> str | float:
    unit = units.stress_units[stress]
    level, unit = (level - 273.15, "degC") if unit == "K" else (level, unit)
    number = _plain(float(f"{round(level, 9) if unit == 'degC' else level:.6g}"))
    return f"{number} {unit}" if unit else number


def _time(time: float, mission: Mission) -> dict[str, Any]:
    """In round hours, and no longer than a year. Without a unit, no longer than the mission."""
    if (units := mission.tree.units).time_unit is None:
        return {"time": _plain(min(_round(time), mission.exposure.time)), "time_unit": STUDY_UNIT}
    return {"time": f"{_plain(min(_round(time / units.time('1 h')), _HOURS_IN_A_YEAR))} h"}


def _lives(event: BasicEvent) -> tuple[float, ...]:
    if isinstance(event, Strength):
        return (1,)  # What counts is the strength at the end of the mission.
    if isinstance(event, Demand):
        return _LIVES if event.per_demand != 0 else _LIVES_WITHOUT_WEAR
    return (
        _LIVES_WITHOUT_WEAR if isinstance(event, Exponential) and not event.cycle_kind else _LIVES
    )


def _demands(mission: Mission, event: Demand) -> list[tuple[float, dict[str, Any]]]:
    exposure = mission.exposure
    own = _USUAL_DEMANDS if event.demanded_by else len(exposure.demands)
    if event.per_demand == 0:
        own = max(own, _MOST_DEMANDS // 1000)
    counts = {min(math.ceil(_round(own * lives)), _MOST_DEMANDS) for lives in _lives(event)}
    timed = _time(exposure.time, mission) if event.per_time != 0 else {}
    return [(count, {"demands": count, **timed}) for count in sorted(counts)]


def _durations(
    mission: Mission, name: str, event: AgeingEvent, conditions: Conditions, medians: Values
) -> list[tuple[float, dict[str, Any]]]:
    """Times, or for what counts cycles their number, since a rig sets its own pace."""
    held = Exposure(1.0, (Step(0.0, conditions.levels),))
    pace = service_times(mission.tree, name, event, [held], event.own_values(medians))
    one_life = mission.exposure.time / float(np.clip(pace[0, 0], 1e-12, 1e12))
    found: dict[float, dict[str, Any]] = {}
    for lives in _lives(event):
        if kind := event.cycle_kind:
            count = _plain(math.ceil(_round(lives * one_life * event.cycles_in_service)))
            found[count] = {"cycles": count if kind == UNNAMED_CYCLES else {kind: count}}
        else:
            keys = _time(lives * one_life, mission)
            found[split(keys["time"])[0]] = keys
    return sorted(found.items())
