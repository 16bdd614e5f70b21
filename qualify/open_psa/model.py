"""Reads the files of a model into one fault tree, and reports all their mistakes at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import networkx as nx

from mrm.inputs.errors import Findings, InputError, Problem, hint, listed
from mrm.structure import MAX_EVENTS, Intermediate, build_graph, cut_cycles
from qualify.files.text import file_error
from qualify.open_psa.common_cause import causes
from qualify.open_psa.connectives import Gate, Term
from qualify.open_psa.definitions import EVENT_KINDS, Definition, Definitions, references
from qualify.open_psa.elements import Element, read_xml
from qualify.open_psa.expressions import Evaluation, Expression, deviates, read_expression

DEFAULT_HOURS = 8760.0
_OTHER_UNITS = ("years", "years-1", "fit")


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


@dataclass(frozen=True, eq=False)
class Model:
    """A tree at a mission `time` in hours. Edges of `graph` run from an event to its inputs.

    `constants` are the house events and the gates that they settle. `tops` are the gates that no
    other gate names.
    """

    time: float
    graph: nx.DiGraph
    joints: Mapping[str, Intermediate]
    chances: Mapping[str, Chance]
    constants: Mapping[str, bool]
    tops: tuple[str, ...]
    warnings: tuple[str, ...]

    def top(self, name: str | None) -> str:
        """The event that was asked for, or else the model's one top gate."""
        if name is None and len(self.tops) != 1:
            has = f"several top gates, {listed(self.tops)}" if self.tops else "no gate"
            raise InputError(f"the model has {has}. Name an event with --top.")
        if name is not None and name not in self.graph and name not in self.constants:
            raise InputError(f"--top: unknown event {name!r}.{hint(name, self.graph)}")
        return name or self.tops[0]

    def below(self, top: str) -> list[str]:
        """An event and all that it depends on, from the top down."""
        return list(nx.dfs_preorder_nodes(self.graph, top)) if top in self.graph else []


def read_model(paths: Sequence[Path], time: float = DEFAULT_HOURS) -> Model:
    found = Findings()
    roots = [found.attempt(read_xml, path) for path in paths]
    found.raise_errors()  # Every name in an unreadable file would be reported as undefined.
    definitions = Definitions(found)
    for root in filter(None, roots):
        definitions.collect(root)
    _check_size(len(definitions.of_kind(*EVENT_KINDS, "member")), paths[-1])
    reader = _Reader(definitions, Evaluation(time))
    uses = reader.link()
    for definition in reversed(list(nx.topological_sort(uses))):
        found.attempt(reader.build, definition, uses.in_degree(definition) > 0)
        _check_size(len(reader.sources), definition.element.source)
    _raise_in_order(found, paths)

    joining = Findings()
    graph, _ = build_graph({**reader.joints, **reader.chances}, joining)
    for problem in joining.errors:
        found.adopt(InputError(replace(problem, source=reader.sources[str(problem.place[0])])))
    _raise_in_order(found, paths)
    tops = tuple(gate.name for gate in definitions.of_kind("gate") if not uses.in_degree(gate))
    constants = {name: term for name, term in reader.terms.items() if isinstance(term, bool)}
    for part in deviates(chance.expression for chance in reader.chances.values()):
        if part.operator == "histogram":
            found.at(source=part.source).warn(_HISTOGRAM)
    warnings = tuple(map(str, found.warnings))
    return Model(time, graph, reader.joints, reader.chances, constants, tops, warnings)


def _check_size(events: int, source: Path | str) -> None:
    if events > MAX_EVENTS:
        raise file_error(
            source,
            "with its nested formulas and common causes, the model has more events than the "
            f"limit, {MAX_EVENTS:,}.",
        )


def _raise_in_order(found: Findings, paths: Sequence[Path]) -> None:
    files = {str(path): index for index, path in enumerate(paths)}

    def position(problem: Problem) -> tuple[int, int]:
        file, _, line = problem.source.rpartition(":")
        return (files[file], int(line)) if file in files else (len(files), 0)

    if found.failed:
        raise InputError(*sorted(found.errors, key=position))


@dataclass(frozen=True)
class _Reader:
    """Builds each definition after all that it refers to, so that long chains need no recursion."""

    definitions: Definitions
    means: Evaluation
    targets: dict[Element, Definition] = field(default_factory=dict)
    parameters: dict[Definition, Expression] = field(default_factory=dict)
    terms: dict[str, Term] = field(default_factory=dict)
    joints: dict[str, Intermediate] = field(default_factory=dict)
    chances: dict[str, Chance] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)

    def link(self) -> nx.DiGraph:
        """Which definition uses which. A cycle is reported, and cut."""
        definitions, uses = self.definitions, nx.DiGraph()
        uses.add_nodes_from(definitions.named.values())
        for user in definitions.named.values():
            for reference in references(user.element):
                if used := definitions.found.attempt(definitions.resolve, reference, user.scope):
                    self.targets[reference] = used
                    uses.add_edge(user, used)
        for cycle, _ in cut_cycles(uses):
            route = " -> ".join(each.name for each in cycle)
            definitions.found.adopt(cycle[0].element.error(f"this is a cycle: {route}."))
        return uses

    def build(self, definition: Definition, used: bool) -> None:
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
            if (unit := element.attributes.get("unit")) in _OTHER_UNITS:
                message = f"the unit {unit} of {name!r} is not converted. Times are in hours."
                self.definitions.found.at(source=element.source).warn(message)
        elif definition.kind == "CCF-group":
            self._group(definition)
        elif definition.kind == "basic-event" and element.content:
            self._chance(name, self._expression(element.only("expression")), definition)
        elif definition.kind == "basic-event" and used:
            raise element.error(f"the basic event {name!r} has no probability.")

    def _group(self, group: Definition) -> None:
        inputs: dict[str, list[str]] = {member.name: [] for member in group.members}
        for name, failed, expression in causes(group, self._expression, self.means):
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

    def _claim(self, name: str, owner: Definition) -> None:
        other = self.definitions.named.get(("event", name), owner)
        if other is not owner or name in self.sources:
            raise other.element.error(f"the name {name!r} is needed for a part of {owner.name!r}.")
        self.sources[name] = owner.element.source

    def _event(self, reference: Element) -> Term:
        # A faulty reference is noted already, and a stand-in lets the checking go on.
        target = self.targets.get(reference)
        return self.terms.get(target.name, target.name) if target else False

    def _expression(self, element: Element) -> Expression:
        return read_expression(element, partial(_parameter, self.targets, self.parameters))


def _parameter(
    targets: Mapping[Element, Definition], built: Mapping[Definition, Expression], use: Element
) -> Expression:
    if use not in targets or targets[use] not in built:
        raise InputError  # The reason is noted already.
    return built[targets[use]]
