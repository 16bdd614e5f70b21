"""Histories of the operating modes: rare ones, the seed, and their error in verdicts and plans."""

import numpy as np
import pytest
from pytest import approx
from scipy import linalg

from gates import compare_plans, run, what_if
from mrm.evaluation import duty_probe
from tests.support import study_from

MODES = """
requirements: [{event: both, time: 10, reliability: 99.9927%, confidence: 80%}]
modes: {open: {closed: 0.05}, closed: {open: 12}}
events:
  both: {logic: and, of: [w, s, d]}
  w: {model: weibull, shape: 3, scale: 1, ages_in: [closed]}
  s: {model: weibull, shape: 3, scale: SCALE, ages_in: [open], shows_in: [closed]}
  d: {model: demand, base: 0.05, demanded_by: [closed]}
"""


def judged(text, **options):
    return run(study_from(text), **options).gates[0].requirements[0]


@pytest.mark.slow
def test_an_and_of_weibulls_is_not_flattered():
    """16 million histories of a separate simulation give 7.50e-5 ± 0.2%, which misses the target."""
    assert judged(MODES.replace("SCALE", "9")).unreliability.mean == approx(7.50e-5, rel=0.02)
    uncertain = judged(MODES.replace("SCALE", "{dist: uniform, low: 8.99, high: 9.01}"))
    assert uncertain.unreliability.mean == approx(7.50e-5, rel=0.04)
    assert uncertain.verdict != "met"


RARE = """
requirements: [{event: both, time: 10, reliability: 99.9%, confidence: 80%}]
modes: {open: {shut: 1e-4}, shut: {open: 1, vented: 1e-3}, vented: {open: 2}}
events:
  both: {logic: and, of: [x], copies: 2}
  x: {model: exponential, rate: RATE, ages_in: [vented]}
"""


def both_failed(rate, generator, ageing, time):
    """Two like units that age in one mode, from the chain that loses what fails."""
    one, both = (
        linalg.expm((np.array(generator) - np.diag(ageing) * units * rate) * time)[0].sum()
        for units in (1, 2)
    )
    return 1 - 2 * one + both


VENTING = [[-1e-4, 1e-4, 0], [1, -1.001, 1e-3], [2, 0, -2]], [0, 0, 1], 10


@pytest.mark.slow
def test_a_history_of_one_in_a_million_is_sampled_well_and_follows_the_seed():
    means = [judged(RARE.replace("RATE", "3"), seed=seed).unreliability.mean for seed in (0, 0, 1)]
    assert means[0] == means[1] != means[2]
    assert means == approx([both_failed(3, *VENTING)] * 3, rel=0.01, abs=0)


@pytest.mark.slow
def test_the_few_histories_that_are_kept_serve_every_draw():
    own = judged(RARE.replace("RATE", "{dist: lognormal, median: 1, error_factor: 10}"))
    rates = own._values["x.rate"][:200]
    expected = [both_failed(rate, *VENTING) for rate in rates]
    assert own._mission.probe.rows < 100
    assert -np.expm1(own._log_reliability[:200]) == approx(expected, rel=0.03, abs=0)


PLANNED = """
requirements: [{event: both, time: 10, reliability: 98%, confidence: 80%}]
modes: {open: {shut: 0.3}, shut: {open: 2}}
events:
  both: {logic: and, of: [x], copies: 2}
  x: {model: exponential, rate: {dist: gamma, shape: 4, rate: 40}, ages_in: [shut]}
plans:
  - name: Rig
    tests: [{kind: pass_fail, event: x, tested: 30, time: 1 year, in_service: false}]
"""


@pytest.mark.slow
def test_plans_count_the_error_of_the_histories(monkeypatch):
    def errors():
        result = run(study_from(PLANNED))
        [plan] = compare_plans(result).plans
        after = what_if(result, plan.plan, 1)
        return np.array([plan.prospects.risk_before.error, after.risk_error])

    usual = errors()
    monkeypatch.setattr(duty_probe, "_HISTORIES", 1024)
    assert (errors() > 3 * usual).all()
