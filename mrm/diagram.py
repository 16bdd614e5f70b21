"""Binary decision diagrams, which give exact probabilities where inputs share events."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mrm import xp
from mrm.state import State, from_both
from mrm.xp import Array

MAX_NODES = 200_000

Function = Any  # An OxiDD Boolean function.


def new_manager() -> Any:
    from oxidd.bdd import BDDManager  # Only a tree with shared events needs it.

    return BDDManager(20 * MAX_NODES, 1 << 16, 1)


def threshold(k: int, inputs: Sequence[Function], manager: Any) -> Function:
    """The function that is true when at least k of the inputs are."""
    reached = [manager.true()] + [manager.false()] * k
    for seen, function in enumerate(reversed(inputs), start=1):
        still_to_come = len(inputs) - seen
        for count in range(min(k, seen), max(0, k - still_to_come - 1), -1):
            reached[count] = function.ite(reached[count - 1], reached[count])
    return reached[k]


@dataclass(frozen=True, eq=False)
class Diagram:
    """Flattened Boolean functions of numbered inputs.

    A node is (input, where to go if it has failed, where if not). Place 0 is false, place 1 is
    true, and node i has place i + 2 and comes after both of its branches.
    """

    nodes: tuple[tuple[int, int, int], ...]
    roots: tuple[int, ...]

    @classmethod
    def flatten(cls, functions: Sequence[Function], manager: Any) -> Diagram:
        places = {manager.false(): 0, manager.true(): 1}
        nodes = []
        pending = list(functions)
        while pending:
            if (function := pending[-1]) in places:
                pending.pop()
            elif unplaced := [branch for branch in function.cofactors() if branch not in places]:
                pending += unplaced
            else:
                failed, working = function.cofactors()
                places[function] = len(places)
                nodes.append((function.node_var(), places[failed], places[working]))
        return cls(tuple(nodes), tuple(places[function] for function in functions))

    def evaluate(self, states: Sequence[State]) -> State:
        [log_r] = self._chances(states, of_false=0.0, of_true=None)
        [log_f] = self._chances(states, of_false=None, of_true=0.0)
        if all(state.log_density is None for state in states):
            return from_both(log_r, log_f)
        critical = self._critical._chances(states, of_false=None, of_true=0.0)
        own = [
            xp.log_product(states[index].log_density, chance)
            for (index, _, _), chance in zip(self.nodes, critical, strict=True)
        ]
        [density] = self._chances(states, of_false=None, of_true=None, added=own)
        return from_both(log_r, log_f, density)

    def _chances(
        self,
        states: Sequence[State],
        of_false: float | None,
        of_true: float | None,
        added: Sequence[Array | None] = (),
    ) -> list[Array | None]:
        """The log expected value of each root, with `added` collected at the nodes on the way."""
        values: list[Array | None] = [of_false, of_true]
        for number, (index, failed, working) in enumerate(self.nodes):
            values.append(
                xp.log_sum(
                    xp.log_product(values[failed], states[index].log_unreliability),
                    xp.log_product(values[working], states[index].log_reliability),
                    added[number] if added else None,
                )
            )
        return [values[root] for root in self.roots]

    @cached_property
    def _critical(self) -> Diagram:
        """For each node, the condition under which its input decides the outcome.

        The chance of that is also the difference of the node's two branches, but a difference
        would lose the digits of a rare cause beside a common one.
        """
        manager = new_manager()
        manager.add_vars(1 + max(index for index, _, _ in self.nodes))
        functions = [manager.false(), manager.true()]
        for index, failed, working in self.nodes:
            functions.append(manager.var(index).ite(functions[failed], functions[working]))
        deciding = [functions[failed] & ~functions[working] for _, failed, working in self.nodes]
        return Diagram.flatten(deciding, manager)
