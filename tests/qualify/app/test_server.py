"""No server starts here, and Streamlit's lookups are mocks, so nothing is contacted."""

import runpy
import sys
from unittest.mock import Mock

import pytest

from mrm import InputError
from qualify.app import server

net_util = pytest.importorskip("streamlit.net_util")

LOOKUPS = ["get_external_ip", "get_internal_ip"]


@pytest.fixture
def lookups(monkeypatch):
    mocks = [Mock(return_value=None) for _ in LOOKUPS]
    for name, mock in zip(LOOKUPS, mocks, strict=True):
        monkeypatch.setattr(net_util, name, mock)
    monkeypatch.setattr(server, "_run", Mock())
    return mocks


def test_streamlit_has_no_other_lookups_than_those_that_are_replaced():
    # A fresh copy, since a test that has served the page leaves the replacements in the module.
    fresh = runpy.run_path(net_util.__file__, run_name="fresh")
    own = {
        name
        for name, value in fresh.items()
        if name[0] != "_" and getattr(value, "__module__", "") == "fresh"
    }
    assert own == set(server._LOOKUPS)


def test_streamlit_makes_no_lookup_once_the_page_is_ready(lookups):
    server.serve(server.LOOPBACK, 0, browser=False)
    assert [getattr(net_util, name)() for name in LOOKUPS] == [None, None]
    assert not any(mock.called for mock in lookups)


@pytest.mark.parametrize("name", LOOKUPS)
def test_the_page_does_not_start_if_a_lookup_is_renamed(name, lookups, mrm, monkeypatch):
    monkeypatch.delattr(net_util, name)
    done = mrm("app", "--no-browser")
    assert (done.exit_code, server._run.called) == (2, False)
    assert f"has no net_util.{name}" in done.stderr


def test_the_page_does_not_start_if_their_module_is_gone(lookups, monkeypatch):
    monkeypatch.setitem(sys.modules, "streamlit.net_util", None)
    with pytest.raises(InputError, match="the page was not started"):
        server.serve(server.LOOPBACK, 0, browser=False)
