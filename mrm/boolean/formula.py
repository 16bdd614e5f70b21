"""The logic of an event as a formula over independent parts, evaluated in log space.

Every probability is a sum of products of probabilities. Nothing is subtracted, so nothing cancels.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from mrm import xp
from mrm.boolean.diagram import Diagram
from mrm.numerics.cores import cached_property
from mrm.state import State, from_both, from_reliability, from_unreliability
from mrm.xp import Array

_WIDEST = 8
_DIAGRAM_WIDTH = 3  # Arrays of all draws that a diagram's evaluation holds, beside its inputs'.


@dataclass(frozen=True, eq=False)
class Leaf:
    """One unit's basic event."""

    name: str
    size: ClassVar[int] = 1

    @cached_property
    def events(self) -> Mapping[str, int]:
        return {self.name: 1}


@dataclass(frozen=True, eq=False)
class Combination:
    """A function of inputs that fail independently, each standing for `copies` units.

    The `logic` is how many of the units must fail, or a decision diagram over the inputs.
    """

    logic: int | Diagram
    inputs: tuple[Formula, ...]
    copies: int = 1

    @cached_property
    def events(self) -> Mapping[str, int]:
        """The basic events below, each with the number of units that it stands for."""
        units: dict[str, int] = {}
        for part in self.inputs:
            for name, count in part.events.items():
                units[name] = units.get(name, 0) + count * self.copies
        return units

    @cached_property
    def size(self) -> int:
        """About how many arrays an evaluation holds at once."""
        own = _DIAGRAM_WIDTH if isinstance(self.logic, Diagram) else 1
        return own + sum(part.size for part in set(self.inputs))

    def combine(self, states: Sequence[State]) -> State:
        if isinstance(self.logic, Diagram):
            return self.logic.evaluate(states)
        if self.logic == 1:
            sides = [state.log_reliability for state in states]
            return from_reliability(*_all_of(sides, states, self.copies))
        if self.logic == len(states) * self.copies:
            sides = [state.log_unreliability for state in states]
            return from_unreliability(*_all_of(sides, states, self.copies))
        return _vote(self.logic, list(states) * self.copies)


Formula = Leaf | Combination


def at_least(k: int, inputs: Sequence[Formula], copies: int = 1) -> Formula | None:
    """The formula for k failures among independent inputs, or None if there are too few."""
    units = len(inputs) * copies
    if k > units:
        return None
    if units == 1:
        return inputs[0]
    if len(inputs) > _WIDEST and k in (1, units):
        # Nested, a wide `or` or `and` is quick to evaluate again with one event changed.
        groups = [inputs[i : i + _WIDEST] for i in range(0, len(inputs), _WIDEST)]
        parts = [Combination(1 if k == 1 else len(group), tuple(group)) for group in groups]
        return at_least(1 if k == 1 else len(parts) * copies, parts, copies)
    return Combination(k, tuple(inputs), copies)


def evaluate(
    formula: Formula, leaves: Mapping[str, State], known: dict[Formula, State] | None = None
) -> State:
    """The state of a formula from those of its basic events. `known` keeps each part's state."""
    if isinstance(formula, Leaf):
        return leaves[formula.name]
    known = {} if known is None else known
    if formula not in known:
        known[formula] = formula.combine([evaluate(part, leaves, known) for part in formula.inputs])
    return known[formula]


def evaluate_with(
    formula: Formula,
    leaves: Mapping[str, State],
    known: dict[Formula, State],
    changed: Mapping[str, State],
) -> State:
    """The state of a formula if some leaves had others, reusing the other parts."""
    if formula.events.keys().isdisjoint(changed.keys()):
        return evaluate(formula, leaves, known)
    if isinstance(formula, Leaf):
        return changed[formula.name]
    states = {part: evaluate_with(part, leaves, known, changed) for part in set(formula.inputs)}
    return formula.combine([states[part] for part in formula.inputs])


def series_parts(formula: Formula, units: int = 1) -> Iterator[tuple[Formula, int]]:
    """The parts whose reliabilities multiply to the formula's, each with its number of units."""
    if isinstance(formula, Combination) and formula.logic == 1:
        for part in formula.inputs:
            yield from series_parts(part, units * formula.copies)
    else:
        yield formula, units


def _all_of(
    sides: Sequence[Array], states: Sequence[State], copies: int
) -> tuple[Array, Array | None]:
    """The log of a product of probabilities, and by the product rule that of its slope."""
    product, density = sides[0], states[0].log_density
    for side, state in zip(sides[1:], states[1:], strict=True):
        density = xp.log_sum(
            xp.log_product(density, side), xp.log_product(state.log_density, product)
        )
        product = product + side
    if copies == 1:
        return product, density
    if density is not None:
        density = density + xp.log(float(copies)) + (copies - 1) * product
    return copies * product, density


def _vote(k: int, states: Sequence[State]) -> State:
    """At least k failures, counting failures or survivors, whichever needs the shorter table."""
    survivors = len(states) - k + 1
    needed = min(k, survivors)
    exactly: list[Array | None] = [0.0] + [None] * (needed - 1)  # P[count = j]
    slopes: list[Array | None] = [None] * needed  # |d/dt| of P[count > j]
    reached = None
    for state in states:
        hit, miss = state.log_unreliability, state.log_reliability
        if survivors < k:
            hit, miss = miss, hit
        reached = xp.log_sum(reached, xp.log_product(exactly[-1], hit))
        slopes = [
            xp.log_sum(slope, xp.log_product(before, state.log_density))
            for slope, before in zip(_shifted(slopes, hit, miss), exactly, strict=True)
        ]
        exactly = _shifted(exactly, hit, miss)
    short = xp.log_sum(*exactly)
    log_r, log_f = (reached, short) if survivors < k else (short, reached)
    return from_both(log_r, log_f, slopes[-1])


def _shifted(table: Sequence[Array | None], hit: Array, miss: Array) -> list[Array | None]:
    """A table by count, after one more input that adds to the count or does not."""
    return [
        xp.log_sum(xp.log_product(same, miss), xp.log_product(fewer, hit))
        for same, fewer in zip(table, [None, *table], strict=False)
    ]
