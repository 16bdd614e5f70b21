"""The checks on life data, against SciPy and by their rates of rejection."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from fielddata import fit_life
from fielddata.sequence_checks import serial_correlation
from tests.support import rows


def check(table, name, **options):
    return next(each for each in fit_life(table, **options).checks if each.name == name)


def test_anderson_darling_matches_scipy():
    times = np.random.default_rng(3).lognormal(3, 1, 25)
    ours = check(rows(times), "goodness of fit")
    theirs = stats.goodness_of_fit(stats.gumbel_l, np.log(times), n_mc_samples=999, rng=0)
    assert ours.statistic == approx(theirs.statistic, rel=1e-5)
    assert ours.p_value == approx(theirs.pvalue, abs=0.06)


@pytest.mark.slow
def test_the_bend_test_keeps_its_level_and_finds_a_wrong_model():
    rng = np.random.default_rng(0)

    def rejected(draw):
        samples = (np.sort(draw(60)) for _ in range(200))
        tables = (rows(t[:48], np.full(12, t[47])) for t in samples)
        return np.mean([check(table, "goodness of fit").p_value < 0.05 for table in tables])

    assert 0.02 <= rejected(lambda n: rng.weibull(1.5, n)) <= 0.1
    assert rejected(lambda n: np.minimum(rng.weibull(8, n), 9 * rng.weibull(0.6, n))) > 0.8


def test_the_log_rank_test_matches_scipy():
    first, second = ([6, 13, 21, 30, 31, 31], [37, 12]), ([10, 10, 12, 13, 14], [15, 9])
    table = rows(*first, population="north") + rows(*second, population="south")
    theirs = stats.logrank(*(stats.CensoredData(f, right=s) for f, s in (first, second)))
    assert check(table, "homogeneity").p_value == approx(theirs.pvalue)


def test_inspected_populations_are_compared_by_their_scales():
    # With one inspection each, the likelihood ratio is that of two binomial shares.
    table = [
        row
        for name, failed in (("a", 4), ("b", 13))
        for row in (
            *rows([10], since=0, count=failed, population=name),
            *rows(survived=[10], count=20 - failed, population=name),
        )
    ]
    theirs = stats.chi2_contingency([[4, 16], [13, 7]], correction=False, lambda_="log-likelihood")
    assert check(table, "homogeneity", model="exponential").p_value == approx(
        theirs.pvalue, rel=1e-4
    )


@pytest.mark.slow
def test_trend_and_serial_correlation_read_the_rows_in_order():
    gaps = np.array([177, 65, 51, 43, 32, 27, 15, 20])
    ages = np.cumsum(gaps)
    laplace = (ages[:-1].mean() - ages[-1] / 2) / (ages[-1] / math.sqrt(12 * 7))
    assert check(rows(gaps), "trend").statistic == approx(laplace / stats.variation(gaps, ddof=1))
    assert "sorted" in check(rows(sorted(gaps)), "trend").finding
    rng = np.random.default_rng(0)
    for size in (30, 1500):
        noise = rng.normal(size=(600, size))
        assert 0.025 <= np.mean([serial_correlation([n]).p_value < 0.05 for n in noise]) <= 0.075
    runs = np.exp(noise[0, 1:60] + noise[0, :59])
    assert check(rows(runs), "serial correlation").p_value < 0.01


def test_rounded_times_are_not_tested_as_exact_ones():
    rounded = rows(np.ceil(5 * np.random.default_rng(0).weibull(1.2, 100)))
    assert "rounded" in check(rounded, "goodness of fit").finding
