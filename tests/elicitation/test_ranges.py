"""Beliefs as three quantiles, and the pools that keep what each expert said."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

from gates import run
from mrm import InputError
from qualify import read_study
from tests.support import risk_of, study_from, warnings_of

seeded = settings(derandomize=True, max_examples=25, deadline=None, database=None)
POINTS, LEVELS = ("p05", "median", "p95"), [0.05, 0.5, 0.95]
Z95 = stats.norm.ppf(0.95)
REQUIRED = "requirements: [{event: x, time: 20, reliability: 95%, confidence: 80%}]"


def study_with(x, experts=(), events=None, format=2, **entry):
    events = {"x": x, **(events or {})}
    return study_from(
        REQUIRED,
        events=events,
        experts=list(experts),
        elicitation=[{"event": "x", **entry}],
        format=format,
    )


def pool_of(estimates, factors, weights=None, **entry):
    names = "ABCDEF"[: len(estimates)]
    experts = [
        {"name": n, "error_factor": f, "weight": w}
        for n, f, w in zip(names, factors, weights or [1] * len(names), strict=True)
    ]
    rows = [{"expert": n, "p": p} for n, p in zip(names, estimates, strict=True)]
    return study_with({"model": "exponential"}, experts, time=20, estimates=rows, **entry)


def prior_of(study):
    [parameter] = study._stages[0].parameters.values()
    return parameter.prior


def cut(p, factor):
    """The logarithm of an expert's lognormal, cut off at 1."""
    sigma = math.log(factor) / Z95
    return stats.truncnorm(-np.inf, -math.log(p) / sigma, math.log(p), sigma)


def three(points):
    return dict(zip(POINTS, points, strict=True))


@seeded
@given(st.floats(1e-7, 0.6), st.floats(1.05, 100))
def test_one_expert_gets_their_own_distribution_back(p, factor):
    levels = [0.001, *LEVELS, 0.999]
    assert np.log(prior_of(pool_of([p], [factor])).quantile(levels)) == approx(
        cut(p, factor).ppf(levels)
    )


@pytest.mark.slow
@seeded
@given(st.floats(1e-6, 0.03), st.floats(1.05, 100), st.floats(1.05, 30), st.booleans())
def test_stated_quantiles_of_a_probability_come_back(median, below, above, by_expert):
    points = [median / below, median, median * above]
    said = (
        {"estimates": [{"expert": "A", **three(points)}]}
        if by_expert
        else {"belief": three(points)}
    )
    study = study_with({"model": "weibull"}, [{"name": "A"}], time=20, shape_range=[1, 4], **said)
    own = run(study).gates[0].requirements[0].unreliability
    assert [own.p05, own.median, own.p95] == approx(points, rel=0.01)


@pytest.mark.slow
@seeded
@given(
    st.floats(1, 1e4),
    st.floats(1.05, 30),
    st.floats(1.05, 30),
    st.sampled_from(["b1", "L10", "b50", "mttf"]),
)
def test_stated_quantiles_of_a_life_come_back(median, below, above, of):
    points = [median / below, median, median * above]
    study = study_with({"model": "weibull", "shape": 3}, belief={"of": of, **three(points)})
    scales = 20 / (-run(study).gates[0].requirements[0]._log_reliability) ** (1 / 3)
    unit = stats.weibull_min(3)
    lives = scales * (unit.mean() if of == "mttf" else unit.ppf(float(of[1:]) / 100))
    assert np.quantile(lives, LEVELS) == approx(points, rel=0.01)


@pytest.mark.slow
@seeded
@given(
    st.lists(st.tuples(st.floats(1e-7, 1e-3), st.floats(1.1, 10)), min_size=1, max_size=5),
    st.floats(1.01, 3),
)
def test_widening_any_expert_never_narrows_the_default_pool(said, more):
    def spread(factors):
        draws = prior_of(pool_of([p for p, _ in said], factors)).free_draws(
            (np.arange(50_000) + 0.5) / 50_000
        )
        return draws.std()

    factors = np.array([factor for _, factor in said])
    for index in range(len(said)):
        assert spread(factors * np.where(np.arange(len(said)) == index, more, 1)) > spread(factors)


