"""Binary decision diagrams, which give exact probabilities where inputs share events."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

from mrm import xp
from mrm.boolean import diagram_evaluation
from mrm.inputs.errors import InputError
from mrm.numerics.cores import cached_property
from mrm.state import State, from_both
from mrm.xp import Array

MAX_NODES = 16_000_000  # Made on the way to one diagram, the discarded ones included.
_STACK_BYTES = 64 << 20  # Of each manager's thread. OxiDD's own 1 GB aborts under a cap on memory.

Function = Any  # An OxiDD Boolean function, or family of sets.
Manager = Any


def new_manager(inputs: int, budget: int, cache: int, *, of_sets: bool = False) -> Manager:
    from oxidd.bdd import BDDManager  # Only a tree with shared events needs them.
    from oxidd.zbdd import ZBDDManager

    os.environ.setdefault("OXIDD_STACK_SIZE", str(_STACK_BYTES))
    # OxiDD collects garbage in the background when nearly full. The margin keeps that from
    # starting within the budget, so that the count of nodes never depends on timing.
    capacity = budget + budget // 8 + 4 * inputs + (1 << 17)
    manager = (ZBDDManager if of_sets else BDDManager)(capacity, cache, 1)
    manager.add_vars(inputs)
    return manager


def nodes_made(manager: Manager) -> float:
    """How many nodes a manager has made; infinity once it has been full."""
    count = manager.num_inner_nodes()
    return np.inf if manager.gc_count() else count


@contextmanager
def within_budget(purpose: str) -> Iterator[None]:
    """Turns a MemoryError, OxiDD's or that of `check_budget`, into a message."""
    try:
        yield
    except MemoryError:
        raise InputError(
            f"the node budget was passed: {purpose} needs a decision diagram of more than "
            f"{MAX_NODES:,} nodes."
        ) from None


def check_budget(manager: Manager) -> None:
    if nodes_made(manager) > MAX_NODES:
        raise MemoryError


