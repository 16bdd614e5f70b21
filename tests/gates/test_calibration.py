"""A small, seeded run of the calibration in benchmarks/."""

import pytest

from benchmarks.calibration import outcome, shortfalls, uniformity
from benchmarks.programmes import UNORDERED

pytestmark = pytest.mark.slow


def test_the_truth_ranks_uniformly_and_met_designs_keep_their_risk():
    outcomes = [outcome(number, logics=UNORDERED) for number in range(24)]
    short, expected, sd = shortfalls(outcomes)
    assert uniformity(outcomes) > 0.01
    assert short <= expected + 3 * sd + 1
    assert sorted(each.narrowing for each in outcomes)[12] < 0.7  # The prior alone would pass too.


def test_a_wrong_likelihood_fails_the_same_check():
    assert uniformity([outcome(n, survivors=4, logics=("or",)) for n in range(10)]) < 0.01
