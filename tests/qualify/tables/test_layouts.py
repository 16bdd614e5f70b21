"""The layouts of other programs and of labs give the rows of the plain table. All are invented."""

import datetime
import json

import openpyxl
import pytest
from pytest import approx
from scipy import stats

from fielddata import fit_degradation, fit_life, fit_unit
from likelihoods import Lifetime, Recurrent
from mrm import Exponential, Gamma, InputError, Weibull
from qualify import read_study, read_table
from tests.support import known_log_likelihood, last_gate, log_likelihood_at


@pytest.fixture
def fit(write):
    def fitted(content, *, table=None, **options):
        return fit_life(read_table(write("table.csv", content), **(table or {})), **options)

    return fitted


def estimates(**censored):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(**censored), floc=0)
    return approx({"shape": shape, "scale": scale}, rel=2e-4)


MIXED = {
    "uncensored": [420] * 2,
    "left": [100] * 2,
    "interval": [[100, 250]] * 3,
    "right": [300] * 4 + [500] * 10,
}
LAYOUTS = {
    "Weibull++": "Number in State,Last Inspected (hr),State F or S,State End Time (hr),Subset ID\n"
    "2,0,F,100,\n3,100,F,250,\n4,250,S,300,\n2,420,F,420,\n10,500,S,500,\n",
    "Minitab": "Start,End,Frequency\n*,100,2\n100,250,3\n300,*,4\n420,420,2\n500,*,10\n",
    "JMP": "Start Time\tEnd Time\tFreq\n.\t100\t2\n100\t250\t3\n300\t.\t4\n420\t420\t2\n500\t.\t10",
    "R": '"","left","right","count"\n"1",0,100,2\n"2",100,250,3\n"3",300,Inf,4\n"4",420,420,2\n'
    '"5",500,NA,10\n',
    "bounds and kinds": "Lower [h];Upper [h];Censoring type;Qty\n;100;Left;2\n100;250;Interval;3\n"
    "300;;Right;4\n420;420;Exact;2\n500;;Right;10\n",
    "both ends of each": "Hours L,Hours U,Status,Count\n0,100,left,2\n100,250,interval,3\n"
    "300,300,right,4\n420,420,exact,2\n500,500,right,10\n",
    "kinds": "since,time,status,count\n,100,Left censored,2\n100,250,Interval,3\n-,300,Right,4\n"
    "NA,420,Exact,2\n,500,Right-censored,10\n",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_intervals_and_censoring_as_each_program_writes_them(fit, name):
    assert fit(LAYOUTS[name]).estimates == estimates(**MIXED)


PLAIN = {
    "marks": "Hours\n120\n300+\n340\n>400\n610\n",
    "a legend": 'Run time,"Code (1=failed, 0=censored)"\n120,1\n300,0\n340,1\n400,0\n610,1\n',
    "half a legend": "Time,Status (1 = suspended)\n120,0\n300,1\n340,0\n400,1\n610,0\n",
    "an event": "futime,event\n120,1\n300,0\n340,1\n400,0\n610,1\n",
    "words": "Time,Finding\n120,Failed\n300,Runout\n340,Failed\n400,Still running\n610,Broken\n",
    "units below": "Tag,Time,Result\n-,[hours],(F/S)\nA,120,F\nB,300,S\nC,340,F\nD,400,S\nE,610,F\n",
}


@pytest.mark.parametrize("name", PLAIN)
def test_other_ways_to_say_which_units_failed(fit, name):
    assert fit(PLAIN[name]).estimates == estimates(uncensored=[120, 340, 610], right=[300, 400])


def test_an_error_in_place_of_an_end_is_no_survivor(fit):
    with pytest.raises(InputError, match="#DIV/0!"):
        fit("Start,End\n10,20\n20,#DIV/0!\n30,*\n")
    with pytest.raises(InputError, match="#REF!"):
        fit("Install date,Failure date\n2019-03-01,2021-05-10\n2019-06-15,#REF!\n")


def test_a_row_of_units_may_hold_a_remark(write):
    table = read_table(write("t.csv", "time,status,Notes\nh,,as logged\n10,F,ok\n20,S,ok\n"))
    assert fit_life(table, model="exponential").parameters["rate"].estimate == approx(1 / 30)


def test_a_row_of_units_gives_them_and_is_no_record(fit):
    own = fit(
        "Time,Status,Temp\ndays,,°C\n5,F,150\n7,F,150\n30,F,120\n41,S,120\n", life="arrhenius"
    )
    assert (own.time_unit, own.conditions, own._form.data.size) == (
        "day",
        {"temperature": 393.15},
        4,
    )


def test_groups_tested_and_failed(fit):
    own = fit("Hours,Units tested,No. failed\n100,50,1\n200,40,0\n400,50,6\n800,20,9\n")
    left = [100] + [400] * 6 + [800] * 9
    assert own.estimates == estimates(
        left=left, right=[100] * 49 + [200] * 40 + [400] * 44 + [800] * 11
    )


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("life [cycles]", "cycles"),
        ("Strokes to failure", "strokes"),
        ("Distance (km)", "km"),
        ("Mileage", "miles"),
        ("Revolutions (millions)", "millions revolutions"),
    ],
)
def test_lives_in_cycles_or_distance(fit, heading, unit):
    own = fit(f"{heading},status\n120,F\n300,S\n340,F\n400,S\n610,F\n")
    assert own.estimates == estimates(uncensored=[120, 340, 610], right=[300, 400])
    assert (own.time_unit, own.reliability(f"200 {unit}")) == (unit, own.reliability(200))
    with pytest.raises(InputError, match=f"a number of {unit}"):
        own.reliability("200 h")


