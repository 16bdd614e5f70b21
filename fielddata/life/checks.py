"""The checks on a table of lifetimes: does the model suit it, and is it one sample?"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fielddata import sequence_checks
from fielddata.grouping import with_groups
from fielddata.hypothesis_test import HypothesisTest
from fielddata.life.data import LifeData
from fielddata.life.linear import LinearForm
from fielddata.life.maximum import Point, Surface, climb, maximum
from mrm.xp import Floats

FIT, HOMOGENEITY = "goodness of fit", "homogeneity"
_POOR_FIT = "the data do not follow this model. Look at the probability plot, and the other models"
_UNLIKE = "the populations have different lives. Fit each alone, or treat them as a fleet"
_FEWEST_COMPLETE, _FEWEST_CENSORED = 5, 10
_SIMULATIONS, _MOST_SIMULATED = 499, 200
_MOST_POPULATIONS = 200


def all_checks(form: LinearForm, fixed: Mapping[str, float]) -> tuple[HypothesisTest, ...]:
    return goodness_of_fit(form, fixed), homogeneity(form, fixed), *_in_sequence(form.data)


def goodness_of_fit(form: LinearForm, fixed: Mapping[str, float]) -> HypothesisTest:
    data, surface, constraints = form.data, Surface.of(form), form.constraints(fixed)
    complete = data.exact.all() and not data.levels and (data.count == 1).all()
    complete = complete and not data.entry.any()
    fewest = _FEWEST_COMPLETE if complete else _FEWEST_CENSORED
    if data.failures < fewest or (top := maximum(surface, constraints)) is None:
        return HypothesisTest.not_made(FIT, f"it needs {fewest} failures, at different times")
    exact = data.part(data.exact)
    if sum(len(np.unique(part.time)) for _, part in exact.by_level()) < exact.size * 0.6:
        reason = "the failure times are rounded to a few values. Give each its interval, with since"
        return HypothesisTest.not_made(FIT, reason)
    if complete:
        return _anderson_darling(surface, constraints, top)
    return _bend(surface, constraints, top)


def _anderson_darling(surface: Surface, constraints: Floats, top: Point) -> HypothesisTest:
    """The p-value is from samples of the fitted model, each fitted again."""

    def statistic(z: Floats) -> float:
        state, order = surface.model.standard(np.sort(z), False), 2 * np.arange(len(z)) + 1
        return -len(z) - order @ (state.log_unreliability + state.log_reliability[::-1]) / len(z)

    observed = statistic(surface.exact[0] @ top.theta)
    # The statistic's distribution has settled long before this size.
    size, rng = min(len(surface.exact[1]), _MOST_SIMULATED), np.random.default_rng(0)
    slope, location = top.theta
    larger = 0
    for z in surface.model.standard_quantile(rng.random((_SIMULATIONS, size))):
        rows = np.column_stack([(z + location) / slope, -np.ones(size)])
        sample = replace(
            surface, exact=(rows, np.ones(size)), pace=(surface.pace[0], np.full(1, size))
        )
        refit = climb(sample, sample.at(top.theta), constraints, tolerance=1e-3)
        larger += statistic(rows @ refit.theta) >= observed
    p_value = (1 + larger) / (1 + _SIMULATIONS)
    return HypothesisTest.made(FIT, "Anderson-Darling", observed, p_value, _POOR_FIT)


def _bend(surface: Surface, constraints: Floats, top: Point) -> HypothesisTest:
    """Does a probability plot that may bend, with a free slope, fit better than the line?

    The bend is a parabola across the failures and straight beyond them, so that it keeps rising.
    """
    failed = np.vstack([surface.exact[0], surface.before[0], *surface.within[:2]]) @ top.theta
    middle, half = (failed.max() + failed.min()) / 2, np.ptp(failed) / 2 or 1.0

    def bent(rows: Floats) -> Floats:
        offset = rows @ top.theta - middle
        inside = np.clip(offset, -half, half)
        return np.column_stack([rows, inside * (offset - inside / 2) / half])

    exact, count = surface.exact
    pace = np.zeros((len(exact), len(top.theta) + 1))
    pace[:, 0], pace[:, -1] = 1, (exact @ top.theta - middle) / half * top.theta[0]
    wider = replace(_widened(surface, bent), pace=(pace, count))
    size = len(top.theta)
    known_slope = (constraints[:, 1:size] == 0).all(axis=1)
    kept = np.insert(constraints[~known_slope], size, 0.0, axis=1)
    return _likelihood_ratio(
        FIT, "bend of the plot", wider, kept, top, known_slope.sum(), _POOR_FIT
    )


def _widened(surface: Surface, widen: Callable[[Floats], Floats]) -> Surface:
    start, end, count = surface.within
    return replace(
        surface,
        exact=(widen(surface.exact[0]), surface.exact[1]),
        survived=(widen(surface.survived[0]), surface.survived[1]),
        before=(widen(surface.before[0]), surface.before[1]),
        within=(widen(start), widen(end), count),
        entered=(widen(surface.entered[0]), surface.entered[1]),
    )


def _likelihood_ratio(
    name: str, method: str, wider: Surface, kept: Floats, top: Point, freed: int, against: str
) -> HypothesisTest:
    added = kept.shape[1] - 1 - len(top.theta)
    best = climb(wider, wider.at(np.append(top.theta, np.zeros(added))), kept, tolerance=1e-7)
    statistic = max(2 * (best.value - top.value), 0.0)
    p_value = special.chdtrc(added + freed, statistic)
    return HypothesisTest.made(name, method, statistic, p_value, against)


def homogeneity(form: LinearForm, fixed: Mapping[str, float]) -> HypothesisTest:
    data = form.data
    if not 2 <= len(names := np.unique(data.population)) <= _MOST_POPULATIONS:
        return _one_life(form, fixed)

    def test(part: list[int]) -> HypothesisTest:
        rows = np.isin(data.population, names[part])
        return _one_life(replace(form, data=data.part(rows)), fixed)

    # The middle of an interval is near enough to put the populations in order.
    middles = np.where(np.isnan(data.since), data.time, (data.since + data.time) / 2)
    observed, expected, _ = _ranked_failures(replace(data, time=middles), names)
    return with_groups(test, names.tolist(), observed, expected)


def _one_life(form: LinearForm, fixed: Mapping[str, float]) -> HypothesisTest:
    data = form.data
    names, group = np.unique(data.population, return_inverse=True)
    if not 2 <= len(names) <= _MOST_POPULATIONS or data.failures < _FEWEST_COMPLETE:
        needs = f"a column population with 2 to {_MOST_POPULATIONS} names, and 5 failures"
        return HypothesisTest.not_made(HOMOGENEITY, f"it needs {needs}")
    if not data.has_intervals:
        return _log_rank(data, names)
    surface, constraints = Surface.of(form), form.constraints(fixed)
    if (top := maximum(surface, constraints)) is None:
        return HypothesisTest.not_made(HOMOGENEITY, "the likelihood has no maximum")
    within = data.since > 0
    kinds = data.exact, ~data.failed, data.since == 0, within, within, data.entry > 0
    shifts = iter([np.eye(len(names))[group[rows], 1:] for rows in kinds])
    wider = _widened(surface, lambda rows: np.column_stack([rows, next(shifts)]))
    more = [form.size] * (len(names) - 1)
    wider = replace(wider, pace=(np.insert(surface.pace[0], more, 0.0, axis=1), surface.pace[1]))
    kept = np.insert(constraints, more, 0.0, axis=1)
    return _likelihood_ratio(HOMOGENEITY, "a scale for each", wider, kept, top, 0, _UNLIKE)


def _ranked_failures(data: LifeData, names: NDArray[np.object_]) -> tuple[Floats, Floats, Floats]:
    """Each population's failures, their mean if all were alike, and their covariance then."""
    observed, expected = np.zeros((2, len(names)))
    covariance = np.zeros((len(names), len(names)))
    for _, part in data.by_level():
        times = np.unique(part.time[part.failed])
        cell = (
            np.searchsorted(times, part.time, side="right"),
            np.searchsorted(names, part.population),
        )
        left, failed = np.zeros((2, len(times) + 1, len(names)))
        np.add.at(left, cell, part.count)
        np.add.at(left, (np.searchsorted(times, part.entry, side="right"), cell[1]), -part.count)
        np.add.at(failed, cell, part.count * part.failed)
        at_risk, failed = np.cumsum(left[::-1], axis=0)[::-1][1:], failed[1:]
        units, failures = at_risk.sum(axis=1), failed.sum(axis=1)
        shares = at_risk / units[:, None]
        spread = failures * (units - failures) / np.maximum(units - 1, 1)
        observed += failed.sum(axis=0)
        expected += failures @ shares
        covariance += np.diag(spread @ shares) - (shares.T * spread) @ shares
    return observed, expected, covariance


