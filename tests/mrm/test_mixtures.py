"""Mixtures, three quantiles and the other priors that beliefs need, against SciPy and grids."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from gates import compare_plans, run, sensitivity
from mrm import (
    Beta,
    Gamma,
    InputError,
    Lognormal,
    Mixture,
    Normal,
    Quantiles,
    TruncatedLognormal,
    Uniform,
)
from mrm.priors import ProbabilityQuantiles, TabulatedPrior, read_prior, written
from mrm.priors.tabulated import KNOTS
from tests.support import study_from, warnings_of

PEERS = [
    ([Beta(a=2, b=198), Beta(a=1, b=4)], [stats.beta(2, 198), stats.beta(1, 4)]),
    (
        [Gamma(shape=2, rate=50), Lognormal(mu=0, sigma=1)],
        [stats.gamma(2, scale=0.02), stats.lognorm(1)],
    ),
    (
        [Lognormal(mu=-5, sigma=0.5), Beta(a=1, b=2)],
        [stats.lognorm(0.5, scale=np.exp(-5)), stats.beta(1, 2)],
    ),
    ([Uniform(low=1, high=3), Uniform(low=2, high=7)], [stats.uniform(1, 2), stats.uniform(2, 5)]),
    ([Normal(mean=-1, sd=2), Gamma(shape=3, rate=1)], [stats.norm(-1, 2), stats.gamma(3)]),
    ([Beta(a=0.05, b=3), Uniform(low=0, high=0.5)], [stats.beta(0.05, 3), stats.uniform(0, 0.5)]),
]
LEVELS = np.array([0.02, 0.3, 0.5, 0.85, 0.999])


def mass_below(prior, free):
    nodes = np.linspace(prior.free_quantile(np.array(1e-6)), free, 200_001)
    return integrate.trapezoid(np.exp(prior.free_log_density(nodes)), nodes)


@pytest.mark.parametrize(("parts", "peers"), PEERS)
def test_a_mixtures_quantiles_density_and_draws_are_those_of_its_parts(parts, peers):
    mixture = Mixture(of=parts, weights=[0.7, 0.3])
    points = mixture.quantile(LEVELS)
    assert 0.7 * peers[0].cdf(points) + 0.3 * peers[1].cdf(points) == approx(LEVELS, abs=1e-8)
    assert [mass_below(mixture, own) for own in mixture.free_quantile(LEVELS)] == approx(
        LEVELS, abs=5e-4
    )
    draws = mixture.from_free(mixture.free_draws((np.arange(10_000) + 0.5) / 10_000))
    assert (draws < points[:, None]).mean(axis=1) == approx(LEVELS, abs=3e-4)


@pytest.mark.parametrize(
    "prior",
    [
        Quantiles(p05=15, median=60, p95=120),
        ProbabilityQuantiles(p05=0.4, median=0.41, p95=0.8),
        TruncatedLognormal(median=0.3, error_factor=10),
        TabulatedPrior(log_hazards=(-4 - np.exp(-KNOTS / 2)).tolist()),
        Mixture(of=[TruncatedLognormal(mu=-3, sigma=1), Beta(a=2, b=3)], weights=[0.5, 0.5]),
    ],
    ids=lambda prior: type(prior).__name__,
)
def test_density_quantiles_and_distribution_function_agree(prior):
    assert prior.cdf(prior.quantile(LEVELS)) == approx(LEVELS)
    assert [mass_below(prior, own) for own in prior.free_quantile(LEVELS)] == approx(
        LEVELS, abs=2e-4
    )
    assert written(read_prior(written(prior))) == written(prior)


def test_even_quantiles_are_a_lognormal_and_a_cut_one_is_scipys():
    even = Quantiles(p05=2, median=6, p95=18)
    assert even.quantile(LEVELS) == approx(
        stats.lognorm(np.log(3) / stats.norm.ppf(0.95), scale=6).ppf(LEVELS)
    )
    cut = np.exp(stats.truncnorm(-np.inf, 0.5, -1, 2).ppf(LEVELS))
    assert TruncatedLognormal(mu=-1, sigma=2).quantile(LEVELS) == approx(cut)


VALVE = """
requirements: [{event: valve, reliability: 95%, confidence: 80%}]
events:
  valve:
    model: bernoulli
    p: {dist: mixture, weights: [90%, 10%], of: [{dist: beta, a: 2, b: 198}, OTHER]}
