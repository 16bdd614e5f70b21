"""A table's mistakes are reported together, under the headings that the file has."""

import pytest

from fielddata import fit_life
from mrm import InputError
from qualify import read_study, read_table

STUDY = """
format: 2
time_unit: year
conditions: {temperature: 60 degC}
requirements: [{event: top, time: 5, reliability: 90%, confidence: 80%}]
events:
  top: {logic: or, of: [seal, stem]}
  seal: {model: arrhenius_weibull, shape: 2, a: 0.7 eV, by: 5, p: 0.01}
  stem: {model: exponential, rate: 0.001}
gates: [{name: G, evidence: [{kind: lifetime, TEST}]}]
"""


@pytest.fixture
def refusals(write):
    def of(table, test="event: seal, data: t.csv"):
        write("t.csv", table)
        with pytest.raises(InputError) as refusal:
            read_study(write("s.yaml", STUDY.replace("TEST", test)))
        return [problem.message for problem in refusal.value.problems]

    return of


def are(messages, *starts):
    return len(messages) == len(starts) and all(
        any(message.startswith(start) for message in messages) for start in starts
    )


FAULTY = "Time,Verdict x,Temprature [degC],Pieces\n100,a,9,3\nabc,b,9,20\n300,a,9,9\n400,a,9,30\n"


def test_headings_cells_and_what_is_left_unsaid_come_in_one_run(refusals):
    assert are(
        refusals(FAULTY, "event: top, data: t.csv"),
        "unknown column 'Temprature'",
        "the column 'Pieces' is not read",
        "there is no column status",
        "time is 'abc'",
        "time 400 has no unit",
        "covers is missing",
    )


def test_so_they_do_for_a_fit(write):
    with pytest.raises(InputError, match=r"(?s)'Pieces' is not read.*:3: time is 'abc'"):
        fit_life(read_table(write("t.csv", FAULTY)))


def test_one_unreadable_cell_does_not_hide_the_rest_of_its_row(refusals):
    messages = refusals("time [h],status,temperature\n100,maybe,110\n")
    assert are(messages, "status in cell B2 is 'maybe'", "temperature is '110'")


def test_a_misspelt_heading_is_one_mistake(refusals):
    assert are(refusals("tme [h],status\n100,F\n200,S\n"), "unknown column 'tme'")


def test_a_column_that_may_be_the_absent_one_raises_no_other_doubt(refusals):
    assert are(refusals("Soak,status\n100,F\n20,S\n350,S\n"), "there is no column time")


def test_a_code_in_every_row_does_not_crowd_out_the_last_row(refusals):
    messages = refusals("time [h],status\n" + "100,1\n" * 300 + "abc,F\n")
    assert len(messages) == 5
    assert "time is 'abc'; it must be a number." in messages
    assert "status has the fault of line 2 on line 5, 6, 7, 8, 9 and 292 more too." in messages


def test_a_mapped_column_is_called_by_its_heading(refusals, write):
    test = "event: seal, data: {file: t.csv, columns: {KEY: 'Oven [degC]'}}"
    [message] = refusals("Soak,status,Oven\n100,F,90\n", test.replace("KEY", "temperature"))
    assert "The table has 'Soak', 'status' and 'Oven'." in message
    table = "time [h],status,Oven\n100,F,90\n"
    assert refusals(table, test.replace("KEY", "temprature")) == [
        "'Oven' is mapped to the unknown key 'temprature'. Did you mean 'temperature'?"
    ]
    study = read_study(write("s.yaml", STUDY.replace("TEST", test.replace("KEY", "heat"))))
    assert "'Oven' (mapped to heat, which is no key here)" in study._stages[-1].warnings[0]
