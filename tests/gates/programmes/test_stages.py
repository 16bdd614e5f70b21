"""Programmes in stages, against enumeration with exact posteriors. All data is illustrative."""

import math
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

from gates import Plan, assurance_map, compare_plans, run, size_test, what_if
from likelihoods import Counts, Lifetime, PassFail
from mrm import Bernoulli, Beta, Exponential, Gamma, InputError, Intermediate
from tests.support import study_from, study_of

MOST_RATE = -math.log(0.9)


@cache
def latch():
    return run(study_of({"x": Bernoulli(p=Beta(a=2, b=20))}))


@cache
def leak():
    return run(study_of({"x": Exponential(rate=Gamma(shape=2, rate=20))}))


def judged(result, *stages, costs=(10, 20, 40)):
    """Each stage is a test, or the keys of a plan."""
    plans = [
        Plan(name=f"S{n}", cost=cost, **(own if isinstance(own, dict) else {"tests": [own]}))
        for n, (own, cost) in enumerate(zip(stages, costs, strict=False))
    ]
    programme = Plan(name="Programme", stages=[plan.name for plan in plans])
    return compare_plans(result, [programme, *plans]).plans[0].as_dict()


def by_enumeration(paths, chance, risk, short, costs=(10, 20, 40)):
    """`risk` is as judged after the first stages of a path, and `short` is the truth after all."""
    paths, risk, stages = list(paths), cache(risk), len(next(iter(paths)))
    can_pass = {
        p[:n] for p in paths for m in range(1, stages + 1) if risk(p[:m]) <= 0.2 for n in range(m)
    }
    met, lost, cost, wrong, at_once, wrong_at_once = np.zeros(stages), np.zeros(stages), 0, 0, 0, 0
    for path in paths:
        n = next(
            n for n in range(1, stages + 1) if risk(path[:n]) <= 0.2 or path[:n] not in can_pass
        )
        p, passed, whole = chance(path), risk(path[:n]) <= 0.2, risk(path) <= 0.2
        (met if passed else lost)[n - 1] += p
        cost += p * sum(costs[:n])
        wrong += p * passed * short(path) if passed else 0
        at_once += p * whole
        wrong_at_once += p * short(path) if whole else 0
    return {
        "assurance": met.sum(),
        "consumers_risk": wrong / met.sum(),
        "cost share": cost / sum(costs[:stages]),
        **{f"met {n}": each for n, each in enumerate(met)},
        **{f"lost {n}": each for n, each in enumerate(lost)},
        "at once": at_once,
        "wrong at once": wrong_at_once / at_once,
    }


def figures(found):
    return {
        "assurance": found["assurance"],
        "consumers_risk": found["consumers_risk"],
        "cost share": found["expected_cost"] / found["cost"],
        **{f"met {n}": each["p_stop_met"] for n, each in enumerate(found["stages"])},
        **{f"lost {n}": each["p_stop_not_met"] for n, each in enumerate(found["stages"])},
        "at once": found["all_at_once"]["assurance"],
        "wrong at once": found["all_at_once"]["consumers_risk"],
    }


def beta_binomial(sizes, relevances, b=20):
    def chance(path):
        ways = math.prod(map(math.comb, sizes, path))
        return ways * special.beta(2 + sum(path), b + sum(sizes) - sum(path)) / special.beta(2, b)

    def risk(path, weights=relevances):
        failed = sum(w * k for w, k in zip(weights, path, strict=False))
        tested = sum(w * n for w, n, _ in zip(weights, sizes, path, strict=False))
        return special.betaincc(2 + failed, b + tested - failed, 0.1)

    paths = list(product(*(range(n + 1) for n in sizes)))
    return by_enumeration(paths, chance, risk, lambda path: risk(path, [1] * len(sizes)))


@pytest.mark.parametrize(
    ("sizes", "relevances"),
    [((10, 15), (1, 1)), ((10, 15, 20), (1, 1, 1)), ((3, 9, 14), (1, 1, 1)), ((20, 25), (0.5, 1))],
)
def test_every_figure_of_a_beta_binomial_programme(sizes, relevances):
    tests = (
        PassFail(event="x", tested=n, relevance=r) for n, r in zip(sizes, relevances, strict=True)
    )
    found = judged(latch(), *tests)
    assert not found["simulated"]
    assert figures(found) == approx(beta_binomial(sizes, relevances), abs=5e-4)


def test_stopping_early_raises_the_consumers_risk_and_ends_the_run_without_failures():
    found = judged(latch(), *(PassFail(event="x", tested=n) for n in (10, 15, 20)))
    assert found["consumers_risk"] > found["all_at_once"]["consumers_risk"] + 0.03
    assert found["p_no_failures"] == approx(stats.betabinom(10, 2, 20).pmf(0), abs=5e-4)
    assert found["risk_if_no_failures"] == approx(stats.beta(2, 30).sf(0.1), abs=5e-4)
    assert found["risk_after_mean"] == approx(found["risk_before"], abs=1e-9)


