"""A column that could change the answer is refused, and a harmless one is not. All are invented."""

import pytest

from fielddata import fit_fleet, fit_life
from likelihoods import Lifetime, PassFail
from mrm import Exponential, Gamma, InputError
from qualify import read_table
from tests.support import study_of

TIMES = 120, 300, 340, 400, 610, 750
EVENTS = {"x": Exponential(rate=Gamma(shape=1, rate=1000))}


@pytest.fixture
def table(write):
    def beside(heading, cells, status=True, **options):
        own = [
            [f"{time}", *["F" if time != 400 else "S"] * status, str(cell)]
            for time, cell in zip(TIMES, cells, strict=True)
        ]
        rows = [["time [h]", *["status"] * status, heading], *own]
        return read_table(write("table.csv", "\n".join(map(",".join, rows))), **options)

    return beside


DOUBTFUL = [
    ("Weight", (2, 3, 4, 2, 100, 1), "may be counts"),
    ("Failures", (2, 3, 1, 4, 6, 5), "may be counts"),
    ("Pieces", (288, 148, 1, 124, 7, 30), "may be counts"),
    ("Samples in lot", (5, 5, 5, 5, 5, 5), "may be counts"),
    ("", (2, 3, 4, 2, 100, 1), "'column C' is not read, but holds whole numbers"),
    ("Burn-in [h]", (50, 50, 100, 0, 80, 100), "ages below the time"),
    ("Seen OK", (100.5, 250, 300, "", 500, 700), "ages below the time"),
    ("Teardown", ("pass", "fail", "fail", "fail", "pass", "pass"), "may be the status"),
]


@pytest.mark.parametrize(("heading", "cells", "message"), DOUBTFUL)
def test_a_doubtful_column_is_refused_but_in_format_1(table, heading, cells, message):
    with pytest.raises(InputError, match=message):
        fit_life(table(heading, cells))
    evidence = Lifetime(event="x", data=table(heading, cells))
    with pytest.raises(InputError, match=message):
        study_of(EVENTS, evidence, format=2)
    assert message in " ".join(study_of(EVENTS, evidence)._stages[-1].warnings)
    ignored = fit_life(table(heading, cells, ignore=[heading or "column C"]))
    assert ignored._form.data.size == 6


def test_the_advice_on_mapping_works(table):
    mapped = table("", (2, 3, 4, 2, 100, 1), columns={"count": "column C"})
    assert fit_life(mapped)._form.data.size == 112


HARMLESS = [
    ("Serial", (1041, 1007, 2213, 1650, 1902, 1008)),
    ("Asset", (1041, 1007, 2213, 1650, 1902, 1008)),
    ("Code", ("007", "012", "013", "020", "044", "045")),
    ("Box", (3, 1, 2, 6, 5, 4)),
    ("", (1, 2, 3, 4, 5, 6)),
    ("Rig", (1, 2, 1, 2, 3, 3)),
    ("Voltage", (26, 26, 30, 30, 34, 34)),
    ("Peak [bar]", (26, 26, 30, 30, 34, 34)),
    ("Leak rate", (0.3, 0.1, 0.25, 0, 0.4, 0.2)),
    ("Downtime [h]", (8, 30, 12, 0, 48, 20)),
    ("Coated", (0, 1, 1, 0, 0, 1)),
    ("Visual check", ("OK",) * 6),
    ("Outcome in words", ("broken", "broken", "broken", "intact", "broken", "broken")),
    ("Logged", ("2024-01-05",) * 6),
]


@pytest.mark.parametrize(("heading", "cells"), HARMLESS)
def test_a_harmless_column_still_runs(table, heading, cells):
    data = fit_life(table(heading, cells))._form.data
    assert (data.size, data.failures) == (6, 5)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("category", "FFFCFC"),
        ("delta", (1, 1, 0, 1, 0, 0)),
        ("Zustand", ("defekt", "defekt", "heil", "heil", "defekt", "heil")),
        ("Mark", ("", "", "x", "", "x", "")),
        ("Remarks", ("leak", "crack", "still running at end of test", "worn", "leak", "seized")),
        ("Failure mode", ("leak", "crack", "", "worn", "leak", "")),
        ("", "FFSFSF"),
        ("Pull reason", ("motor", "workover", "cable", "upsize", "seal", "shaft")),
    ],
)
def test_no_status_is_assumed_while_a_column_may_hold_it(table, heading, cells):
    with pytest.raises(InputError, match="may say which units failed"):
        fit_life(table(heading, cells, status=False))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Supplier", "ABCABC"), ("Failure mode", ("leak", "crack") * 3), ("Serial", range(6))],
)
def test_a_table_of_failures_alone_still_runs(table, heading, cells):
    assert fit_life(table(heading, cells, status=False))._form.data.failures == 6


def test_an_outcome_for_all_rows_does_not_overrule_a_column(table):
    own = table("Teardown", ("pass", "fail") * 3, status=False)
    for evidence in (
        Lifetime(event="x", status="survived", data=own),
        PassFail(event="x", tested=1, failed=0, data=own),
    ):
        with pytest.raises(InputError, match="'Teardown' is not read, but holds 'fail' and 'pass'"):
            study_of(EVENTS, evidence, format=2)


def test_a_fleet_may_not_lose_its_numbers_of_units(write):
    content = "population,failures,time,Pumps\nA,1,900,4\nB,2,700,12\nC,0,800,4\n"
    with pytest.raises(InputError, match=r"columns: \{units: Pumps\}"):
        fit_fleet(read_table(write("fleet.csv", content)), model="exponential")


def test_a_missing_column_of_evidence_is_one_message(write):
    own = read_table(write("t.csv", "Klokke,status\n5.5,F\n6.5,S\n"))
    with pytest.raises(InputError, match="no column time. The table has 'Klokke' and") as refusal:
        study_of(EVENTS, Lifetime(event="x", data=own))
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize("mark", ["n/a", "#N/A", "-", "?", "#REF!"])
def test_no_value_is_no_name(table, write, mark):
    evidence = Lifetime(event="x", data=table("unit", [mark] * 6))
    assert study_of(EVENTS, evidence, format=2)._stages[-1].tests[0].extent.units == 6
    fleet = write("fleet.csv", f"population,failures,time\nNA,1,900\n{mark},2,700\n")
    with pytest.raises(InputError, match=r"^\S*fleet.csv:3: population[^\n]*$"):
        fit_fleet(read_table(fleet), model="exponential")
