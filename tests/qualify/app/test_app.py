"""Each page in a real browser, from upload to download, against the command line."""

import io
import json
import socket
import sys
import zipfile
from pathlib import Path

import pypdf
import pytest

from qualify.study.cases import STARTER
from tests.qualify.app.browser import Visitor, chromium, served
from tests.support import ROOT

pytestmark = pytest.mark.slow

BOOSTER = ROOT / "case_studies" / "booster_pump"
STARTER_FILES = STARTER / "study.yaml", STARTER / "seal_ageing.csv"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with chromium() as browser, served(tmp_path_factory.mktemp("served")) as port:
        yield browser, port


@pytest.fixture
def visit(site):
    visitors = []

    def start(path=""):
        visitors.append(Visitor(*site, path))
        return visitors[-1]

    yield start
    for visitor in visitors:
        visitor.page.close()
        assert not visitor.elsewhere  # No usage statistics, fonts or scripts from other hosts.


def unzipped(content, folder):
    zipfile.ZipFile(io.BytesIO(content)).extractall(folder)
    return Path(folder)


def printed_rows(done):
    assert done.exit_code == 0, done.stderr
    return [" ".join(line.split()) for line in done.stdout.splitlines()]


def opened(visitor, *files):
    visitor.upload("your own study", *files)
    visitor.click("Open the upload")
    return visitor


def test_qualification(visit, mrm):
    visitor = opened(visit(), *STARTER_FILES)
    visitor.sees("The fault tree at Prototype tests")
    visitor.click("Add a test or a gate", "tab")
    entered = {
        "Name of the new gate": "Field <b>trial</b>",
        "Units tested": "12",
        "Duration": "2 years",
    }
    visitor.fill(entered | {"Units failed": "13"})
    visitor.click("Add the test")
    assert visitor.problem().endswith("failed is 13; it cannot exceed tested, which is 12.")
    assert {label: visitor.value(label) for label in entered} == entered
    visitor.fill({"Units failed": "1"})
    visitor.click("Add the test")
    assert "covers is missing" in visitor.problem() and "(strokes) of spring" in visitor.problem()
    visitor.choose("Basic events that it stressed", "all", "stMultiSelect")
    visitor.page.keyboard.press("Escape")
    visitor.fill({"Cycles: strokes": "service"})
    visitor.click("Add the test")
    visitor.sees("At Field <b>trial</b>")
    assert visitor.value("Units tested") == ""

    visitor.click("Experts", "tab")
    for number, p in ((1, "1%"), (2, "4%")):
        visitor.fill(
            {f"Probability by Expert {number}": p, f"Error factor of expert {number}": "3"}
        )
    visitor.click("See what they imply")
    visitor.sees("Pool for setting")
    implied = [row for row in visitor.rows() if row.startswith("setting")]
    visitor.click("Use them in the study")
    visitor.sees("The answers are now in the study")
    visitor.click("Gates and drivers", "tab")
    shown = [row for row in visitor.rows() if "±" in row or row.startswith("seal One")]
    assert "Component tests: Spring cycling spring 4 1 100" in visitor.rows()

    visitor.click("Download", "tab")
    study = unzipped(visitor.download("Study with its tables (zip)"), "changed") / "study.yaml"
    for line in STARTER_FILES[0].read_text().splitlines():
        assert line.partition("#")[2] in study.read_text()
    printed = " ".join(printed_rows(mrm("run", study)))
    assert len(shown) == 5 and all(row.partition(" met")[0][-40:] in printed for row in shown)
    printed = " ".join(printed_rows(mrm("elicit", study)))  # A long prior takes two lines there.
    assert len(implied) == 2 and all(row in printed for row in implied)
    visitor.click("Prepare the report")
    assert visitor.download("Report (PDF)").startswith(b"%PDF")
    verified = mrm("verify", unzipped(visitor.download("Everything (zip)"), "record"))
    assert "a rerun gives the same digits" in verified.stdout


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
    assert visitor.problem().startswith("mine.yaml:38: gates[1].evidence[1]: ")
    assert "is not among the files that came with the study" in visitor.problem()


def test_fields_follow_the_study_that_is_open(visit, write):
    visitor = opened(visit(), *STARTER_FILES)
    visitor.click("Add a test or a gate", "tab")
    visitor.fill({"Units tested": "7"})
    visitor.click("What-if", "link")
    visitor.sees("Chance of no failures")
    unfinished = """
        format: 1
        time_unit: year
        requirements: [{event: top, time: 3, demands: 2, reliability: 99%, confidence: 60%}]
        events:
          top: {logic: or, of: [latch, seal]}
          latch: {model: demand}
          seal: {model: weibull}
        """
    visitor.page.get_by_text("Open another study").click()
    opened(visitor, write("unfinished.yaml", unfinished))
    visitor.click("Qualification", "link")
    visitor.click("Add a test or a gate", "tab")
    assert visitor.value("Units tested") == ""
    visitor.click("Experts", "tab")
    visitor.choose("Form of the answer", "Counts")
    visitor.fill({"Similar units": "900", "Of those, failed": "3"})
    visitor.click("See what they imply")
    visitor.sees("latch.base")
    visitor.click("Use them in the study")
    visitor.choose("How probable", "seal")
    visitor.fill(
        {
            "By this time": "3",
            "Range of the shape": "1 to 4",
            "Similar units": "500",
            "Of those, failed": "2",
        }
    )
    visitor.click("Use them in the study")
    visitor.sees("At Gate 0")
    visitor.click("What-if", "link")
    visitor.sees("Chance of no failures")
    assert (
        "99% reliability" in visitor.page.get_by_role("combobox", name="Requirement").input_value()
    )