def test_a_programme_that_cannot_pass_still_pays_for_its_first_stage():
    found = judged(latch(), *(PassFail(event="x", tested=1) for _ in range(2)))
    assert (found["assurance"], found["expected_cost"]) == (0, approx(10))


def test_the_first_stage_may_change_the_design():
    better = {"changes": [{"event": "x", "to": {"p": Beta(a=2, b=24)}, "carry_over": 0}]}
    first = better | {"tests": [PassFail(event="x", tested=6)]}
    found = judged(latch(), first, PassFail(event="x", tested=15))
    assert figures(found) == approx(beta_binomial((6, 15), (1, 1), b=24), abs=5e-4)


def test_repaired_units_are_negative_binomial():
    def risk(path):
        return special.gammaincc(2 + sum(path), (20 + sum((12, 30)[: len(path)])) * MOST_RATE)

    def chance(path):
        return stats.nbinom.pmf(path[0], 2, 20 / 32) * stats.nbinom.pmf(
            path[1], 2 + path[0], 32 / 62
        )

    found = judged(leak(), Counts(event="x", time=12), Counts(event="x", time=30))
    expected = by_enumeration(list(product(range(20), range(40))), chance, risk, risk)
    assert figures(found) == approx(expected, abs=5e-4)


@pytest.mark.slow
def test_stages_on_two_events_in_series():
    events = {"top": Intermediate(logic="or", of=["x", "y"])}
    events |= {name: Bernoulli(p=Beta(a=1, b=22)) for name in "xy"}

    def risk(path):
        x = stats.beta(1 + path[0], 22 + 12 - path[0])
        y = stats.beta(1 + path[1], 22 + 40 - path[1]) if path[1:] else stats.beta(1, 22)
        return (
            1 - integrate.fixed_quad(lambda p: x.pdf(p) * y.cdf(1 - 0.9 / (1 - p)), 0, 0.1, n=40)[0]
        )

    def chance(path):
        return stats.betabinom.pmf(path[0], 12, 1, 22) * stats.betabinom.pmf(path[1], 40, 1, 22)

    found = judged(
        run(study_of(events)), PassFail(event="x", tested=12), PassFail(event="y", tested=40)
    )
    expected = by_enumeration(list(product(range(13), range(41))), chance, risk, risk)
    assert figures(found) == approx(expected, abs=2e-3)


@pytest.mark.slow
def test_failure_times_match_a_simulation_of_the_conjugate_update():
    rng = np.random.default_rng(1)
    rate = rng.gamma(2, 1 / 20, (400_000, 1))
    lives = rng.exponential(1 / rate, (400_000, 10))
    failed, lasted = lives < 4, np.minimum(lives, 4)

    def passes(units, more=0):
        exposure = 20 + lasted[:, :units].sum(axis=1) + more
        return special.gammaincc(2 + failed[:, :units].sum(axis=1), exposure * MOST_RATE) <= 0.2

    first = passes(3)
    goes_on = ~first & passes(3, more=7 * 4)
    passed = first | (goes_on & passes(10))
    found = judged(leak(), *(Lifetime(event="x", tested=n, time=4) for n in (3, 7)))
    assert found["simulated"]
    for key, expected in {
        "assurance": passed.mean(),
        "expected_cost": 10 + 20 * goes_on.mean(),
        "consumers_risk": (rate[passed] > MOST_RATE).mean(),
    }.items():
        assert found[key] == approx(expected, abs=4 * found[f"{key}_error"])
        assert found[f"{key}_error"] < 0.1 * expected


ON_TEST = """
requirements: [{event: x, time: 1, reliability: 90%, confidence: 80%}]
events:
  x: {model: exponential, rate: {dist: gamma, shape: 2, rate: 16}}
  y: {model: exponential, rate: {same_as: x.rate}}
gates:
  - name: G1
    evidence: [{kind: pass_fail, event: x, time: 1 year, tested: 1, failed: 0, rows: [{unit: A}, {unit: B}, {unit: C}, {unit: D}]}]
"""


def go_on(years, units="ABCD"):
    return {
        "tests": [
            {"kind": "pass_fail", "event": "x", "unit": list(units), "time": f"{years} years"}
        ]
    }


def of_survivors(added):
    """Four units that go on for these further years, stage after stage."""
    rate = np.linspace(0, 1.5, 60_001)[1:]
    prior = stats.gamma.pdf(rate, 2, scale=1 / 20)

    def density(path):
        own, left = prior / prior.sum(), 4
        for failed, years in zip(path, added, strict=False):
            own, left = own * stats.binom.pmf(failed, left, -np.expm1(-years * rate)), left - failed
        return own

    def risk(path):
        return density(path)[rate > MOST_RATE].sum() / density(path).sum()

    paths = [path for path in product(range(5), repeat=len(added)) if sum(path) <= 4]
    return by_enumeration(paths, lambda path: density(path).sum(), risk, risk)


