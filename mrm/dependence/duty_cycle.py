"""Operating modes: a Markov duty cycle, and what it puts each event through (Azevedo, 2.2.2.3).

Many histories of the duty cycle are simulated. Those that treat the events alike are merged into
a few cells, so that the tree is evaluated for each cell, and not for each history.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from mrm.basic_events import MODE_KEYS, BasicEvent
from mrm.inputs.errors import Findings, InputError, hint
from mrm.inputs.units import Units
from mrm.parameters import RATE
from mrm.records import Record, mapping
from mrm.xp import Floats

MOST_TRANSITIONS = 20_000  # Expected in one mission.
GROUPS = 32  # Of histories, whose scatter gives the simulation's error.
PERIODS = 4  # Of a mission. The demands of each are taken at their mean number and time.

CELLS, FINE_CELLS = 64, 1024  # For many draws; and for a check, or where all is known.
_HISTORIES, _FEWEST_HISTORIES, _STEPS_IN_ALL = 1 << 16, 1 << 10, 1 << 22


@dataclass(frozen=True, eq=False)
class DutyCycle:
    """`rates[i, j]` is that of going from mode i to mode j. Service starts in the first."""

    names: tuple[str, ...]
    rates: Floats

    @classmethod
    def read(cls, given: object, units: Units, found: Findings) -> DutyCycle:
        stated = found.convert("modes", given, mapping) or {}
        names, rates = tuple(stated), np.zeros((len(stated), len(stated)))
        for row, name in enumerate(names):
            place = found.at("modes", name)
            for other, rate in (
                found.at("modes").convert(name, stated[name], mapping) or {}
            ).items():
                if other == name or other not in names:
                    others = (each for each in names if each != name)
                    place.error(f"{other!r} is not another mode.{hint(other, others)}", other)
                else:
                    number = place.convert(other, rate, partial(RATE.number, units=units))
                    rates[row, names.index(other)] = number or 0
        return cls(names, rates)

    def check(self, event: Record, found: Findings) -> None:
        for key in MODE_KEYS:
            for index, mode in enumerate(getattr(event, key, None) or ()):
                if mode not in self.names:
                    advice = hint(mode, self.names) or " Declare it under modes."
                    found.at(key).error(f"unknown mode {mode!r}.{advice}", index)

    def among(self, modes: tuple[str, ...] | None) -> np.ndarray:
        """For each mode, whether it is one of these. None stands for all."""
        return np.array([modes is None or name in modes for name in self.names])


@dataclass(frozen=True, eq=False)
class Use:
    """What one event has been through, up to the last moment at which its failure would show.

    The last axis is the histories or their cells. `demands` has shape (3, periods, ...): their
    number, and the sums of the earlier demands and of the time at each.
    """

    shown: Floats  # Whether there has been such a moment.
    age: Floats
    demands: Floats


@dataclass(frozen=True, eq=False)
class Cells:
    uses: Mapping[str, Use]
    weights: Floats  # Of shape (groups, cells); each row adds up to 1.


def simulate(
    duty: DutyCycle,
    events: Mapping[str, BasicEvent],
    time: float,
    effort: float = 1.0,
    cells: int = CELLS,
) -> Cells:
    """The duty cycle over a mission. The histories are the same whatever the study's seed."""
    leaving = duty.rates.sum(axis=1)
    count = _transitions(duty, time)
    if count > MOST_TRANSITIONS:
        raise InputError(
            f"the modes change about {count:,.0f} times in the mission, and the limit is "
            f"{MOST_TRANSITIONS:,}. At that pace, scale the events' lives by the share of the time."
        )
    size = int(
        np.clip(
            effort * min(_HISTORIES * cells / CELLS, _STEPS_IN_ALL / (count + 1)),
            _FEWEST_HISTORIES,
            None,
        )
    )
    size -= size % GROUPS
    rng = np.random.default_rng(0)
    onward = np.cumsum(duty.rates / np.maximum(leaving, 1e-300)[:, None], axis=1)
    kinds = {name: _kind(event) for name, event in events.items()}
    trackers = {kind: _Tracker(duty, *kind, size) for kind in dict.fromkeys(kinds.values())}
    mode, now, going = np.zeros(size, dtype=np.intp), np.zeros(size), np.ones(size, dtype=bool)
    while going.any():
        with np.errstate(divide="ignore"):
            stay = rng.standard_exponential(size) / leaving[mode]
        end = np.minimum(now + stay, time)
        following = (rng.random(size)[:, None] > onward[mode]).sum(axis=1)
        going &= end < time
        following = np.where(going, np.minimum(following, len(leaving) - 1), mode)
        for tracker in trackers.values():
            tracker.stay(mode, end - now)
            tracker.enter(following, going, end, end / (time or 1))
        mode, now = following, end
    return _merged({name: trackers[kind].use for name, kind in kinds.items()}, size, cells)


