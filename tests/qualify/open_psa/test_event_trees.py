"""A fault tree's answer from a model that holds more than fault trees."""

import pytest

from mrm import InputError
from tests.qualify.open_psa.test_open_psa import TIME, A, B, C, define, tag, use

ON = '<constant value="true"/>'
PLANT = (
    define("gate", "top", tag("or", A, tag("and", B, use("bypass")))),
    define("gate", "other", C),
    define("house-event", "bypass"),
    define("parameter", "p", 0.1),
    define("basic-event", "a", use("p", "parameter")),
    define("basic-event", "b", 0.2),
    define("basic-event", "c", 0.3),
)


def named(element, name, *content):
    return f'<{element} name="{name}">{tag("block", *content) if content else ""}</{element}>'


def event_tree(*instructions):
    path = tag("path", tag("collect-formula", use("top", "gate")), *instructions, state="failure")
    start = tag("initial-state", tag("fork", path))
    return define("event-tree", "fire", define("sequence", "end"), start)


def test_event_trees_and_all_that_goes_with_them_are_passed_over(subject):
    found = subject(
        event_tree(named("set-basic-event", "c", 1)),
        define("initiating-event", "spark", use("a", "basic-event")),
        define("initiating-event-group", "sparks", use("spark", "initiating-event")),
        define("consequence", "loss", use("end", "sequence")),
        define("consequence-group", "losses", use("loss", "consequence")),
        define("rule", "unused"),
        *PLANT,
    )
    assert found.probability == pytest.approx(0.1)
    [warning] = found.warnings
    assert "model.xml:2: event trees are not analysed (fire)" in warning


@pytest.mark.parametrize(("kind", "name"), [("house-event", "bypass"), ("parameter", "p")])
def test_what_an_event_tree_sets_keeps_its_defined_value_with_a_warning(subject, kind, name):
    found = subject(event_tree(named(f"set-{kind}", name, ON)), *PLANT)
    assert found.probability == pytest.approx(0.1)
    assert f"an event tree sets {name!r}" in found.warnings[1]


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        (tag("ite", use("spark", "test-initiating-event"), 0.1, 0.2), "only along a path"),
        (2.5, "the probability of 'start' is 2.5"),
    ],
    ids=["state", "frequency"],
)
def test_what_only_an_event_tree_can_use_stops_only_the_trees_above_it(subject, expression, words):
    model = (
        event_tree(),
        define("parameter", "rate", expression, unit="years-1"),
        define("basic-event", "start", use("rate", "parameter")),
        define("gate", "started", tag("and", use("start"), A)),
        *PLANT,
    )
    found = subject(*model)
    assert (found.probability, len(found.warnings)) == (pytest.approx(0.1), 1)
    with pytest.raises(InputError, match=words):
        subject(*model, top="started")


def phase(*instructions):
    return define("alignment", "year", define("phase", "repair", *instructions))


@pytest.mark.parametrize(
    "change",
    [
        define("substitution", "s", tag("hypothesis", tag("and", A, B)), tag("target", ON)),
        phase(named("set-house-event", "bypass", ON)),
        phase(use("r", "rule")) + define("rule", "r", named("set-house-event", "bypass", ON)),
    ],
    ids=["substitution", "alignment", "rule"],
)
def test_what_changes_a_fault_tree_is_refused_for_that_tree(subject, change):
    assert subject(change, *PLANT, top="other").probability == pytest.approx(0.3)
    with pytest.raises(InputError, match="model.xml:2: .* could change the answer"):
        subject(change, *PLANT)


def test_phases_divide_the_mission_time_and_so_are_refused(subject):
    with pytest.raises(InputError, match="<define-alignment> is not supported"):
        subject(phase(), define("basic-event", "top", tag("exponential", 1e-5, TIME)))
