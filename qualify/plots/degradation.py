"""Draws a test's readings beside their fitted paths, or its specimens. None needs a `Result`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from likelihoods.degradation.path_fits import PathFit, UnitFit
from likelihoods.degradation.traces import Trace
from mrm.xp import Floats
from qualify.plots import style
from qualify.plots.specimen_values import draw_specimens
from qualify.plots.stress_levels import Level, by_level, labelled, legend_of_levels, time_axis
from qualify.plots.style import GREY, INK, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["draw_readings", "draw_residuals", "draw_specimens"]

_FURTHEST = 2.5  # Times the longest test. Beyond it, the readings would be too small to judge.
_CROWD = 30  # Units, above which the marks get lighter.


def draw_readings(
    fit: PathFit,
    unit: str,
    time_unit: str | None,
    ax: Axes | None,
    *,
    stress_units: Mapping[str, str] = {},
) -> Axes:
    """Each unit's readings and its path, which is dotted where it is carried on beyond them."""
    ax, (places, label) = style.axes(ax, height=3.8), _use_axis(fit, time_unit)
    longest = max(places(each.trace)[-1] for each in fit.units)
    end = _FURTHEST * longest
    carried_on = False
    for level in by_level(fit.units, lambda each: each.trace.exposure, stress_units):
        read, beyond = [], []
        for each in level.members:
            own = places(each.trace)
            # Between readings, under steps of stress, the age is taken to grow evenly.
            along = np.union1d(own[-1] * np.linspace(0, 1, 40) ** 2, own)
            read.append((along, fit.curve(each, np.interp(along, [0, *own], [0, *each.parts]))))
            if each.reach < 1 and end > own[-1]:
                beyond.append(_carried_on(fit, each, own, end))
        _marks(ax, fit, level, [(places(u.trace), u.trace.values) for u in level.members])
        look: dict[str, Any] = {"color": level.colour, "lw": 0.8, "alpha": _opacity(fit)}
        ax.plot(*_joined(read), **look)
        ax.plot(*_joined(beyond), ls=":", **look)
        carried_on |= bool(beyond)
    ax.plot([], [], color=GREY, lw=1, label=f"Fitted {fit.name} path")
    if carried_on:
        ax.plot([], [], color=GREY, lw=1, ls=":", label="Extrapolated")
    threshold = literal(f"Threshold, {fit.threshold:.6g} {unit}", 36)
    ax.axhline(fit.threshold, color=INK, ls="--", lw=1.2, label=threshold)
    _keep_to_readings(ax, fit)
    return _finished(ax, label, labelled("Reading", unit))


def draw_residuals(
    fit: PathFit,
    unit: str,
    time_unit: str | None,
    ax: Axes | None,
    *,
    stress_units: Mapping[str, str] = {},
) -> Axes:
    """Each reading less its unit's path. A bow or a wave that the units share is a wrong path."""
    ax, (places, label) = style.axes(ax), _use_axis(fit, time_unit)
    for level in by_level(fit.units, lambda each: each.trace.exposure, stress_units):
        misses = [(places(u.trace), u.trace.values - fit.curve(u, u.parts)) for u in level.members]
        _marks(ax, fit, level, misses)
        ax.plot(*_joined(misses), color=level.colour, lw=0.5, alpha=0.4 * _opacity(fit))
    ax.axhline(0, color=INK, lw=1)
    if scatter := fit.scatter:
        name = literal(f"± 2 sd, {2 * scatter:.2g} {unit}", 36)
        ax.axhspan(-2 * scatter, 2 * scatter, color=GREY, alpha=0.15, lw=0, label=name, zorder=0)
    return _finished(ax, label, labelled(f"Reading less {fit.name} path", unit))


def _use_axis(fit: PathFit, time_unit: str | None) -> tuple[Callable[[Trace], Floats], str]:
    """Cycles if they age every unit, and otherwise time."""
    traces = [each.trace for each in fit.units]
    if all(not t.exposure.clocked or not np.array_equal(t.used, t.times) for t in traces):
        return lambda trace: trace.used, "Cycles"
    scale, label = time_axis(max(trace.times[-1] for trace in traces), time_unit)
    return lambda trace: scale * trace.times, label


def _carried_on(fit: PathFit, unit: UnitFit, places: Floats, end: float) -> tuple[Floats, Floats]:
    """At the pace of its last readings, as far as the threshold or the `end` of the axis."""
    before = np.flatnonzero((places < places[-1]) & (unit.parts < 1))
    place, part = (places[before[-1]], unit.parts[before[-1]]) if len(before) else (0.0, 0.0)
    pace = (1 - part) / (places[-1] - place)
    parts = np.linspace(1, min(1 / max(unit.reach, 1e-300), 1 + pace * (end - places[-1])), 30)
    return places[-1] + (parts - 1) / pace, fit.curve(unit, parts)


def _joined(lines: Sequence[tuple[Floats, Floats]]) -> Floats:
    """Many lines as one with gaps, which draws far faster."""
    gap = np.full((2, 1), np.nan)
    return np.hstack([gap, *(part for line in lines for part in (np.array(line), gap))])


def _opacity(fit: PathFit) -> float:
    return float(np.clip(_CROWD / len(fit.units), 0.25, 0.85))


def _marks(
    ax: Axes, fit: PathFit, level: Level[UnitFit], points: Sequence[tuple[Floats, Floats]]
) -> None:
    size = 3.5 if sum(len(each.parts) for each in fit.units) <= 300 else 2
    label = level.label or "Readings" * (len(level.members) == len(fit.units))
    look: dict[str, Any] = {"marker": level.marker, "ls": "", "color": level.colour, "mew": 0}
    ax.plot(*np.hstack(points), ms=size, alpha=_opacity(fit), **look)
    ax.plot([], [], ms=5, label=label, **look)


def _keep_to_readings(ax: Axes, fit: PathFit) -> None:
    """A path that runs away past its threshold must not flatten the others."""
    shown = np.hstack([fit.threshold, *([u.start, *u.trace.values] for u in fit.units)])
    room = 0.05 * np.ptp(shown) or 1
    ax.set_ylim(shown.min() - room, shown.max() + room)


def _finished(ax: Axes, across: str, up: str) -> Axes:
    ax.set(xlabel=across, ylabel=up)
    ax.xaxis.set_major_formatter("{x:,.10g}")
    legend_of_levels(ax)
    return ax
