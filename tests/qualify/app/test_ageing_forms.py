"""A study with strengths and readings on the web page, in a real browser."""

import pytest

from tests.qualify.app.browser import Visitor, chromium, served

pytestmark = pytest.mark.slow

STUDY = """
    format: 2
    time_unit: h
    conditions: {temperature: 40 degC}
    requirements: [{event: top, time: 1000 h, reliability: 90%, confidence: 80%}]
    events:
      housing:
        {model: strength, sigma: 0.05, load: 800 bar,
         median: {dist: lognormal, median: 1000 bar, error_factor: 2}}
      bond:
        {model: strength, sigma: 0.1, load: 50 N, median: 100 N, by: 1000 h, life: arrhenius,
         a: 0.7 eV, retention: {dist: uniform, low: 50%, high: 99%}}
      wear: {model: weibull, shape: 3, by: 1000 h, p: {dist: beta, a: 1, b: 9}}
      top: {logic: or, of: [housing, bond, wear]}
    """


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with chromium() as browser, served(tmp_path_factory.mktemp("served")) as port:
        yield browser, port


@pytest.fixture
def visitor(site, write):
    own = Visitor(*site)
    own.upload("your own study", write("study.yaml", STUDY))
    own.click("Open the upload")
    own.sees("Margin of each strength")
    yield own
    own.page.close()


def test_specimens_and_readings_come_from_tables(visitor, write):
    visitor.click("Add a test or a gate", "tab")
    visitor.choose("Kind of result", "Measured strengths")
    visitor.upload("A table of value", write("burst.csv", "value [bar]\n1150\n1200\n1250\n"))
    visitor.click("Add the test")
    visitor.sees("At Gate 1")
    visitor.choose("Event tested", "wear")
    visitor.choose("Kind of result", "Degradation readings")
    visitor.choose("Method", "Joint")
    visitor.fill(
        {
            "Failure threshold": "10",
            "Path": "linear",
            "Reading when new, if known": "0",
            "Noise of a reading (sd), if known": "0.2",
            "Why this path holds, if known": "Steady <b>wear</b>",
        }
    )
    table = "unit,time [h],value\na,250,1\na,500,2\nb,250,1\nb,500,2\n"
    visitor.upload("A table of unit", write("wear.csv", table))
    visitor.click("Add the test")
    visitor.click("Gates and drivers", "tab")
    visitor.sees("reason for the linear path: Steady <b>wear</b>")
    rows = visitor.rows()
    assert {"Start 0, taken as known", "Noise 0.2, taken as known; the sd of one reading"} <= {
        *rows
    }
    assert "Gate 1: measurement test of housing housing 3 - its measured value" in rows
    assert any(row.startswith("housing a load of 800 bar 1.5 (") for row in rows)


def test_experts_and_what_if_take_a_strength(visitor):
    visitor.click("Experts", "tab")
    visitor.choose("Form of the answer", "An agreed low")
    for event, time in (("housing", {}), ("bond", {"By this time": "1000 h"})):
        visitor.choose("How probable is this event?", event)
        assert visitor.page.get_by_label("By this time").count() == len(time)
        visitor.fill({"Low": "0.5%", "Likely": "2%", "High": "8%"} | time)
        visitor.click("See what they imply")
        visitor.sees("beside what the priors imply")
        visitor.click("Use them in the study")
        visitor.sees("The answers are now in the study")
        assert not visitor.page.locator(".problem").count()
    visitor.click("What-if", "link")
    for event in ("housing", "bond", "top"):
        visitor.choose("Event to test", event)
        visitor.sees("Risk after no failures")
        assert not visitor.page.locator(".problem").count()
