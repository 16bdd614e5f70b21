"""Life-data fits against published answers, SciPy, grids and simulation."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, special, stats

from fielddata import fit_life
from fielddata.life.data import read_life_data
from fielddata.life.ranks import plotting_positions
from likelihoods import Lifetime
from mrm import Gamma, InputError, Lognormal, Normal, Uniform, Weibull
from qualify import read_table
from tests.support import ROOT, grid_quantiles, known_log_likelihood, public_data, rows

COMPRESSOR = ROOT / "case_studies" / "compressor" / "lifetimes.csv"
METHODS = ["mle", "lse", "bayes"]


def public(name):
    return read_table(public_data(f"life/{name}.csv"))


SMALL = rows([30, 49, 82, 90, 96], [10, 45, 100])


def small_log_likelihood(shape, scale):
    life = stats.weibull_min(shape, scale=scale)
    each = (life.logpdf if row["status"] == "failed" else life.logsf for row in SMALL)
    return sum(term(row["time"]) for term, row in zip(each, SMALL, strict=True))


@pytest.mark.parametrize(
    ("name", "options", "answers", "log_likelihood"),
    [
        ("shock_absorber", {}, {"shape": "3.1605", "scale": "27719"}, -123.995),
        (
            "turbine_wheels",
            {"model": "lognormal"},
            {"median": "40.444", "sigma": "0.71989"},
            -190.732,
        ),
        ("turbine_cracks", {}, {"shape": "1.4848", "scale": "2182.0"}, -309.631),
        ("ball_bearings", {}, {"shape": "2.1018", "scale": "81.875"}, None),
        (
            "motorettes",
            {"model": "lognormal", "life": "arrhenius"},
            {"a": "9924.9", "b": "9.589e-7", "sigma": "0.59679"},
            None,
        ),
        ("insulating_fluid", {"life": "power"}, {"n": "17.7296", "shape": "0.77655"}, None),
    ],
)
def test_published_maxima_to_their_last_digit(name, options, answers, log_likelihood):
    fit = fit_life(public(name), **options)
    for key, printed in answers.items():
        digits = len(printed.partition("e")[0].replace(".", "").lstrip("0"))
        assert float(f"{fit.parameters[key].estimate:.{digits}g}") == float(printed)
    assert log_likelihood in (None, round(fit.log_likelihood, 3))


def test_five_early_failures_among_a_hundred_survivors():
    table = [*rows([1, 2, 3, 4, 5]), *rows(survived=[6], count=100)]
    assert fit_life(table).estimates == approx({"shape": 1.215545, "scale": 71.83222}, rel=5e-7)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    "table",
    [
        rows([900], [500, 700, 850]),
        rows(survived=[500, 700]),
        rows([5, 5, 5]),
        [*rows([10], since=0), *rows(survived=[5])],
        [*rows([10, 10, 20], since=0), *rows(survived=[10, 20, 20])],  # Fewer failed when older.
        [*rows([10, 20], since=0), *rows(survived=[10, 20], count=3)],  # As many.
    ],
)
def test_no_finite_maximum_points_to_bayes_which_answers(table, model):
    with pytest.raises(InputError, match="no finite maximum .* --method bayes"):
        fit_life(table, model=model)
    fit = fit_life(table, model=model, method="bayes")
    assert 0 < fit.b_life(0.1).lower < fit.b_life(0.1).upper < math.inf
    assert any("default priors" in warning for warning in fit.warnings)


def test_one_failure_has_a_maximum_once_the_shape_is_known():
    scale = fit_life(rows([900], [500, 700, 850]), shape=2).estimates["scale"]
    assert scale == approx(math.hypot(900, 500, 700, 850))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("model", "key", "value"),
    [("weibull", "shape", 1.7), ("weibull", "scale", 83.3), ("lognormal", "sigma", 0.3)],
)
def test_a_fixed_parameter_comes_back_as_given(method, model, key, value):
    fit = fit_life(SMALL, model=model, method=method, **{key: value})
    assert list(vars(fit.parameters[key]).values()) == [value] * 3
    assert fit.estimates[key] == value


def test_the_maximum_with_a_fixed_scale_matches_scipy():
    best = optimize.minimize_scalar(lambda k: -small_log_likelihood(k, 150), bounds=(0.1, 9))
    assert fit_life(SMALL, scale=150).estimates["shape"] == approx(best.x, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_of_time_changes_only_the_scale(method, factor):
    fit = fit_life(SMALL, method=method)
    scaled = fit_life([row | {"time": row["time"] * factor} for row in SMALL], method=method)
    for key, by in (("shape", 1), ("scale", factor)):
        expected = [by * figure for figure in vars(fit.parameters[key]).values()]
        assert list(vars(scaled.parameters[key]).values()) == approx(expected, rel=1e-5)


def test_likelihood_ratio_bounds_are_the_extremes_of_the_region():
    fit = fit_life(SMALL)
    shape, scale = np.meshgrid(np.geomspace(0.8, 7, 900), np.geomspace(50, 200, 900))
    inside = small_log_likelihood(shape, scale) > fit.log_likelihood - stats.chi2.ppf(0.9, 1) / 2
    shape, scale = shape[inside], scale[inside]
    for estimate, figure in [
        (fit.parameters["shape"], shape),
        (fit.parameters["scale"], scale),
        (fit.b_life("10%"), scale * (-math.log(0.9)) ** (1 / shape)),
        (fit.reliability(40), np.exp(-((40 / scale) ** shape))),
        (fit.mttf, scale * special.gamma(1 + 1 / shape)),
    ]:
        assert [estimate.lower, estimate.upper] == approx([figure.min(), figure.max()], rel=3e-3)


def test_bounds_of_a_law_match_a_profile_by_scipy():
    table = pd.read_csv(public_data("life/insulating_fluid.csv"))
    time, voltage = table["time [min]"], table["voltage"]
    fit = fit_life(public("insulating_fluid"), life="power")

    def profile(n):
        shape, _, scale = stats.weibull_min.fit(time * (voltage / 32) ** n, floc=0)
        return stats.weibull_min.logpdf(time, shape, scale=scale * (voltage / 32) ** -n).sum()

    for bound in (fit.parameters["n"].lower, fit.parameters["n"].upper):
        assert 2 * (fit.log_likelihood - profile(bound)) == approx(stats.chi2.ppf(0.9, 1), abs=1e-4)


@pytest.mark.slow
@given(
    st.lists(st.tuples(st.floats(0.01, 1e4), st.sampled_from("fsli")), min_size=2, max_size=6),
    st.sampled_from(["exponential", "weibull", "lognormal"]),
)
def test_any_small_table_gets_ordered_bounds_or_a_reason(units, model):
    table = [
        {
            "time": t,
            "status": "survived" if k == "s" else "failed",
            "since": {"l": 0, "i": t / 2}.get(k),
        }
        for t, k in units
    ]
    try:
        fit = fit_life(table, model=model)
    except InputError as error:
        assert "no finite maximum" in str(error)
        return
    for time in (1e-9, units[0][0], 1e12):
        band = fit.reliability(time)
        assert 0 <= band.lower <= band.estimate <= band.upper <= 1
    assert all(e.lower <= e.estimate <= e.upper for e in fit.parameters.values())


def test_the_likelihood_is_that_of_lifetime_evidence_in_a_study():
    table = [
        {"time": time, "status": status, "since": since, "count": 2, "temperature": f"{heat} degC"}
        for time, status, since, heat in [
            (90, "failed", None, 80), (150, "failed", 100, 80), (40, "failed", 0, 120),
            (25, "failed", None, 120), (200, "survived", None, 80), (60, "survived", None, 120),
        ]
    ]  # fmt: skip
    fit = fit_life(table, life="eyring")
    event = {"seal": Weibull(life="eyring", **fit.estimates)}
    evidence = Lifetime(event="seal", rows=table)
    assert fit.log_likelihood == approx(
        known_log_likelihood(event, evidence, conditions={"temperature": "20 degC"})
    )


@pytest.mark.parametrize("life", ["dual_exponential", "power_exponential"])
def test_two_stresses_are_recovered_by_every_method(life):
    grid = np.meshgrid([350.0, 380, 410], [2.0, 3, 5], (np.arange(100) + 0.7) / 100.4)
    heat, load, level = (each.ravel() for each in grid)
    key, effect = ("c", 4 / load) if life == "dual_exponential" else ("n", -4 * np.log(load))
    time = 1e-3 * np.exp(6000 / heat + effect) * stats.weibull_min.ppf(level, 2)
    table = pd.DataFrame({"time": time, "temperature": [f"{t} K" for t in heat], "load": load})
    for method in ("mle", "lse"):
        found = fit_life(table, life=life, method=method).estimates
        assert [found["a"], found[key]] == approx([6000, 4])
    assert found["shape"] == approx(2)  # The times are at Benard's ranks.


def test_adjusted_ranks_and_both_regressions_match_a_hand_calculation():
    # Johnson: each rank rises by (n + 1 - the last rank) / (1 + the units from here on).
    ranks = [9 / 8]
    for left in (5, 4, 3, 2):
        ranks.append(ranks[-1] + (9 - ranks[-1]) / (1 + left))
    z, y = np.log(-np.log1p(-(np.array(ranks) - 0.3) / 8.4)), np.log([30, 49, 82, 90, 96])
    (run, start), (shape, height) = np.polyfit(z, y, 1), np.polyfit(y, z, 1)
    assert fit_life(SMALL, method="lse").estimates == approx(
        {"shape": 1 / run, "scale": math.exp(start)}
    )
    on_y = fit_life(SMALL, method="lse", regress="y").estimates
    assert on_y == approx({"shape": shape, "scale": math.exp(-height / shape)})


@pytest.mark.parametrize("method", ["mle", "lse"])
def test_a_count_is_that_many_rows(method):
    counted = [row | {"count": 3} for row in SMALL]
    assert fit_life(counted, method=method).estimates == approx(
        fit_life(SMALL * 3, method=method).estimates
    )


def test_turnbull_is_the_isotonic_fit_of_single_inspections():
    table = pd.read_csv(public_data("life/turbine_wheels.csv"))
    seen = table.groupby("time")["count"].sum()
    failed = table[table.status == "failed"].groupby("time")["count"].sum().reindex(seen.index)
    isotonic = optimize.isotonic_regression(failed.fillna(0) / seen, weights=seen).x
    times, fraction, _ = plotting_positions(read_life_data(public("turbine_wheels")))
    assert fraction == approx(isotonic[np.searchsorted(seen.index, times)], abs=1e-4)
    assert len(times) == len(set(isotonic.round(9))) - 1


def test_the_bayesian_fit_matches_a_grid():
    fit = fit_life(
        SMALL, method="bayes", shape=Gamma(shape=4, rate=2), scale=Lognormal(mu=5, sigma=1)
    )
    shape, scale = np.meshgrid(np.linspace(0.01, 9, 900), np.linspace(10, 900, 1500), indexing="ij")
    density = small_log_likelihood(shape, scale) + stats.gamma.logpdf(shape, 4, scale=0.5)
    density += stats.lognorm.logpdf(scale, 1, scale=math.exp(5))
    for key, values, own in (("shape", shape[:, 0], density), ("scale", scale[0], density.T)):
        found = fit.parameters[key]
        assert [found.lower, found.estimate, found.upper] == approx(
            grid_quantiles(values, own), rel=0.01
        )


def test_default_priors_leave_plentiful_data_to_speak():
    table = public("insulating_fluid")
    bayes, best = (
        fit_life(table, life="power", method=m, conditions={"voltage": 20})
        for m in ("bayes", "mle")
    )
    assert vars(bayes.parameters["n"]) == approx(vars(best.parameters["n"]), rel=0.01)
    assert vars(bayes.b_life(0.5)) == approx(vars(best.b_life(0.5)), rel=0.05)
    stated = fit_life(
        table, life="power", method="bayes", b=best.estimates["b"], n=Normal(mean=15, sd=5)
    )
    assert stated.estimates["n"] == approx(best.estimates["n"], rel=1e-3)


def test_default_priors_do_not_bend_the_shape_under_heavy_censoring():
    table = rows(1000 * ((np.arange(10) + 0.5) / 10) ** 2) + rows(survived=[1000], count=10**5)
    bayes, best = (fit_life(table, method=method) for method in ("bayes", "mle"))
    assert vars(bayes.parameters["shape"]) == approx(vars(best.parameters["shape"]), rel=0.15)
    assert not bayes.warnings


def test_doubtful_fits_get_a_warning():
    inspected = rows([1000], since=0, count=12) + rows(survived=[1000], count=88)
    assert "cannot settle every" in fit_life(inspected, method="bayes").warnings[0]
    hotter = rows([3, 4, 6], temperature="300 K") + rows([30, 41, 55], temperature="350 K")
    assert "life grows with the stress" in fit_life(hotter, life="arrhenius").warnings[0]
    assert "puts B1 outside" in fit_life(public("bearing_cage"), method="lse").warnings[0]


@pytest.mark.parametrize("width", [1e-8, 2e-5])
def test_a_narrow_interval_is_an_exact_time(width):
    table = [
        r | {"since": r["time"] * (1 - width)} if r["status"] == "failed" else r for r in SMALL
    ]
    assert vars(fit_life(table).mttf) == approx(vars(fit_life(SMALL).mttf), rel=1e-3)


def compressor(**prior):
    return fit_life(read_table(COMPRESSOR), method="bayes", shape=0.71, confidence=0.95, **prior)


def test_abe_with_the_uniform_prior():
    fit = compressor(rate=Uniform(low=0.003, high=0.009))
    exact, rate = fit.closed_form, fit.parameters["rate"]
    assert exact.exposure == approx(954.26, abs=0.005)
    assert exact.rate.mean == approx(0.00874913, abs=5e-9)
    assert exact.rate.variance == approx(5.883e-8, abs=5e-12)
    assert [rate.lower, rate.upper] == approx([0.0081015, 0.0089934], abs=5e-8)
    assert exact.reliability(36).mean == approx(0.89457, abs=5e-6)
    assert any("conflict with the prior. Their own rate is 0.044" in w for w in fit.warnings)


@pytest.mark.parametrize(
    ("prior", "mean", "variance", "interval"),
    [
        ({}, 105.887, 568.8, [68.42, 161.20]),
        ({"rate": Gamma(shape=2, rate=1 / 0.003)}, 150.946, 1099.7, [98.56, 227.61]),
    ],
)
def test_abe_mean_time_to_failure(prior, mean, variance, interval):
    fit = compressor(**prior)
    assert fit.closed_form.mttf.mean == approx(mean, abs=5e-4)
    assert fit.closed_form.mttf.variance == approx(variance, abs=0.05)
    assert [fit.mttf.lower, fit.mttf.upper] == approx(interval, abs=5e-3)


def test_a_uniform_prior_above_the_data_keeps_its_digits():
    rate = np.linspace(0.1, 0.2, 200_001)
    weights = special.softmax(42 * np.log(rate) - 954.26 * rate)
    exact = compressor(rate=Uniform(low=0.1, high=0.2)).closed_form
    assert exact.rate.mean == approx(weights @ rate, rel=1e-5)
    assert exact.mttf.mean == approx(
        weights @ rate ** (-1 / 0.71) * special.gamma(1 + 1 / 0.71), rel=1e-5
    )


def test_an_infinite_moment_is_infinite():
    exact = fit_life(rows([4], [9]), model="exponential", method="bayes").closed_form
    assert (exact.rate.mean, exact.mttf.mean) == (approx(1 / 13), math.inf)


def test_the_comparison_prefers_the_published_model():
    fit = fit_life(public("device_a"), life="arrhenius")
    figures = [(each.model, round(each.log_likelihood, 1)) for each in fit.comparison]
    assert figures[:2] == [("lognormal", -321.7), ("weibull", -323.6)]  # Meeker and Escobar.
    assert sum(each.weight for each in fit.comparison) == approx(1)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (rows([5, -2, 7]), {}, r"rows\[2\]: time is -2; it cannot be negative"),
        (pd.DataFrame({"time": [5, -2]}), {}, r"rows\[2\]: time is -2; it cannot be negative"),
        (pd.DataFrame({"time": [5, math.nan]}), {}, r"rows\[2\]: time is empty"),
        (rows([0, 3, 4]), {}, r"rows\[1\]: no life model lets a unit fail at time 0"),
        (rows([3], since=4), {}, "since must come before time"),
        ([{"time": "3 h"}, {"time": 4}], {}, "some times have a unit"),
        (SMALL, {"shap": 2}, "Did you mean 'shape'"),
        (SMALL, {"shape": Gamma(shape=1, rate=1)}, "only method bayes"),
        (SMALL, {"shape": 2, "scale": 3}, "nothing to fit"),
        (SMALL, {"life": "arrhenius"}, "there is no column temperature"),
        (rows([3, 4, 9], temperature="300 K"), {"life": "arrhenius"}, "at least two levels"),
        (rows([3, 4, 9], temperature=300), {"life": "arrhenius"}, "must carry degC"),
        (rows([3], [9]), {"method": "lse"}, "needs more failures"),
        (SMALL, {"life": None, "stress": "load"}, "needs a life-stress law"),
        (SMALL, {"method": "bayes", "rate": Gamma(shape=1, rate=1)}, "with a fixed shape"),
    ],
)
def test_mistakes_are_named(table, options, message):
    with pytest.raises(InputError, match=message):
        fit_life(table, **options)


def test_tables_that_are_easily_misread_get_a_warning():
    assert "different temperatures" in fit_life(public("motorettes")).warnings[0]
    seats = read_table(public_data("fleet/valve_seats.csv"))
    assert "ages of repaired units" in fit_life(seats).warnings[0]
