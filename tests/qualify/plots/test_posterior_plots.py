"""What the plots of a Bayesian fit draw, read back from their axes."""

import numpy as np
import pytest
from matplotlib.path import Path
from pytest import approx
from scipy import stats

from fielddata import fit_life, fit_unit
from mrm import Gamma, InputError, Lognormal, Uniform, Weibull
from qualify.plots import fit_densities, joint_posterior, style
from qualify.report.field_pictures import bayes_pictures
from qualify.views.life import LifeAnalysis
from tests.support import rows

FAILED, SURVIVED = [30, 49, 82, 90, 96], [10, 45, 100]
TABLE = rows(FAILED, SURVIVED)
PRIORS = {"shape": Uniform(low=0.5, high=8), "scale": Lognormal(median=80, sigma=0.5)}


def axes():
    return style.figure(5, 3).subplots()


def drawn(ax):
    """The edges of the bins, and their chances under the prior and the posterior."""
    posterior, edges, _ = ax.patches[0].get_data()
    return edges, ax.lines[0].get_ydata(), posterior


def test_a_rate_and_its_reliability_follow_their_gammas():
    fit = fit_life(TABLE, method="bayes", shape=1, rate=Gamma(shape=3, rate=400))
    gammas = stats.gamma(3, scale=1 / 400), stats.gamma(8, scale=1 / 902)
    edges, *chances = drawn(fit_densities(fit, "rate", ax=axes()))
    for own, gamma in zip(chances, gammas, strict=True):
        assert own == approx(np.diff(gamma.cdf(edges)), abs=1e-4)
    edges, *chances = drawn(fit_densities(fit, "reliability", time=36, ax=axes()))
    for own, gamma in zip(chances, gammas, strict=True):
        assert own == approx(np.diff(gamma.sf(-np.log(edges) / 36)), abs=1e-4)


def test_the_prior_of_a_reliability_follows_from_those_of_shape_and_scale():
    fit = fit_life(TABLE, method="bayes", **PRIORS)
    edges, prior, _ = drawn(fit_densities(fit, "reliability", time=60, ax=axes()))
    rng = np.random.default_rng(0)
    shape, scale = rng.uniform(0.5, 8, 10**6), rng.lognormal(np.log(80), 0.5, 10**6)
    simulated = np.histogram(np.exp(-((60 / scale) ** shape)), edges)[0] / 10**6
    assert prior == approx(simulated, abs=2e-3)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: fit_life(TABLE, method="bayes", **PRIORS),
        lambda: fit_unit(TABLE, Weibull(**PRIORS), repair="none"),
    ],
)
def test_the_regions_hold_their_shares_of_the_posterior_on_a_grid(fit):
    shapes, logs = np.meshgrid(np.linspace(0.5, 8, 200), np.linspace(3.5, 6, 200))
    life = stats.weibull_min(shapes, scale=np.exp(logs))
    density = sum(map(life.logpdf, FAILED)) + sum(map(life.logsf, SURVIVED))
    weights = np.exp(density + stats.norm(np.log(80), 0.5).logpdf(logs)).ravel()
    points = np.column_stack([np.exp(logs).ravel(), shapes.ravel()])
    [contours] = joint_posterior(fit(), ax=axes()).collections
    outlines = (max(band, key=len) for band in contours.allsegs)
    held = [weights @ Path(own).contains_points(points) / weights.sum() for own in outlines]
    assert held == approx([0.9, 0.5], abs=0.02)


@pytest.mark.parametrize(("keys", "count"), [({}, 2), ({"shape": 2}, 1), ({"method": "mle"}, 0)])
def test_a_report_has_those_that_its_fit_allows(keys, count):
    analysis = LifeAnalysis(fit_life(TABLE, **{"method": "bayes"} | keys))
    assert len(list(bayes_pictures(analysis))) == count


def test_refusals():
    known = fit_life(TABLE, method="bayes", shape=2)
    for draw, message in [
        (lambda: joint_posterior(known), "both uncertain"),
        (lambda: fit_densities(fit_life(TABLE), "shape"), "needs a posterior"),
        (lambda: fit_densities(known, "shape"), "no uncertain parameter 'shape'"),
        (lambda: fit_densities(known, "reliability"), "needs a time"),
    ]:
        with pytest.raises(InputError, match=message):
            draw()
