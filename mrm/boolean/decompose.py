"""Splits a fault tree into independent parts, with a decision diagram where events are shared."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from mrm.boolean.circuit import FALSE, TRUE, Circuit, Joint, bottom_up, interior, split_into_modules
from mrm.boolean.diagram import ALWAYS, Diagram, within_budget
from mrm.boolean.formula import Combination, Formula, Leaf, at_least
from mrm.boolean.variable_order import best_diagram
from mrm.inputs.errors import InputError
from mrm.numerics.graph import Graph
from mrm.structure import Intermediate, single_events

MAX_EVENTS = 200_000  # With the copies that share events written out.
MAX_INPUTS = 20_000  # Of one diagram. OxiDD goes one call deeper for each.
MAX_VOTE_STEPS = 1_000_000  # Its units, times the failures or the survivors that it counts.
_MOST_NESTED = 50  # Formulas are evaluated by recursion. What lies higher goes into one diagram.

Unit = tuple[tuple[str, int], ...]  # Which copy, under each copying event above.
Instance = tuple[str, Unit]

_CERTAIN = Combination(ALWAYS, ())


class Decomposer:
    """Makes the formulas of a tree's events when only the `active` basic events can occur."""

    def __init__(
        self, graph: Graph, joints: Mapping[str, Intermediate], active: Collection[str]
    ) -> None:
        self.graph, self.joints, self.active = graph, joints, active
        self._formulas: dict[str, Formula | None] = {}
        self._singles: dict[str, set[str]] = {}
        self._heights: dict[Formula | None, int] = {}
        # Copies of a part get the same formula, and so are evaluated once.
        self._parts: dict[tuple[tuple[Joint, ...], tuple[Formula, ...]], Formula | None] = {}

    def formula(self, name: str) -> Formula | None:
        """The formula of an event, or None if it cannot occur."""
        if name not in self._formulas:
            self._formulas[name] = self._decompose(name)
        return self._formulas[name]

    def _decompose(self, name: str) -> Formula | None:
        if name not in self.joints:
            return Leaf(name) if name in self.active else None
        if self._stands_alone(name):
            event = self.joints[name]
            parts = [self.formula(below) for below in event.of]
            needed = event.needed(len(parts) * event.copies)
            formula = _independent(needed, parts, event.copies)
            self._heights[formula] = 1 + max(self._heights.get(part, 0) for part in parts)
            return formula
        circuit = Circuit()
        root = self._write_out(name, circuit)
        if root in (FALSE, TRUE):
            return _CERTAIN if root == TRUE else None
        modules = split_into_modules(circuit, root)
        formulas: dict[int, Formula | None] = dict(circuit.leaves)
        height = {node: self._heights.get(part, 0) for node, part in formulas.items()}
        for node in bottom_up(root, circuit.inputs):
            if node not in height:
                highest = max((height[below] for below in circuit.inputs(node)), default=0)
                height[node] = highest + (node in modules)
        modules = {node for node in modules if node == root or height[node] <= _MOST_NESTED}
        with within_budget(f"the logic below {name!r}"):
            for node in bottom_up(root, circuit.inputs):
                if node in modules and node not in formulas:
                    formulas[node] = self._module(interior(circuit, node, modules), formulas)
        self._heights[formulas[root]] = height[root]
        return formulas[root]

    def _stands_alone(self, name: str) -> bool:
        """Whether an event is known to be independent without a look below it."""
        event = self.joints.get(name)
        return event is None or (event.copies > 1 and not event.shared)

    def _write_out(self, top: str, circuit: Circuit) -> int:
        """Put an event into the circuit, with a node for each unit of the copies that share."""
        nodes: dict[Instance, int] = {}
        pending: list[Instance] = [(top, ())]
        while pending:
            name, _ = instance = pending[-1]
            if instance in nodes:
                pending.pop()
            elif self._stands_alone(name):
                formula = self.formula(name)
                nodes[instance] = TRUE if formula is _CERTAIN else circuit.leaf(formula)
            else:
                inputs = self._inputs(*instance)
                if unwritten := [below for below in inputs if below not in nodes]:
                    pending += reversed(unwritten)
                else:
                    nodes[instance] = _join(circuit, self.joints[name], [nodes[i] for i in inputs])
            if len(nodes) > MAX_EVENTS:
                raise InputError(
                    f"with its copies written out, the tree below {top!r} has more events than "
                    f"the limit, {MAX_EVENTS:,}."
                )
        return nodes[top, ()]

    def _inputs(self, name: str, unit: Unit) -> list[Instance]:
        event = self.joints[name]
        if event.shared and name not in self._singles:
            self._singles[name] = single_events(self.graph, event)
        inputs: list[Instance] = []
        for below in event.of:
            if len(inputs) > MAX_EVENTS:
                break  # Enough to be refused.
            own = tuple(step for step in unit if below not in self._singles[step[0]])
            if event.copies == 1 or below in self._singles[name]:
                inputs.append((below, own))
            else:
                inputs += [(below, (*own, (name, copy))) for copy in range(event.copies)]
        return inputs

    def _module(
        self, joints: Mapping[int, Joint], formulas: Mapping[int, Formula | None]
    ) -> Formula | None:
        """The formula of the last joint, from those of the modules below."""
        named = dict.fromkeys(node for joint in joints.values() for node in joint.inputs)
        parts = {node: formulas[node] for node in named if node not in joints}
        # Renumbered: the constants, then the other parts, then the joints.
        inputs = {node: part for node, part in parts.items() if part and part is not _CERTAIN}
        number = {node: TRUE if part else FALSE for node, part in parts.items()}
        number |= {node: place for place, node in enumerate([*inputs, *joints], start=2)}
        logic = tuple(
            Joint(joint.logic, tuple(number[node] for node in joint.inputs), joint.k)
            for joint in joints.values()
        )
        key = logic, tuple(inputs.values())
        if key not in self._parts:
            *inner, top = joints.values()
            logics = {joint.logic for joint in joints.values()}
            plain = logics in ({"or"}, {"and"})  # Then neither nesting nor sharing matters.
            if not plain and (inner or logics & {"not", "xor"} or len(parts) < len(top.inputs)):
                self._parts[key] = _with_diagram(*key)
            else:
                needed = {"or": 1, "and": len(parts)}.get(top.logic, top.k)
                self._parts[key] = _independent(needed, list(parts.values()))
        return self._parts[key]


