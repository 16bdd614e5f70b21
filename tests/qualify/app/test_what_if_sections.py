"""The What-if page's suggestions, search, other designs and programmes."""

import math
import textwrap

import pytest
from scipy import stats

from qualify.app.workspace import Draft
from tests.qualify.app.browser import printed_rows
from tests.qualify.app.what_ifs import (
    BUSH,
    LATCH,
    PLANS,
    SEAL,
    near,
    row,
    saved,
    saved_risk,
    shares,
)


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
