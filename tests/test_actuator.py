"""The illustrative actuator tells its story: not met, the right advice, then met."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from case_studies.actuator.__main__ import STUDY, before_the_fix
from gates import compare_plans, run
from qualify import read_study
from qualify.views.advice.next_step import next_step

pytestmark = pytest.mark.slow


def test_it_is_met_only_after_the_fix_and_gets_no_warning():
    gates = run(read_study(STUDY)).gates
    assert [gate.requirements[0].verdict for gate in gates] == [*["not met"] * 3, "met"]
    drivers = [gate.requirements[0].drivers[0].event for gate in gates[:3]]
    assert drivers == ["stem_seal", "gearbox", "gearbox"]
    assert not any(gate.warnings for gate in gates)

    # At rates this low, PFDavg is the rate times the mean time that a failure stays unmended.
    def part(fit, factor, coverage):
        rate = fit * 8766e-9 * math.exp((math.log(factor) / 1.645) ** 2 / 2)
        return rate * (coverage * (0.5 + 30 / 365.25) + (1 - coverage) * 12.5)

    mean = part(5, 5, 0.7) + part(20, 5, 0.95)
    assert gates[-1].requirements[1].unreliability.mean == approx(mean, rel=0.02)


def test_before_the_fix_the_advice_is_the_fix():
    result = run(before_the_fix(read_study(STUDY)))
    compared = compare_plans(result)
    plans = {each.plan.name: each for each in compared.plans}
    assert "Fix and test in stages" in next_step(result, 0, compared)
    assurance = {name: each.prospects.assurance.value for name, each in plans.items()}
    assert assurance["Test the old gearbox more"] == assurance["More seal ageing"] == 0
    # It passes only if none of the three new gearboxes fails.
    levels = (np.arange(1000) + 0.5) / 1000
    l10 = stats.lognorm(math.log(4) / 1.645, scale=3000).ppf(levels)[:, None]
    passing = np.mean(0.9 ** (3 * (2000 / l10) ** (1.5 + 1.5 * levels)))
    assert assurance["Fix and test three"] == approx(passing, abs=0.003)
    assert assurance["Fix and test in stages"] > passing
    assert 150_000 < plans["Fix and test in stages"].as_dict()["expected_cost"] < 330_000
