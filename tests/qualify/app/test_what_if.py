"""The What-if page, against closed forms and the command line. The data is illustrative."""

import json
import math
import re
import textwrap
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from scipy import stats

from qualify.app.workspace import Draft
from tests.qualify.app.browser import printed_rows, unzipped
from tests.qualify.app.pages import Page
from tests.qualify.app.test_app import STARTER_FILES, opened

# R is beta(30, 1), so the risk of being below r is r^30, and r^(30 + n) after n successes.
LATCH = """
    format: 2
    requirements: [{event: latch, reliability: 95%, confidence: 80%}]
    events:
      latch: {model: bernoulli, p: {dist: beta, a: 1, b: 30}}  # From the handbook.
    """
# The same over ten years, and ten units have survived those at the temperature of service.
SEAL = """
    format: 2
    time_unit: year
    conditions: {temperature: 90 degC}
    requirements: [{event: seal, time: 10 years, reliability: 97%, confidence: 80%}]
    events:
      seal: {model: exponential, life: arrhenius, a: 0.7 eV, by: 10 years, p: {dist: beta, a: 1, b: 30}}
    gates:
      - name: Field
        evidence: [{kind: pass_fail, event: seal, tested: 10, failed: 0, time: 10 years}]
    """
BUSH = """
    format: 2
    time_unit: year
    requirements: [{event: bush, time: 8 years, reliability: 90%, confidence: 80%}]
    events:
      bush: {model: weibull, shape: 2, scale: {dist: lognormal, median: 35, error_factor: 3}}
    """
BOLT = """
    format: 2
    requirements: [{event: bolt, reliability: 99%, confidence: 80%}]
    events:
      bolt:
        model: strength
        median: {dist: lognormal, median: 14 kN, error_factor: 1.4}
        sigma: 0.1
        load: 10 kN
    """
PAIR = """
    format: 2
    requirements: [{event: top, reliability: 95%, confidence: 80%}]
    events:
      top: {logic: or, of: [latch, pin]}
      latch: {model: bernoulli, p: {dist: beta, a: 1, b: 25}}
      pin: {model: bernoulli, p: {dist: beta, a: 1, b: 900}}
      spare: {model: bernoulli, p: {dist: beta, a: 1, b: 9}}
    """
PLANS = """
    plans:
      - {name: First, cost: 100, tests: [{kind: pass_fail, event: latch, tested: 10}]}
      - {name: Second, cost: 900, tests: [{kind: pass_fail, event: latch, tested: 90}]}
    """


@pytest.fixture
def what_if(monkeypatch):
    def start(text, section="A test", typed=True, maps=False):
        if not maps:  # A map at every change would be most of these tests' time.
            pytest.importorskip("streamlit")
            monkeypatch.setattr("qualify.app.what_if.trial_section._map", lambda *_: None)
        state = {"versions": [Draft("study.yaml", textwrap.dedent(text))]}
        state |= {"what-if:section": section, "what-if:typed": typed}
        return Page(monkeypatch, "what_if.page", state)

    return start


@pytest.fixture
def command(mrm, write):
    """Runs a command on the study as the page has left it."""
    return lambda page, name, *words: mrm(name, write("s.yaml", page.versions[-1].text), *words)


def shares(text):
    return [float(each) / 100 for each in re.findall(r"([\d.]+)%", text)]


def near(*values):
    return pytest.approx(list(values), abs=0.002)


def row(page, start):
    return next(each for each in page.rows if each.startswith(start))


def saved(page, key="plans"):
    return YAML(typ="safe").load(page.versions[-1].text).get(key)


def saved_risk(command, page, index=0):
    return json.loads(command(page, "run", "--json").stdout)["gates"][-1]["requirements"][index][
        "risk"
    ]


def test_a_slider_moves_the_figures_as_the_closed_form_does(what_if):
    page = what_if(LATCH, typed=False, maps=True)
    for units in (10, 20):
        page.fill({"Units": str(units)})
        none = 30 / (30 + units)
        assert shares(" ".join(page.metrics.values())) == near(none, 0.95 ** (30 + units), none)
    assert "It passes only if none fails." in page.text
    assert "The assurance of this test from a quarter to four times" in page.text
    page.fill({"Type the values": True})
    assert page.field("Units").value == "20"


def test_a_slider_left_at_service_says_so_for_one_of_several_stresses(what_if):
    text = SEAL.replace("90 degC", "90 degC, load: 2 kN")
    text = text.replace("life: arrhenius", "life: power_exponential, stress: load, n: 1")
    page = what_if(text, typed=False)
    page.fill({"Units": "5", "Duration": "10 years", "Load": "4 kN"})
    assert shares(" ".join(page.metrics.values()))[-1] == pytest.approx(40 / 50, abs=0.003)


