"""Plans and sizes for readings and specimens, against simulations that use none of MRM's code."""

import json
import math
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gates import Plan, assurance_map, compare_plans, run, search_plans, size_test, what_if
from mrm import InputError
from tests.support import study_from

STUDY = """
conditions: {temperature: 60 degC}
requirements: [{event: x, time: 10, reliability: 90%, confidence: 80%}]
events:
  x: {MODEL}
"""
HOUSING = (
    "model: strength, median: {dist: lognormal, median: 100, sigma: 0.2}, sigma: 0.1, load: 85"
)
SEAL = "model: strength, median: 100, sigma: 0.1, load: 50, by: 10, life: arrhenius, a: 5000 K, retention: {dist: lognormal, median: 0.58, sigma: 0.1}"
WEAR = "model: lognormal, median: {dist: lognormal, median: 16, sigma: 0.5}, sigma: 0.3"
READ = {"kind": "degradation", "path": "linear", "start": 0, "threshold": 100, "time": "1 year"}
HOT = math.exp(5000 * (1 / 333.15 - 1 / 373.15))
Z90, Z80 = stats.norm.ppf([0.9, 0.8])


@cache
def result_of(model):
    return run(study_from(STUDY.replace("MODEL", model)))


def plan_of(**test):
    return Plan(name="P", tests=[{"kind": "measurement", "event": "x", **test}])


def prospects(model, **test):
    return compare_plans(result_of(model), [plan_of(**test)]).plans[0].prospects


def normal_assurance(spare, sd, error):
    """Of showing that a figure is above 0, if it is normal about `spare`, and read with an error."""
    after = (sd**-2 + error**-2) ** -0.5
    return stats.norm.cdf((spare - Z80 * after) / (sd**2 - after**2) ** 0.5)


def of_housing(error):
    return normal_assurance(math.log(100 / 85) - 0.1 * Z90, 0.2, error)


@pytest.mark.parametrize(
    ("test", "error"),
    [
        ({"tested": 1}, 0.1),
        ({"tested": 8}, 0.1 / 8**0.5),
        (
            {"rows": [{"tested": 4, "batch": "A"}] * 2, "batch_share": 0.9},
            0.1 * (0.9 + 0.1 / 8) ** 0.5,
        ),
    ],
)
def test_bursts(test, error):
    found = prospects(HOUSING, **test)
    assert found.assurance.value == approx(of_housing(error), abs=0.015)
    assert found.p_no_failures.value is found.failures_absorbed.value is None


OVENS = [
    {"tested": 2, "time": "0.5 year", "temperature": "100 degC"},
    {"tested": 4, "time": "2 years"},
]


def of_seal(units=1, longer=1):
    information = units * longer**2 * (2 * (HOT / 20) ** 2 + 4 * 0.2**2)
    return normal_assurance(math.log(0.58 * 2) - 0.1 * Z90, 0.1, 0.1 / information**0.5)


def test_ovens_and_withdrawal_times():
    assert prospects(SEAL, rows=OVENS).assurance.value == approx(of_seal(), abs=0.02)


@pytest.mark.slow
def test_rows_are_sized_in_step():
    result, plan = result_of(SEAL), plan_of(rows=OVENS)
    sized = size_test(result, plan, assurance="40%")
    assert (sized.stated_units, sized.stated_duration, sized.unit) == (4, 2, "year")
    assert of_seal(units=sized.units.value / 4) == approx(0.4, abs=0.03)
    assert of_seal(longer=sized.duration.value / 2) == approx(0.4, abs=0.03)
    grid = assurance_map(result, plan, units=[8], durations=[6])
    assert grid.assurance[0][0] == approx(of_seal(2, 3), abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0.5, 8])
