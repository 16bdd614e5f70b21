"""The improvement needed, against closed forms. All figures are illustrative."""

import math

import numpy as np
import pytest
from scipy import integrate, linalg, optimize, stats

from gates import Search, run, search_plans
from gates.advice.allocation import rounded_up
from gates.advice.redesign import factor_figure, redesign_advice
from mrm import Bernoulli, Beta, Exponential, Gamma, Intermediate
from tests.support import last_gate, study_from, study_of

# With one uncertain rate, the requirement is just met when it holds at this one.
RATE, HELD = "{dist: gamma, shape: 4, rate: 10}", stats.gamma(4, scale=0.1).ppf(0.8)


def assessed(events, target="reliability: 99%", time=1, more=""):
    text = f"requirements: [{{event: top, time: {time}, {target}, confidence: 80%}}]\n"
    return run(study_from(f"{text}events: {{{events}}}\n{more}")).gates[-1].requirements[0]


def needed(assessment):
    return {each.event: each.improvement_needed for each in assessment.drivers}


def factor(unreliability, allowed=0.01, rel=2e-3):
    """That at which a function of the part of the hazard that is left reaches what is allowed."""
    part = optimize.brentq(lambda part: unreliability(part) - allowed, 1e-7, 1, xtol=1e-12)
    return pytest.approx(1 / part, rel=rel)


def failed(hazard):
    return -math.expm1(-hazard)


def test_in_series_only_an_event_that_leaves_room_has_a_factor():
    found = assessed(
        f"top: {{logic: or, of: [a, b]}}, a: {{model: exponential, rate: {RATE}}}, "
        "b: {model: exponential, rate: 0.004}"
    )
    assert needed(found) == {"a": factor(lambda x: failed(x * HELD + 0.004)), "b": None}
    assert found._as_dict()["drivers"][0]["improvement_needed"] == needed(found)["a"]


def test_one_part_of_a_long_series_with_copies():
    small = ", ".join(f"e{n}: {{model: exponential, rate: 0.0002}}" for n in range(12))
    names = ", ".join(f"e{n}" for n in range(12))
    found = assessed(
        f"top: {{logic: or, of: [pair, {names}], copies: 2}}, {small}, "
        f"pair: {{logic: and, of: [a], copies: 2}}, a: {{model: exponential, rate: {RATE}}}"
    )
    whole = factor(lambda x: 1 - (math.exp(-0.0024) * (1 - failed(x * HELD) ** 2)) ** 2)
    assert needed(found) == {"a": whole, **{f"e{n}": None for n in range(12)}}


def test_two_uncertain_events_against_their_convolution():
    events = {
        "top": Intermediate(logic="or", of=["a", "b"]),
        "a": Exponential(rate=Gamma(shape=2, rate=40)),
        "b": Exponential(rate=Gamma(shape=3, rate=60)),
    }
    a, b, allowed = stats.gamma(2, scale=1 / 40), stats.gamma(3, scale=1 / 60), -math.log(0.9)

    def risk(one, other):
        def within(x):
            return integrate.quad(lambda h: other.pdf(h) * one.cdf((allowed - h) / x), 0, allowed)

        return lambda x: 1 - within(x)[0]

    found = needed(last_gate(events).requirements[0])
    assert found == {"a": factor(risk(a, b), 0.2, 0.02), "b": factor(risk(b, a), 0.2, 0.02)}


def vote(x, beta=0.0):
    own = failed((1 - beta) * x * HELD)
    return 1 - math.exp(-beta * x * HELD) * (1 - 3 * own**2 + 2 * own**3)


