"""Minimal cut sets: counted without listing them, and the likeliest listed.

The sets of each independent part are kept as a zero-suppressed diagram over its inputs, where a
path to true is a set: that of the inputs at which the path took the failed branch.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mrm.boolean.decompose import MAX_VOTE_STEPS
from mrm.boolean.diagram import Diagram, check_budget, new_manager, threshold, within_budget
from mrm.boolean.formula import Combination, Formula, Leaf
from mrm.inputs.errors import InputError

MAX_LISTED = 100_000

_CHECK_EVERY = 16  # Levels. Counting the nodes takes a step for each input.
_IMPOSSIBLE = 1e6  # Stands for -log 0. A set that cannot occur is still a cut set, listed last.

Ranked = tuple[float, tuple[str, ...]]  # A set's cost, which is -log probability, and its events.
Chosen = tuple[tuple[str, ...], "Chosen"] | None  # A linked list, so that paths share their start.


@dataclass(frozen=True)
class CutSet:
    """Basic events that together bring the event about, and the product of their probabilities."""

    events: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class CutSets:
    """How many minimal cut sets there are, and the likeliest of them, in order."""

    count: int
    likeliest: tuple[CutSet, ...]


@dataclass(frozen=True)
class _Part:
    """The minimal sets of failures that change a part from what it is when nothing has failed."""

    at_rest: bool
    count: int
    likeliest: Sequence[Ranked]


def minimal_cut_sets(
    formula: Formula | None, probabilities: Mapping[str, float], most: int
) -> CutSets:
    """The number of minimal cut sets, and the `most` likeliest.

    A cut set is a set of basic events whose failure, with all others working, brings the event
    about. In a tree with `not` or `xor` that is the usual convention: the events that must work
    are dropped from the set and from its probability. An event that has occurred when nothing has
    failed has one minimal cut set, the empty one, and an event that cannot occur (None) has none.

    An event under copies is named once for each failed unit, and each set of units counts.
    Raises InputError when a part's sets need more nodes than `mrm.diagram.MAX_NODES`.
    """
    if not 0 <= most <= MAX_LISTED:
        raise InputError(f"{most:,} cut sets cannot be listed; give 0 to {MAX_LISTED:,}.")
    if formula is None:
        return CutSets(0, ())
    with within_budget("counting the minimal cut sets"):
        whole = _solve(formula, probabilities, most)
    if whole.at_rest:
        return CutSets(1, (CutSet((), 1.0),)[:most])
    sets = [
        # Sorted factors give sets that are equally likely the very same product.
        CutSet(tuple(sorted(events)), float(math.prod(sorted(probabilities[e] for e in events))))
        for _, events in whole.likeliest[:most]
    ]
    sets.sort(key=lambda cut: (-cut.probability, len(cut.events), cut.events))
    return CutSets(whole.count, tuple(sets))


def _solve(top: Formula, probabilities: Mapping[str, float], most: int) -> _Part:
    parts: dict[Formula, _Part] = {}
    pending = [top]
    while pending:
        if (formula := pending[-1]) in parts:
            pending.pop()
        elif isinstance(formula, Leaf):
            p = probabilities[formula.name]
            cost = -math.log(p) if p > 0 else _IMPOSSIBLE
            parts[formula] = _Part(False, 1, [(cost, (formula.name,))])
        elif unsolved := [part for part in formula.inputs if part not in parts]:
            pending += unsolved
        else:
            inputs = [parts[part] for part in formula.inputs] * formula.copies
            at_rest, family = _family(formula, [part.at_rest for part in inputs])
            parts[formula] = _Part(at_rest, _count(family, inputs), _rank(family, inputs, most))
    return parts[top]


def _family(formula: Combination, at_rest: Sequence[bool]) -> tuple[bool, Diagram]:
    """The formula's value at rest, and the minimal sets of inputs whose change changes it."""
    if isinstance(formula.logic, Diagram):
        return _minimal(formula.logic, at_rest)
    k, units = formula.logic, len(at_rest)
    if not any(at_rest):
        return False, _subsets(k, units)
    manager = new_manager(units, 2 * MAX_VOTE_STEPS, 1 << 12)
    vote = threshold(k, [manager.var(index) for index in range(units)], manager)
    return _minimal(Diagram.flatten([vote], manager.false(), manager.true()), at_rest)


def _subsets(k: int, units: int) -> Diagram:
    """All sets of k among the units."""
    nodes = []
    places = [1] + [0] * k  # Of the sets of each size among the units so far.
    for index in reversed(range(units)):
        for size in range(min(k, units - index), max(0, k - index - 1), -1):
            nodes.append((index, places[size - 1], places[size]))
            places[size] = len(nodes) + 1
    return Diagram(np.array(nodes), (places[k],))


