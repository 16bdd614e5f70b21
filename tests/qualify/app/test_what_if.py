"""Trying a test on the What-if page, against closed forms and the command line."""

import re
from pathlib import Path

import pytest

from tests.qualify.app.browser import printed_rows, unzipped
from tests.qualify.app.test_app import STARTER_FILES, opened
from tests.qualify.app.what_ifs import BOLT, BUSH, LATCH, PAIR, SEAL, near, row, saved, shares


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
