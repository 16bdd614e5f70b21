"""Experts and their beliefs in their forms, without a browser."""

import textwrap

import pytest

from qualify.app.workspace import Draft
from qualify.files.yaml_edits import content_of
from qualify.study.cases import STARTER
from tests.qualify.app.forms import draft_of
from tests.qualify.app.pages import Page
from tests.support import REFERENCE

pytestmark = pytest.mark.slow

EVENT, WAY = "Event that was asked about", "Form of the answer"


def study(text, **tables):
    files = {f"{name}.csv": rows.encode() for name, rows in tables.items()}
    return Draft("s.yaml", textwrap.dedent(text), files)


PANEL = study(
    """
    format: 2
    time_unit: year
    requirements: [{event: top, reliability: 90%, confidence: 80%}]
    events:
      top: {logic: or, of: [weld, pin, cap]}
      weld: {model: bernoulli}
      pin: {model: bernoulli}
      cap: {model: bernoulli}
    experts:
      - {name: Ana, weight: 2, note: Designer}  # She led the design.
      - {name: Bo, error_factor: 3}
      - {name: "<b>Cy</b>", error_factor: 5}
    elicitation:
      - event: weld
        pool: linear
        estimates:
          - {expert: Ana, p05: 0.2%, median: 1%, p95: 4%}
          - {expert: Bo, p: 2%}
          - {expert: "<b>Cy</b>", p: 3%}
      - {event: pin, estimates: answers.csv}
      - {event: cap, estimates: answers.csv}
    """,
    answers="expert,event,p\n<b>Cy</b>,pin,1%\n<b>Cy</b>,cap,4%\n",
)


def said(page):
    return content_of(page.versions[-1].text)


def test_three_experts_show_as_three_with_their_answers(editor):
    page = editor(PANEL, "Experts")
    assert page.rows[1:4] == ["Ana 2 -", "Bo 1 3", "<b>Cy</b> 1 5"]
    labels = ("Likely, by Ana", "Or one figure, by Bo", "Or one figure, by <b>Cy</b>")
    assert [page.field(label).value for label in labels] == ["1%", "2%", "3%"]
    page.fill({"Or one figure, by Bo": "6%"})
    page.click("Save the belief")
    assert page.versions[-1].text == PANEL.text.replace("p: 2%", "p: 6%")


@pytest.mark.parametrize("index", range(5))
def test_saving_a_belief_as_it_stands_changes_nothing(editor, index):
    draft = draft_of(REFERENCE / "elicited.yaml")
    page = editor(draft, "Experts", "elicitation", index)
    page.click("Save the belief")
    assert page.versions == [draft, draft], page.problems


def test_a_table_may_hold_the_answers_about_other_events_too(editor):
    page = editor(PANEL, "Experts", "elicitation", 2)
    assert not page.problems and "Warning" not in page.text
    assert "beside what the priors imply" in page.text
    page.fill({WAY: "estimates"})
    page.click("Save the belief")
    assert said(page)["elicitation"][2]["estimates"] == [{"expert": "<b>Cy</b>", "p": "4%"}]


def test_answers_follow_their_expert(editor):
    page = editor(PANEL, "Experts", "experts", 0)
    page.fill({"Name of the expert": "Anna", "Weight": "-1"})
    page.click("Save the expert")
    assert page.beside("Weight").startswith('"Weight" is') and page.versions == [PANEL]
    page.fill({"Weight": "2"})
    page.click("Save the expert")
    assert page.versions[-1].text == PANEL.text.replace("Ana", "Anna")
    page.click("Remove the expert")
    answers = said(page)["elicitation"][0]["estimates"]
    assert [each["expert"] for each in answers] == ["Bo", "<b>Cy</b>"]
    assert "The study is complete" in page.text


def test_an_expert_whom_a_table_names_stays(editor):
    page = editor(PANEL, "Experts", "experts", 2)
    page.click("Remove the expert")
    assert "In answers.csv, line 2: unknown expert" in page.problems
    assert page.versions == [PANEL]