@pytest.mark.parametrize("weights", [[1, 1, 1], [1, 2, 5]])
def test_the_default_pool_is_the_experts_mixture(weights):
    said = [0.002, 0.02, 0.1]
    expected = np.average([cut(p, 10).sf(math.log(0.05)) for p in said], weights=weights)
    assert risk_of(pool_of(said, [10] * 3, weights)) == approx(expected, abs=0.001)


def test_a_pool_that_is_narrower_than_every_expert_says_so():
    said = [0.002, 0.02, 0.1], [10] * 3
    assert "population pool is narrower than every expert" in warnings_of(pool_of(*said, format=1))
    assert "logarithmic pool is narrower" not in warnings_of(
        pool_of([1e-4], [3], pool="logarithmic")
    )
    assert warnings_of(pool_of(*said)) == ""
    assert "add up to 90%" in warnings_of(pool_of(*said, [0.3] * 3))


@pytest.mark.slow
def test_the_hierarchical_pool_is_the_average_over_equation_45():
    """By plain Monte Carlo over the beta's two parameters and the experts' true values."""
    said, rng, size = [0.002, 0.02, 0.1], np.random.default_rng(0), 2_000_000
    mean, log_a = np.exp(rng.uniform(-12, -0.02, size)), rng.normal(0, 1.2, size)
    mean, a = (
        own[(log_a > math.log(0.2)) & (log_a < math.log(5))] for own in (mean, np.exp(log_a))
    )
    weights, sigma = np.ones(len(a)), math.log(5) / Z95
    for estimate in said:
        true = np.log(rng.beta(a, a * (1 - mean) / mean) + 1e-300)
        weights *= stats.norm.pdf(math.log(estimate), true, sigma) / special.ndtr(-true / sigma)
    points = np.array([0.001, 0.01, 0.05, 0.3])
    expected = special.betainc(a, a * (1 - mean) / mean, points[:, None]) @ weights / weights.sum()
    assert prior_of(pool_of(said, [5] * 3, pool="hierarchical")).cdf(points) == approx(
        expected, abs=0.012
    )


def test_experts_ranges_are_mixed():
    rows = [
        {"expert": "A", **three(["0.1%", "1%", "5%"])},
        {"expert": "B", **three(["2%", "5%", "20%"])},
    ]
    study = study_with(
        {"model": "exponential"}, [{"name": "A"}, {"name": "B"}], time=20, estimates=rows
    )
    assert risk_of(study) == approx((0.05 + 0.5) / 2, abs=0.001)
    top = study.review_elicitation().entries[0].comparisons[0]
    assert (top.experts["B"].p05, top.experts["B"].p95) == approx((0.02, 0.2), rel=1e-3)


@pytest.mark.parametrize("pool", ["population", "linear", "logarithmic", "hierarchical"])
def test_an_even_range_is_pooled_as_its_error_factor_is(pool):
    rows = [
        {"expert": n, **three([p / 4, p, 4 * p])} for n, p in zip("AB", (1e-5, 2e-4), strict=True)
    ]
    ranges = study_with(
        {"model": "exponential"}, [{"name": n} for n in "AB"], time=20, estimates=rows, pool=pool
    )
    expected = prior_of(pool_of([1e-5, 2e-4], [4, 4], pool=pool)).quantile(LEVELS)
    assert prior_of(ranges).quantile(LEVELS) == approx(expected, rel=0.02)


def test_a_b10_keeps_its_5_percent_point_whatever_the_shape():
    belief = {"of": "b10", **three(["20 years", "60 years", "120 years"])}
    study = study_with({"model": "weibull"}, belief=belief, shape_range=[1.5, 4])
    study = study_from(
        REQUIRED.replace("95%", "90%"), events=study.events, elicitation=study.elicitation
    )
    assert risk_of(study) == approx(0.05, abs=0.001)


