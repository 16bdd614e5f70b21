"""Fits of a strength, against a known answer and against normal theory."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from fielddata import fit_life, fit_strength
from mrm import InputError, Lognormal
from mrm.inputs.units import BOLTZMANN_EV
from qualify import read_table
from tests.support import public_data

BURSTS = np.array([1105.0, 1162, 1078, 1131, 1190])
ROWS = [{"value": value} for value in BURSTS]
AGES = np.repeat([0.0, 10, 20, 40], 3)
FALLING = 9 * np.exp(-0.01 * AGES + 0.04 * np.random.default_rng(2).normal(size=12))


def aged(values, axis="time"):
    return [{axis: age, "value": value} for age, value in zip(AGES, values, strict=True)]


def figures(estimate):
    return estimate.estimate, estimate.lower, estimate.upper


def test_adhesive_bond_b():
    table = read_table(public_data("degradation/adhesive_bond_b.csv"))
    found = fit_strength(table, load=40, life="arrhenius", exponent=0.5).parameters
    assert np.log(found["median"].estimate) == approx(4.4713, abs=5e-5)
    assert found["sigma"].estimate == approx(0.1580, abs=5e-5)
    assert found["a"].estimate * BOLTZMANN_EV == approx(1.273, abs=5e-4)


def test_new_specimens_have_the_normal_maximum_and_its_bounds():
    fit, logs = fit_strength(ROWS, load=1000, load_sigma=0.08), np.log(BURSTS)
    half = logs.std() * np.sqrt(np.expm1(stats.chi2.ppf(0.9, 1) / 5))
    assert figures(fit.parameters["median"]) == approx(
        np.exp(logs.mean() + half * np.array([0, -1, 1])), rel=1e-5
    )
    assert fit.parameters["sigma"].estimate == approx(logs.std(), rel=1e-4)
    assert fit.log_likelihood == approx(
        stats.lognorm.logpdf(BURSTS, logs.std(), scale=np.exp(logs.mean())).sum()
    )
    margin = (logs.mean() - np.log(1000)) / np.hypot(logs.std(), 0.08)
    assert fit.reliability().estimate == approx(stats.norm.cdf(margin), rel=1e-5)
    assert "fewer than 10" in fit.warnings[0]


def test_held_loads_are_censored_values():
    rows = [*ROWS, {"value": 1150.0, "status": "survived", "count": 3}]
    fit = fit_strength(rows, load=1050)
    lives = [
        {"time": r["value"], "status": r.get("status", "failed"), "count": r.get("count", 1)}
        for r in rows
    ]
    known = fit_life(lives, model="lognormal")
    assert fit.log_likelihood == approx(known.log_likelihood)
    assert figures(fit.reliability()) == approx(figures(known.reliability(1050)), rel=1e-4)


def test_batches_are_a_one_way_analysis_of_variance():
    values = np.array([[5, 5.2, 5.1], [6, 6.3, 5.8], [5.5, 5.4, 5.7], [4.9, 5.3, 5.0]])
    rows = [{"value": v, "batch": f"b{n}"} for n, batch in enumerate(values) for v in batch]
    logs, found = np.log(values), fit_strength(rows, load=3).parameters
    within = logs.var(axis=1, ddof=1).mean()
    between = logs.mean(axis=1).var() - within / 3
    assert found["sigma"].estimate ** 2 == approx(within + between, rel=1e-3)
    assert found["batch_share"].estimate == approx(between / (within + between), rel=1e-3)


@pytest.mark.parametrize("rises", [False, True])
def test_ageing_at_a_known_exponent_is_a_regression(rises):
    bound = {"limit": 1 / 5} if rises else {"load": 5}
    fit = fit_strength(aged(1 / FALLING if rises else FALLING, "cycles"), **bound, exponent=1)
    logs = np.log(FALLING)
    slope, new = np.polyfit(AGES, logs, 1)
    squares = ((logs - new - slope * AGES) ** 2).sum()

    def deviance(life):  # Of the line that meets the load at this life.
        x, y = AGES - life, logs - np.log(5)
        return 12 * np.log((y @ y - (x @ y) ** 2 / (x @ x)) / squares) - stats.chi2.ppf(0.9, 1)

    life = (np.log(5) - new) / slope
    bounds = optimize.brentq(deviance, 1, life), optimize.brentq(deviance, life, 1000)
    assert figures(fit.b_life(0.5)) == approx((life, *bounds), rel=1e-4)
    assert (fit.time_unit, fit.by) == ("cycles", 40)
    assert fit.parameters["retention"].estimate == approx(
        np.exp(40 * slope * (-1 if rises else 1)), rel=1e-4
    )
    assert fit.part_of_way == approx(40 / life, rel=1e-4)
    assert {each.path for each in fit.comparison} == {"linear", "square root", "power"}


def test_a_life_is_zero_where_new_units_may_have_failed_already():
    fit = fit_strength(aged(FALLING), load=8.3, exponent=1)
    assert fit.reliability().lower < 0.9 < fit.reliability().upper
    assert fit.b_life(0.1).lower == 0 < fit.b_life(0.1).upper < 40


def test_the_posterior_of_a_median_is_the_conjugate_one():
    fit = fit_strength(
        ROWS, load=800, method="bayes", sigma=0.1, median=Lognormal(median=1000, sigma=0.1)
    )
    mean = (np.log(1000) + np.log(BURSTS).sum()) / 6
    exact = np.exp(stats.norm.ppf([0.5, 0.05, 0.95], mean, 0.1 / 6**0.5))
    assert figures(fit.parameters["median"]) == approx(exact, rel=1e-3)


def test_a_posterior_that_rests_on_default_priors_says_so():
    fit = fit_strength([{"value": 5, "status": "survived"}], load=1, method="bayes")
    assert "rest on the default priors" in " ".join(fit.warnings)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (ROWS, {}, "give either load, or limit"),
        (ROWS, {"load": 0}, "above 0"),
        (ROWS[:1], {"load": 1}, "do not settle sigma"),
        ([{"value": -1}], {"load": 1}, "value is -1"),
        ([{"value": "5 bar"}], {"load": "1 kg"}, "cannot be converted"),
        (ROWS, {"load": 1, "retention": 0.5}, "no parameter 'retention'"),
        ([row | {"time": 5} for row in ROWS], {"load": 1}, "all specimens have one age"),
        (aged(FALLING), {"load": 1, "retention": 0.5}, "by is missing"),
        (aged(FALLING), {"limit": 20}, "the values fall with age"),
    ],
)
def test_refusals(rows, options, message):
    with pytest.raises(InputError, match=message):
        fit_strength(rows, **options)
