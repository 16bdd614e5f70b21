"""Evidence from units that ran under the study's operating modes."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gates import Plan, run, what_if
from likelihoods import PassFail
from mrm import InputError
from tests.support import log_likelihood_at, study_from

STUDY = """
requirements: [{event: e, time: 20 years, reliability: 55%, confidence: 80%}]
modes: {idle: {flowing: 2}, flowing: {idle: 48}}
events:
  e: EVENT
gates: [{name: Field, evidence: [{event: e, in_service: true, TEST}]}]
"""
ERODES = "{model: exponential, rate: {dist: gamma, shape: 1, rate: 2}, ages_in: [flowing]}"


def study(event, test, text=STUDY):
    return study_from(text.replace("EVENT", event).replace("TEST", test))


def flowing(time):
    """The mean time spent flowing, from idle."""
    return 0.04 * (time + math.expm1(-50 * time) / 50)


@pytest.mark.slow
def test_units_in_service_aged_only_while_flowing():
    result = run(study(ERODES, "kind: counts, units: 10, time: 5 years, failures: 2"))
    gate, exposure = result.gates[-1], 2 + 10 * flowing(5)
    assert gate.parameters["e.rate"].mean == approx(3 / exposure, rel=1e-3)
    assert gate.requirements[0].risk == approx(0.4256, abs=0.02)  # That takes the long-run share.
    assert gate.credit[0].service_time.median == approx(5, rel=1e-3)
    plan = Plan(name="More", tests=[PassFail(event="e", tested=5, time="4 years", in_service=True)])
    assert what_if(result, plan).probability == approx(
        (1 + 5 * flowing(4) / exposure) ** -3, abs=2e-3
    )


@pytest.mark.slow
def test_a_test_that_flows_all_the_time_stands_for_far_more_service():
    text = STUDY.replace("in_service: true", "in_service: false")
    [credit] = run(study(ERODES, "kind: counts, time: 1 year, failures: 0", text)).gates[-1].credit
    assert credit.service_time.median == approx(25.02, rel=1e-3)


def simulated(time, size=200_000):
    """For each history: its starts of flow, and its idle time up to the last moment of flow."""
    rng, now = np.random.default_rng(0), np.zeros(size)
    starts, idle = np.zeros((2, size))
    while (now < time).any():
        wait = rng.exponential(1 / 2, size)
        began = now + wait < time
        starts, idle = starts + began, idle + wait * began
        now += wait + rng.exponential(1 / 48, size)
    return starts, idle


@pytest.mark.slow
def test_demands_and_hidden_failures_follow_the_modes():
    starts, idle = simulated(1.5)
    passed = "kind: pass_fail, tested: 1, failed: 0, time: 1.5 years"
    for event, expected in [
        ("{model: demand, base: 0.01, demanded_by: [flowing]}", starts.mean() * math.log(0.99)),
        (
            "{model: exponential, rate: 0.1, ages_in: [idle], shows_in: [flowing]}",
            -0.1 * idle.mean(),
        ),
        (
            "{model: bernoulli, p: 0.2, shows_in: [flowing]}",
            math.log(1 - 0.2 * (starts > 0).mean()),
        ),
    ]:
        assert log_likelihood_at(study(event, passed)) == approx(expected, rel=0.005)


def test_an_exact_failure_time_has_the_density_of_the_mean_age():
    event = "{model: weibull, shape: 2, scale: 1, ages_in: [flowing]}"
    found = log_likelihood_at(study(event, "kind: lifetime, status: failed, time: 5 years"))
    assert found == approx(stats.weibull_min.logpdf(flowing(5), 2) + math.log(0.04))


def test_a_failure_that_shows_later_has_no_exact_time():
    with pytest.raises(InputError, match="shows only as the mode changes.*Add since"):
        study(
            "{model: exponential, rate: 0.1, shows_in: [flowing]}",
            "kind: lifetime, status: failed, time: 5 years",
        )


@pytest.mark.slow
def test_a_verdict_that_the_spread_of_use_could_change_is_undecided():
    # One unit in ten starts to flow within the trial, and then flows for good.
    text = STUDY.replace(
        "{idle: {flowing: 2}, flowing: {idle: 48}}", "{idle: {flowing: 0.02}, flowing: {}}"
    )
    event = "{model: weibull, shape: 0.5, by: 5, p: {dist: beta, a: 1, b: 1}, ages_in: [flowing]}"
    text = text.replace("55%", "90%")
    gate = run(study(event, "kind: pass_fail, tested: 30, failed: 0, time: 5 years", text)).gates[
        -1
    ]
    assert gate.requirements[0].risk < 0.2
    assert gate.requirements[0].verdict == "undecided"
    assert "the modes' mean use" in " ".join(gate.warnings)
