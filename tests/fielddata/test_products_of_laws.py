"""Fits of a life as a product of laws, against least squares and SciPy."""

import itertools
import json

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from fielddata import fit_degradation, fit_life, fit_strength
from mrm import InputError

LAWS = [
    {"law": "arrhenius"},
    {"law": "power", "stress": "load"},
    {"law": "exponential", "stress": "humidity"},
]
KEYS = ("a", "n_load", "c_humidity")
LEVELS = np.array(list(itertools.product([350.0, 390.0], [10.0, 25.0], [40.0, 85.0])) * 6)
DESIGN = np.column_stack([np.ones(48), 1 / LEVELS[:, 0], -np.log(LEVELS[:, 1]), 1 / LEVELS[:, 2]])
TRUTH = np.array([-3.0, 5000, 2, 60])
LIVES = np.exp(DESIGN @ TRUTH + 0.4 * np.random.default_rng(3).standard_normal(48))
LEAST_SQUARES = np.linalg.lstsq(DESIGN, np.log(LIVES))[0]


def stresses(row, thermal="temperature"):
    kelvin, load, humidity = LEVELS[row].tolist()
    return {thermal: f"{kelvin} K", "load": load, "humidity": humidity}


def lifetimes(**options):
    return [{"time": life, **stresses(row, **options)} for row, life in enumerate(LIVES.tolist())]


def test_a_lognormal_under_three_laws_is_a_regression():
    service = {"temperature": "300 K", "load": 5, "humidity": 30}
    fit = fit_life(lifetimes(), model="lognormal", life=LAWS, conditions=service)
    found = fit.estimates
    assert [np.log(found["b"]), *(found[key] for key in KEYS)] == approx(LEAST_SQUARES)
    median = np.exp(LEAST_SQUARES @ [1, 1 / 300, -np.log(5), 1 / 30])
    assert fit.b_life(0.5).estimate == approx(median)
    assert fit.life == "arrhenius * power(load) * exponential(humidity)"


def test_a_censored_weibull_with_a_coefficient_in_its_law_matches_scipy():
    end = np.quantile(LIVES, 0.8)
    failed, times = end > LIVES, np.minimum(LIVES, end)
    table = [
        row | {"time": time, "status": "failed" if lost else "survived"}
        for row, time, lost in zip(lifetimes(), times.tolist(), failed, strict=True)
    ]
    fit = fit_life(table, life=[LAWS[0], LAWS[1] | {"n": 2}, LAWS[2]])
    centred = (DESIGN - DESIGN.mean(axis=0))[:, [1, 3]] * [5000, 60]

    def depth(free):
        log_scale = free[1] + centred @ free[2:] + 2 * DESIGN[:, 2]
        life = stats.weibull_min(free[0], scale=np.exp(log_scale))
        return -np.where(failed, life.logpdf(times), life.logsf(times)).sum()

    best = optimize.minimize(depth, [2.5, 12, 1, 1], method="Nelder-Mead", tol=1e-8)
    expected = [best.x[0], 5000 * best.x[2], 2, 60 * best.x[3]]
    assert [fit.estimates[key] for key in ("shape", *KEYS)] == approx(expected, rel=1e-5)
    assert fit.log_likelihood == approx(-best.fun)


def test_with_a_known_sigma_the_posterior_is_the_regressions_normal():
    laws = [{"law": "arrhenius", "stress": "peak"}, *LAWS[1:]]
    table = lifetimes(thermal="peak")
    fit = fit_life(table, model="lognormal", life=laws, method="bayes", sigma=0.4)
    errors = 0.4 * np.sqrt(np.diag(np.linalg.inv(DESIGN.T @ DESIGN)))
    for key, mean, error in zip(("a_peak", *KEYS[1:]), LEAST_SQUARES[1:], errors[1:], strict=True):
        expected = stats.norm(mean, error).ppf([0.5, 0.05, 0.95])
        assert list(vars(fit.parameters[key]).values()) == approx(expected, abs=0.06 * error)


def test_the_exponential_law_alone_finds_its_column():
    table = [{"time": row["time"], "humidity": row["humidity"]} for row in lifetimes()]
    found = fit_life(table, model="lognormal", life="exponential").estimates
    assert found["c"] == approx(np.polyfit(DESIGN[:, 3], np.log(LIVES), 1)[0])


@pytest.mark.slow
def test_readings_with_little_noise_give_the_regression_of_their_lives():
    noise = iter(np.random.default_rng(0).normal(0, 1e-4, 96).tolist())
    table = [
        {"unit": str(row), "time": part * life, "value": part + next(noise), **stresses(row)}
        for row, life in enumerate(LIVES.tolist())
        for part in (0.3, 0.6)
    ]
    fit = fit_degradation(table, threshold=1, path="linear", start=0, model="lognormal", life=LAWS)
    assert [fit.parameters[key].estimate for key in KEYS] == approx(LEAST_SQUARES[1:], rel=2e-3)


@pytest.mark.slow
def test_specimens_give_back_the_laws_that_aged_them():
    noise, lives = np.random.default_rng(0).normal(0, 0.002, 48), np.exp(DESIGN @ TRUTH)
    parts = np.repeat([0.2, 0.5, 1.0], 16)
    table = [
        {"time": parts[row] * lives[row], "value": 100 * 0.5 ** parts[row] * np.exp(noise[row])}
        | stresses(row)
        for row in range(48)
    ]
    fit = fit_strength(table, load=50, life=[LAWS[0], LAWS[1] | {"n": 2}, LAWS[2]], exponent=1)
    assert [fit.parameters[key].estimate for key in KEYS] == approx(TRUTH[1:], rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"life": LAWS, "stress": "load"}, "stress belongs in one of them"),
        ({"life": LAWS, "n": 2}, "no parameter 'n'"),
        ({"life": [LAWS[0], LAWS[1] | {"n": 2}, LAWS[2]], "n_load": 3}, "n_load is given twice"),
        ({"life": [*LAWS, LAWS[1]]}, "Give each law its own stress"),
        ({"life": [*LAWS, {"law": "power", "stress": "speed"}]}, "no column speed"),
        ({"life": [*LAWS, {"law": "power", "stress": "time"}]}, "a key of life data"),
        ({"life": [*LAWS, {"law": "eyring", "stress": "load"}]}, "load is no temperature"),
        ({"life": [*LAWS, {"law": "exponential", "stress": "load"}]}, "that vary apart"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        fit_life(lifetimes(), **options)


def test_a_swing_in_degrees_is_not_silently_taken_in_kelvin():
    table = [{"time": row["time"], "swing": f"{row['load']} degC"} for row in lifetimes()]
    warnings = fit_life(table, life=[{"law": "power", "stress": "swing"}]).warnings
    assert any("swing is taken in kelvin" in warning for warning in warnings)


def test_the_command(mrm, write):
    lines = (
        ",".join(map(str, [life, *levels])) for life, levels in zip(LIVES, LEVELS, strict=True)
    )
    path = write(
        "lives.csv", "\n".join(["time [h],temperature [K],load [kN],humidity [%]", *lines])
    )
    laws = ["--life", "arrhenius", "--life", "power=load", "--life", "exponential=humidity"]
    done = mrm("fit", path, "--model", "lognormal", *laws, "--json", "--out", "report")
    found = json.loads(done.stdout)["parameters"]
    assert [found[key]["estimate"] for key in KEYS] == approx(LEAST_SQUARES[1:])
    done = mrm("fit", path, "--life", "arrhenius", "--life", "power")
    assert (done.exit_code, "as in power=load" in done.stderr) == (2, True)
