"""Fits of repaired units, against published maxima, SciPy, a grid and simulation."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from fielddata import Maintenance, fit_life, fit_repairs, fit_unit, upkeep
from mrm import Beta, Exponential, Gamma, InputError, Lognormal, Uniform, Weibull
from qualify import read_table
from tests.repaired_units import KINDS, UNITS, log_likelihood, simulated, table
from tests.support import grid_quantiles, public_data, quantiles, rows

PRIOR = Weibull(shape=Uniform(low=1, high=6), scale=Lognormal(median=80, sigma=0.5))


@pytest.mark.parametrize(
    ("repair", "shape", "scale", "q", "height"),
    [
        ("imperfect", 1.2383, 1030.0, 0.1058, -210.3065),
        ("kijima2", 1.3580, 1166.0, 0.5517, -209.9571),
    ],
)
def test_the_maxima_of_mettas_and_zhaos_data(repair, shape, scale, q, height):
    fit = fit_repairs(read_table(public_data("fleet/imperfect_repair.csv")), repair=repair)
    found = fit.estimates
    assert [found["shape"], found["q"], fit.log_likelihood] == approx([shape, q, height], abs=5e-5)
    assert found["scale"] == approx(scale, abs=0.05)
    assert "27 failures are too few to settle q" in fit.warnings[0]


@pytest.mark.parametrize("repair", KINDS)
def test_q_of_0_is_a_fit_of_separate_lives(repair):
    gaps = [(np.diff([0, *ages]), [end - max(ages, default=0)]) for ages, end in UNITS.values()]
    lives = fit_life([row for own in gaps for row in rows(*own)])
    fit = fit_repairs(table(), repair=repair, q=0)
    for key, own in lives.parameters.items():
        assert vars(fit.parameters[key]) == approx(vars(own), rel=1e-5)


@pytest.mark.parametrize("keys", [{"repair": "minimal"}, {"q": 1}, {"repair": "kijima2", "q": 1}])
def test_q_of_1_has_crows_closed_form(keys):
    ages, end = UNITS["A"]
    shape = len(ages) / np.log(end / np.array(ages)).sum()
    found = fit_repairs(table({"A": UNITS["A"]}), **keys).estimates
    assert [found["shape"], found["scale"]] == approx([shape, end / len(ages) ** (1 / shape)])


@pytest.mark.slow
@pytest.mark.parametrize("repair", KINDS)
def test_bounds_lie_where_an_independent_profile_falls_by_the_chi_squared(repair):
    units = simulated(3, 100, 0.4, repair, 4, 400, seed=1)
    fit = fit_repairs(table(units), repair=repair)

    def deviance(values, start, bounds):
        def depth(free):
            shape, scale, q = values(*free)
            return -log_likelihood(stats.weibull_min(shape, scale=scale), q, repair, units)

        return 2 * (optimize.minimize(depth, start, bounds=bounds).fun + fit.log_likelihood)

    allowed, b10, q = stats.chi2(1).ppf(0.9), fit.b_life(0.1), fit.parameters["q"]
    for life in (b10.lower, b10.upper):
        found = deviance(
            lambda shape, q, life=life: (shape, life / (-np.log(0.9)) ** (1 / shape), q),
            [3, 0.4],
            [(1, 9), (0, 1)],
        )
        assert found == approx(allowed, abs=0.01)
    found = deviance(lambda shape, log: (shape, np.exp(log), q.lower), [3, 4.6], [(1, 9), (3, 6)])
    assert found == approx(allowed, abs=0.01)


@pytest.mark.parametrize("repair", KINDS)
def test_a_large_simulated_fleet_gives_back_its_truth_and_its_model(repair):
    fit = fit_repairs(table(simulated(3, 100, 0.4, repair, 150, 500, seed=2)), repair=repair)
    assert fit.estimates == approx({"shape": 3, "scale": 100, "q": 0.4}, rel=0.12)
    assert (fit.repairs[0].model, fit.comparison[0].model, fit.warnings) == (repair, "weibull", ())


@pytest.mark.parametrize("repair", KINDS)
def test_stage_2_and_the_bayesian_fit_match_a_grid(repair):
    shapes, qs = 1 + 5 * (np.arange(60) + 0.5) / 60, (np.arange(200) + 0.5) / 200
    logs = np.linspace(np.log(30), np.log(200), 70)
    life = stats.weibull_min(shapes[:, None, None], scale=np.exp(logs)[:, None])
    density = log_likelihood(life, qs, repair) + stats.norm(np.log(80), 0.5).logpdf(logs)[:, None]
    unit = fit_unit(table(), PRIOR, repair=repair)
    fit = fit_repairs(table(), repair=repair, method="bayes", shape=PRIOR.shape, scale=PRIOR.scale)
    for key, expected in {
        "shape": grid_quantiles(shapes, density),
        "scale": np.exp(grid_quantiles(logs, density.swapaxes(0, 1))),
        "q": grid_quantiles(qs, density.T),
    }.items():
        own = fit.parameters[key]
        assert quantiles(unit.posterior[key]) == approx(expected, rel=0.02, abs=0.01)
        assert [own.lower, own.estimate, own.upper] == approx(expected, rel=0.02, abs=0.01)
    assert not unit.warnings


@pytest.mark.parametrize("repair", KINDS)
@pytest.mark.parametrize(("q", "same"), [(0, "renewal"), (1, "minimal")])
def test_stage_2_at_the_ends_of_q(repair, q, same):
    found, expected = (
        fit_unit(table(), PRIOR, repair=repair, q=q),
        fit_unit(table(), PRIOR, repair=same),
    )
    for key, own in expected.posterior.items():
        assert quantiles(found.posterior[key]) == approx(quantiles(own), rel=1e-3)


def test_narrow_bounds_from_three_failures_do_not_pass_for_a_settled_q():
    fit = fit_repairs(rows([100, 170, 210], [230]))
    assert fit._q.upper - fit._q.lower < 0.2
    assert any("3 failures are too few to settle q" in warning for warning in fit.warnings)


def test_stage_2_says_when_q_is_unsettled():
    unit = fit_unit(rows([62, 101], [130]), PRIOR, repair="imperfect")
    [warning] = unit.warnings
    assert warning.startswith("2 failures are too few to settle q")


def test_with_no_run_after_a_repair_q_is_not_learned():
    history = table({"A": ([50], 50), "B": ([], 70)})
    unit = fit_unit(history, PRIOR, repair="imperfect")
    assert "q" not in unit.posterior
    assert "the data say nothing of q" in " ".join(unit.warnings)


@pytest.mark.parametrize(
    ("history", "keys", "message"),
    [
        (rows([5, 9], [12]), {}, "too few to settle q"),
        (rows([], [12]), {"q": 0.5}, "no unit has failed"),
        (rows([5, 9, 9, 14]), {}, "fails twice at one age"),
        (rows([100, 150, 175, 187.5]), {}, "no finite maximum"),
        (table(), {"shape": 3, "scale": 80}, "q cannot be fitted alone"),
        (table(), {"q": 2}, "q is 2"),
        (table(), {"q": Beta(a=1, b=1)}, "only method bayes"),
        (table(), {"repair": "minimal", "q": 0.5}, "q belongs to repair imperfect"),
        (table(), {"model": "exponential"}, "an exponential does not age"),
        (table(), {"method": "lse"}, "mle"),
        (rows([5, 9], count=3) + rows([], [12], count=2), {}, "leave out --repair"),
    ],
)
def test_refusals(history, keys, message):
    with pytest.raises(InputError, match=message):
        fit_repairs(history, **keys)


def test_stage_2_refuses_what_imperfect_repair_cannot_give():
    with pytest.raises(InputError, match="an exponential does not age"):
        fit_unit(table(), Exponential(rate=Gamma(shape=1, rate=50)), repair="imperfect")
    unit = fit_unit(table(), PRIOR, repair="imperfect", q=0.5, time_unit="h")
    with pytest.raises(InputError, match="not worked out under imperfect repair"):
        upkeep(unit, Maintenance(usage="8000 h", labour_rate=100, repair="5 h"))


def csv(units=UNITS):
    lines = (f"{row['unit']},{row['time']},{row['status']}" for row in table(units))
    return "\n".join(["unit,time [h],status", *lines])


def test_the_commands(mrm, write):
    path = write("pumps.csv", csv())
    found = json.loads(mrm("fit", path, "--repair", "imperfect", "--fix", "q=0.3", "--json").stdout)
    shape, scale, q = (found["parameters"][key]["estimate"] for key in ("shape", "scale", "q"))
    life = stats.weibull_min(shape, scale=scale)
    assert found["log_likelihood"] == approx(log_likelihood(life, 0.3, "imperfect"))
    assert (q, found["units"], found["failures"], found["repair"]) == (0.3, 4, 12, "imperfect")

    prior = write(
        "prior.yaml",
        "{format: 1, time_unit: h, model: weibull, shape: 3, scale: {dist: gamma, shape: 4, rate: 0.05}}",
    )
    done = mrm(
        "fleet", prior, "--unit", path, "--repair", "kijima2", "--q", "{dist: beta, a: 2, b: 2}"
    )
    said = " ".join(done.stdout.split())
    assert "(Kijima II)" in said
    assert "The prior of q is beta(a 2, b 2)" in said


def test_a_fault_in_a_history_is_given_with_its_line(mrm, write):
    done = mrm("fit", write("pumps.csv", csv({"A": ([5, 9, 9, 14], 20)})), "--repair", "imperfect")
    assert done.exit_code == 2
    assert "pumps.csv:4" in done.stderr
