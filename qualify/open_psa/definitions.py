"""The named things of a model, and what a name means in each of its containers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from mrm.inputs.errors import MOST_LISTED, Findings, hint
from qualify.open_psa.elements import MAX_NAME, Element

EVENT_KINDS = ("gate", "basic-event", "house-event")
REFERENCES = ("event", *EVENT_KINDS, "parameter")
_CONTAINERS = ("define-fault-tree", "define-component")
_PASSED_OVER = (
    *("event-tree", "initiating-event", "initiating-event-group", "rule"),
    *("consequence", "consequence-group", "alignment", "substitution"),
    *("extern-library", "extern-function"),
)

Scope = tuple[str, ...]  # The names of the containers around a definition.


@dataclass(frozen=True, eq=False)
class Definition:
    """`name` is unique among its kind: a private one has its containers' names before it."""

    kind: str
    name: str
    element: Element
    scope: Scope
    members: tuple[Definition, ...] = ()  # Of a common-cause group.


@dataclass(frozen=True)
class Definitions:
    """Everything defined in some files. The three kinds of event share one set of names.

    `passed_over` are the event trees and all else that is defined but is no part of a fault tree.
    """

    found: Findings
    named: dict[tuple[str, str], Definition] = field(default_factory=dict)
    containers: list[Element] = field(default_factory=list)
    passed_over: list[tuple[Element, Scope]] = field(default_factory=list)
    _by_path: dict[tuple[str, str], Definition] = field(default_factory=dict)

    def of_kind(self, *kinds: str) -> list[Definition]:
        return [each for each in self.named.values() if each.kind in kinds]

    def collect(self, container: Element, scope: Scope = (), private: bool = False) -> None:
        self.containers.append(container)
        for element in container.content:
            self.found.attempt(self._collect, element, scope, private)

    def _collect(self, element: Element, scope: Scope, private: bool) -> None:
        role = element.attributes.get("role")
        if role not in (None, "public", "private"):
            raise element.error(f"role is {role!r}; it must be public or private.")
        private = role == "private" if role else private
        kind = element.tag.removeprefix("define-")
        if element.tag == "model-data":
            self.collect(element, scope, private)
        elif element.tag in _CONTAINERS:
            self.collect(element, (*scope, element.attribute("name")), private)
        elif element.tag == "define-CCF-group":
            listed = (m for part in element.content if part.tag == "members" for m in part.content)
            added = [self.found.attempt(self._add, "member", m, scope, private) for m in listed]
            self._add(kind, element, scope, private, tuple(filter(None, added)))
        elif kind != element.tag and kind in (*EVENT_KINDS, "parameter"):
            self._add(kind, element, scope, private)
        elif kind != element.tag and kind in _PASSED_OVER:
            self.passed_over.append((element, scope))
        elif element.tag == "include":
            raise element.error("<include> is not supported. Name each file in the command.")
        else:
            raise element.error(f"<{element.tag}> is not supported here.")

    def _add(
        self,
        kind: str,
        element: Element,
        scope: Scope,
        private: bool,
        members: tuple[Definition, ...] = (),
    ) -> Definition:
        own, family = element.attribute("name"), _family(kind)
        path = ".".join((*scope, own))
        if len(path) > MAX_NAME:
            raise element.error(
                f"with its containers, this name is longer than the limit, {MAX_NAME:,} characters."
            )
        definition = Definition(kind, path if private else own, element, scope, members)
        if first := self.named.get((family, definition.name)) or self._by_path.get((family, path)):
            why = " A common-cause group defines its members." * ("member" in (kind, first.kind))
            raise element.error(f"{own!r} is defined already, at {first.element.source}.{why}")
        self.named[family, definition.name] = self._by_path[family, path] = definition
        return definition

    def imply_basic_events(self) -> None:
        """A model of logic alone need not define its basic events.

        Where some are defined, a name that is not is more likely a slip, and stays a mistake.
        """
        if self.of_kind("basic-event", "member"):
            return
        taken = {each.element.attributes["name"] for each in self.of_kind(*EVENT_KINDS)}
        for gate in self.of_kind("gate"):
            for use in references(gate.element):
                name = use.attributes.get("name", "")
                basic = use.attributes.get("type", use.tag) in ("event", "basic-event")
                # An untyped name with a path is meant for something in a container.
                local = name in taken or ("." in name and use.tag == "event")
                if name and basic and not local and not self.find(use, gate.scope):
                    implied = Element("define-basic-event", {"name": name}, use.source)
                    self.found.attempt(self._add, "basic-event", implied, (), False)

    def find(self, reference: Element, scope: Scope) -> Definition | None:
        """What a reference means: the nearest container's own first, and then a public name."""
        name, family = reference.attributes.get("name", ""), _family(reference.tag)
        paths = (".".join((*scope[:depth], name)) for depth in range(len(scope), -1, -1))
        local = (self._by_path.get((family, path)) for path in paths)
        return next(filter(None, local), None) or self.named.get((family, name))

    def doubt(self, reference: Element, scope: Scope) -> str | None:
        """A warning if SCRAM, which looks in no container but the innermost, finds another."""
        name, family = reference.attribute("name"), _family(reference.tag)
        ours, outside = self.find(reference, scope), self.find(reference, ())
        theirs = self._by_path.get((family, ".".join((*scope, name)))) or outside
        if ours is None or theirs is None or ours is theirs:
            return None
        which = "the public" if ours.name == ours.element.attributes["name"] else "the private"
        return (
            f"{name!r} is taken as {which} {ours.name!r} of a container around it, at "
            f"{ours.element.source}. SCRAM takes the one at {theirs.element.source} instead. "
            "Rename one of them, or write the whole path."
        )

    def resolve(self, reference: Element, scope: Scope) -> Definition:
        name, wanted = reference.attribute("name"), reference.attributes.get("type", reference.tag)
        family = _family(reference.tag)
        if wanted not in REFERENCES:
            raise reference.error(
                f"type is {wanted[:80]!r}; it must be gate, basic-event or house-event."
            )
        if (definition := self.find(reference, scope)) is None:
            known = (other for among, other in self.named if among == family)
            # Finding the nearest name is slow, and only the first mistakes are shown.
            advice = hint(name, known) if len(self.found.errors) < MOST_LISTED else ""
            raise reference.error(f"the {_words(wanted)} {name!r} is not defined.{advice}")
        kind = "basic-event" if definition.kind == "member" else definition.kind
        if wanted not in ("event", kind):
            raise reference.error(f"{name!r} is a {_words(kind)}, not a {_words(wanted)}.")
        return definition


def references(element: Element) -> Iterator[Element]:
    """The references within a definition. The members of a group are definitions themselves."""
    for child in element.content:
        if child.tag in REFERENCES:
            yield child
        elif child.tag != "members":
            yield from references(child)


def _family(kind: str) -> str:
    kind = kind.removeprefix("set-")
    return kind if kind in ("parameter", "CCF-group") else "event"


def _words(kind: str) -> str:
    return kind.replace("-", " ")
