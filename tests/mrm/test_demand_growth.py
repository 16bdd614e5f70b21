"""A probability on demand that grows as a power or a logarithm, against a sum over each demand."""

import numpy as np
import pytest
from pytest import approx

from gates import run
from mrm import Demand, InputError
from tests.support import known_log_reliability, study_from

GROWTHS = {
    "logarithmic": ({"growth": "logarithmic"}, np.log1p),
    **{m: ({"growth": "power", "exponent": m}, lambda x, m=m: x**m) for m in (0.1, 0.5, 1, 2.5)},
}
STUDY = """
requirements: [{event: latch, time: 10, demands: 30, reliability: 90%, confidence: 80%}]
events:
  latch: {model: demand, base: 1e-3, per_demand: 1e-4, growth: power, exponent: {dist: uniform, low: 0.5, high: 2}}
gates: [{name: Rig, evidence: [{kind: pass_fail, event: latch, tested: 4, failed: 1, demands: 40}]}]
"""


@pytest.mark.parametrize("demands", [1, 40, 65, 258, 100_000])
@pytest.mark.parametrize("name", GROWTHS)
def test_every_demand_is_counted(name, demands):
    keys, grow = GROWTHS[name]
    earlier, times = np.arange(demands), 800 * np.arange(1, demands + 1) / demands
    worn, aged = 0.1 / demands / grow(demands), 0.1 / demands / grow(800 / 24) / 24
    event = Demand(base=1e-9, per_demand=worn, per_time=aged, growth_time="1 day", **keys)
    each = 1e-9 + worn * grow(earlier) + aged * 24 * grow(times / 24)
    found = known_log_reliability({"x": event}, time=800, demands=demands)
    assert found == approx(np.log1p(-each).sum(), rel=1e-7)


def test_the_unit_of_time_changes_nothing():
    event = Demand(
        base=0.01,
        relative=True,
        per_time="2 /year",
        growth="power",
        exponent=2,
        growth_time="1 year",
    )
    for unit in ("hour", "year"):
        found = known_log_reliability({"x": event}, time="3 years", demands=1, time_unit=unit)
        assert found == approx(np.log(1 - 0.01 * (1 + 2 * 9)))


@pytest.mark.parametrize("engine", ["auto", pytest.param("nuts", marks=pytest.mark.slow)])
def test_the_exponent_is_learned_as_quadrature_says(engine):
    powers = np.linspace(0.5, 2, 6001)
    kept = np.cumprod(1 - 1e-3 - 1e-4 * np.arange(40)[:, None] ** powers, axis=0)
    weights = kept[-1] ** 3 * (1 - kept[-1])
    [assessed] = run(study_from(STUDY), engine=engine).gates[-1].requirements
    exact = weights[kept[29] < 0.9].sum() / weights.sum()
    assert assessed.risk == approx(exact, abs=max(2e-3, 4 * assessed.risk_error))


def test_beliefs_at_points_come_back_under_the_growth():
    study = study_from("""
    requirements: [{event: x, time: 8, demands: 101, reliability: 90%, confidence: 80%}]
    events: {x: {model: demand, growth: power, exponent: 2, growth_time: 2 years}}
    elicitation:
      - event: x
        points:
          - {earlier_demands: 0, time: 0, belief: {dist: lognormal, median: 0.001, error_factor: 2}}
          - {earlier_demands: 10, time: 0, belief: {dist: lognormal, median: 0.003, error_factor: 2}}
          - {earlier_demands: 0, time: 6, belief: {dist: lognormal, median: 0.010, error_factor: 2}}
    """)
    event = study._stages[0].tree.basic_events["x"]
    means = [np.exp(own.mu + own.sigma**2 / 2) for own in (event.per_demand, event.per_time)]
    mean_over_median = np.exp((np.log(2) / 1.645) ** 2 / 2)
    assert means == approx(
        mean_over_median * np.array([0.002 / 10**2, 0.009 / (2 * 3**2)]), rel=0.01
    )


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("growth: power", "growth: logarithmic", "exponent belongs to growth: power"),
        ("growth: power", "growth: powr", "did you mean 'power'"),
        (", exponent: {dist: uniform, low: 0.5, high: 2}", "", "exponent is missing"),
        ("{dist: uniform, low: 0.5, high: 2}", "0", "it must be above 0"),
        ("per_demand", "per_time", "growth_time is missing"),
        ("per_demand: 1e-4, ", "", "growth needs per_demand or per_time"),
        ("growth: power", "demanded_by: [shut], growth: power", "cannot be used with demanded_by"),
    ],
)
def test_mistakes_are_named(old, new, said):
    with pytest.raises(InputError, match=said):
        study_from(STUDY.replace(old, new))
