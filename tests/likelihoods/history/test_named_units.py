"""Units that go on from test to test, and late entry, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gates import run, sensitivity
from mrm import InputError
from tests.support import log_likelihood_at, risk_of, study_from, warnings_of

EVENTS = """
conditions: {temperature: 60 degC}
requirements: [{event: top, time: 10, demands: 1, reliability: 90%, confidence: 80%}]
events:
  top: {logic: or, of: [seal, gear, set, latch]}
  seal: {model: arrhenius_weibull, shape: 2, a: 5000 K, by: 10, p: 0.2}
  gear: {model: weibull, shape: 3, scale: 500 strokes, cycle_rate: {strokes: 20}}
  set: {model: bernoulli, p: 0.05}
  latch: {model: demand, base: 0.001, per_demand: 1e-4}
"""
SEAL = "kind: lifetime, event: seal, unit: P1, status: survived"
GEAR = "kind: pass_fail, event: gear, unit: P1, tested: 1, failed: 0"
TOP = "kind: pass_fail, event: top, unit: P1, tested: 1, failed: 0"
HOT = math.exp(5000 * (1 / 333.15 - 1 / 373.15))


def gates(*tests, events=EVENTS, **more):
    """Each test, or list of tests, at a gate of its own. Times are in years."""
    lines = (
        f"  - {{name: G{n}, evidence: [{{{test}, time_unit: year}}]}}\n"
        for n, test in enumerate(tests)
    )
    return study_from(f"{events}gates:\n{''.join(lines)}", **more)


def seal(age):
    return math.log(0.8) * (age / 10) ** 2


def gear(strokes):
    return -((strokes / 500) ** 3)


def latch(demands):
    return np.log1p(-0.001 - 1e-4 * np.arange(demands)).sum()


@pytest.mark.parametrize(
    ("tests", "expected"),
    [
        ([f"{SEAL}, time: 3", f"{SEAL}, time: 5", f"{SEAL}, time: 6"], seal(6)),
        ([f"{SEAL}, time: 3", f"{SEAL}, time: 5, new_units: true"], seal(3) + seal(5)),
        ([f"{SEAL}, time: 1, temperature: 100 degC", f"{SEAL}, time: 5"], seal(HOT + 4)),
        ([f"{SEAL}, time: 4", f"{SEAL}, time: 5, temperature: 100 degC"], seal(4 + HOT)),
        (
            [
                f"{SEAL}, time: 4",
                f"{SEAL}, profile: [{{time: 1, temperature: 100 degC}}, {{time: 2}}]",
            ],
            seal(6 + HOT),
        ),
        (
            [
                f"{SEAL}, time: {t}, profile: [{{time: 1, temperature: 100 degC}}, {{time: 9}}]"
                for t in (2, 5)
            ],
            seal(HOT + 4),
        ),
        (
            [
                "kind: lifetime, event: seal, status: survived, unit: P1, rows: [{time: 2}, {time: 7}]"
            ],
            seal(7),
        ),
        (
            [f"{SEAL}, time: 3", f"{SEAL.replace('survived', 'failed')}, time: 5"],
            seal(5) + math.log(-2 * seal(5) / 5),
        ),
        (
            [f"{SEAL}, time: 3", f"{SEAL.replace('survived', 'failed')}, since: 0, time: 5"],
            math.log(math.exp(seal(3)) - math.exp(seal(5))),
        ),
        ([f"{SEAL}, time: 3, relevance: 0.5", f"{SEAL}, time: 5"], seal(5) - seal(3) / 2),
        ([f"{GEAR}, cycles: 100", f"{GEAR}, cycles: 400"], gear(400)),
        ([f"{GEAR}, cycles: service, time: 2", f"{GEAR}, cycles: 400, time: 3"], gear(400)),
        (
            [
                f"{GEAR}, cycles: 100, time: 1",
                f"{GEAR}, cycles: 100, time: 2",
                f"{GEAR}, cycles: service, time: 4",
            ],
            gear(140),
        ),
        ([f"{SEAL}, time: 3", f"{GEAR}, cycles: 100, time: 1"], seal(3) + gear(100)),
        (
            [
                f"{TOP}, covers: all, time: {t}, cycles: {c}, demands: {d}"
                for t, c, d in [(1, 90, 4), (3, 200, 9)]
            ],
            seal(3) + gear(200) + latch(9) + math.log(0.95),
        ),
        (
            [f"{TOP}, covers: [set]", f"{TOP}, covers: [set, seal], time: 2"],
            seal(2) + math.log(0.95),
        ),
        (
            [
                f"{TOP}, covers: [gear], time: 2, cycles: 300",
                f"{TOP}, covers: [set, seal], time: 5",
            ],
            gear(300) + seal(3) + math.log(0.95),
        ),
        (
            [f"{SEAL}, time: 2", f"{TOP}, covers: [seal, gear], time: 5, cycles: service"],
            seal(5) + gear(60),
        ),
        (
            [
                f"kind: pass_fail, event: seal, unit: Lot, {r}"
                for r in ("tested: 6, failed: 1, time: 2", "tested: 5, failed: 0, time: 4")
            ],
            5 * seal(4) + math.log(-math.expm1(seal(2))),
        ),
        (
            [
                f"kind: counts, event: seal, unit: A, {r}"
                for r in ("failures: 1, time: 2", "failures: 3, time: 4")
            ],
            seal(4) + math.log(-seal(2)) + 2 * math.log(seal(2) - seal(4)),
        ),
        (
            [f"kind: recurrent, event: seal, unit: A, status: failed, time: {t}" for t in (2, 4)],
            seal(4) + math.log(-seal(2)) + math.log(-seal(4) / 2),
        ),
        (
            ["kind: lifetime, event: seal, status: survived, entry: 4, time: 6, count: 2"],
            2 * (seal(6) - seal(4)),
        ),
        (
            [
                "kind: pass_fail, event: top, covers: [set, seal], tested: 1, failed: 1, entry: 4, time: 6"
            ],
            math.log(-math.expm1(seal(6) - seal(4))),
        ),
        (
            ["kind: counts, event: seal, failures: 1, entry: 4, time: 6"],
            seal(6) - seal(4) + math.log(seal(4) - seal(6)),
        ),
        ([f"{SEAL}, time: 1", f"{SEAL}, entry: 4, time: 6"], seal(1) + seal(6) - seal(4)),
    ],
)
def test_a_unit_counts_once_with_the_damage_that_it_has_taken(tests, expected):
    assert log_likelihood_at(gates(*tests)) == approx(expected)


def test_a_unit_goes_on_through_redundancy_and_order():
    events = EVENTS.replace(
        "logic: or, of: [seal, gear, set, latch]", "logic: sequence, of: [seal, gear]"
    )
    events = events.replace(" demands: 1,", "")
    test = "kind: lifetime, event: top, covers: all, cycles: service, unit: P1"
    whole = f"{test}, status: failed, time: 30, profile: [{{time: 1, temperature: 100 degC}}, {{time: 9}}]"
    parts = (
        f"{test}, status: survived, time: 1, temperature: 100 degC",
        f"{test}, status: failed, time: 30",
    )
    assert log_likelihood_at(gates(*parts, events=events)) == approx(
        log_likelihood_at(gates(whole, events=events))
    )


PROTOTYPES = """
requirements: [{event: seal, time: 10 years, reliability: 90%, confidence: 80%}]
events:
  seal: {model: weibull, shape: 2, by: 10, p: {dist: beta, a: 1, b: 4}}
