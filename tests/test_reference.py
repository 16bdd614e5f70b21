"""The studies in reference/, whose expected figures come from a separate solver."""

import json
import math

import pytest

from tests.support import REFERENCE

STUDIES = ["accelerated", "conjugate", "elicited", "multilevel", "on_demand", "packer"]
CASES = [(name, "auto", 1) for name in STUDIES] + [
    pytest.param(name, "nuts", 4, marks=pytest.mark.slow) for name in ("multilevel", "on_demand")
]


def expected_gates(name):
    return json.loads((REFERENCE / f"{name}.expected.json").read_text())["gates"]


@pytest.mark.parametrize(("name", "engine", "slack"), CASES)
def test_reference_study(mrm, name, engine, slack):
    done = mrm("run", REFERENCE / f"{name}.yaml", "--json", "--engine", engine)
    gates = json.loads(done.stdout)["gates"]
    assert ("nuts" in {check["method"] for check in gates[-1]["checks"]}) == (engine == "nuts")
    for ours, theirs in zip(gates, expected_gates(name), strict=True):
        assert ours["name"] == theirs["name"]
        check_gate(ours, theirs, slack)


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