def test_readings_match_a_simulation_that_is_judged_on_a_grid(noise):
    rng, ages = np.random.default_rng(0), np.arange(1, 6) / 5
    medians = 16 * np.exp(0.5 * rng.standard_normal((4000, 1)))
    error = noise / np.linalg.norm(ages)
    slopes = 100 / medians * np.exp(0.3 * rng.standard_normal((4000, 4))) + rng.normal(
        0, error, (4000, 4)
    )
    grid, lives = np.linspace(0.5, 5, 181), np.linspace(-1, 6.5, 600)
    each = stats.norm(100 / np.exp(lives), error).pdf(slopes[..., None]) @ stats.norm(
        grid, 0.3
    ).pdf(lives[:, None])
    weights = each.prod(axis=1) * stats.norm(math.log(16), 0.5).pdf(grid)
    short = np.clip((math.log(10) + 0.3 * Z90 - grid) / 0.025 + 0.5, 0, 1)
    risks = weights @ short / weights.sum(axis=1)
    found = prospects(WEAR, **READ, tested=4, noise=noise)
    assert found.assurance.value == approx(np.mean(risks <= 0.2), abs=0.025)
    assert found.risk_after_sd.value == approx(risks.std(), abs=0.015)


@pytest.mark.slow
def test_what_must_be_learned_costs_assurance():
    def assurance(**keys):
        return prospects(
            WEAR, **READ | {"tested": 4, "noise": 2, "path": "power"} | keys
        ).assurance.value

    assert assurance(curvature=1, readings=50) > assurance(curvature=1) > assurance() + 0.03


@pytest.mark.slow
def test_readings_without_noise_say_so():
    assert "about the most that it could have" in prospects(WEAR, **READ, tested=4).warnings[0]


@pytest.mark.slow
def test_a_search_over_specimens():
    candidate = {
        "kind": "measurement",
        "event": "x",
        "tested": [1, 4, 30],
        "cost": {"per_unit": 10},
    }
    wanted = float(of_housing(0.1) + of_housing(0.05)) / 2
    study = study_from(
        STUDY.replace("MODEL", HOUSING), search={"assurance": wanted, "tests": [candidate]}
    )
    assert search_plans(run(study)).best.plan.cost == 40


@pytest.mark.slow
def test_the_size_command(mrm, write):
    plan = "plans: [{name: Bursts, tests: [{kind: measurement, event: x, tested: 3}]}]"
    path = write("s.yaml", f"format: 2\ntime_unit: year{STUDY.replace('MODEL', HOUSING)}{plan}")
    sized = json.loads(mrm("size", path, "--assurance", "0.47", "--json").stdout)
    assert of_housing(0.1 / sized["units"]["value"] ** 0.5) == approx(0.47, abs=0.025)
    assert "For 47% assurance" in mrm("size", path, "--assurance", "47%").stdout


@pytest.mark.parametrize(
    ("model", "test", "message"),
    [
        (WEAR, {"tested": 2, "time": "1 h"}, "model: strength"),
        (HOUSING, {"tested": 2, "value": 90}, "value is an outcome"),
        (HOUSING, {"unit": "A"}, "destroys its specimen"),
        (WEAR, READ | {"tested": 2, "noise": 1, "threshold": None}, "threshold is missing"),
        (
            WEAR,
            READ | {"tested": 2, "noise": 1, "start": None, "path": "crack"},
            "start is missing",
        ),
        (WEAR, READ | {"tested": 2, "noise": 1, "entry": "1 h"}, "takes no entry"),
    ],
)
def test_a_faulty_plan_is_refused(model, test, message):
    with pytest.raises(InputError, match=message):
        prospects(model, **test)


def test_failures_do_not_describe_a_measurement():
    result, plan = result_of(HOUSING), plan_of(tested=3)
    with pytest.raises(InputError, match="values and not a number of failures"):
        what_if(result, plan)
    with pytest.raises(InputError, match="assurance in place of failures"):
        size_test(result, plan, failures=1)
    with pytest.raises(InputError, match="assurance sizes a degradation test or a measurement"):
        size_test(result, plan_of(kind="pass_fail", tested=3), assurance=0.3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "by_assurance"),
    [({"noise": 3}, True), ({"method": "crossings", "start": None}, False)],
)
def test_joint_readings_are_sized_for_an_assurance(keys, by_assurance):
    result = result_of(WEAR)
    sized = size_test(result, plan_of(**READ | keys, tested=2))
    usual = round(0.75 * (1 - result.gates[-1].requirements[0].risk), 2)
    assert sized.assurance == (usual if by_assurance else None)
    assert (sized.units.assurance or 0) >= (sized.assurance or 0)
    assert any("as pass/fail" in warning for warning in sized.warnings) != by_assurance
