"""The report as a certifier reads it. All its figures are illustrative."""

import io
import math
import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import pytest
from pypdf import PdfReader
from pytest import approx

from gates import run
from qualify import plots, write_record
from qualify.plots import style
from qualify.views.dossier.parameters import moved_parameters, parameters_table
from qualify.views.dossier.standing import standing
from qualify.views.dossier.tests_in_words import sentences_of
from tests.support import study_from

HOSTILE = "<b>=1+1</b> & {x}"
STUDY = f"""\
format: 2
name: Actuator
document: Q-17
revision: B
author: Qualification group
time_unit: year
conditions: {{temperature: {{dist: uniform, low: 50 degC, high: 70 degC}}}}
requirements: [{{event: top, time: 10, reliability: 80%, confidence: 80%}}]
events:
  top: {{logic: or, of: [drives, seal, pin, screw]}}
  drives: {{logic: and, of: [board], copies: 2, common_cause: 5%}}
  board:
    model: exponential
    label: Drive board
    trl: 3
    rate: {{dist: lognormal, median: 250 FIT, error_factor: 3, source: "{HOSTILE}", date: 2015}}
  seal:
    model: arrhenius_weibull
    shape: 2
    a: {{dist: uniform, low: 0.6 eV, high: 1.0 eV}}
    by: 10
    p: {{dist: beta, a: 1, b: 19}}
    fmeca: {{row: 1.1, item: Seal, mode: Leaks, mechanism: Ageing, planned_tests: "{HOSTILE}"}}
  pin:
    model: bernoulli
    p: {{dist: beta, a: 1, b: 9}}
    fmeca: {{row: 1.2, item: Seal, mode: Leaks, mechanism: Pinched}}
  screw:
    model: weibull
    shape: 2
    cycle_rate: {{strokes: 24}}
    l10: {{dist: uniform, low: 2000 strokes, high: 4000 strokes}}
gates:
  - name: First
    evidence:
      - {{name: Oven, kind: pass_fail, event: seal, tested: 6, failed: 1, time: 1000 h,
         temperature: 120 degC, report: LAB-4}}
  - name: Second
    trl: 4
    changes: [{{event: seal, to: {{p: {{dist: beta, a: 1, b: 39}}}}, carry_over: 0, note: New compound}}]
    evidence: [{{name: Fitting, kind: pass_fail, event: pin, tested: 40, failed: 0, relevance: 50%}}]
"""


@cache
def record():
    with TemporaryDirectory() as folder:
        Path(folder, "s.yaml").write_text(STUDY)
        write_record(Path(folder, "s.yaml"), Path(folder, "out"))
        return {path.name: path.read_bytes() for path in Path(folder, "out").glob("*.*")}


@cache
def pages():
    read = PdfReader(io.BytesIO(record()["report.pdf"]))
    return [" ".join(page.extract_text().split()) for page in read.pages]


def sheet(name):
    headings, *rows = openpyxl.load_workbook(io.BytesIO(record()["summary.xlsx"]))[name].values
    return [dict(zip(headings, row, strict=True)) for row in rows]


@pytest.mark.slow
def test_the_first_page_answers():
    first = pages()[0]
    assert "Document Q-17, revision B. Author: Qualification group" in first
    assert re.search(r"With 80% confidence, the reliability is at least \d\d\.\d%", first)
    assert re.search(r"rest on belief: on events that no test covers \(seal", first)
    assert "The study rates board (TRL 3) below that." in first


@pytest.mark.slow
def test_the_contents_have_the_pages_of_their_headings():
    listed = re.findall(
        r"(A?\d+) ([A-Z][a-z]+).*? (\d+)(?= A?\d+ [A-Z]| Appendix|$)",
        pages()[0].partition("Contents")[2],
    )
    assert len(listed) > 10
    for number, word, page in (each for each in listed if each[1] != "Requirement"):
        assert f"{number} {word}" in pages()[int(page) - 1]
    assert all(f"of {len(pages())}" in page for page in pages())


@pytest.mark.slow
def test_each_figure_leads_back_to_its_source():
    text, page = " ".join(pages()), record()["report.html"].decode()
    number = re.search(r"median 250 FIT, error factor 3 \[(\d)\]", text)[1]
    assert f"[{number}] {HOSTILE}, 2015" in text
    assert re.search(r"T1\. Oven, at First \[(\d)\]\..*\[\1\] report LAB-4", text)
    assert "That evidence held 1 failure." in text and "set aside 1 failed" in text
    assert "<b>" not in page and page.count('id="section-') == page.count('href="#section-') > 10


