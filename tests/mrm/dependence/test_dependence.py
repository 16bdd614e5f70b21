"""Common cause, ordered events and operating modes."""

import math

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from gates import Plan, compare_plans, run
from likelihoods import Lifetime, PassFail
from mrm import (
    ArrheniusWeibull,
    Bernoulli,
    Beta,
    CommonCause,
    Demand,
    Exponential,
    Gamma,
    InputError,
    Intermediate,
    Lognormal,
    Weibull,
)
from tests.support import (
    known_log_likelihood,
    known_log_reliability,
    last_gate,
    study_from,
    study_of,
    warnings_of,
)


def joint(logic, *inputs, **rest):
    return Intermediate(logic=logic, of=inputs, **rest)


def failing(events, **rest):
    return -math.expm1(known_log_reliability(events, **rest))


def density(events, time, **rest):
    evidence = Lifetime(event="top", time=time, status="failed", **rest.pop("row", {}))
    return math.exp(known_log_likelihood(events, evidence, **rest))


def test_a_common_cause_of_copies_matches_its_closed_form():
    events = {
        "top": joint("at_least", "x", k=2, copies=3, common_cause="10%"),
        "x": Exponential(rate=0.5),
    }

    def expected(t):
        return 1 - math.exp(-0.05 * t) * stats.binom.cdf(1, 3, -math.expm1(-0.45 * t))

    assert failing(events) == pytest.approx(expected(1), rel=1e-12)
    assert density(events, 2) == pytest.approx((expected(2.00001) - expected(1.99999)) / 2e-5)
    one_unit = PassFail(event="x", tested=1, failed=0, time=1)
    assert known_log_likelihood(events, one_unit) == pytest.approx(-0.5)


def test_a_common_cause_stays_within_its_own_copy_of_a_larger_unit():
    events = {
        "top": joint("and", "skid", copies=2),
        "skid": joint("and", "train", copies=2, common_cause=0.2),
        "train": joint("or", "x", copies=3),
        "x": Exponential(rate=0.5),
    }
    skid = 1 - math.exp(-0.1) * (1 - (1 - math.exp(-1.2)) ** 2)
    assert failing(events) == pytest.approx(skid**2)


def test_a_group_shares_the_mean_of_its_hazards():
    events = {
        "top": joint("and", "a", "b"),
        "a": Exponential(rate=0.2),
        "b": Weibull(shape=2, scale=1),
    }
    group = CommonCause(name="pumps", of=["a", "b"], beta=0.1)
    expected = 1 - math.exp(-0.06) * (1 - math.expm1(-0.18) * math.expm1(-0.9))
    assert failing(events, common_causes=[group]) == pytest.approx(expected)


def test_system_tests_update_an_uncertain_beta_factor():
    events = {
        "top": joint("and", "x", copies=4, common_cause=Beta(a=1, b=9)),
        "x": Bernoulli(p=0.2),
    }
    gate = last_gate(events, PassFail(event="top", tested=100, failed=5))
    beta = (np.arange(10_000) + 0.5) / 10_000
    p = 1 - 0.8**beta * (1 - (1 - 0.8 ** (1 - beta)) ** 4)
    weights = (1 - beta) ** 8 * stats.binom.pmf(5, 100, p)
    expected = np.average(beta, weights=weights)
    assert gate.parameters["top.common_cause"].mean == pytest.approx(expected, rel=0.005)
    assert gate.requirements[0].drivers[0].risk_without == 0


def test_priority_and_matches_dftcalc():
    pair = {"top": joint("priority_and", "a", "b")} | dict.fromkeys("ab", Exponential(rate=0.5))
    assert failing(pair) == pytest.approx(0.0774091, abs=5e-8)
    nested = {"top": joint("priority_and", "A", "inner"), "inner": joint("priority_and", "C", "D")}
    for name in "ACD":
        nested |= {name: joint("and", name.lower(), copies=4), name.lower(): Exponential(rate=1)}
    assert failing(nested) == pytest.approx(0.0013567, abs=5e-8)


PAIRS = [
    ((0.5, 3), (3, 1)),
    ((4, 1), (1, 2)),
    ((2, 900), (5, 700)),
    ((1, 0.1), (2, 0.3)),
    ((8, 1), (0.6, 1)),
]


def weibulls(logic, *parameters):
    events = {
        f"x{i}": Weibull(shape=shape, scale=scale) for i, (shape, scale) in enumerate(parameters)
    }
    peers = [stats.weibull_min(shape, scale=scale) for shape, scale in parameters]
    return {"top": joint(logic, *events), **events}, peers


def integral(function, end):
    return integrate.quad(function, 0, end, epsabs=0, epsrel=1e-7, limit=200)[0]


