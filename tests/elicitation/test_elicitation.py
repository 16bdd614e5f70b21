import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from elicitation import Elicitation, Expert, GenericCounts, Handbook, Point, ThreePoint
from elicitation.pooling import Estimates
from elicitation.shares import weighted_median
from gates import run
from mrm import (
    Bernoulli,
    Beta,
    Demand,
    InputError,
    Intermediate,
    Lognormal,
    TruncatedLognormal,
    Uniform,
    Weibull,
)
from tests.support import study_of

EXPERTS = [Expert(name="A", error_factor=3), Expert(name="B", weight=2, error_factor=5)]
BELIEF, PEER = Beta(a=2, b=48), stats.beta(2, 48)


def estimates_of(values, factors):
    said = [
        TruncatedLognormal(median=p, error_factor=f) for p, f in zip(values, factors, strict=True)
    ]
    return Estimates(said, [1] * len(said))


def shares(expert="A", **by_event):
    return [{"expert": expert, "event": name, "share": share} for name, share in by_event.items()]


def elicited(events, experts=EXPERTS, study=None, **entry):
    entry = Elicitation(event=next(iter(events)), **entry)
    return study_of(events, experts=experts, elicitation=[entry], **study or {})


def priors(events, **entry):
    return elicited(events, **entry).review_elicitation().entries[0].priors


def at_the_top(events, **entry):
    return run(elicited(events, **entry)).gates[0].requirements[0].unreliability


def tree(logic, *inputs, **rest):
    return {"top": Intermediate(logic=logic, of=inputs, **rest)} | dict.fromkeys(
        inputs, Bernoulli()
    )


def moments(beta):
    return stats.beta(beta.a, beta.b).mean(), stats.beta(beta.a, beta.b).std()


@pytest.mark.parametrize("seed", range(20))
def test_a_weighted_median_counts_each_answer_by_its_weight(seed):
    rng = np.random.default_rng(seed)
    values, weights = rng.random(5), rng.integers(1, 4, 5)
    assert weighted_median(values, weights) == pytest.approx(np.median(np.repeat(values, weights)))


def test_shares_are_normalised_and_multiplied_down_as_in_figure_17():
    events = {
        "top": Intermediate(logic="or", of=["mode", "c"]),
        "mode": Intermediate(logic="or", of=["a", "b"]),
    } | dict.fromkeys("abc", Bernoulli())
    study = elicited(events, belief=BELIEF, shares=shares(mode=0.3, c=0.7, a=0.35, b=0.7))
    found = {each.event: each for each in study.review_elicitation().entries[0].comparisons}
    assert [found[name].share for name in "abc"] == pytest.approx([0.1, 0.2, 0.7])
    assert found["a"].implied.mean == pytest.approx(
        PEER.expect(lambda p: 1 - (1 - p) ** 0.1), rel=1e-4
    )


TREES = {
    "or": (tree("or", "a", "b"), shares(a=0.3, b=0.7)),
    "and": (tree("and", "a", "b"), shares(a=0.3, b=0.7)),
    "or of copies": (tree("or", "a", copies=15), None),
    "and of copies": (tree("and", "a", copies=15), None),
    "and of two kinds of copies": (tree("and", "a", "b", copies=3), shares(a=0.5, b=0.5)),
    "vote of copies": (tree("at_least", "a", k=2, copies=3), None),
    "vote": (tree("at_least", "a", "b", "c", k=2), shares(a=0.2, b=0.3, c=0.5)),
    "copies of an or": (
        {
            "top": Intermediate(logic="and", of=["unit"], copies=3),
            "unit": tree("or", "a", "b")["top"],
        }
        | dict.fromkeys("ab", Bernoulli()),
        shares(a=0.5, b=0.5),
    ),
    "nested": (
        tree("or", "a", "pair")
        | {"pair": Intermediate(logic="and", of=["b"], copies=4), "b": Bernoulli()},
        shares(a=0.5, pair=0.5),
    ),
}


