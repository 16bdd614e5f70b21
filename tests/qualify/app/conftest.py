import pytest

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
