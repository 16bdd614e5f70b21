import pytest

from gates.sampling.progress import silent
from qualify.open_psa.model import read_model
from qualify.trees.subjects import of_model
from tests.qualify.open_psa.test_open_psa import define, xml


@pytest.fixture
def subject(write):
    def of(*definitions, time=8760.0, draws=None, top="top"):
        model = read_model([write("model.xml", xml(*definitions))], time)
        return of_model(model, top, draws, 0, silent)

    return of


@pytest.fixture
def value(subject):
    return lambda expression, **rest: subject(define("basic-event", "top", expression), **rest)
