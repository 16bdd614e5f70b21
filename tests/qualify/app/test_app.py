"""Each page in a real browser, from upload to download, against the command line."""

import socket
import sys

import pytest

from qualify.study.cases import STARTER
from tests.qualify.app.browser import printed_rows, unzipped
from tests.support import ROOT

pytestmark = pytest.mark.slow

BOOSTER = ROOT / "case_studies" / "booster_pump"
STARTER_FILES = STARTER / "study.yaml", STARTER / "seal_ageing.csv"


def opened(visitor, *files):
    visitor.upload("Your own study", *files)
    visitor.click("Open the upload")
    return visitor


def test_an_uploaded_study_is_shown_and_its_record_verifies(visit, mrm):
    visitor = opened(visit(), *STARTER_FILES)
    visitor.sees("The fault tree at Prototype tests")
    shown = [row for row in visitor.rows() if "±" in row]
    printed = " ".join(printed_rows(mrm("run", STARTER_FILES[0])))
    assert len(shown) == 3 and all(row.partition(" met")[0][-40:] in printed for row in shown)
    visitor.click("Tests and traceability", "tab")
    visitor.sees("each failure mode against its tests")
    visitor.click("Download", "tab")
    study = unzipped(visitor.download("Study with its tables (zip)"), "same") / "study.yaml"
    assert study.read_text() == STARTER_FILES[0].read_text()
    visitor.click("Prepare the report")
    assert visitor.download("Report (PDF)").startswith(b"%PDF")
    verified = mrm("verify", unzipped(visitor.download("Everything (zip)"), "record"))
    assert "a rerun gives the same digits" in verified.stdout


def test_a_study_from_an_fmeca(visit, write):
    sheet = "Item,What goes wrong,End effect,S,O,D\nSeal,Leaks <b>out</b>,Spill,9,4,5\n"
    visitor = visit("study")
    visitor.start_from("An FMECA sheet")
    visitor.upload("The FMECA", write("f.csv", sheet))
    assert "Row 1: there is no column for the failure mode. Pick the columns" in visitor.problem()
    visitor.choose("Failure mode", "B: What goes wrong")
    visitor.click("Start from this draft")
    visitor.sees("To do: 3 items")
    visitor.click("seal_leaks_b_out_b")
    visitor.fill({"Probability, from": "1%", "Probability, to": "0.5%"})
    assert visitor.problem().startswith('"To" is \'0.5%\'; it must be above "From"')
    visitor.fill({"Probability, to": "3%"})
    visitor.sees("within 20 years is 2.00%, and very likely between 1.10% and 2.90%")
    visitor.click("Save the event")
    visitor.click("Those are right as they are saved")
    visitor.sees("To do: 2 items")
    visitor.click("Undo the last change")
    visitor.sees("To do: 3 items")
    visitor.click("Qualification", "link")
    visitor.sees("placeholders from the FMECA, so no result means anything yet")


def test_a_study_from_open_psa(visit, write):
    events = "".join(
        f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>'
        for name in "ab"
    )
    gate = '<define-gate name="top"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>'
    model = f'<opsa-mef><define-fault-tree name="t">{gate}{events}</define-fault-tree></opsa-mef>'
    visitor = visit()
    visitor.start_from("Open-PSA")
    visitor.upload("The model's files", write("t.xml", model))
    visitor.click("Start from this tree")
    visitor.sees("The study is complete")
    visitor.click("Qualification", "link")
    visitor.sees("the reliability is at least 99.0%")


def test_a_proof_tested_study(visit, write):
    trip = """
        format: 2
        time_unit: year
        requirements: [{event: trip, time: 10, pfd: 1e-2, confidence: 70%}]
        events:
          trip: {model: exponential, rate: {dist: gamma, shape: 3, rate: 170}, proof_test: 1}
        """
    visitor = opened(visit(), write("trip.yaml", trip))
    visitor.sees("The risk that PFDavg is above 0.01")
    visitor.sees("the longest proof test interval that meets it")
    visitor.sees("PFDavg is its average")
    visitor.click("What-if", "link")
    visitor.sees("Chance of no failures")


def test_an_uploaded_study_reads_only_its_own_files(visit, write):
    text = STARTER_FILES[0].read_text().replace("seal_ageing.csv", str(STARTER_FILES[1]))
    visitor = opened(visit(), write("mine.yaml", text))
    assert "mine.yaml:38: gates[1].evidence[1]: " in visitor.problem()
    assert "is not among the files that came with the study" in visitor.problem()


def test_it_listens_on_loopback_alone(site):
    socket.create_connection(("127.0.0.1", site[1])).close()
    if sys.platform == "linux":  # There a server on every address would hold this one too.
        socket.create_server(("127.0.0.2", site[1])).close()