def _join(circuit: Circuit, event: Intermediate, inputs: Sequence[int]) -> int:
    if event.logic == "not":
        return circuit.negation(*inputs)
    if event.logic == "xor":
        return circuit.difference(*inputs)
    needed = event.needed(len(inputs))
    if event.shared and needed == len(inputs):
        return circuit.all_of(inputs)
    return circuit.vote(needed, inputs)


def _independent(k: int, parts: Sequence[Formula | None], copies: int = 1) -> Formula | None:
    k -= copies * parts.count(_CERTAIN)
    if k <= 0:
        return _CERTAIN
    units = len(parts) * copies
    if 1 < k < units and units * min(k, units - k + 1) > MAX_VOTE_STEPS:
        raise InputError(
            f"a vote of {k:,} among {units:,} units takes more steps than the limit, "
            f"{MAX_VOTE_STEPS:,}."
        )
    return at_least(k, [part for part in parts if part and part is not _CERTAIN], copies)


def _with_diagram(joints: Sequence[Joint], inputs: Sequence[Formula]) -> Formula | None:
    if len(inputs) > MAX_INPUTS:
        raise InputError(
            f"shared events tie {len(inputs):,} parts of the tree together; the limit is "
            f"{MAX_INPUTS:,}."
        )
    diagram, order = best_diagram(dict(enumerate(joints, start=2 + len(inputs))))
    if not len(diagram.nodes):
        return _CERTAIN if diagram.roots == (TRUE,) else None
    # Absorption can leave an input with no say, as b in "a or (a and b)".
    diagram, used = diagram.compacted()
    parts = tuple(inputs[order[index] - 2] for index in used)
    return parts[0] if _is_identity(diagram) else Combination(diagram, parts)


def _is_identity(diagram: Diagram) -> bool:
    return len(diagram.nodes) == 1 and diagram.nodes[0, 1] == TRUE
