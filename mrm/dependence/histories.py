"""Simulated histories of the duty cycle, and what each puts the events through.

A failure may need a rare history, such as a long shut-in. So most histories are drawn at other
rates than the true ones, which make those common, and each is weighted back to its true chance.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from mrm.basic_events import BasicEvent
from mrm.dependence.duty_cycle import PERIODS, DutyCycle
from mrm.xp import Floats

Modes = tuple[str, ...] | None

_PILOT, _ROUNDS = 4096, 3
_FEWEST, _STEPS_FOR_EACH = 1024, 64  # Histories; and transitions, past which there are fewer.
_WANTED_ERROR = 5e-4  # Relative.
_AT_ONCE = 1 << 15


@dataclass(frozen=True, eq=False)
class Use:
    """What one event has been through, up to the last moment at which its failure would show.

    The last axis is the histories. `demands` has shape (3, periods, ...): their number, and the
    sums of the earlier demands and of the time at each.
    """

    shown: Floats  # Whether there has been such a moment.
    age: Floats
    demands: Floats


@dataclass(frozen=True, eq=False)
class Histories:
    uses: Mapping[str, Use]
    weights: Floats

    def take(self, rows: np.ndarray, weights: Floats) -> Histories:
        own = {
            use: Use(use.shown[rows], use.age[rows], use.demands[..., rows])
            for use in set(self.uses.values())
        }
        return Histories({name: own[use] for name, use in self.uses.items()}, weights)


def sample(
    duty: DutyCycle,
    events: Mapping[str, BasicEvent],
    time: float,
    harm: Callable[[Histories], Floats],
    most: int,
    rng: np.random.Generator,
) -> Histories:
    """Up to `most` histories, drawn to suit the `harm` that each does: its chance of failure.

    The rates are fitted to the harmful histories of a pilot (the cross-entropy method). Some are
    still drawn at the true rates, so that no weight can be large.
    """
    most = max(int(most / max(duty.transitions(time) / _STEPS_FOR_EACH, 1)), _FEWEST)
    # Under these, even a mode that is seldom reached comes up in most histories.
    hurried = np.where(duty.rates > 0, np.maximum(duty.rates, 2 / (time or 1)), 0)
    fitted, scatter = hurried, 0.0
    for _ in range(_ROUNDS if most > 4 * _PILOT else int(most > _PILOT)):
        run = _Run(duty, events, time, _mixed(duty.rates, hurried, fitted), _PILOT, rng)
        own = harm(run.histories)
        weights = run.histories.weights
        if not (mean := weights @ own):
            break
        scatter = len(own) * np.sum((weights * (own / mean - 1)) ** 2)
        moves, stays = run.moves @ (weights * own), run.stays @ (weights * own)
        # A hundredth of a hurried move keeps a rate that the pilot never saw above 0.
        fitted = (moves / mean + 0.01) / (stays[:, None] / mean + 0.01 / (hurried + 1e-300))
        fitted = np.where(duty.rates > 0, np.minimum(fitted, 4 * hurried + 50 / (time or 1)), 0)
    size = int(np.clip(scatter / _WANTED_ERROR**2, min(_PILOT, most), most))
    return _Run(duty, events, time, _mixed(duty.rates, hurried, fitted), size, rng, False).histories


def _mixed(true: Floats, hurried: Floats, fitted: Floats) -> list[tuple[float, Floats]]:
    return [(0.2, true), (0.1, hurried), (0.7, fitted)]


class _Run:
    """Histories from a mixture of rates, each with its share. They are weighted to the first.

    With `counting`, `moves[i, j]` counts each one's moves from mode i to j, and `stays[i]` is its
    time in mode i.
    """

    def __init__(
        self,
        duty: DutyCycle,
        events: Mapping[str, BasicEvent],
        time: float,
        mixture: Sequence[tuple[float, Floats]],
        size: int,
        rng: np.random.Generator,
        counting: bool = True,
    ) -> None:
        shares, rates = (np.array(each) for each in zip(*mixture, strict=True))
        modes = len(duty.names)
        self.time, self.rng, self.counting = time, rng, counting
        self.leaving, self.log_rates = rates.sum(axis=2), np.log(np.maximum(rates, 1e-300))
        self.onward = np.cumsum(rates / np.maximum(self.leaving, 1e-300)[..., None], axis=2)
        self.moves = np.zeros((modes, modes, size * counting))
        self.stays = np.zeros((modes, size * counting))
        kinds = {name: _kind(event) for name, event in events.items()}
        self.trackers = {
            kind: _Tracker(duty, *kind, size) for kind in dict.fromkeys(kinds.values())
        }
        source = np.searchsorted(shares.cumsum(), (np.arange(size) + 0.5) / size)
        self.log_chances = np.zeros((len(shares), size))
        for start in range(0, size, _AT_ONCE):
            rows = np.arange(start, min(start + _AT_ONCE, size))
            self._follow(rows, source[rows])
        drawn = special.logsumexp(self.log_chances, axis=0, b=shares[:, None])
        weights = np.exp(self.log_chances[0] - drawn)
        uses = {name: self.trackers[kind].use for name, kind in kinds.items()}
        self.histories = Histories(uses, weights / weights.sum())

    def _follow(self, rows: np.ndarray, source: np.ndarray) -> None:
        mode, now = np.zeros(len(rows), dtype=np.intp), np.zeros(len(rows))
        while len(rows):
            with np.errstate(divide="ignore"):
                stay = self.rng.standard_exponential(len(rows)) / self.leaving[source, mode]
            end = np.minimum(now + stay, self.time)
            self.log_chances[:, rows] -= self.leaving[:, mode] * (end - now)
            for tracker in self.trackers.values():
                tracker.stay(rows, mode, end - now)
            if self.counting:
                self.stays[mode, rows] += end - now
            rows, source, left, now = (each[end < self.time] for each in (rows, source, mode, end))
            passed = self.rng.random(len(rows))[:, None] > self.onward[source, left, :-1]
            mode = passed.sum(axis=1)
            self.log_chances[:, rows] += self.log_rates[:, left, mode]
            for tracker in self.trackers.values():
                tracker.enter(rows, mode, now, self.time)
            if self.counting:
                self.moves[left, mode, rows] += 1


def _kind(event: BasicEvent) -> tuple[Modes, Modes, Modes]:
    return event.modes.get("ages_in"), event.modes.get("demanded_by"), event.shows_in


class _Tracker:
    """Follows one kind of event through the histories. Its use counts once it would show."""

    def __init__(
        self, duty: DutyCycle, ages: Modes, demanded: Modes, shows: Modes, size: int
    ) -> None:
        self.ages, self.shows = duty.among(ages), duty.among(shows)
        self.demanded = duty.among(demanded) if demanded else None

        def unused() -> Use:
            return Use(
                np.zeros(size), np.zeros(size), np.zeros((3, PERIODS * bool(demanded), size))
            )

        self.use = unused()
        self.hidden = self.use if self.shows.all() else unused()
        self.earlier = np.zeros(size)

    def stay(self, rows: np.ndarray, mode: np.ndarray, length: Floats) -> None:
        self.hidden.age[rows] += length * self.ages[mode]
        showing = rows[self.shows[mode]]
        self.use.shown[showing] = 1
        if self.hidden is not self.use:
            self.use.age[showing] = self.hidden.age[showing]
            self.use.demands[..., showing] = self.hidden.demands[..., showing]

    def enter(self, rows: np.ndarray, mode: np.ndarray, now: Floats, mission: float) -> None:
        if self.demanded is not None:
            rows, now = rows[self.demanded[mode]], now[self.demanded[mode]]
            period = (PERIODS * now / mission).astype(np.intp)
            self.hidden.demands[:, period, rows] += np.ones(len(rows)), self.earlier[rows], now
            self.earlier[rows] += 1
