"""Gates, tests and design changes in their forms, without a browser."""

import json
import textwrap
from dataclasses import replace

import pytest

from qualify.app.workspace import Draft
from qualify.files.yaml_edits import content_of
from qualify.study.cases import STARTER
from tests.qualify.app.forms import draft_of
from tests.qualify.app.pages import Page

pytestmark = pytest.mark.slow

VALVE = draft_of(STARTER / "study.yaml")
COVERS = "Failures that the test could have brought on"
ODD = Draft(
    "odd.yaml",
    textwrap.dedent("""
        format: 2
        time_unit: year
        conditions: {temperature: 60 degC}
        requirements: [{event: top, time: 10, demands: 2, reliability: 90%, confidence: 80%}]
        events:
          top: {logic: or, of: [seal, pump, latch]}
          seal: {model: weibull, life: arrhenius, a: 0.7 eV, shape: 2, by: 10, p: {dist: beta, a: 1, b: 9}}
          pump: {model: exponential, rate: {dist: gamma, shape: 1, rate: 90}, cycle_rate: {starts: 9}}
          latch: {model: demand, base: {dist: beta, a: 1, b: 99}}
        gates:
          - name: One
            trl: 3
            evidence:
              - kind: lifetime  # As the lab sent it.
                event: seal
                time_unit: h
                report: "LAB: 7"
                relevance: 50%
                rows: [{unit: a, time: 900, status: survived}, {unit: b, since: 9, time: 80, status: failed}]
                profile: [{time: 50, temperature: 90 degC}, {time: 70, temperature: 120 degC}]
              - {kind: pass_fail, event: top, covers: pump, tested: 2, failed: 0, cycles: 40}
              - {kind: estimate, event: latch, p: 1%, error_factor: 3, demands: 1}
              - kind: counts
                event: pump
                cycles: {starts: service}
                data: {file: pumps.csv, decimal: ",", columns: {time: "Run [year]"}, ignore: [Who]}
          - name: Two
            changes:
              - {event: seal, to: {p: {dist: beta, a: 1, b: 30}}, carry_over: 0.2, note: New rubber}
              - {event: latch, to: {model: demand, base: {dist: beta, a: 1, b: 500}}, carry_over: 0}
        """),
    {"pumps.csv": b"Run;units;failures;Who\n1,5;4;0;Jo\n"},
)


def gates_of(page):
    return content_of(page.versions[-1].text)["gates"]


def written(draft, write):
    for name, content in draft.tables.items():
        write(name, content)
    return write(draft.name, draft.text.encode())


@pytest.mark.parametrize(
    ("entry", "noun"),
    [
        (0, "gate"),
        *(((0, "evidence", n), "test") for n in range(4)),
        *(((1, "changes", n), "design change") for n in range(2)),
    ],
    ids=str,
)
def test_saving_an_entry_as_it_stands_changes_nothing(editor, entry, noun):
    page = editor(ODD, "Tests", "gates", entry)
    page.click(f"Save the {noun}")
    assert page.versions == [ODD, ODD], page.problems


def test_an_edit_changes_its_own_line_alone(editor):
    page = editor(ODD, "Tests", "gates", (0, "evidence", 0))
    page.fill({"Time, row 1": "950"})
    page.click("Save the test")
    assert page.versions[-1].text == ODD.text.replace("time: 900", "time: 950")


def test_a_new_test_is_asked_what_format_2_needs(editor, mrm, write):
    page = editor(VALVE, "Tests")
    page.fill({"At the gate": 2, "Name of the new gate": "Field <b>trial</b>"})
    page.fill({"Kind of result": "pass_fail", "Event that was tested": "valve"})
    page.fill({"Units tested": "12", "Units failed": "13", "Duration": "2"})
    page.click("Save the test")
    assert page.beside("Units failed").startswith('"Units failed" is 13; it cannot exceed')
    page.fill({"Units failed": "1"})
    assert not page.beside("Units failed")
    assert page.beside("Duration") == "\"Duration\" 2 has no unit. Write it as in '2 h'."
    assert page.beside(COVERS).startswith(f'"{COVERS}" is missing')
    page.fill({"Duration": "2 years", COVERS: ["all"]})
    assert "The cycles (strokes) of spring are missing" in page.problems
    page.fill({"Strokes on each unit": "service"})
    assert not page.problems and page.versions == [VALVE]
    assert page.rows[-2:] == ["setting 12 - one trial", "seal and spring 12 1 2"]

    page.click("Save the test")
    assert "Field &lt;b&gt;trial" in page.html
    assert not page.field("Kind of result").value  # A second click cannot count it twice.
    result = json.loads(mrm("run", written(page.versions[-1], write), "--json").stdout)
    last = result["gates"][-1]
    credit = {each["event"]: each["units"] for each in last["credit"][-3:]}
    assert (last["name"], credit) == (
        "Field <b>trial</b>",
        {"setting": 12, "seal": 12, "spring": 12},
    )