def threshold(k: int, inputs: Sequence[Function], manager: Manager) -> Function:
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

    A row of `nodes` is (input, where to go if it has failed, where if not). Place 0 is false,
    place 1 is true, and node i has place i + 2. The nodes run from the last input to the first,
    so each comes after both of its branches.
    """

    nodes: Array
    roots: tuple[int, ...]

    @classmethod
    def flatten(cls, functions: Sequence[Function], false: Function, true: Function) -> Diagram:
        numbers = {false: 0, true: 1}  # In the order of discovery.
        roots = [numbers.setdefault(function, len(numbers)) for function in functions]
        kind, number, done = type(false), numbers.setdefault, 2
        tested: list[int] = []
        branches: list[int] = []
        while done < len(numbers):
            fresh = list(islice(reversed(numbers), len(numbers) - done))[::-1]
            done = len(numbers)
            tested += map(kind.node_var, fresh)
            below = chain.from_iterable(map(kind.cofactors, fresh))
            branches += [number(function, len(numbers)) for function in below]
        return cls.from_table(np.array(tested), np.array(branches, dtype=np.int32), roots)

    @classmethod
    def from_table(cls, inputs: Array, branches: Array, roots: Sequence[int]) -> Diagram:
        """From nodes in any order, numbered from 2: the input of each, and its two branches."""
        order = np.argsort(-inputs, kind="stable")
        place = np.arange(len(inputs) + 2, dtype=np.int32)
        place[order + 2] = np.arange(2, len(place))
        nodes = np.column_stack([inputs.astype(np.int32), place[branches].reshape(-1, 2)])
        return cls(nodes[order], tuple(place[list(roots)].tolist()))

    @cached_property
    def levels(self) -> tuple[diagram_evaluation.Level, ...]:
        return diagram_evaluation.split(self.nodes)

    def compacted(self) -> tuple[Diagram, list[int]]:
        """The diagram over just the inputs that it tests, and the numbers that those had."""
        used, renumbered = np.unique(self.nodes[:, 0], return_inverse=True)
        nodes = self.nodes.copy()
        nodes[:, 0] = renumbered
        return Diagram(nodes, self.roots), used.tolist()

    def evaluate(self, states: Sequence[State]) -> State:
        failed = [state.log_unreliability for state in states]
        working = [state.log_reliability for state in states]
        densities = [state.log_density for state in states]
        if any(map(xp.is_symbolic, (*failed, *working, *densities))):
            return self._by_node(failed, working, densities)
        if not states:
            return from_both(*((-np.inf, 0.0) if self.roots[0] else (0.0, -np.inf)))
        return self._by_level(failed, working, densities)

    def _by_level(
        self, failed: Sequence[Array], working: Sequence[Array], densities: Sequence[Array | None]
    ) -> State:
        [root] = self.roots
        critical = self._critical_for(densities)
        slopes = [-np.inf if slope is None else slope for slope in densities] if critical else []
        given = [*failed, *working, *slopes]
        shape = np.broadcast_shapes(*{np.shape(row) for row in given})
        # Broadcast rows are read in place, a batch at a time: copying them would take memory.
        rows = [np.broadcast_to(row, shape) for row in given]
        flat = [row.reshape(-1) if row.flags.c_contiguous else row.flat for row in rows]
        results = np.empty((3, rows[0].size))
        held = (
            len(self.nodes) + len(critical.nodes)
            if critical
            else diagram_evaluation.most_held(self.levels)
        )
        for batch in diagram_evaluation.batches(rows[0].size, held + 2 * len(rows)):
            table = np.array([row[batch] for row in flat], dtype=float)
            log_p, log_q, slope = np.split(table, [len(failed), 2 * len(failed)])
            results[:2, batch] = diagram_evaluation.log_sides(self.levels, root, log_p, log_q)
            if critical:
                deciding = diagram_evaluation.log_values(critical.levels, log_p, log_q, outcome=1)
                own = deciding[list(critical.roots)] + slope[self.nodes[:, 0]]
                results[2, batch] = diagram_evaluation.log_values(
                    self.levels, log_p, log_q, None, own
                )[root]
        log_r, log_f, density = results.reshape(3, *shape)
        return from_both(log_r, log_f, density if critical else None)

    def _by_node(
        self, failed: Sequence[Array], working: Sequence[Array], densities: Sequence[Array | None]
    ) -> State:
        [log_r] = self._chances(failed, working, outcome=0)
        [log_f] = self._chances(failed, working, outcome=1)
        if not (critical := self._critical_for(densities)):
            return from_both(log_r, log_f)
        deciding = critical._chances(failed, working, outcome=1)
        own = [
            xp.log_product(densities[index], chance)
            for index, chance in zip(self.nodes[:, 0], deciding, strict=True)
        ]
        [density] = self._chances(failed, working, outcome=None, added=own)
        return from_both(log_r, log_f, density)

    def _chances(
        self,
        failed: Sequence[Array],
        working: Sequence[Array],
        outcome: int | None,
        added: Sequence[Array | None] = (),
    ) -> list[Array | None]:
        """For each root, the log chance of ending at `outcome`, plus what is `added` on the way."""
        values: list[Array | None] = [0.0 if outcome == end else None for end in (0, 1)]
        for number, (index, if_failed, if_working) in enumerate(self.nodes.tolist()):
            values.append(
                xp.log_sum(
                    xp.log_product(values[if_failed], failed[index]),
                    xp.log_product(values[if_working], working[index]),
                    added[number] if added else None,
                )
            )
        return [values[root] for root in self.roots]

    def _critical_for(self, densities: Sequence[Array | None]) -> Diagram | None:
        """What the density needs, or None if it is 0."""
        causes = {index for index, density in enumerate(densities) if density is not None}
        if not causes:
            return None
        critical, restoring = self._critical
        if causes & restoring:
            raise InputError(
                "a failure below this event can undo it, through not or xor, so it has no "
                "density for an exact failure time."
            )
        return critical

    @cached_property
    def _critical(self) -> tuple[Diagram, set[int]]:
        """For each node, when its input decides the outcome; and the inputs that can undo it.

        The chance of that is also the difference of the node's two branches, but a difference
        would lose the digits of a rare cause beside a common one.
        """
        manager = self.manager()
        functions, deciding, restoring = [manager.false(), manager.true()], [], set()
        with within_budget("the density of an exact failure time"):
            for index, failed, working in self.nodes.tolist():
                functions.append(manager.var(index).ite(functions[failed], functions[working]))
                deciding.append(functions[working].imp_strict(functions[failed]))
                if not functions[working].imp(functions[failed]).valid():
                    restoring.add(index)
            check_budget(manager)
        return Diagram.flatten(deciding, *functions[:2]), restoring

    def manager(self, *, of_sets: bool = False) -> Manager:
        """An empty manager over the same inputs, for diagrams that are derived from this one."""
        inputs = self.levels[0].index + 1 if self.levels else 0
        cache = min(1 << 22, max(1 << 12, 16 * len(self.nodes)))
        # A manager reserves room for its budget, and gives it back late. Each node here leads to
        # a few operations, and none of those can make more than 2^inputs nodes.
        budget = min(MAX_NODES, 16 * (len(self.nodes) + 1) << inputs)
        return new_manager(inputs, budget, cache, of_sets=of_sets)


ALWAYS = Diagram(np.empty((0, 3), dtype=np.int32), (1,))
