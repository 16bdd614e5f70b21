"""The check of a degradation path, and public data whose answers are known."""

import re
from functools import partial

import numpy as np
import pytest
from pytest import approx

from gates import Plan, run, what_if
from qualify import read_study
from tests.support import public_data, study_from

SEAL = """
time_unit: h
requirements: [{event: seal, time: 1200, reliability: 90%, confidence: 80%}]
events:
  seal: {model: lognormal, median: {dist: lognormal, median: 2000, error_factor: 30}, sigma: {dist: lognormal, median: 0.4, error_factor: 5}}
"""
LIVES = np.linspace(900, 1250, 8)


def gate_after(power, lives=LIVES, scatter=0.05, **keys):
    """Illustrative: units that are read for 600 h, on their way from 1 to 11."""
    rng = np.random.default_rng(0)
    rows = [
        {"unit": f"U{n}", "time": t, "value": 1 + 10 * (t / life) ** power + rng.normal(0, scatter)}
        for n, life in enumerate(lives)
        for t in range(0, 700, 100)
    ]
    test = {"kind": "degradation", "event": "seal", "path": "linear", "threshold": 11, "start": 1}
    test = {
        k: v for k, v in (test | keys | {"rows": rows, "time_unit": "h"}).items() if v is not None
    }
    return run(study_from(SEAL, gates=[{"name": "G", "evidence": [test]}]))


def said(result):
    gate = result.gates[-1]
    return gate.requirements[0].verdict, " ".join(gate.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0.05, 0])
def test_a_better_path_that_changes_the_verdict_leaves_it_undecided(noise):
    result = gate_after(2, scatter=noise)
    verdict, warnings = said(result)
    assert verdict == "undecided" and "the power path fits the readings clearly better" in warnings
    plan = Plan(
        name="P", tests=[{"kind": "pass_fail", "event": "seal", "tested": 1, "time": "1 h"}]
    )
    assert what_if(result, plan).verdict == "undecided"


@pytest.mark.slow
def test_a_stated_reason_overrules_it():
    assert said(gate_after(2, path_reason="It beds in first.")) == ("met", "")


@pytest.mark.slow
def test_crossings_only_warn():
    verdict, warnings = said(gate_after(2, method="crossings", start=None))
    assert verdict == "met" and "Use path: power" in warnings


@pytest.mark.slow
def test_a_better_path_that_leaves_the_verdict_only_warns():
    verdict, warnings = said(gate_after(1.2, lives=6 * LIVES, scatter=0.01))
    assert verdict == "met" and "times the life" in warnings


@pytest.mark.slow
def test_a_path_that_is_only_hinted_at_warns_of_the_met_that_it_undoes():
    noisy = partial(gate_after, 1.15, lives=1.45 * LIVES, scatter=0.6)
    verdict, warnings = said(noisy())
    assert verdict == "met" and "The bending path fits the readings somewhat better" in warnings
    [bent] = noisy(path="bending").gates[-1].requirements
    assert int(re.search(r"risk is (\d+)%", warnings)[1]) / 100 == approx(bent.risk, abs=0.03)
    assert said(noisy(path_reason="The wear is steady.")) == ("met", "")


def test_the_right_path_gets_no_warning_and_says_how_far_it_is_carried():
    result = gate_after(1, lives=2 * LIVES)
    assert said(result) == ("met", "")
    assert result.gates[-1].degradation[0].extrapolation == approx(
        np.median(2 * LIVES) / 600, rel=0.02
    )


def test_a_noise_that_is_stated_too_low_gets_a_warning():
    assert "times as much about their paths" in said(gate_after(1, noise=0.01))[1]


def case(name):
    return run(read_study(public_data(f"../cases/degradation/{name}.yaml"))).gates[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "risk"),
    [
        ("noisy", 0.6346),
        ("three_ovens", 0.4352),
        ("burst", 0.2073),
        ("aged_specimens", 0.1339),
        ("other_modes", 0.431),
        ("spike", 0.1668),
    ],
)
def test_risks_of_a_separate_solver(name, risk):
    assert case(name).requirements[0].risk == approx(risk, abs=0.006)


@pytest.mark.slow
def test_units_far_from_the_threshold_are_worth_as_many_survivors():
    assert case("far").requirements[0].risk < 0.9**19


@pytest.mark.slow
def test_real_cracks_do_not_pass_on_a_straight_line():
    gate = case("cracks")
    assert gate.requirements[0].verdict == "undecided"
    assert {"crack", "bending"} <= {p.path for p in gate.degradation[0].paths if p.clearly_better}


@pytest.mark.slow
def test_device_b():
    """Maximum likelihood has 0.666 eV and 0.14 failed. The mean, 0.303, is from a separate grid."""
    gate = case("device_b")
    assert gate.parameters["drop.a"].p05 < 0.666 * 11604.5 < gate.parameters["drop.a"].p95
    assert gate.requirements[0].unreliability.mean == approx(0.303, abs=0.01)
    assert gate.requirements[0].verdict == "not met"