@pytest.mark.parametrize("name", TREES)
def test_the_parts_give_back_the_mean_and_a_lost_spread_is_warned_of(name):
    events, rows = TREES[name]
    gate = run(elicited(events, belief=BELIEF, shares=rows)).gates[0]
    whole = gate.requirements[0].unreliability
    assert whole.mean == pytest.approx(PEER.mean(), rel=0.01)
    if rows is None:
        assert whole.sd == pytest.approx(PEER.std(), rel=0.03)
    assert any("surer than was said" in w for w in gate.warnings) == (whole.sd < 0.8 * PEER.std())


@pytest.mark.parametrize("name", ["or", "and", "and of two kinds of copies", "nested"])
def test_keep_spread_gives_back_the_sd_too(name):
    events, rows = TREES[name]
    whole = at_the_top(events, belief=BELIEF, shares=rows, keep_spread=True)
    assert whole.mean == pytest.approx(PEER.mean(), rel=0.01)
    assert whole.sd == pytest.approx(PEER.std(), rel=0.03)


@pytest.mark.parametrize("name", ["or", "or of copies", "and", "vote"])
def test_a_wide_belief_near_one_is_given_back(name):
    events, rows = TREES[name]
    whole = at_the_top(events, belief=ThreePoint(low=0.01, likely=0.05, high=1), shares=rows)
    assert whole.mean == pytest.approx(1.21 / 6, rel=0.02)


def test_estimates_of_redundant_equipment_are_given_back():
    estimates = [{"expert": "A", "p": 0.001}, {"expert": "B", "p": 0.003}]
    trees = {"x": Bernoulli()}, tree("and", "a", copies=3)
    pooled, shared = (at_the_top(events, estimates=estimates) for events in trees)
    assert shared.mean == pytest.approx(pooled.mean, rel=0.01)


def test_a_relevance_widens_a_lognormal_within_its_family():
    prior = priors({"x": Bernoulli()}, belief=Lognormal(mu=-9, sigma=1), relevance=0.25)["x"]["p"]
    assert prior == Lognormal(mu=-9, sigma=2)


def test_counts_become_a_pert_beta_on_their_normal_interval():
    p = 16 / 573
    sd = 2 * stats.norm.ppf(0.999) * math.sqrt(p * (1 - p) / 573) / 6
    prior = priors({"x": Bernoulli()}, belief=GenericCounts(tested=573, failed=16))["x"]["p"]
    assert moments(prior) == pytest.approx((p, sd), rel=1e-5)


@pytest.mark.parametrize("failed", [0, 2, 100])
def test_counts_near_the_ends_use_jeffreys_interval(failed):
    low, high = stats.beta(failed + 0.5, 100.5 - failed).ppf([0.001, 0.999])
    low, high = min(low, failed / 100), max(high, failed / 100)
    prior = priors({"x": Bernoulli()}, belief={"tested": 100, "failed": failed})["x"]["p"]
    expected = (low + 4 * failed / 100 + high) / 6, (high - low) / 6
    assert moments(prior) == pytest.approx(expected, rel=1e-5)


def test_three_points_and_a_relevance():
    belief = ThreePoint(low="1%", likely="2%", high="7%")
    whole, half = (
        priors({"x": Bernoulli()}, belief=belief, relevance=r)["x"]["p"] for r in (1, 0.5)
    )
    assert moments(whole) == pytest.approx((0.16 / 6, 0.01), rel=1e-5)
    assert (half.a, half.b) == pytest.approx((whole.a / 2, whole.b / 2), rel=1e-5)


def test_a_relevance_scales_generic_counts():
    def prior(tested, failed, relevance):
        belief = GenericCounts(tested=tested, failed=failed)
        return priors({"x": Bernoulli()}, belief=belief, relevance=relevance)

    assert prior(1000, 40, 0.5) == prior(500, 20, 1)


def test_a_handbook_weibull_is_the_median_and_its_error_factor_the_spread():
    belief = Handbook(shape=1.372, scale="860.2 years", error_factor=10)
    event = Weibull(shape=Uniform(low=1, high=4))
    whole = at_the_top({"x": event}, belief=belief, time="27 years", study={"time": "27 years"})
    hazard = (27 / 860.2) ** 1.372
    expected = [-math.expm1(-hazard * factor) for factor in (0.1, 1, 10)]
    assert [whole.p05, whole.median, whole.p95] == pytest.approx(expected, rel=0.001)