@pytest.mark.slow
def test_the_command_says_first_how_it_read_the_table(mrm, write):
    write("lives.csv", LAYOUTS["Minitab"].replace("Start,End", "Start [km],End [km]"))
    done = mrm("fit", "lives.csv", "--method", "bayes", "--out", "report", "--time", "90 km")
    assert " ".join(done.stdout.split()).startswith(
        "Read as lifetimes of 21 units: 2 failed at a known age, 5 failed between two ages, 14 "
        "survived. Columns: time from 'Start' and 'End', status from"
    )


def test_a_study_takes_a_life_in_cycles_as_its_cycles(write):
    table = read_table(write("t.csv", "life [strokes],status\n1200,F\n6000,S\n"))
    events = {"x": Weibull(shape=2, scale=50, cycle_rate={"strokes": 100})}
    rows = [{"strokes": 1200, "status": "failed"}, {"strokes": 6000, "status": "survived"}]
    own, plain = (
        known_log_likelihood(events, Lifetime(event="x", **given))
        for given in ({"data": table}, {"rows": rows})
    )
    assert own == plain


DAYS = {"uncensored": [801, 1108, 1374], "right": [1661, 365]}
DATED = {
    "year first": "Serial,Install date,Failure date,Pull date\nA,2019-03-01,2021-05-10,\n"
    "B,2019-06-15,,\nC,2020-01-20,2023-02-01,2023-03-01\nD,2020-04-02,n/a,2021-04-02\n"
    "E,2018-04-02,2022-01-05,\n",
    "day first": "Start;End;Status\n01.03.2019;10.05.2021;F\n15.06.2019;;S\n20.01.2020;01.02.2023;F\n"
    "02.04.2020;02.04.2021;S\n02.04.2018;05.01.2022;F\n",
    "month first": "Installed,Removed,Status\n3/1/19,5/10/21,F\n6/15/19,,S\n1/20/20,2/1/23,F\n"
    "4/2/20,4/2/21,S\n4/2/18,1/5/22,F\n",
    "names": 'Run date,End date,Status\n1-Mar-19,"May 10, 2021",F\n15 June 2019,,S\n'
    "20-jan-2020,1 fev 2023,F\n2-Apr-20,2-Apr-21,S\n2-Apr-18,5-Jan-22 12:00 AM,F\n",
}


@pytest.mark.parametrize("name", DATED)
def test_dates_become_days(fit, name):
    own = fit(DATED[name], table={"as_of": "2024-01-01"})
    assert (own.estimates, own.time_unit) == (estimates(**DAYS), "day")


def test_dates_in_a_workbook_on_the_command_line_and_in_a_study(mrm, write, tmp_path):
    book, day = openpyxl.Workbook(), datetime.date
    for row in (
        ["Installed", "Failure date"],
        [day(2020, 1, 1), day(2020, 1, 31)],
        [day(2020, 2, 1)],
    ):
        book.active.append(row)
    book.save(tmp_path / "field.xlsx")
    done = mrm("fit", "field.xlsx", "--as-of", "2020-03-01", "--model", "exponential", "--json")
    assert json.loads(done.stdout)["parameters"]["rate"]["estimate"] == approx(1 / 59)
    for keys in (
        "data: field.xlsx, as_of: 2020-03-01",
        "data: {file: field.xlsx, as_of: 2020-03-01}",
    ):
        text = f"""
            format: 2
            time_unit: day
            requirements: [{{event: x, time: 9, reliability: 90%, confidence: 80%}}]
            events: {{x: {{model: exponential, rate: {{dist: gamma, shape: 1, rate: 9}}}}}}
            gates: [{{name: G, evidence: [{{kind: lifetime, event: x, {keys}}}]}}]
            """
        assert log_likelihood_at(read_study(write("study.yaml", text)), x__rate=1) == approx(-59)


