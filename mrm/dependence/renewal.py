"""The mean use under a duty cycle whose stays are not all exponential.

Such a cycle starts afresh at each change, so its means obey Markov renewal equations. The history
that makes only fixed changes has sharp jumps, and is followed exactly. All the others are smooth
together, and are summed on a grid of times by the fast Fourier transform.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mrm.dependence.duty_cycle import SAME_TIME, DutyCycle
from mrm.xp import Floats

_NODES, _RATIO = 1 << 13, 8.0  # Of one grid; and of its length to the next's.
_USED = _NODES - 2  # Its steps up to the last time that it serves.
_DAMPING = 1e-9 ** (np.arange(_NODES) / (2 * _NODES))  # Keeps late times from wrapping around.
_HAZARDS = np.geomspace(1e-9, 60, 4000)  # A stay is cut where any clock reaches one of these.
_MOST_FOLLOWED = 50_000  # Fixed changes. After so many, one more jump is lost in the sum.


@dataclass(frozen=True)
class Gains:
    """By mode: whether time in it is use, entering it is one use, and use shows in it."""

    ages: tuple[bool, ...]
    demanded: tuple[bool, ...]
    shows: tuple[bool, ...]
    at_start: float = 0.0


def renewal_use(duty: DutyCycle, gains: Gains, times: Floats) -> tuple[Floats, Floats]:
    """The mean use that has shown by each time, and its rate of growth between jumps."""
    shortest, settled = _time_scales(duty)
    flat = np.ravel(times).astype(float)
    within = np.minimum(flat, settled)
    use, pace = _on_schedule(duty, gains, within)
    # Each time has the grid that suits it, whatever other times are asked with it.
    levels = np.ceil(np.log(np.maximum(within / shortest, 1)) / np.log(_RATIO))
    followed = within <= _schedule(duty).known_until
    use, pace = use * followed, pace * followed
    for level, is_followed in set(zip(levels.tolist(), followed.tolist(), strict=True)):
        own, step = (levels == level) & (followed == is_followed), shortest * _RATIO**level / _USED
        gained = _on_grid(duty, gains, step, is_followed)
        sums = np.append(0, np.cumsum(gained)[1:] - gained[1:] / 2)
        use[own] += np.interp(within[own] / step, np.arange(_NODES), sums)
        pace[own] += np.interp(within[own] / step, np.arange(_NODES), gained / step)
    if (late := flat > settled).any():
        half, whole = renewal_use(duty, gains, np.array([settled / 2, settled]))[0]
        is_growing = whole - half > 1e-6 * whole  # Else the last mode is never left.
        pace[late] = is_growing * (whole - half) / (settled / 2)
        use[late] += pace[late] * (flat[late] - settled)
    return use.reshape(np.shape(times)), pace.reshape(np.shape(times))


@lru_cache(maxsize=16)
def _time_scales(duty: DutyCycle) -> tuple[float, float]:
    """That of the quickest change; and a time after which use is taken to grow steadily."""
    loops, slow = duty.medians, duty.times_at(5.0)
    for via in range(len(loops)):
        loops = np.minimum(loops, loops[:, [via]] + loops[via])
    # After 1e11 rounds of the quickest loop, a grid's step would round its stays away.
    slowest, quickest = np.minimum([slow[np.isfinite(slow)].max(), loops.diagonal().min()], 1e40)
    settled = min(1e4 * slowest, 1e11 * quickest)
    return float(duty.medians.min()), float(settled)


@dataclass(frozen=True, eq=False)
class _Stay:
    """One mode's stay, cut into short pieces at `edges`."""

    edges: Floats
    lasting: Floats  # The chance that no change but a fixed one has come by each edge.
    leaving: Floats  # The chance of each such change in each piece, of shape (modes, pieces).

    @classmethod
    def of(cls, duty: DutyCycle, mode: int, cuts: Floats) -> _Stay:
        """Up to the last of the `cuts`, or to its fixed change."""
        end = min(cuts[-1], duty.fixed[mode][1]) if mode in duty.fixed else cuts[-1]
        clocks = [own.time_at(_HAZARDS) for (left, _), own in duty.random.items() if left == mode]
        if rate := duty.rates[mode].sum():
            clocks.append(_HAZARDS / max(rate, 1e-290))
        edges = np.unique(np.minimum(np.concatenate([[0], cuts, *clocks]), end))
        hazards = np.minimum(duty.hazards(mode, edges), 1e250)
        lasting, added = np.exp(-hazards.sum(axis=0)), np.diff(hazards)
        total = added.sum(axis=0)
        shares = added / np.maximum(total, 1e-300)
        return cls(edges, lasting, lasting[:-1] * -np.expm1(-total) * shares)

    @property
    def spent(self) -> Floats:
        """The mean time that it spends in each piece."""
        return np.diff(self.edges) * (self.lasting[1:] + self.lasting[:-1]) / 2


def _lasting(duty: DutyCycle, mode: int, times: Floats) -> Floats:
    return np.exp(-duty.hazards(mode, times).sum(axis=0))


@dataclass(frozen=True, eq=False)
class _Schedule:
    """The history of only fixed changes: its modes, when each starts, and the chance of that."""

    modes: np.ndarray
    starts: Floats
    chances: Floats
    known_until: float


