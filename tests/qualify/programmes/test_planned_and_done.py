"""Plans that a later gate has carried out. All data is illustrative."""

import json

import pytest
from pytest import approx
from scipy import stats

from gates import compare_plans, run, size_test
from mrm import InputError
from qualify.views.programmes.planned_and_done import planned_and_done
from tests.support import study_from

SEAL = """
conditions: {temperature: 60 degC}
requirements: [{event: seal, time: 5, reliability: 90%, confidence: 80%}]
events:
  seal: {model: arrhenius_weibull, shape: 2, a: 0.7 eV, by: 5, p: {dist: beta, a: 1, b: 9}, cycle_rate: 10}
"""
SOAK = {
    "kind": "pass_fail",
    "event": "seal",
    "tested": 10,
    "time": "1000 h",
    "cycles": 2,
    "temperature": "120 degC",
}
LATCH = """
requirements: [{event: x, reliability: 90%, confidence: 80%}]
events: {x: {model: bernoulli, p: {dist: beta, a: 2, b: 20}}}
plans:
  - {name: A, cost: 10, tests: [{kind: pass_fail, event: x, tested: 25}]}
  - {name: B, cost: 20, tests: [{kind: pass_fail, event: x, tested: 40}]}
  - {name: Both, stages: [A, B]}
"""


def gates(*evidence):
    return [{"name": f"G{n}", "evidence": own} for n, own in enumerate(evidence, start=1)]


def latches(tested, failed, **more):
    return [{"kind": "pass_fail", "event": "x", "tested": tested, "failed": failed, **more}]


def table_of(planned, *done, study=SEAL):
    evidence = [[each | {"plan": "P"} for each in own] for own in done]
    plans = [{"name": "P", "tests": planned}]
    return planned_and_done(run(study_from(study, plans=plans, gates=gates(*evidence))))[0]


@pytest.mark.parametrize(
    ("done", "shortfall"),
    [
        ({}, "none"),
        ({"time": "60000 min", "temperature": "248 degF"}, "none"),
        ({"tested": 12, "time": "1100 h", "cycles": 3, "temperature": "125 degC"}, "none"),
        ({"tested": 8}, "FEWER UNITS"),
        ({"time": "900 h"}, "SHORTER"),
        ({"cycles": 1}, "FEWER CYCLES"),
        ({"temperature": "115 degC"}, "MILDER"),
        ({"temperature": None}, "MILDER"),
        ({"relevance": 0.5}, "LESS RELEVANT"),
        ({"tested": 9, "time": "900 h", "temperature": "100 degC"}, "FEWER UNITS, SHORTER, MILDER"),
    ],
)
def test_shortfalls_are_marked_and_void_the_criterion(few_draws, done, shortfall):
    table = table_of([SOAK], [SOAK | {"failed": 0} | done])
    assert table.rows[0][2:5] == ["10", "temperature 120 degC", "1000 h, 2 cycles"]
    assert table.rows[1][-1] == shortfall
    assert ("The result is within that" in table.note) == (shortfall == "none")


def test_hotter_is_milder_where_the_law_says_so(few_draws):
    table = table_of(
        [SOAK],
        [SOAK | {"failed": 0, "temperature": "130 degC"}],
        study=SEAL.replace("0.7 eV", "-0.2 eV"),
    )
    assert table.rows[1][-1] == "MILDER"


def test_a_unit_that_failed_early_is_a_failure_and_not_a_shorter_test(few_draws):
    rows = [{"status": "survived", "count": 9}, {"status": "failed", "time": "400 h", "cycles": 1}]
    done = {key: value for key, value in SOAK.items() if key != "tested"} | {
        "kind": "lifetime",
        "rows": rows,
    }
    assert table_of([SOAK], [done]).rows[1][-2:] == ["1", "none"]


def test_each_oven_is_set_beside_its_own_row_and_one_left_out_is_marked(few_draws):
    planned = [SOAK | {"temperature": f"{each} degC"} for each in (100, 120, 140)]
    done = [planned[2] | {"failed": 3}, planned[0] | {"failed": 1}]
    assert [row[-2:] for row in table_of(planned, done).rows[1::2]] == [
        ["1", "none"],
        ["-", "NOT DONE"],
        ["3", "none"],
    ]


def test_units_reported_at_two_gates_count_once(few_draws):
    def at(hours):
        return [
            SOAK
            | {
                "tested": 1,
                "failed": 0,
                "time": f"{hours} h",
                "cycles": hours / 500,
                "rows": [{"unit": "A"}, {"unit": "B"}],
            }
        ]

    table = table_of([SOAK | {"tested": 4}], at(500), at(1000))
    assert table.title == "P, carried out at G1 and G2"
    assert table.rows[1][2:] == [
        "2",
        "temperature 120 degC",
        "1000 h, 2 cycles",
        "0",
        "FEWER UNITS",
    ]