AMBIGUOUS = "Installed,Failure date\n01/03/2019,10/05/2021\n02/04/2018,05/01/2022\n"
REFUSED = [
    (AMBIGUOUS, {}, "may have the day or the month first"),
    (AMBIGUOUS + "13/01/2019,01/14/2020\n", {}, "both the day and the month first"),
    (AMBIGUOUS + "31/02/2019,01/01/2020\n", {"day_first": True}, "which is no date"),
    (DATED["year first"], {}, "still running, so state the date"),
    (DATED["year first"], {"as_of": "2022-01-01"}, "ends on 2023-02-01, which is after as_of"),
    (DATED["year first"], {"as_of": "01/02/2024"}, "with the year first"),
    ("Installed,Removed\n2020-01-01,2021-01-01\n", {}, "nothing says which units failed"),
    ("Installed,Failure date\n2020-01-01,2019-01-01\n", {}, "starts after its end"),
    ("Installed,Failure date,Status\n2020-01-01,,F\n", {"as_of": "2024-01-01"}, "has no date"),
    ("Installed,Failure date,Status\n2020-01-01,2021-01-01,S\n", {}, "says that it survived"),
    ("time,status\n5,F\n", {"as_of": "2024-01-01"}, "as_of is for a table with dates"),
    ("start,stop,event\n10,50,1\n20,90,0\n", {}, "the last inspection or the age from which"),
    ("time,status\n5,Interval\n", {}, "needs its start"),
    ("Hours,Tested,Failed\n100,50,1\n200,49,3\n300,46,2\n", {}, "the same units, inspected again"),
    ("Hours,Tested,Failed\n100,5,6\n", {}, "no fewer than failed"),
    ("Time (h),Status\ndays,\n5,F\n6,F\n", {}, "in h by its heading, and in day by the row below"),
    ("Klokke,Status\n5,F\n", {}, "there is no column time. The table has 'Klokke' and 'Status'"),
]


@pytest.mark.parametrize(("content", "options", "message"), REFUSED)
def test_what_a_layout_leaves_open_is_refused(fit, content, options, message):
    with pytest.raises(InputError, match=message):
        fit(content, table=options)


def test_the_order_of_day_and_month_can_be_stated(fit):
    own = fit(AMBIGUOUS, table={"day_first": True}, model="exponential")
    assert own.estimates["rate"] == approx(2 / (801 + 1374))


REPAIRS = "unit,time,status,count\nA,300,F,3\nA,700,F,4\nA,1000,S,1\nB,500,F,3\nB,1000,S,0\n"


def test_a_count_in_recurrent_rows_is_so_many_failures(write):
    table, prior = read_table(write("t.csv", REPAIRS)), Exponential(rate=Gamma(shape=1, rate=1000))
    gate = last_gate({"x": prior}, Recurrent(event="x", data=table))
    assert gate.parameters["x.rate"].mean == approx(11 / 3000, rel=1e-3)
    assert gate.credit[0].units == 2
    history = fit_unit(read_table(write("u.csv", REPAIRS.replace("S,0", "S,1"))), prior)
    assert history.posterior["rate"].mean == approx(11 / 3000, rel=1e-3)
    with pytest.raises(InputError, match="give each unit its own name"):
        last_gate({"x": prior}, Recurrent(event="x", unit="A", time=5, status="survived", count=3))


READINGS = {"A": (1.1, 2.0, 3.1), "B": (0.8, None, 2.4), "C": (1.4, 2.9, 4.2)}
WIDE = {
    "units": "Hours,Seal 1 [mm],Seal 2 [mm],Seal 3 [mm],Notes\n100,1.1,0.8,1.4,\n200,2.0,-,2.9,x\n"
    "300,3.1,2.4,4.2,\n",
    "times": "Specimen,100 h,200 h,300 h\nA,1.1,2.0,3.1\nB,0.8,,2.4\nC,1.4,2.9,4.2\n",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WIDE)
def test_readings_with_a_column_for_each_unit_or_time(write, name):
    rows = [
        {"unit": unit, "time": 100 * n, "value": value}
        for unit, values in READINGS.items()
        for n, value in enumerate(values, start=1)
        if value
    ]
    table, options = read_table(write("t.csv", WIDE[name])), {"path": "linear", "start": 0}
    own = fit_degradation(table, threshold="10 mm" if name == "units" else 10, **options)
    assert own.b_life(0.5).estimate == approx(
        fit_degradation(rows, threshold=10, **options).b_life(0.5).estimate
    )


def test_columns_of_unlike_things_are_no_units(write):
    table = read_table(write("t.csv", "time,Wear,Humidity\n100,1.1,40.5\n200,2.0,41.5\n"))
    with pytest.raises(InputError, match="The table has 'time', 'Wear' and 'Humidity'"):
        fit_degradation(table, threshold=10)
