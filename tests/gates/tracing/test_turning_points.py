"""The relevance at which a verdict turns, against conjugate forms. All is illustrative."""

import math

import pytest
from pytest import approx
from scipy import optimize, stats

from gates import run, sensitivity
from tests.support import study_from

RATE = """
    requirements: [{event: e, time: 10, reliability: 90%%, confidence: 80%%}]
    events: {e: {model: exponential, rate: {dist: gamma, shape: 1, rate: 20}}}
    gates:
      - name: G
        evidence: [{kind: counts, event: e, failures: 0, time: %s years, relevance: %s}]
      - {name: H, changes: [%s]}
"""
ALLOWED = -math.log(0.9) / 10
NEEDED = -math.log(0.2) / ALLOWED - 20  # Years without a failure.


def points(text):
    return sensitivity(run(study_from(text))).turning_points


@pytest.mark.parametrize("stated", [0, 0.2, 0.8, 1])
def test_a_test(stated):
    [point] = points(RATE % (300, stated, ""))
    assert point.turns_at == approx(NEEDED / 300, abs=0.005)
    assert point.risk_at_least == approx(math.exp(-20 * ALLOWED), abs=0.003)
    assert point.risk_in_full == approx(math.exp(-320 * ALLOWED), abs=0.003)


def test_a_test_that_could_never_turn_it():
    [point] = points(RATE % (100, 0.5, ""))
    assert point.turns_at is None and points(RATE % (100, 1, "")) == ()


def test_a_carry_over():
    change = "{event: e, to: {rate: {dist: gamma, shape: 1, rate: 40}}, carry_over: 0.1}"
    [point] = points(RATE % (300, 1, change))
    assert (point.key, point.turns_at) == ("carry_over", approx((NEEDED - 20) / 300, abs=0.005))


def test_a_belief():
    [point] = points("""
        requirements: [{event: e, reliability: 95%, confidence: 90%}]
        events: {e: {model: bernoulli}}
        elicitation: [{event: e, belief: {dist: beta, a: 6, b: 194}, relevance: 0.3}]
    """)
    exact = optimize.brentq(lambda r: stats.beta(6 * r, 194 * r).sf(0.05) - 0.1, 0.3, 1)
    assert point.turns_at == approx(exact, abs=0.015)