@pytest.mark.parametrize(
    ("top", "unreliability"),
    [
        ("logic: or, copies: 3", lambda x: failed(3 * x * HELD)),
        ("logic: and, copies: 2", lambda x: failed(x * HELD) ** 2),
        ("logic: at_least, k: 2, copies: 3", vote),
        ("logic: at_least, k: 2, copies: 3, common_cause: 0.1", lambda x: vote(x, 0.1)),
        ("logic: sequence, copies: 2", lambda x: stats.gamma(2).cdf(x * HELD)),
    ],
    ids=["series", "parallel", "vote", "common cause", "cold spare"],
)
def test_copies(top, unreliability):
    found = assessed(f"top: {{{top}, of: [a]}}, a: {{model: exponential, rate: {RATE}}}")
    assert needed(found) == {"a": factor(unreliability)}


def test_a_common_cause_falls_only_by_its_members_part():
    found = assessed(
        "top: {logic: and, of: [a, b]}, a: {model: exponential, rate: 0.3}, "
        "b: {model: exponential, rate: 0.1}",
        more="common_causes: [{name: both, of: [a, b], beta: 0.1}]",
    )

    def pair(a, b):
        return 1 - math.exp(-0.1 * (a + b) / 2) * (1 - failed(0.9 * a) * failed(0.9 * b))

    assert needed(found) == {"a": factor(lambda x: pair(0.3 * x, 0.1)), "b": None}


def test_a_warm_spare_against_its_markov_chain():
    found = assessed(
        "top: {logic: sequence, of: [a, b]}, a: {model: exponential, rate: 0.5}, "
        "b: {model: exponential, rate: 0.8, dormancy: 0.3}"
    )

    def down(a, b):
        rates = np.array([[0, a, 0.3 * b, 0], [0, 0, 0, b], [0, 0, 0, a], [0, 0, 0, 0]])
        return linalg.expm(rates - np.diag(rates.sum(axis=1)))[0, 3]

    expected = {
        "a": factor(lambda x: down(0.5 * x, 0.8)),
        "b": factor(lambda x: down(0.5, 0.8 * x)),
    }
    assert needed(found) == expected


def test_under_priority_a_lower_hazard_may_first_do_harm():
    found = assessed(
        "top: {logic: priority_and, of: [a, b]}, a: {model: exponential, rate: 1}, "
        "b: {model: exponential, rate: 30}"
    )

    def in_order(a, b):
        return failed(b) - b / (a + b) * failed(a + b)

    assert in_order(1, 3) > in_order(1, 30)
    expected = {"a": factor(lambda x: in_order(x, 30)), "b": factor(lambda x: in_order(1, 30 * x))}
    assert needed(found) == expected


def test_draws_that_a_lower_hazard_harms_are_counted():
    found = assessed(
        "top: {logic: priority_and, of: [a, b]}, a: {model: exponential, rate: 0.1}, "
        "b: {model: exponential, rate: {dist: lognormal, median: 2, error_factor: 100}}"
    )
    rates = stats.lognorm(math.log(100) / 1.6448536, scale=2).ppf((np.arange(1e5) + 0.5) / 1e5)

    def risk(x):
        b = x * rates
        return np.mean(-np.expm1(-b) + b / (0.1 + b) * np.expm1(-0.1 - b) > 0.01)

    assert needed(found)["b"] == factor(risk, 0.2, 0.01)


def test_the_hazard_of_a_bernoulli_a_demand_and_a_lognormal_is_minus_log_r():
    found = assessed(
        "top: {logic: and, of: [a, b, c]}, a: {model: bernoulli, p: 0.6}, "
        "b: {model: demand, base: 0.1}, c: {model: lognormal, median: 1, sigma: 2}",
        "demands: 5, reliability: 99%",
    )
    lasts = {"a": 0.4, "b": 0.9**5, "c": 0.5}
    whole = math.prod(1 - each for each in lasts.values())
    expected = {n: factor(lambda x, r=r: whole / (1 - r) * (1 - r**x)) for n, r in lasts.items()}
    assert needed(found) == expected


def test_pfd_of_a_vote_with_a_common_cause():
    found = assessed(
        "top: {logic: at_least, k: 2, of: [a], copies: 3, common_cause: 0.1}, "
        f"a: {{model: exponential, rate: {RATE}, proof_test: 1}}",
        "pfd: 0.01",
        time=10,
    )
    assert needed(found) == {
        "a": factor(lambda x: integrate.quad(lambda t: vote(x * t, 0.1), 0, 1)[0])
    }