def tree_of(shares, logic="or", **entry):
    names = [f"e{number}" for number in range(len(shares))]
    rows = [
        {"expert": "A", "event": n, "share": share} for n, share in zip(names, shares, strict=True)
    ]
    events = {name: {"model": "exponential"} for name in names}
    top = {"logic": logic, "of": names} | ({"k": 2} if logic == "at_least" else {})
    return study_with(top, [{"name": "A"}], events, time=20, shares=rows, **entry)


def implied(study):
    own = run(study).gates[0].requirements[0].unreliability
    return [own.p05, own.median, own.p95]


@pytest.mark.parametrize("shares", [[0.2] * 5, [0.7, 0.25, 0.05]])
@pytest.mark.parametrize("points", [[0.001, 0.01, 0.05], [0.018, 0.02, 0.023]])
def test_quantiles_come_back_through_the_tree(shares, points):
    assert implied(tree_of(shares, belief=three(points))) == approx(points, rel=0.01)


def test_a_rate_in_fit_is_shared_down():
    study = tree_of([0.5, 0.5], belief={"of": "rate", **three(["50 FIT", "250 FIT", "900 FIT"])})
    assert implied(study) == approx(
        -np.expm1(-np.array([50, 250, 900]) * 1e-9 * 20 * 8766), rel=0.01
    )


@pytest.mark.slow
def test_a_shape_that_no_parts_can_have_errs_upward_and_says_so():
    study = tree_of([0.2] * 5, belief=three([0.001, 0.04, 0.05]))
    assert "no independent parts give back" in warnings_of(study)
    assert (np.array(implied(study)[1:]) > 0.97 * np.array([0.04, 0.05])).all()


@pytest.mark.slow
def test_format_2_keeps_the_spread_wherever_it_can():
    belief = {"dist": "beta", "a": 1, "b": 15}
    assert risk_of(tree_of([0.2] * 5, belief=belief)) == approx(0.95**15, abs=0.005)
    assert "surer than was said" in warnings_of(tree_of([0.2] * 5, belief=belief, format=1))
    assert "surer than was said" in warnings_of(tree_of([0.2] * 5, "at_least", belief=belief))
    with pytest.raises(InputError, match="keep_spread cannot widen"):
        tree_of([0.2] * 5, "at_least", belief=belief, keep_spread=True)
    skewed = {"dist": "lognormal", "median": 0.002, "error_factor": 10}
    assert "make low values likelier" in warnings_of(tree_of([0.5, 0.5], belief=skewed))


@pytest.mark.parametrize(
    ("model", "row", "message"),
    [
        ("exponential", three(["5%", "1%", "9%"]), "must rise in that order"),
        (
            "exponential",
            three(["15 years", "60 years", "90 years"]),
            "a probability below 100% is meant",
        ),
        ("exponential", three([15, 60, 90]), "a probability below 100% is meant"),
        ("exponential", {"of": "b10", **three(["1%", "2%", "3%"])}, "cannot be a probability"),
        ("exponential", three(["2%", "2%", "2%"]), "no test could change it"),
        ("exponential", {"p": "2%"}, "needs an error_factor"),
        ("exponential", {"median": "2%"}, "p05 is missing"),
        ("exponential", {"p": "2%", "p95": "9%"}, "either p, or"),
        ("exponential", {"of": "rate", **three(["1 h", "2 h", "3 h"])}, "a rate is"),
        ("exponential", {"of": "mttf", **three(["9 years", "2 h", "30 years"])}, "must rise"),
    ],
)
def test_a_faulty_answer_names_the_entry_and_the_expert(model, row, message):
    with pytest.raises(InputError, match=rf"elicitation\[1\].*expert Lab.*{message}"):
        study_with(
            {"model": model}, [{"name": "Lab"}], time=20, estimates=[{"expert": "Lab", **row}]
        )


B10 = {"of": "b10", **three([15, 60, 120])}


