"""A small, seeded run of the right and the wrong world in benchmarks/."""

from unittest import mock

import pytest

from benchmarks.worlds import right, wrong
from benchmarks.worlds.outcomes import calibrated
from benchmarks.worlds.sound_sheets import SOUND
from gates.assumptions.contradictions import AssumptionChecker

pytestmark = pytest.mark.slow


def test_sound_studies_hold_their_truths_and_are_seldom_warned():
    quick = [name for name in SOUND if name != "modes at random"]
    outcomes = [right.outcome((name, number)) for name in quick for number in range(4)]
    assert all(calibrated(outcomes))
    assert 5 < sum(each.met for each in outcomes) < 27  # So that both verdicts are put to the test.


def test_a_wrong_shape_misleads_only_without_its_check():
    sheets = [("range of shapes, 10 units to 5 missions", number) for number in range(12)]
    assert wrong.reported(sheets[0][0], list(map(wrong.outcome, sheets)))
    with mock.patch.object(AssumptionChecker, "doubts", return_value=()):
        assert not wrong.reported(sheets[0][0], list(map(wrong.outcome, sheets)))
