"""The outcomes that some trials may have, and what each would do to the risk.

Numbers of failures are enumerated. Failure times, and counts too many to list, are simulated.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from gates.engine import REPLICATES
from gates.planning.knowledge import Knowledge
from gates.planning.plans import Trial
from mrm import xp
from mrm.exposure import Floats

MOST_ENUMERATED = 5000
_NEGLIGIBLE = 1e-8  # A draw is dropped from outcomes that it is less likely than this to give.
_TAIL, _LEAST_TAIL = (
    1e-4,
    1e-6,
)  # The rarest counts are one outcome: so much of a branch, or of all.
_NEVER = -700.0  # Stands for the log of 0 in a sum, where 0 times -inf would be NaN.
_BINS = 96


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
        log_r = np.maximum(log_r, -1e12 / trial.units if trial.repaired else _NEVER)
        odds = xp.log(-trial.units * log_r) if trial.repaired else xp.log1mexp(log_r) - log_r
        return cls(trial, trial.units * log_r, np.maximum(odds, _NEVER))

    def log_ways(self, failures: int) -> float:
        n = self.trial.units
        ordered = 0.0 if self.trial.repaired else math.lgamma(n + 1) - math.lgamma(n - failures + 1)
        return ordered - math.lgamma(failures + 1)

    def log_chance(self, failures: int) -> Floats:
        return self.log_ways(failures) + failures * self.log_odds + self.log_none


def outcomes(knowledge: Knowledge, trials: Sequence[Trial], simulations: int) -> Outcomes:
    listed = _enumerated(knowledge, trials) if all(trial.counted for trial in trials) else None
    return listed or _simulated(knowledge, trials, simulations)


Branch = tuple[int, np.ndarray, Floats, Floats]  # Failures; draws, their chances and weights.


def _enumerated(knowledge: Knowledge, trials: Sequence[Trial]) -> Outcomes | None:
    counts = [Count.of(trial, knowledge.survival(trial)) for trial in trials]
    ones = np.ones(knowledge.draws)
    rows: list[tuple[int, Floats, Floats, float]] = []
    for failures, draws, chance, weight in _branches(counts, (0, np.arange(len(ones)), ones, ones)):
        if len(rows) == MOST_ENUMERATED:
            return None
        sums = knowledge.sums(chance, draws)
        weights = sums if weight is chance else knowledge.sums(weight, draws)
        rows.append((failures, sums, weights, knowledge.effective(weight)))
    totals, chances, posteriors, effective = map(np.array, zip(*rows, strict=True))
    return Outcomes(
        totals, np.moveaxis(chances, 0, -1), np.moveaxis(posteriors, 0, -1), effective, False
    )


def _branches(counts: Sequence[Count], so_far: Branch) -> Iterator[Branch]:
    """Every combination of counts, each with only the draws that could give it."""
    if not counts:
        yield so_far
        return
    count, (before, draws, chance, weight) = counts[0], so_far
    relevance, alike = count.trial.relevance, weight is chance and count.trial.relevance == 1
    least = max(_TAIL * chance.sum(), _LEAST_TAIL * len(count.log_none))
    log_none, log_odds, left = count.log_none[draws], count.log_odds[draws], np.ones(len(draws))
    for failures in range(MOST_ENUMERATED + 1):
        log_own = count.log_ways(failures) + failures * log_odds + log_none
        own = np.exp(log_own)
        last = failures == count.trial.units and not count.trial.repaired
        if failures and not last and left @ chance < least:
            own, log_own, last = left, xp.log(left), True
        joint = chance * own
        tempered = joint if alike else weight * np.exp(relevance * np.maximum(log_own, -1e300))
        yield from _branches(counts[1:], _kept(before + failures, draws, joint, tempered, counts))
        left = left - own
        # At a relevance below 1, a draw keeps some weight long after it has lost its chance.
        held = left * chance > _NEGLIGIBLE if alike else np.ones(len(left), dtype=bool)
        if last or not held.any():
            return
        if alike and not held.all():
            keep = np.flatnonzero(held)
            draws, chance, log_none, log_odds, left = (
                part[keep] for part in (draws, chance, log_none, log_odds, left)
            )
        left = np.maximum(left, 0)


def _kept(
    failures: int, draws: np.ndarray, chance: Floats, weight: Floats, counts: Sequence[Count]
) -> Branch:
    if len(counts) == 1 or weight is not chance:
        return failures, draws, chance, weight
    keep = np.flatnonzero(chance > _NEGLIGIBLE)
    kept = chance[keep]
    return failures, draws[keep], kept, kept


@dataclass(frozen=True, eq=False)
class _Cells:
    """A trial's log-likelihood as counts @ `log_cells` + `log_rest`, over bins of time."""

    counts: np.ndarray  # Simulated, of shape (simulations, cells).
    log_cells: Floats
    log_rest: Floats | float
    failures: np.ndarray


