"""Estimates as evidence, against closed forms, a grid and a published example."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gates import compare_plans, run, sensitivity, size_test
from mrm import InputError
from tests.support import log_likelihood_at, risk_of, study_from, warnings_of

Z95 = stats.norm.ppf(0.95)
PARTS = """
requirements: [{event: top, reliability: 90%, confidence: 80%}]
events:
  top: {logic: or, of: [a, b]}
  a: {model: bernoulli, p: {dist: beta, a: 1, b: 18}}
  b: {model: bernoulli, p: {dist: beta, a: 2, b: 19}}
gates: [{name: G, evidence: [{kind: estimate, event: top, covers: all, p: 0.04, error_factor: 3}]}]
"""


def test_an_analysis_of_the_whole_beside_priors_on_its_parts():
    p = (np.arange(20_000) + 0.5) / 20_000  # The two betas in series are exactly a third one.
    weights = stats.beta(3, 18).pdf(p) * stats.norm.pdf(
        math.log(0.04), np.log(p), math.log(3) / Z95
    )
    result = run(study_from(PARTS))
    assert result.gates[-1].requirements[0].risk == approx(
        weights[p > 0.1].sum() / weights.sum(), abs=0.004
    )
    assert {(each.units, each.service_time) for each in result.gates[-1].credit} == {(0, None)}
    [without] = (each for each in sensitivity(result).variations if each.change == "left out")
    assert without.risk == approx(stats.beta(3, 18).sf(0.1), abs=0.004)


def test_example_34_of_nasa_sp_2009_569():
    said = zip([3e-6, 2.5e-5, 1e-5, 6.8e-6, 2e-6, 8.8e-7], [3, 3, 5, 5, 5, 10], strict=True)
    test = {
        "kind": "estimate",
        "event": "x",
        "rows": [{"p": p, "error_factor": f} for p, f in said],
    }
    text = """
    requirements: [{event: x, reliability: 99%, confidence: 80%}]
    events: {x: {model: bernoulli, p: {dist: lognormal_hazard, mu: -12, sigma: 30}}}
    """
    gate = run(study_from(text, gates=[{"name": "G", "evidence": [test]}])).gates[-1]
    own = gate.parameters["x.p"]
    assert (own.mean, own.p05, own.p95) == approx((6.5e-6, 3.4e-6, 1.1e-5), rel=0.02)  # Two digits.
    assert not any("looks vague" in warning for warning in gate.warnings)


GEAR = """
conditions: {temperature: 60 degC}
service: [{share: 50%}, {share: 50%, temperature: 90 degC}]
requirements: [{event: x, time: 10, reliability: 99%, confidence: 80%}]
events:
  x: {model: arrhenius_weibull, a: 0.5 eV, shape: 2, by: 10, cycle_rate: 50, p: {dist: lognormal_hazard, median: 0.005, sigma: 1}}
"""


def after(keys):
    return study_from(
        f"{GEAR}gates: [{{name: G, evidence: [{{kind: estimate, event: x, {keys}}}]}}]"
    )


@pytest.mark.parametrize("mission", ["time: 5 years", "cycles: 250"])
def test_its_mission_is_in_service(mission):
    score = math.log(0.02 / (1 - 0.9**0.25)) / (math.log(3) / Z95)
    assert log_likelihood_at(after(f"p: 2%, error_factor: 3, {mission}"), x__p=0.1) == approx(
        -(score**2) / 2
    )


def test_one_that_the_prior_did_not_expect_gets_a_warning():
    assert "so high an estimate" in warnings_of(after("p: 40%, error_factor: 2, time: 10 years"))
    assert warnings_of(after("p: 1%, error_factor: 2, time: 10 years")) == ""


def test_a_planned_analysis():
    plan = (
        "plans: [{name: FEA, tests: [{kind: estimate, event: x, time: 10 years, error_factor: 3}]}]"
    )
    result = run(study_from(GEAR + plan))
    left = (1 + (Z95 / math.log(3)) ** 2) ** -0.5
    expected = stats.norm.cdf(
        (math.log(-math.log(0.99) / 0.005) - stats.norm.ppf(0.8) * left) / (1 - left**2) ** 0.5
    )
    assert compare_plans(result).plans[0].prospects.assurance.value == approx(expected, abs=0.015)
    with pytest.raises(InputError, match="has no size"):
        size_test(result, result.study.plans[0])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("p: 2%, time: 1 year", "error_factor is missing"),
        ("p: 2%, time: 1 year, error_factor: 1", "no spread"),
        ("p: 0, time: 1 year, error_factor: 3", "above 0"),
        ("p: 2%, error_factor: 3", "time"),
        ("p: 2%, error_factor: 3, time: 0 h", "cannot occur in this mission"),
    ],
)
def test_a_faulty_one_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        after(keys)


def test_a_stress_may_still_be_called_p():
    text = PARTS.replace("requirements", "conditions: {p: 3 bar}\nrequirements")
    assert risk_of(study_from(text, gates=[])) == approx(stats.beta(3, 18).sf(0.1), abs=0.004)
    with pytest.raises(InputError, match="'p' is a key of this kind of evidence"):
        study_from(text)


def test_one_that_is_entered_twice_gets_a_warning():
    once = "{kind: estimate, event: x, p: 1%, error_factor: 2, time: 10 years}"
    gates = f"gates: [{{name: A, evidence: [{once}]}}, {{name: B, evidence: [{once}]}}]"
    assert "the very figures of estimate of x, at A" in warnings_of(study_from(GEAR + gates))


@pytest.mark.parametrize(("failed", "warned"), [(2, True), (0, False)])
def test_a_met_that_overrules_failures_gets_a_warning(failed, warned):
    test = f"{{kind: pass_fail, event: a, tested: 10, failed: {failed}}}"
    text = PARTS.replace("p: 0.04, error_factor: 3}", f"p: 0.03, error_factor: 2}}, {test}")
    assert ("met rests on an estimate" in warnings_of(study_from(text))) == warned


def test_the_least_spread_holds_for_it_too():
    narrow, wide = (PARTS.replace("error_factor: 3", f"error_factor: {f}") for f in (1.05, 3))
    assert log_likelihood_at(study_from(narrow, min_error_factor=3), a__p=0.1, b__p=0.1) == approx(
        log_likelihood_at(study_from(wide), a__p=0.1, b__p=0.1)
    )
