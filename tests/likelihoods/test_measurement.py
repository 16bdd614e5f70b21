"""Strengths and their measurements, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from gates import run, sensitivity
from mrm import InputError
from tests.support import log_likelihood_at, risk_of, study_from, warnings_of

HOUSING = "{model: strength, median: {dist: lognormal, median: 100 bar, sigma: 0.2}, sigma: 0.1, load: 80 bar}"
AGED = "model: strength, median: 100, sigma: 0.1, by: 10, exponent: 0.5, life: arrhenius, a: 5000 K"
HOT = math.exp(5000 * (1 / 333.15 - 1 / 373.15))


def study_with(x, *tests, top="x", more="", time=10, **rest):
    text = f"""
conditions: {{temperature: 60 degC}}
requirements: [{{event: {top}, time: {time}, reliability: 90%, confidence: 80%}}]
events:
  x: {x}
  {more}
gates: [{", ".join(f"{{name: G{n}, {test}}}" for n, test in enumerate(tests))}]
"""
    return study_from(text, **rest)


def measured(rows, keys=""):
    return f"evidence: [{{kind: measurement, event: x, time_unit: year, rows: [{rows}], {keys}}}]"


def reliability(study):
    return math.exp(study._stages[0].missions[0].log_reliability({}, 1)[0])


@pytest.mark.parametrize(
    ("x", "score"),
    [
        ("model: strength, median: 10 MPa, sigma: 0.1, load: 80 bar", math.log(1.25) / 0.1),
        (
            "model: strength, median: 100, sigma: 0.3, load: 80, load_sigma: 0.4",
            math.log(1.25) / 0.5,
        ),
        (f"{AGED}, load: 80, retention: 64%", math.log(1.25 * 0.8) / 0.1),
        (f"{AGED}, limit: 130, retention: 144%", math.log(1.3 / 1.2) / 0.1),
        (f"{AGED}, load: 80, p: 0.2, p_at: 2.5", stats.norm.ppf(0.8)),
        ("model: strength, sigma: 0.1, load: 80, p: 0.03", stats.norm.ppf(0.97)),
    ],
)
def test_reliability(x, score):
    assert reliability(study_with(f"{{{x}}}", time=2.5)) == approx(stats.norm.cdf(score))


def test_copies_fail_independently():
    x = "{model: strength, median: 100, sigma: 0.2, load: 80}"
    study = study_with(x, top="top", more="top: {logic: or, of: [x], copies: 3}")
    assert reliability(study) == approx(stats.norm.cdf(math.log(1.25) / 0.2) ** 3)


def risk_after(values, power=1):
    precision = 1 / 0.2**2 + power * len(values) / 0.1**2
    mean = power * np.log(np.array(values) / 100).sum() / 0.1**2 / precision
    return stats.norm(mean, precision**-0.5).cdf(math.log(0.8) + 0.1 * stats.norm.ppf(0.9))


BURSTS = measured("{value: 92 bar}, {value: 9.9 MPa}, {value: 9000 kPa}")


def test_the_conjugate_update_and_the_margin():
    gate = run(study_with(HOUSING, BURSTS)).gates[-1]
    assert gate.requirements[0].risk == approx(risk_after([92, 99, 90]), abs=0.003)
    margin = stats.lognorm(325**-0.5, scale=1.25 * (0.92 * 0.99 * 0.9) ** (100 / 325))
    [own] = gate.margins
    assert [own.at_end.p05, own.at_end.p95] == approx(margin.ppf([0.05, 0.95]), rel=0.002)


def test_a_change_carries_part_of_the_measurements_over():
    change = "changes: [{event: x, to: {load: 80 bar}, carry_over: 0.5}]"
    assert risk_of(study_with(HOUSING, BURSTS, change)) == approx(
        risk_after([92, 99, 90], 0.5), abs=0.003
    )


def test_sensitivity_leaves_them_out():
    found = sensitivity(run(study_with(HOUSING, BURSTS)))
    [without] = (each for each in found.variations if each.change == "left out")
    assert without.risk == approx(risk_after([]), abs=0.003)


def test_a_system_test_counts_as_a_trial_at_the_load():
    test = "evidence: [{kind: pass_fail, event: top, covers: all, tested: 4, failed: 0}]"
    study = study_with(
        HOUSING, test, more="y: {model: bernoulli, p: 0.1}\n  top: {logic: or, of: [x, y]}"
    )
    expected = 4 * (stats.norm.logcdf(math.log(90 / 80) / 0.1) + math.log(0.9))
    assert log_likelihood_at(study, x__median=90) == approx(expected)


def ratio(study, key, one, other):
    return log_likelihood_at(study, **{key: one}) - log_likelihood_at(study, **{key: other})


def test_aged_specimens():
    x = f"{{{AGED}, load: 50, retention: {{dist: uniform, low: 0.3, high: 0.9}}}}"
    study = study_with(
        x, measured("{value: 97}, {value: 71, time: 1, temperature: 100 degC, count: 2}")
    )
    peer = stats.lognorm(0.1, scale=100 * np.array([0.5, 0.8]) ** (HOT / 10) ** 0.5)
    assert ratio(study, "x__retention", 0.5, 0.8) == approx(-2 * np.diff(peer.logpdf(71))[0])


def test_a_batch_shares_an_offset():
    rows = "{value: 92, batch: A}, {value: 95, batch: A}, {value: 108, batch: B}, {value: 99}"
    study = study_with(HOUSING, measured(rows, "batch_share: 0.6"))
    covariance = 0.01 * np.eye(4)
    covariance[0, 1] = covariance[1, 0] = 0.006
    logs = [
        stats.multivariate_normal(cov=covariance).logpdf(np.log([92, 95, 108, 99]) - math.log(m))
        for m in (90, 110)
    ]
    assert ratio(study, "x__median", 90, 110) == approx(logs[0] - logs[1])


@pytest.mark.parametrize("share", [0, 0.6])
def test_a_load_that_was_held(share):
    rows = "{value: 92 bar, batch: A}, {value: 105 bar, status: survived, count: 2, batch: A}"

    def peer(median):
        def given(z):
            own = stats.lognorm(
                0.1 * (1 - share) ** 0.5, scale=median * math.exp(0.1 * share**0.5 * z)
            )
            return stats.norm.pdf(z) * own.pdf(92) * own.sf(105) ** 2

        return math.log(integrate.quad(given, -8, 8, epsabs=0)[0])

    study = study_with(HOUSING, measured(rows, f"batch_share: {share}"))
    assert ratio(study, "x__median", 90, 110) == approx(peer(90) - peer(110), abs=1e-3)


@pytest.mark.parametrize(
    "x", ["model: strength, sigma: 0.1, load: 80", f"{AGED}, load: 60"], ids=["median", "retention"]
)
def test_a_belief_comes_back(x):
    belief = {"event": "x", "time": "10 years", "belief": {"dist": "beta", "a": 2, "b": 38}}
    own = run(study_with(f"{{{x}}}", elicitation=[belief])).gates[0].requirements[0].unreliability
    assert (own.mean, own.sd) == approx((0.05, stats.beta(2, 38).std()), rel=0.02)


def test_ageing_that_the_model_lacks_gets_a_warning():
    assert "does not age" in warnings_of(study_with(HOUSING, measured("{value: 92 bar, time: 1}")))


@pytest.mark.parametrize(
    ("x", "test", "message"),
    [
        ("{model: bernoulli, p: 0.1}", BURSTS, "model: strength"),
        (HOUSING, measured("{value: 92 mm}"), "mm"),
        (HOUSING, measured("{value: -3}"), "value"),
        (HOUSING, measured("{value: 92}", "batch_share: 0.5"), "no row names its batch"),
        (HOUSING.replace("load", "limit: 120 bar, load"), BURSTS, "either load, or limit"),
        (HOUSING.replace("load", "retention: 50%, load"), BURSTS, "by is missing"),
    ],
)
def test_what_cannot_be_meant_is_refused(x, test, message):
    with pytest.raises(InputError, match=message):
        study_with(x, test)


def test_values_with_a_unit_against_a_load_without_get_a_warning():
    study = study_with(HOUSING.replace(" bar", ""), measured("{value: 1300 psi}"))
    assert "taken to be in psi too" in " ".join(study._stages[-1].warnings)
