"""Sheets in a lab's own words, against the same rows typed with the format's keys."""

import pytest

from mrm import InputError
from qualify import read_study
from tests.support import log_likelihood_at

STUDY = """
format: 2
time_unit: year
conditions: {temperature: 60 degC}
requirements: [{event: x, time: 5, reliability: 90%, confidence: 80%}]
events: {x: {model: strength, sigma: 0.1, EVENT}}
gates: [{name: G, evidence: [{kind: measurement, event: x, ROWS}]}]
"""
AGEING = "by: 5 years, life: arrhenius, a: 0.7 eV"
SHEETS = {
    "burst": (
        "median: 1500 bar, load: 900 bar",
        "Heat no.,Burst pressure (MPa),Result\nH1,148,Burst\nH1,153,Burst\nH2,160,No burst\n",
        "batch_share: 0.5, rows: [{batch: A, value: 1480 bar}, {batch: A, value: 1530 bar},"
        " {batch: B, value: 1600 bar, status: survived}]",
    ),
    "oven": (
        f"median: 25 MPa, load: 9 MPa, retention: 70%, {AGEING}",
        "Oven temp (°C),Ageing time (h),Tensile strength (MPa)\n100,500,23.9\n120,900,19\n",
        "rows: [{temperature: 100 degC, time: 500 h, value: 23.9 MPa},"
        " {temperature: 120 degC, time: 900 h, value: 19 MPa}]",
    ),
    "units below": (
        f"median: 8%, limit: 60%, retention: 400%, {AGEING}",
        "Temperature;Exposure;Compression set\n°C;days;%\n110;14;12,1\n110;56;17,5\n",
        "temperature: 110 degC, rows: [{time: 14 days, value: 12.1%}, {time: 56 days, value: 17.5%}]",
    ),
}


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_of_specimens_needs_no_mapping(write, name):
    def study(rows):
        return read_study(write("s.yaml", STUDY.replace("EVENT", event).replace("ROWS", rows)))

    event, sheet, typed = SHEETS[name]
    write("t.csv", sheet)
    read = study("data: t.csv" + ", batch_share: 0.5" * (name == "burst"))
    assert log_likelihood_at(read) == pytest.approx(log_likelihood_at(study(typed)))
    assert not read._stages[-1].warnings


ASKED = """
format: 2
requirements: [{event: x, reliability: 90%, confidence: 80%}]
events: {x: {model: bernoulli}}
experts: [{name: A, error_factor: 3}]
elicitation: [{event: x, estimates: t.csv}]
"""


def test_a_percent_sign_in_the_row_of_units_is_a_unit(write):
    write("t.csv", "expert,p\n,%\nA,0.5\n")
    [said] = read_study(write("s.yaml", ASKED)).review_elicitation().entries[0].comparisons
    assert said.said.median == pytest.approx(0.005, rel=0.02)


def test_experts_whose_columns_are_unknown_are_not_said_to_be_silent(write):
    write("t.csv", "Expert,Low (5%),Best estimate,High (95%)\nA,0.2%,1%,4%\n")
    with pytest.raises(InputError, match=r"t.csv:1: .*no column p, nor p05.*'Best estimate'"):
        read_study(write("s.yaml", ASKED))


def test_what_is_said_of_every_row_is_said_once(write):
    write("t.csv", "time,status,strokes\n" + "9,survived,100\n" * 5)
    text = STUDY.replace(
        "strength, sigma: 0.1, EVENT}",
        "exponential, rate: 0.1}, y: {model: exponential, rate: 0.1, cycle_rate: {strokes: 9}}",
    )
    text = text.replace("measurement", "lifetime").replace("ROWS", "time_unit: h, data: t.csv")
    [said] = read_study(write("s.yaml", text))._stages[-1].warnings
    assert "t.csv:2: its strokes have no effect" in said and said.endswith("4 more rows.")


def test_the_temperature_of_the_measuring_is_not_taken_for_the_ovens(write):
    def study(rows):
        return read_study(write("s.yaml", STUDY.replace("EVENT", event).replace("ROWS", rows)))

    event, _, typed = SHEETS["oven"]
    headings = "Test temperature (°C),Oven temp (°C),Time (h),Strength (MPa)"
    write("t.csv", f"{headings}\n150,100,500,23.9\n150,120,900,19\n")
    with pytest.raises(InputError, match="'Oven temp' is not read.*in place of 'Test temperature'"):
        study("data: t.csv")
    read = study(
        "data: {file: t.csv, columns: {temperature: Oven temp}, ignore: [Test temperature]}"
    )
    assert log_likelihood_at(read) == pytest.approx(log_likelihood_at(study(typed)))
