"""Evidence and plans in service, where the stays in the modes are not exponential."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gates import Plan, compare_plans, run, sensitivity, what_if
from likelihoods import PassFail
from mrm import InputError
from tests.support import log_likelihood_at, quantiles, study_from

STUDY = """
requirements: [{event: e, time: 20, reliability: 55%, confidence: 80%}]
modes: {open: {shut: {after: 0.9}}, shut: {open: STAY}}
events: {EVENTS}
gates: [{name: Field, evidence: [{event: e, in_service: true, time_unit: year, TEST}]}]
"""
CORRODES = "e: {model: exponential, rate: {dist: gamma, shape: 1, rate: 2}, ages_in: [shut]}"
PAIR = (
    "e: {logic: or, of: [a, b]}, a: {model: weibull, shape: 2, scale: 1, ages_in: [shut]},"
    " b: {model: exponential, rate: 0.1}"
)
HIDDEN = "e: {model: exponential, rate: 0.1, shows_in: [shut]}"


def study(events, test, stay="{after: 0.1}", **more):
    text = STUDY.replace("EVENTS", events).replace("TEST", test).replace("STAY", stay)
    return study_from(text, **more)


@pytest.mark.slow
def test_a_fixed_cycle_gives_the_conjugate_posterior_and_its_plans():
    result = run(study(CORRODES, "kind: counts, units: 10, time: 5.5, failures: 2"))
    gate, posterior = result.gates[-1], stats.gamma(3, scale=1 / (2 + 10 * 0.5))
    assert gate.parameters["e.rate"].mean == approx(posterior.mean(), rel=1e-3)
    assert gate.requirements[0].risk == approx(posterior.sf(-math.log(0.55) / 2), abs=2e-3)
    # The half year since the last shut-in has shown nothing.
    assert gate.credit[0].service_time.median == approx(5, rel=1e-4)
    plan = Plan(name="More", tests=[PassFail(event="e", tested=5, time="4 years", in_service=True)])
    assert what_if(result, plan).probability == approx((1 + 5 * 0.4 / 7) ** -3, abs=2e-3)
    [without] = (each for each in sensitivity(result).variations if each.change == "left out")
    assert without.risk == approx(0.55, abs=0.01)  # That of the prior: exp(-2 * -log(0.55) / 2).


@pytest.mark.slow
def test_planned_lifetimes_under_a_constant_rate_tell_about_as_much_as_a_count():
    plans = [
        {"name": "Lives", "tests": [{"kind": "lifetime", "count": 20}]},
        {"name": "Count", "tests": [{"kind": "pass_fail", "tested": 20}]},
    ]
    for plan in plans:
        plan["tests"][0] |= {"event": "e", "time": "6 years", "in_service": True}
    result = run(study(CORRODES, "kind: counts, time: 2, failures: 0", plans=plans))
    lives, count = (each.prospects.assurance.value for each in compare_plans(result).plans)
    assert 0.2 < count < 0.6 and lives == approx(count, abs=0.05)


def test_units_that_have_not_reached_the_mode_stand_for_nothing():
    gate = run(study(CORRODES, "kind: counts, units: 50, time: 0.8, failures: 0")).gates[-1]
    assert gate.credit[0].service_time.median == 0
    assert gate.parameters["e.rate"].mean == approx(0.5, rel=1e-3)


def test_an_exact_failure_time_has_the_density_of_the_age_by_the_schedule():
    test = "kind: lifetime, covers: all, status: failed, time: TIME"
    survives = stats.weibull_min.sf(0.25, 2) * math.exp(-0.295)
    found = log_likelihood_at(study(PAIR, test.replace("TIME", "2.95")))
    assert found == approx(math.log(survives * (2 * 0.25 + 0.1)))
    while_open = log_likelihood_at(study(PAIR, test.replace("TIME", "2.5")))
    assert while_open == approx(-(0.2**2) - 0.25 + math.log(0.1))


def test_many_rows_are_summed_as_they_stand():
    times = [*np.linspace(1.01, 1.5, 400).round(5).tolist(), 2.95]
    rows = [{"time": time, "status": "failed"} for time in times]
    found = log_likelihood_at(study(PAIR, f"kind: lifetime, covers: all, rows: {rows}"))
    expected = 400 * (math.log(0.1) - 0.01) - 0.1 * sum(times) - 0.25**2 + math.log(0.6)
    assert found == approx(expected)


def test_a_hidden_failure_found_at_a_shut_in_lies_between_two_of_them():
    found = log_likelihood_at(
        study(HIDDEN, "kind: lifetime, status: failed, since: 1.2, time: 2.3")
    )
    assert found == approx(math.log(math.exp(-0.1) - math.exp(-0.2)))


@pytest.mark.parametrize(
    ("events", "test", "message"),
    [
        (HIDDEN, "kind: lifetime, status: failed, since: 1.1, time: 1.8", "last seen working"),
        (HIDDEN, "kind: pass_fail, tested: 3, failed: 1, time: 0.8", "e could not .* by that time"),
        (CORRODES, "kind: counts, failures: 1, time: 0.8", "e could not .* by that time"),
        (CORRODES, "kind: counts, failures: 1, entry: 1.1, time: 1.8", "last seen working"),
        (CORRODES, "kind: estimate, p: 0.1, error_factor: 3, time: 0.8", "so it has no p"),
        (CORRODES, "kind: recurrent, unit: A, status: failed, time: 0.8", "by that time"),
        (PAIR, "kind: lifetime, covers: all, status: failed, cause: a, time: 0.8", "a could not"),
        (
            PAIR,
            "kind: lifetime, covers: all, status: failed, cause: a, since: 1, time: 3",
            "cannot have both since and a cause",
        ),
        (
            CORRODES,
            "kind: degradation, method: crossings, path: linear, threshold: 1, unit: A, rows: "
            "[{time: 1, value: 0.1}, {time: 2, value: 0.21}, {time: 3, value: 0.29}]",
            "State method: joint",
        ),
    ],
)
def test_a_failure_that_the_stays_cannot_account_for_is_refused(events, test, message):
    with pytest.raises(InputError, match=message):
        study(events, test)


@pytest.mark.slow
def test_readings_in_service_tell_as_much_as_on_a_rig_for_the_same_ages():
    event = (
        "e: {model: weibull, shape: 3, scale: {dist: uniform, low: 1, high: 6}, ages_in: [shut]}"
    )

    def median(times, in_service):
        rows = [
            {"unit": "A", "time": time, "value": value}
            for time, value in zip(times, (0.1, 0.21, 0.29), strict=True)
        ]
        test = f"kind: degradation, path: linear, threshold: 1, start: 0, noise: 0.01, rows: {rows}"
        text = STUDY.replace("EVENTS", event).replace("TEST", test).replace("true", in_service)
        result = run(study_from(text.replace("STAY", "{after: 0.1}")))
        return result.gates[-1].parameters["e.scale"].median

    assert median((2.5, 4.5, 6.5), "true") == approx(median((0.2, 0.4, 0.6), "false"), rel=1e-3)


@pytest.mark.slow
def test_both_engines_agree(monkeypatch):
    monkeypatch.setattr("mrm.evaluation.duty_probe._HISTORIES", 4096)
    event = (
        "e: {model: weibull, shape: {dist: uniform, low: 1, high: 3}, ages_in: [shut],"
        " scale: {dist: lognormal, median: 3, error_factor: 3}}"
    )
    rows = "[{time: 3.95, status: failed}, {time: 8.5, status: survived, count: 9}]"
    stated = study(
        event, f"kind: lifetime, rows: {rows}", "{model: lognormal, median: 0.1, sigma: 0.3}"
    )
    auto, nuts = (run(stated, engine=engine).gates[-1] for engine in ("auto", "nuts"))
    for name in ("e.shape", "e.scale"):
        assert quantiles(nuts.parameters[name]) == approx(
            quantiles(auto.parameters[name]), rel=0.06
        )
    [one], [other] = auto.requirements, nuts.requirements
    assert one.risk == approx(other.risk, abs=4 * math.hypot(one.risk_error, other.risk_error))
