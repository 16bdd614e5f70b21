"""Turns a model's definitions into intermediate events and the probabilities of basic events."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

from mrm.inputs.errors import InputError
from mrm.structure import Intermediate, cut_cycles
from qualify.open_psa import periodic_tests, unread
from qualify.open_psa.caveats import Caveats
from qualify.open_psa.common_cause import causes
from qualify.open_psa.connectives import Gate, Term
from qualify.open_psa.definitions import Definition, Definitions, references
from qualify.open_psa.elements import Element
from qualify.open_psa.expressions import Evaluation, Expression, parts, read_expression

_HISTOGRAM = (
    "each <bin> is read as an upper bound and a weight, as SCRAM does. In the text of the Open-PSA "
    "standard, the second figure is the value instead. Check which this file means."
)


@dataclass(frozen=True)
class Chance:
    """A basic event. Its `probability` is that with every deviate at its mean."""

    expression: Expression
    probability: float
    source: str
    label: str | None = None


@dataclass(frozen=True)
class Builder:
    """Builds each definition after all that it refers to, so that long chains need no recursion.

    `bare` are the basic events with no probability. `owners` has the definition behind each event.
    """

    definitions: Definitions
    means: Evaluation
    caveats: Caveats = field(default_factory=Caveats)
    targets: dict[Element, Definition] = field(default_factory=dict)
    parameters: dict[Definition, Expression] = field(default_factory=dict)
    terms: dict[str, Term] = field(default_factory=dict)
    joints: dict[str, Intermediate] = field(default_factory=dict)
    chances: dict[str, Chance] = field(default_factory=dict)
    bare: set[str] = field(default_factory=set)
    owners: dict[str, Definition] = field(default_factory=dict)

    def link(self) -> None:
        """Note which definition uses which. A cycle is reported, and cut."""
        definitions, uses = self.definitions, self.caveats.uses
        uses.add_nodes_from(definitions.named.values())
        for user in definitions.named.values():
            uses.add_edges_from((member, user) for member in user.members)
            for reference in references(user.element):
                if used := definitions.found.attempt(definitions.resolve, reference, user.scope):
                    self.targets[reference] = used
                    uses.add_edge(user, used)
                    if doubt := definitions.doubt(reference, user.scope):
                        self.caveats.warn(user, reference.source, doubt)
            for element in user.element.walk():
                definitions.found.attempt(self._check_unread, element, user)
        for container in definitions.containers:
            definitions.found.attempt(self._check_unread, container, None)
        for cycle, _ in cut_cycles(uses):
            route = " -> ".join(each.name for each in cycle)
            definitions.found.adopt(cycle[0].element.error(f"this is a cycle: {route}."))

    def _check_unread(self, element: Element, within: Definition | None) -> None:
        target = self.targets.get(element)
        name = repr(within.name) if within else "the model"
        for doubt in unread.doubts(element, name, target.element if target else None):
            self.caveats.warn(within, element.source, doubt)

    def build(self, definition: Definition) -> None:
        name, element = definition.name, definition.element
        if definition.kind == "gate":
            gate = Gate(name, self._event)
            self.terms[name] = gate.build(element)
            for part, joint in gate.joints.items():
                self._claim(part, definition)
                self.joints[part] = joint
        elif definition.kind == "house-event":
            if [part.tag for part in element.content] not in ([], ["constant"]):
                raise element.error(f"the house event {name!r} can hold only one <constant>.")
            self.terms[name] = any(part.truth() for part in element.content)
        elif definition.kind == "parameter":
            self.parameters[definition] = self._expression(element.only("expression"))
        elif definition.kind == "CCF-group":
            self._group(definition)
        elif definition.kind == "basic-event" and element.content:
            self._basic(definition, self._expression(element.only("expression")))
        elif definition.kind == "basic-event":
            self.leave_bare(definition)

    def leave_bare(self, definition: Definition) -> None:
        if definition.kind in ("basic-event", "member"):
            self._claim(definition.name, definition)
            self.bare.add(definition.name)

    def _basic(self, event: Definition, expression: Expression) -> None:
        if self.definitions.passed_over and (value := self.means.value(expression)) > 1:
            # It may be an initiating event's frequency, which no other tree need mind.
            message = f"the probability of {event.name!r} is {value:.12g}; it cannot be above 1."
            self.caveats.refuse(event, event.element.source, message)
            self.leave_bare(event)
        else:
            self._chance(event.name, expression, event)

    def _group(self, group: Definition) -> None:
        inputs: dict[str, list[str]] = {member.name: [] for member in group.members}
        warn = partial(self.caveats.warn, group, group.element.source)
        for name, failed, expression in causes(group, self._expression, self.means, warn):
            self._chance(name, expression, group)
            for member in failed:
                inputs[member].append(name)
        for definition in group.members:
            self._claim(definition.name, definition)
            self.joints[definition.name] = Intermediate(logic="or", of=(*inputs[definition.name],))

    def _chance(self, name: str, expression: Expression, definition: Definition) -> None:
        element = definition.element
        value = self.means.probability(expression, f"the probability of {name!r}", element.source)
        self._claim(name, definition)
        self.chances[name] = Chance(expression, value, element.source, element.label)

    def doubt_expressions(self) -> None:
        """Warn of the expressions that tools read in different ways."""
        by_owner: dict[Definition, list[Expression]] = {}
        for name, chance in self.chances.items():
            by_owner.setdefault(self.owners[name], []).append(chance.expression)
        for owner, expressions in by_owner.items():
            for part in parts(expressions):
                if part.operator == "histogram":
                    self.caveats.warn(owner, part.source, _HISTOGRAM)
                elif part.is_full_test:
                    test = periodic_tests.FullTest(*map(self.means.value, part.arguments))
                    for doubt in periodic_tests.doubts(test, owner.name):
                        self.caveats.warn(owner, part.source, doubt)

    def _claim(self, name: str, owner: Definition) -> None:
        other = self.definitions.named.get(("event", name), owner)
        if other is not owner or name in self.owners:
            raise other.element.error(f"the name {name!r} is needed for a part of {owner.name!r}.")
        self.owners[name] = owner

    def _event(self, reference: Element) -> Term:
        # A faulty reference is noted already, and a stand-in lets the checking go on.
        target = self.targets.get(reference)
        return self.terms.get(target.name, target.name) if target else False

    def _expression(self, element: Element) -> Expression:
        return read_expression(element, self._parameter)

    def _parameter(self, use: Element) -> Expression:
        if use not in self.targets or self.targets[use] not in self.parameters:
            raise InputError  # The reason is noted already.
        return self.parameters[self.targets[use]]
