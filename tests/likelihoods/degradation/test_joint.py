"""The joint likelihood of readings, against adaptive quadrature over each unit's life."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from gates import run
from mrm import InputError
from tests.support import log_likelihood_at, study_from, warnings_of

EVENTS = """
conditions: {temperature: 60 degC}
requirements: [{event: x, time: 10, reliability: 90%, confidence: 80%}]
events:
  x: {model: arrhenius_weibull, shape: 2.5, a: 5000 K, by: 10, p: {dist: beta, a: 1, b: 6}, cycle_rate: 100}
"""
HOT = math.exp(5000 * (1 / 333.15 - 1 / 373.15))
PATHS = {
    "linear": (None, lambda u: u),
    "exponential": (None, lambda u: (5.0**u - 1) / 4),
    "power": (0.6, lambda u: u**0.6),
    "logarithmic": (8, lambda u: np.log1p(8 * u) / math.log(9)),
    "bending": (-2, lambda u: np.expm1(2 * u) / math.expm1(2)),
    "crack": (2, lambda u: (1 / np.maximum(1 - 0.8 * u, 1e-9) - 1) / 4),
}


def study_with(units, at=(1, 2, 3, 4), key="time", events=EVENTS, **keys):
    """Units that start at 2 and fail at 10."""
    rows = [
        {"unit": f"U{number}", key: when, "value": value}
        for number, values in enumerate(units)
        for when, value in zip(at, values, strict=False)
    ]
    test = {"kind": "degradation", "event": "x", "time_unit": "year", "rows": rows}
    test |= {"path": "linear", "threshold": 10, "start": 2, "noise": 0.4, "cycles": "service"}
    test = {name: value for name, value in (test | keys).items() if value is not None}
    return study_from(events, gates=[{"name": "G", "evidence": [test]}])


def by_quadrature(units, ages, p, g=PATHS["linear"][1], noise=0.4, spread=0):
    life = stats.weibull_min(2.5, scale=10 / (-math.log1p(-p)) ** 0.4)

    def density(log_life, values):
        gone = g(np.array(ages[: len(values)]) / math.exp(log_life))
        if gone.max() > 1e3:
            return 0
        covariance = noise**2 * np.eye(len(values)) + spread**2 * np.outer(1 - gone, 1 - gone)
        misses = np.array(values) - 2 - 8 * gone
        readings = math.exp(-misses @ np.linalg.solve(covariance, misses) / 2)
        return (
            readings
            / np.linalg.det(covariance) ** 0.5
            * life.pdf(math.exp(log_life))
            * math.exp(log_life)
        )

    points = np.linspace(0, 5, 11)
    integrals = (
        integrate.quad(density, -2, 7, (own,), points=points, epsabs=0, epsrel=1e-5)[0]
        for own in units
    )
    return sum(map(math.log, integrals))


def agrees(study, units, ages, others={}, **how):  # noqa: B006
    """On the ratio between two values of p, since constants are left out."""
    ours = [log_likelihood_at(study, x__p=p, **others) for p in (0.03, 0.4)]
    theirs = [by_quadrature(units, ages, p, **how) for p in (0.03, 0.4)]
    return np.diff(ours) == approx(np.diff(theirs), abs=0.01)


@pytest.mark.parametrize("path", PATHS)
def test_each_path(path):
    curvature, g = PATHS[path]
    ages, rng = np.arange(1, 5), np.random.default_rng(0)
    units = [(2 + 8 * g(ages / life) + rng.normal(0, 0.4, 4)).tolist() for life in (6, 14, 25)]
    assert agrees(study_with(units, path=path, curvature=curvature), units, ages, g=g)


@pytest.mark.parametrize(
    "units",
    [
        [[2.1, 1.9, 2.0, 2.0], [2.4, 2.9, 3.1, 3.9]],
        [[1.9, 1.5, 1.2, 0.9]],
        [[2.3, 3.1], [2.9, 3.2], [2.2]],
        [[5.2, 7.7, 11.3, 13.8]],
    ],
    ids=["flat", "falling", "two readings", "past the threshold"],
)
def test_awkward_units(units):
    assert agrees(study_with(units), units, [1, 2, 3, 4])


UNITS = [[2.4, 2.9, 3.1, 3.9], [2.9, 3.2, 4.6, 5.0]]


@pytest.mark.parametrize(
    ("keys", "ages"),
    [
        ({"temperature": "100 degC"}, HOT * np.arange(1, 5)),
        (
            {"profile": [{"time": 2}, {"time": 2, "temperature": "100 degC"}]},
            [1, 2, 2 + HOT, 2 + 2 * HOT],
        ),
        ({"key": "cycles", "at": (50, 100, 300, 400), "cycles": None}, [0.5, 1, 3, 4]),
    ],
    ids=["a law", "steps", "cycles alone"],
)
def test_the_age_is_the_events_own(keys, ages):
    assert agrees(study_with(UNITS, **keys), UNITS, ages)


def test_units_may_start_apart():
    study = study_with(UNITS, start=None)
    names = {p.key: p.name for p in study._stages[-1].tests[0].likelihood.detail.parameters}
    figures = {names["start"]: 2, names["start_spread"]: 0.7}
    assert agrees(study, UNITS, [1, 2, 3, 4], figures, spread=0.7)


def test_a_falling_property_is_the_mirror_of_a_rising_one():
    mirrored = study_with([[100 - v for v in own] for own in UNITS], start=98, threshold=90)
    assert agrees(mirrored, UNITS, [1, 2, 3, 4])


def test_the_risk_is_that_of_a_grid():
    p = np.linspace(0.0025, 0.9975, 200)
    ages, lives = np.arange(1, 5), np.geomspace(1, 500, 2000)[:, None]
    prior = stats.weibull_min(2.5, scale=10 / (-np.log1p(-p)) ** 0.4).pdf(lives) * lives
    weights = stats.beta(1, 6).pdf(p)
    for values in UNITS:
        weights *= stats.norm(2 + 8 * ages / lives, 0.4).pdf(values).prod(axis=1) @ prior
    risk = run(study_with(UNITS)).gates[-1].requirements[0].risk
    assert risk == approx(weights[p > 0.1].sum() / weights.sum(), abs=0.005)


def test_one_reading_a_unit_points_to_measurement_once():
    with pytest.raises(InputError, match="kind: measurement") as error:
        study_with([[3], [4], [5]])
    assert len(error.value.problems) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("units", "life"),
    [([[2.5, 3, 3.5, 4], [2.4, 2.8, 3.2, 3.6]], 16), ([[2, 2, 2, 2], [2, 2, 2, 2]], math.inf)],
    ids=["free of noise", "constant"],
)
def test_readings_without_noise_get_an_answer(units, life):
    gate = run(study_with(units, noise=None)).gates[-1]
    assert [check.method for check in gate.checks] == ["importance"]
    if life == math.inf:
        assert gate.requirements[0].verdict == "met"
    else:
        p = np.linspace(0.0005, 0.9995, 1000)
        peer = stats.weibull_min(2.5, scale=10 / (-np.log1p(-p)) ** 0.4)
        weights = stats.beta(1, 6).pdf(p) * peer.pdf(16) * peer.pdf(20)
        assert gate.requirements[0].risk == approx(
            weights[p > 0.1].sum() / weights.sum(), abs=0.006
        )


@pytest.mark.slow
def test_one_temperature_says_that_the_prior_decides():
    unsure = EVENTS.replace("5000 K", "{dist: uniform, low: 4000 K, high: 6000 K}")
    assert "its prior decides" in warnings_of(
        study_with(UNITS, events=unsure, temperature="70 degC")
    )
    assert "its prior decides" not in warnings_of(study_with(UNITS, temperature="70 degC"))


def test_other_covered_events_last_to_the_last_reading():
    events = EVENTS + "  y: {model: exponential, rate: 0.03}\n  top: {logic: or, of: [x, y]}"
    for method, keys in (("joint", {}), ("crossings", {"start": None, "noise": None})):
        alone, both = (
            log_likelihood_at(
                study_with(UNITS, events=events, event="top", covers=own, method=method, **keys),
                x__p=0.1,
            )
            for own in (["x"], "all")
        )
        assert both - alone == approx(-0.03 * 4 * 2)


@pytest.mark.slow
def test_crossings_warn_when_the_readings_are_too_noisy_for_them():
    keys = {"method": "crossings", "start": None, "noise": None}
    assert "too noisy" in warnings_of(
        study_with([[2.4, 2.1, 3.1, 2.9], [2.9, 2.2, 3.6, 3.0]], **keys)
    )
    assert "too noisy" not in warnings_of(study_with([[2.5, 3.01, 3.5, 4.02]], **keys))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"path": None}, "path is missing"),
        ({"method": "crossings"}, "start needs method: joint"),
        ({"curvature": 2}, "no curvature of its own"),
        ({"path": "crack", "start": 0}, "above 0"),
        ({"start": 12, "direction": "rising"}, "must be below the threshold"),
        ({"noise": 0}, "noise"),
        ({"readings": 4}, "belongs to a planned test"),
    ],
)
def test_what_cannot_be_meant_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        study_with(UNITS, **keys)
