"""Two-stage Bayes against the published figures, closed forms and brute-force integration."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

from case_studies import estimators, recovery
from fielddata import fit_fleet, fit_unit
from fielddata.fleet import marginal
from fielddata.fleet.counts import read_fleet
from fielddata.fleet.history import read_history
from fielddata.fleet.summaries import summarise
from mrm import Exponential, Gamma, InputError, Lognormal, Weibull
from qualify import read_table
from tests.support import ROOT, public_data

BOOSTER = ROOT / "case_studies" / "booster_pump"
COUNTS, HISTORY = read_table(BOOSTER / "generic.csv"), read_table(BOOSTER / "unit.csv")
PUBLISHED = {"model": "weibull", "method": "empirical", "bounds": "published"}


def public(name):
    return read_table(public_data(f"fleet/{name}.csv"))


def fleet(*rows):
    return [dict(zip(("population", "failures", "time"), row, strict=True)) for row in rows]


def moments(prior):
    return prior.shape / prior.rate, math.sqrt(prior.shape) / prior.rate


def test_oreda_on_the_booster_pumps():
    first = fit_fleet(public("booster_generic"), model="exponential", method="oreda")
    assert (round(first.prior["rate"].shape, 5), round(first.prior["rate"].rate, 2)) == (
        1.90418,
        8644.82,
    )
    rate = fit_unit(public("booster_unit"), first).posterior["rate"]
    assert rate.mean == approx(0.00051325, abs=5e-9)


def test_the_published_box_on_the_booster_pumps():
    first = fit_fleet(COUNTS, **PUBLISHED)
    assert first.log_likelihood == approx(-62.462, abs=5e-4)
    assert moments(first.prior["scale"]) == approx((9763, 4541), abs=0.5)
    assert moments(first.prior["shape"]) == approx((0.953, 0.5), abs=5e-4)
    [warning] = first.warnings
    assert "the bounds decide" in warning and warning.count(" bound, ") == 3
    posterior = fit_unit(HISTORY, first).posterior
    assert (posterior["scale"].mean, posterior["shape"].mean) == approx((2423, 1.038), rel=1e-3)
    for seed in (1, 2):
        assert moments(fit_fleet(COUNTS, **PUBLISHED, seed=seed).prior["shape"]) == approx(
            moments(first.prior["shape"]), rel=1e-5
        )


def test_without_the_box_the_shape_runs_off():
    bounds = {"shape.mean": (0.02, 5), "scale.mean": (1e-3, 1e5)}
    first = fit_fleet(COUNTS, model="weibull", method="empirical", bounds=bounds)
    assert moments(first.prior["shape"])[0] < 0.2
    assert first.log_likelihood > -52


def test_the_published_box_is_in_hours_whatever_the_table_is_in():
    in_years = fit_fleet(COUNTS, **PUBLISHED, time_unit="year")
    assert 8766 * np.array(moments(in_years.prior["scale"])) == approx([9763, 4541], abs=0.5)


@pytest.mark.parametrize(
    ("repair", "recomputed"), [("minimal", 0.544), ("none", 0.645), ("renewal", None)]
)
def test_the_petrobayes_example_matches_a_grid(repair, recomputed):
    first = fit_fleet(public("petrobayes_generic"), **PUBLISHED)
    posterior = fit_unit(public("petrobayes_unit"), first, repair=repair).posterior
    axes = {"shape": np.linspace(0.005, 3, 600), "scale": np.linspace(1e4, 1.5e5, 500)}
    grids = dict(zip(axes, np.meshgrid(*axes.values()), strict=True))
    life = stats.weibull_min(grids["shape"], scale=grids["scale"])
    ages = [1500, 2000, 5200, 10000]
    density = {
        "minimal": sum(life.logpdf(t) - life.logsf(t) for t in ages) + life.logsf(21300),
        "renewal": sum(map(life.logpdf, np.diff([0, *ages]))) + life.logsf(11300),
        "none": sum(map(life.logpdf, ages)) + life.logsf(15200) + life.logsf(21300),
    }[repair]
    for key, prior in first.prior.items():
        density += stats.gamma.logpdf(grids[key], prior.shape, scale=1 / prior.rate)
    weights = special.softmax(density)
    for key, grid in grids.items():
        mean = (weights * grid).sum()
        sd = math.sqrt((weights * (grid - mean) ** 2).sum())
        assert (posterior[key].mean, posterior[key].sd) == approx((mean, sd), abs=0.01 * sd)
    assert recomputed in (None, round(posterior["shape"].mean, 3))
    if repair == "minimal":
        assert (posterior["shape"].sd, posterior["scale"].mean) == approx((0.196, 56065), rel=0.005)


def test_the_ten_pumps_under_their_published_hyperpriors():
    hyperpriors = {"rate.shape": Gamma(shape=1, rate=1), "rate.rate": Gamma(shape=0.1, rate=1)}
    first = fit_fleet(public("pumps"), model="exponential", hyperpriors=hyperpriors)
    assert first.hyperparameters == approx({"rate.shape": 0.697, "rate.rate": 0.927}, abs=5e-4)
    assert first.populations[0].means["rate"] == approx(0.0598, abs=5e-5)


def test_the_mean_cumulative_failures_of_the_valve_seats():
    ages, counts = read_history(public("valve_seats"), "minimal", None).mean_cumulative()
    assert counts[np.searchsorted(ages, [377, 653])] == approx([0.659, 1.543], abs=5e-4)


@pytest.mark.parametrize("many", [1, 3000])
def test_a_gamma_rate_gives_the_negative_binomial(many):
    failures, times = many * np.array([0, 3, 11, 40, 6]), many * np.array([50, 90, 100, 120, 400])
    rows = fleet(*zip("abcde", failures.tolist(), times.tolist(), strict=True))
    first = fit_fleet(rows, model="exponential", method="empirical")

    def log_likelihood(shape, rate):
        return stats.nbinom.logpmf(failures, shape, rate / (rate + times)).sum()

    prior = first.prior["rate"]
    best = optimize.minimize(lambda x: -log_likelihood(*np.exp(x)), [0, 2], method="Nelder-Mead")
    assert first.log_likelihood == approx(log_likelihood(prior.shape, prior.rate), abs=1e-4)
    assert [prior.shape, prior.rate] == approx(np.exp(best.x), rel=2e-3)
    like = Lognormal(mu=-2.5, sigma=1.0)  # This one goes through the quadrature.
    rates = np.exp(np.linspace(-12, 5, 400_001))
    weights = special.softmax(stats.norm.logpdf(np.log(rates), -2.5))
    summed = np.log(stats.poisson.pmf(failures[:, None], times[:, None] * rates) @ weights).sum()
    assert marginal.under_priors(read_fleet(rows, None), {"rate": like})[0] == approx(
        summed, abs=1e-3
    )
    expected = times * prior.shape / prior.rate
    assert first.nrmse == approx(np.linalg.norm(failures - expected) / np.linalg.norm(failures))
    own, law = first.populations[3], stats.nbinom(prior.shape, prior.rate / (prior.rate + times[3]))
    assert [own.median, own.p95] == approx(law.ppf([0.5, 0.95]), rel=0.01, abs=1)
    assert own.p_value == approx(2 * law.sf(failures[3] - 1), abs=0.002)
    assert own.means["rate"] == approx(
        (prior.shape + failures[3]) / (prior.rate + times[3]), rel=1e-4
    )


@pytest.mark.parametrize("units", [1, 400])
def test_the_weibull_integral_matches_brute_force(units):
    failures, times = units * np.array([0, 2, 7]), np.array([1000.0, 4000, 9000])
    rows = [
        row | {"units": units} for row in fleet(*zip("aaa", failures.tolist(), times, strict=True))
    ]
    priors = {"scale": Lognormal(median=3000, sigma=0.5), "shape": Gamma(shape=9, rate=6)}
    shape, scale = np.meshgrid(np.linspace(0.01, 6, 1200), np.linspace(10, 15000, 1500))
    density = stats.gamma.logpdf(shape, 9, scale=1 / 6) + stats.lognorm.logpdf(
        scale, 0.5, scale=3000
    )
    for count, time in zip(failures, times, strict=True):
        density += stats.poisson.logpmf(count, units * (time / scale) ** shape)
    expected = special.logsumexp(density) + math.log((shape[0, 1] - shape[0, 0]) * 10)
    assert marginal.under_priors(read_fleet(rows, None), priors)[0] == approx(expected, abs=2e-3)


@pytest.mark.slow
def test_the_hierarchy_matches_plain_monte_carlo():
    rows = fleet(("a", 0, 500), ("a", 2, 2000), ("b", 1, 800), ("b", 5, 2500))
    first, rng, size = fit_fleet(rows, model="weibull"), np.random.default_rng(0), 1_500_000
    hyper = {key: prior.quantile(rng.random(size)) for key, prior in first.hyperpriors.items()}
    weights = (
        (hyper["scale.cv"] > 0.05)
        & (hyper["scale.cv"] < 2)
        & (hyper["shape.cv"] > 0.05)
        & (hyper["shape.cv"] < 1)
    )

    def member(key):
        order = np.clip(hyper[f"{key}.cv"], 0.05, 2) ** -2
        return rng.gamma(order, hyper[f"{key}.mean"] / order)

    for own in (rows[:2], rows[2:]):
        shape, scale = member("shape"), member("scale")
        for row in own:
            log_hazard = np.minimum(shape * np.log(row["time"] / scale), 50)
            weights = weights * np.exp(row["failures"] * log_hazard - np.exp(log_hazard))
    expected = {key: np.average(draws, weights=weights) for key, draws in hyper.items()}
    assert first.hyperparameters == approx(expected, rel=0.025)
    assert first.populations[1].means["shape"] == approx(
        np.average(shape, weights=weights), rel=0.025
    )
    median = first.prior["shape"].quantile(0.5)
    assert np.average(member("shape") < median, weights=weights) == approx(0.5, abs=0.03)


@pytest.mark.slow
def test_a_simulated_fleet_is_recovered():
    rows = recovery.simulated_fleet(30, 10, np.random.default_rng(0))
    scale, of_scale, shape, of_shape, _ = recovery.recovered(rows, {})
    assert (scale, shape) == approx(
        [truth.quantile(0.5) for truth in recovery.TRUTH.values()], rel=0.15
    )
    assert (of_scale, of_shape) == approx((0.9, 0.9), abs=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["exponential", "weibull"])
def test_the_unit_of_time_changes_only_the_scale(model):
    in_hours, in_years = (fit_fleet(COUNTS, model=model, time_unit=unit) for unit in ("h", "year"))
    for key, prior in in_hours.prior.items():
        factor = {"shape": 1, "scale": 8766, "rate": 1 / 8766}[key]
        assert factor * in_years.prior[key].quantile([0.1, 0.9]) == approx(
            prior.quantile([0.1, 0.9]), rel=1e-4
        )


@pytest.mark.slow
@pytest.mark.parametrize("model", ["exponential", "weibull"])
@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (fleet(("a", 3, 100), ("a", 1, 50)), "with one population"),
        (fleet(("a", 0, 100), ("b", 0, 50)), "no unit has failed"),
    ],
)
def test_a_thin_fleet_gets_an_answer_or_a_reason(rows, warning, model):
    first = fit_fleet(rows, model=model)
    assert any(warning in each for each in first.warnings)
    assert -20 < first.log_likelihood < 0
    for method in ("empirical", "oreda")[: 1 + (model == "exponential")]:
        with pytest.raises(InputError, match="hierarchical method gives an answer"):
            fit_fleet(rows, model=model, method=method)


def test_oreda_falls_back_on_the_sample_variance():
    first = fit_fleet(fleet(("a", 10, 100), ("b", 11, 100)), model="exponential", method="oreda")
    assert moments(first.prior["rate"]) == approx((0.105, np.std([0.1, 0.11], ddof=1)))
    assert "sample variance" in first.warnings[0]
    assert first.checks[0].p_value == approx(stats.binomtest(10, 21).pvalue, abs=0.03)


@pytest.mark.parametrize(
    ("dist", "law", "parameters"),
    [
        ("gamma", stats.gamma(3, scale=50), {"shape": 3, "rate": 0.02}),
        ("weibull", stats.weibull_min(2.5, scale=7), {"shape": 2.5, "scale": 7}),
        ("lognormal", stats.lognorm(0.6, scale=1e-5), {"median": 1e-5, "sigma": 0.6}),
    ],
)
def test_a_summary_finds_the_family_that_made_the_draws(dist, law, parameters):
    draws = law.ppf((np.arange(20000) + 0.5) / 20000)
    best, *others = summarise(draws, np.ones(len(draws)))
    assert (best.dist, best.parameters) == (dist, approx(parameters, rel=1e-3))
    other = next(each for each in others if each.dist in ("gamma", "lognormal"))
    assert other.ks_distance == approx(stats.kstest(draws, other.prior.cdf).statistic, abs=1e-4)


def test_the_bands_of_a_conjugate_posterior():
    history = [{"time": "30 h", "status": "failed"}, {"time": "5 days", "status": "survived"}]
    unit = fit_unit(history, Exponential(rate=Gamma(shape=2, rate=80)), time_unit="h")
    low, middle, high = stats.gamma.ppf([0.05, 0.5, 0.95], 3, scale=1 / 200)
    curves = unit.curves("2 days")
    assert list(vars(curves["intensity"]).values()) == approx([middle, low, high], rel=1e-3)
    assert list(vars(curves["reliability"]).values()) == approx(
        np.exp(-48 * np.array([middle, high, low])), rel=1e-3
    )
    assert list(vars(unit.mttf).values()) == approx([1 / middle, 1 / high, 1 / low], rel=1e-3)


def test_counted_lives_and_a_bare_history():
    lives = [
        {"time": 100, "status": "failed", "count": 3},
        {"time": 900, "status": "survived", "count": 50},
    ]
    first = fit_fleet(COUNTS, model="exponential", method="oreda")
    unit = fit_unit(lives, first, repair="none")
    assert unit.posterior["rate"].mean == approx(4.90418 / (8644.82 + 45_300), rel=1e-4)
    assert "taken in the prior's, h" in unit.warnings[0]
    with pytest.raises(InputError, match="use repair none"):
        fit_unit(lives, first)


def test_histories_that_are_easily_misread_get_a_warning():
    prior = Weibull(shape=Gamma(shape=4, rate=4), scale=Gamma(shape=2, rate=0.02))
    gaps = [{"time": time, "status": "failed"} for time in (40, 130, 20, 75)]
    assert "out of order" in fit_unit(gaps, prior).warnings[0]
    constant = fit_unit(HISTORY, Exponential(rate=Gamma(shape=2, rate=8000)), time_unit="h")
    assert "failures come ever slower" in constant.warnings[0]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (fleet(("a", 1, 5), ("b", 1, -5)), {}, r"rows\[2\]: time is -5; it cannot be negative"),
        (fleet(("a", 1.5, 5)), {}, "failures is 1.5; it must be a whole number"),
        (fleet((None, 1, 5), ("b", 1, 5)), {}, r"rows\[1\]: population is empty"),
        (COUNTS, {"method": "oreda"}, "for a constant rate"),
        (COUNTS, {"bounds": "published"}, "belong to the method empirical"),
        (COUNTS, {"method": "empirical", "bounds": {"shape.mean": (3, 1)}}, "in rising order"),
        (COUNTS, {"method": "empirical", "bounds": {"shape.sd": (8, 9)}}, "leave no shape.sd"),
        (COUNTS, {"hyperpriors": {"shape.rate": Gamma(shape=1, rate=1)}}, "give both"),
    ],
)
def test_mistakes_are_named(rows, options, message):
    with pytest.raises(InputError, match=message):
        fit_fleet(rows, model="weibull", **options)


def test_leonis_posterior_matches_a_grid():
    times = 300 * np.random.default_rng(0).weibull(2, 15)
    shape, scale = np.meshgrid(np.geomspace(0.4, 6, 400), np.geomspace(80, 1500, 400))
    # Both priors are all but flat in the logarithm, and d log(rate) = shape d log(scale).
    density = sum(stats.weibull_min.logpdf(t, shape, scale=scale) for t in times) + np.log(shape)
    weights = special.softmax(density)
    expected = (weights * shape).sum(), (weights * scale).sum()
    assert estimators.posterior_means(times) == approx(expected, rel=1e-3)