def test_the_anchored_method_is_exact_and_leaves_the_shape_alone():
    belief = Lognormal(median=0.01, error_factor=3)
    found = priors({"x": Weibull()}, belief=belief, time=5, shape_range=[1.5, 4])["x"]
    assert found == {"p": belief, "by": 5, "shape": Uniform(low=1.5, high=4)}


def points(*beliefs):
    places = [(0, 0), (5, 0), (0, 10)]
    return [
        Point(earlier_demands=d, time=t, belief=b)
        for (d, t), b in zip(places, beliefs, strict=False)
    ]


@pytest.mark.parametrize("relative", [False, True])
def test_a_demand_events_priors_give_back_each_point(relative):
    beliefs = [Beta(a=4, b=396), Beta(a=3, b=197), Beta(a=3, b=147)]
    found = priors({"x": Demand(relative=relative)}, points=points(*beliefs), study={"demands": 1})
    base, wear, age = (
        stats.lognorm(prior.sigma, scale=math.exp(prior.mu)) for prior in found["x"].values()
    )
    for belief, factor, reach in zip(beliefs, (wear, wear, age), (0, 5, 10), strict=True):
        mean, variance = reach * factor.mean(), reach**2 * factor.var()
        if relative:
            variance = (
                base.moment(2) * (variance + (1 + mean) ** 2) - (base.mean() * (1 + mean)) ** 2
            )
            mean = base.mean() * (1 + mean)
        else:
            mean, variance = base.mean() + mean, base.var() + variance
        assert (mean, math.sqrt(variance)) == pytest.approx(moments(belief), rel=1e-5)


def test_a_belief_equal_to_the_first_makes_that_factor_zero():
    found = priors(
        {"x": Demand()}, points=points(BELIEF, BELIEF, Beta(a=2, b=30)), study={"demands": 1}
    )
    assert found["x"]["per_demand"] == 0


@pytest.mark.slow
def test_the_population_pool_is_the_maximum_of_equation_47():
    values, factors = [0.004, 0.008, 0.05, 0.15, 0.02], [5, 3, 3, 5, 3]

    def log_likelihood(logs):
        def joint(p, x, sigma):
            expert = math.exp(-((math.log(x / p) / sigma) ** 2) / 2) / stats.norm.cdf(
                -math.log(p) / sigma
            )
            return expert * p ** (a - 1) * (1 - p) ** (b - 1) / special.beta(a, b)

        a, b = np.exp(logs)
        pairs = zip(values, np.log(factors) / stats.norm.ppf(0.95), strict=True)
        return sum(math.log(integrate.quad(joint, 0, 1, pair, points=[0.01])[0]) for pair in pairs)

    chance, raised = estimates_of(values, factors).population(2)
    best = np.log([chance.prior.a, chance.prior.b])
    steps = 0.03 * np.array([[1, 0], [0, 1], [1, 1], [-1, 0], [0, -1], [-1, -1]])
    assert not raised
    assert all(log_likelihood(best + step) < log_likelihood(best) for step in steps)


@pytest.mark.parametrize(("p", "factor"), [(0.01, 2), (1e-7, 2), (0.01, 1.3), (0.01, 10)])
def test_experts_who_agree_get_the_minimum_spread_and_a_warning(p, factor):
    estimates = [{"expert": name, "p": p} for name in "AB"]
    study = elicited({"x": Bernoulli()}, estimates=estimates, min_error_factor=factor)
    gate = run(study).gates[0]
    assert gate.parameters["x.p"].p95 / gate.parameters["x.p"].median == pytest.approx(
        factor, rel=0.005
    )
    assert "minimum spread decides" in gate.warnings[0]


def test_linear_and_logarithmic_pools_match_their_closed_forms():
    estimates = estimates_of([1e-4, 9e-4], [3, 3])
    sigma = math.log(3) / stats.norm.ppf(0.95)
    assert estimates.linear().mean == pytest.approx(5e-4 * math.exp(sigma**2 / 2), rel=1e-3)
    pooled = estimates.logarithmic().summary
    assert (pooled.median, pooled.p95) == pytest.approx((3e-4, 9e-4), rel=1e-3)


