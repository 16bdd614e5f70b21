"""<periodic-test> with 11 arguments, against a Markov chain that is walked test by test."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

from mrm import InputError
from tests.qualify.open_psa.test_open_psa import TIME, tag

USUAL = {
    **{"rate": 0.002, "rate_in_test": 0.01, "repair": 0.02, "interval": 100, "first": 30},
    **{"harm": 0.03, "duration": 5, "available": 1, "detection": 0.8, "restart": 0.1},
}


def periodic(**changes):
    return tag("periodic-test", *(USUAL | changes).values(), TIME)


def walked(time, **changes):
    rate, in_test, repair, interval, first, harm, duration, available, detection, restart = (
        USUAL | changes
    ).values()
    # Working, failed, in repair; working under test, failed under test.
    rates = np.zeros((5, 5))
    rates[0, 1], rates[3, 4] = rate, in_test
    rates[2, :2] = repair * (1 - restart), repair * restart
    rates -= np.diag(rates.sum(axis=1))
    state, now = np.eye(5)[0], 0
    for start in np.arange(first, time, interval):
        up, failed, mending, _, _ = state @ linalg.expm(rates * (start - now))
        state, now = np.array([0, 0, mending, up * (1 - harm), failed + up * harm]), start
        if start + duration < time:
            up, failed, mending, passed, faulty = state @ linalg.expm(rates * duration)
            found = faulty * detection
            state = np.array([up + passed, failed + faulty - found, mending + found, 0, 0])
            now += duration
    state = state @ linalg.expm(rates * (time - now))
    return 1 - state[0] - available * state[3]


@pytest.mark.parametrize("time", [20, 30, 32, 35, 129, 333, 1475])
@pytest.mark.parametrize(
    "changes",
    [{}, {"available": 0}, {"repair": 0.002}, {"repair": 0}, {"duration": 100}, {"first": 0}],
    ids=str,
)
def test_it_matches_its_markov_chain(value, changes, time):
    found = value(periodic(**changes), time=time)
    assert found.probability == pytest.approx(walked(time, **changes), rel=1e-10)


def test_a_tiny_rate_keeps_its_digits_and_a_long_mission_settles(value):
    ideal = {"harm": 0, "restart": 0, "detection": 1, "rate_in_test": 0, "repair": 1e9}
    found = value(periodic(rate=1e-18, **ideal), time=375)
    assert found.probability == pytest.approx(40e-18, rel=1e-6, abs=0)
    assert value(periodic(), time=1e11).probability == pytest.approx(walked(5000), rel=1e-9)


def test_each_draw_has_its_own_number_of_tests(value):
    found = value(periodic(interval=tag("uniform-deviate", 50, 150)), time=400, draws=4096)
    intervals = stats.uniform(50, 100).ppf((np.arange(200) + 0.5) / 200)
    expected = np.mean([walked(400, interval=each) for each in intervals])
    assert found.samples.mean() == pytest.approx(expected, rel=0.01)


def test_a_bad_restart_and_a_unit_out_for_its_test_get_warnings(value):
    assert not value(periodic(restart=0, available=0), time=140).warnings
    [restart] = value(periodic(), time=140).warnings
    assert "also follows every test" in restart
    found = value(periodic(restart=0, available=0, repair=1), time=130)
    assert found.probability == pytest.approx(1)
    assert "at 130 h, 'top' is out of service for a test" in found.warnings[0]


@pytest.mark.parametrize(
    "changes", [{"duration": 101}, {"detection": 90}, {"available": 0.9}, {"harm": -1}], ids=str
)
def test_arguments_out_of_range_are_refused(value, changes):
    with pytest.raises(InputError, match="model.xml:2: <periodic-test> is given .* Of 11 arg"):
        value(periodic(**changes))


def test_rounding_does_not_move_the_time_past_a_test(value):
    found = value(tag("periodic-test", 1, 0.1, 0, TIME), time=0.1 + 0.2)
    assert found.probability == pytest.approx(-math.expm1(-0.1))
