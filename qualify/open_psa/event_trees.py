"""What a model holds beside its fault trees, and whether that could change a tree's answer."""

from __future__ import annotations

from collections.abc import Iterator

import networkx as nx

from mrm.inputs.errors import listed
from qualify.open_psa.caveats import Caveats
from qualify.open_psa.definitions import EVENT_KINDS, Definition, Definitions, references
from qualify.open_psa.elements import Element
from qualify.open_psa.expressions import TIME

_SETTERS = tuple(f"set-{kind}" for kind in (*EVENT_KINDS, "parameter"))
_STATE_TESTS = ("test-initiating-event", "test-functional-event")


def note_passed_over(definitions: Definitions, caveats: Caveats) -> None:
    """An event tree only uses the fault trees. A substitution or an alignment changes them."""
    others = definitions.passed_over
    if trees := [each for each, _ in others if each.tag == "define-event-tree"]:
        names = listed((each.attributes.get("name", "?") for each in trees), 8)
        message = f"event trees are not analysed ({names}). The figures are the fault tree's alone."
        caveats.warn(None, trees[0].source, message)
    rules = [each for each, _ in others if each.tag == "define-rule"]
    for element, scope in others:
        if element.tag == "define-substitution":
            for changed in _substituted(element, scope, definitions, caveats.uses):
                caveats.refuse(changed, element.source, _unsupported(element))
        elif element.tag == "define-alignment":
            called = rules if any(part.tag == "rule" for part in element.walk()) else []
            set_here = [each for part in (element, *called) for _, each in _set(part, definitions)]
            # Each phase also has its own share of the mission time.
            for changed in (*set_here, *(each for each, _ in _holding(definitions, TIME))):
                caveats.refuse(changed, element.source, _unsupported(element))
        else:
            for setter, changed in _set(element, definitions):
                message = (
                    f"an event tree sets {changed.name!r} along its paths. That is not applied: "
                    "the figures are for the fault tree as it is defined."
                )
                caveats.warn(changed, setter.source, message)


def without_value(definitions: Definitions, caveats: Caveats) -> set[Definition]:
    """The definitions that have a value only along a path of an event tree, and their users."""
    waiting: set[Definition] = set()
    for definition, test in _holding(definitions, *_STATE_TESTS):
        message = (
            f"{definition.name!r} depends on <{test.tag}>, which has a value only along a path "
            "of an event tree. Give the value for the path that you mean."
        )
        caveats.refuse(definition, test.source, message)
        if definition not in waiting:
            waiting |= {definition} | nx.ancestors(caveats.uses, definition)
    return {each for each in waiting if each.kind not in ("gate", "house-event")}


def _unsupported(element: Element) -> str:
    return (
        f"<{element.tag}> is not supported, and this one could change the answer. Remove it to "
        "analyse the fault tree as it is defined."
    )


def _holding(definitions: Definitions, *tags: str) -> Iterator[tuple[Definition, Element]]:
    for definition in definitions.named.values():
        yield from ((definition, part) for part in definition.element.walk() if part.tag in tags)


def _set(element: Element, definitions: Definitions) -> Iterator[tuple[Element, Definition]]:
    for part in element.walk():
        if part.tag in _SETTERS and (changed := definitions.find(part, ())):
            yield part, changed


def _substituted(
    element: Element, scope: tuple[str, ...], definitions: Definitions, uses: nx.DiGraph
) -> set[Definition]:
    """All that a substitution names, and all below that."""
    found = definitions.found
    named = (found.attempt(definitions.resolve, each, scope) for each in references(element))
    events = {each for one in filter(None, named) for each in (one, *nx.descendants(uses, one))}
    return {each for each in events if each.kind != "parameter"}
