"""Simulated histories of the duty cycle, and what each puts the events through.

A failure may need a rare history, such as a long shut-in. So most histories are drawn at other
rates than the true ones, which make those common, and each is weighted back to its true chance.
The "rate" of a Weibull or lognormal stay is a factor on its hazard, and is truly 1. With such
stays, or fixed ones, one long stay among many usual ones may decide. So some histories linger:
about one of their stays in each mode is drawn at far lower rates.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from mrm.basic_events import BasicEvent
from mrm.dependence.duty_cycle import PERIODS, SAME_TIME, DutyCycle
from mrm.dependence.mean_use import transitions
from mrm.xp import Floats

Modes = tuple[str, ...] | None

_PILOT, _ROUNDS = 4096, 3
_FEWEST, _STEPS_FOR_EACH = 1024, 64  # Histories; and transitions, past which there are fewer.
_WANTED_ERROR = 5e-4  # Relative.
_AT_ONCE = 1 << 15
_LEAST_SLOWING, _MOST_SLOWING = 8.0, 700.0  # Of a stay that lingers.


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
    changes, true = transitions(duty, time), duty.rates.copy()
    if duty.is_certain:
        return _Run(duty, events, time, [(1.0, true)], 1, rng, False).histories
    for change in duty.random:
        true[change] = 1
    work = changes * (1 if duty.is_markov else 2)  # Other stays take longer to draw.
    most = max(int(most / max(work / _STEPS_FOR_EACH, 1)), _FEWEST)
    at_risk: Floats | float = time or 1
    lingering = None
    if not duty.is_markov:
        usual = np.minimum(duty.medians.min(axis=1), time or 1)
        visits = np.clip(changes / len(usual), 1, (time or 1) / usual)
        at_risk = _at_risk(duty, usual, visits)
        lingering = _Lingering(true / _slowing(duty, time or 1), 0.5 / visits)
    # Under these, even a mode that is seldom reached comes up in most histories.
    hurried = np.where(true > 0, np.maximum(true, 2 / at_risk), 0)
    fitted, scatter = hurried, 0.0
    for _ in range(_ROUNDS if most > 4 * _PILOT else int(most > _PILOT)):
        run = _Run(duty, events, time, _mixed(true, hurried, fitted), _PILOT, rng, True, lingering)
        own = harm(run.histories)
        weights = run.histories.weights
        if not (mean := weights @ own):
            break
        scatter = len(own) * np.sum((weights * (own / mean - 1)) ** 2)
        moves, stays = run.moves @ (weights * own), run.exposed(weights * own)
        # A hundredth of a hurried move keeps a rate that the pilot never saw above 0.
        fitted = (moves / mean + 0.01) / (stays / mean + 0.01 / (hurried + 1e-300))
        fitted = np.where(true > 0, np.minimum(fitted, 4 * hurried + 50 / at_risk), 0)
    size = int(np.clip(scatter / _WANTED_ERROR**2, min(_PILOT, most), most))
    mixture = _mixed(true, hurried, fitted)
    return _Run(duty, events, time, mixture, size, rng, False, lingering).histories


def _at_risk(duty: DutyCycle, usual: Floats, visits: Floats) -> Floats:
    """Roughly how often each change would come in a mission, at a rate of 1."""
    each = np.repeat(usual[:, None], len(usual), axis=1)
    for (left, entered), stay in duty.random.items():
        each[left, entered] = stay.hazard(usual[left])
    return np.maximum(each * visits[:, None], 1e-100)


def _slowing(duty: DutyCycle, time: float) -> Floats:
    """Divisors of the rates that let a stay run far into its tail, or to its mode's last change."""
    divisors = np.ones_like(duty.rates)
    for mode, medians in enumerate(duty.medians):
        due = medians[np.isfinite(medians) & (duty.rates[mode] == 0)]
        last = np.array([min(due.max(initial=0), time)])
        divisors[mode] = np.clip(duty.hazards(mode, last)[:, 0], 1, _MOST_SLOWING)
        first = medians.argmin()
        divisors[mode, first] = max(divisors[mode, first], _LEAST_SLOWING)
    return divisors


@dataclass(frozen=True, eq=False)
class _Lingering:
    """A stay in each mode has one of the `chances` to be drawn at these rates, else at the true."""

    rates: Floats
    chances: Floats
    share: float = 0.25  # Of the histories.


def _mixed(true: Floats, hurried: Floats, fitted: Floats) -> list[tuple[float, Floats]]:
    return [(0.2, true), (0.1, hurried), (0.7, fitted)]


