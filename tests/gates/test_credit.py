"""What each test was taken to mean, and the warnings about what a verdict rests on."""

import json
import math

import numpy as np
import pytest
from pytest import approx

from gates import Plan, run, what_if
from tests.support import study_from, warnings_of

STUDY = """
conditions: {temperature: 60 degC}
requirements: [{event: top, time: 20, demands: 1, reliability: 90%, confidence: 80%}]
events:
  top: {logic: or, of: [seal, gear, set, latch]}
  seal: {model: arrhenius_weibull, shape: 2, by: 20, p: 1e-9, a: {dist: uniform, low: 5000 K, high: 9000 K}}
  gear: {model: weibull, shape: 3, scale: 1e6 strokes, cycle_rate: {strokes: 20}}
  set: {model: bernoulli, p: 0.05}
  latch: {model: demand, base: 0.001}
gates:
  - name: One
    evidence:
      - name: Soak
        kind: pass_fail
        event: top
        covers: all
        failed: 0
        demands: 7
        rows:
          - {unit: A, tested: 1, time: 0.5 years, temperature: 110 degC, cycles: 100}
          - {tested: 4, time: 1 year, cycles: 600}
  - name: Two
    changes: [{event: gear, to: {shape: 2}, carry_over: 0.25}]
    evidence: [{name: On, kind: lifetime, event: seal, unit: A, status: survived, time: 2 years, relevance: 0.5}]
"""


def test_each_event_gets_the_service_that_its_longest_unit_stands_for():
    first, second = (
        {(c.test, c.event): c for c in g.credit} for g in run(study_from(STUDY)).gates[1:]
    )
    factors = np.exp(np.array([5200, 7000, 8800]) * (1 / 333.15 - 1 / 383.15))
    seal, gear = first["Soak", "seal"], first["Soak", "gear"]
    assert [seal.acceleration.p05, seal.acceleration.median, seal.acceleration.p95] == approx(
        factors, rel=2e-3
    )
    assert (seal.units, seal.service_time.median) == (5, approx(factors[1] / 2, rel=2e-3))
    assert (gear.acceleration.median, gear.service_time.median) == approx((30, 30))
    assert (first["Soak", "set"].service_time, first["Soak", "latch"].demands) == (None, 7)
    on = second["On", "seal"]
    assert (on.continued, on.weight, on.acceleration.median) == (1, 0.5, approx(1))
    assert on.service_time.median == approx(factors[1] / 2 + 1.5, rel=2e-3)
    assert [second["Soak", name].weight for name in ("gear", "seal")] == [0.25, 1]


def test_the_longest_of_many_rows_is_found():
    rows = [{"time": 20 - n, "temperature": f"{60 + 5 * n} degC"} for n in range(19)]
    test = {
        "kind": "lifetime",
        "event": "seal",
        "status": "survived",
        "time_unit": "h",
        "rows": rows,
    }
    [credit] = run(study_from(STUDY, gates=[{"name": "G", "evidence": [test]}])).gates[-1].credit
    longest = max(
        (20 - n) * math.exp(7000 * (1 / 333.15 - 1 / (333.15 + 5 * n))) for n in range(19)
    )
    assert credit.service_time.median == approx(longest / 8766, rel=2e-3)


@pytest.mark.slow
def test_it_is_in_the_terminal_the_json_and_the_report(mrm, write, tmp_path):
    write("s.yaml", "format: 2\ntime_unit: year" + STUDY)
    shown = " ".join(mrm("run", "s.yaml", "--out", "record").stdout.split())
    assert "Soak seal 5 15.5 (7.67 to 31.4) 7.76 (3.83 to 15.7)" in shown
    assert "15.5 (7.67 to 31.4)" in (tmp_path / "record/report.html").read_text()
    credit = json.loads((tmp_path / "record/result.json").read_text())["gates"][1]["credit"][0]
    assert credit.keys() >= {"test", "event", "units", "acceleration", "service_time"}


HOT_DAY = """
conditions: {temperature: 4 degC}
requirements: [{event: seal, time: 25, reliability: 95%, confidence: 90%}]
events:
  seal: {model: arrhenius_weibull, shape: 2, a: 0.9 eV, by: 25, p: {dist: beta, a: 0.5, b: 2}}
gates:
  - name: One day
    evidence: [{kind: pass_fail, event: seal, tested: 1, failed: 0, time: 24 h, temperature: 130 degC}]
"""


