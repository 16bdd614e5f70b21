import threading
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gates import run
from mrm.inputs.notices import announce, listening
from mrm.numerics import cores
from mrm.numerics.summary import quantiles_of
from qualify import read_study
from tests.support import REFERENCE


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "usable_cores", lambda: 2)


def test_pieces_run_at_once_and_come_back_in_order(two_cores):
    both = threading.Barrier(2, timeout=30)

    def work(number):
        both.wait()
        inner = cores.side_by_side(lambda _: threading.get_ident(), range(3))
        return number, set(inner) == {threading.get_ident()}

    assert cores.side_by_side(work, range(6)) == [(number, True) for number in range(6)]


def test_a_piece_works_under_its_callers_settings(two_cores):
    heard = []
    with listening(heard.append):
        cores.side_by_side(announce, "ab")
    assert sorted(heard) == ["a", "b"]
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        cores.side_by_side(np.log, [np.ones(3), np.zeros(3)])


def test_threads_that_race_for_a_property_get_one_value(two_cores):
    both = threading.Barrier(2, timeout=30)

    class Thing:
        @cores.cached_property
        def value(self):
            both.wait()
            return object()

    thing = Thing()
    one, other = cores.side_by_side(lambda _: thing.value, range(2))
    assert one is other is thing.value


@pytest.mark.slow
@pytest.mark.parametrize("name", ["multilevel", "accelerated"])
def test_the_number_of_cores_changes_no_digit(name, monkeypatch):
    def on(count):
        monkeypatch.setattr(cores, "usable_cores", lambda: count)
        return run(read_study(REFERENCE / f"{name}.yaml")).as_dict()

    # Studies this small would otherwise be one batch, and start no thread.
    monkeypatch.setattr("mrm.evaluation.probe._CELLS_IN_ONE_ARRAY", 1 << 14)
    monkeypatch.setattr("mrm.evaluation.probe._CELLS_FOR_A_THREAD", 1)
    monkeypatch.setattr(cores, "ThreadPoolExecutor", pools := Mock(wraps=cores.ThreadPoolExecutor))
    assert on(1) == on(4) and pools.called


@given(st.lists(st.floats(-1e100, 1e100), min_size=1), st.lists(st.floats(0, 1), min_size=1))
def test_quantiles_are_numpys(draws, levels):
    assert quantiles_of(np.array(draws), levels).tolist() == np.quantile(draws, levels).tolist()
