"""Cost and availability against the published figures, Markov chains and simulation."""

import numpy as np
import pytest
from pytest import approx
from scipy import linalg, stats

from fielddata import Maintenance, fit_life, fit_unit, upkeep
from fielddata.availability import STEPS
from fielddata.lives import Lives
from fielddata.maintenance import upkeep_of
from mrm import Exponential, Gamma, InputError, LognormalLife, Weibull
from qualify import read_table
from qualify.study.field_files import read_maintenance
from tests.support import ROOT

COMPRESSOR = ROOT / "case_studies" / "compressor"
ABE = read_maintenance(COMPRESSOR / "maintenance.yaml")


def compressor():
    return fit_life(read_table(COMPRESSOR / "lifetimes.csv"), method="bayes", shape=0.71)


def curve(availability):
    return np.array([each.estimate for each in availability._curve])


def test_abes_costs_at_the_mean_mttf():
    cost = upkeep_of(Lives.of(Exponential(), {"rate": 1 / 105.887}, "h"), ABE).cost
    assert cost.preventive == approx(769.51, abs=0.005)
    assert (cost.repairs.estimate, cost.corrective.estimate) == approx((51417, 53161), abs=0.5)


def test_the_cost_carries_the_uncertainty_of_the_mttf():
    fit = compressor()
    cost, per_year = upkeep(fit, ABE).cost, 8560 * 86.3 * 7.62
    assert cost.corrective.lower == approx(per_year / fit.mttf.upper, rel=1e-6)
    assert cost.corrective.upper == approx(per_year / fit.mttf.lower, rel=1e-6)
    rate = stats.gamma(42, scale=1 / fit.closed_form.exposure)
    failures = rate.expect(lambda x: x ** (1 / 0.71), lb=0, ub=0.2) / stats.weibull_min(0.71).mean()
    assert cost.expected == approx(769.51 + per_year * failures, rel=1e-5)


def test_a_new_units_first_year_matches_a_simulation():
    lives = Lives.of(Weibull(), {"shape": 0.5, "scale": 3}, "year")
    cost = upkeep_of(lives, Maintenance(repair="1 h", labour_rate=1)).cost
    ages = np.cumsum(3 * np.random.default_rng(0).weibull(0.5, (200_000, 14)), axis=1)
    assert cost.first_year.estimate == approx((ages < 1).sum(axis=1).mean(), rel=0.01)
    assert cost.failures.estimate == approx(1 / 6)


def test_under_minimal_repair_the_cost_is_that_of_the_unit_at_its_age():
    prior = Weibull(shape=3, scale=Gamma(shape=1e8, rate=1e8 / 2))
    unit = fit_unit([{"time": "4 years", "status": "survived"}], prior, time_unit="year")
    cost = upkeep(unit, Maintenance(repair="1 h", labour_rate=100, parts=50)).cost
    assert cost.total.estimate == approx(150 * (2.5**3 - 2**3), rel=1e-3)


@pytest.mark.parametrize("states", [2, 3, 4])
@pytest.mark.parametrize("horizon", [200, 1e6])
def test_exponential_sojourns_match_the_markov_chain(states, horizon):
    impaired = {
        "degraded": {"share": 0.3, "repair": 40, "worsens": 90},
        "incipient": {"share": 0.5, "repair": 150, "worsens": 60},
    }
    stated = dict(list(impaired.items())[: states - 2])
    lives = Lives.of(Exponential(), {"rate": 0.01}, "h")
    found = upkeep_of(lives, Maintenance(repair=25, horizon=horizon, **stated)).availability

    shares = [0.5 * (states > 3), 0.3 * (states > 2)]
    rates = np.zeros((4, 4))  # Working, incipient, degraded, critical.
    rates[0, 1:], rates[1:, 0] = (
        0.01 * np.array([*shares, 1 - sum(shares)]),
        [1 / 150, 1 / 40, 1 / 25],
    )
    rates[1, 2], rates[2, 3] = 1 / 60, 1 / 90
    rates -= np.diag(rates.sum(axis=1))
    steady = dict(
        zip(
            ["working", "incipient", "degraded", "critical"],
            linalg.expm(1e5 * rates)[0],
            strict=True,
        )
    )
    assert len(found.states) == states
    assert {k: e.estimate for k, e in found.states.items()} == approx(
        {k: steady[k] for k in found.states}, rel=1e-5
    )
    times = (np.arange(STEPS) + 0.5) * horizon / STEPS
    down = np.array([linalg.expm(time * rates)[0, 3] for time in times])
    assert 1 - curve(found)[20:] == approx(down[20:], rel=2e-3)
    assert 1 - found.average.estimate == approx(down.mean(), rel=2e-3)


def test_wear_out_with_lognormal_repairs_matches_a_simulation():
    maintenance = Maintenance(
        repair=LognormalLife(median=15, sigma=0.7),
        travel=6,
        horizon=400,
        degraded={
            "share": 0.6,
            "repair": LognormalLife(median=30, sigma=0.4),
            "worsens": Weibull(shape=2, scale=35),
        },
    )
    found = upkeep_of(
        Lives.of(Weibull(), {"shape": 4, "scale": 100}, "h"), maintenance
    ).availability
    rng, size = np.random.default_rng(0), (100_000, 9)
    mended, worsens = rng.lognormal(np.log(30), 0.4, size), 35 * rng.weibull(2, size)
    degrades = rng.random(size) < 0.6
    up = 100 * rng.weibull(4, size) + degrades * np.minimum(mended, worsens)
    down = (~degrades | (worsens < mended)) * (6 + rng.lognormal(np.log(15), 0.7, size))
    ends = np.cumsum(up + down, axis=1)
    times = np.arange(20, 400, 20)
    simulated = [1 - ((ends - down < t + 0.5) & (t + 0.5 < ends)).sum(axis=1).mean() for t in times]
    assert curve(found)[times] == approx(simulated, abs=0.005)
    assert found.long_run.estimate == approx(up.sum() / (up + down).sum(), abs=5e-4)


def test_availability_has_the_bounds_of_the_posterior():
    fit = compressor()
    found = upkeep(fit, ABE).availability
    assert found.long_run.lower == approx(fit.mttf.lower / (fit.mttf.lower + 7.62), rel=1e-6)
    assert vars(found.average) == approx(vars(found.long_run), abs=1e-3)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"usage": "2 years"}, "a year does not have so much time"),
        ({"repair": {"model": "weibull", "shape": 2}}, "repair: scale is missing"),
        ({"parts": 5}, "needs labour_rate"),
        ({"incipient": {"share": 0.5, "repair": 1, "worsens": 1}}, "incipient needs degraded"),
    ],
)
def test_mistakes_are_named(stated, message):
    with pytest.raises(InputError, match=message):
        upkeep(compressor(), Maintenance(**{"repair": 5, **stated}))
