"""The pages Fleet and Life data, against closed forms and the command line."""

import io
import json
import math
import re
from pathlib import Path

import pypdf
import pytest
from scipy import stats

from tests.qualify.app.browser import printed_rows, unzipped
from tests.qualify.app.pages import Page
from tests.support import ROOT

BOOSTER = ROOT / "case_studies" / "booster_pump"
DETAILS = "The statistics behind it"
EXPECT, ADD = "Work out what to expect", "Add this record"
REPAIR, AGEING = "After a failure, a unit is", "Can age change how often it fails?"
# Illustrative.
LIVES = (
    "time [h],status\n300,failed\n820,failed\n900,failed\n960,failed\n1300,failed\n720,survived\n"
)
REPAIRS = "unit,time [h],status\n" + "".join(
    f"{unit},{age},{'survived' if age == 2000 else 'failed'}\n"
    for unit, ages in {
        "A": (700, 1150, 1500, 1800, 2000),
        "B": (620, 1240, 1560, 1930, 2000),
    }.items()
    for age in ages
)
OVENS = "time [h],status,temperature [degC]\n" + "".join(
    f"{age * pace},failed,{heat}\n" for heat, pace in ((150, 1), (120, 4)) for age in (70, 95, 130)
)


def held(slot, name, text):
    return {f"upload:{slot}": (0, (name, text.encode()))}


@pytest.fixture
def life(monkeypatch, write):
    def start(table):
        write("t.csv", table)
        return Page(monkeypatch, "field_data.life_page", held("life", "t.csv", table))

    return start


@pytest.fixture
def fleet(monkeypatch, write):
    def start(history):
        write("t.csv", history)
        page = Page(monkeypatch, "field_data.fleet_page", held("unit", "t.csv", history))
        page.fill({"What you have": "typed", "Unit of time": "h"})
        return page

    return start


def figures(page, lead):
    """The first estimate with its range after these words."""
    found = re.search(rf"{lead} ([\d,.]+)[^(]*\(([\d,.]+)%? to ([\d,.]+)", page.text)
    assert found, page.text
    return [float(each.replace(",", "")) for each in found.groups()]


def near(values):
    return pytest.approx(list(values), rel=0.01)


def assert_agrees(page, done):
    shown = [row for row in page.rows if " to " in row and "not tested" not in row]
    assert len(shown) > 8 and set(shown) <= set(printed_rows(done))


def test_a_constant_rate_gives_the_conjugate_answer(fleet):
    page = fleet("time [h],status\n900,failed\n2500,failed\n3100,failed\n6000,survived\n")
    page.fill({AGEING: "exponential", "Failure rate": "gamma"})
    page.fill({"Failure rate, alpha": "2", "Failure rate, beta": "4000"})
    page.click(EXPECT)
    levels = [0.5, 0.05, 0.95]
    assert figures(page, "a new unit runs for") == near(stats.invgamma(2, scale=4000).ppf(levels))
    page.click(ADD)
    life = stats.invgamma(5, scale=10_000).ppf(levels)
    assert figures(page, "like yours runs for") == near(life)
    page.fill({"Mean time to repair": "20 h", "Labour cost of an hour": "100"})
    page.click("Work them out")
    failures = sorted(8766 / life)
    failures = [failures[1], failures[0], failures[2]]
    assert figures(page, "average year it has") == near(failures)
    assert figures(page, "upkeep costs") == near(2000 * each for each in failures)
    assert [100 - each for each in figures(page, "is available")] == near(2000 / (life + 20))


def weibull_prior(page):
    page.fill({"Shape, low": "1.5", "Shape, likely": "2.5", "Shape, high": "4"})
    page.fill({"Scale, low": "400 h", "Scale, likely": "900 h", "Scale, high": "2000 h"})
    page.click(EXPECT)


PRIOR = """
    format: 1
    time_unit: h
    model: weibull
    shape: {dist: quantiles, p05: 1.5, median: 2.5, p95: 4}
    scale: {dist: quantiles, p05: 400, median: 900, p95: 2000}
    """


def test_a_unit_that_wears_out_is_told_its_rate_today(fleet, mrm, write):
    page = fleet(REPAIRS)
    weibull_prior(page)
    page.click(ADD)
    words = ["fleet", write("p.yaml", PRIOR), "--unit", "t.csv", "--time", "2000", "--json"]
    rate = json.loads(mrm(*words).stdout)["curves"][0]["intensity"]
    gaps = [1 / rate[key] for key in ("estimate", "upper", "lower")]
    assert figures(page, "2,000 h, where your record ends, a unit fails about once in") == near(
        gaps
    )
    assert "It wears out" in page.text and "Your unit's failures by each age" in page.text


