"""The studies in reference/, whose expected figures come from a separate solver."""

import json
import math

import pytest

from tests.support import REFERENCE

STUDIES = ["accelerated", "conjugate", "elicited", "multilevel", "on_demand", "packer"]
CASES = [(name, "auto", 1) for name in STUDIES] + [
    ("multilevel", "nuts", 4),
    ("on_demand", "nuts", 4),
]


@pytest.mark.parametrize(("name", "engine", "slack"), CASES)
def test_reference_study(mrm, name, engine, slack):
    done = mrm("run", REFERENCE / f"{name}.yaml", "--json", "--engine", engine)
    expected = json.loads((REFERENCE / f"{name}.expected.json").read_text())
    for ours, theirs in zip(json.loads(done.stdout)["gates"], expected["gates"], strict=True):
        assert ours["name"] == theirs["name"]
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
