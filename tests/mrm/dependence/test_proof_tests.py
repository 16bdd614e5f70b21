"""PFDavg: proof tests, their coverage, and repair."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, linalg, optimize, stats

from gates import compare_plans, run, search_plans, sensitivity, size_test, what_if
from mrm import InputError
from tests.support import study_from, warnings_of

YEAR = 8760
BARE = "time_unit: hour"


def study(events, time=10 * YEAR, pfd=1e-2, **rest):
    target = {"event": "top", "time": time, "pfd": pfd, "confidence": 0.7}
    return study_from(BARE, events=events, **{"requirements": [target], **rest})


def judged(events, **rest):
    return run(study(events, **rest)).gates[-1].requirements[0]


def pfd_of(events, **rest):
    return judged(events, **rest).unreliability.mean


def exponential(rate, **keys):
    return {"model": "exponential", "rate": rate, **keys}


def single(rate, interval, time=10 * YEAR):
    """PFDavg of one unit with a constant rate, over whole intervals and the rest of one."""
    whole, rest = divmod(time, interval)
    return 1 + (whole * np.expm1(-rate * interval) + np.expm1(-rate * rest)) / (rate * time)


@pytest.mark.parametrize(
    ("k", "channels", "published"), [(1, 1, 8.748e-3), (2, 2, 1.015e-4), (2, 3, 3.019e-4)]
)
def test_the_votes_of_repyabilitys_guide(k, channels, published):
    events = {
        "top": {"logic": "at_least", "k": k, "of": ["channel"], "copies": channels},
        "channel": {"logic": "or", "of": ["undetected", "detected"]},
        "undetected": exponential("2e-6 /h", proof_test="8760 h", repair="8 h"),
        "detected": exponential("3e-6 /h", repair="8 h"),
    }
    assert pfd_of(events) == approx(published, rel=0.01)


@pytest.mark.parametrize(("rate", "interval"), [(2e-6, YEAR), (1e-3, 7000), (1e-5, 20 * YEAR)])
def test_one_unit_has_its_closed_form(rate, interval):
    own = pfd_of({"top": exponential(rate, proof_test=interval)})
    assert own == approx(single(rate, interval), rel=1e-6)


def markov(rate, repair, interval, coverage, tests=6, steps=400):
    """The chance of being down through some intervals. States: up, hidden, in repair, for good."""
    found, missed = coverage * rate, (1 - coverage) * rate
    generator = np.array(
        [[0, found, 0, missed], [0, 0, 0, missed], [1 / repair, 0, 0, missed], [0] * 4]
    )
    generator -= np.diag(generator.sum(axis=1))
    half, state, down = linalg.expm(generator * interval / steps / 2), np.eye(4)[0], []
    for _ in range(tests):
        for _ in range(steps):
            down.append(1 - (state @ half)[0])
            state = state @ half @ half
        state = np.array([state[0], 0, state[1] + state[2], state[3]])
    return np.array(down)


@pytest.mark.parametrize(("repair", "coverage"), [(200, 1), (3000, 0.7), (20_000, 0.9)])
def test_slow_repair_and_partial_coverage_match_a_markov_chain(repair, coverage):
    unit = exponential(4e-5, proof_test=YEAR, repair=repair, proof_coverage=coverage)
    own = pfd_of({"top": unit}, time=6 * YEAR)
    assert own == approx(markov(4e-5, repair, YEAR, coverage).mean(), rel=1e-4)


def test_a_common_cause_is_tested_and_repaired_as_a_failure_of_its_own():
    events = {
        "top": {"logic": "at_least", "k": 2, "of": ["x"], "copies": 3, "common_cause": 0.1},
        "x": exponential(4e-5, proof_test=YEAR, repair=3000),
    }
    own, common = (markov(part * 4e-5, 3000, YEAR, 1) for part in (0.9, 0.1))
    expected = 1 - (1 - common) * stats.binom.cdf(1, 3, own)
    assert pfd_of(events, time=6 * YEAR) == approx(expected.mean(), rel=1e-4)


def test_a_test_makes_nothing_younger():
    unit = {"model": "weibull", "shape": 2, "scale": 400_000, "proof_test": YEAR}
    assert pfd_of({"top": unit}) == approx(0.0023132, abs=1e-7)


@pytest.mark.parametrize("repair", [500, 3 * YEAR])
@pytest.mark.parametrize("interval", [None, YEAR])
def test_ageing_under_repair_matches_its_differential_equation(interval, repair):
    def change(time, state):
        up, _, mending = state
        fails, mended = 3 * time**2 / 50_000**3 * up, mending / repair
        return [mended - fails, fails * bool(interval), fails * (not interval) - mended]

    state, down = [1, 0, 0], 0
    for start in range(0, 10 * YEAR, YEAR):
        times = np.linspace(start, start + YEAR, 2001)
        path = integrate.solve_ivp(
            change, times[[0, -1]], state, t_eval=times, rtol=1e-9, atol=1e-12
        ).y
        state, down = (
            [path[0, -1], 0, path[1:, -1].sum()],
            down + integrate.simpson(1 - path[0], x=times),
        )
    unit = {
        "model": "weibull",
        "shape": 3,
        "scale": 50_000,
        "repair": repair,
        "proof_test": interval,
    }
    assert pfd_of({"top": unit}) == approx(down / (10 * YEAR), rel=1e-4)


@pytest.mark.parametrize("shape", [0.5, 3])
def test_a_repair_that_never_ends_is_no_repair(shape):
    unit = {"model": "weibull", "shape": shape, "scale": 100_000}
    never = pfd_of({"top": unit | {"proof_test": YEAR, "repair": 1e15}})
    standing = integrate.quad(stats.weibull_min(shape, scale=100_000).cdf, 0, 10 * YEAR)[0]
    assert never == approx(standing / (10 * YEAR), rel=1e-6)


def test_unlike_intervals_and_events_that_are_never_mended():
    events = {
        "top": {"logic": "or", "of": ["pair", "stuck", "spares"]},
        "pair": {"logic": "and", "of": ["a", "b"]},
        "a": exponential(1e-5, proof_test=5000),
        "b": {"like": "a", "proof_test": "1 year"},
        "stuck": {"model": "bernoulli", "p": 1e-3},
        "spares": {"logic": "sequence", "of": ["battery"], "copies": 3},
        "battery": exponential(4e-6),
    }
    t = (np.arange(2_000_000) + 0.5) * 10 * YEAR / 2e6
    pair = np.expm1(-1e-5 * (t % 5000)) * np.expm1(-1e-5 * (t % 8766))
    expected = 1 - (1 - pair) * 0.999 * stats.gamma(3).sf(4e-6 * t)
    assert pfd_of(events) == approx(expected.mean(), rel=1e-4)


SIL_2 = {"top": exponential({"dist": "gamma", "shape": 1, "rate": 500_000}, proof_test=YEAR)}
FLEET = {"kind": "counts", "event": "top", "units": 40, "time": "26280 h", "failures": 2}
GATES = [{"name": "Field", "evidence": [FLEET]}]
RATES = stats.gamma(3, scale=1 / (500_000 + 40 * 26280))


def rate_at(pfd, interval=YEAR):
    return optimize.brentq(lambda rate: single(rate, interval) - pfd, 1e-10, 1e-2, xtol=1e-16)


def test_priors_and_evidence_give_the_risk_the_bands_and_the_longest_interval():
    own = judged(SIL_2, gates=GATES)
    assert own.risk == approx(RATES.sf(rate_at(1e-2)), abs=3 * own.risk_error)
    below = RATES.cdf([rate_at(10.0**-level) for level in (4, 3, 2, 1)])
    assert list(own.sil) == [4, 3, 2, 1, 0]
    assert list(own.sil.values()) == approx(np.diff([0, *below, 1]), abs=1e-3)
    exact = optimize.brentq(lambda interval: single(RATES.ppf(0.7), interval) - 1e-2, 100, 1e5)
    assert 0.985 * exact < own.longest_proof_test["top"] < exact
    retested = {"top": SIL_2["top"] | {"proof_test": own.longest_proof_test["top"]}}
    assert (own.verdict, judged(retested, gates=GATES).verdict) == ("not met", "met")


def test_the_sawtooth_has_both_sides_of_each_test():
    curve = judged(SIL_2, gates=GATES).curve()
    assert curve.loc[3 * YEAR, "p95"] == approx(-np.expm1(-RATES.ppf(0.95) * YEAR), rel=0.01)
    assert curve.loc[3 * YEAR :, "p95"].iloc[1] < 1e-8


def test_the_longest_interval_may_be_none_or_the_whole_mission():
    missed = exponential(2e-6, proof_test=YEAR, proof_coverage="80%")
    assert judged({"top": missed}).longest_proof_test is None
    sound = exponential(1e-8, proof_test=YEAR)
    assert judged({"top": sound}).longest_proof_test == {"top": approx(10 * YEAR)}


def test_uncertain_coverage_and_repair_under_a_vote_with_its_drivers():
    events = {
        "top": {"logic": "or", "of": ["valve", "logic"]},
        "valve": exponential(
            4e-6,
            proof_test=YEAR,
            proof_coverage={"dist": "beta", "a": 18, "b": 2},
            repair={"dist": "lognormal", "median": "10 day", "error_factor": 3},
        ),
        "logic": exponential(1e-6, proof_test=YEAR),
    }
    own = judged(events, time=6 * YEAR, pfd=0.02)
    other = markov(1e-6, 1e-6, YEAR, 1)
    drawn = zip(own._values["valve.repair"][:5], own._values["valve.proof_coverage"], strict=False)
    expected = [np.mean(1 - (1 - markov(4e-6, r, YEAR, c)) * (1 - other)) for r, c in drawn]
    assert -np.expm1(own._log_reliability[:5]) == approx(expected, rel=5e-4)
    valve, logic = own.drivers
    assert (valve.event, valve.risk_without, valve.variance_share) == ("valve", 0, 1)
    assert logic.unreliability_share == approx(other.mean() / own.unreliability.mean, rel=0.05)


@pytest.mark.slow
def test_plans_and_sensitivity_work_on_it():
    more = {"kind": "counts", "event": "top", "units": 40, "time": "8760 h"}
    search = {"tests": [more | {"units": [20, 200], "cost": {"fixed": 1}}], "assurance": 0.4}
    result = run(
        study(SIL_2, gates=GATES, plans=[{"name": "More", "tests": [more]}], search=search)
    )
    [plan] = result.study.plans
    hours = 500_000 + 40 * 26280 + 40 * YEAR
    risks = stats.gamma([3, 4], scale=1 / hours).sf(rate_at(1e-2))
    assert risks[0] < 0.3 < risks[1]
    [compared] = compare_plans(result).plans
    assert compared.prospects.assurance.value == approx((1 - 40 * YEAR / hours) ** 3, abs=0.003)
    assert what_if(result, plan, 1).risk == approx(risks[1], abs=0.003)
    sized = size_test(result, plan)
    assert sized.units.value < 5 and sized.units.classical is None
    assert search_plans(result).front
    [left_out] = [v for v in sensitivity(result).variations if v.change == "left out"]
    assert left_out.risk == approx(np.exp(-500_000 * rate_at(1e-2)), abs=0.003)


def test_reliability_takes_no_credit_beside_a_pfd_on_the_same_mission():
    targets = [
        {"event": "top", "time": 10 * YEAR, "confidence": 0.7, key: value}
        for key, value in (("reliability", 0.9), ("pfd", 0.01))
    ]
    events = {"top": exponential(2e-6, proof_test=YEAR, repair=8)}
    reliability, averaged = run(study(events, requirements=targets)).gates[0].requirements
    assert reliability.reliability.mean == approx(np.exp(-2e-6 * 10 * YEAR))
    assert (reliability.sil, reliability.longest_proof_test) == (None, None)
    assert averaged.unreliability.mean == approx(8.72e-3, rel=0.001)


TESTED = exponential(1e-6, proof_test=YEAR)


@pytest.mark.parametrize(
    ("events", "target", "message"),
    [
        ({"top": TESTED}, {"reliability": 0.9}, "either reliability or pfd"),
        ({"top": TESTED}, {"pfd": None}, "reliability is missing"),
        ({"top": TESTED}, {"demands": 3}, "takes no demands"),
        ({"top": TESTED}, {"time": 0}, "time above 0"),
        ({"top": TESTED}, {"time": None}, "time is missing"),
        ({"top": exponential(1e-6, proof_coverage=0.9)}, {}, "needs proof_test"),
        ({"top": TESTED | {"proof_coverage": 90}}, {}, "between 0 and 1"),
        ({"top": TESTED | {"repair": 0}}, {}, "above 0"),
        ({"top": TESTED | {"proof_test": 1}}, {}, "more proof tests than the limit"),
        ({"top": {"model": "bernoulli", "p": 0.1, "proof_test": 1}}, {}, "proof_test"),
        ({"top": {"model": "demand", "base": 0.1}}, {}, "give it the model bernoulli"),
        ({"top": TESTED | {"ages_in": ["open"]}}, {}, "depends on the operating modes"),
        (
            {"top": {"logic": "sequence", "of": ["x"], "copies": 2}, "x": TESTED},
            {},
            "below the ordered event top",
        ),
    ],
)
def test_what_cannot_be_averaged_is_refused_by_name(events, target, message):
    asked = {"event": "top", "time": 10 * YEAR, "pfd": 0.01, "confidence": 0.7} | target
    with pytest.raises(InputError, match=message):
        study(events, requirements=[asked], modes={"open": {}})


def test_a_pfd_with_nothing_tested_gets_a_warning():
    assert "has a proof_test or a repair" in warnings_of(study({"top": exponential(1e-6)}))
    assert not warnings_of(study({"top": TESTED}))
