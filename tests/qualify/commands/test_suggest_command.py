"""`mrm suggest`. All figures are illustrative."""

import json

import pytest

STUDY = """format: 2
time_unit: year
conditions: {temperature: 60 degC}
requirements:
  - {event: "[b]seal: #1", time: 1, reliability: 50%, confidence: 80%}
  - {event: "[b]seal: #1", time: 5, reliability: 95%, confidence: 80%}
events:
  "[b]seal: #1": {model: arrhenius_weibull, shape: 2, a: 0.7 eV, by: 5, p: {dist: beta, a: 1, b: 19}}
gates:
  - name: One
    evidence:
      - {kind: pass_fail, event: "[b]seal: #1", tested: 1, failed: 0, time: 9 h, temperature: 110 degC}
"""


def pasted(printed):
    return printed.partition("would not cause.")[2].partition("\nWarnings")[0]


@pytest.mark.parametrize("format", ["format: 1", "format: 2"])
def test_what_it_prints_can_be_pasted_and_has_the_assurance_that_it_said(format, mrm, write):
    study = STUDY.replace("format: 2", format)
    for _ in range(2):  # The second time the study has plans, whose names are taken.
        path = write("study.yaml", study)
        study += pasted(mrm("suggest", path, "--seed", 3).stdout)
    said = json.loads(mrm("suggest", path, "--json", "--seed", 3).stdout)["drivers"][0]["test"]
    done = mrm("plan", write("pasted.yaml", study), "--json", "--seed", 3)
    first, second = json.loads(done.stdout)["plans"]
    assert (first["name"], second["name"]) == ("Test [b]seal: #1", "Test [b]seal: #1 (2)")
    assert (second["requirement"], second["assurance"]) == (2, said["assurance"])
    assert said["assurance"] > 0.4


def test_it_says_when_a_requirement_is_already_met(mrm, write):
    done = mrm("suggest", write("study.yaml", STUDY), "--requirement", 1)
    assert (done.exit_code, "It is already met" in done.stdout) == (0, True)
    assert "tests:" not in done.stdout


def test_it_says_redesign_when_knowing_everything_would_hardly_help(mrm, write):
    done = mrm("suggest", write("study.yaml", STUDY.replace("a: 1, b: 19", "a: 20, b: 80")))
    printed = " ".join(done.stdout.split())
    assert "would hardly help. To meet the requirement, redesign [b]seal: #1 to cut" in printed


def test_an_unknown_requirement_is_refused(mrm, write):
    done = mrm("suggest", write("study.yaml", STUDY), "--requirement", 7)
    assert (done.exit_code, "unknown requirement '7'" in done.stderr) == (2, True)