def _transitions(duty: DutyCycle, time: float) -> float:
    """The expected number, from the matrix exponential of the generator with a counter added."""
    from scipy.linalg import expm

    leaving, size = duty.rates.sum(axis=1), len(duty.names)
    generator = np.zeros((size + 1, size + 1))
    generator[:size, :size], generator[:size, size] = duty.rates - np.diag(leaving), leaving
    return float(np.nan_to_num(expm(generator * time)[0, size], nan=np.inf))


Modes = tuple[str, ...] | None


def _kind(event: BasicEvent) -> tuple[Modes, Modes, Modes]:
    return event.modes.get("ages_in"), event.modes.get("demanded_by"), event.shows_in


class _Tracker:
    """Follows one kind of event through the histories. Its use counts once it would show."""

    def __init__(
        self, duty: DutyCycle, ages: Modes, demanded: Modes, shows: Modes, size: int
    ) -> None:
        self.ages, self.shows = duty.among(ages), duty.among(shows)
        self.demanded = duty.among(demanded) if demanded else None
        self.use, self.hidden = (
            Use(np.zeros(size), np.zeros(size), np.zeros((3, PERIODS * bool(demanded), size)))
            for _ in range(2)
        )
        self.earlier = np.zeros(size)

    def stay(self, mode: np.ndarray, length: Floats) -> None:
        self.hidden.age[:] += length * self.ages[mode]
        showing = self.shows[mode]
        self.use.shown[showing] = 1
        np.copyto(self.use.age, self.hidden.age, where=showing)
        np.copyto(self.use.demands, self.hidden.demands, where=showing)

    def enter(self, mode: np.ndarray, going: np.ndarray, time: Floats, progress: Floats) -> None:
        if self.demanded is not None:
            which = np.flatnonzero(going & self.demanded[mode])
            period = (PERIODS * progress[which]).astype(np.intp)
            added = np.ones(len(which)), self.earlier[which], time[which]
            self.hidden.demands[:, period, which] += added
            self.earlier[which] += 1


def _merged(uses: Mapping[str, Use], size: int, most: int) -> Cells:
    """Halve the cell that varies most, along its most varied feature, until there are enough."""
    distinct = list({id(use): use for use in uses.values()}.values())
    totals = [row for use in distinct for row in (use.age, *use.demands.sum(axis=1))]
    # Never having shown is no matter of degree, so it is told apart first.
    features = np.array(
        [1e3 * use.shown for use in distinct] + [t / (t.mean() or 1) for t in totals]
    )
    cells = [(np.arange(size), features.var(axis=1) * size)]
    widths = [cells[0][1].max()]
    while len(cells) < most:
        widest = int(np.argmax(widths))
        members, spread = cells[widest]
        if spread.max() < 1e-12:
            break
        along = features[spread.argmax(), members]
        halves = members[along <= along.mean()], members[along > along.mean()]
        cells[widest : widest + 1] = [(h, features[:, h].var(axis=1) * len(h)) for h in halves]
        widths[widest : widest + 1] = [own.max() for _, own in cells[widest : widest + 2]]

    def means(of: Floats) -> Floats:
        return np.stack([of[..., members].mean(axis=-1) for members, _ in cells], axis=-1)

    counts = np.array([np.bincount(members % GROUPS, minlength=GROUPS) for members, _ in cells])
    merged = {
        id(use): Use(means(use.shown), means(use.age), means(use.demands)) for use in distinct
    }
    return Cells({name: merged[id(use)] for name, use in uses.items()}, counts.T * GROUPS / size)