@pytest.mark.parametrize(("failed", "outcome"), [(2, "is within that"), (3, "are beyond that")])
def test_the_criterion_is_the_one_before_its_gate(failed, outcome):
    assert stats.beta(2 + 2, 20 + 12 + 23).sf(0.1) < 0.2 < stats.beta(2 + 3, 20 + 12 + 22).sf(0.1)
    study = study_from(
        LATCH, gates=gates(latches(12, 0), latches(25, failed, plan="A"), latches(200, 0))
    )
    [table] = planned_and_done(run(study))
    assert "As things stood at G1, it was to pass with at most 2 failures" in table.note
    assert outcome in table.note


@pytest.mark.parametrize(("failed", "rule"), [(4, "go on"), (5, "stop")])
def test_a_stage_is_set_beside_the_rule_of_its_programme(failed, rule):
    assert stats.beta(2 + 4, 20 + 61).sf(0.1) < 0.2 < stats.beta(2 + 5, 20 + 60).sf(0.1)
    [table] = planned_and_done(run(study_from(LATCH, gates=gates(latches(25, failed, plan="A")))))
    assert f"As a stage of Both, the rule was then to {rule}" in table.note


def test_a_programme_goes_on_from_the_stages_that_were_carried_out():
    result = run(study_from(LATCH, gates=gates(latches(25, 2, plan="A"))))
    found = compare_plans(result)
    assert found.carried_out == {"A": "G1"}
    expected = sum(
        stats.betabinom(40, 4, 43).pmf(k)
        for k in range(41)
        if stats.beta(4 + k, 83 - k).sf(0.1) <= 0.2
    )
    assert [(p.plan.name, p.expected_cost, p.prospects.assurance.value) for p in found.plans] == [
        (name, approx(20), approx(expected, abs=1e-3)) for name in ("B", "Both")
    ]
    with pytest.raises(InputError, match="'A' was carried out at G1"):
        size_test(result, result.study.plans[0])


def test_changes_and_continued_units_that_are_past_leave_the_study_valid(few_draws):
    change = {"event": "seal", "to": {"shape": 3}, "carry_over": 1}
    unit = {"kind": "pass_fail", "event": "seal", "unit": "A", "cycles": "service"}

    def ran(years, failed, **more):
        return [unit | {"time": f"{years} years", "tested": 1, "failed": failed, **more}]

    plans = [
        {"name": "On", "tests": [unit | {"time": "4 years"}]},
        {"name": "New", "changes": [change], "tests": [SOAK]},
    ]
    every = gates(ran(1, 0), ran(5, 0), ran(6, 1, plan="On"), [SOAK | {"failed": 0, "plan": "New"}])
    went_on, unchanged = planned_and_done(run(study_from(SEAL, plans=plans, gates=every)))
    assert "As things stood at G1" in went_on.note  # By G2 the unit was older than the plan has it.
    assert "The change to seal was not made" in unchanged.note
    every[-1] = {"changes": [change]} | every[-1]
    result = run(study_from(SEAL, plans=plans, gates=every))
    assert "not made" not in planned_and_done(result)[1].note
    assert not compare_plans(result).plans


def written(write, *evidence):
    return write(
        "s.yaml",
        f"format: 2{LATCH}gates:\n"
        + "".join(f"  - {json.dumps(each)}\n" for each in gates(*evidence)),
    )


@pytest.mark.parametrize(
    ("name", "message"), [("C", "unknown plan 'C'"), ("Both", "'Both' has stages. Name the one")]
)
def test_a_wrong_name_is_an_error_with_its_line(mrm, write, name, message):
    done = mrm("run", written(write, latches(5, 0), latches(5, 0, plan=name)))
    assert done.exit_code == 2
    assert "s.yaml:10:" in done.stderr
    assert message in done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["plan", "--plan", "A"], "'A' was carried out at G1"),
        (["plan", "--plan", "A", "--set", "tested=9"], "'A' was carried out at G1"),
        (["size", "--plan", "Both"], "'Both' has stages, so it has no one size"),
        (["plan", "--plan", "Both", "--set", "tested=9"], "'Both' has stages, so --set"),
        (["plan", "--plan", "Both", "--failures", 0], "'Both' has stages, so no one outcome"),
    ],
)
def test_the_commands_refuse_by_name(mrm, write, words, message):
    done = mrm(words[0], written(write, latches(25, 2, plan="A")), *words[1:])
    assert done.exit_code == 2
    assert message in done.stderr
