import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

from gates import Gate, Plan, assurance_map, compare_plans, run, size_test, what_if
from likelihoods import Counts, Degradation, Lifetime, PassFail, Recurrent
from mrm import Bernoulli, Beta, Exponential, Gamma, InputError, Lognormal, Weibull
from qualify import read_study
from tests.support import REFERENCE, study_of


@cache
def latch():
    return run(study_of({"x": Bernoulli(p=Beta(a=2, b=20))}))


@cache
def leak():
    return run(study_of({"x": Exponential(rate=Gamma(shape=2, rate=20))}))


@cache
def skid():
    return run(read_study(REFERENCE / "multilevel.yaml"))


def plan_of(*tests):
    return Plan(name="Plan", tests=tests)


def prospects(result, *tests):
    return compare_plans(result, [plan_of(*tests)]).plans[0].prospects


@pytest.mark.slow
@pytest.mark.parametrize("name", ["multilevel", "packer"])
def test_reference_plans(mrm, name):
    ours = json.loads(mrm("plan", REFERENCE / f"{name}.yaml", "--json").stdout)["plans"]
    expected = json.loads((REFERENCE / f"{name}.expected.json").read_text())["plans"]
    for got, want in zip(ours, expected, strict=True):
        for key in ("p_no_failures", "risk_if_no_failures"):
            assert got[key] == pytest.approx(want[key], abs=0.01)
        low, high = want["assurance_range"]
        assert low - 0.01 <= got["assurance"] <= high + 0.01


@pytest.mark.parametrize(("units", "relevance"), [(20, 1), (45, 1), (45, 0.5), (400, 1)])
def test_every_figure_of_a_beta_binomial_plan(units, relevance):
    k = np.arange(units + 1)
    chance = stats.betabinom(units, 2, 20).pmf(k)
    risk = stats.beta(2 + relevance * k, 20 + relevance * (units - k)).sf(0.1)
    truly_short = stats.beta(2 + k, 20 + units - k).sf(0.1)
    passes = risk <= 0.2
    found = prospects(latch(), PassFail(event="x", tested=units, relevance=relevance))
    expected = {
        "p_no_failures": chance[0],
        "risk_if_no_failures": risk[0],
        "assurance": chance @ passes,
        "failures_absorbed": k[passes].max(),
        "consumers_risk": (chance * truly_short) @ passes / (chance @ passes),
        "producers_risk": (chance * (1 - truly_short)) @ ~passes / (chance @ ~passes),
        "risk_after_sd": math.sqrt(chance @ (risk - chance @ risk) ** 2),
    }
    assert {key: getattr(found, key).value for key in expected} == pytest.approx(expected, abs=5e-4)


def test_two_tests_of_one_event_are_one_test_of_their_sum():
    split = prospects(latch(), *(PassFail(event="x", tested=n) for n in (10, 15, 20)))
    whole = prospects(latch(), PassFail(event="x", tested=45))
    assert split.assurance.value == pytest.approx(whole.assurance.value, abs=1e-4)


@pytest.mark.parametrize("kind", [Counts, Recurrent])
def test_repaired_units_are_negative_binomial(kind):
    k = np.arange(200)
    passes = stats.gamma(2 + k, scale=1 / 80).sf(-math.log(0.9)) <= 0.2
    expected = stats.nbinom(2, 20 / 80).pmf(k) @ passes
    found = prospects(leak(), kind(event="x", units=3, time=20))
    assert found.simulated == (kind is Recurrent)
    assert found.assurance.value == pytest.approx(expected, abs=4 * found.assurance.error + 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "end"), [(Lifetime, 15), (Degradation, 15_000)])
def test_failure_times_match_a_simulation_of_the_conjugate_update(kind, end):
    rng = np.random.default_rng(1)
    times = rng.exponential(1 / rng.gamma(2, 1 / 20, (200_000, 1)), (200_000, 8))
    exposure = 20 + np.minimum(times, end).sum(axis=1)
    risk = stats.gamma.sf(-math.log(0.9), 2 + (times < end).sum(axis=1), scale=1 / exposure)
    found = prospects(leak(), kind(event="x", tested=8, time=15))
    assert found.assurance.value == pytest.approx(np.mean(risk <= 0.2), abs=0.02)
    assert found.risk_after_sd.value == pytest.approx(risk.std(), abs=0.01)
    assert found.p_no_failures.value == pytest.approx((20 / 140) ** 2, rel=1e-3)


def test_a_moment_of_degradation_shows_nothing():
    assert prospects(leak(), Degradation(event="x", tested=8, time=1e-6)).assurance.value == 0


MIXED = [
    [PassFail(event="skid", tested=12, time=2500)],
    [Counts(event="train_a", units=4, time=9000), PassFail(event="sensors", tested=5, time=9000)],
    [Lifetime(event="skid", tested=6, time=6000), Recurrent(event="power", time=50_000)],
    [Degradation(event="pump_b", tested=3, time=500)],
]


@pytest.mark.slow
@pytest.mark.parametrize("tests", MIXED)
def test_the_risk_afterwards_averages_to_todays_and_bounds_the_assurance(tests):
    found = prospects(skid(), *tests)
    allowed = 4 * found.risk_after_mean.error if found.simulated else 1e-9
    assert found.risk_after_mean.value == pytest.approx(found.risk_before.value, abs=allowed)
    assert (
        found.assurance.value <= found.ceiling == pytest.approx((1 - found.risk_before.value) / 0.8)
    )


