"""How well a prior accounts for the counts that it came from."""

from __future__ import annotations

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from fielddata.fleet.counts import Fleet, Population
from fielddata.grouping import with_groups
from fielddata.hypothesis_test import HypothesisTest
from fielddata.lives import Lives
from likelihoods.tally import poisson_tails
from mrm.numerics.summary import LEVELS
from mrm.xp import Floats

_SIMULATIONS = 1999
_MOST_TIMES = 256


@dataclass(frozen=True)
class Predicted:
    """A population's count beside the prior's 5th, 50th and 95th percentiles for it.

    `p_value` is twice the smaller tail. `means` are its own parameters' posterior means.
    """

    population: str
    units: int
    time: float
    failures: int
    p05: int
    median: int
    p95: int
    p_value: float
    means: Mapping[str, float]


def predicted(population: Population, lives: Lives, means: Mapping[str, float]) -> Predicted:
    times, row = np.unique(population.time, return_inverse=True)
    units, expected = np.bincount(row, population.units), np.zeros(len(lives.slope))
    for start in range(0, len(times), _MOST_TIMES):
        part = slice(start, start + _MOST_TIMES)
        expected -= units[part] @ np.maximum(lives.state(times[part]).log_reliability, -1e12)

    counts, rough = range(int(10 * np.quantile(expected, 0.96)) + 10), np.sort(expected)[4::8]
    low, median, high = (
        bisect.bisect_left(counts, level, key=lambda count: special.pdtr(count, rough).mean())
        for level in LEVELS
    )
    total = population.total
    p_value = min(1.0, 2 * min(poisson_tails(total, expected, expected)))
    size = int(units.sum())
    return Predicted(
        population.name, size, population.exposure, total, low, median, high, p_value, means
    )


def nrmse(fleet: Fleet, lives: Lives, mean_rate: float | None) -> float:
    """Cunha's Eq. 39, which has no value without a failure.

    A Weibull's expected count has an infinite mean under these priors, so its median serves.
    """
    failures, time, units = (
        np.concatenate([getattr(population, key) for population in fleet.populations])
        for key in ("failures", "time", "units")
    )
    if mean_rate is None:
        nodes = np.unique(time)
        nodes = (
            nodes if len(nodes) <= _MOST_TIMES else np.geomspace(nodes[0], nodes[-1], _MOST_TIMES)
        )
        log_hazard = np.log(np.median(-lives.state(nodes).log_reliability, axis=1))
        expected = units * np.exp(np.interp(np.log(time), np.log(nodes), log_hazard))
    else:
        expected = units * time * mean_rate
    return float(np.linalg.norm(failures - expected) / (np.linalg.norm(failures) or math.nan))


def homogeneity(fleet: Fleet) -> HypothesisTest:
    failures, exposures = fleet.failures, fleet.exposures
    return with_groups(
        lambda part: _one_rate(failures[part], exposures[part]),
        [population.name for population in fleet.populations],
        failures,
        exposures / fleet.mean_gap,
    )


def _one_rate(failures: Floats, exposures: Floats) -> HypothesisTest:
    """Pearson's test of one constant rate, against simulated counts since many are small."""
    name = "homogeneity"
    if len(failures) < 2 or failures.sum() < 2:
        return HypothesisTest.not_made(name, "it needs two populations and two failures")
    shares = exposures / exposures.sum()
    expected = failures.sum() * shares
    simulated = np.random.default_rng(0).multinomial(int(failures.sum()), shares, _SIMULATIONS)
    observed, *chance = ((np.vstack([failures, simulated]) - expected) ** 2 / expected).sum(axis=1)
    p_value = (1 + np.count_nonzero(np.array(chance) >= observed - 1e-9)) / (1 + _SIMULATIONS)
    against = "the populations differ in their rates, so they cannot simply be pooled"
    return HypothesisTest.made(name, "Pearson's chi-squared", observed, p_value, against)
