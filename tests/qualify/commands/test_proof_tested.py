"""A requirement with pfd in the terminal, the record, and Open-PSA."""

import json
import math
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from qualify import read_study
from tests.mrm.dependence.test_proof_tests import single
from tests.qualify.open_psa.test_open_psa import TIME, define, tag, use, xml

TRIP = """
format: 2
time_unit: hour
requirements:
  - {event: trip, time: 87600, pfd: 1e-2, confidence: 70%}
  - {event: trip, time: 87600, reliability: 50%, confidence: 70%}
events:
  trip: {model: exponential, rate: 2e-6, proof_test: 8760}
"""


def printed(done):
    assert done.exit_code == 0, done.stderr
    return " ".join(done.stdout.split())


def test_the_terminal_and_the_json(mrm, write):
    path = write("trip.yaml", TRIP)
    text = printed(mrm("run", path))
    assert "trip: PFDavg at most 0.01 over 87600 hours" in text
    assert "Gate 0 8.71e-3" in text and "Gate 0 0.0% 0.0% 100.0% 0.0% 0.0%" in text
    assert single(2e-6, 10300) < 0.01 < single(2e-6, 10400)
    assert "the longest proof test interval that meets it is 10300 hours for trip" in text
    assert "Reliability takes no credit for the proof tests and repair of trip" in text
    averaged, plain = json.loads(mrm("run", path, "--json").stdout)["gates"][0]["requirements"]
    assert averaged["unreliability"]["mean"] == approx(1 + math.expm1(-0.01752) / 0.01752)
    assert (averaged["pfd"], averaged["reliability"], averaged["sil"]["2"]) == (0.01, None, 1)
    assert (plain["pfd"], plain["sil"], plain["longest_proof_test"]) == (None, None, None)


@pytest.mark.slow
def test_the_record(mrm, write):
    uncertain = TRIP.replace("2e-6", "{dist: gamma, shape: 3, rate: 2e6}")
    printed(mrm("run", write("trip.yaml", uncertain), "--out", "record"))
    report = Path("record/report.html").read_text(encoding="utf-8")
    for words in ("The risk that PFDavg is above 0.01", "No SIL", "takes no credit", "its average"):
        assert words in report
    book = openpyxl.load_workbook("record/summary.xlsx")
    assert sum(list(book["sil"].values)[1][2:]) == approx(1)
    assert list(book["proof_tests"].values)[1][2] == "trip"
    assert "a rerun gives the same digits" in printed(mrm("verify", "record"))


def figures(mrm, *words):
    return json.loads(printed(mrm("tree", *words, "--json")))


def model_of(*expressions):
    names = [f"e{n}" for n in range(len(expressions))]
    top = define("gate", "top", tag("or", *map(use, names)))
    return xml(top, *map(lambda n, e: define("basic-event", n, e), names, expressions))


def test_periodic_tests_and_repairs_become_keys(mrm, write):
    mending = tag("lognormal-deviate", math.log(0.1), 0.5)
    model = model_of(
        tag("periodic-test", 1e-5, 1000, 1000, TIME),
        tag("periodic-test", 2e-5, 0.01, 720, 0, TIME),
        tag("GLM", 0, 3e-5, mending, TIME),
    )
    assert not figures(mrm, write("model.xml", model), "--save", "study.yaml")["warnings"]
    study = read_study("study.yaml")
    first, second, third = (study.events[f"e{n}"] for n in range(3))
    assert (study.requirements[0].pfd, first.proof_test, first.repair) == (0.01, 1000, None)
    assert (second.proof_test, second.repair, third.proof_test) == (720, 100, None)
    assert third.repair.quantile(0.5) == approx(10)
    figures(mrm, "study.yaml", "--save", "back.xml")
    figures(mrm, "back.xml", "--save", "again.yaml")
    for time in (3000, 7250):
        theirs = figures(mrm, "model.xml", "--time", time)["uncertainty"]["mean"]
        for name in ("study.yaml", "again.yaml"):
            assert figures(mrm, name, "--time", time)["probability"] == approx(theirs, rel=1e-4)


