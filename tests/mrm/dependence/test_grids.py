"""Sharp lives and merged histories: the grids are refined, or their error is owned up to."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from gates import run
from mrm.dependence import ordered_events
from tests.support import study_from, warnings_of

SHARP = """
requirements: [{event: top, time: 27, reliability: 98.3%, confidence: 80%}]
events:
  top: {logic: priority_and, of: [guard, liner]}
  guard: {model: weibull, shape: 8, scale: {dist: uniform, low: 4.9999, high: 5.0001}}
  liner: {model: weibull, shape: 8, scale: 3}
"""


def judged(text):
    return run(study_from(text)).gates[0].requirements[0]


@pytest.mark.slow
def test_two_sharp_weibulls_in_order():
    own = judged(SHARP)
    assert own.unreliability.mean == approx(1 / (1 + (5 / 3) ** 8), rel=1e-3)
    assert own.verdict == "met"


@pytest.mark.slow
def test_a_grid_that_stays_too_coarse_leaves_the_verdict_undecided(monkeypatch):
    monkeypatch.setitem(ordered_events.FINEST, 1, 1)
    assert "the error of that could change the verdict" in warnings_of(study_from(SHARP))


def random_life(rng):
    scale = float(rng.uniform(8, 30))
    if rng.random() < 0.5:
        shape = float(np.exp(rng.uniform(np.log(0.3), np.log(20))))
        return {"model": "weibull", "shape": shape, "scale": scale}, stats.weibull_min(
            shape, scale=scale
        )
    sigma = float(np.exp(rng.uniform(np.log(0.03), np.log(3))))
    return {"model": "lognormal", "sigma": sigma, "median": scale}, stats.lognorm(
        sigma, scale=scale
    )


@pytest.mark.parametrize("logic", ["priority_and", "sequence"])
def test_known_pairs_over_the_whole_range_of_shapes(logic):
    rng, compared = np.random.default_rng(0), 0
    for _ in range(25):
        (a, first), (b, second) = random_life(rng), random_life(rng)
        times = np.concatenate(
            [27 * np.geomspace(1e-14, 0.1, 20_000), np.linspace(2.7, 27, 200_001)]
        )
        other = first.cdf(times) if logic == "priority_and" else first.cdf(27 - times)
        expected = integrate.trapezoid(other, second.cdf(times)) + other[0] * second.cdf(times[0])
        study = study_from(
            SHARP, events={"top": {"logic": logic, "of": ["a", "b"]}, "a": a, "b": b}
        )
        if expected > 1e-9:
            compared += 1
            own = -np.expm1(study._stages[0].missions[0].log_reliability({}, 1)[0])
            assert own == approx(expected, rel=1e-3), (a, b)
    assert compared > 15


def test_two_anodes():
    events = {"top": {"logic": "sequence", "of": ["anode"], "copies": 2}}
    events["anode"] = {"model": "lognormal", "median": 15, "sigma": 0.05}
    own = run(study_from(SHARP, events=events)).gates[0].requirements[0]
    assert own.unreliability.mean == approx(0.001364, abs=2e-6)


MODES = """
requirements: [{event: both, time: 10, reliability: 99.9927%, confidence: 80%}]
modes: {open: {closed: 0.05}, closed: {open: 12}}
events:
  both: {logic: and, of: [w, s, d]}
  w: {model: weibull, shape: 3, scale: 1, ages_in: [closed]}
  s: {model: weibull, shape: 3, scale: SCALE, ages_in: [open], shows_in: [closed]}
  d: {model: demand, base: 0.05, demanded_by: [closed]}
"""


@pytest.mark.slow
def test_merged_histories_do_not_flatter_an_and():
    """16 million histories of a separate simulation give 7.50e-5 ± 0.2%, which misses the target."""
    assert judged(MODES.replace("SCALE", "9")).unreliability.mean == approx(7.50e-5, rel=0.02)
    assert judged(MODES.replace("SCALE", "{dist: uniform, low: 8.99, high: 9.01}")).verdict != "met"


@pytest.mark.parametrize(("rate", "warned"), [(0.01, True), (0.0002, False)])
def test_unlike_members_of_a_common_cause_get_a_warning(rate, warned):
    text = f"""
    requirements: [{{event: both, time: 10, reliability: 99.9%, confidence: 80%}}]
    common_causes: [{{name: g, of: [a, b], beta: 0.1}}]
    events:
      both: {{logic: and, of: [a, b]}}
      a: {{model: exponential, rate: 0.00005}}
      b: {{model: exponential, rate: {rate}}}
    """
    assert ("makes a fail 10.9 times" in warnings_of(study_from(text))) == warned
