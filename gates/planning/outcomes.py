"""The outcomes that some trials may have, and what each would do to the risk.

Numbers of failures are enumerated. Failure times, readings, strengths and counts too many to list
are simulated.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy import special

from gates.planning.knowledge import Knowledge, ratio, resamples
from gates.planning.plans import Trial
from gates.planning.simulation import Cells, simulate
from gates.sampling.solution import REPLICATES
from mrm import xp
from mrm.numerics.cores import cached_property
from mrm.xp import LEAST_LOG, Array, Floats

MOST_ENUMERATED = 5000
_MOST_CHAINED = 1000  # The same where units go on from stage to stage, which is slower.
POSSIBLE = 1e-7  # A rarer outcome is taken not to occur.
_TAIL = 3e-4  # Counts so high that only this part of the draws gives them are one outcome.
_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Arrays of shape (2, replicates, outcomes) sum over all draws, and over those that fall short.

    `chance` is that of the outcome. `weight` is in proportion to the posterior after it, which
    differs from that where a test's relevance is below 1, or where outcomes are simulated.
    """

    failures: np.ndarray
    chance: Floats
    weight: Floats
    effective: Floats
    simulated: bool


@dataclass(frozen=True, eq=False)
class Count:
    """The number of failures in a trial: binomial, or Poisson if its units are repaired."""

    trial: Trial
    log_none: Floats
    log_odds: Floats

    @classmethod
    def of(cls, trial: Trial, log_r: Floats) -> Count:
        log_r = np.maximum(log_r, -1e12 / trial.units if trial.repaired else LEAST_LOG)
        odds = xp.log(-trial.units * log_r) if trial.repaired else xp.log1mexp(log_r) - log_r
        return cls(trial, trial.units * log_r, np.maximum(odds, LEAST_LOG))

    def log_chance(self, failures: Array, draws: Array = slice(None)) -> Floats:
        n, ways = self.trial.units, -special.gammaln(failures + 1)
        if not self.trial.repaired:
            ways += special.gammaln(n + 1) - special.gammaln(n - failures + 1)
        return ways + failures * self.log_odds[draws] + self.log_none[draws]

    @cached_property
    def most(self) -> int:
        """The highest count that is listed. It stands for all those above it too."""
        rank = int((1 - _TAIL) * len(self.log_odds))
        high, n = np.partition(self.log_odds, rank)[rank], self.trial.units
        mean = math.exp(high) if self.trial.repaired else n * special.expit(high)
        return int(min(mean + 4 * math.sqrt(mean) + 3, math.inf if self.trial.repaired else n))

    @cached_property
    def _odds(self) -> Floats:
        return np.exp(np.minimum(self.log_odds, 600))

    @cached_property
    def _none(self) -> Floats:
        return np.where(self.log_none > -600, np.exp(self.log_none), 0)

    def table(self, draws: slice) -> Floats:
        """The chance of each listed count, of shape (counts, draws)."""
        k, n = np.arange(self.most + 1.0)[:, None], self.trial.units
        # Each row is the one above times a ratio, which is far quicker than an exponential.
        table = (1 if self.trial.repaired else n - k + 1) / np.maximum(k, 1) * self._odds[draws]
        table[0] = self._none[draws]
        for row in range(1, len(table)):
            table[row] *= table[row - 1]
        if len(underflowed := np.flatnonzero(self._none[draws] == 0)):
            table[:, underflowed] = np.exp(self.log_chance(k, draws.start + underflowed))
        table[-1] = np.maximum(table[-1], 1 - table[:-1].sum(axis=0))
        return table

    def in_each(self, failures: Mapping[Trial, np.ndarray], draws: slice) -> Floats:
        """The chance of its count in each outcome of all trials, among the units that are left."""
        own, left = failures[self.trial], self.trial.units_left(failures)
        if np.isscalar(left):
            return self.table(draws)[own]
        table = np.zeros((len(own), draws.stop - draws.start))
        for units in np.unique(left[left >= 0]):
            log_none = self.log_none * units / self.trial.units
            fewer = Count(replace(self.trial, units=units), log_none, self.log_odds)
            rows = np.exp(fewer.log_chance(np.arange(min(self.most, units) + 1)[:, None], draws))
            rows[-1] = np.maximum(rows[-1], 1 - rows[:-1].sum(axis=0))
            chosen = (left == units) & (own < len(rows))
            table[chosen] = rows[own[chosen]]
        return table


def risks(weight: Floats) -> Floats:
    """The risk after each outcome, for each resample, from its `Outcomes.weight`."""
    every, short = resamples() @ weight
    return np.nan_to_num(ratio(short, every), nan=1.0)


def outcomes(knowledge: Knowledge, trials: Sequence[Trial], simulations: int) -> Outcomes:
    return enumerated(knowledge, trials) or _simulated(knowledge, trials, simulations)