@pytest.mark.slow
def test_each_experts_estimate_goes_down_by_their_own_shares():
    rows = shares("A", a=0.9, b=0.1) + shares("B", a=0.2, b=0.8)
    estimates = [{"expert": "A", "p": 0.1}, {"expert": "B", "p": 0.02}]
    found = priors(tree("or", "a", "b"), estimates=estimates, shares=rows)
    alone = [{"expert": "A", "p": 1 - 0.9**0.9}, {"expert": "B", "p": 1 - 0.98**0.2}]
    expected = priors({"a": Bernoulli()}, estimates=alone)["a"]["p"]
    assert moments(found["a"]["p"]) == pytest.approx(moments(expected), rel=1e-4)


def test_verbal_answers_stand_in_for_numbers_and_disagreement_is_flagged():
    rows = [
        {"expert": "A", "event": "a", "share": "Very unlikely"},
        {"expert": "A", "event": "b", "verbal": "unlikely"},
    ]
    review = elicited(tree("or", "a", "b"), belief=BELIEF, shares=rows).review_elicitation()
    assert [each.share for each in review.entries[0].comparisons] == pytest.approx([1, 0.2, 0.8])
    assert not any("disagree" in warning for warning in review.warnings)
    rows = [
        {**rows[0], "share": 0.6, "verbal": "unlikely"},
        {**rows[1], "share": 0.4, "verbal": "likely"},
    ]
    review = elicited(tree("or", "a", "b"), belief=BELIEF, shares=rows).review_elicitation()
    assert "expert A disagree: a is unlikely at 60% and b is likely at 40%" in review.warnings[0]


def test_a_share_of_zero_makes_an_event_impossible_and_says_so():
    events = tree("or", "a", "b") | {"b": Weibull(shape=2)}
    gate = run(elicited(events, belief=BELIEF, time=1, shares=shares(a=1, b=0))).gates[0]
    assert gate.requirements[0].unreliability.mean == pytest.approx(PEER.mean(), rel=1e-3)
    assert "b: a share of 0 makes it impossible" in gate.warnings[0]


PAIR = tree("or", "a", "b")
DIAMOND = PAIR | {"b": Intermediate(logic="and", of=["a", "c"]), "c": Bernoulli()}


@pytest.mark.parametrize(
    ("events", "entry", "message"),
    [
        (PAIR, {}, "no shares for a and b under top"),
        (PAIR, {"shares": shares(a=1)}, "expert A gave no share for b under top"),
        (PAIR, {"shares": shares(a=1, b=-0.1)}, "share is -0.1; it cannot be negative"),
        (PAIR, {"shares": shares(a=0, b=0)}, "shares of expert A under top are all zero"),
        (PAIR, {"shares": shares(a=1, b=1) + shares("Z", a=1)}, "unknown expert 'Z'"),
        (PAIR, {"shares": shares(a=1, b=1) + shares(a=1)}, "already given a share for a"),
        (PAIR | {"a": Bernoulli(p=0.1)}, {"shares": shares(a=1, b=1)}, "a.p is both stated and"),
        (DIAMOND, {}, "a is shared below top"),
        ({"x": Weibull(shape=2)}, {}, "time is missing"),
        ({"x": Weibull()}, {"time": 1, "method": "maxent"}, "shape_range is missing"),
        ({"x": Weibull()}, {"time": 1, "shape_range": [5, 1]}, "lower bound first"),
        ({"x": Weibull(shape=2)}, {"time": 1, "shape_range": [3, 5]}, "would have no effect"),
        ({"x": Demand()}, {}, "x needs points"),
        ({"x": Demand()}, {"points": points(BELIEF, BELIEF, Beta(a=2, b=90))}, "falls with age"),
        ({"x": Demand()}, {"points": points(BELIEF, Beta(a=60, b=940))}, "no prior for per_demand"),
        ({"x": Demand()}, {"points": points(BELIEF) * 2}, "do not determine the parameters"),
    ],
)
def test_a_faulty_entry_gets_one_message_that_names_it(events, entry, message):
    belief = {} if "points" in entry else {"belief": BELIEF}
    with pytest.raises(InputError) as raised:
        elicited(events, study={"demands": 0}, **belief, **entry)
    [problem] = raised.value.problems
    assert str(problem).startswith("elicitation[1]")
    assert message in problem.message
