"""Damaged Open-PSA files give a result or an InputError."""

from contextlib import suppress
from copy import deepcopy
from xml.etree import ElementTree

from gates.sampling.progress import silent
from mrm import InputError
from qualify.open_psa.model import read_model
from qualify.open_psa.operators import OPERATORS
from qualify.open_psa.to_study import as_study
from qualify.trees.analysis import analyse
from qualify.trees.subjects import of_model
from tests.qualify.fuzz.damage import EFFORT, NUMBERS, survives, with_bytes_changed
from tests.qualify.open_psa.test_open_psa import TIME, define, tag, use, xml
from tests.support import ROOT

MODEL = xml(
    define("gate", "top", tag("or", use("g"), tag("xor", use("a"), use("h")), use("p"))),
    define("gate", "g", tag("atleast", use("a"), use("b"), use("c"), use("q"), min=2)),
    define("house-event", "h", tag("constant", value="true")),
    define("parameter", "rate", tag("lognormal-deviate", 1e-5, 3, 0.95)),
    define("basic-event", "a", tag("exponential", use("rate", "parameter"), TIME)),
    define(
        "component",
        "pump",
        define("basic-event", "b", tag("histogram", 0, tag("bin", 0.1, 1), tag("bin", 0.2, 2))),
        define("basic-event", "c", tag("periodic-test", 1e-4, 0.1, 720, 100, TIME)),
    ),
    define(
        "CCF-group",
        "pair",
        tag("members", use("p", "basic-event"), use("q", "basic-event")),
        tag("distribution", tag("beta-deviate", 1, 20)),
        tag("factors", tag("factor", 0.9, level=1), tag("factor", 0.1, level=2)),
        model="alpha-factor",
    ),
)
TAGS = [*OPERATORS, "nand", "nor", "iff", "imply", "cardinality", "case", "label", "int", "bool"]


def with_elements_changed(text, rng):
    root = ElementTree.fromstring(text)
    for _ in range(rng.choice([1, 1, 2, 3])):
        element, other = rng.choices(list(root.iter()), k=2)
        choice = rng.random()
        if choice < 0.5 and element.attrib:
            values = NUMBERS if "value" in element.attrib else [*other.attrib.values(), "MGL", "0"]
            element.set(rng.choice(list(element.attrib)), rng.choice(values))
        elif choice < 0.6:
            element.tag = rng.choice([other.tag, rng.choice(TAGS)])
        elif choice < 0.8 and len(element):
            element.remove(rng.choice(element))
        else:
            element.append(deepcopy(other))
    return ElementTree.tostring(root)


def use_model(path):
    model = read_model([path])
    top = model.tops[0] if model.tops else model.top(None)
    with suppress(InputError):
        as_study(model, top, "model")
    with suppress(InputError):
        analyse(of_model(model, top, 8, 0, silent), 3, False, silent)
    analyse(of_model(model, top, 8, 0, silent), None, True, silent)


def test_open_psa(write):
    use_model(write("m.xml", MODEL))
    public = sorted((ROOT.parent / "shared/data/fault_trees/constructs").glob("*.xml"))
    samples = [MODEL.encode()] * 4 + [path.read_bytes() for path in public if EFFORT > 1]

    def make(rng):
        change = with_bytes_changed if rng.random() < 0.3 else with_elements_changed
        return change(rng.choice(samples), rng)

    survives(lambda content: use_model(write("m.xml", content)), make, 120)