def enumerated(knowledge: Knowledge, trials: Sequence[Trial]) -> Outcomes | None:
    """None unless the outcomes are counts, and few enough."""
    if not all(trial.counted for trial in trials):
        return None
    counts = [Count.of(trial, knowledge.survival(trial)) for trial in trials]
    sizes = [count.most + 1 for count in counts]
    chained = any(trial.follows and not trial.repaired for trial in trials)
    if math.prod(sizes) > (_MOST_CHAINED if chained else MOST_ENUMERATED):
        return None
    each = np.indices(sizes).reshape(len(sizes), math.prod(sizes))
    failures, by_trial = each.sum(axis=0), dict(zip(trials, each, strict=True))
    joint = _row_by_row if chained else _joint
    chance, weight = np.zeros((2, 2, REPLICATES, len(failures)))
    squares = np.zeros(len(failures))
    size, whole = knowledge.draws // REPLICATES, all(trial.relevance == 1 for trial in trials)
    for start in range(0, knowledge.draws, min(size, _AT_ONCE)):
        draws = slice(start, start + min(size, _AT_ONCE))
        short = np.flatnonzero(knowledge.short[draws])
        tables = [c.in_each(by_trial, draws) if chained else c.table(draws) for c in counts]
        tables = tables or [np.ones((1, min(size, _AT_ONCE)))]
        sums = joint(tables), joint([table[:, short] for table in tables])
        chance[:, start // size] += sums
        if not whole:
            tables = [table**trial.relevance for table, trial in zip(tables, trials, strict=True)]
            sums = joint(tables), joint([table[:, short] for table in tables])
        weight[:, start // size] += sums
        squares += joint([table**2 for table in tables])
    effective = knowledge.efficiency * weight[0].sum(axis=0) ** 2 / np.maximum(squares, 1e-300)
    return Outcomes(failures, chance / size, weight, effective, simulated=False)


def _row_by_row(tables: Sequence[Floats]) -> Floats:
    return reduce(np.multiply, tables).sum(axis=1)


def _joint(tables: Sequence[Floats]) -> Floats:
    """For every combination of the tables' rows, the sum of their product over the draws."""
    if len(tables) == 1:
        return tables[0].sum(axis=1)

    def every_pair(one: Floats, other: Floats) -> Floats:
        return (one[:, None] * other).reshape(len(one) * len(other), -1 if one.size else 0)

    half = len(tables) // 2
    return (reduce(every_pair, tables[:half]) @ reduce(every_pair, tables[half:]).T).ravel()


@dataclass(frozen=True, eq=False)
class Simulation:
    """Some draws of each replicate play the truth, and others are `weighed` by what they give."""

    knowledge: Knowledge
    truths: np.ndarray
    weighed: np.ndarray
    cells: Sequence[Cells]

    @classmethod
    def of(cls, knowledge: Knowledge, trials: Sequence[Trial], simulations: int) -> Simulation:
        grid = np.arange(knowledge.draws).reshape(REPLICATES, -1)
        weighed = grid[:, : grid.shape[1] // 4].ravel()
        truths = grid[:, -min(simulations // REPLICATES, grid.shape[1] // 2) :].ravel()
        return cls(knowledge, truths, weighed, simulate(knowledge, trials, truths, weighed))

    def weights(self, cells: Sequence[Cells]) -> tuple[Floats, Floats, np.ndarray]:
        """The weight and the effective draws of each distinct outcome, and which each truth had."""
        log_cells = np.vstack([c.relevance * c.log_cells for c in cells])
        log_rest = sum(c.relevance * c.log_rest for c in cells)
        counts, which = np.unique(np.hstack([c.counts for c in cells]), axis=0, return_inverse=True)
        weight, effective = np.empty((2, REPLICATES, len(counts))), np.empty(len(counts))
        for start in range(0, len(counts), 32):
            log_weights = counts[start : start + 32].astype(float) @ log_cells + log_rest
            for index, row in enumerate(log_weights, start):
                weights = np.exp(row - row.max())
                weight[:, :, index] = self.knowledge.sums(weights, self.weighed)
                effective[index] = self.knowledge.effective(weights)
        return weight, effective, which.ravel()

    def chance(self, which: np.ndarray) -> Floats:
        chance, size = np.zeros((2, REPLICATES, which.max() + 1)), len(self.truths)
        replicate = self.truths // (self.knowledge.draws // REPLICATES)
        for side, counted in enumerate([np.ones(size), self.knowledge.short[self.truths]]):
            np.add.at(chance[side], (replicate, which), counted * REPLICATES / size)
        return chance


def _simulated(knowledge: Knowledge, trials: Sequence[Trial], simulations: int) -> Outcomes:
    simulation = Simulation.of(knowledge, trials, simulations)
    weight, effective, which = simulation.weights(simulation.cells)
    first = np.unique(which, return_index=True)[1]
    failures = np.sum([c.failures for c in simulation.cells], axis=0)[first]
    return Outcomes(failures, simulation.chance(which), weight, effective, True)