def test_a_fleet_with_imperfect_repair(fleet, mrm, write):
    page = fleet(REPAIRS)
    weibull_prior(page)
    q = "Known q: the part of the wear that a repair leaves"
    page.fill({REPAIR: "imperfect", q: "3"})
    page.click(ADD)
    assert page.beside(q).endswith("is 3; it must lie between 0 and 1.")
    page.fill({q: "0.3"})
    page.click(ADD)
    assert "Work them out" not in page.buttons and "are not worked out" in page.text
    words = [
        "fleet",
        write("p.yaml", PRIOR),
        "--unit",
        "t.csv",
        "--repair",
        "imperfect",
        "--q",
        "0.3",
    ]
    start = max(n for n, row in enumerate(page.rows) if row.startswith("Parameter Mean"))
    own = [row for row in page.rows[start:] if " to " in row]
    assert len(own) > 5 and set(own) <= set(printed_rows(mrm(*words)))


def test_the_fleets_mistakes_stand_beside_their_fields(fleet):
    page = fleet(REPAIRS)
    page.click(EXPECT)
    assert page.beside("Shape, low") == '"Shape, low" is missing.'
    weibull_prior(page)
    page.click(ADD)
    page.fill({"Mean time to repair": "20 hors", "Can it run with a fault?": 1})
    page.click("Work them out")
    assert page.beside("Mean time to repair") == (
        "\"Mean time to repair\" is '20 hors'; 'hors' is not a unit of time. Did you mean 'hours'?"
    )
    assert page.beside("Failures that begin degraded").endswith('degraded" is missing.')


def test_an_exponential_life_gives_the_closed_form(life):
    page = life(LIVES)
    page.fill({"Life model": "exponential", "Reliability at this age": "1 week"})
    page.click("Fit")
    assert figures(page, "mean life from new is")[0] == 1000
    assert figures(page, "has failed by")[:1] == near([-1000 * math.log(0.9)])
    assert any(row.startswith(f"168 {math.exp(-0.168):.1%}") for row in page.rows)
    assert "The weibull model suits these data better" in page.text


@pytest.mark.parametrize(
    ("table", "values", "words"),
    [
        (LIVES, {"Method": "lse-y"}, "--method lse --regress y"),
        (LIVES, {"Method": "bayes", "Known shape": "2"}, "--method bayes --fix shape=2"),
        (LIVES, {"Confidence of the ranges": "80%"}, "--confidence 80%"),
        (
            OVENS,
            {"Was the test accelerated?": "arrhenius", "Temperature in service": "90degC"},
            "--life arrhenius --condition temperature=90degC",
        ),
        pytest.param(REPAIRS, {REPAIR: "imperfect"}, "--repair imperfect", marks=pytest.mark.slow),
        (
            REPAIRS,
            {REPAIR: "kijima2", "Known q: the part of the wear that a repair leaves": "0.4"},
            "--repair kijima2 --fix q=0.4",
        ),
    ],
    ids=["ranks", "bayes", "confidence", "ovens", "imperfect", "known-q"],
)
def test_each_choice_gives_the_commands_figures(life, mrm, table, values, words):
    page = life(table)
    page.fill(values)
    page.click("Fit")
    assert_agrees(page, mrm("fit", "t.csv", *words.split()))
    assert "--" not in page.text


def test_a_known_shape_gives_the_classical_bound_and_the_weighted_loss_estimate(life):
    page = life(LIVES)  # Five failures in 5,000 h.
    page.fill({"Method": "bayes", "Known shape": "1"})
    page.click("Fit")
    assert f"no less than {10_000 / stats.chi2(12).ppf(0.9):.1f} h, with 90%" in page.text
    assert f"weighted-loss estimate of the rate is {3 / 5000}, and its mean is 0.001." in page.text


def test_a_failed_check_withholds_what_the_shape_would_mean(life):
    page = life((ROOT / "case_studies" / "compressor" / "lifetimes.csv").read_text())
    page.click("Fit")
    assert "failures come ever faster" in page.text and "these figures may mislead" in page.text
    assert "less often" not in page.text


def test_a_remedy_names_the_field_and_not_the_option(life):
    page = life("time [h],status,count\n1000,survived,6\n")
    page.click("Fit")
    assert 'the "Method" Bayes' in page.text and "--method" not in page.text


