"""A small, seeded run of the right and the wrong world in benchmarks/."""

import re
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


def test_a_wrong_energy_that_other_figures_could_hide_is_named():
    """With every figure set free, none of this sheet's looks wrong."""
    found = wrong.outcome(("range of energies, specimens from three ovens", 10))
    [warning] = found.warnings
    assert found.met and found.short and "the prior of x.a" in warning
    assert 0.45 < float(re.search(r"about (\S+) eV", warning)[1]) < 0.65  # Where the truth lies.
