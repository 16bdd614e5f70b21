"""What is shown, and what is untested. All figures are illustrative."""

import math
from dataclasses import replace

import pytest
from scipy import stats

from gates import run
from mrm import Bernoulli, Beta
from tests.support import last_gate, study_from


def test_shown_is_the_quantile_at_the_confidence():
    [found] = last_gate({"a": Bernoulli(p=Beta(a=2, b=18))}).requirements
    assert found.shown == pytest.approx(1 - stats.beta(2, 18).ppf(0.8), abs=2e-4)
    assert found._as_dict()["shown"] == found.shown


def test_shown_of_a_pfd_is_one_less_the_average_that_holds():
    study = study_from("""
        requirements: [{event: a, time: 10, pfd: 0.01, confidence: 70%}]
        events: {a: {model: exponential, rate: {dist: gamma, shape: 2, rate: 100}, proof_test: 1}}
    """)
    rate = stats.gamma(2, scale=0.01).ppf(0.7)
    shown = run(study).gates[0].requirements[0].shown
    assert 1 - shown == pytest.approx(1 + math.expm1(-rate) / rate, rel=2e-3)


@pytest.mark.parametrize(("own", "refined"), [(0.205, 0.195), (0.195, 0.205)])
def test_shown_follows_a_verdict_that_rests_on_more_draws(own, refined):
    target = 1 - stats.beta(2, 18).isf(own)
    [found] = last_gate({"a": Bernoulli(p=Beta(a=2, b=18))}, reliability=target).requirements
    shown = replace(found, risk=refined).shown
    assert (shown >= target, found.shown >= target) == (refined < 0.2, own < 0.2)
    assert shown == pytest.approx(target, abs=0.003)


EVENTS = """
    requirements: [{event: top, time: 1, demands: 1, reliability: 90%, confidence: 80%}]
    events:
      top: {logic: or, of: [worn, other]}
      worn: {model: exponential, rate: 0.03, cycle_rate: {strokes: 10}}
      other: {model: exponential, rate: 0.01}
"""
RIG = {
    "kind": "pass_fail",
    "event": "top",
    "covers": "all",
    "tested": 2,
    "failed": 0,
    "time": "9 h",
}
ESTIMATE = {"kind": "estimate", "event": "other", "p": 0.01, "error_factor": 3, "time": "1 year"}


@pytest.mark.parametrize(
    ("evidence", "share"),
    [
        ([], 1),
        ([RIG | {"cycles": 5}], 0),
        ([RIG | {"cycles": 0}], 0.75),
        ([RIG | {"cycles": 5, "covers": ["worn"]}], 0.25),
        ([RIG | {"cycles": 5, "relevance": 0}], 1),
        ([ESTIMATE], 1),
    ],
    ids=["none", "all", "no cycles", "covers one", "no relevance", "an estimate"],
)
def test_untested_share(evidence, share):
    result = run(study_from(EVENTS, gates=[{"name": "One", "evidence": evidence}]))
    before, after = (gate["requirements"][0] for gate in result.as_dict()["gates"])
    assert (before["untested_share"], after["untested_share"]) == (1, pytest.approx(share))


def test_a_redesign_that_carries_nothing_over_is_untested_again():
    change = {"event": "other", "to": {"rate": 0.02}, "carry_over": 0}
    gates = [{"name": "One", "evidence": [RIG | {"cycles": 5}]}, {"name": "2", "changes": [change]}]
    [found] = run(study_from(EVENTS, gates=gates)).gates[-1].requirements
    assert found.untested_share == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("sibling", "share"),
    [
        ("{like: coupon}", 0),
        ("{model: weibull, by: 1, p: {same_as: coupon.p}, shape: {same_as: coupon.shape}}", 0),
        ("{model: weibull, by: 1, p: {dist: beta, a: 1, b: 9}, shape: {same_as: coupon.shape}}", 1),
    ],
    ids=["like", "all the same", "only the shape"],
)
def test_a_siblings_test_counts_only_if_it_shares_all_its_parameters(sibling, share):
    study = study_from(f"""
        requirements: [{{event: part, time: 1, reliability: 90%, confidence: 80%}}]
        events:
          part: {sibling}
          coupon: {{model: weibull, by: 1, p: {{dist: beta, a: 1, b: 9}},
                   shape: {{dist: uniform, low: 1, high: 2}}}}
        gates:
          - name: One
            evidence: [{{kind: pass_fail, event: coupon, tested: 3, failed: 0, time: 1 year}}]
    """)
    assert run(study).gates[-1].requirements[0].untested_share == share


@pytest.mark.parametrize(
    ("logic", "test", "share"),
    [
        ("or", "covers: all, demands: 0", 0.5),
        ("or", "covers: all, demands: 3", 0),
        ("and", "covers: [fit], demands: 0", 1),  # The pair could not have failed this test.
    ],
)
def test_an_event_that_could_not_have_failed_the_test_is_untested(logic, test, share):
    study = study_from(f"""
        requirements: [{{event: top, demands: 1, reliability: 90%, confidence: 80%}}]
        events:
          top: {{logic: {logic}, of: [fit, trip]}}
          fit: {{model: bernoulli, p: 0.01}}
          trip: {{model: demand, base: 0.01}}
        gates: [{{name: One, evidence: [{{kind: pass_fail, event: top, tested: 3, failed: 0, {test}}}]}}]
    """)
    assert run(study).gates[-1].requirements[0].untested_share == pytest.approx(share)