class _Run:
    """Histories from a mixture of rates, each with its share. They are weighted to the first.

    With `counting`, `moves[i, j]` counts each one's moves from mode i to j, and `stays[i]` is its
    time in mode i. `hazards` has the cumulative hazard that each random stay has run up.
    """

    def __init__(
        self,
        duty: DutyCycle,
        events: Mapping[str, BasicEvent],
        time: float,
        mixture: Sequence[tuple[float, Floats]],
        size: int,
        rng: np.random.Generator,
        counting: bool,
        lingering: _Lingering | None = None,
    ) -> None:
        if lingering:
            mixture = [(share * (1 - lingering.share), own) for share, own in mixture]
            mixture.append((lingering.share, lingering.rates))
        self.lingering = lingering
        shares, rates = (np.array(each) for each in zip(*mixture, strict=True))
        modes = len(duty.names)
        self.duty, self.time, self.rng, self.counting = duty, time, rng, counting
        self.rates, self.log_rates = rates, np.log(np.maximum(rates, 1e-300))
        for left, (entered, _) in duty.fixed.items():
            self.log_rates[:, left, entered] = 0
        constant = rates * (duty.rates > 0)
        self.leaving = constant.sum(axis=2)
        self.onward = np.cumsum(constant / np.maximum(self.leaving, 1e-300)[..., None], axis=2)
        self.moves = np.zeros((modes, modes, size * counting))
        self.stays = np.zeros((modes, size * counting))
        self.hazards = {change: np.zeros(size * counting) for change in duty.random}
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

    def exposed(self, weights: Floats) -> Floats:
        """The weighted sum of what each rate multiplies: a time, or a cumulative hazard."""
        sums = np.repeat((self.stays @ weights)[:, None], len(self.stays), axis=1)
        for change, own in self.hazards.items():
            sums[change] = own @ weights
        return sums

    def _follow(self, rows: np.ndarray, source: np.ndarray) -> None:
        mode = np.zeros(len(rows), dtype=np.intp)
        now: Floats = np.zeros(len(rows))
        while len(rows):
            drawn_at, before = self._rates_for(source, mode), self.log_chances[:, rows]
            stayed = rows, mode
            stay, bound_for = self._next_change(drawn_at, mode)
            end = now + stay
            self._stay(rows, mode, np.maximum(np.minimum(end, self.time) - now, 0))
            # A fixed change at the very end of the mission still makes its demand.
            going = end < self.time * np.where(bound_for < 0, 1, 1 + SAME_TIME)
            rows, source, drawn_at = rows[going], source[going], drawn_at[going]
            left, now, bound_for = mode[going], end[going], bound_for[going]
            passed = self.rng.random(len(rows))[:, None] > self.onward[drawn_at, left, :-1]
            mode = np.where(bound_for < 0, passed.sum(axis=1), bound_for)
            self.log_chances[:, rows] += self.log_rates[:, left, mode]
            self._mix_lingering(*stayed, before)
            for tracker in self.trackers.values():
                tracker.enter(rows, mode, now, self.time)
            if self.counting:
                self.moves[left, mode, rows] += 1

    def _rates_for(self, source: np.ndarray, mode: np.ndarray) -> np.ndarray:
        """Which of the mixture's rates each history draws its next stay at."""
        if not self.lingering:
            return source
        is_usual = self.rng.random(len(mode)) >= self.lingering.chances[mode]
        return np.where(is_usual & (source == len(self.rates) - 1), 0, source)

    def _mix_lingering(self, rows: np.ndarray, mode: np.ndarray, before: Floats) -> None:
        """For a history that lingers, the stay just drawn could have come at either rates."""
        if self.lingering:
            true, slowed = self.log_chances[[[0], [-1]], rows] - before[[0, -1]]
            chance = self.lingering.chances[mode]
            mixed = np.logaddexp(np.log1p(-chance) + true, np.log(chance) + slowed)
            self.log_chances[-1, rows] = before[-1] + mixed

    def _next_change(self, source: np.ndarray, mode: np.ndarray) -> tuple[Floats, np.ndarray]:
        """The time until it, and the mode that it leads to: -1 if a constant rate brings it."""
        bound_for = np.full(len(mode), -1)
        with np.errstate(divide="ignore", over="ignore"):
            stay = self.rng.standard_exponential(len(mode)) / self.leaving[source, mode]
            for (left, entered), law in self.duty.random.items():
                own = np.flatnonzero(mode == left)
                factor = self.rates[source[own], left, entered]
                drawn = law.time_at(self.rng.standard_exponential(len(own)) / factor)
                sooner = drawn < stay[own]
                stay[own[sooner]], bound_for[own[sooner]] = drawn[sooner], entered
        for left, (entered, length) in self.duty.fixed.items():
            sooner = (mode == left) & (length <= stay)
            stay[sooner], bound_for[sooner] = length, entered
        return stay, bound_for

    def _stay(self, rows: np.ndarray, mode: np.ndarray, length: Floats) -> None:
        self.log_chances[:, rows] -= self.leaving[:, mode] * length
        for tracker in self.trackers.values():
            tracker.stay(rows, mode, length)
        if self.counting:
            self.stays[mode, rows] += length
        for (left, entered), law in self.duty.random.items():
            own, hazard = rows[mode == left], law.hazard(length[mode == left])
            hazard = np.minimum(hazard, 1e6)  # As impossible, and later stays' digits survive it.
            self.log_chances[:, own] -= self.rates[:, left, entered, None] * hazard
            if self.counting:
                self.hazards[left, entered][own] += hazard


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
            period = np.minimum(PERIODS * now / mission, PERIODS - 1).astype(np.intp)
            self.hidden.demands[:, period, rows] += np.ones(len(rows)), self.earlier[rows], now
            self.earlier[rows] += 1
