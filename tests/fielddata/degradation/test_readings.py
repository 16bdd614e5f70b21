"""Fits of readings, against known answers and against the lives that exact readings give."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from fielddata import fit_degradation, fit_life
from mrm import InputError, Lognormal
from mrm.inputs.units import BOLTZMANN_EV
from qualify import read_table
from tests.support import public_data

LIVES = np.array([62.0, 75, 81, 90, 97, 104, 118, 126, 150, 171])
DEVICE_B = {"threshold": -0.5, "model": "lognormal", "life": "arrhenius"}


def public(name):
    return read_table(public_data(f"degradation/{name}.csv"))


def lines(lives=LIVES, axis="time", power=1.0, noise=0.0, **more):
    rng = np.random.default_rng(1)
    return [
        {"unit": f"u{n}", axis: t, "value": (t / life) ** power + noise * rng.normal(), **more}
        for n, life in enumerate(lives)
        for t in (10.0, 20.0, 30.0, 40.0)
    ]


def figures(estimate):
    return estimate.estimate, estimate.lower, estimate.upper


@pytest.mark.slow
def test_device_b_bends_and_a_power_path_flatters_it():
    fit = fit_degradation(public("device_b"), **DEVICE_B, conditions={"temperature": "80 degC"})
    paths = {each.path: each for each in fit.comparison}
    assert (fit.path, fit.path_stated, fit.warnings) == ("bending", False, ())
    assert fit.parameters["a"].estimate * BOLTZMANN_EV == approx(0.666, abs=5e-4)
    assert 1 - fit.reliability(130_000).estimate == approx(0.140, abs=5e-4)
    assert 1 - paths["power"].reliability(130_000) == approx(0.014, abs=5e-4)
    assert paths["power"].aic > paths["bending"].aic + 100
    assert paths.keys() == {"linear", "power", "logarithmic", "bending"}


def test_a_stated_path_that_fits_far_worse_is_warned_of():
    fit = fit_degradation(public("device_b"), **DEVICE_B, path="power")
    assert fit.path == "power"
    assert "'bending' fits far better than 'power'" in " ".join(fit.warnings)


@pytest.mark.slow
def test_the_posterior_of_device_b_is_near_its_maximum():
    fit = fit_degradation(public("device_b"), **DEVICE_B, method="bayes")
    assert fit.parameters["a"].estimate * BOLTZMANN_EV == approx(0.666, abs=0.003)
    assert not fit.warnings


@pytest.mark.parametrize(("path", "known"), [("linear", 0.99), ("power", 0.96), ("bending", 0.85)])
def test_the_first_half_of_alloy_a(path, known):
    fit = fit_degradation(public("alloy_a_first_half"), threshold=1.6, model="lognormal", path=path)
    assert fit.time_unit == "cycles"
    assert fit.reliability("110000 cycles").estimate == approx(known, abs=0.005)
    assert fit.extrapolation.crossed == 0


def test_the_crack_path_agrees_with_least_squares_on_paris_law():
    """With its exponent from the first half alone, R(110,000) is 0.81."""
    unit, cycles, length = np.loadtxt(
        public_data("degradation/alloy_a_first_half.csv"), delimiter=",", skiprows=1
    ).T

    def misses(x):
        part, power = cycles / np.exp(x[unit.astype(int)]), 1 - x[0]
        left = np.maximum(1 + part * ((1.6 / 0.9) ** power - 1), 1e-9)
        return 0.9 * left ** (1 / power) - length

    k, *logs = optimize.least_squares(misses, [2.0, *[12.2] * 21]).x
    fit = fit_degradation(
        public("alloy_a_first_half"), threshold=1.6, model="lognormal", path="crack"
    )
    assert fit.parameters["curvature"].estimate == approx(k, rel=1e-3)
    expected = stats.norm.sf(np.log(110_000), np.mean(logs), np.std(logs))
    assert fit.reliability(110_000).estimate == approx(expected, abs=0.002)


@pytest.mark.slow
def test_the_first_half_of_alloy_a_under_the_paris_exponent_of_the_whole():
    options = {"threshold": 1.6, "model": "lognormal", "path": "crack"}
    k = fit_degradation(public("alloy_a"), **options).parameters["curvature"].estimate
    fit = fit_degradation(public("alloy_a_first_half"), **options, curvature=k)
    assert fit.reliability(110_000).estimate == approx(0.69, abs=0.005)


@pytest.mark.parametrize("model", ["weibull", "lognormal", "exponential"])
def test_exact_readings_give_the_fit_and_the_bounds_of_their_lifetimes(model):
    fit = fit_degradation(lines(), threshold=1, start=0, noise=1e-4, path="linear", model=model)
    known = fit_life([{"time": life, "status": "failed"} for life in LIVES], model=model)
    for key, estimate in known.parameters.items():
        assert figures(fit.parameters[key]) == approx(figures(estimate), rel=1e-3)
    assert figures(fit.b_life(0.1)) == approx(figures(known.b_life(0.1)), rel=1e-3)
    assert figures(fit.reliability(70)) == approx(figures(known.reliability(70)), rel=1e-3)
    assert figures(fit.mttf) == approx(figures(known.mttf), rel=1e-3)
    assert fit.reliability(0).lower == 1
    assert fit.extrapolation.part_of_life == approx(np.median(40 / LIVES), rel=1e-4)


def test_a_law_gives_lives_where_they_are_asked_for():
    volts = np.tile([10.0, 20.0], 5)
    lives = LIVES * (10 / volts) ** 1.5
    rows = [row | {"volts": volts[n // 4]} for n, row in enumerate(lines(lives))]
    options = {"life": "power", "conditions": {"volts": 5}}
    fit = fit_degradation(rows, threshold=1, start=0, noise=1e-4, path="linear", **options)
    known = fit_life(
        [{"time": t, "status": "failed", "volts": v} for t, v in zip(lives, volts, strict=True)],
        **options,
    )
    for key, estimate in known.parameters.items():
        assert figures(fit.parameters[key]) == approx(figures(estimate), rel=2e-3)
    assert figures(fit.b_life(0.1)) == approx(figures(known.b_life(0.1)), rel=2e-3)


def test_the_log_likelihood_is_that_of_the_readings():
    rows = lines(noise=0.03)
    fit = fit_degradation(rows, threshold=1, start=0, noise=0.03, path="linear", model="lognormal")
    median, sigma = (fit.parameters[key].estimate for key in ("median", "sigma"))
    z = np.linspace(-8, 8, 8001)
    paths = np.array([10, 20, 30, 40])[:, None] / (median * np.exp(sigma * z))
    values = np.reshape([row["value"] for row in rows], (-1, 4, 1))
    heights = stats.norm.pdf(values, paths, 0.03).prod(axis=1) * stats.norm.pdf(z)
    assert fit.log_likelihood == approx(np.log(np.trapezoid(heights, z)).sum(), abs=1e-3)
    assert next(each.aic for each in fit.comparison if each.path == "linear") == approx(
        4 - 2 * fit.log_likelihood
    )


def test_the_posterior_of_a_median_is_the_conjugate_one():
    options = {"threshold": 1, "start": 0, "noise": 1e-4, "path": "linear", "model": "lognormal"}
    prior = Lognormal(median=80, sigma=0.2)
    fit = fit_degradation(lines(), **options, method="bayes", sigma=0.3, median=prior)
    precision = 1 / 0.2**2 + 10 / 0.3**2
    mean = (np.log(80) / 0.2**2 + np.log(LIVES).sum() / 0.3**2) / precision
    exact = np.exp(stats.norm.ppf([0.5, 0.05, 0.95], mean, precision**-0.5))
    assert figures(fit.parameters["median"]) == approx(exact, rel=3e-3)
    assert fit.priors == {"median": prior}


def test_it_finds_a_curved_path_and_warns_of_a_long_reach():
    fit = fit_degradation(lines(10 * LIVES, "cycles", 0.5, 0.001), threshold=1, start=0)
    assert fit.path == "power"
    assert fit.parameters["curvature"].estimate == approx(0.5, abs=0.01)
    assert "read for only 4% of its life" in " ".join(fit.warnings)


def test_a_rival_path_with_a_shorter_life_is_warned_of():
    """So early on, a line cannot be told from a curve."""
    rows = enumerate(lines(1000 * LIVES**0.1, noise=2e-5))
    rows = [row | {"value": 1 + row["value"] + 3e-4 * (-1) ** n} for n, row in rows]
    fit = fit_degradation(rows, threshold=3, start=1, path="linear")
    assert "is below the bounds given here" in " ".join(fit.warnings)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (lines([90.0]), {"start": 0}, "do not settle shape"),
        (lines(), {"method": "lse"}, "method lse ranks failure times"),
        (lines(), {"curvature": 2}, "state the path too"),
        (lines(), {"shap": 2}, "Did you mean 'shape'"),
        (lines(), {"noise": Lognormal(median=1, sigma=1)}, "only method bayes"),
        (lines(), {"path": "crack", "start": 0}, "needs the start and the threshold above 0"),
        (lines(cycles=5), {}, "both time and cycles"),
        (lines(axis="cycles"), {"time_unit": "h"}, "lives are in cycles"),
        (lines(temperature="50 degC"), {"life": "arrhenius"}, "two levels or more"),
        (
            [*lines(), {"unit": "new", "time": 0, "value": 0}],
            {},
            "no reading after age 0 of unit new",
        ),
    ],
)
def test_refusals(rows, options, message):
    with pytest.raises(InputError, match=message):
        fit_degradation(rows, threshold=1, **options)
