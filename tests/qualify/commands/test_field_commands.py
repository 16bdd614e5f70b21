"""`mrm fit`, `mrm fleet`, and generic counts as a study's prior."""

import json
from pathlib import Path

import pypdf
import pytest
from pytest import approx

from tests.support import ROOT, public_data

BOOSTER = ROOT / "case_studies" / "booster_pump"
GENERIC, UNIT = BOOSTER / "generic.csv", BOOSTER / "unit.csv"
LIVES = "time [h],status\n30,F\n49,F\n82,F\n90,F\n96,F\n100,S\n"
STUDY = """
    format: 1
    time_unit: year
    requirements: [{{event: pump, time: 1000 h, reliability: 0.7, confidence: 0.8}}]
    events:
      pump: {{{}}}
    """


def document(done):
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def test_a_law_finds_its_stress_and_reports_lives_where_asked(mrm):
    table = public_data("life/insulating_fluid.csv")
    found = document(
        mrm(
            "fit",
            table,
            "--life",
            "power",
            "--condition",
            "voltage=20",
            "--b-life",
            "63.2120559%",
            "--json",
        )
    )
    b, n = (found["parameters"][key]["estimate"] for key in "bn")
    assert n == approx(17.7296, abs=5e-5)
    assert found["b_lives"][0]["estimate"] == approx(b * 20**-n)
    assert (found["time_unit"], found["warnings"]) == ("min", [])


def test_a_table_may_be_named_with_its_options(mrm, write):
    plain = document(mrm("fit", write("a.csv", LIVES), "--json"))
    write("b.csv", LIVES.replace("F", "1").replace("S", "0"))
    assert mrm("fit", "b.csv").exit_code == 2
    assert (
        document(mrm("fit", "{file: b.csv, status: {1: failed, 0: survived}}", "--json")) == plain
    )


@pytest.mark.slow
def test_stage_two_resumes_from_a_saved_first_stage(mrm):
    first = ["--model", "weibull", "--method", "empirical", "--bounds", "published"]
    whole = document(
        mrm("fleet", GENERIC, *first, "--unit", UNIT, "--save", "prior.yaml", "--json")
    )
    resumed = document(mrm("fleet", "prior.yaml", "--unit", UNIT, "--json"))
    assert whole["posterior"]["shape"]["mean"] == approx(1.038, abs=0.001)
    assert "the bounds decide" in resumed["warnings"][0]
    for key in ("prior", "posterior", "curves", "warnings"):
        assert resumed[key] == whole[key]


@pytest.mark.slow
@pytest.mark.parametrize("case", ["booster_pump", "compressor"])
def test_a_demo_writes_its_report(mrm, case):
    found = document(mrm("demo", case, "--json"))
    folder = Path(f"{case}-record")
    assert json.loads((folder / "result.json").read_text()) == found
    text = "".join(page.extract_text() for page in pypdf.PdfReader(folder / "report.pdf").pages)
    total = f"{found['cost']['expected']:,.0f}"
    assert total in text and total in (folder / "report.html").read_text()
    assert (folder / "inputs" / "maintenance.yaml").exists()


@pytest.mark.slow
def test_names_stay_text_in_the_report(mrm, write):
    write("f.csv", "population,failures,time\n<b>$x^$,3,100\n[red]b,9,120\n")
    done = mrm("fleet", "f.csv", "--model", "exponential", "--out", "out")
    assert "[red]b" in done.stdout
    assert "&lt;b&gt;$x^$" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit bad.csv", "bad.csv:3: time is '-49 h'; it cannot be negative."),
        ("fit a.csv --fix shape", "write a name, then =, then its value"),
        ("fit a.csv --fix model=2", "no parameter 'model'"),
        ("fit a.csv --model gamma", "the choices are exponential, weibull and lognormal"),
        ("fit a.csv --time soon", "time is 'soon'; it must be a number."),
        ("fit a.csv --maintenance m.yaml", "need a posterior"),
        ("fit a.csv --maintenance p.yaml", "p.yaml:2: unknown key 'model'"),
        ("fit a.csv --out .", "never overwritten"),
        ("fleet a.csv", "--model is missing"),
        ("fleet a.csv --model weibull", "there is no column population and failures"),
        ("fleet p.yaml --unit a.csv", "p.yaml:3: rate: shape is -1; it must be above 0."),
        ("fleet a.csv --model weibull --repair renewal", "needs --unit"),
    ],
)
def test_bad_input_is_named(mrm, write, words, message):
    write("a.csv", LIVES)
    write("bad.csv", LIVES.replace("49", "-49"))
    write("m.yaml", "format: 1\nrepair: 3 h\n")
    write("p.yaml", "format: 1\nmodel: exponential\nrate: {dist: gamma, shape: -1, rate: 9}\n")
    done = mrm(*words.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_generic_counts_are_an_events_prior_in_the_studys_unit(mrm, write):
    write("generic.csv", GENERIC.read_text())
    write("s.yaml", STUDY.format("model: exponential, fleet: {file: generic.csv, method: oreda}"))
    [gate] = document(mrm("run", "s.yaml", "--json", "--out", "record"))["gates"]
    assert gate["requirements"][0]["mean"] == approx((8644.82 / 9644.82) ** 1.90418, rel=1e-4)
    Path("generic.csv").unlink()
    assert mrm("verify", "record").exit_code == 0


def test_the_first_stages_warnings_reach_the_study(mrm, write):
    fleet = f"{{file: '{GENERIC}', method: empirical, bounds: published}}"
    [gate] = document(
        mrm("run", write("s.yaml", STUDY.format(f"model: weibull, fleet: {fleet}")), "--json")
    )["gates"]
    assert gate["parameters"]["pump.scale"]["mean"] == approx(9763 / 8766, rel=1e-3)
    assert gate["warnings"][0].startswith("events.pump: the bounds decide")


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (
            "model: exponential, fleet: no.csv",
            "s.yaml:6: events.pump: no.csv: there is no such file.",
        ),
        ("model: bernoulli, fleet: f.csv", "the priors of an exponential or a weibull"),
        ("model: weibull, shape: 2, fleet: f.csv", "leave out shape"),
        ("model: weibull, fleet: f.csv", "f.csv:2: failures is '-1'"),
    ],
)
def test_a_mistake_in_an_events_fleet_is_reported_once(mrm, write, event, message):
    write("f.csv", "population,failures,time\na,-1,5\n")
    write("s.yaml", STUDY.format(event))
    done = mrm("run", "s.yaml")
    assert (done.exit_code, done.stderr.count("\n")) == (2, 1)
    assert message in done.stderr