@pytest.mark.parametrize(
    ("x", "entry", "message"),
    [
        ({"model": "bernoulli"}, {"belief": B10}, "does not occur with time"),
        ({"model": "weibull", "shape": 2}, {"belief": B10 | {"of": "rate"}}, "time is missing"),
        (
            {"model": "weibull", "shape": 2},
            {"belief": B10, "method": "maxent"},
            "is for a probability",
        ),
        ({"logic": "or", "of": ["y"]}, {"belief": B10}, "says nothing exact"),
        ({"model": "weibull", "shape": 2, "scale": 9}, {"belief": B10}, "kind: estimate"),
        (
            {"model": "weibull", "shape": 2},
            {"estimates": [{"expert": "A", **B10}, {"expert": "B", **B10, "of": "mttf"}]},
            "the same figure",
        ),
    ],
)
def test_a_life_that_cannot_be_used_is_refused(x, entry, message):
    events = {"y": {"model": "weibull", "shape": 2}} if "of" in x else {}
    with pytest.raises(InputError, match=message):
        study_with(x, [{"name": "A"}, {"name": "B"}], events, **entry)


OLD = """
format: 1
time_unit: year
requirements: [{event: x, time: 20, reliability: 95%, confidence: 80%}]
events:
  x: {logic: or, of: [a, b]}
  a: {model: exponential}
  b: {model: exponential}
experts: [{name: A, error_factor: 3}, {name: B, error_factor: 5}]
elicitation:
  - event: x
    time: 20
    estimates: [{expert: A, p: 1%}, {expert: B, p: 9%}]
    shares: [{expert: A, event: a, share: 70%}, {expert: A, event: b, share: 30%}]
"""


def test_an_upgrade_keeps_the_pool_and_the_sharing(mrm, write):
    old = write("old.yaml", OLD)
    assert mrm("upgrade", old, "--save", old.with_name("new.yaml")).exit_code == 0
    assert risk_of(read_study(old.with_name("new.yaml"))) == risk_of(read_study(old))


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", "    keep_spread: false"])
def test_saved_priors_give_the_same_risk(mrm, write, more):
    study = write("study.yaml", OLD.replace("format: 1", "format: 2") + more)
    done = mrm("elicit", study, "--save", study.with_name("saved.yaml"))
    assert "Expert" in done.stdout and "Pool" in done.stdout
    assert risk_of(read_study(study.with_name("saved.yaml"))) == risk_of(read_study(study))


def test_the_answer_sheet_takes_ranges_of_a_life(mrm, write):
    import openpyxl

    entry = "elicitation: [{event: x, estimates: answers.xlsx}]"
    text = f"format: 2\ntime_unit: year\n{REQUIRED}\nevents: {{x: {{model: weibull, shape: 2}}}}\nexperts: [{{name: A}}]\n{entry}"
    study = write("study.yaml", text)
    path = study.with_name("answers.xlsx")
    assert mrm("elicit", study, "--answers", path).exit_code == 0
    book = openpyxl.load_workbook(path)
    headings = next(row for row in book["estimates"].iter_rows() if row[0].value == "expert")
    for key, value in {"of": "b10", **three(["15 years", "60 years", "120 years"])}.items():
        next(cell for cell in headings if cell.value == key).offset(1).value = value
    book.save(path)
    assert prior_of(read_study(study)).quantile(LEVELS) == approx([15, 60, 120])


@pytest.mark.slow
@pytest.mark.parametrize("shares", [[0.5, 0.5], [0.2] * 5])
def test_experts_who_are_far_apart_do_not_pass_by_being_shared_down(shares):
    rows = [
        {"expert": "A", **three([0.001, 0.002, 0.004])},
        {"expert": "B", **three([0.06, 0.1, 0.2])},
    ]
    study = tree_of(shares, estimates=rows[:1])
    entry = study.elicitation[0].replace(estimates=rows)
    experts = [{"name": "A"}, {"name": "B", "weight": 0.3}]
    study = study_from(REQUIRED, events=study.events, experts=experts, elicitation=[entry])
    assert risk_of(study) > 0.3 / 1.3 * 0.98


def test_an_experts_low_and_high_are_told_their_keys():
    with pytest.raises(InputError, match="p05, median and p95, not low, likely and high"):
        study_from("""
        requirements: [{event: x, reliability: 90%, confidence: 80%}]
        events: {x: {model: bernoulli}}
        experts: [{name: A}]
        elicitation: [{event: x, estimates: [{expert: A, low: 1%, likely: 2%, high: 9%}]}]
        """)
