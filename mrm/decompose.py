"""Splits a fault tree into independent parts, with a decision diagram where events are shared."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import networkx as nx

from mrm.diagram import MAX_NODES, Diagram, Function, new_manager, threshold
from mrm.errors import InputError
from mrm.formula import Combination, Formula, Leaf, at_least
from mrm.structure import Intermediate, single_events

Unit = tuple[tuple[str, int], ...]  # Which copy, under each copying event above.


class Decomposer:
    """Makes the formulas of a tree's events when only the `active` basic events can occur."""

    def __init__(
        self, graph: nx.DiGraph, joints: Mapping[str, Intermediate], active: Collection[str]
    ) -> None:
        self.graph, self.joints, self.active = graph, joints, active
        self._formulas: dict[str, Formula | None] = {}
        self._subtrees: dict[str, frozenset[str]] = {}

    def formula(self, name: str) -> Formula | None:
        """The formula of an event, or None if it cannot occur."""
        if name not in self._formulas:
            self._formulas[name] = self._decompose(name)
        return self._formulas[name]

    def subtree(self, name: str) -> frozenset[str]:
        if name not in self._subtrees:
            self._subtrees[name] = frozenset([name]).union(*map(self.subtree, self.graph[name]))
        return self._subtrees[name]

    def _decompose(self, name: str) -> Formula | None:
        if name not in self.joints:
            return Leaf(name) if name in self.active else None
        event = self.joints[name]
        groups = self._overlapping(event.of)
        if event.shared or (event.logic == "at_least" and len(groups) < len(event.of)):
            return _Expansion(self, name, event.of).formula()
        parts = [
            self.formula(group[0]) if len(group) == 1 else _Expansion(self, name, group).formula()
            for group in groups
        ]
        needed = event.needed(len(parts) * event.copies)
        return at_least(needed, [part for part in parts if part], event.copies)

    def _overlapping(self, inputs: Sequence[str]) -> list[list[str]]:
        """The inputs in groups that have no event in common with each other."""
        joined = nx.utils.UnionFind(inputs)
        first_above: dict[str, str] = {}
        for top in inputs:
            for name in self.subtree(top):
                if (other := first_above.setdefault(name, top)) != top:
                    joined.union(other, top)
        groups: dict[str, list[str]] = {}
        for top in inputs:
            groups.setdefault(joined[top], []).append(top)
        return list(groups.values())


class _Expansion:
    """One decision diagram over some inputs of an event, whose variables are independent parts."""

    def __init__(self, tree: Decomposer, root: str, inputs: Sequence[str]) -> None:
        self.tree, self.root, self.inputs = tree, root, inputs
        self.manager = new_manager()
        self.variables: list[Formula] = []
        self.functions: dict[tuple[str, Unit], Function] = {}
        inside = frozenset().union(*map(tree.subtree, inputs))
        self.parents = Counter([*inputs, *(below for name in inside for below in tree.graph[name])])
        self.singles = {
            name: single_events(tree.graph, tree.joints[name])
            for name in (root, *inside)
            if name in tree.joints
        }

    def formula(self) -> Formula | None:
        from oxidd.util import DDMemoryError

        try:
            function = self._joint(self.root, self.inputs, ())
        except DDMemoryError:
            function = None
        if function is None or function.node_count() > MAX_NODES:
            raise self._too_large()
        if not function.satisfiable():
            return None
        diagram = Diagram.flatten([function], self.manager)
        # Absorption can leave an input with no say, as b in "a or (a and b)".
        used = sorted({index for index, _, _ in diagram.nodes})
        if len(used) == 1:
            return self.variables[used[0]]
        number = {index: position for position, index in enumerate(used)}
        nodes = tuple((number[index], *branches) for index, *branches in diagram.nodes)
        inputs = tuple(self.variables[index] for index in used)
        return Combination(Diagram(nodes, diagram.roots), inputs)  # type: ignore[arg-type]

    def _too_large(self) -> InputError:
        return InputError(
            f"the shared events below {self.root!r} need a decision diagram larger than the "
            f"limit, {MAX_NODES:,} nodes."
        )

    def _joint(self, name: str, inputs: Sequence[str], unit: Unit) -> Function:
        event = self.tree.joints[name]
        functions = []
        for below in inputs:
            if event.copies == 1 or below in self.singles[name]:
                functions.append(self._function(below, unit))
            else:
                functions += [
                    self._function(below, (*unit, (name, copy))) for copy in range(event.copies)
                ]
        return threshold(event.needed(len(functions)), functions, self.manager)

    def _function(self, name: str, unit: Unit) -> Function:
        unit = tuple(step for step in unit if name not in self.singles[step[0]])
        if (name, unit) not in self.functions:
            if len(self.functions) > MAX_NODES:
                raise self._too_large()
            if not self._is_module(name, unit):
                function = self._joint(name, self.tree.joints[name].of, unit)
            elif formula := self.tree.formula(name):
                self.variables.append(formula)
                function = self.manager.var(self.manager.add_vars(1)[0])
            else:
                function = self.manager.false()
            self.functions[name, unit] = function
        return self.functions[name, unit]

    def _is_module(self, name: str, unit: Unit) -> bool:
        """Whether everything below this event belongs to it alone."""
        subtree = self.tree.subtree(name)
        if any(subtree & self.singles[copier] for copier, _ in unit):
            return False
        within = Counter(below for inner in subtree for below in self.tree.graph[inner])
        return all(self.parents[below] == count for below, count in within.items())