@pytest.mark.parametrize("pair", PAIRS)
def test_priority_and_matches_adaptive_quadrature(pair):
    events, (a, b) = weibulls("priority_and", *pair)
    assert failing(events, time=2) == pytest.approx(
        integral(lambda t: a.cdf(t) * b.pdf(t), 2), rel=1e-3, abs=0
    )
    assert density(events, 2) == pytest.approx(a.cdf(2) * b.pdf(2), rel=1e-9, abs=0)


@pytest.mark.parametrize("pair", PAIRS)
def test_a_sequence_is_a_convolution(pair):
    events, (a, b) = weibulls("sequence", *pair)
    assert failing(events, time=2) == pytest.approx(
        integral(lambda t: a.pdf(t) * b.cdf(2 - t), 2), rel=1e-3, abs=0
    )
    assert density(events, 2) == pytest.approx(
        integral(lambda t: a.pdf(t) * b.pdf(2 - t), 2), rel=1e-2, abs=0
    )


def test_four_alike_events_come_in_order_once_in_24_times():
    events, [peer, *_] = weibulls("priority_and", *[(2, 1)] * 4)
    assert failing(events) == pytest.approx(peer.cdf(1) ** 4 / 24)


@pytest.mark.parametrize("time", [0.001, 1, 8])
def test_cold_spares_are_erlang(time):
    events = {"top": joint("sequence", "x", copies=3), "x": Exponential(rate=1)}
    assert failing(events, time=time) == pytest.approx(stats.gamma(3).cdf(time), rel=1e-3)
    assert known_log_reliability(events, time=time) == pytest.approx(
        stats.gamma(3).logsf(time), rel=1e-3
    )


def test_a_spare_may_fail_to_start():
    events = {
        "top": joint("sequence", "main", "spare"),
        "spare": joint("or", "switch", "pump"),
        "switch": Bernoulli(p=0.2),
    } | dict.fromkeys(["main", "pump"], Exponential(rate=1))
    one, two = stats.gamma(1), stats.gamma(2)
    assert failing(events) == pytest.approx(0.2 * one.cdf(1) + 0.8 * two.cdf(1), rel=1e-5)
    assert density(events, 2) == pytest.approx(0.2 * one.pdf(2) + 0.8 * two.pdf(2), rel=1e-5)


def test_a_sequence_follows_a_profile():
    event = ArrheniusWeibull(shape=1, a=3000, p=-math.expm1(-0.1), by=1)
    events = {"top": joint("sequence", "x", copies=2), "x": event}
    row = {"profile": [{"time": 2}, {"time": 1, "temperature": "400 K"}]}
    pace = 0.1 * math.exp(3000 / 350 - 3000 / 400)
    computed = density(events, 4, row=row, conditions={"temperature": "350 K"})
    assert computed == pytest.approx(pace * stats.gamma(2).pdf(0.2 + 2 * pace), rel=1e-3)


def test_inhibit_not_and_xor():
    events = {"a": Bernoulli(p=0.3), "b": Bernoulli(p=0.2)}
    assert failing({"top": joint("inhibit", "a", "b")} | events) == pytest.approx(0.06)
    assert failing({"top": joint("xor", "a", "b")} | events) == pytest.approx(0.38)
    negated = {"top": joint("and", "a", "c"), "c": joint("not", "b")}
    assert failing(negated | events) == pytest.approx(0.24)


def test_an_event_that_always_occurs_has_no_drivers():
    events = {"top": joint("or", "a", "b"), "b": joint("not", "a"), "a": Bernoulli(p=0.3)}
    [top] = last_gate(events).requirements
    assert (top.risk, top.verdict, top.drivers) == (1, "not met", ())


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["auto", "nuts"])
def test_evidence_updates_through_order_and_common_cause(engine):
    events = {
        "top": joint("sequence", "anode", "later"),
        "anode": Exponential(rate=1),
        "later": joint("or", "x", copies=2, common_cause=0.5),
        "x": Exponential(rate=Lognormal(mu=-1, sigma=0.7)),
    }
    gate = last_gate(events, Lifetime(event="top", time=3, status="failed", count=2), engine=engine)
    rate = stats.lognorm(0.7, scale=math.exp(-1)).ppf((np.arange(4000) + 0.5) / 4000)
    both = 1.5 * rate
    weights = (both / (both - 1) * (math.exp(-3) - np.exp(-3 * both))) ** 2
    assert gate.parameters["x.rate"].mean == pytest.approx(
        np.average(rate, weights=weights), rel=0.03
    )


MODES = {"open": {"closed": 0.8}, "closed": {"open": 2.0}}


def survival(generator, time):
    """From the first state of a chain whose rows lack what flows to failure."""
    return linalg.expm(np.array(generator) * time)[0].sum()


