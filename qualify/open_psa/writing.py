"""Puts gates, basic events and expressions into an Open-PSA file."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from qualify.files.text import printable
from qualify.open_psa.expressions import NUMBER, Expression, parts


@dataclass(frozen=True)
class Reference:
    kind: str
    name: str


class Document:
    """A file being written. A name that is no Open-PSA identifier is changed, and kept as a label.

    `reserved` are the user's own names, which no changed name may take.
    """

    def __init__(self, reserved: Collection[str]) -> None:
        self._reserved = set(reserved)
        self._taken: set[str] = set()
        self._gates: list[Element] = []
        self._events: list[tuple[Element, Expression]] = []
        self._titles: dict[Expression, str] = {}

    def gate(
        self,
        name: str,
        label: str | None,
        logic: str,
        inputs: Sequence[Reference],
        k: int | None = None,
    ) -> Reference:
        definition = formula = self._definition("gate", name, label)
        # Other tools refuse a connective of one argument, and a vote that is an `or` or an `and`.
        if k is not None and 1 < k < len(inputs):
            formula = SubElement(definition, "atleast", min=str(k))
        elif len(inputs) > 1 or logic == "not":
            formula = SubElement(definition, logic if k is None else "or" if k == 1 else "and")
        for reference in inputs:
            SubElement(formula, reference.kind, name=reference.name)
        self._gates.append(definition)
        return Reference("gate", definition.attrib["name"])

    def basic_event(self, name: str, label: str | None, probability: Expression) -> Reference:
        definition = self._definition("basic-event", name, label)
        self._events.append((definition, probability))
        return Reference("basic-event", definition.attrib["name"])

    def name_parameter(self, expression: Expression, name: str) -> None:
        if expression.arguments:
            self._titles[expression] = name

    def content(self, name: str, label: str) -> bytes:
        root = Element("opsa-mef")
        tree = SubElement(root, "define-fault-tree", name=_identifier(name))
        _label(tree, label)
        tree.extend(reversed(self._gates))
        data = SubElement(root, "model-data")
        data.extend(definition for definition, _ in self._events)
        # Written twice, a deviate would be drawn twice. So all that is used twice is a parameter.
        tops = [expression for _, expression in self._events]
        uses = Counter([*tops, *(each for part in parts(tops) for each in part.arguments)])
        parameters = {
            part: self._definition("parameter", self._titles.get(part, "term"), None)
            for part, count in uses.items()
            if part in self._titles or (count > 1 and part.arguments)
        }
        data.extend(parameters.values())

        def write(parent: Element, expression: Expression) -> None:
            if (definition := parameters.get(expression, parent)) is not parent:
                SubElement(parent, "parameter", name=definition.attrib["name"])
            elif expression.operator == NUMBER:
                SubElement(parent, NUMBER, value=repr(float(expression.number)))
            else:
                element = SubElement(parent, expression.operator)
                for argument in expression.arguments:
                    write(element, argument)

        for definition, expression in (*self._events, *((d, e) for e, d in parameters.items())):
            write(definition, expression)
        indent(root)
        return tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"

    def _definition(self, kind: str, name: str, label: str | None) -> Element:
        wanted = _identifier(name)
        numbered = (f"{wanted}-{number}" for number in itertools.count(2))
        free = next(
            each
            for each in itertools.chain([wanted], numbered)
            if each not in self._taken and (each == name or each not in self._reserved)
        )
        self._taken.add(free)
        definition = Element(f"define-{kind}", name=free)
        _label(definition, label or (name if wanted != name else None))
        return definition


def _label(definition: Element, text: str | None) -> None:
    if words := printable(text or "").split():
        SubElement(definition, "label").text = " ".join(words)


def _identifier(name: str) -> str:
    """Letters, digits, underscores and single inner hyphens, not starting with a digit."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    word = re.sub("-+", "-", re.sub(r"[^A-Za-z0-9_-]+", "_", bare)).strip("-")
    return word if re.match("[A-Za-z_]", word) else f"_{word}"
