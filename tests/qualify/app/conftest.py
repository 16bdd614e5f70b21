import textwrap

import pytest

from qualify.app.workspace import Draft
from tests.qualify.app.browser import Visitor, chromium, served
from tests.qualify.app.pages import Page


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with chromium() as browser, served(tmp_path_factory.mktemp("served")) as port:
        yield browser, port


@pytest.fixture
def visit(site):
    visitors = []

    def start(path=""):
        visitors.append(Visitor(*site, path))
        return visitors[-1]

    yield start
    for visitor in visitors:
        visitor.page.close()
        assert not visitor.elsewhere  # No usage statistics, fonts or scripts from other hosts.


@pytest.fixture
def editor(monkeypatch, few_draws):
    """Opens a section of the Study page without a browser, at an entry of a `part` of the study."""

    def start(draft, section, part=None, entry=None):
        state = {"versions": [draft], "section": section, f"chosen:{part}": entry}
        return Page(monkeypatch, "editor.study_page", state)

    return start


@pytest.fixture
def what_if(monkeypatch):
    def start(text, section="A test", typed=True, maps=False):
        if not maps:  # A map at every change would be most of these tests' time.
            pytest.importorskip("streamlit")
            monkeypatch.setattr("qualify.app.what_if.trial_section._map", lambda *_: None)
        state = {"versions": [Draft("study.yaml", textwrap.dedent(text))]}
        state |= {"what-if:section": section, "what-if:typed": typed}
        return Page(monkeypatch, "what_if.page", state)

    return start


@pytest.fixture
def command(mrm, write):
    """Runs a command on the study as the page has left it."""
    return lambda page, name, *words: mrm(name, write("s.yaml", page.versions[-1].text), *words)