def test_what_if(visit, mrm):
    visitor = opened(visit("what-if"), *STARTER_FILES)
    visitor.choose("Event to test", "seal: One seal")
    visitor.sees("Temperature")
    before = visitor.page.get_by_test_id("stMetricValue").all_inner_texts()
    for label, steps in (("Units", 2), ("Duration", -2), ("Temperature", 6)):
        visitor.slide(label, steps)
    figures = visitor.page.get_by_test_id("stMetricValue").all_inner_texts()
    assert figures != before
    for name, cost in (("Oven", "5000"), ("Dear oven", "9000")):
        visitor.fill({"Name of the plan": name, "Cost": cost})
        visitor.click("Save this plan")
    visitor.sees("Dear oven. seal: 15 units, 180 days, temperature 120 degC")
    study = unzipped(visitor.download("Study with its tables (zip)"), "planned") / "study.yaml"
    printed = printed_rows(mrm("plan", study))
    shown = [row for row in visitor.rows() if "±" in row]
    assert len(shown) == 4 and set(shown) <= set(printed)
    assurance, risk, none = figures
    assert shown[0].startswith(f"Oven 5,000 {assurance} {none} {risk}")


def test_fleet(visit, mrm):
    visitor = visit("fleet")
    visitor.upload("Generic counts", BOOSTER / "generic.csv")
    visitor.sees("25 rows")
    visitor.choose("Method", "Cunha's box")
    visitor.click("Run stage 1")
    visitor.sees("the bounds decide this prior")
    visitor.upload("The unit's history", BOOSTER / "unit.csv")
    visitor.click("Run stage 2")
    visitor.sees("Summaries of the posterior")
    curves = visitor.page.get_by_alt_text("The life of a new unit under the posterior.")
    assert curves.evaluate("picture => picture.naturalWidth") > 1000
    linear = curves.get_attribute("src")
    visitor.choose("Axes of the curves", "Log-log")
    assert curves.get_attribute("src") != linear
    visitor.fill({"Mean time to repair": "20 hors", "Labour cost of an hour": "120"})
    visitor.click("Work them out")
    assert (
        visitor.problem()
        == "repair is '20 hors'; 'hors' is not a unit of time. Did you mean 'hours'?"
    )
    visitor.fill({"Mean time to repair": "20 h"})
    visitor.click("Work them out")
    visitor.click("Prepare the report")
    pdf = pypdf.PdfReader(io.BytesIO(visitor.download("Report (PDF)")))
    assert "Cost in a year" in "".join(page.extract_text() for page in pdf.pages)
    folder = unzipped(visitor.download("Everything (zip)"), "fleet")
    words = ["fleet", BOOSTER / "generic.csv", "--unit", BOOSTER / "unit.csv", "--model", "weibull"]
    words += ["--method", "empirical", "--bounds", "published"]
    words += ["--maintenance", folder / "inputs" / "maintenance.yaml"]
    assert json.loads((folder / "result.json").read_text()) == json.loads(
        mrm(*words, "--json").stdout
    )
    shown = [row for row in visitor.rows() if " to " in row]
    assert len(shown) > 15 and set(shown) <= set(printed_rows(mrm(*words)))

    visitor.choose("The prior", "Typed in")
    visitor.choose("Model", "A constant rate")
    visitor.fill({"Rate's gamma shape": "1.90418", "Rate's gamma rate": "8644.82"})
    visitor.click("Use these priors")
    visitor.click("Run stage 2")
    visitor.sees("0.0005132")


def test_life_data(visit, mrm, write):
    visitor = visit("life-data")
    text = "Tempo [h];Tipo\n30,5;F\n-49;F\n82;F\n90;F\n96;F\n130;F\n100;C\n"
    write("ensaio.csv", text)
    visitor.upload("Failure and survival times", Path("ensaio.csv"))
    visitor.sees("as it was read")
    assert visitor.rows()[:2] == ["Line Tempo → time Tipo → status", "2 30.5 h failed"]
    visitor.click("Fit")
    assert visitor.problem() == mrm("fit", "ensaio.csv").stderr.strip()
    visitor.upload("Failure and survival times", write("mended.csv", text.replace("-", "")))
    visitor.click("Run the checks")
    visitor.sees("serial correlation")
    visitor.choose("Life model", "Lognormal")
    visitor.click("Fit")
    visitor.sees("The probability plot.")
    shown = [row for row in visitor.rows() if "%" in row or row.startswith(("sigma", "B10"))]
    assert len(shown) > 10
    assert set(shown) <= set(printed_rows(mrm("fit", "mended.csv", "--model", "lognormal")))

    visitor.click("Fleet", "link")
    visitor.click("Life data", "link")
    visitor.click("Prepare the report")
    assert b"Lognormal, by maximum likelihood" in visitor.download("Report (HTML)")


def test_it_listens_on_loopback_alone(site):
    socket.create_connection(("127.0.0.1", site[1])).close()
    if sys.platform == "linux":  # There a server on every address would hold this one too.
        socket.create_server(("127.0.0.2", site[1])).close()