def test_a_first_test_at_another_time_gets_a_warning(mrm, write):
    model = model_of(*(tag("periodic-test", 1e-5, 1000, first, TIME) for first in (500, 3000)))
    early, late = figures(mrm, write("model.xml", model), "--save", "study.yaml")["warnings"]
    assert "not earlier as for e0" in early and "how e1 change with time" in late
    assert "may be below its average" in late


def eleven(first=1000, harm=0, duration=0, detection=1, restart=0):
    rest = harm, duration, 0, detection, restart
    return tag("periodic-test", 2e-5, 0.5, 0.01, 1000, first, *rest, TIME)


def test_an_ideal_test_of_11_arguments_becomes_keys(mrm, write):
    write("model.xml", model_of(eleven()))
    assert not figures(mrm, "model.xml", "--save", "study.yaml")["warnings"]
    event = read_study("study.yaml").events["e0"]
    assert (event.rate, event.proof_test, event.repair) == (2e-5, 1000, 100)
    for time in (3000, 3050):
        ours, theirs = (figures(mrm, name, "--time", time) for name in ("study.yaml", "model.xml"))
        assert ours["probability"] == approx(theirs["probability"], rel=1e-9)
    [early] = figures(mrm, write("e.xml", model_of(eleven(500))), "--save", "e.yaml")["warnings"]
    assert "not earlier as for e0" in early


@pytest.mark.parametrize(
    ("test", "words"),
    [
        (eleven(harm=0.01), "can cause a failure"),
        (eleven(duration=2, detection=0.9), "takes time and can miss a failure"),
        (tag("mul", 0.5, eleven(restart=0.1)), "can end in a bad restart"),
    ],
    ids=range(3),
)
def test_a_flawed_test_is_not_saved_as_an_ideal_one(mrm, write, test, words):
    done = mrm("tree", write("model.xml", model_of(test)), "--save", "study.yaml")
    assert done.exit_code == 2 and f"its <periodic-test> {words}, which" in done.stderr
    assert not Path("study.yaml").exists()


VOTED = """
format: 2
time_unit: year
requirements: [{event: top, time: 5.3, pfd: 1e-2, confidence: 70%}]
common_causes: [{name: pair, of: [a, b], beta: 0.2}]
events:
  top: {logic: or, of: [vote, both]}
  vote: {logic: at_least, k: 2, of: [x], copies: 3, common_cause: 0.1}
  both: {logic: and, of: [a, b]}
  x: {model: exponential, mtbf: 20, proof_test: 6 month, proof_coverage: 90%, repair: 30 day}
  a: {model: exponential, p: 0.3, by: 4, repair: 2 month}
  b: {model: exponential, rate: 0.1, proof_test: 2}
"""


def test_keys_become_periodic_tests_exactly(mrm, write):
    ours = figures(mrm, path := write("study.yaml", VOTED))
    assert "For PFDavg, use mrm run" in ours["warnings"][-1]
    figures(mrm, path, "--save", "model.xml")
    theirs = figures(mrm, "model.xml", "--time", "5.3 years")
    assert theirs["probability"] == approx(ours["probability"], rel=1e-9)


def test_what_open_psa_cannot_say_of_them(mrm, write):
    ageing = VOTED.replace("exponential, mtbf", "weibull, shape: 2, scale")
    refused = mrm("tree", write("ageing.yaml", ageing), "--save", "model.xml")
    assert "events.x: Open-PSA's tests and repairs take a constant rate" in refused.stderr
    plain = write("plain.yaml", ageing.replace("pfd: 1e-2", "reliability: 90%"))
    assert "are left out" in figures(mrm, plain, "--save", "model.xml")["warnings"][-1]