def _log_rank(data: LifeData, names: NDArray[np.object_]) -> HypothesisTest:
    """Mantel and Haenszel's test, within each level of stress."""
    observed, expected, covariance = _ranked_failures(data, names)
    excess = observed - expected
    if not (freedom := np.linalg.matrix_rank(covariance, tol=1e-9 * max(covariance.max(), 1))):
        return HypothesisTest.not_made(HOMOGENEITY, "no two populations ran under one stress")
    statistic = float(excess @ np.linalg.pinv(covariance, 1e-9) @ excess)
    p_value = special.chdtrc(freedom, statistic)
    return HypothesisTest.made(HOMOGENEITY, "log-rank", statistic, p_value, _UNLIKE)


def _in_sequence(data: LifeData) -> tuple[HypothesisTest, HypothesisTest]:
    """These read the rows as one unit's successive times between failures."""
    steps = np.diff(data.time)
    if not data.exact[:-1].all() or data.has_intervals or data.levels or (data.count > 1).any():
        reason = "the rows are not one unit's times between failures"
    elif data.entry.any():
        reason = "the units were not watched from new"
    elif len(set(data.population)) > 1:
        reason = "the rows are of several populations"
    elif (steps >= 0).all() or (steps <= 0).all():
        reason = "the rows are sorted, so the order of the failures is lost"
    else:
        ages = np.cumsum(data.time)
        return (
            sequence_checks.trend([(ages[data.failed], ages[-1])], renewal=True),
            sequence_checks.serial_correlation([data.time[data.failed]]),
        )
    return (
        HypothesisTest.not_made(sequence_checks.TREND, reason),
        HypothesisTest.not_made(sequence_checks.SERIAL, reason),
    )
