"""`like` and `same_as`, against conjugate forms, grids and NASA's worked example."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gates import Plan, compare_plans, run, sensitivity, what_if
from likelihoods import PassFail
from mrm import Exponential, Gamma, InputError, Intermediate, Like, SameAs
from qualify import read_study
from tests.support import ROOT, known_log_reliability, risk_of, study_from, study_of, warnings_of

PUMPS = """
requirements: [{event: top, time: 1, reliability: 90%, confidence: 80%}]
events:
  top: {logic: or, of: [a, b]}
  a: {model: exponential, rate: {dist: gamma, shape: 2, rate: 20}}
  b: {like: a}
gates:
  - name: Tests
    evidence:
      - {kind: counts, event: a, failures: 1, time: 10 years}
      - {kind: counts, event: b, failures: 0, time: 15 years}
"""
MOST_RATE = -math.log(0.9)


@pytest.mark.parametrize("b", ["{like: a}", "{model: exponential, rate: {same_as: a.rate}}"])
def test_tests_of_either_event_inform_their_one_parameter(b):
    gate = run(study_from(PUMPS.replace("{like: a}", b))).gates[-1]
    assert list(gate.parameters) == ["a.rate"]
    assert [check.method for check in gate.checks] == ["direct"]
    assert gate.requirements[0].risk == approx(
        stats.gamma.sf(MOST_RATE / 2, 3, scale=1 / 45), abs=2e-3
    )


def test_they_fail_independently_given_the_parameter():
    events = {
        "top": Intermediate(logic="and", of=["a", "b"]),
        "a": Exponential(rate=0.5),
        "b": Like(like="a"),
    }
    assert -math.expm1(known_log_reliability(events)) == approx(math.expm1(-0.5) ** 2)


def test_a_chain_may_run_through_like_and_same_as_in_any_order():
    events = {
        "top": Intermediate(logic="or", of=["a", "b", "c", "d"]),
        "a": Exponential(rate=SameAs(same_as="b.rate")),
        "b": Like(like="c"),
        "c": Like(like="d"),
        "d": Exponential(rate=Gamma(shape=2, rate=80)),
    }
    assert risk_of(study_of(events)) == approx(
        stats.gamma.sf(MOST_RATE / 4, 2, scale=1 / 80), abs=2e-3
    )


def test_the_example_of_nasa_sp_2009_569():
    path = ROOT.parent / "shared/cases/tested/nasa.yaml"
    if not path.exists():
        pytest.skip("the example is not in ../shared/cases")
    found = run(read_study(path)).gates[-1]
    means = [found.parameters[name].mean for name in ("A.p", "B.rate", "C.rate")]
    assert means == approx([1.0e-3, 2.4e-3, 3.7e-3], rel=0.04)  # Its Table 11.
    assert found.requirements[0].risk == approx(0.126, abs=0.01)


SEALS = """
conditions: {temperature: 60 degC}
requirements: [{event: seals, time: 20 years, reliability: 90%, confidence: 80%}]
events:
  seals: {logic: or, of: [stem, housing]}
  stem: {model: arrhenius_weibull, shape: 2, by: 20, p: {dist: beta, a: 1, b: 9}, a: {dist: uniform, low: 0.6 eV, high: 1.0 eV}}
  housing: {like: stem, conditions: {temperature: 58 degC}}
gates:
  - name: Gate 1
    evidence: [{kind: pass_fail, event: stem, tested: 6, failed: 0, time: 2000 h, temperature: 110 degC}]