def test_pfd_under_repair_scales_the_rate_and_not_the_unavailability():
    found = assessed(
        "top: {logic: and, of: [a], copies: 2, common_cause: 0.2}, "
        "a: {model: exponential, rate: 3, repair: 0.5}",
        "pfd: 0.01",
        time=10,
    )

    def standing(rate, time):
        def down(part):
            return part * rate / (part * rate + 2) * failed((part * rate + 2) * time)

        return 1 - (1 - down(0.2)) * (1 - down(0.8) ** 2)

    average = lambda x: integrate.quad(lambda t: standing(3 * x, t), 0, 10)[0] / 10  # noqa: E731
    assert needed(found) == {"a": factor(average)}


@pytest.mark.slow
def test_modes_against_their_markov_chain():
    found = assessed(
        "top: {logic: or, of: [worn, hidden]}, "
        "worn: {model: exponential, rate: 0.02, ages_in: [closed]}, "
        "hidden: {model: exponential, rate: 2, shows_in: [closed]}",
        more="modes: {open: {closed: 1}, closed: {open: 2}}",
    )

    def down(x):
        # Open, closed, open with a hidden failure, and failed.
        rate = 2 * x
        rates = np.array([[0, 1, rate, 0], [2, 0, 0, 0.02 + rate], [0, 0, 0, 1], [0, 0, 0, 0]])
        return linalg.expm(rates - np.diag(rates.sum(axis=1)))[0, 3]

    assert needed(found) == {"hidden": factor(down, rel=5e-3), "worn": None}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("top", "more"),
    [
        ("logic: sequence", ""),
        ("logic: priority_and", ""),
        ("logic: and", ", ages_in: [shut]"),
    ],
    ids=["sequence", "priority", "modes"],
)
def test_a_design_with_the_factor_built_in_just_meets_it(top, more):
    """The grids and histories of today's design are used again; here they are chosen afresh."""

    def design(factor):
        median = (0.2 if more else 0.45) * factor ** (1 / 8)
        life = f"{{dist: lognormal, median: {median}, error_factor: 1.5}}"
        return assessed(
            f"top: {{{top}, of: [b, a]}}, a: {{model: weibull, shape: 8, scale: {life}{more}}}, "
            f"b: {{model: weibull, shape: 4, scale: 0.4{more}}}",
            more="modes: {open: {shut: 3}, shut: {open: 3}}" if more else "",
        )

    today = design(1)
    assert 1 - design(needed(today)["a"]).shown == pytest.approx(0.01, rel=0.01)
    assert today.allocation.risk <= 0.2


def test_nothing_is_needed_of_what_is_met():
    result = run(study_of({"a": Bernoulli(p=Beta(a=1, b=99))}))
    [found] = result.as_dict()["gates"][0]["requirements"]
    assert (found["drivers"][0]["improvement_needed"], found["allocation"]) == (None, None)
    assert "no redesign is needed" in redesign_advice(result, 0)


def test_no_factor_mends_a_certain_failure():
    result = run(study_of({"a": Bernoulli(p=1)}))
    [found] = result.gates[0].requirements
    assert (needed(found), found.allocation) == ({"a": None}, None)
    assert "redesign so that a cannot occur" in redesign_advice(result, 0)
    test = {"kind": "pass_fail", "event": "a", "tested": 2, "cost": {"fixed": 1}}
    assert search_plans(result, Search(tests=[test], assurance=0.5)).redesign == ("a",)


def in_series(rates):
    events = {name: Exponential(rate=rate) for name, rate in rates.items()}
    return run(study_of({"top": Intermediate(logic="or", of=list(rates)), **events}))


