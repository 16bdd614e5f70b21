import json
import subprocess
import sys

import openpyxl
import pytest

from qualify import read_study
from tests.support import REFERENCE

STUDY = """\
format: 1
time_unit: year
requirements: [{event: valve, time: 10, demands: 2, reliability: 0.8, confidence: 0.8}]
events:
  valve: {logic: or, of: [standby, stroke]}
  standby: {logic: or, of: [seal, body]}
  seal: &ageing {model: weibull, shape: 2, label: "=1+1 costs $5 or $6"}  # Kept.
  body: *ageing
  stroke: {model: demand}
experts: [{name: A, error_factor: 3}, {name: B, error_factor: 3}]
elicitation:
  - {event: standby, time: 10, shares: answers.xlsx, estimates: answers.xlsx}
  - event: stroke
    points:
      - {estimates: answers.xlsx}
      - {earlier_demands: 5, estimates: answers.xlsx}
gates:
  - name: Soak
    evidence: [{kind: lifetime, event: seal, data: soak.csv}]
"""


@pytest.fixture
def answered(mrm, write):
    """The study with its answer sheet filled in, as by a spreadsheet program."""
    write("study.yaml", STUDY)
    write("soak.csv", "time,status\n2,survived\n")
    assert mrm("elicit", "study.yaml", "--answers", "answers.xlsx").exit_code == 0
    book = openpyxl.load_workbook("answers.xlsx")
    shares, estimates = (list(sheet.iter_rows(min_row=4)) for sheet in book)
    assert (shares[0][3].value, shares[0][3].data_type) == ("=1+1 costs $5 or $6", "s")
    shares[0][4].value, shares[1][4].value, shares[0][5].value = 0.75, 0.25, "very likely"
    for row, p in zip(estimates, [0.04, 0.01, 0.02, 0.08, 0.01, 0.02], strict=True):
        row[5].value = p
    book.save("answers.xlsx")


@pytest.mark.slow
def test_a_filled_answer_sheet_is_read_back(mrm, answered):
    standby, stroke = json.loads(mrm("elicit", "study.yaml", "--json").stdout)["entries"]
    assert [each["share"] for each in standby["comparisons"]] == [1, 0.75, 0.25]
    assert standby["comparisons"][0]["estimates"] == {"A": 0.04, "B": 0.08}
    assert [each["estimates"]["B"] for each in stroke["comparisons"]] == [0.01, 0.02]


def test_a_blank_answer_sheet_is_not_an_answer(mrm, write):
    write("study.yaml", STUDY)
    mrm("elicit", "study.yaml", "--answers", "answers.xlsx")
    assert "no expert has given an estimate for standby" in mrm("run", "study.yaml").stderr


@pytest.mark.slow
def test_written_priors_are_an_ordinary_study_with_the_same_digits(mrm, answered, tmp_path):
    assert (
        mrm("elicit", "study.yaml", "--save", "out/priors.yaml", "--plot", "p.png").exit_code == 0
    )
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert not read_study("out/priors.yaml").elicitation
    assert "# Kept." in (tmp_path / "out/priors.yaml").read_text()
    before, after = (
        json.loads(mrm("run", f, "--json").stdout) for f in ("study.yaml", "out/priors.yaml")
    )
    for key in ("requirements", "parameters"):
        assert before["gates"][-1][key] == after["gates"][-1][key]


@pytest.mark.parametrize(
    ("option", "name"), [("--answers", "answers.xlsx"), ("--save", "study.yaml")]
)
def test_nothing_is_overwritten(mrm, answered, tmp_path, option, name):
    content = (tmp_path / name).read_bytes()
    assert mrm("elicit", "study.yaml", option, name).exit_code == 2
    assert (tmp_path / name).read_bytes() == content


def test_the_review_shows_pools_and_says_when_a_bound_decides(mrm):
    shown = " ".join(mrm("elicit", REFERENCE / "elicited.yaml").stdout.split())
    assert "population 2.69% 1.82%" in shown
    assert "the lower bound of shape_range decides" in shown


@pytest.mark.slow
def test_the_valve_script_shows_table_20_and_draws(tmp_path):
    command = [sys.executable, "-m", "case_studies.sleeve_valve", "--out", tmp_path / "plots"]
    shown = " ".join(subprocess.check_output(command, encoding="utf-8").split())
    assert "Mean 79.92% 80.18%" in shown
    assert "conflicts" not in shown
    assert {path.name for path in (tmp_path / "plots").iterdir()} == {"beliefs.png", "gates.png"}
