"""The groups that a failed test of homogeneity proposes, on populations whose truth is known."""

import json

import numpy as np
import pytest

from fielddata.fleet.counts import read_fleet
from fielddata.fleet.predictive import homogeneity
from fielddata.grouping import with_groups
from fielddata.hypothesis_test import HypothesisTest
from fielddata.life.fitting import check_life

SCALES = {"A": 100, "B": 1000, "C": 300, "D": 100, "E": 1000, "F": 300}
GROUPS = (("A", "D"), ("C", "F"), ("B", "E"))


def lifetimes(scales):
    """Even quantiles, so that like populations differ by no accident."""
    unit_lives = np.sqrt(-np.log1p(-(np.arange(15) + 0.5) / 15))
    return [
        {"population": name, "time": scale * life * (1 + 0.02 * place)}
        for place, (name, scale) in enumerate(scales.items())
        for life in unit_lives.tolist()
    ]


def groups_of(table, life=None):
    return check_life(table, model="weibull", life=life, time_unit=None)[1].groups


def test_lifetimes_fall_into_their_true_groups():
    assert groups_of(lifetimes(SCALES)) == GROUPS


def test_so_do_failures_found_at_inspections():
    table = [
        row | {"since": row["time"] // 40 * 40, "time": row["time"] // 40 * 40 + 40}
        for row in lifetimes(SCALES)
    ]
    assert groups_of(table) == GROUPS


def test_a_harsher_stress_does_not_make_a_group():
    mild = [row | {"load": 1} for row in lifetimes({"A": 1000, "B": 3000})]
    harsh = [row | {"load": 9} for row in lifetimes({"A": 10, "B": 30, "C": 30})]
    assert groups_of(mild + harsh, "power") == (("A",), ("B", "C"))


def test_like_populations_get_no_groups():
    assert groups_of(lifetimes(dict.fromkeys("ABC", 100))) == ()


@pytest.mark.slow
def test_simulated_counts_mostly_give_back_their_groups():
    rng, right = np.random.default_rng(0), 0
    for _ in range(100):
        times = dict(zip(SCALES, rng.uniform(2e4, 8e4, 6).tolist(), strict=True))
        counts = [
            {"population": name, "time": time, "failures": int(rng.poisson(time / SCALES[name]))}
            for name, time in times.items()
        ]
        right += homogeneity(read_fleet(counts, None)).groups == GROUPS
    assert right >= 76  # Each of three groups fails its own test 5% of the time, which leaves 86.


def test_a_group_that_the_first_cut_divided_is_joined_again():
    observed, truth = np.array([200.0, 105, 85, 35]), np.array([0, 1, 1, 2])
    expected = np.array([40, 1, 1, 40]) * 100.0
    observed *= expected / 100
    tried = []

    def test(part):
        tried.append(part)
        return HypothesisTest.made("", "", 0, float(not np.ptp(truth[part])), "unlike")

    found = with_groups(test, "WXYZ", observed, expected)
    assert [0, 1] in tried
    assert found.groups == (("W",), ("X", "Y"), ("Z",))


def test_the_command_shows_them(mrm, write):
    text = "population,failures,time [h]\nA,40,1000\nB,3,1000\nC,45,1100\nD,0,500\n"
    words = "fleet", write("counts.csv", text), "--model", "exponential", "--method", "oreda"
    assert "shortest-lived first: (A, C); (B, D)." in " ".join(mrm(*words).stdout.split())
    [check] = json.loads(mrm(*words, "--json").stdout)["checks"]
    assert check["groups"] == [["A", "C"], ["B", "D"]]