gates: [{name: G, evidence: [{kind: pass_fail, event: valve, tested: 30, failed: 2}]}]
"""
ROBUST = VALVE.replace("OTHER", "{dist: beta, a: 1, b: 4}")


def risk_on_a_grid(density):
    p = (np.arange(100_000) + 0.5) / 100_000
    weights = density(p) * p**2 * (1 - p) ** 28
    return weights[p > 0.05].sum() / weights.sum()


@pytest.mark.parametrize(
    ("other", "peer", "engine"),
    [
        ("{dist: beta, a: 1, b: 4}", stats.beta(1, 4), "auto"),
        ("{dist: uniform, low: 0, high: 40%}", stats.uniform(0, 0.4), "auto"),
        pytest.param("{dist: beta, a: 1, b: 4}", stats.beta(1, 4), "nuts", marks=pytest.mark.slow),
    ],
)
def test_a_robust_handbook_prior(other, peer, engine):
    own = run(study_from(VALVE.replace("OTHER", other)), engine=engine).gates[-1].requirements[0]
    expected = risk_on_a_grid(lambda p: 0.9 * stats.beta(2, 198).pdf(p) + 0.1 * peer.pdf(p))
    assert own.risk == approx(expected, abs=max(0.002, 3 * own.risk_error))
    assert own.risk_error < 0.015


def test_sensitivity_keeps_a_mixture_one():
    found = {v.change: v for v in sensitivity(run(study_from(ROBUST))).variations}
    medians = [found[change].prior.quantile(0.5) for change in ("lowered", "raised")]
    assert medians[0] < 0.6 * 0.0093 and medians[1] > 1.6 * 0.0093
    for change in ("lowered", "raised", "widened"):
        weights, parts = found[change].prior.weights, found[change].prior.of
        expected = risk_on_a_grid(
            lambda p, w=weights, own=parts: np.dot(w, [stats.beta(o.a, o.b).pdf(p) for o in own])
        )
        assert found[change].risk == approx(expected, abs=0.003)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10%", "30%", "the weights add up to 120.0%"),
        ("90%, 10%", "100%", "one for each of the 2 priors"),
        ("{dist: beta, a: 1, b: 4}", "{dist: uniform, low: 0, high: 2}", r"of\[2\].*above 1"),
        ("{dist: beta, a: 1, b: 4}", "0.2", "must be a mapping"),
        (
            "{dist: beta, a: 1, b: 4}",
            "{dist: quantiles, p05: 0.1, median: 5%, p95: 0.3}",
            "must rise",
        ),
        ("{dist: beta, a: 1, b: 4}", "{dist: quantiles, p05: 0.1, median: 0.2, p95: 3}", "below 1"),
    ],
)
def test_a_faulty_mixture_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        study_from(ROBUST.replace(old, new))


ONE = """
conditions: {temperature: 60 degC}
requirements: [{event: x, time: 25, reliability: 95%, confidence: 90%}]
events:
  x: {EVENT}
