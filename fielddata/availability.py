"""Availability from a semi-Markov model of 2, 3 or 4 states (Cunha, 5.1).

A working unit fails into an impaired state, or critically. An impaired state ends with a repair, or
worsens to the next. Every repair returns the unit to working, and it is down only while critical.

Through time, each sojourn is put on a lattice by a rule that keeps its mean, so repairs far shorter
than a step still count in full. The renewal equations are then products of power series.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fielddata.estimate import Estimate
from fielddata.lives import Lives
from mrm.xp import Array, Floats

STEPS = 400
_DRAWS = 1000
_PADDED = 2048
_DAMPING = 1e-12 ** (np.arange(STEPS)[:, None] / _PADDED)  # Against the transform's wrapping round.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True, eq=False)
class Fault:
    name: str
    share: float
    repair: Lives
    worsens: Lives


@dataclass(frozen=True, eq=False)
class Availability:
    """The fraction of time that the unit runs: in the `long_run`, and on `average` to `horizon`.

    `states` gives the long-run fraction of time in each state.
    """

    long_run: Estimate
    average: Estimate
    horizon: float
    states: Mapping[str, Estimate]
    _curve: tuple[Estimate, ...] = field(repr=False)  # In each of STEPS equal steps.


def availability(
    lives: Lives, faults: Sequence[Fault], repair: Lives, travel: float, horizon: float
) -> Availability:
    step, confidence = horizon / STEPS, lives.confidence
    # For one failure: the mean time in each state, and the series for reaching it and leaving all.
    times: dict[str, float] = {}
    reached = 0.0
    arriving: Array = 0.0
    ended: Array = 0.0
    for fault in faults:
        mean, worsening, by_repair, by_worsening = _race(fault, step)
        reached, arriving = reached + fault.share, arriving + fault.share
        times[fault.name], reached = reached * mean, reached * worsening
        ended, arriving = ended + arriving * by_repair, arriving * by_worsening
    sudden = max(1 - sum(fault.share for fault in faults), 0.0)
    times["critical"] = (reached + sudden) * (travel + float(np.exp(repair.log_mttf[0])))
    arriving, under_repair = arriving + sudden, _survival(repair, step, travel)
    ended = ended + arriving * _ending(under_repair)

    failing = _ending(_survival(lives.thinned(_DRAWS), step))
    down = _inverse(failing / (1 - failing * ended) * arriving * _transform(under_repair))
    up = np.clip(1 - down, 0, 1)
    mttf: Array = np.exp(np.minimum(lives.log_mttf, 600))
    cycle = mttf + sum(times.values())
    return Availability(
        long_run=Estimate.of(1 - times["critical"] / cycle, confidence),
        average=Estimate.of(up.mean(axis=0), confidence),
        horizon=horizon,
        states={
            k: Estimate.of(t / cycle, confidence) for k, t in {"working": mttf, **times}.items()
        },
        _curve=tuple(Estimate.of(row, confidence) for row in up),
    )


def renewals(lives: Lives, period: float) -> Floats:
    """The failures that a new unit expects in a period of operation, for some of the draws."""
    failing = _ending(_survival(lives.thinned(_DRAWS), period / (STEPS - 0.5)))
    return np.maximum(_inverse(failing / (1 - failing)).sum(axis=0), 0)


def _survival(lives: Lives, step: float, delay: float = 0.0) -> Floats:
    """The mean of R(t - delay) over each step: the chance that the lattice time is longer."""
    lattice = step * np.arange(STEPS + 1)
    edges = np.union1d(lattice, delay + step * np.append(0, np.geomspace(1e-9, 8, 120)))
    edges = edges[edges <= lattice[-1]]
    halves = np.diff(edges)[:, None] / 2
    ages = (edges[:-1, None] + halves * (1 + _NODES) - delay).ravel()
    alive = np.exp(lives.state(np.maximum(ages, 1e-300)).log_reliability * (ages > 0)[:, None])
    parts = (halves * _WEIGHTS).reshape(-1, 1) * alive
    return np.add.reduceat(parts, len(_NODES) * np.searchsorted(edges, lattice[:-1])) / step


def _race(fault: Fault, step: float) -> tuple[float, float, Floats, Floats]:
    """The mean time in a state, the chance that it worsens, and the series of its two ends."""
    clocks = fault.repair, fault.worsens
    levels = np.concatenate(
        [tail := np.geomspace(1e-14, 0.01, 1000), np.linspace(0.01, 0.99, 4000), 1 - tail]
    )
    quantiles = (np.exp(c.log_life + c.model.standard_quantile(levels) / c.slope) for c in clocks)
    lattice = step * np.arange(STEPS + 1)
    times = np.unique(np.clip(np.concatenate([*quantiles, lattice]), 1e-300, 1e300))
    alive = [np.exp(clock.state(times).log_reliability[:, 0]) for clock in clocks]
    ends = [
        np.append(0, np.cumsum(-np.diff(own) * (other[1:] + other[:-1]) / 2))
        for own, other in (alive, alive[::-1])
    ]

    def integral(heights: Floats) -> Floats:
        return np.append(0, np.cumsum(np.diff(times) * (heights[1:] + heights[:-1]) / 2))

    def series(ended: Floats) -> Floats:
        by_step = np.diff(np.interp(lattice, times, integral(ended))) / step
        return _transform(np.diff(by_step, prepend=0)[:, None])

    return (
        float(integral(alive[0] * alive[1])[-1]),
        float(ends[1][-1]),
        series(ends[0]),
        series(ends[1]),
    )


def _ending(survival: Floats) -> Floats:
    return _transform(-np.diff(survival, axis=0, prepend=1))


def _transform(sequence: Floats) -> Floats:
    return np.fft.rfft(sequence * _DAMPING, _PADDED, axis=0)  # type: ignore[return-value]


def _inverse(series: Floats) -> Floats:
    return np.fft.irfft(series, _PADDED, axis=0)[:STEPS] / _DAMPING
