"""Simulates planned tests, in a form that lets one matrix product weigh every draw by each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from gates.planning.knowledge import Knowledge
from gates.planning.plans import REACH, Trial
from gates.sampling.solution import REPLICATES
from likelihoods.degradation.planned import PlannedReadings
from likelihoods.measurement import log_medians
from likelihoods.subject import grouped
from mrm import xp
from mrm.parameters import Parameter, Values
from mrm.priors import Z95
from mrm.xp import LEAST_LOG, Floats

_BINS = 96
_MOST_LOG_CHANGE = 30.0  # Of a strength. Any more would only cost the sums their digits.


@dataclass(frozen=True, eq=False)
class Cells:
    """A log-likelihood as `counts` @ `log_cells` + `log_rest`.

    The counts are of units in bins of time or of progress, or are sums over specimens.
    """

    counts: np.ndarray  # Simulated, of shape (simulations, cells).
    log_cells: Floats
    log_rest: Floats | float
    failures: np.ndarray
    relevance: float
    trial: Trial | None = None  # The first of those that it is of.


@dataclass(frozen=True, eq=False)
class _Draws:
    """The first `truths` of the `values` are simulated from, and the others are weighed."""

    knowledge: Knowledge
    values: Values
    size: int
    truths: int
    rng: np.random.Generator

    def parted(self, table: Floats) -> tuple[Floats, Floats]:
        return table[..., : self.truths], table[..., self.truths :]


def simulate(
    knowledge: Knowledge, trials: Sequence[Trial], truths: np.ndarray, weighed: np.ndarray
) -> list[Cells]:
    chosen = np.concatenate([truths, weighed])
    values = {name: row[chosen] for name, row in knowledge.values.items()}
    draws = _Draws(
        knowledge, values, len(chosen), len(truths), np.random.default_rng(knowledge.seed)
    )
    cells: list[Cells] = []
    for rows in grouped(trials, lambda trial: id(trial.test if trial.is_measured else trial)):
        if (first := rows[0]).kind == "measurement":
            own = [_strengths(draws, rows)]
        elif first.kind == "estimate":
            own = [_estimate(draws, first)]
        elif first.kind == "degradation":
            own = list(_degradation(draws, rows))
        else:
            failures = {each.trial: each.failures for each in cells if each.trial}
            own = [_failure_times(draws, first, first.units_left(failures))]
        cells += [replace(each, trial=first) for each in own]
    return cells


def _degradation(draws: _Draws, rows: Sequence[Trial]) -> Iterator[Cells]:
    """The readings show their cause. The other events are seen only to last, or not, to the end."""
    if readings := rows[0].readings:
        yield from _readings(draws, readings, rows)
    else:
        yield from (_failure_times(draws, replace(each, covered=each.causes)) for each in rows)
    for each in rows:
        if others := tuple(name for name in each.covered if name not in each.causes):
            yield _failure_times(draws, replace(each, kind="pass_fail", covered=others))


def _readings(draws: _Draws, test: PlannedReadings, rows: Sequence[Trial]) -> Iterator[Cells]:
    rows = [each for each in rows if test.figures.subject.probe([each.exposure])]
    sizes = [(each.exposure, each.units) for each in rows]
    case_of = draws.rng.integers(test.cases, size=draws.truths)
    for case, tables in enumerate(test.chances(sizes, draws.values, draws.size, draws.rng)):
        for trial, chances in zip(rows, tables, strict=True):
            true, weighed = draws.parted(chances.of_cells)
            counts = draws.rng.multinomial(
                trial.units * (case_of == case), (true / true.sum(axis=0)).T
            )
            log_cells = np.maximum(xp.log(weighed), LEAST_LOG)
            yield Cells(counts, log_cells, 0.0, counts @ chances.crossed, trial.relevance)


def _strengths(draws: _Draws, rows: Sequence[Trial]) -> Cells:
    """By the sums of the logarithms, and of their squares, which say all that the values do."""
    name, rng, stated = rows[0].event, draws.rng, rows[0].batch_share
    subject = rows[0].subject(draws.knowledge.tree)
    event: Any = subject.events[name]
    own, each_draw = event.own_values(draws.values), np.zeros(draws.size)
    probes = filter(None, (subject.probe([each.exposure]) for each in rows))
    medians = np.array([log_medians(probe, name, own)[0] + each_draw for probe in probes])
    medians -= np.median(event.log_levels(own)[0])
    medians = medians.clip(-_MOST_LOG_CHANGE, _MOST_LOG_CHANGE)
    share = (
        stated.from_free(stated.prior.free_draws(rng.random(draws.size)))
        if isinstance(stated, Parameter)
        else stated
    )
    names = dict.fromkeys(each.batch for each in rows if each.batch)
    batches = np.array([[each.batch == b for each in rows] for b in names], float).reshape(
        -1, len(rows)
    )
    sizes = np.array([[each.units] for each in rows], float)
    between = share * own["sigma"] ** 2 + each_draw + 1e-200
    within = own["sigma"] ** 2 - between * batches.sum(axis=0)[:, None]

    mean, variance = draws.parted(medians)[0], draws.parted(within)[0]
    offsets = rng.standard_normal((len(batches), draws.truths)) * draws.parted(between)[0] ** 0.5
    sums = sizes * (mean + batches.T @ offsets) + (sizes * variance) ** 0.5 * rng.standard_normal(
        mean.shape
    )
    squares = sums**2 / sizes + variance * rng.gamma((sizes - 1) / 2, 2, mean.shape)

    mean, variance, between = (draws.parted(each)[1] for each in (medians, within, between))
    # A batch's offset takes back this much of its specimens' squared misses, summed.
    inner = batches @ variance / batches.sum(axis=1, keepdims=True)
    widening = 1 + batches @ sizes * between / inner
    back, expected = between / inner**2 / widening, batches @ (sizes * mean)
    rest = (sizes * (mean**2 / variance + np.log(variance))).sum(axis=0)
    rest += (np.log(widening) - back * expected**2).sum(axis=0)
    return Cells(
        np.vstack([squares, sums, (batches @ sums) ** 2, batches @ sums]).T,
        np.vstack([-0.5 / variance, mean / variance, back / 2, -back * expected]),
        -rest / 2,
        np.zeros(draws.truths, int),
        rows[0].relevance,
    )


def _estimate(draws: _Draws, trial: Trial) -> Cells:
    subject, sigma = trial.subject(draws.knowledge.tree), np.log(trial.error_factor) / Z95
    log_r = subject.log_reliability([trial.exposure], draws.values, draws.size)
    true, weighed = draws.parted(np.maximum(xp.log1mexp(log_r), LEAST_LOG) / sigma)
    said = true + draws.rng.standard_normal(true.shape)
    return Cells(
        said.T, weighed, -(weighed[0] ** 2) / 2, np.zeros(draws.truths, int), trial.relevance
    )


def _failure_times(draws: _Draws, trial: Trial, units: np.ndarray | None = None) -> Cells:
    """`units` are those of each simulation, where an earlier stage may have lost some."""
    times = _bin_edges(draws.knowledge, trial)
    exposures = [trial.exposure.until(time) for time in times[:-1]]
    exposures.append(
        trial.exposure if times[-1] == trial.exposure.time else trial.exposure.until(times[-1])
    )
    log_r = trial.subject(draws.knowledge.tree).log_reliability(exposures, draws.values, draws.size)
    log_r = np.maximum(log_r, -1e12 / trial.units)
    hazards = np.maximum(-np.diff(log_r, axis=0, prepend=0), 0)
    log_rest: Floats | float
    if trial.repaired:
        log_cells, log_rest = (
            xp.log(trial.units * hazards),
            trial.units * draws.parted(log_r[-1])[1],
        )
        counts = draws.rng.poisson(trial.units * draws.parted(hazards)[0].T)
    else:
        starts = np.vstack([np.zeros(draws.size), log_r[:-1]])
        log_cells, log_rest = np.vstack([starts + xp.log1mexp(-hazards), log_r[-1]]), 0.0
        counts = draws.rng.multinomial(
            trial.units if units is None else units,
            special.softmax(draws.parted(log_cells)[0].T, axis=1),
        )
    failures = counts[:, : len(times)][:, times <= trial.exposure.time].sum(axis=1)
    weighed = np.maximum(draws.parted(log_cells)[1], 100 * LEAST_LOG)
    return Cells(counts, weighed, log_rest, failures, trial.relevance)


def _bin_edges(knowledge: Knowledge, trial: Trial) -> Floats:
    """Times so close that a failure's bin says nearly all that its exact time would.

    They are even in the log odds of the predicted failure time. A degradation test's paths are
    extrapolated, so its bins go on past its end.
    """
    start, end = trial.exposure.watched_from, trial.exposure.time
    if trial.counted or end == start:
        return np.array([end])
    is_read = trial.kind == "degradation"
    parts = np.geomspace(1e-9, REACH, 320) if is_read else np.geomspace(1e-9, 1, 240)
    times = end - (end - start) * (1 - parts) if start else end * parts
    draws = knowledge.draws // REPLICATES
    exposures = [trial.exposure.until(time) for time in times]
    log_r = trial.subject(knowledge.tree).log_reliability(exposures, knowledge.values, draws)
    failed = -np.expm1(log_r)
    since_start = np.maximum(failed - failed[0], 0).mean(axis=1)
    if not since_start[-1]:
        return np.array([0.0, end])
    # Repaired units go on failing after the first failure is certain, so there time itself counts.
    progress = (times - start) / (end - start) if trial.repaired else since_start / since_start[-1]
    levels = special.expit(np.linspace(-8, 8 if is_read else 4, _BINS))
    edges = np.exp(np.interp(levels, progress, np.log(times)))
    return np.unique([0.0, *np.minimum(edges, times[-1]), end, times[-1]])