@lru_cache(maxsize=16)
def _schedule(duty: DutyCycle) -> _Schedule:
    kept = {m: _lasting(duty, m, np.array([length]))[0] for m, (_, length) in duty.fixed.items()}
    modes, starts, chances = [0], [0.0], [1.0]
    while (mode := modes[-1]) in duty.fixed and chances[-1] and len(modes) < _MOST_FOLLOWED:
        modes.append(duty.fixed[mode][0])
        starts.append(starts[-1] + duty.fixed[mode][1])
        chances.append(chances[-1] * kept[mode])
    known_until = starts[-1] if len(modes) == _MOST_FOLLOWED else np.inf
    return _Schedule(np.array(modes), np.array(starts), np.array(chances), known_until)


def _on_schedule(duty: DutyCycle, gains: Gains, times: Floats) -> tuple[Floats, Floats]:
    """The part of the use, and of its pace, that comes before any change that is not fixed."""
    schedule = _schedule(duty)
    last = np.searchsorted(schedule.starts, times * (1 + SAME_TIME), side="right") - 1
    use, pace = _shown_on_entry(duty, gains)[last], np.zeros(len(times))
    for mode in np.flatnonzero(np.logical_and(gains.ages, gains.shows)).tolist():
        own = schedule.modes[last] == mode
        so_far = np.maximum(times[own] - schedule.starts[last[own]], 0)
        use[own] += schedule.chances[last[own]] * _mean_stay(duty, mode, so_far)
        pace[own] = schedule.chances[last[own]] * _lasting(duty, mode, so_far)
    return use, pace


def _mean_stay(duty: DutyCycle, mode: int, times: Floats) -> Floats:
    """The mean time in a mode, within each time of entering it."""
    stay = _Stay.of(duty, mode, np.sort(np.append(times, 0)))
    return np.interp(times, stay.edges, np.append(0, np.cumsum(stay.spent)))


@lru_cache(maxsize=64)
def _shown_on_entry(duty: DutyCycle, gains: Gains) -> Floats:
    schedule, lengths = _schedule(duty), {mode: own for mode, (_, own) in duty.fixed.items()}
    spent = {mode: _mean_stay(duty, mode, np.array([own]))[0] for mode, own in lengths.items()}
    shown, hidden, sums = 0.0, gains.at_start, list[float]()
    for mode, chance in zip(schedule.modes.tolist(), schedule.chances.tolist(), strict=True):
        hidden += bool(sums) and gains.demanded[mode]
        if gains.shows[mode]:
            shown, hidden = shown + chance * hidden, 0.0
        sums.append(shown)
        if gains.ages[mode] and gains.shows[mode]:
            shown += chance * spent.get(mode, 0.0)
        elif gains.ages[mode]:
            hidden += lengths.get(mode, 0.0)
    return np.array(sums)


@lru_cache(maxsize=256)
def _on_grid(duty: DutyCycle, gains: Gains, step: float, without_schedule: bool) -> Floats:
    """The mean use that shows about each node of a grid."""
    if without_schedule and duty.is_certain:
        return np.zeros(_NODES)
    size = len(duty.names)
    # The transforms of each change's chance, and of that times the stay's length.
    moves = np.zeros((2, _NODES + 1, size, size), complex)
    fixed, spent = np.zeros_like(moves), np.zeros((_NODES + 1, size), complex)
    for mode in range(size):
        stay = _Stay.of(duty, mode, step * np.arange(_NODES + 1, dtype=np.float64))
        middles = (stay.edges[1:] + stay.edges[:-1]) / 2
        spent[:, mode] = _transform(middles / step, stay.spent)
        for other in np.flatnonzero(stay.leaving.any(axis=1)).tolist():
            chances = stay.leaving[other]
            moves[:, :, mode, other] = [
                _transform(middles / step, own) for own in (chances, chances * middles)
            ]
        if mode in duty.fixed:
            other, length = duty.fixed[mode]
            once = _transform(np.array([length / step]), stay.lasting[-1:])
            fixed[:, :, mode, other] = once, once * length
    moves += fixed
    shown = _shown(gains, moves, spent) - (_shown(gains, fixed, spent) if without_schedule else 0)
    return np.maximum(np.fft.irfft(shown)[:_NODES] / _DAMPING, 0)


def _transform(places: Floats, amounts: Floats) -> np.ndarray:
    """Each amount is split between its two nearest nodes, so even a short stay keeps its mean."""
    below = np.floor(np.minimum(places, _NODES)).astype(np.intp)
    above = amounts * (places - below)
    on_nodes = np.bincount(np.append(below, below + 1), np.append(amounts - above, above), _NODES)
    return np.fft.rfft(on_nodes[:_NODES] * _DAMPING, 2 * _NODES)


def _shown(gains: Gains, moves: np.ndarray, spent: np.ndarray) -> np.ndarray:
    """The transform of the use that shows, from the entries to each mode and the use they bring."""
    ages, demanded, shows = (np.array(own) for own in (gains.ages, gains.demanded, gains.shows))
    chances, lengths = moves
    same = np.eye(len(ages))

    def carried(arriving: np.ndarray, onward: np.ndarray) -> np.ndarray:
        return np.linalg.solve((same - onward).swapaxes(1, 2), arriving[..., None])[..., 0]

    start = np.broadcast_to(same[0], spent.shape)
    entries = carried(start, chances)
    gained = np.einsum("fi,fij->fj", entries * (ages & ~shows), lengths)
    gained += (entries - start) * demanded + gains.at_start * start
    hidden = gained if shows.all() else carried(gained, chances * ~shows[:, None])
    return ((hidden + entries * spent * ages) * shows).sum(axis=1)