def _minimal(diagram: Diagram, at_rest: Sequence[bool]) -> tuple[bool, Diagram]:
    [root] = diagram.roots
    nodes = diagram.nodes.copy()
    swapped = np.array(at_rest, dtype=bool)[nodes[:, 0]]
    nodes[swapped, 1:] = nodes[swapped, :0:-1]
    resting = root
    while resting > 1:
        resting = nodes[resting - 2, 2]
    rising = _with_supersets(Diagram(nodes, diagram.roots), ends_swapped=bool(resting))
    manager = rising.manager(of_sets=True)
    families = [manager.empty(), manager.base()]
    for level in rising.levels:
        node = manager.singleton(level.index).make_node
        # No failure undoes a rising function, so a set that is minimal with this input failed, and
        # would do without it, is among the minimal sets of the working branch.
        families += [
            node(families[failed] - families[working], families[working])
            for failed, working in zip(level.failed.tolist(), level.working.tolist(), strict=True)
        ]
        if level.index % _CHECK_EVERY == 0:
            check_budget(manager)
    check_budget(manager)
    return bool(resting), Diagram.flatten([families[rising.roots[0]]], *families[:2])


def _with_supersets(diagram: Diagram, *, ends_swapped: bool) -> Diagram:
    """The function that is true when some subset of the failures makes the diagram true.

    It has the same minimal sets, and is the same function if the tree is coherent.
    """
    manager = diagram.manager()
    ends = [manager.false(), manager.true()]
    functions = ends[::-1] if ends_swapped else ends[:]
    for level in diagram.levels:
        node = manager.var(level.index).ite
        functions += [
            node(functions[failed] | functions[working], functions[working])
            for failed, working in zip(level.failed.tolist(), level.working.tolist(), strict=True)
        ]
        if level.index % _CHECK_EVERY == 0:
            check_budget(manager)
    check_budget(manager)
    return Diagram.flatten([functions[diagram.roots[0]]], *ends)


def _count(family: Diagram, inputs: Sequence[_Part]) -> int:
    counts = np.zeros(len(family.nodes) + 2, dtype=object)  # Python's integers do not overflow.
    counts[1] = 1
    for level in family.levels:
        with_input = counts[level.failed] * inputs[level.index].count
        counts[level.places] = with_input + counts[level.working]
    return counts[family.roots[0]]


def _rank(family: Diagram, inputs: Sequence[_Part], most: int) -> list[Ranked]:
    """The `most` cheapest sets.

    Each is one walk along the cheapest way to true. The turns that a walk passes by wait in a
    heap, under the exact cost of the best set behind them, and the next walk starts from there.
    """
    best = np.full(len(family.nodes) + 2, np.inf)
    best[1] = 0.0
    for level in family.levels:
        own = next((cost for cost, _ in inputs[level.index].likeliest), np.inf)
        best[level.places] = np.minimum(own + best[level.failed], best[level.working])
    # A turn: its bound, a tie-breaker, the cost and the events so far, the place, and which of the
    # sets of that place's input to take there (None: whichever way is best).
    turns: list[tuple[float, int, float, Chosen, int, int | None]] = []
    serial = itertools.count()

    def keep(ahead: float, cost: float, chosen: Chosen, place: int, rank: int | None) -> None:
        if ahead < math.inf:
            heapq.heappush(turns, (cost + ahead, next(serial), cost, chosen, place, rank))

    keep(best.item(family.roots[0]), 0.0, None, family.roots[0], None)
    found: list[Ranked] = []
    while turns and len(found) < most:
        _, _, cost, chosen, place, rank = heapq.heappop(turns)
        while place != 1:
            index, failed, working = family.nodes[place - 2].tolist()
            sets = inputs[index].likeliest
            if rank is None:
                taking = sets[0][0] + best.item(failed) if sets else math.inf
                if best.item(working) < taking:
                    keep(taking, cost, chosen, place, 0)
                    place = working
                    continue
                keep(best.item(working), cost, chosen, working, None)
                rank = 0
            if rank + 1 < len(sets):
                keep(sets[rank + 1][0] + best.item(failed), cost, chosen, place, rank + 1)
            cost, chosen, place, rank = cost + sets[rank][0], (sets[rank][1], chosen), failed, None
        found.append((cost, _unlinked(chosen)))
        if len(turns) > 4 * most + 1024:
            turns[:] = heapq.nsmallest(most, turns)  # The others can no longer be reached.
    return found


def _unlinked(chosen: Chosen) -> tuple[str, ...]:
    events: list[str] = []
    while chosen:
        events += chosen[0]
        chosen = chosen[1]
    return tuple(events)