@pytest.mark.parametrize(
    ("label", "value"),
    [
        ("Reliability at this age", "9 hors"),
        ("Confidence of the ranges", "190%"),
        ("Known shape", "-1"),
        ("Temperature in service", "90 bar"),
    ],
)
def test_a_fits_mistake_stands_beside_its_field(life, label, value):
    page = life(OVENS)
    page.fill({"Was the test accelerated?": "arrhenius", "Temperature in service": "90 degC"})
    page.fill({label: value})
    page.click("Fit")
    assert page.beside(label).startswith(f'"{label}"'), page.problems


def open_details(visitor):
    for each in visitor.page.get_by_text(DETAILS).all():
        each.click()
    visitor.page.locator("details:not([open])").filter(has_text=DETAILS).wait_for(state="detached")


@pytest.mark.slow
def test_fleet_in_a_browser(visit, mrm):
    visitor = visit("fleet")
    visitor.upload("Failure counts", BOOSTER / "generic.csv")
    visitor.sees("25 rows")
    visitor.choose("Method", "Cunha's box")
    visitor.click(EXPECT)
    visitor.sees("the bounds decide this prior")
    visitor.sees("The failures of each installation")
    saved = visitor.download("Save this step, for other units")
    visitor.upload("The unit's history", BOOSTER / "unit.csv")
    visitor.click(ADD)
    visitor.sees("where your record ends")
    visitor.page.get_by_text("Curves of reliability").click()
    curves = visitor.page.get_by_alt_text("The life of a new unit under the posterior.")
    assert curves.evaluate("picture => picture.naturalWidth") > 1000
    linear = curves.get_attribute("src")
    visitor.choose("Axes of the curves", "Log-log")
    assert curves.get_attribute("src") != linear
    visitor.fill({"Mean time to repair": "20 h", "Labour cost of an hour": "120"})
    visitor.click("Work them out")
    visitor.click("Prepare the report")
    pdf = pypdf.PdfReader(io.BytesIO(visitor.download("Report (PDF)")))
    assert "Cost in a year" in "".join(page.extract_text() for page in pdf.pages)
    folder = unzipped(visitor.download("Everything (zip)"), "fleet")
    words = ["fleet", BOOSTER / "generic.csv", "--model", "weibull"]
    words += ["--method", "empirical", "--bounds", "published"]
    printed = printed_rows(mrm(*words))
    words += ["--unit", BOOSTER / "unit.csv", "--maintenance", folder / "inputs/maintenance.yaml"]
    assert json.loads((folder / "result.json").read_text()) == json.loads(
        mrm(*words, "--json").stdout
    )
    open_details(visitor)
    visitor.sees("Cost in a year")
    shown = [row for row in visitor.rows() if " to " in row]
    printed += printed_rows(mrm(*words))
    # The plain tables leave out the last columns.
    assert len(shown) > 30 and all(any(p.startswith(row) for p in printed) for row in shown)

    Path("saved.yaml").write_bytes(saved)
    visitor.choose("What you have", "A file that was saved")
    visitor.upload("The saved file", Path("saved.yaml"))
    visitor.click(EXPECT)
    visitor.click(ADD)
    visitor.sees("where your record ends")
    plain = [row for row in visitor.rows() if row.count("%") == 3]
    assert len(plain) > 8 and set(plain) <= set(shown)


@pytest.mark.slow
def test_life_data_in_a_browser(visit, mrm, write):
    visitor = visit("life-data")
    text = "Tempo [h];Tipo\n30,5;F\n-49;F\n82;F\n90;F\n96;F\n130;F\n100;C\n"
    write("ensaio.csv", text)
    visitor.upload("Failure and survival times", Path("ensaio.csv"))
    visitor.sees("as it was read")
    assert visitor.rows()[:2] == ["Line Tempo → time Tipo → status", "2 30.5 h failed"]
    visitor.click("Fit")
    assert visitor.problem() == mrm("fit", "ensaio.csv").stderr.strip()
    visitor.upload("Failure and survival times", write("mended.csv", text.replace("-", "")))
    visitor.page.get_by_text("Check the data first").click()
    visitor.click("Run the checks")
    visitor.sees("serial correlation")
    visitor.choose("Life model", "Lognormal")
    visitor.click("Fit")
    visitor.sees("The probability plot.")
    open_details(visitor)
    visitor.sees("The models compared")
    shown = [row for row in visitor.rows() if "%" in row or row.startswith(("sigma", "B10"))]
    assert len(shown) > 10
    assert set(shown) <= set(printed_rows(mrm("fit", "mended.csv", "--model", "lognormal")))

    visitor.click("Fleet", "link")
    visitor.click("Life data", "link")
    visitor.click("Prepare the report")
    assert b"Lognormal, by maximum likelihood" in visitor.download("Report (HTML)")
