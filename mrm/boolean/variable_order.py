"""Builds a module's decision diagram, in the best of several orders of its inputs.

The order can change a diagram's size a hundredfold, and no one rule wins on all trees.
Budgets are counted in nodes, so a tree gets the same diagram on every machine.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from mrm.boolean.circuit import FALSE, TRUE, Joint, bottom_up, factored
from mrm.boolean.diagram import (
    MAX_NODES,
    Diagram,
    Function,
    Manager,
    new_manager,
    nodes_made,
    threshold,
)
from mrm.boolean.diagram_export import dumped
from mrm.inputs.notices import announce

SMALL_ENOUGH = 500  # With no more nodes than this, no other order is tried.
TRIAL_NODES = (40_000, 400_000)

_LEAST_PER_INPUT = 4  # Nodes that a trial may make, however many inputs there are.
_MOST_PASSES = 200  # Of an order that looks at everything again after each choice.

Joints = Mapping[int, Joint]  # Each after its inputs. The nodes from 2 to the first are inputs.


@dataclass(frozen=True)
class _Trial:
    """How many joints an order got through within a budget, and the result if that was all."""

    order: list[int]
    progress: int
    function: Function = None
    size: int = 0


def best_diagram(joints: Joints) -> tuple[Diagram, list[int]]:
    """The diagram of the last joint, and the node that each of its inputs stands for.

    All orders are tried under each trial budget, and the smallest result is kept. If none ends,
    the one that came furthest gets the whole budget. Past that, this raises MemoryError.
    """
    best = _best_trial(joints)
    if best.function is None:
        announce(
            f"building a large decision diagram of {len(best.order):,} events, which takes a "
            f"while. It will be refused if it passes {MAX_NODES:,} nodes"
        )
        best = _try(factored(joints), best.order, MAX_NODES)
        if best.function is None:
            raise MemoryError
        with suppress(OSError):  # With nowhere to write, the slower way gives the same diagram.
            return dumped(best.function), best.order
    manager = best.function.manager
    return Diagram.flatten([best.function], manager.false(), manager.true()), best.order


def _best_trial(joints: Joints) -> _Trial:
    budgets = [max(budget, _LEAST_PER_INPUT * min(joints)) for budget in TRIAL_NODES]
    first = _try(joints, _most_shared_first(joints), budgets[0])
    if first.function is not None and first.size <= max(SMALL_ENOUGH, 2 * len(first.order)):
        return first
    others = [rule(joints) for rule in (_by_weight, _fewest_new_first, _largest_first)]
    trials = [first, *(_try(joints, order, budgets[0]) for order in others)]
    for budget in budgets[1:]:
        if all(trial.function is None for trial in trials):
            trials = [_try(joints, trial.order, budget) for trial in trials]
    return min(trials, key=lambda trial: (-trial.progress, trial.size))


def _try(joints: Joints, order: list[int], budget: int) -> _Trial:
    # A cache much smaller than the diagram makes OxiDD repeat its work without bound.
    cache = min(budget, 1 << 23, 1 << (len(order) + 8))
    manager = new_manager(len(order), budget, cache)
    functions = {FALSE: manager.false(), TRUE: manager.true()}
    functions |= {node: manager.var(index) for index, node in enumerate(order)}
    stride = 1 + len(order) // 500  # Counting the nodes takes a step for each input.
    progress = 0
    for done, (node, joint) in enumerate(joints.items(), start=1):
        if joint.k * (len(joint.inputs) - joint.k + 1) > budget:  # The cells of a vote's table.
            return _Trial(order, progress)
        try:
            functions[node] = _apply(joint, [functions[below] for below in joint.inputs], manager)
        except MemoryError:
            return _Trial(order, progress)
        if done % stride == 0 or done == len(joints):
            if nodes_made(manager) > budget:
                return _Trial(order, progress)
            progress = done
    function = functions[node]
    # The last trial has no rival, and counting millions of nodes takes seconds.
    return _Trial(order, progress, function, 0 if budget == MAX_NODES else function.node_count())


def _apply(joint: Joint, inputs: list[Function], manager: Manager) -> Function:
    if joint.logic == "not":
        return ~inputs[0]
    if joint.logic == "xor":
        return inputs[0] ^ inputs[1]
    # Joined from the lowest up, each step copies little of what is already there.
    inputs.sort(key=lambda function: function.node_level() or 0)
    if joint.logic == "at_least":
        return threshold(joint.k, inputs, manager)
    result = inputs.pop()
    for function in reversed(inputs):
        result = function | result if joint.logic == "or" else function & result
    return result


def _depth_first(joints: Joints, arranged: Callable[[Sequence[int]], Iterable[int]]) -> list[int]:
    nodes = bottom_up(max(joints), lambda n: arranged(joints[n].inputs) if n in joints else ())
    return [node for node in nodes if node > TRUE and node not in joints]


def _uses(joints: Joints) -> Counter[int]:
    return Counter(below for joint in joints.values() for below in joint.inputs)


def _most_shared_first(joints: Joints) -> list[int]:
    """Depth first, into the events with the most parents."""
    uses = _uses(joints)
    return _depth_first(joints, lambda inputs: sorted(inputs, key=lambda node: -uses[node]))


def _largest_first(joints: Joints) -> list[int]:
    """Depth first, into the branches that would be largest if written out without sharing."""
    size = dict.fromkeys(range(min(joints)), 1)
    for node, joint in joints.items():
        size[node] = sum(size[below] for below in joint.inputs)
    return _depth_first(joints, lambda inputs: sorted(inputs, key=lambda node: -size[node]))


def _fewest_new_first(joints: Joints) -> list[int]:
    """Depth first, into the branches that bring the fewest inputs not yet placed."""
    uses, placed = _uses(joints), 0
    support = {node: 1 << node for node in range(min(joints))}  # A bit for each input below.
    for node, joint in joints.items():
        support[node] = 0
        for below in joint.inputs:
            support[node] |= support[below]

    def arranged(inputs: Sequence[int]) -> Iterator[int]:
        nonlocal placed
        waiting, step = list(inputs), 1 + len(inputs) // _MOST_PASSES
        while waiting:
            waiting.sort(key=lambda node: ((support[node] & ~placed).bit_count(), -uses[node]))
            for node in waiting[:step]:
                yield node
                placed |= support[node]
            del waiting[:step]

    return _depth_first(joints, arranged)


def _by_weight(joints: Joints) -> list[int]:
    """A weight flows down from the top, split evenly at each joint. The input that gets most is
    placed and taken out, and the weight flows again (Minato's dynamic weights)."""
    waiting = dict.fromkeys(range(TRUE + 1, min(joints)))
    step = 1 + len(waiting) // _MOST_PASSES
    live = {node: list(joint.inputs) for node, joint in joints.items()}
    order: list[int] = []
    while waiting:
        for inputs in live.values():
            inputs[:] = [below for below in inputs if below in waiting or live.get(below)]
        weight = [0.0] * max(joints) + [1.0]
        for node, inputs in reversed(live.items()):
            for below in inputs:
                weight[below] += weight[node] / len(inputs)
        for node in sorted(waiting, key=weight.__getitem__, reverse=True)[:step]:
            order.append(node)
            del waiting[node]
    return order