@pytest.mark.slow
def test_the_fmeca_comes_back_with_each_modes_probability():
    seal, pin = sheet("fmeca")
    assert (seal["row"], seal["planned_tests"], seal["narrowed"]) == (
        "1.1",
        HOSTILE,
        "no test counts",
    )
    assert (seal["probability"], pin["probability"]) == approx((1 / 40, 1 / 30), rel=0.005)
    either = 1 - 39 / 40 * 29 / 30
    assert seal["mode_probability"] == pin["mode_probability"] == approx(either, rel=0.005)
    assert {row["event"]: row["failures"] for row in sheet("traceability")}["seal"] == 1


def test_parameters_are_in_the_units_that_were_written():
    result = run(study_from(STUDY))
    rows = {row[0]: row[1:4] for row in parameters_table(result, result.gates[-1].parameters).rows}
    assert rows["board.rate"] == ["Drive board: failure rate", "FIT", "250\n(83.3 to 750)"]
    assert rows["seal.a"] == ["activation energy", "eV", "0.8\n(0.62 to 0.98)"]
    assert rows["seal.p"][:2] == ["probability by 10 years", "%"]
    assert rows["screw.l10"] == ["L10 life", "strokes", "3,000\n(2,100 to 3,900)"]
    assert rows["conditions.temperature"] == ["temperature in service", "degC", "60\n(51 to 69)"]
    assert "pin.p" in moved_parameters(result) and "board.rate" not in moved_parameters(result)
    assert plots.prior_and_posterior(result, "seal.a").get_xlim() == approx((0.6, 1), abs=0.03)


def test_a_gamma_on_a_rate_is_per_its_own_time():
    result = run(
        study_from("""
        requirements: [{event: e, time: 1, reliability: 80%, confidence: 80%}]
        events: {e: {model: exponential, rate: {dist: gamma, shape: 1, rate: 1e5 h}}}
    """)
    )
    [[_, _, unit, prior, _]] = parameters_table(result, ["e.rate"]).rows
    assert (unit, float(prior.split()[0])) == ("/h", approx(math.log(2) / 1e5, rel=1e-3))


@pytest.mark.parametrize(
    ("test", "words"),
    [
        (
            "{kind: lifetime, event: seal, time_unit: h, temperature: 120 degC, rows: [{time: 900,"
            " status: failed}, {time: 1000, status: survived, count: 3}]}",
            "4 units were tested for seal over 900 or 1,000 h, at temperature 120 degC. There was"
            " 1 failure.",
        ),
        (
            "{kind: counts, event: board, units: 240, failures: 2, time: 3 years, relevance: 0.5}",
            "240 units were watched for board (Drive board) over 3 years, and repaired on failing."
            " There were 2 failures. It counts at 50% relevance.",
        ),
        (
            "{kind: pass_fail, event: top, covers: [screw, pin], tested: 1, failed: 0, strokes: 500}",
            "1 unit was tested for top over 500 strokes. There was no failure. It covers pin and"
            " screw.",
        ),
        (
            "{kind: estimate, event: pin, p: 2%, error_factor: 3}",
            "No test: an estimate puts the probability of pin at 2%, with an error factor of 3.",
        ),
    ],
)
def test_tests_in_sentences(test, words):
    study = study_from(STUDY.partition("gates:")[0] + f"gates: [{{name: G, evidence: [{test}]}}]")
    assert sentences_of(study._stages[-1].tests[0]) == words


def test_what_is_shown_is_rounded_against_the_equipment():
    result = run(
        study_from("""
        requirements: [{event: e, reliability: 90%, confidence: 80%}]
        events: {e: {model: bernoulli, p: 0.10004}}
    """)
    )
    assert "at least 89.9%" in standing(result, 0)[0]


def test_the_tree_shows_its_common_causes():
    result = run(
        study_from(
            STUDY, common_causes=[{"name": "sand", "of": ["seal", "screw"], "beta": 0.1}], gates=[]
        )
    )
    texts = [
        each.get_text() for each in plots.fault_tree(result, ax=style.figure(7, 4).subplots()).texts
    ]
    assert sorted(map(texts.count, ("C1", "C2"))) == [2, 3]  # With one each in the key.
    assert any("sand" in each and "10% of their hazard" in each for each in texts)