@pytest.mark.slow
@pytest.mark.parametrize("time", [0.5, 3, 40])
def test_modes_match_the_matrix_exponential(time):
    events = {
        "top": joint("or", "wear", "scale", "stroke"),
        "wear": Exponential(rate=0.03, ages_in=["open"], shows_in=["closed"]),
        "scale": Exponential(rate=0.05, ages_in=["closed"]),
        "stroke": Demand(base=0.02, demanded_by=["closed"]),
    }
    # Open, closed, and open with the wear hidden.
    generator = [[-0.83, 0.8 * 0.98, 0.03], [2, -2.05, 0], [0, 0, -0.8]]
    assert failing(events, time=time, modes=MODES) == pytest.approx(
        1 - survival(generator, time), rel=0.01
    )


@pytest.mark.slow
def test_redundant_events_share_one_duty_cycle():
    events = {"top": joint("and", "x", copies=2), "x": Exponential(rate=0.5, ages_in=["closed"])}
    one, both = (survival([[-0.8, 0.8], [2, -2 - rate]], 2) for rate in (0.5, 1))
    assert failing(events, time=2, modes=MODES) == pytest.approx(1 - 2 * one + both, rel=0.02)


@pytest.mark.slow
def test_demands_from_transitions_wear_and_age():
    modes = {"a": {"b": 3}, "b": {"a": 3}}
    events = {"x": Demand(base=0, per_demand=1e-7, per_time=1e-6, demanded_by=["a", "b"])}
    assert failing(events, time=10, modes=modes) == pytest.approx(450e-7 + 150e-6, rel=0.005)


@pytest.mark.slow
def test_a_study_with_modes_takes_evidence_and_plans_and_owns_up_to_its_error():
    events = {"x": Exponential(rate=Gamma(shape=2, rate=20), ages_in=["closed"])}
    tested = PassFail(event="x", tested=10, failed=0, time=1)
    result = run(study_of(events, tested, time=5, modes=MODES))
    rates = stats.gamma(2, scale=1 / 30).ppf((np.arange(2000) + 0.5) / 2000)
    risk = np.mean([survival([[-0.8, 0.8], [2, -2 - rate]], 5) < 0.9 for rate in rates])
    [assessment] = result.gates[-1].requirements
    assert 2e-4 < assessment.risk_error < 0.003
    assert assessment.risk == pytest.approx(risk, abs=4 * assessment.risk_error)
    assert assessment.curve([0, 5])["mean"].tolist() == pytest.approx(
        [1, assessment.reliability.mean], abs=0.005
    )
    [plan] = compare_plans(
        result, [Plan(name="More", tests=[PassFail(event="x", tested=20, time=1)])]
    ).plans
    assert plan.prospects.p_no_failures.value == pytest.approx((30 / 50) ** 2, rel=1e-3)


@pytest.mark.parametrize(
    ("events", "rest", "message"),
    [
        ({"top": joint("inhibit", "a", "b")}, {}, "its condition, a Bernoulli event"),
        ({"top": joint("priority_and", "a", "p")}, {}, "only the first input can hold it"),
        (
            {"top": joint("or", "a", "s"), "s": joint("sequence", "a", "b")},
            {},
            "also named under top, and shared spares and shared inputs are not supported",
        ),
        ({"top": joint("sequence", "a", copies=201)}, {}, "201 units in sequence, and the limit"),
        ({"top": joint("and", "a", copies=2, common_cause=2)}, {}, "between 0 and 1"),
        ({}, {"common_causes": [{"name": "g", "of": ["a", "p"], "beta": 0.1}]}, "all timed"),
        ({"top": Exponential(rate=1, ages_in=["opn"])}, {"modes": MODES}, "Did you mean 'open'"),
        ({}, {"modes": {"open": {"shut": 1}}}, "'shut' is not another mode"),
        (
            {"top": Exponential(rate=1, ages_in=["a"])},
            {"modes": {"a": {"b": 1e6}, "b": {"a": 1e6}}},
            "limit",
        ),
    ],
)
def test_what_cannot_be_modelled_is_refused(events, rest, message):
    basics = {"a": Exponential(rate=1), "b": Exponential(rate=1), "p": Bernoulli(p=0.1)}
    with pytest.raises(InputError, match=message):
        study_of(events | basics, **rest)


def test_only_the_last_input_of_an_order_can_be_its_cause():
    events, _ = weibulls("priority_and", (1, 1), (1, 1))
    with pytest.raises(InputError, match="impossible"):
        density(events, 1, row={"cause": "x0"})


@pytest.mark.parametrize(("rate", "warned"), [(0.01, True), (0.0002, False)])
def test_unlike_members_of_a_common_cause_get_a_warning(rate, warned):
    text = f"""
    requirements: [{{event: both, time: 10, reliability: 99.9%, confidence: 80%}}]
    common_causes: [{{name: g, of: [a, b], beta: 0.1}}]
    events:
      both: {{logic: and, of: [a, b]}}
      a: {{model: exponential, rate: 0.00005}}
      b: {{model: exponential, rate: {rate}}}
    """
    assert ("makes a fail 10.9 times" in warnings_of(study_from(text))) == warned