"""
FOUR = "kind: lifetime, event: seal, status: survived, rows: [{unit: P1}, {unit: P2}, {unit: P3}, {unit: P4}]"


def prototypes(*ages, **more):
    return gates(*(f"{FOUR}, time: {age}" for age in ages), events=PROTOTYPES, **more)


@pytest.mark.slow
def test_four_prototypes_read_at_three_gates_count_once():
    result = run(prototypes(8, 10, 12))
    assert result.gates[-1].requirements[0].risk == approx(0.9 ** (4 + 4 * 1.44), abs=2e-3)
    assert not result.gates[-1].warnings
    left_out = {v.subject: v.risk for v in sensitivity(result).variations}
    assert left_out["lifetime test of seal (G2)"] == approx(0.9**8, abs=3e-3)


def test_format_1_takes_them_as_new_and_says_so():
    study = prototypes(8, 10, format=1)
    assert risk_of(study) == approx(0.9 ** (4 + 4 * 0.64 + 4), abs=2e-3)
    assert "unit P1, P2, P3 and P4 was named before" in warnings_of(study)


def test_a_repaired_unit_keeps_its_conjugate_form():
    events = PROTOTYPES.replace(
        "weibull, shape: 2, by: 10, p: {dist: beta, a: 1, b: 4}",
        "exponential, rate: {dist: gamma, shape: 1, rate: 4}",
    )
    tests = [
        f"kind: counts, event: seal, unit: A, failures: {k}, time: {t}" for k, t in [(1, 3), (3, 6)]
    ]
    gate = run(gates(*tests, events=events)).gates[-1]
    assert (gate.checks[0].method, gate.parameters["seal.rate"].mean) == (
        "direct",
        approx(4 / 10, rel=1e-3),
    )


def readings(*points):
    rows = ", ".join(f"{{time: {t}, value: {v}}}" for t, v in points)
    return f"kind: degradation, event: seal, path: linear, start: 0, noise: 0.2, threshold: 10, unit: A, rows: [{rows}]"


def test_readings_at_two_gates_are_one_path():
    early, late = [(0, 0), (1, 1.2), (2, 1.9)], [(3, 3.3), (4, 3.9)]
    study = gates(readings(*early), readings(*late))
    assert log_likelihood_at(study) == approx(log_likelihood_at(gates(readings(*early, *late))))
    assert [each.units for each in run(study).gates[-1].credit] == [1]


@pytest.mark.parametrize(
    ("tests", "message"),
    [
        (
            [f"{SEAL}, time: 3", f"{SEAL}, time: 2"],
            "P1 goes back in time.*total since new.*new_units",
        ),
        (
            [f"{GEAR}, cycles: 300", f"{GEAR}, cycles: 200"],
            "goes back in cycles: it had 300 strokes",
        ),
        ([f"{TOP}, covers: [latch], demands: {n}" for n in (5, 4)], "goes back in demands"),
        (
            [f"{SEAL.replace('survived', 'failed')}, time: 2", f"{SEAL}, time: 3"],
            "P1 has failed already",
        ),
        (
            [
                "kind: lifetime, event: seal, rows: [{unit: A, time: 1, status: failed}, {unit: A, time: 2, status: survived}]"
            ],
            r"rows\[2\]: unit A has failed already",
        ),
        (
            [f"{SEAL}, time: 3", f"{SEAL.replace('survived', 'failed')}, time: 3"],
            "cannot have failed since",
        ),
        ([f"{SEAL}, time: 3", f"{SEAL}, time: 4, count: 2"], "only 1 still working"),
        ([f"{GEAR}, cycles: 300", f"{GEAR}, cycles: 400, time: 1"], "State its time in both"),
        (
            [
                f"kind: counts, event: seal, unit: A, failures: {k}, time: {t}"
                for k, t in [(2, 1), (1, 2)]
            ],
            "had 2 failures before",
        ),
        (
            [readings((0, 0), (1, 1), (2, 2.1)), f"{SEAL.replace('P1', 'A')}, time: 3"],
            "only with more readings",
        ),
        (
            [readings((0, 0), (1, 1), (2, 2.1)), readings((3, 3)).replace("10", "9")],
            "needs the same threshold",
        ),
        (
            [f"{SEAL}, time: 1", f"{GEAR}, time: 1, cycles: 5", f"{TOP}, covers: [seal], time: 2"],
            "separate records",
        ),
        ([f"{SEAL}, entry: 4, time: 3"], "entry is 4; it must come before time"),
    ],
)
def test_a_history_that_cannot_be_is_refused(tests, message):
    with pytest.raises(InputError, match=message):
        gates(*tests)


def test_a_unit_of_the_old_design_earns_the_new_one_nothing():
    text = f"""{PROTOTYPES}gates:
  - {{name: A, evidence: [{{{FOUR}, time: 2 years}}]}}
  - {{name: B, evidence: [{{{FOUR}, time: 5 years}}]}}