KINDS = {
    "pass_fail": (BUSH, {"Units": "8", "Duration": "10 years"}),
    "lifetime": (BUSH, {"Units": "8", "Duration": "20 years"}),
    "counts": (BUSH, {"Units": "4", "Duration": "20 years"}),
    "recurrent": (BUSH, {"Units": "4", "Duration": "20 years"}),
    "estimate": (BUSH, {"Error factor of the estimate": "2"}),
    "measurement": (BOLT, {"Specimens": "5"}),
    "degradation": (
        BUSH,
        {
            "Units": "3",
            "Duration": "1 year",
            "How the reading moves with age": "linear",
            "Reading when new": "0 um",
            "Reading at failure": "300 um",
            "Noise of a reading (SD)": "1 um",
            "Readings of each unit": "3",
        },
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_test_is_saved_with_the_assurance_that_was_shown(what_if, command, kind):
    study, values = KINDS[kind]
    page = what_if(study)
    page.fill({"Kind of test": kind, **values, "Name of the plan": "Mine", "Cost": "5000"})
    assurance = page.metrics["Assurance"]
    assert 0.05 < shares(assurance)[0] < 0.95
    page.click("Save this plan")
    assert [test["kind"] for test in saved(page)[0]["tests"]] == [kind]
    assert page.metrics["Assurance"] == assurance  # Saving moves no control.
    assert f"Mine 5,000 {assurance}" in "\n".join(printed_rows(command(page, "plan")))


def test_a_slow_map_waits_to_be_asked_for(what_if):
    page = what_if(SEAL.replace("97%", "96%"), maps=True)
    page.fill({"Kind of test": "counts", "Units": "1", "Duration": "1 year"})
    assert "<img" not in page.html
    page.click("Draw the assurance map")
    page.fill({"Cost": "5"})
    assert "<img" in page.html


def test_readings_get_no_assurance_until_their_noise_is_stated(what_if):
    page = what_if(BUSH)
    values = {k: v for k, v in KINDS["degradation"][1].items() if not k.startswith("Noise")}
    page.fill({"Kind of test": "degradation", **values})
    assert 'To see its assurance, say "Noise of a reading (SD)".' in page.text
    assert not page.metrics and "Save this plan" not in page.buttons


def test_a_test_of_an_assembly_asks_what_it_covers(what_if):
    page = what_if(PAIR.replace("spare", "# spare"))
    page.fill({"Event to test": "top"})
    assert "say which failures the test can bring out" in page.text and not page.metrics
    page.fill({"Failures that the test can bring out": ["latch"], "Units": "25"})
    assert shares(page.metrics["Chance of no failures"]) == near(0.5)


def test_a_plan_of_two_tests_counts_both(what_if):
    page = what_if(LATCH)
    page.fill({"Units": "4"})
    page.click("Add another test to this plan")
    page.fill({"Units": "6"})
    assert shares(page.metrics["Risk after no failures"]) == near(0.95**40)
    page.click("Leave those out")
    assert shares(page.metrics["Risk after no failures"]) == near(0.95**36)


@pytest.mark.parametrize(
    ("study", "values", "reason"),
    [
        (
            LATCH,
            {"Units": "1"},
            "The test tells too little. Even a good outcome would leave a risk of 20.4%",
        ),
        (BUSH, {"Units": "3", "Duration": "100 h"}, "no unit reaches the end of the mission"),
        (
            PAIR.replace("spare", "# spare"),
            {"Event to test": "pin"},
            "Testing pin is not enough. Even if that could never fail, the risk would be 27.7%",
        ),
        (
            PAIR,
            {"Event to test": "spare"},
            "This requirement does not depend on spare. Look at latch",
        ),
        (
            PAIR.replace("{dist: beta, a: 1, b: 900}", "0.001"),
            {"Event to test": "pin"},
            "states every figure of pin as known exactly",
        ),
    ],
    ids=["few", "short", "others", "elsewhere", "known"],
)
def test_nil_assurance_is_explained(what_if, study, values, reason):
    page = what_if(study)
    page.fill(values)
    assert shares(page.metrics["Assurance"]) == [0]
    assert reason in page.text and "redesign" not in page.text


@pytest.mark.parametrize("section", ["A test", "Suggestions"])
def test_a_design_that_no_test_can_save_is_sent_back(what_if, section):
    page = what_if(PAIR.replace("a: 1, b: 25", "a: 30, b: 120"), section)
    assert re.search(r"[Rr]edesign", page.text)
    assert re.search(r"latch[^.]* \d+(\.\d+)?", page.text.partition("edesign")[2])


def test_a_mistake_stands_beside_its_field_and_nothing_is_saved(what_if):
    page = what_if(SEAL)
    page.fill({"Duration": "20 hors"})
    assert page.beside("Duration").startswith("\"Duration\" is '20 hors'") and not page.metrics
    page.fill({"Duration": "2000 h", "Cost": "dear"})
    page.click("Save this plan")
    assert page.beside("Cost").startswith("\"Cost\" is 'dear'") and len(page.versions) == 1


def test_the_page_opens_on_the_requirement_that_is_not_met(what_if):
    page = what_if(LATCH.replace("[{", "[{event: latch, reliability: 50%, confidence: 80%}, {"))
    assert "Today it is not met. The risk of missing the target is 21.5%" in page.text
    page.fill({"Units": "10"})
    page.click("Save this plan")
    page.fill({"What to try": "Saved plans"})
    assert shares(row(page, "Plan 1"))[:3] == near(0.75, 0.75, 0.95**40)


def test_a_suggestion_is_the_commands_and_can_be_tried_and_saved(what_if, command):
    page = what_if(LATCH, "Suggestions")
    page.click("Save it as a plan")
    [plan] = saved(page)
    units = plan["tests"][0]["tested"]
    assert f"{units} units" in page.text and f"tested: {units}" in command(page, "suggest").stdout
    page.click("Try it in the controls")
    assert page.field("Units").value == str(units)
    assert shares(page.metrics["Chance of no failures"]) == near(30 / (30 + int(units)))


def test_the_search_finds_the_cheapest_plan(what_if, command):
    page = what_if(LATCH, "Search")
    page.fill({"Assurance wanted": "70%", "Units": "1; 10; 30"})
    page.click("Run the search")
    assert "For candidate 1, say what it costs." in page.text
    page.fill({"Cost per unit": "lots"})
    page.click("Run the search")
    assert page.beside("Cost per unit").startswith("\"Cost per unit\" is 'lots'")
    page.fill({"Cost per unit": "100"})
    page.click("Run the search")
    shown = [each for each in page.rows if "±" in each]
    page.click("Save it as a plan")
    test = {"kind": "pass_fail", "event": "latch", "tested": 10}
    assert saved(page) == [{"name": "From the search", "cost": 1000, "tests": [test]}]
    page.click("Save the search in the study")
    assert shown and set(shown) <= set(printed_rows(command(page, "search")))


def test_a_design_so_many_times_better(what_if):
    page = what_if(LATCH, "A better design")
    assert page.field("Times fewer failures").value == "1.05"  # ln 0.2 / ln 0.95^30, rounded up.
    page.fill({"Times fewer failures": "2"})
    assert row(page, "Verdict") == "Verdict not met met"
    assert shares(row(page, "Risk")) == near(0.95**30, 0.95**60)
    assert shares(row(page, "Reliability shown")) == near(0.2 ** (1 / 30), 0.2 ** (1 / 60))


@pytest.mark.parametrize(("carry_over", "successes"), [("0%", 60), ("100%", 70)])
def test_a_design_with_new_figures(what_if, carry_over, successes):
    page = what_if(SEAL, "A better design")
    page.fill({"Describe the new design as": "New figures for an event"})
    [field] = [each.label for each in page.app.text_input if each.label.endswith("did not fail")]
    page.fill({field: "60"})
    assert "say how much of the earlier tests still holds" in page.text
    page.fill({"Part of its earlier tests that still holds": carry_over})
    assert shares(row(page, "Risk")) == near(0.97**40, 0.97**successes)
    page.click("Plan a test of this design")
    page.fill({"Units": "5", "Duration": "10 years", "Temperature": "90 degC"})
    assert shares(page.metrics["Risk after no failures"]) == near(0.97 ** (successes + 5))
    page.click("Save this plan")
    assert saved(page)[0]["changes"][0]["carry_over"] == carry_over


def test_another_target(what_if, command):
    page = what_if(LATCH, "Another target")
    [label] = [each.label for each in page.app.text_input if each.value == "95%"]
    page.fill({label: "190%"})
    assert "190%" in page.beside(label)
    page.fill({label: "90%"})
    assert shares(row(page, "Risk")) == near(0.95**30, 0.9**30) and len(page.versions) == 1
    page.click("Add it as another requirement")
    assert [saved_risk(command, page, n) for n in (0, 1)] == near(0.95**30, 0.9**30)
    assert "# From the handbook." in page.versions[-1].text


def test_a_hotter_service_moves_neither_the_prior_nor_the_earlier_test(what_if, command):
    page = what_if(SEAL, "Another service")
    page.fill({"New temperature in service": "100 bar"})
    assert "100 bar" in page.beside("New temperature in service")
    page.fill({"New temperature in service": "100 degC"})
    risk = 0.97 ** (40 / math.exp(0.7 / 8.617333e-5 * (1 / 363.15 - 1 / 373.15)))
    assert shares(row(page, "Risk")) == near(0.97**40, risk)
    assert "states no temperature, so it gets the old one, 90 degC" in page.text
    page.click("Add it to the study, as a new gate")
    assert [saved_risk(command, page)] == near(risk)


def test_another_service_needs_a_law(what_if):
    assert "nothing can be said of another service" in what_if(BUSH, "Another service").text


def test_a_programme_in_stages(what_if, command):
    page = what_if(LATCH + PLANS, "Saved plans")
    page.fill({"Stages, in order": ["First"]})
    page.click("Save the programme")
    assert page.beside("Stages, in order") == "Choose at least two plans."
    page.fill({"Stages, in order": ["First", "Second"]})
    page.click("Save the programme")
    assert saved(page)[2] == {"name": "In turn", "stages": ["First", "Second"]}
    shown = [each for each in page.rows if "±" in each]
    assert any("In turn" in each for each in shown)
    assert set(shown) <= set(printed_rows(command(page, "plan")))
    absorbed = max(k for k in range(9) if stats.beta(1 + k, 120 - k).sf(0.05) <= 0.2)
    assert shares(row(page, "Second 900"))[:1] == near(stats.betabinom(90, 1, 30).cdf(absorbed))
    page.click("Remove the plan")
    assert "It is a stage of In turn. Remove that first." in page.text and len(saved(page)) == 3
    page.fill({"Plan": 2})
    page.click("Remove the plan")
    assert len(saved(page)) == 2


def test_a_plan_that_was_carried_out_is_set_beside_what_was_done(what_if, editor):
    # The test in the controls goes by this name too, unless a plan has it.
    plans = PLANS.replace("First", "What-if") + "  - {name: Both, stages: [What-if, Second]}"
    gate = "\n    gates: [{name: Rig, evidence: [{kind: pass_fail, event: latch, tested: 4, failed: 0}]}]"
    text = textwrap.dedent(LATCH.replace("95%", "99.99%") + plans + gate)
    form = editor(Draft("study.yaml", text), "Tests", "gates", (0, "evidence", 0))
    form.fill({"Plan that it carries out": "What-if"})
    form.click("Save the test")
    page = what_if(form.versions[-1].text)
    assert "A redesign is needed" in page.text
    page.fill({"What to try": "Saved plans"})
    assert "What-if has been carried out" in page.text and "FEWER UNITS" in page.text
    assert "No test of the present design" in page.text
    assert page.field("Plan").options == ["Second", "Both"]


@pytest.mark.slow
def test_from_the_sliders_to_the_labs_plan_in_a_browser(visit, mrm):
    visitor = opened(visit("what-if"), *STARTER_FILES)
    visitor.choose("Event to test", "seal: One seal")
    visitor.sees("Chance of no failures")
    before = visitor.page.get_by_test_id("stMetricValue").all_inner_texts()
    for label, steps in (("Units", 2), ("Duration", -2), ("Temperature", -1)):
        visitor.slide(label, steps)
    figures = visitor.page.get_by_test_id("stMetricValue").all_inner_texts()
    assert figures != before
    visitor.click("Draw the assurance map")  # The requirement is met, so it is not drawn unasked.
    picture = visitor.page.get_by_alt_text("The assurance of this test from a quarter")
    assert picture.evaluate("picture => picture.naturalWidth") > 1000
    for name, cost in (("<b>Oven</b>", "5000"), ("Dear *oven*", "9000")):
        visitor.fill({"Name of the plan": name, "Cost": cost})
        visitor.click("Save this plan")
    visitor.section("Saved plans")
    visitor.sees("Dear *oven*. seal: ")
    study = unzipped(visitor.download("Study with its tables (zip)"), "planned") / "study.yaml"
    shown = [each for each in visitor.rows() if "±" in each]
    assert len(shown) == 4 and set(shown) <= set(printed_rows(mrm("plan", study)))
    assurance, risk, none = figures
    assert shown[0].startswith(f"<b>Oven</b> 5,000 {assurance} {none} {risk}")

    visitor.click("Prepare the test plan for the lab")
    assert visitor.download("Test plan (PDF)").startswith(b"%PDF")
    lab = unzipped(visitor.download("With its results sheets (zip)"), "planned") / "lab"
    assert mrm("plan", study, "--plan", "<b>Oven</b>", "--out", "own").exit_code == 0
    assert {each.name for each in lab.iterdir()} == {each.name for each in Path("own").iterdir()}
