"""The studies in reference/, whose expected figures come from a separate solver."""

import json
import math
from dataclasses import replace

import pytest

from gates import Gate, run
from qualify import read_study
from tests.support import REFERENCE

STUDIES = ["accelerated", "conjugate", "elicited", "multilevel", "on_demand", "packer"]


def expected_gates(name):
    return json.loads((REFERENCE / f"{name}.expected.json").read_text())["gates"]


@pytest.mark.parametrize("name", STUDIES)
def test_reference_study(mrm, name):
    done = mrm("run", REFERENCE / f"{name}.yaml", "--json")
    for ours, theirs in zip(json.loads(done.stdout)["gates"], expected_gates(name), strict=True):
        assert ours["name"] == theirs["name"]
        check_gate(ours, theirs, 1)


@pytest.mark.slow
def test_nuts_reaches_the_last_gate_from_all_the_evidence_at_once():
    study = read_study(REFERENCE / "multilevel.yaml")
    whole = Gate(name="All", evidence=[each for gate in study.gates for each in gate.evidence])
    last = run(replace(study, gates=[whole]), engine="nuts").as_dict()["gates"][-1]
    assert "nuts" in {check["method"] for check in last["checks"]}
    check_gate(last, expected_gates("multilevel")[-1], 4)


def check_gate(ours, theirs, slack):
    for got, want in zip(ours["requirements"], theirs["requirements"], strict=True):
        check_requirement(got, want, slack)
    for parameter, want in theirs["parameters"].items():
        allowed = slack * 0.03 * math.log(want["p95"] / want["p05"])
        for key, value in want.items():
            assert abs(math.log(ours["parameters"][parameter][key] / value)) <= allowed


def check_requirement(got, want, slack):
    assert got["mean"] == pytest.approx(want["mean"], abs=slack * 0.02 * want["sd"])
    assert got["sd"] == pytest.approx(want["sd"], rel=slack * 0.04)
    if "risk" in want:
        excess = got["risk"] - want["limit"]
        assert got["risk"] == pytest.approx(want["risk"], abs=slack * 0.006)
        assert got["residual"] == pytest.approx(max(0, excess))
        if abs(excess) > 0.02 * slack:
            assert got["verdict"] == ("not met" if excess > 0 else "met")
