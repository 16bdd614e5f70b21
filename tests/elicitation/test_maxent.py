"""Maximum-entropy priors, checked by plain Monte Carlo through SciPy's distributions."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.stats import qmc

from case_studies.sleeve_valve.published import TABLE_18
from elicitation import Handbook
from elicitation.chance import SCORES, Chance
from elicitation.downward import Part
from elicitation.entropy.maxent import maximum_entropy
from mrm import ArrheniusWeibull, Beta, Exponential, InputError, LognormalLife, Uniform, Weibull
from mrm.inputs.units import Units
from qualify import read_study
from tests.support import REFERENCE, ROOT

KELVIN = 363.15
POINTS = qmc.Sobol(3, rng=np.random.default_rng(0)).random(1 << 19).T
MODELS = {
    "exponential": (Exponential(), {}, lambda rate: -np.expm1(-27 * rate)),
    "weibull": (
        Weibull(),
        {"shape": (1, 5)},
        lambda scale, shape: -np.expm1(-((27 / scale) ** shape)),
    ),
    "lognormal": (
        LognormalLife(),
        {"sigma": (0.3, 1.5)},
        lambda median, sigma: stats.norm.cdf(np.log(27 / median) / sigma),
    ),
    "arrhenius": (
        ArrheniusWeibull(),
        {"a": (4000, 12000), "shape": (1.5, 5)},
        lambda b, a, shape: -np.expm1(-((27 / b / np.exp(a / KELVIN)) ** shape)),
    ),
}


def fit(model, chance, parallel=1, **options):
    event, ranges, _ = MODELS[model]
    part, service = Part(chance, parallel), {"temperature": KELVIN}
    return maximum_entropy(event, part, time=27, service=service, ranges=ranges, **options)


def implied(model, priors):
    pairs = zip(priors.items(), POINTS, strict=False)
    draws = {key: stats.lognorm(p.sigma, scale=math.exp(p.mu)).ppf(u) for (key, p), u in pairs}
    return MODELS[model][2](**draws)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("a", "b"), [(1.12, 184.78), (15, 2e7), (6, 4), (300, 9000), (0.3, 20)])
def test_mean_and_variance_are_met(model, a, b):
    failing = implied(model, fit(model, Chance.of(Beta(a=a, b=b))).priors)
    assert (failing.mean(), failing.var()) == pytest.approx(
        stats.beta(a, b).stats(), rel=0.005, abs=0
    )


@pytest.mark.parametrize("model", ["exponential", "weibull", "arrhenius"])
def test_percentiles_of_a_handbook_belief_are_met(model):
    belief = Handbook(shape=1.372, scale=860.2, error_factor=4).chance(27, Units(), 1)
    failing = implied(model, fit(model, belief, percentiles=True).priors)
    expected = [-math.expm1(-factor * (27 / 860.2) ** 1.372) for factor in (1 / 4, 4)]
    assert np.quantile(failing, [0.05, 0.95]) == pytest.approx(expected, rel=0.005)
    assert failing.mean() == pytest.approx(belief.mean, rel=0.005)


@pytest.mark.parametrize("model", ["weibull", "lognormal", "arrhenius"])
def test_percentiles_of_a_skewed_belief_that_some_priors_meet_are_met(model):
    known = implied(model, fit(model, Chance.of(Beta(a=2, b=200))).priors)
    belief = Chance(np.quantile(known, stats.norm.cdf(SCORES)))
    failing = implied(model, fit(model, belief, percentiles=True).priors)
    expected = [*np.quantile(known, [0.05, 0.95]), known.mean()]
    computed = [*np.quantile(failing, [0.05, 0.95]), failing.mean()]
    assert computed == pytest.approx(expected, rel=0.005)


def test_constraints_that_cannot_be_met_are_an_error():
    with pytest.raises(InputError, match="miss its .* need more than one parameter"):
        fit("exponential", Chance.of(Beta(a=1.1, b=185)), percentiles=True)


def test_parallel_units_are_fitted_together():
    unit = Chance.of(Beta(a=2, b=198)).mapped(lambda p: p ** (1 / 15))
    failing = implied("weibull", fit("weibull", unit, parallel=15).priors) ** 15
    assert (failing.mean(), failing.var()) == pytest.approx(stats.beta(2, 198).stats(), rel=0.005)


def test_a_stated_shape_is_kept_and_integrated_over():
    event, part = Weibull(shape=Uniform(low=1.9, high=2.1)), Part(Chance.of(Beta(a=2, b=98)))
    [scale] = maximum_entropy(event, part, time=27, service={}, ranges={}).priors.values()
    scales = stats.lognorm(scale.sigma, scale=math.exp(scale.mu)).ppf(POINTS[0])
    failing = -np.expm1(-((27 / scales) ** (1.9 + 0.2 * POINTS[1])))
    assert (failing.mean(), failing.var()) == pytest.approx(stats.beta(2, 98).stats(), rel=0.005)


def test_no_other_priors_that_meet_the_belief_have_more_entropy():
    best = fit("weibull", Chance.of(Beta(a=1.12, b=184.78)))
    scale, shape = best.priors.values()
    scores = stats.norm.ppf(POINTS[:2, : 1 << 16])

    def entropy_with(mu, sigma):
        def misses(x):
            log_hazard = np.exp(mu + sigma * scores[1]) * (math.log(27) - x[0] - x[1] * scores[0])
            failing = -np.expm1(-np.exp(log_hazard))
            return np.log(
                [failing.mean(), failing.var()] / np.array(stats.beta(1.12, 184.78).stats())
            )

        own = optimize.fsolve(misses, [scale.mu, scale.sigma])
        return own[0] + math.log(own[1]) + mu + math.log(sigma)

    rivals = [(0.05, shape.sigma), (0, 0.85 * shape.sigma), (0, 1.15 * shape.sigma)]
    assert best.at_bound == {"shape": "lower"}
    assert all(entropy_with(*rival) < entropy_with(0, shape.sigma) for rival in rivals)


@pytest.mark.slow
def test_the_valves_fits_meet_table_17_and_agree_across_seeds():
    study = read_study(ROOT / "case_studies/sleeve_valve/study.yaml")
    reviews = study.review_elicitation().entries
    assert len(reviews) == 25
    for entry, review in list(zip(study.elicitation, reviews, strict=True))[9:]:
        priors, belief = review.priors[entry.event], entry.belief
        failing = implied("weibull", priors)
        expected = stats.beta(belief.a, belief.b).stats()
        assert (failing.mean(), failing.var()) == pytest.approx(expected, rel=0.005)
        for seed in (1, 2):
            for key, other in fit("weibull", Chance.of(belief), seed=seed).priors.items():
                assert other.log_moments == pytest.approx(priors[key].log_moments, abs=1e-3)
    for review in reviews[:9]:
        base = review.priors[review.event]["base"]
        assert (round(base.mu, 2), round(base.sigma, 2)) == TABLE_18[review.event][0]


def test_table_8_follows_from_the_counts():
    printed = read_study(ROOT / "case_studies/packer/study.yaml").events
    review = read_study(ROOT / "case_studies/packer/beliefs.yaml").review_elicitation()
    assert len(review.entries[0].priors) == 12
    for name, ours in review.entries[0].priors.items():
        expected = printed[name].p.a, printed[name].p.b
        assert (ours["p"].a, ours["p"].b) == pytest.approx(expected, rel=0.02)
    for top in (entry.comparisons[0] for entry in review.entries):
        assert top.implied.mean == pytest.approx(top.said.mean, rel=0.02)


@pytest.mark.slow
def test_the_swarm_leaves_no_trace(tmp_path):
    code = """
import logging, sys, numpy as np, qualify
handler = logging.StreamHandler()
logging.root.addHandler(handler)
np.random.seed(5)
qualify.read_study(sys.argv[1])
assert "pyswarms" in sys.modules
assert (logging.root.handlers, logging.root.level) == ([handler], logging.WARNING)
assert np.random.random() == np.random.RandomState(5).random()
"""
    command = [sys.executable, "-c", code, REFERENCE / "elicited.yaml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr, list(tmp_path.iterdir())) == (0, "", [])