@pytest.mark.slow
@pytest.mark.parametrize("added", [(3, 9), (1, 3, 7)])
def test_only_the_survivors_go_on_to_the_next_stage(added):
    found = judged(run(study_from(ON_TEST)), *map(go_on, 1 + np.cumsum(added)))
    assert not found["simulated"]
    assert figures(found) == approx(of_survivors(added), abs=1e-3)


@pytest.mark.slow
def test_the_same_holds_where_their_outcomes_are_simulated(monkeypatch):
    monkeypatch.setattr("gates.planning.outcomes._MOST_CHAINED", 1)
    found = judged(run(study_from(ON_TEST)), go_on(2), go_on(5), go_on(12))
    assert found["simulated"]
    assert figures(found) == approx(of_survivors((1, 3, 7)), abs=0.025)  # Three errors.


@pytest.mark.slow
def test_a_later_stage_that_measures_is_never_given_up():
    estimate = {"tests": [{"kind": "estimate", "event": "x", "error_factor": 2}]}
    found = judged(latch(), PassFail(event="x", tested=10), estimate)
    first = found["stages"][0]
    assert first["p_stop_not_met"] == 0
    assert first["p_stop_met"] == approx(
        stats.betabinom(10, 2, 20).pmf(0), abs=4 * first["p_stop_met_error"]
    )
    assert found["p_no_failures"] is None


def test_without_every_cost_there_is_no_expected_cost():
    found = judged(latch(), *(PassFail(event="x", tested=10) for _ in range(2)), costs=(10, None))
    assert (found["cost"], found["expected_cost"]) == (None, None)


NEW = {"changes": [{"event": "y", "to": {"rate": 0.01}, "carry_over": 0}]}


@pytest.mark.parametrize(
    ("plans", "message"),
    [
        (
            {"P": {"stages": ["Frist"]}},
            r"plans\[2\].stages.*unknown plan 'Frist'. Did you mean 'First'",
        ),
        ({"P": {"stages": ["First", "P"]}}, "'P' cannot be a stage of itself"),
        ({"P": {"stages": ["Q"]}, "Q": {"stages": ["P"]}}, "'Q' has stages of its own"),
        ({"P": {"stages": ["First", "First"]}}, "'First' is a stage twice"),
        ({"P": {"stages": ["First"], "cost": 5}}, "takes its cost from them"),
        ({"P": {"stages": ["First"], **go_on(9)}}, "takes its tests from them"),
        ({"P": {"stages": ["First"] * 11}}, "11 stages; the limit is 10"),
        ({"P": {"stages": ["First", "B"]}, "B": NEW}, "'B' has design changes"),
        ({"P": {"stages": ["B", "First"]}, "B": NEW}, "'B' has no tests"),
        (
            {"P": {"stages": ["First", "B"]}, "B": go_on(3)},
            "'B' cannot be this stage: unit A goes back",
        ),
        (
            {"P": {"stages": ["First", "B"]}, "B": go_on(4)},
            "has had all this use in an earlier stage",
        ),
        ({"P": {"stages": ["First", "B"]}, "B": go_on(9, "AB")}, "must have the same units"),
    ],
)
def test_what_cannot_be_a_programme_is_refused_by_name(plans, message):
    listed = [{"name": name, **own} for name, own in ({"First": go_on(4)} | plans).items()]
    with pytest.raises(InputError, match=message):
        study_from(ON_TEST, plans=listed)


def test_stages_for_different_requirements_need_one_to_stop_by():
    study = latch().study
    both = [study.requirements[0], study.requirements[0].replace(reliability=0.85)]
    plans = [Plan(name=n, requirement=n, tests=[PassFail(event="x", tested=5)]) for n in "12"]
    with pytest.raises(InputError, match="for requirements 1 and 2"):
        replace(study, requirements=both, plans=[*plans, Plan(name="P", stages=["1", "2"])])
    inheriting = replace(study, requirements=both, plans=[*plans, Plan(name="P", stages=["2"])])
    assert compare_plans(run(inheriting)).plans[2].requirement == 2


@pytest.mark.parametrize("action", [size_test, assurance_map, what_if])
def test_a_programme_has_no_size_and_no_one_outcome(action):
    plans = [Plan(name="P", stages=["A"]), Plan(name="A", tests=[PassFail(event="x", tested=5)])]
    with pytest.raises(InputError, match="'P' has stages, so .* they are 'A'"):
        action(run(replace(latch().study, plans=plans)), plans[0])
