"""Life data whose units were watched only from some age on."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from fielddata import fit_life, fit_unit
from fielddata.life.ranks import plotting_positions
from mrm import Exponential, Gamma, InputError
from qualify import plots


def sample(size=500, seed=0):
    """Illustrative: a fleet of all ages, watched for five years."""
    rng = np.random.default_rng(seed)
    entry, life = rng.uniform(2, 25, size), 20 * rng.weibull(1.5, size)
    status = np.where(life < entry + 5, "failed", "survived")
    return pd.DataFrame({"entry": entry, "time": np.minimum(life, entry + 5), "status": status})[
        life > entry
    ]


def log_likelihood(data, life):
    each = np.where(data.status == "failed", life.logpdf(data.time), life.logsf(data.time))
    return (each - life.logsf(data.entry)).sum()


@pytest.mark.parametrize(
    ("model", "family"), [("weibull", stats.weibull_min), ("lognormal", stats.lognorm)]
)
def test_the_maximum_and_its_bounds_match_scipy(model, family):
    data = sample()
    fit = fit_life(data, model=model)
    best = optimize.minimize(
        lambda x: -log_likelihood(data, family(np.exp(x[0]), scale=np.exp(x[1]))),
        [0, 3],
        method="Nelder-Mead",
        tol=1e-9,
    )
    assert list(fit.estimates.values()) == approx(np.exp(best.x), rel=1e-4)
    assert fit.log_likelihood == approx(-best.fun)
    shape = next(iter(fit.parameters.values()))
    for bound in (shape.lower, shape.upper):
        held = optimize.minimize_scalar(
            lambda s, k=bound: -log_likelihood(data, family(k, scale=np.exp(s))), (2, 3)
        )
        assert 2 * (held.fun - best.fun) == approx(stats.chi2.ppf(0.9, 1), rel=1e-3)


def test_the_bayesian_fits_count_only_the_time_that_was_watched():
    data = sample()
    exact = fit_life(data, model="exponential", method="bayes").closed_form
    assert exact.exposure == approx((data.time - data.entry).sum())
    assert fit_life(data, method="bayes").estimates == approx(fit_life(data).estimates, rel=0.05)


def test_the_plotted_fractions_are_the_product_limit_estimate():
    data = sample(200)
    fit = fit_life(data)
    times, failed, _ = plotting_positions(fit._form.data)
    at_risk = np.array([((data.entry < t) & (data.time >= t)).sum() for t in times])
    after = np.cumprod(1 - 1 / at_risk)
    assert failed == approx(1 - (after + np.append(1, after[:-1])) / 2, abs=1e-3)
    assert plots.probability_plot(fit).lines


def test_populations_that_differ_only_in_their_entry_are_alike():
    data = sample(3000)
    fit = fit_life(data.assign(population=np.where(data.entry > 12, "old", "young")))
    assert [check.p_value > 0.05 for check in fit.checks[:2]] == [True, True]


def test_what_cannot_take_entry_says_so():
    with pytest.raises(InputError, match="rank regression cannot take entry"):
        fit_life(sample(), method="lse")
    with pytest.raises(InputError, match="entry must come before time"):
        fit_life([{"entry": 5, "time": 4, "status": "failed"}])
    with pytest.raises(InputError, match="the column entry cannot be used here"):
        fit_unit(sample(), Exponential(rate=Gamma(shape=1, rate=9)))


@pytest.mark.parametrize(
    ("heading", "cells", "exposure", "warned"),
    [
        ("Age at entry", (5, 2, 1), 52, False),
        ("Entry", (1, 2, 3), 60, True),  # It numbers the rows.
        ("Entry date", ("2020-01-01",) * 3, 60, True),
    ],
)
def test_a_column_that_may_not_be_an_age_is_left_with_a_warning(
    mrm, write, heading, cells, exposure, warned
):
    write(
        "t.csv",
        f"{heading},time,status\n"
        + "".join(f"{c},{t},F\n" for c, t in zip(cells, (10, 20, 30), strict=True)),
    )
    found = json.loads(mrm("fit", "t.csv", "--model", "exponential", "--json").stdout)
    assert found["parameters"]["rate"]["estimate"] == approx(3 / exposure)
    assert ("is not read as entry" in " ".join(found["warnings"])) == warned
