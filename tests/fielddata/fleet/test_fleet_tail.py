"""The hierarchical prior keeps its tail, in a study, in stage 2 and when it is saved."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from fielddata import fit_fleet, fit_unit
from qualify import read_study
from tests.support import risk_of

COUNTS = [20, 22, 18]
TABLE = "population,failures,time\n" + "".join(f"p{n},{k},100\n" for n, k in enumerate(COUNTS))
STUDY = """
format: 1
time_unit: year
requirements: [{event: pump, time: 1, reliability: 54%, confidence: 80%}]
events:
  pump: {model: exponential, fleet: fleet.csv}
gates: [{name: Own, evidence: [{kind: counts, event: pump, failures: 8, time: 10}]}]
"""
HISTORY = [{"time": t, "status": "failed"} for t in (1, 2.5, 3, 4.5, 6, 7, 8.2, 9)]
HISTORY.append({"time": 10, "status": "survived"})


@pytest.fixture(scope="module")
def gammas():
    """Shapes, rates and posterior weights on a fine grid, by the negative binomial."""
    log_mean, log_cv = np.meshgrid(
        np.linspace(-9, 6, 900), np.linspace(math.log(0.02), math.log(10), 200)
    )
    shape = np.exp(-2 * log_cv).ravel()
    rate = shape / np.exp(log_mean).ravel()
    z95 = stats.norm.ppf(0.95)
    log_weights = stats.norm.logpdf(log_mean, math.log(0.2), math.log(30) / z95).ravel()
    log_weights += stats.norm.logpdf(log_cv, math.log(0.7), math.log(3) / z95).ravel()
    log_weights += sum(stats.nbinom.logpmf(k, shape, rate / (rate + 100)) for k in COUNTS)
    return shape, rate, special.softmax(log_weights)


@pytest.fixture(scope="module")
def fit():
    rows = [{"population": n, "failures": k, "time": 100} for n, k in enumerate(COUNTS)]
    return fit_fleet(rows, model="exponential", time_unit="year")


def after_a_bad_record(shape, rate, weights):
    weights = weights * stats.nbinom.pmf(8, shape, rate / (rate + 10))
    return shape + 8, rate + 10, weights / weights.sum()


def test_both_tails(gammas, fit):
    shape, rate, weights = gammas
    points = np.array([0.01, 0.1, 0.3, 0.6, 2.0])
    below = special.gammainc(shape, rate * points[:, None]) @ weights
    assert fit.event.rate.cdf(points) == approx(below, rel=0.02)
    assert 1 - fit.event.rate.cdf(points) == approx(1 - below, rel=0.03)
    assert 1 - fit.prior["rate"].cdf(2.0) < (1 - below[-1]) / 100  # The summary's is far thinner.


def test_a_bad_pump_does_not_pass(gammas, write):
    shape, rate, weights = after_a_bad_record(*gammas)
    write("fleet.csv", TABLE)
    expected = special.gammaincc(shape, -rate * math.log(0.54)) @ weights
    assert risk_of(read_study(write("study.yaml", STUDY))) == approx(expected, abs=0.003)


@pytest.mark.slow
def test_stage_2_and_a_saved_prior(gammas, fit, mrm, write):
    shape, rate, weights = after_a_bad_record(*gammas)
    assert fit_unit(HISTORY, fit).posterior["rate"].mean == approx(
        shape / rate @ weights, rel=0.005
    )
    table = write("fleet.csv", TABLE)
    saved = table.with_name("prior.yaml")
    first = mrm(
        "fleet", table, "--model", "exponential", "--time-unit", "year", "--save", saved, "--json"
    )
    assert json.loads(first.stdout)["prior"]["rate"]["dist"] == "gamma"
    unit = write(
        "unit.csv", "time,status\n" + "".join(f"{r['time']},{r['status']}\n" for r in HISTORY)
    )
    second = json.loads(mrm("fleet", saved, "--unit", unit, "--json").stdout)
    assert second["posterior"]["rate"]["mean"] == approx(shape / rate @ weights, rel=0.005)
