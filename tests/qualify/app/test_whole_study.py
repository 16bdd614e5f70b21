"""A study from nothing to its record, in a real browser and without the text editor."""

import json

import pytest

from qualify.files.yaml_edits import content_of
from tests.qualify.app.browser import Visitor, chromium, printed_rows, served, unzipped

pytestmark = pytest.mark.slow

AGEING = "Hours run\tOutcome\tSpecimens\tOven\n4000\tOK\t5\t150\n3900\tLK\t1\t170\n4000\tOK\t3\t170"
HOW = "How does it occur?"


def saved(visitor, noun, values):
    visitor.fill(values)
    visitor.click(f"Save the {noun}")
    assert not visitor.page.locator(".problem").all_inner_texts()


def three(label, *values):
    return dict(zip(map(label.format, ("low", "likely", "high")), values, strict=True))


def build_the_tree(visitor):
    visitor.start_from("Nothing")
    visitor.fill({"Name of the equipment": "Choke <b>valve</b>"})
    visitor.click("Start the study")
    visitor.add("Its inputs", "seal", "spring", "body", "setting")
    saved(visitor, "event", {"Name": "choke"})
    visitor.section("Requirements")
    target = {"Mission time": "20 years", "Reliability": "90%", "Confidence": "80%"}
    saved(visitor, "requirement", target)
    visitor.section("Service")
    saved(visitor, "service", {"Stress 1": "temperature", "Level of stress 1": "90 degC"})

    visitor.section("Events")  # Each form leads to the next event that is still blank.
    visitor.choose(HOW, "Wears out or ages (Weibull)")
    visitor.choose("What makes it age faster?", "Temperature (Arrhenius)")
    visitor.fill(three("Probability, {}", "1%", "5%", "20%"))
    visitor.fill({"Weibull shape, from": "1.5", "Weibull shape, to": "4"})
    visitor.fill({"Activation energy, from": "0.6 eV", "Activation energy, to": "0.9 eV"})
    visitor.sees("within 20 years is")
    visitor.click("Save the event")
    visitor.choose(HOW, "Fails at a constant rate")
    rate = {"Failure rate, best guess": "200 FIT", "Failure rate, factor either way": "3"}
    saved(visitor, "event", rate)
    visitor.choose(HOW, "Fails at the start")
    saved(visitor, "event", three("Probability, {}", "0.1%", "0.3%", "1%"))


def ask_the_experts(visitor):
    visitor.section("Experts")
    saved(visitor, "expert", {"Name of the expert": "Ana"})
    saved(visitor, "expert", {"Name of the expert": "Bo", "Error factor": "3"})
    visitor.choose("Event that was asked about", "setting")
    visitor.choose("How does setting occur?", "Fails at the start")
    visitor.fill({"Low, by Ana": "0.2%", "Likely, by Ana": "1%", "High, by Ana": "4%"})
    visitor.fill({"Or one figure, by Bo": "2%"})
    visitor.sees("Pool for setting")
    visitor.click("Save the belief")
    visitor.sees("The study is complete")


def paste_the_ageing_test(visitor):
    """Gives its credit, as shown before it is saved."""
    visitor.section("Tests")
    visitor.fill({"Name of the test": "Seal ageing", "Name of the new gate": "Component tests"})
    visitor.choose("Kind of result", "Lifetimes")
    visitor.choose("Event that was tested", "seal")
    visitor.fill({"Rows pasted from Excel": AGEING})
    visitor.choose("Column Hours run", "Time, or age")
    visitor.choose("Column Oven", "Temperature")
    visitor.choose("Unit of Oven", "degC")
    visitor.choose("Status LK means", "Failed")
    assert "'Specimens' is not read" in visitor.problem()
    visitor.choose("Column Specimens", "Number of units in")
    visitor.sees("What this test is credited with")
    *rows, credit = visitor.rows()
    assert "3 3900 h failed 1 170 degC" in rows and credit.startswith("seal 9 ")
    visitor.click("Save the test")
    return credit


def save_a_plan(visitor):
    """Gives its assurance."""
    visitor.click("What-if", "link")
    visitor.sees("Chance of no failures")
    visitor.slide("Units", 1)
    assurance = visitor.page.get_by_test_id("stMetricValue").first.inner_text()
    visitor.fill({"Name of the plan": "More units", "Cost": "5000"})
    visitor.click("Save this plan")
    return assurance


def test_a_study_is_built_from_nothing_and_its_record_is_the_command_lines(mrm, tmp_path):
    (folder := tmp_path / "choke").mkdir()
    with chromium() as browser, served(tmp_path, "choke") as port:
        visitor = Visitor(browser, port)
        build_the_tree(visitor)
        ask_the_experts(visitor)
        credit = paste_the_ageing_test(visitor)
        assurance = save_a_plan(visitor)

        visitor.reload()
        visitor.click("Study", "link")
        visitor.section("Experts")
        assert visitor.value("Or one figure, by Bo") == "2%"
        visitor.click("Qualification", "link")
        visitor.sees("Choke <b>valve</b>, from study.yaml")
        visitor.sees("The fault tree at Component tests")
        shown = [row for row in visitor.rows() if "±" in row]
        visitor.click("Download", "tab")
        visitor.click("Prepare the report")
        record = unzipped(visitor.download("Everything (zip)"), tmp_path / "record")
        assert not visitor.elsewhere

    assert sorted(each.name for each in folder.iterdir()) == ["seal_ageing.tsv", "study.yaml"]
    study = folder / "study.yaml"
    said = content_of(study.read_text(encoding="utf-8"))
    assert [len(said[key]) for key in ("events", "experts", "gates", "plans")] == [5, 2, 1, 1]
    result = json.loads((record / "result.json").read_text(encoding="utf-8"))
    assert result == json.loads(mrm("run", study, "--json").stdout)
    printed = " ".join(printed_rows(mrm("run", study)))
    assert len(shown) == 2 and all(row.partition(" met")[0] in printed for row in shown)
    assert credit in printed
    assert f"More units 5,000 {assurance}" in " ".join(printed_rows(mrm("plan", study)))
    assert "a rerun gives the same digits" in mrm("verify", record).stdout