def test_a_belief_replaces_a_prior_and_implies_what_the_command_prints(editor, mrm, write):
    valve = draft_of(STARTER / "study.yaml")
    page = editor(valve, "Experts")
    for name in ("Ana", "Bo"):
        page.fill({"Name of the expert": name, "Error factor": "3" * (name == "Ana")})
        page.click("Save the expert")
    page.fill({EVENT: "setting", "Or one figure, by Ana": "1%", "Or one figure, by Bo": "4%"})
    assert "Expert Bo needs an error factor" in page.beside("Or one figure, by Bo")
    page.fill({"Or one figure, by Bo": "", "Low, by Bo": "1%"})
    page.fill({"Likely, by Bo": "4%", "High, by Bo": "9%"})
    assert "takes the place of the prior that is now stated for setting" in page.text
    implied = [row for row in page.rows if "% to " in row]
    page.click("Save the belief")
    assert "p" not in said(page)["events"]["setting"]
    text = page.versions[-1].text
    assert all(line.partition("#")[2] in text for line in valve.text.splitlines())
    write("seal_ageing.csv", valve.tables["seal_ageing.csv"])
    printed = " ".join(mrm("elicit", write("s.yaml", text.encode())).stdout.split())
    assert len(implied) == 8 and all(row in printed for row in implied)
    page.click("Remove the belief")
    assert "Give its probability, or ask the experts." in page.text


def test_experts_finish_a_study_that_has_no_priors(editor, monkeypatch):
    unfinished = study("""
        format: 1
        time_unit: year
        requirements: [{event: top, time: 3, demands: 2, reliability: 99%, confidence: 60%}]
        events:
          top: {logic: or, of: [latch, seal]}
          latch: {model: demand}
          seal: {model: weibull}
        """)
    page = editor(unfinished, "Experts")
    page.fill({EVENT: "latch", WAY: "counts", "Similar units": "900", "Of those, failed": "3"})
    assert "latch.base" in page.text
    page.click("Save the belief")
    page.fill({"Belief": 0})
    page.fill({EVENT: "seal", WAY: "counts", "Similar units": "500", "Of those, failed": "2"})
    page.fill({"Shape, from": "1", "Shape, to": "4"})
    page.click("Save the belief")
    assert page.beside("By this time in service").startswith('"By this time in service" is missing')
    page.fill({"By this time in service": "3"})
    page.click("Save the belief")
    assert "At Gate 0" in Page(monkeypatch, "qualification_page", {"versions": page.versions}).text


def test_shares_divide_a_belief_among_the_inputs(editor):
    page = editor(PANEL, "Experts", "elicitation", None)
    page.fill({EVENT: "top", WAY: "quantiles", "Low": "1%", "Likely": "3%", "High": "9%"})
    assert "the earlier belief about weld, pin and cap" in page.text
    shares = {"weld": "70%", "pin": "20%", "cap": "10%"}
    page.fill({f"Share of {name}, by Bo": share for name, share in shares.items()})
    page.click("Save the belief")
    [belief] = said(page)["elicitation"]
    assert belief["shares"] == [{"expert": "Bo", "event": n, "share": s} for n, s in shares.items()]
    assert any(row.startswith("weld 70.0%") for row in page.rows)


def test_experts_and_what_if_take_a_strength(editor, monkeypatch):
    strengths = study("""
        format: 2
        time_unit: h
        conditions: {temperature: 40 degC}
        requirements: [{event: top, time: 1000 h, reliability: 90%, confidence: 80%}]
        events:
          housing: {model: strength, sigma: 0.05, load: 800 bar, median: 1000 bar}
          bond:
            {model: strength, sigma: 0.1, load: 50 N, median: 100 N, by: 1000 h, life: arrhenius,
             a: 0.7 eV, retention: {dist: uniform, low: 50%, high: 99%}}
          top: {logic: or, of: [housing, bond]}
        """)
    page = editor(strengths, "Experts")
    for event, time in (("housing", {}), ("bond", {"By this time in service": "1000 h"})):
        page.fill({"Belief": 0})
        page.fill({EVENT: event, WAY: "quantiles"})
        assert sum(each.label.startswith("By this") for each in page.app.text_input) == len(time)
        page.fill({"Low": "0.5%", "Likely": "2%", "High": "8%"} | time)
        assert "beside what the priors imply" in page.text
        page.click("Save the belief")
    events = said(page)["events"]
    assert "median" not in events["housing"] and "retention" not in events["bond"]
    page = Page(monkeypatch, "what_if.page", {"versions": page.versions})
    for event in ("housing", "bond", "top"):
        page.fill({"Event to test": event})
        assert not page.problems
        assert "Assurance" in page.metrics or "To see its assurance, say" in page.text
