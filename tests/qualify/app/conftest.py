import pytest

from tests.qualify.app.browser import Visitor, chromium, served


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