def test_pasted_rows_are_mapped_previewed_and_credited(editor):
    rows = "Run\tOutcome\tSpecimens\tOven\tBy\n2000\tOK\t4\t150\tJo\n1400\tLK\t1\t150\t<i>Al</i>"
    page = editor(VALVE, "Tests")
    page.fill({"Name of the test": "Oven 2", "Kind of result": "lifetime"})
    page.fill({"Event that was tested": "seal", "Rows pasted from Excel": rows})
    assert "there is no column time" in page.problems and "{file" not in page.problems
    assert page.field("Column Outcome").options[0] == "Status (as headed)"
    page.fill({"Column Run": "time", "Column Specimens": "count", "Column Oven": "temperature"})
    page.fill({"Status LK means": "failed", "Unit of Oven": "degC"})
    assert "2000 has no unit. Choose its column" in page.problems
    page.fill({"Unit of Run": "h"})
    assert "3 1400 h failed 1 150 degC <i>Al</i>" in page.rows
    event, units, acceleration, *_ = page.rows[-1].split()
    assert (event, units) == ("seal", "5")
    assert 15 < float(acceleration) < 59  # Arrhenius' law from 90 to 150 degC, at 0.6 and 0.9 eV.
    assert "columns that are not used: 'By'" in page.text
    page.fill({"Column By": " ignore"})
    page.click("Save the test")
    assert gates_of(page)[1]["evidence"][1]["data"] == {
        "file": "oven_2.tsv",
        "columns": {"time": "Run [h]", "count": "Specimens", "temperature": "Oven [degC]"},
        "ignore": ["By"],
        "status": {"LK": "failed"},
    }
    assert page.versions[-1].tables["oven_2.tsv"] == f"{rows}\n".encode()


def test_typed_rows_have_their_mistakes_beside_them(editor):
    page = editor(VALVE, "Tests")
    page.fill({"Kind of result": "pass_fail", "Event that was tested": "setting"})
    page.fill({"Its results are": "rows"})
    assert not page.problems
    page.click("Save the test")
    assert "Fill in a row." in page.problems
    page.fill({"Units tested, row 1": "5", "Units failed, row 1": "0"})
    page.fill({"Units tested, row 2": "2", "Units failed, row 2": "3"})
    assert page.beside("Units failed, row 2").startswith('"Units failed" is 3')
    page.fill({"Units failed, row 2": "1"})
    assert page.rows[-1] == "setting 7 - one trial"


def test_changed_rows_go_into_a_new_file(editor):
    page = editor(VALVE, "Tests", "gates", (0, "evidence", 0))
    rows = "\n".join(page.field("Rows pasted from Excel").value.splitlines()[:-1])
    page.fill({"Rows pasted from Excel": rows})
    page.click("Save the test")
    assert gates_of(page)[0]["evidence"][0]["data"] == "seal_ageing.tsv"
    assert page.versions[-1].tables == {**VALVE.tables, "seal_ageing.tsv": f"{rows}\n".encode()}


def test_credit_needs_only_the_events_that_were_tested(editor):
    text = VALVE.text.replace("    p: {dist: beta, a: 1, b: 49}", "   ")
    page = editor(replace(VALVE, text=text), "Tests", "gates", (0, "evidence", 1))
    assert "To do" in page.app.expander[2].label
    assert "spring 4 1 per cycle 100" in page.rows
    assert "The study is not complete yet" in page.text


def test_a_test_is_moved_and_removed(editor):
    before = content_of(VALVE.text)["gates"]
    page = editor(VALVE, "Tests", "gates", (0, "evidence", 1))
    page.fill({"At the gate": 1})
    page.click("Save the test")
    (ageing, cycling), [soak] = (gate["evidence"] for gate in before)
    assert [gate["evidence"] for gate in gates_of(page)] == [[ageing], [soak, cycling]]
    page.click("Remove the test")
    assert [gate["evidence"] for gate in gates_of(page)] == [[ageing], [soak]]


def test_a_gate_is_added_renamed_moved_and_removed(editor):
    page = editor(VALVE, "Tests", "gates", "new gate")
    page.fill({"Name of the gate": "Prototype tests"})
    page.click("Save the gate")
    assert page.beside("Name of the gate") and page.versions == [VALVE]
    page.fill({"Name of the gate": "Review"})
    page.click("Save the gate")
    assert gates_of(page)[2] == {"name": "Review"}
    page.fill({"Name of the gate": "Design review", "Its place": 0})
    page.click("Save the gate")
    assert gates_of(page) == [{"name": "Design review"}, *content_of(VALVE.text)["gates"]]
    page.click("Remove the gate")
    assert gates_of(page) == content_of(VALVE.text)["gates"]