"""


def one(event, more=""):
    return study_from(ONE.replace("EVENT", event) + more)


@pytest.mark.parametrize(
    ("event", "peer"),
    [
        *(
            (f"model: exponential, {figure}", stats.expon(scale=4e6 / 8766))
            for figure in (
                "rate: 250 FIT",
                "rate: 0.25 per million hours",
                "rate: 0.25 /1e6 h",
                "rate: 0.25 /10^6 h",
                "rate: 0.25 fpmh",
                "mtbf: 4e6 h",
                "mtbf: 4e6 h, life: arrhenius, a: 0.7 eV",
            )
        ),
        ("model: weibull, shape: 2, mttf: 50", stats.weibull_min(2, scale=100 / np.pi**0.5)),
        ("model: lognormal, sigma: 1, mttf: 50", stats.lognorm(1, scale=50 / np.exp(0.5))),
        (
            "model: weibull, shape: 1.5, l10: 4e7 revs, cycle_rate: {revs: 1e6}",
            stats.weibull_min(1.5, scale=40 / (-np.log(0.9)) ** (1 / 1.5)),
        ),
    ],
)
def test_rates_and_lives_in_engineers_words(event, peer):
    assert one(event)._stages[0].missions[0].log_reliability({}, 1)[0] == approx(peer.logsf(25))


def test_a_life_stands_in_the_place_of_the_scale():
    with pytest.raises(InputError, match="either mtbf or rate"):
        one("model: exponential, mtbf: 3, rate: 2")


@pytest.mark.parametrize(
    ("event", "key", "factor"),
    [
        ("model: exponential, rate: {dist: gamma, shape: 400, rate: 4e5}", "rate", 3),
        ("model: exponential, rate: {dist: lognormal, median: 1e-3, error_factor: 5}", "rate", 5),
        ("model: weibull, shape: 2, scale: {dist: uniform, low: 99, high: 101}", "scale", 3**0.5),
        ("model: bernoulli, p: {dist: beta, a: 100, b: 1e6}", "p", 3),
    ],
)
def test_a_least_spread_widens_only_what_is_narrower(event, key, factor):
    before, after = (
        one(event, more)._stages[0].parameters[f"x.{key}"].prior
        for more in ("", "min_error_factor: 3")
    )
    expected = before.quantile(0.5) * np.array([1 / factor, 1, factor])
    assert after.quantile([0.05, 0.5, 0.95]) == approx(expected, rel=1e-3)


def test_a_least_spread_holds_for_a_new_design_and_not_for_a_shape():
    change = "gates: [{name: G, changes: [{event: x, carry_over: 0, to: {p: {dist: beta, a: 100, b: 1e6}}}]}]"
    event = "model: weibull, by: 25, p: 0.1, shape: {dist: uniform, low: 2, high: 2.1}"
    own = one(event, f"min_error_factor: 4\n{change}")._stages[-1].parameters
    assert own["x.p"].prior.p95 / own["x.p"].prior.median == approx(4, rel=1e-3)
    assert own["x.shape"].prior.support == (2, 2.1)


VAGUE = "model: exponential, rate: {dist: gamma, shape: 0.001, rate: 0.001}"
FAILED = "gates: [{name: G, evidence: [{kind: counts, event: x, failures: 2, time: 900 years}]}]"


@pytest.mark.parametrize(
    ("event", "more", "warned"),
    [
        (VAGUE, "", True),
        (VAGUE, FAILED, False),
        ("model: exponential, mtbf: {dist: gamma, shape: 1, rate: 1e-7}", "", True),
        ("model: exponential, mtbf: {dist: gamma, shape: 1, rate: 1e-3}", "", False),
        ("model: bernoulli, p: {dist: beta, a: 0.001, b: 0.001}", "", True),
        ("model: exponential, rate: {dist: lognormal, mu: 0, sigma: 100}", "", True),
        ("model: weibull, shape: 2, scale: {dist: uniform, low: 0, high: 1e6}", "", True),
        ("model: weibull, shape: 2, scale: {dist: uniform, low: 0, high: 200}", "", False),
        ("model: bernoulli, p: {dist: beta, a: 0.5, b: 0.5}", "", False),
        ("model: bernoulli, p: {dist: beta, a: 0.02, b: 30}", "", False),
        ("model: exponential, rate: {dist: lognormal, median: 1e-4, error_factor: 100}", "", False),
    ],
)
def test_a_prior_that_looks_vague_and_is_not_gets_a_warning(event, more, warned):
    assert ("looks vague" in warnings_of(one(event, more))) == warned


def test_so_does_such_a_prior_in_a_change_a_plan_or_a_belief():
    change = f"changes: [{{event: x, carry_over: 0, to: {{{VAGUE}}}}}]"
    known = "model: exponential, rate: {dist: gamma, shape: 2, rate: 900}"
    assert "looks vague" in warnings_of(one(known, f"{FAILED[:-1]}, {{name: New, {change}}}]"))
    planned = run(one(known, f"{FAILED}\nplans: [{{name: New, {change}}}]"))
    assert "looks vague" in " ".join(compare_plans(planned).warnings)
    belief = "elicitation: [{event: x, time: 25, belief: {dist: beta, a: 0.001, b: 1}}]"
    assert "looks vague" in warnings_of(one("model: exponential", belief))


def test_a_change_may_state_the_life_in_other_words():
    change = "gates: [{name: G, changes: [{event: x, carry_over: 0, to: {l10: 25}}]}]"
    mission = one("model: weibull, shape: 2, mttf: 9", change)._stages[-1].missions[0]
    assert mission.log_reliability({}, 1)[0] == approx(np.log(0.9))


def test_many_quantiles_at_once_are_exact_across_a_gap():
    parts = [Gamma(shape=0.5, rate=1e4), Gamma(shape=300, rate=10)]
    levels = np.random.default_rng(0).random(5000)
    found = Mixture(of=parts, weights=[0.3, 0.7]).quantile(levels)
    exact = 0.3 * stats.gamma.cdf(found * 1e4, 0.5) + 0.7 * stats.gamma.cdf(found * 10, 300)
    assert exact == approx(levels, rel=1e-9)