def test_assurance_is_a_sawtooth_in_the_units():
    units = range(5, 45)
    grid = assurance_map(latch(), plan_of(PassFail(event="x", tested=1)), units=units)
    expected = [
        sum(
            stats.betabinom(n, 2, 20).pmf(k) * (stats.beta(2 + k, 20 + n - k).sf(0.1) <= 0.2)
            for k in range(5)
        )
        for n in units
    ]
    assert np.ravel(grid.assurance) == pytest.approx(expected, abs=1e-3)
    assert np.diff(expected).min() < -0.01


@pytest.mark.slow
def test_a_stated_outcome_agrees_with_a_new_gate():
    test = PassFail(event="skid", tested=10, time=2000)
    outcome = what_if(skid(), plan_of(test), failures=1)
    study = skid().study
    gate = Gate(name="Next", evidence=[test.replace(failed=1)])
    [refitted] = run(replace(study, gates=[*study.gates, gate])).gates[-1].requirements
    assert outcome.risk == pytest.approx(
        refitted.risk, abs=4 * math.hypot(outcome.risk_error, refitted.risk_error)
    )
    assert outcome.reliability.mean == pytest.approx(refitted.reliability.mean, abs=0.001)


@pytest.mark.slow
def test_running_out_of_draws_is_never_quiet():
    outcome = what_if(latch(), plan_of(PassFail(event="x", tested=100)), failures=95)
    assert outcome.verdict == "undecided"
    assert "so unexpected" in outcome.warnings[0]
    found = prospects(latch(), PassFail(event="x", tested=10_000_000))
    assert any("too unlikely" in warning for warning in found.warnings)


def test_the_nist_handbooks_test_time():
    study = study_of(
        {"x": Exponential(rate=Gamma(shape=2.863, rate=1522.49))},
        time=500,
        reliability=math.exp(-1),
    )
    sized = size_test(run(study), plan_of(Counts(event="x", time=1000)), failures=2).duration
    assert (round(sized.value), round(sized.classical)) == (1756, 2140)


def test_reliawikis_number_of_units():
    result = run(study_of({"x": Bernoulli(p=Beta(a=5.4485, b=30.1234))}))
    sized = size_test(result, plan_of(PassFail(event="x", tested=10)), failures=1).units
    assert (sized.value, sized.classical) == (49, 29)
    assert sized.p_within == pytest.approx(stats.betabinom(49, 5.4485, 30.1234).cdf(1), rel=1e-3)


def test_the_classical_size_uses_a_known_shape():
    result = run(study_of({"x": Weibull(shape=2, scale=Lognormal(median=3, sigma=1))}))
    sized = size_test(result, plan_of(PassFail(event="x", tested=4, time=2)))
    assert sized.units.classical == math.ceil(math.log(0.2) / math.log(0.9) / 4)
    assert sized.duration.classical == pytest.approx(
        math.sqrt(math.log(0.2) / math.log(0.9) / 4), rel=1e-5
    )


@pytest.mark.slow
def test_a_test_that_can_never_suffice_has_no_size():
    study = read_study(REFERENCE / "multilevel.yaml")
    result = run(replace(study, gates=[]))
    assert (
        size_test(result, plan_of(PassFail(event="power", tested=5, time=1000))).units.value is None
    )


def test_plans_rank_by_cost_unless_they_are_beaten():
    sizes = {"dear": (100, 900), "cheap": (10, 100), "beaten": (2, 500)}
    plans = [
        Plan(name=k, cost=c, tests=[PassFail(event="x", tested=n)]) for k, (n, c) in sizes.items()
    ]
    ranked = compare_plans(latch(), plans).plans
    assert [(p.rank, p.beaten_by) for p in ranked] == [(2, None), (1, None), (3, "cheap")]


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (PassFail(event="x", tested=5, failed=0), "failed is an outcome"),
        (Lifetime(event="x", rows=[{"tested": 5, "status": "survived"}]), "status is an outcome"),
        (PassFail(event="y", tested=5), "unknown event 'y'"),
        (PassFail(event="x"), "tested is missing"),
        (Counts(event="x", time=1), "timed events only"),
    ],
)
def test_a_faulty_plan_is_refused_with_the_study(test, message):
    with pytest.raises(InputError, match=rf"plans\[1\].tests\[1\]: .*{message}"):
        replace(latch().study, plans=[plan_of(test)])


@pytest.mark.slow
def test_the_command_line_edits_a_plan_and_states_its_outcome(mrm, tmp_path):
    options = ["--plan", "Twenty skids", "--set", "time=0.5x", "--set", "units=10", "--json"]
    ours = json.loads(mrm("plan", REFERENCE / "multilevel.yaml", *options, "--failures", 1).stdout)
    expected = what_if(skid(), plan_of(PassFail(event="skid", tested=10, time=1000)), failures=1)
    assert (ours["risk"], ours["probability"]) == (expected.risk, expected.probability)
    done = mrm("plan", REFERENCE / "multilevel.yaml", "--failures", 1)
    assert (done.exit_code, done.stderr[:25]) == (2, "name one plan with --plan")
