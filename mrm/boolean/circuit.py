"""A fault tree as a plain Boolean circuit, rewritten so that it falls into small modules.

A module is a node below which nothing is reached except through it. It is independent of the rest.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from mrm.boolean.formula import Formula
from mrm.numerics.graph import Groups

N = TypeVar("N")

FALSE, TRUE = 0, 1
_ASSOCIATIVE = ("or", "and")


@dataclass(frozen=True)
class Joint:
    """`or`, `and`, `at_least` k, `not` or `xor`, of numbered nodes."""

    logic: str
    inputs: tuple[int, ...]
    k: int = 0


@dataclass
class Circuit:
    """Numbered nodes: the two constants, `leaves` that fail independently, and `joints`."""

    leaves: dict[int, Formula] = field(default_factory=dict)
    joints: dict[int, Joint] = field(default_factory=dict)
    _known: dict[tuple[str, int, tuple[int, ...]], int] = field(default_factory=dict)

    def __len__(self) -> int:
        return 2 + len(self.leaves) + len(self.joints)

    def inputs(self, node: int) -> tuple[int, ...]:
        return self.joints[node].inputs if node in self.joints else ()

    def leaf(self, formula: Formula | None) -> int:
        if formula is None:
            return FALSE
        node = len(self)
        self.leaves[node] = formula
        return node

    def vote(self, k: int, inputs: Sequence[int]) -> int:
        """The node for k failures among the inputs."""
        k -= inputs.count(TRUE)
        inputs = [node for node in inputs if node not in (FALSE, TRUE)]
        if not 0 < k <= len(inputs):
            return TRUE if k <= 0 else FALSE
        if 1 < k < len(inputs):
            return self._shared(Joint("at_least", tuple(inputs), k))
        distinct = tuple(dict.fromkeys(inputs))
        if len(distinct) == 1:
            return distinct[0]
        return self._shared(Joint("or" if k == 1 else "and", distinct))

    def all_of(self, inputs: Sequence[int]) -> int:
        """With "(a or c) and (b or c)" as "c or (a and b)", which needs no diagram."""
        causes = [self._single_causes(node) for node in inputs]
        common = set(causes[0]).intersection(*causes)
        if not common:
            return self.vote(len(inputs), inputs)
        rest = [self.vote(1, [node for node in own if node not in common]) for own in causes]
        return self.vote(1, [*sorted(common), self.vote(len(rest), rest)])

    def _single_causes(self, top: int) -> list[int]:
        """The nodes of which it is the `or`, however deeply nested."""

        def alternatives(node: int) -> tuple[int, ...]:
            joint = self.joints.get(node)
            return joint.inputs if joint and joint.logic == "or" else ()

        return [node for node in bottom_up(top, alternatives) if not alternatives(node)]

    def negation(self, node: int) -> int:
        if node in (FALSE, TRUE):
            return TRUE - node
        if node in self.joints and self.joints[node].logic == "not":
            return self.joints[node].inputs[0]
        return self._shared(Joint("not", (node,)))

    def difference(self, one: int, other: int) -> int:
        """The node for exactly one of two."""
        if one == other:
            return FALSE
        if (low := min(one, other)) in (FALSE, TRUE):
            return self.negation(max(one, other)) if low == TRUE else max(one, other)
        return self._shared(Joint("xor", (one, other)))

    def add(self, joint: Joint) -> int:
        node = len(self)
        self.joints[node] = joint
        return node

    def _shared(self, joint: Joint) -> int:
        """One node for all joints that say the same."""
        key = joint.logic, joint.k, tuple(sorted(joint.inputs))
        if key not in self._known:
            self._known[key] = self.add(joint)
        return self._known[key]


def bottom_up(root: N, inputs: Callable[[N], Iterable[N]]) -> list[N]:
    """The nodes from `root` down, depth first, each after its inputs."""
    return [node for node, leaving in _walk(root, inputs) if leaving]


def interior(circuit: Circuit, root: int, modules: Container[int]) -> dict[int, Joint]:
    """The joints of a module that are in no smaller one, each after its inputs."""

    def inside(node: int) -> Iterable[int]:
        return (below for below in circuit.inputs(node) if below not in modules)

    return {node: circuit.joints[node] for node in bottom_up(root, inside)}


def split_into_modules(circuit: Circuit, root: int) -> set[int]:
    """Rewrite the circuit below `root` to have more modules, and give them, leaves included."""
    while True:
        modules = _modules(circuit, root)
        _merge_nested(circuit, root, modules)
        if not (_separate(circuit, root, modules) or _group_companions(circuit, root, modules)):
            return modules


def factored(joints: Mapping[int, Joint]) -> dict[int, Joint]:
    """The joints with "(a and b) or (a and c)" as "a and (b or c)": one large product for two."""
    uses = Counter(below for joint in joints.values() for below in joint.inputs)
    written, unused = dict(joints), itertools.count(max(joints) + 1)

    def add(logic: str, inputs: Iterable[int]) -> int:
        written[node := next(unused)] = Joint(logic, tuple(inputs))
        return node

    for node, joint in joints.items():
        if joint.logic != "or":
            continue
        terms = {
            term: written[term].inputs
            for term in joint.inputs
            if term in joints and uses[term] == 1 and joints[term].logic == "and"
        }
        for factor, count in Counter(itertools.chain(*terms.values())).most_common(1):
            if count > 1:
                having = {term: of for term, of in terms.items() if factor in of}
                rests = [
                    add("and", [n for n in of if n != factor] or [TRUE]) for of in having.values()
                ]
                product = add("and", (factor, add("or", rests)))
                others = (term for term in joint.inputs if term not in having)
                written[node] = Joint("or", (*others, product))
    nodes = bottom_up(max(joints), lambda node: written[node].inputs if node in written else ())
    return {node: written[node] for node in nodes if node in written}


def _walk(root: N, inputs: Callable[[N], Iterable[N]]) -> Iterator[tuple[N, bool]]:
    """Each arrival at a node (False), and the departure from it after the first (True)."""
    seen, path = {root}, [(root, iter(inputs(root)))]
    yield root, False
    while path:
        if (node := next(path[-1][1], None)) is None:
            yield path.pop()[0], True
            continue
        yield node, False
        if node not in seen:
            seen.add(node)
            path.append((node, iter(inputs(node))))


def _modules(circuit: Circuit, root: int) -> set[int]:
    """The nodes below which every visit falls within their own first (Dutuit and Rauzy, 1996)."""
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    for date, (node, leaving) in enumerate(_walk(root, circuit.inputs)):
        first.setdefault(node, date)
        last[node] = date
        if leaving:
            left[node] = date
    modules = set()
    for node, date in left.items():
        # From here on, a node's first and last dates take in all that is below it.
        earliest = min((first[below] for below in circuit.inputs(node)), default=date)
        latest = max((last[below] for below in circuit.inputs(node)), default=date)
        if first[node] < earliest and latest <= date:
            modules.add(node)
        first[node], last[node] = min(first[node], earliest), max(last[node], latest)
    return modules


def _merge_nested(circuit: Circuit, root: int, modules: Container[int]) -> None:
    """Write or(a, or(b, c)) as or(a, b, c), where the inner one is no module and is used once."""
    nodes = [node for node in bottom_up(root, circuit.inputs) if node in circuit.joints]
    uses = Counter(below for node in nodes for below in circuit.inputs(node))
    merged: set[int] = set()
    for node in reversed(nodes):
        joint = circuit.joints[node]
        if node in merged or joint.logic not in _ASSOCIATIVE:
            continue
        inputs: dict[int, None] = {}
        pending = list(reversed(joint.inputs))
        while pending:
            below = pending.pop()
            if below in modules or uses[below] > 1 or circuit.joints[below].logic != joint.logic:
                inputs[below] = None
            else:
                merged.add(below)
                pending += reversed(circuit.inputs(below))
        circuit.joints[node] = Joint(joint.logic, tuple(inputs))


def _separate(circuit: Circuit, root: int, modules: Container[int]) -> bool:
    """Where a module's inputs fall into groups with nothing in common, make each group a node."""
    changed = False
    for node in bottom_up(root, circuit.inputs):
        joint = circuit.joints.get(node)
        if node not in modules or not joint or joint.logic not in _ASSOCIATIVE:
            continue
        joined = Groups[int]()
        for inner, below in interior(circuit, node, modules).items():
            if inner != node:
                joined.join(inner, *below.inputs)
        groups = joined.among(joint.inputs)
        if 1 < len(groups) < len(joint.inputs):
            inputs = [
                group[0] if len(group) == 1 else circuit.add(Joint(joint.logic, tuple(group)))
                for group in groups
            ]
            circuit.joints[node], changed = Joint(joint.logic, tuple(inputs)), True
    return changed


def _group_companions(circuit: Circuit, root: int, modules: Container[int]) -> bool:
    """Make one module of those that always stand together, under the same logic."""
    parents: dict[int, list[int]] = {}
    for node in bottom_up(root, circuit.inputs):
        for below in circuit.inputs(node):
            if below in modules:
                parents.setdefault(below, []).append(node)
    companions: dict[tuple[int, ...], list[int]] = {}
    for node, above in parents.items():
        companions.setdefault(tuple(above), []).append(node)
    replaced: dict[int, int] = {}
    for users, group in companions.items():
        logic, *others = {circuit.joints[user].logic for user in users}
        whole = len(users) == 1 and len(group) == len(circuit.inputs(users[0]))
        if len(group) > 1 and not others and logic in _ASSOCIATIVE and not whole:
            replaced |= dict.fromkeys(group, circuit.add(Joint(logic, tuple(group))))
    for user in {user for node in replaced for user in parents[node]}:
        joint = circuit.joints[user]
        inputs = dict.fromkeys(replaced.get(below, below) for below in joint.inputs)
        circuit.joints[user] = Joint(joint.logic, tuple(inputs))
    return bool(replaced)