def test_the_allocation_takes_the_fewest_events():
    result = in_series({"small": 0.02, "a": 0.2, "b": 0.15})
    exact = 0.35 / (-math.log(0.9) - 0.02)
    assert 4.1 < exact < 4.2
    [found] = result.as_dict()["gates"][0]["requirements"]
    assert found["allocation"] == {"factors": {"a": 4.2, "b": 4.2}, "risk": 0}
    assert redesign_advice(result, 0) == (
        "No one event is enough: redesign a and b to cut the hazard of each by a factor of at "
        "least 4.2."
    )


def test_the_search_too_picks_the_event_that_needs_the_least_factor():
    """The single part fails more often, but a better pump counts three times over."""
    events = {
        "top": {"logic": "or", "of": ["single", "pumps"]},
        "single": {"model": "exponential", "rate": 0.08},
        "pumps": {"logic": "and", "of": ["pump"], "copies": 3},
        "pump": {"model": "exponential", "rate": 0.5},
    }
    test = {"kind": "pass_fail", "event": "pump", "tested": 1, "time": 1, "cost": {"per_unit": 1}}
    found = search_plans(run(study_of(events)), Search(tests=[test], assurance=0.5))
    exact = 0.5 / -math.log1p(-((1 - 0.9 * math.exp(0.08)) ** (1 / 3)))
    assert found.allocation.factors == {"pump": rounded_up(exact)}


def test_a_second_event_is_taken_in_where_one_alone_needs_a_vast_factor():
    [found] = in_series({"a": 0.3, "b": 0.105}).gates[0].requirements
    assert needed(found)["a"] == pytest.approx(0.3 / (-math.log(0.9) - 0.105), rel=1e-3)
    assert found.allocation.factors == {"a": 3.9, "b": 3.9}  # 0.405 / 0.10536


def test_of_a_redundant_pair_only_one_is_allocated():
    found = assessed(
        "top: {logic: or, of: [ab, c]}, ab: {logic: and, of: [a, b]}, "
        "a: {model: bernoulli, p: 0.3}, b: {model: bernoulli, p: 0.3}, "
        "c: {model: bernoulli, p: 0.07}",
        "reliability: 95%",
    )
    assert [each.event for each in found.drivers] == ["a", "b", "c"]
    exact = factor(lambda x: 1 - 0.93**x * (1 - 0.3 * (1 - 0.7**x)), 0.05).expected
    assert found.allocation.factors == dict.fromkeys("ac", math.ceil(10 * exact) / 10)


def test_many_small_events():
    [found] = in_series({f"e{n}": 0.01 for n in range(30)}).gates[0].requirements
    count, [each] = len(found.allocation.factors), set(found.allocation.factors.values())
    assert 20 <= count <= 22  # At most ten can be left as they are.
    assert each == rounded_up(0.01 * count / (-math.log(0.9) - 0.01 * (30 - count)))


def test_the_allocations_risk_is_that_of_the_improved_design_and_a_search_gives_the_same():
    events = {name: Exponential(rate=Gamma(shape=5, rate=25)) for name in "ab"}
    result = run(study_of({"top": Intermediate(logic="or", of=["a", "b"]), **events}))
    allocation = result.gates[0].requirements[0].allocation
    risk = stats.gamma(10, scale=1 / 25 / allocation.factors["a"]).sf(-math.log(0.9))
    assert allocation.risk == pytest.approx(risk, abs=0.005)
    assert 0.17 < risk <= 0.203
    test = {"kind": "pass_fail", "event": "a", "tested": 2, "time": 1, "cost": {"fixed": 1}}
    found = search_plans(result, Search(tests=[test], assurance=0.5)).as_dict()
    assert (set(found["redesign"]), found["allocation"]["factors"]) == (
        {"a", "b"},
        allocation.factors,
    )


def test_factors_are_written_rounded_up():
    figures = [factor_figure(each) for each in (1.001, 1.25, 4.21, 9.99, 1201, 3.01e7, 1.01e11)]
    assert figures == ["1.01", "1.25", "4.3", "10", "1,300", "3.1e7", "1.1e11"]