"""


def test_two_seals_of_one_compound_share_a_test_at_their_own_temperatures():
    assert risk_of(study_from(SEALS)) == approx(0.5242, abs=0.004)  # By a separate solver.


def test_two_events_share_an_activation_energy_and_keep_their_own_lives():
    text = """
    conditions: {temperature: 60 degC}
    requirements: [{event: stem, time: 20 years, reliability: 90%, confidence: 80%}]
    events:
      stem: {model: arrhenius_weibull, shape: 2, by: 20, p: {dist: beta, a: 1, b: 9}, a: {same_as: coupon.a}}
      coupon: {model: arrhenius_weibull, shape: 2, by: 20, p: {dist: beta, a: 1, b: 9}, a: {dist: uniform, low: 0.6 eV, high: 1.0 eV}}
    gates:
      - name: Gate 1
        evidence:
          - {kind: lifetime, event: coupon, status: failed, temperature: 110 degC, time_unit: h, rows: [{time: 2300}, {time: 3100}, {time: 3900}, {time: 4700}]}
          - {kind: pass_fail, event: stem, tested: 6, failed: 0, time: 2000 h, temperature: 110 degC}
    """
    assert risk_of(study_from(text)) == approx(0.2505, abs=0.005)  # By a separate solver.


def test_an_event_that_is_cycled_faster_has_the_same_life_in_cycles():
    events = {
        "top": {"logic": "or", "of": ["b"]},
        "a": {
            "model": "weibull",
            "shape": 2,
            "p": 0.1,
            "by": "1000 strokes",
            "cycle_rate": {"strokes": 10},
        },
        "b": {"like": "a", "cycle_rate": 50},
    }
    assert known_log_reliability(events, time=20) == approx(math.log(0.9))


def test_beta_factors_can_be_one_number():
    text = """
    requirements: [{event: top, time: 1, reliability: 90%, confidence: 80%}]
    events:
      top: {logic: or, of: [xs, ys]}
      xs: {logic: and, of: [x], copies: 9, common_cause: {dist: uniform, low: 0, high: 0.4}}
      ys: {logic: and, of: [y], copies: 9, common_cause: {same_as: xs.common_cause}}
      x: {model: exponential, rate: 0.2}
      y: {like: x}
    """
    assert risk_of(study_from(text)) == approx(1 - MOST_RATE / 0.4 / 0.4, abs=2e-3)


def test_sharers_vary_together_in_the_drivers():
    text = """
    requirements: [{event: top, time: 1, reliability: 90%, confidence: 80%}]
    events:
      top: {logic: or, of: [a, b, c]}
      a: {model: bernoulli, p: {dist: uniform, low: 0, high: 0.001}}
      b: {like: a}
      c: {model: bernoulli, p: {dist: uniform, low: 0, high: 0.001}}
    """
    shares = {
        d.event: d.variance_share for d in run(study_from(text)).gates[0].requirements[0].drivers
    }
    assert shares == approx({"a": 0.4, "b": 0.4, "c": 0.2}, abs=0.01)  # The variance of 2a + c.


def test_sensitivity_and_plans_see_one_parameter():
    result = run(study_from(PUMPS))
    moved = {(v.subject, v.change): v.risk for v in sensitivity(result).variations}
    assert {subject for subject, change in moved if change == "widened"} == {"a.rate"}
    assert moved["a.rate", "widened"] == approx(
        stats.gamma.sf(MOST_RATE / 2, 1.5, scale=1 / 30), abs=3e-3
    )
    plan = Plan(name="More", tests=[PassFail(event="b", tested=10, time="4 years")])
    assert what_if(result, plan).risk == approx(
        stats.gamma.sf(MOST_RATE / 2, 3, scale=1 / 85), abs=3e-3
    )
    assert compare_plans(result, [plan]).plans[0].prospects.p_no_failures.value == approx(
        (45 / 85) ** 3, abs=2e-3
    )


NEW = "{rate: {dist: gamma, shape: 1, rate: 30}}"


def changed(changes, text=PUMPS):
    return study_from(f"{text}  - {{name: Redesign, changes: [{changes}]}}\n")


@pytest.mark.slow
def test_those_that_are_like_a_changed_event_follow_it_with_their_evidence():
    study = changed(f"{{event: a, to: {NEW}, carry_over: 0.4}}")
    assert risk_of(study) == approx(stats.gamma.sf(MOST_RATE / 2, 1.4, scale=1 / 40), abs=3e-3)
    assert "b is like a, so it gets the new design too" in warnings_of(study)
    confirmed = changed(
        f"{{event: a, to: {NEW}, carry_over: 0.4}}, {{event: b, to: {{like: a}}, carry_over: 0.4}}"
    )
    assert (risk_of(confirmed), warnings_of(confirmed)) == (risk_of(study), "")


@pytest.mark.parametrize(
    ("b", "event", "kept"),
    [
        ("{like: a}", "b", "a.rate"),
        ("{model: exponential, rate: {same_as: a.rate}}", "a", "b.rate"),
    ],
)
def test_an_event_that_is_not_changed_keeps_all_the_evidence(b, event, kept):
    study = changed(f"{{event: {event}, to: {NEW}, carry_over: 0}}", PUMPS.replace("{like: a}", b))
    means = {name: each.mean for name, each in run(study).gates[-1].parameters.items()}
    assert means == approx({kept: 3 / 45, f"{event}.rate": 1 / 30}, rel=0.005)
    assert ("the old a.rate stays with b" in warnings_of(study)) == (event == "a")


@pytest.mark.parametrize("event", ["stem", "housing"])
def test_moving_an_anchored_event_to_a_hotter_place_shortens_its_life(event):
    text = SEALS.replace("{dist: beta, a: 1, b: 9}", "0.1").replace(
        "event: seals", f"event: {event}"
    )
    text = text.replace("{dist: uniform, low: 0.6 eV, high: 1.0 eV}", "8000 K")
    study = changed(
        f"{{event: {event}, to: {{shape: 3, conditions: {{temperature: 70 degC}}}}, carry_over: 0}}",
        text,
    )
    expected = math.log(0.9) * np.exp(8000 * (1 / 333.15 - 1 / 343.15)) ** 3
    assert study._stages[-1].missions[0].log_reliability({}, 1)[0] == approx(expected)


@pytest.mark.parametrize(
    ("a", "b", "message"),
    [
        (
            "{like: b}",
            "{like: a}",
            r"s.yaml:\d: events.[ab]: like goes round in a loop: . -> . -> .\. Give",
        ),
        (
            "{like: a}",
            "{model: bernoulli, p: 0.1}",
            "s.yaml:5: events.a: like goes round in a loop: a -> a",
        ),
        (
            "{like: top}",
            "{model: bernoulli, p: 0.1}",
            "s.yaml:5: .*'top' is an intermediate event.*copies",
        ),
        ("{like: bb}", "{model: bernoulli, p: 0.1}", "s.yaml:5: .*Did you mean 'b'"),
        ("{like: b, p: 0.2}", "{model: bernoulli, p: 0.1}", "s.yaml:5: .*Leave p out.*same_as"),
        (
            "{like: b, cycle_rate: 2}",
            "{model: bernoulli, p: 0.1}",
            "s.yaml:5: .*takes no cycle_rate",
        ),
        (
            "{model: bernoulli, p: {same_as: b.p}}",
            "{model: bernoulli, p: {same_as: a.p}}",
            "s.yaml:5: .*a.p -> b.p -> a.p",
        ),
        ("{model: bernoulli, p: {same_as: b.p}}", "{like: a}", "s.yaml:5: .*a.p -> b.p -> a.p"),
        (
            "{model: bernoulli, p: {same_as: b.rate}}",
            "{model: exponential, rate: 1}",
            "s.yaml:5: .*different kinds of quantity",
        ),
        (
            "{model: weibull, scale: 9, shape: {same_as: b.sigma}}",
            "{model: lognormal, median: 9, sigma: 1}",
            "different kinds",
        ),
        (
            "{model: exponential, rate: {same_as: b.rte}}",
            "{model: exponential, rate: 1}",
            "b has no parameter 'rte'. Did you mean 'rate'",
        ),
        (
            "{model: exponential, rate: {same_as: b}}",
            "{model: exponential, rate: 1}",
            "s.yaml:5: .*as in seal.a",
        ),
    ],
)
def test_what_cannot_be_shared_is_refused_by_line(write, a, b, message):
    text = f"format: 2\n{PUMPS.splitlines()[1]}\nevents:\n  top: {{logic: or, of: [a, b]}}\n  a: {a}\n  b: {b}\n"
    with pytest.raises(InputError, match=message):
        read_study(write("s.yaml", text))


@pytest.mark.parametrize(
    ("rate", "b", "warned"),
    [
        ("{dist: gamma, shape: 2, rate: 20}", "*pump", True),
        ("{dist: gamma, shape: 2, rate: 20}", "{<<: *pump, label: Other}", True),
        ("{dist: gamma, shape: 2, rate: 20}", "{<<: *pump, rate: 0.01}", False),
        ("0.01", "*pump", False),
    ],
)
def test_an_alias_of_an_uncertain_event_points_to_like(write, rate, b, warned):
    text = PUMPS.replace("a: {model", "a: &pump {model").replace("{like: a}", b)
    text = "format: 2\ntime_unit: year" + text.replace("{dist: gamma, shape: 2, rate: 20}", rate)
    assert ("write {like: a}" in warnings_of(read_study(write("s.yaml", text)))) == warned


def test_an_elicited_event_lends_its_prior_but_a_like_event_takes_no_share():
    text = PUMPS.split("gates:")[0].replace(", rate: {dist: gamma, shape: 2, rate: 20}", "")
    belief = "elicitation: [{event: EVENT, time: 1, belief: {dist: beta, a: 1, b: 19}}]"
    assert risk_of(study_from(text + belief.replace("EVENT", "a"))) == approx(0.9**9.5, abs=2e-3)
    with pytest.raises(InputError, match="b is like a, so it can have no belief or share"):
        study_from(text + belief.replace("EVENT", "top"))