@pytest.mark.parametrize(
    ("old", "new", "warned"),
    [
        ("", "", True),
        ("0.9 eV", "{dist: uniform, low: 0.899 eV, high: 0.901 eV}", True),
        ("0.9 eV", "{dist: uniform, low: 0.85 eV, high: 1 eV}", False),
        ("b: 2", "b: 200", False),  # It was met without the test.
        ("24 h", "1 h", False),  # It is not met.
        ("24 h, temperature: 130", "99 years, temperature: 15", False),
    ],
)
def test_a_met_that_rests_on_a_large_known_factor_gets_a_warning(old, new, warned):
    said = warnings_of(study_from(HOT_DAY.replace(old, new)))
    assert ("accelerated about 130,000 times" in said, "accelerated" in said) == (warned, warned)


REDESIGN = """
requirements: [{event: valve, reliability: 90%, confidence: 80%}]
events:
  valve: {model: bernoulli, p: {dist: beta, a: 2, b: 40}}
gates:
  - {name: Fails, evidence: [{kind: pass_fail, event: valve, tested: 10, failed: 5}]}
  - name: Redesign
    changes: [{event: valve, to: {p: {dist: beta, a: 2, b: 40.0}}, carry_over: 0}]
"""
RETEST = "evidence: [{kind: pass_fail, event: valve, tested: 10, failed: 0}]"


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        (REDESIGN, True),
        (REDESIGN + "  - {name: Later}", True),
        (REDESIGN.replace("40.0", "41"), True),
        (REDESIGN.replace("40.0", "20"), False),
        (REDESIGN.replace("failed: 5", "failed: 0"), False),
        (REDESIGN.replace("carry_over: 0", "carry_over: 1"), False),
        (f"{REDESIGN}    {RETEST}", False),
        (f"{REDESIGN}  - {{name: Later, {RETEST}}}", False),
    ],
)
def test_failures_that_are_dropped_with_nothing_new_get_a_warning(text, warned):
    assert ("sets aside 5 failures" in warnings_of(study_from(text))) == warned


def test_a_plan_that_only_drops_failures_gets_it_too():
    study = study_from(REDESIGN)
    result = run(study_from(REDESIGN, gates=study.gates[:1]))
    assert "sets aside 5" in " ".join(
        what_if(result, Plan(name="P", changes=study.gates[1].changes)).warnings
    )


def test_changes_that_are_written_last_still_apply_first():
    assert "apply first" not in warnings_of(study_from(f"{REDESIGN}    {RETEST}"))
    assert "apply first" in warnings_of(
        study_from(REDESIGN.replace("    changes", f"    {RETEST}\n    changes"))
    )


def test_a_long_mild_step_does_not_hide_a_large_known_factor():
    steps = "profile: [{time: 1 h, temperature: 130 degC}, {time: 1 year}, {time: 9 h, temperature: 130 degC}]"
    assert "accelerated about 130,000 times" in warnings_of(
        study_from(
            HOT_DAY.replace("time: 24 h, temperature: 130 degC", steps).replace("9 h", "23 h")
        )
    )


WORN = """
requirements: [{event: gear, time: 5, reliability: 90%, confidence: 80%}]
events:
  gear: {model: weibull, shape: 2, by: 5, p: {dist: beta, a: 2, b: 40}, cycle_rate: 100}
gates:
  - {name: Fails, evidence: [{kind: pass_fail, event: gear, tested: 10, failed: 5, cycles: 500}]}
  - {name: Redesign, changes: [{event: gear, to: {CHANGE}, carry_over: 0}]}
"""


def test_another_shape_alone_does_not_excuse_dropping_failures():
    assert "sets aside 5 failures" in warnings_of(study_from(WORN.replace("CHANGE", "shape: 3")))


@pytest.mark.parametrize(
    ("change", "warned"), [("cycle_rate: 200", True), ("cycle_rate: 200, by: 2.5", False)]
)
def test_a_new_cycle_rate_that_leaves_the_life_as_it_was_gets_a_warning(change, warned):
    said = warnings_of(study_from(WORN.replace("CHANGE", change)))
    assert ("Redesign: the life of gear is stated in time" in said) == warned