def _simulated(knowledge: Knowledge, trials: Sequence[Trial], simulations: int) -> Outcomes:
    """Some draws of each replicate play the truth, and others are reweighted by what they give."""
    grid = np.arange(knowledge.draws).reshape(REPLICATES, -1)
    weighed = grid[:, : grid.shape[1] // 4].ravel()
    truths = grid[:, -min(simulations // REPLICATES, grid.shape[1] // 2) :].ravel()
    rng = np.random.default_rng(knowledge.seed)
    cells = [_cells(knowledge, trial, truths, weighed, rng) for trial in trials]
    powers = [trial.relevance for trial in trials]
    log_cells = np.vstack([power * c.log_cells for power, c in zip(powers, cells, strict=True)])
    log_rest = sum(power * c.log_rest for power, c in zip(powers, cells, strict=True))
    counts, first, which = np.unique(
        np.hstack([c.counts for c in cells]), axis=0, return_index=True, return_inverse=True
    )

    chance = np.zeros((2, REPLICATES, len(counts)))
    replicate = truths // grid.shape[1]
    for side, counted in enumerate([np.ones(len(truths)), knowledge.short[truths]]):
        np.add.at(chance[side], (replicate, which.ravel()), counted * REPLICATES / len(truths))
    weight, effective = np.empty_like(chance), np.empty(len(counts))
    for start in range(0, len(counts), 32):
        log_weights = counts[start : start + 32].astype(float) @ log_cells + log_rest
        for index, row in enumerate(log_weights, start):
            weights = np.exp(row - row.max())
            weight[:, :, index] = knowledge.sums(weights, weighed)
            effective[index] = knowledge.effective(weights)
    failures = np.sum([c.failures for c in cells], axis=0)[first]
    return Outcomes(failures, chance, weight, effective, True)


def _cells(
    knowledge: Knowledge,
    trial: Trial,
    truths: np.ndarray,
    weighed: np.ndarray,
    rng: np.random.Generator,
) -> _Cells:
    times = _bin_edges(knowledge, trial)
    chosen = np.concatenate([truths, weighed])
    values = {name: row[chosen] for name, row in knowledge.values.items()}
    exposures = [trial.exposure.until(time) for time in times[:-1]]
    exposures.append(
        trial.exposure if times[-1] == trial.exposure.time else trial.exposure.until(times[-1])
    )
    log_r = trial.subject(knowledge.tree).log_reliability(exposures, values, len(chosen))
    log_r = np.maximum(log_r, -1e12 / trial.units)
    hazards = np.maximum(-np.diff(log_r, axis=0, prepend=0), 0)
    log_rest: Floats | float
    if trial.repaired:
        log_cells, log_rest = xp.log(trial.units * hazards), trial.units * log_r[-1, len(truths) :]
        counts = rng.poisson(trial.units * hazards[:, : len(truths)].T)
    else:
        starts = np.vstack([np.zeros(len(chosen)), log_r[:-1]])
        log_cells, log_rest = np.vstack([starts + xp.log1mexp(-hazards), log_r[-1]]), 0.0
        counts = rng.multinomial(
            trial.units, special.softmax(log_cells[:, : len(truths)].T, axis=1)
        )
    failures = counts[:, : len(times)][:, times <= trial.exposure.time].sum(axis=1)
    return _Cells(counts, np.maximum(log_cells[:, len(truths) :], 100 * _NEVER), log_rest, failures)


def _bin_edges(knowledge: Knowledge, trial: Trial) -> Floats:
    """Times so close that a failure's bin says nearly all that its exact time would.

    They are even in the log odds of the predicted failure time. A degradation test gives every
    unit's crossing, so its bins go on past its end.
    """
    end = trial.exposure.time
    if trial.counted or not end:
        return np.array([end])
    times = end * np.geomspace(1e-9, 1e9 if trial.kind == "degradation" else 1, 240)
    draws = knowledge.draws // REPLICATES
    exposures = [trial.exposure.until(time) for time in times]
    log_r = trial.subject(knowledge.tree).log_reliability(exposures, knowledge.values, draws)
    failed = -np.expm1(log_r)
    since_start = np.maximum(failed - failed[0], 0).mean(axis=1)
    if not since_start[-1]:
        return np.array([0.0, end])
    # Repaired units go on failing after the first failure is certain, so there time itself counts.
    progress = times / end if trial.repaired else since_start / since_start[-1]
    levels = special.expit(np.linspace(-8, 8 if trial.kind == "degradation" else 4, _BINS))
    edges = np.exp(np.interp(levels, progress, np.log(times)))
    return np.unique([0.0, *edges, end])