"""
    change = "changes: [{event: seal, to: {p: {dist: beta, a: 1, b: 9}}, carry_over: 0.5}]"
    with pytest.raises(InputError, match="P1 was tested before the change to seal"):
        study_from(text.replace("name: B,", f"name: B, {change},"))
    assert risk_of(study_from(f"{text}  - {{name: C, {change}}}")) == approx(
        0.9 ** (9 + 0.5), abs=2e-3
    )


def test_a_reading_that_adds_nothing_may_be_a_duration():
    assert "so this adds nothing" in warnings_of(prototypes(8, 8))


def test_entry_far_past_the_life_is_no_way_to_explain_the_data():
    events = PROTOTYPES.replace(
        "shape: 2, by: 10, p: {dist: beta, a: 1, b: 4}", "shape: 300, scale: 0.1"
    )
    study = gates("kind: lifetime, event: seal, status: survived, entry: 4, time: 6", events=events)
    assert log_likelihood_at(study) < -1e100


def test_late_entry_matches_a_grid():
    rng = np.random.default_rng(1)
    entry, life = rng.uniform(5, 25, 400), 20 * rng.weibull(1.5, 400)
    entry, life = entry[life > entry], life[life > entry]
    time, failed = np.minimum(life, entry + 5), life < entry + 5
    rows = [
        {"entry": e, "time": t, "status": "failed" if f else "survived"}
        for e, t, f in zip(entry, time, failed, strict=True)
    ]
    events = PROTOTYPES.replace("shape: 2", "shape: {dist: uniform, low: 0.5, high: 4}")
    test = {"kind": "lifetime", "event": "seal", "time_unit": "year", "rows": rows}
    found = run(study_from(events, gates=[{"name": "G", "evidence": [test]}])).gates[-1]
    p, shape = np.meshgrid(np.linspace(0.001, 0.95, 300), np.linspace(0.5, 4, 200), sparse=True)
    hazard = -np.log1p(-p)
    log_posterior = stats.beta.logpdf(p, 1, 4) + sum(
        f * np.log(hazard * shape * (t / 10) ** shape)
        - hazard * ((t / 10) ** shape - (e / 10) ** shape)
        for e, t, f in zip(entry, time, failed, strict=True)
    )
    weights = np.exp(log_posterior - log_posterior.max())
    assert found.parameters["seal.p"].mean == approx((weights * p).sum() / weights.sum(), rel=0.005)


@pytest.mark.parametrize(
    ("second", "warned"), [("p-01", True), ("P 1", True), ("P11", False), ("P1", False)]
)
def test_a_name_that_is_nearly_an_earlier_one_gets_a_warning(second, warned):
    study = gates(f"{SEAL}, time: 3", f"{SEAL.replace('P1', second)}, time: 5")
    assert ("spell it the same" in " ".join(study._stages[-1].warnings)) == warned


def test_new_units_does_not_quietly_count_one_units_rows_as_several():
    study = gates(f"{SEAL}, new_units: true, rows: [{{time: 2}}, {{time: 4}}]")
    assert "each counts as another unit from new" in " ".join(study._stages[-1].warnings)


def test_a_lot_that_is_split_into_rows_is_credited_once_and_in_full():
    lot = "kind: lifetime, event: seal, unit: Lot, rows: "
    split = "{time: 2, status: failed}, {time: 5, status: survived, count: 9}"
    with pytest.raises(InputError, match="start with a row of all its units at time 0"):
        gates(f"{lot}[{split}]")
    study = gates(f"{lot}[{{time: 0, status: survived, count: 10}}, {split}]")
    density = math.log(-2 * seal(2) / 2) + seal(2)
    assert log_likelihood_at(study) == approx(density + 9 * seal(5))
    later = gates(f"{lot}[{{time: 1, status: survived, count: 10}}]", f"{lot}[{split}]")
    assert [test.tests[0].extent.units for test in later._stages[1:]] == [10, 10]


BOTH = "kind: lifetime, event: top, covers: [seal, gear], unit: P1"
BROKE = f"{BOTH}, status: failed, cause: gear, time: 2, strokes: 300"
SEAL_ALONE = "kind: lifetime, event: top, covers: [seal], unit: P1, status: survived"


def test_the_other_parts_of_a_mended_unit_go_on():
    added = log_likelihood_at(gates(BROKE, f"{SEAL_ALONE}, time: 5"))
    assert added - log_likelihood_at(gates(BROKE)) == approx(seal(5) - seal(2))
    with pytest.raises(InputError, match="failed already, through gear. If it was mended"):
        gates(BROKE, f"{BOTH}, status: survived, time: 5, strokes: 400")
    with pytest.raises(InputError, match="has failed already, in"):
        gates(BROKE.replace("cause: gear, ", ""), f"{SEAL_ALONE}, time: 5")


@pytest.mark.parametrize("first", [BROKE, f"{BOTH}, status: survived, time: 2, strokes: 300"])
def test_a_new_part_under_the_units_name_leaves_the_rest_its_past(first):
    later = (
        f"{GEAR}, new_units: true, strokes: 100",
        f"{SEAL_ALONE}, time: 5",
        f"{GEAR}, strokes: 250",
    )
    added = log_likelihood_at(gates(first, *later, f"{SEAL}, time: 6"))
    assert added - log_likelihood_at(gates(first)) == approx(seal(6) - seal(2) + gear(250))