def test_a_design_change_states_only_what_differs(editor):
    guess = "Failure rate, best guess"
    page = editor(VALVE, "Tests", "gates", "new change")
    page.fill({"At the gate": 1, "Event that is redesigned": "spring"})
    page.fill({"Part of the earlier evidence that still holds": "50%"})
    page.click("Save the design change")
    assert "the same as the old one" in page.problems
    page.fill({guess: "-1"})
    page.click("Save the design change")
    assert page.beside(guess).startswith('"Best guess" is') and page.versions == [VALVE]
    page.fill({guess: "0.0001"})
    assert "fails within 20 years is 0.32" in page.text  # 20 times the lognormal's mean.
    page.click("Save the design change")
    rate = {"dist": "lognormal", "median": "0.0001", "error_factor": "5"}
    gate = gates_of(page)[1]
    assert gate["changes"] == [{"event": "spring", "carry_over": "50%", "to": {"rate": rate}}]
    assert list(gate) == ["name", "changes", "evidence"]
    page.click("Remove the design change")
    assert gates_of(page) == content_of(VALVE.text)["gates"]


def test_the_list_to_do_opens_the_test_that_is_wrong(editor):
    text = VALVE.text.replace("tested: 4, failed: 0", "tested: 4, failed: 5")
    page = editor(replace(VALVE, text=text), "Events")
    page.click("Test 2 (Spring cycling)")
    assert page.beside("Units failed").startswith('"Units failed" is 5')
    page.fill({"Units failed": "0"})
    page.click("Save the test")
    assert page.versions[-1] == VALVE


def test_a_mistake_in_a_table_leads_to_its_test(editor):
    text = VALVE.text.replace("seal_ageing.csv", "data.csv")
    page = editor(Draft("s.yaml", text, {"data.csv": b"time [h],status\n-4,failed\n"}), "Events")
    page.click("Test 1 (Seal ageing)")
    assert "In data.csv, line 2: time is" in page.problems


STRENGTHS = """
    format: 2
    time_unit: h
    requirements: [{event: top, time: 1000 h, reliability: 90%, confidence: 80%}]
    events:
      housing:
        {model: strength, sigma: 0.05, load: 800 bar,
         median: {dist: lognormal, median: 1000 bar, error_factor: 2}}
      wear: {model: weibull, shape: 3, by: 1000 h, p: {dist: beta, a: 1, b: 9}}
      top: {logic: or, of: [housing, wear]}
    """


def test_specimens_and_readings_come_from_tables(editor, monkeypatch):
    page = editor(Draft("s.yaml", textwrap.dedent(STRENGTHS)), "Tests")
    page.fill({"Kind of result": "measurement", "Event that was tested": "housing"})
    page.fill({"Rows pasted from Excel": "value [bar]\n1150\n1200\n1250"})
    assert "housing 3 - its measured value" in page.rows
    page.click("Save the test")
    page.fill(
        {
            "Kind of result": "degradation",
            "Event that was tested": "wear",
            "Rows pasted from Excel": "unit,time [h],value\na,250,1\na,500,2\nb,250,1\nb,500,2",
            "Reading at which a unit has failed": "10",
            "Reading when new, if known": "0",
            "Noise of a reading (sd), if known": "0.2",
            "Why this path holds, if known": "Steady <b>wear</b>",
        }
    )
    page.click("Save the test")
    assert page.beside("Path of the readings").startswith('"Path of the readings" is missing')
    page.fill({"Path of the readings": "linear"})
    assert any(row.startswith("wear 2 1 500 as read; middle unit extrap") for row in page.rows)
    page.click("Save the test")

    state = {"versions": page.versions, "results": "Tests and traceability"}
    shown = Page(monkeypatch, "qualification_page", state)
    assert "reason for the linear path: Steady &lt;b&gt;wear" in shown.html
    assert "Noise 0.2, taken as known; the sd of one reading" in shown.rows
    assert any(row.startswith("housing a load of 800 bar 1.5 (") for row in shown.rows)


def test_a_blank_form_follows_the_study_that_is_open(editor):
    page = editor(VALVE, "Tests")
    page.fill({"Kind of result": "pass_fail", "Event that was tested": "seal", "Units tested": "7"})
    page.app.radio[0].set_value("A case study")
    page.run()
    page.click("Open the case study")
    page.fill({"Kind of result": "pass_fail", "Event that was tested": "E14"})
    assert page.field("Units tested").value == ""
