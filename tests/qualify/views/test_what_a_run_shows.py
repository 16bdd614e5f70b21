"""What mrm run says of how the tests were taken, and of what they taught."""

import pytest
from pytest import approx
from scipy import stats

from gates import run
from qualify import read_study
from qualify.views.credit import credit_table
from qualify.views.run import moved_table

STUDY = """
format: 2
time_unit: year
conditions: {load: 10 kN}
requirements: [{event: top, time: 5, reliability: 90%, confidence: 80%}]
events:
  top: {logic: or, of: [gear, latch, pin]}
  gear: {model: exponential, rate: 0.001, cycle_rate: {turns: 100}, life: power, stress: load, n: 2}
  latch: {model: bernoulli, p: {dist: beta, a: 1, b: 10}}
  pin: {model: bernoulli, p: {dist: beta, a: 1, b: 99}}
gates: [{name: Rig, evidence: [{TEST}]}]
"""
GEAR = "kind: lifetime, event: gear, "


@pytest.fixture
def result(write):
    return lambda test: run(read_study(write("s.yaml", STUDY.replace("TEST", test))))


@pytest.mark.parametrize(
    ("use", "acceleration"),
    [("load: 10 kN", "1 per cycle"), ("load: 20 kN", "4 per cycle"), ("time: 1 month", "60")],
)
def test_without_a_time_the_acceleration_is_per_cycle(result, use, acceleration):
    table = credit_table(result(f"{GEAR}status: survived, turns: 500, {use}"))
    assert table.rows[0][3] == acceleration
    assert ("no known pace" in table.note) == ("per cycle" in acceleration)


@pytest.mark.parametrize(
    ("headings", "options", "said"),
    [
        ("Hours,Result,Qty", "", "time from 'Hours', status from 'Result', count from 'Qty'."),
        ("Time [h],Result,Lot size", ", columns: {count: Lot size}", "status from 'Result'."),
        ("Time [h],Status,count", "", ""),
    ],
)
def test_only_the_columns_that_were_guessed_are_named(result, write, headings, options, said):
    write("t.csv", f"{headings}\n100,runout,3\n")
    note = credit_table(result(f"{GEAR}turns: 5, data: {{file: t.csv{options}}}")).note
    assert note.partition(" Read in t.csv: ")[2] == said


def test_the_parameters_that_moved_are_shown_and_no_others(result, mrm):
    [[label, _, now]] = moved_table(
        result("kind: pass_fail, event: latch, tested: 30, failed: 2")
    ).rows
    median, low, _, high = (each.strip("()") for each in now.split())
    expected = 100 * stats.beta(3, 38).ppf([0.05, 0.5, 0.95])
    assert label == "latch.p [%]"
    assert [float(low), float(median), float(high)] == approx(expected, rel=0.01)
    assert now in mrm("run", "s.yaml").stdout
    assert moved_table(result(f"{GEAR}status: survived, turns: 500")) is None
