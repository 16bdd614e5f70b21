"""Events whose inputs must occur in order: integrals over the time at which one of them does.

A chain is taken two parts at a time. A part that is itself ordered is tabulated over time once,
and read from its table, so the work grows with the number of inputs and not as a power of it.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mrm import xp
from mrm.dependence.dependent_leaves import Context, Derived, Logic
from mrm.exposure import Exposures
from mrm.numerics.cores import cached_property
from mrm.numerics.stencil import slopes
from mrm.state import NEVER, State, from_both, from_reliability
from mrm.xp import Array

_TINY, _HUGE = 1e-300, 1e260


@dataclass(frozen=True)
class Ordered(Derived):
    """Equal chains are equal objects, so the halves of a row of like spares share their tables."""

    inputs: tuple[Logic, ...]

    @abstractmethod
    def integrate(self, context: Context) -> State:
        """The state after each of the context's exposures, within its frame."""

    @cached_property
    def events(self) -> dict[str, int]:
        names = dict.fromkeys(name for each in self.inputs for name in each.events)
        return {name: sum(each.events.get(name, 0) for each in self.inputs) for name in names}

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(owner for each in self.inputs for owner in each.factors)

    @property
    def is_ordered(self) -> bool:
        return True

    @property
    def inner(self) -> Iterator[Ordered]:
        """The ordered events nearest below it."""
        return (leaf for each in dict.fromkeys(self.inputs) for leaf in ordered_in(each))

    @property
    def lives(self) -> int:
        """The most lives that add up to its own."""
        return max(map(_lives, self.inputs))

    @property
    def restarts(self) -> int:
        """How deep ordered events nest that start only when something else has occurred."""
        return max((leaf.restarts for leaf in self.inner), default=0)

    def halves(self, in_steps: bool) -> tuple[Logic | Self, Logic | Self]:
        """The two parts of its last step. `in_steps` says that the stress changes over time."""
        return self._cut(len(self.inputs) - 1)

    def tables(self, in_steps: bool) -> list[Ordered]:
        """All that is tabulated for it, each after those that it is worked out from."""
        found: dict[Ordered, None] = {}
        pending: list[Ordered] = [self]
        while pending:  # Not by recursion, since a chain may be long.
            parts = (leaf for half in pending[-1].halves(in_steps) for leaf in ordered_in(half))
            if missing := [part for part in parts if part not in found]:
                pending += missing
            else:
                found[pending.pop()] = None
        return list(found)[:-1]

    def state(self, context: Context) -> State:
        if context.frame is not None:
            return self._read(context, context.frame)
        grid = context.grid or context.grid_of(self)
        context = replace(context, frame=context.exposures, grid=grid)
        if len(self.inputs) > 8 and not (context.exposures.in_steps and self.restarts):
            for each in self.tables(context.exposures.in_steps):
                each._table(context, context.exposures)
        return self.integrate(context)

    def _cut(self, at: int) -> tuple[Logic | Self, Logic | Self]:
        return self._part(slice(at)), self._part(slice(at, None))

    def _part(self, part: slice) -> Logic | Self:
        inputs = self.inputs[part]
        return inputs[0] if len(inputs) == 1 else replace(self, inputs=inputs)

    def _table(self, context: Context, frame: Exposures) -> tuple[Array, Array | None] | None:
        """The logs of its cumulative hazard and of its hazard at the nodes. Both bend little."""
        assert context.grid is not None
        if (key := (self, context.grid, frame)) not in context.tables:
            state = self.integrate(replace(context, exposures=context.grid.table(frame)))
            context.tables[key] = None
            if state is not NEVER:
                hazard = xp.clip(-state.log_reliability, _TINY, _HUGE)
                rate = xp.log_product(state.log_density, hazard)
                rate = None if rate is None else xp.clip(rate, xp.LEAST_LOG, -xp.LEAST_LOG)
                context.tables[key] = xp.log(hazard), rate
        return context.tables[key]

    def _read(self, context: Context, frame: Exposures) -> State:
        assert context.grid is not None
        if (table := self._table(context, frame)) is None:
            return NEVER
        reading, shape = context.grid.reading(frame, context.exposures), _shape(context)
        log_hazard, rate = table
        log_r = -xp.exp(reading.rising(log_hazard)).reshape(shape)
        if rate is None:
            return from_reliability(log_r)
        return from_reliability(log_r, reading.stencil(rate).reshape(shape) + log_r)


@dataclass(frozen=True)
class PriorityAnd(Ordered):
    """The last input has occurred, and at that moment the others had, in their order."""

    @property
    def last(self) -> Collection[str]:
        return self.inputs[-1].last

    def integrate(self, context: Context) -> State:
        assert context.grid is not None
        before, _ = context.grid.split(context.exposures, False, False)
        context = replace(context, exposures=before)
        earlier, last = (_on_points(half, context) for half in self.halves(before.in_steps))
        if earlier is NEVER or last is NEVER:
            return NEVER
        log_r, log_f, _ = _followed(last, earlier.log_reliability, None, _shape(context))
        if last.log_density is None:
            return from_both(log_r, log_f)
        return from_both(log_r, log_f, (earlier.log_unreliability + last.log_density)[-1])


@dataclass(frozen=True)
class InSequence(Ordered):
    """Each input starts when the one before it has occurred.

    The `warm` basic events age while they wait. The `sudden` ones can have occurred by the moment
    that they start: those too, and those that need no time.
    """

    warm: frozenset[str]
    sudden: frozenset[str]

    @property
    def last(self) -> Collection[str]:
        lasting = [n for n, each in enumerate(self.inputs) if self.sudden.isdisjoint(each.events)]
        return frozenset().union(*(each.last for each in self.inputs[max(lasting, default=0) :]))

    @property
    def lives(self) -> int:
        return sum(map(_lives, self.inputs))

    @property
    def restarts(self) -> int:
        later = (1 + leaf.restarts for each in self.inputs[1:] for leaf in ordered_in(each))
        return max([super().restarts, *later])

    def halves(self, in_steps: bool) -> tuple[Logic | Self, Logic | Self]:
        # A later part can be tabulated only if it makes no difference when it starts.
        if in_steps or not self.warm.isdisjoint(self.events):
            return super().halves(in_steps)
        return self._cut((len(self.inputs) + 1) // 2)

    def integrate(self, context: Context) -> State:
        assert context.grid is not None
        before, after = context.grid.split(context.exposures, True, context.dense)
        first_half, later_half = self.halves(before.in_steps)
        onward = replace(context, exposures=after, frame=None if before.in_steps else context.frame)
        if (later := _on_points(later_half, onward)) is NEVER:
            return NEVER
        if (first := _on_points(first_half, replace(context, exposures=before))) is NEVER:
            return NEVER
        log_r, log_f, density = _followed(
            first, later.log_reliability, later.log_density, _shape(onward)
        )
        if first.log_density is not None and not self.sudden.isdisjoint(later_half.events):
            at_end = replace(onward, exposures=context.grid.at_end(context.exposures))
            at_once = first.log_density[-1:] + later_half.state(at_end).log_unreliability
            density = xp.log_sum(density, at_once[0])
        return from_both(log_r, log_f, density)


def ordered_in(part: Logic | Ordered) -> list[Ordered]:
    """The ordered event itself, or those that are leaves of some logic."""
    leaves = [part] if isinstance(part, Ordered) else part
    return [leaf for leaf in leaves if isinstance(leaf, Ordered)]


def _lives(logic: Logic) -> int:
    return max((leaf.lives for leaf in ordered_in(logic)), default=1)


def _shape(context: Context) -> tuple[int, ...]:
    return (*context.exposures.time.shape[:-1], -1)


def _on_points(part: Logic | Ordered, context: Context) -> State:
    """Its state with a row for every point, even if time makes no difference to it."""
    if (state := part.state(context)) is NEVER:
        return state
    log_r, rows = state.log_reliability, context.exposures.time
    if not xp.is_symbolic(log_r) and np.shape(log_r)[:-1] == rows.shape[:-1]:
        return state
    everywhere = np.zeros_like(rows)
    return from_reliability(log_r + everywhere, xp.log_product(state.log_density, everywhere))


def _followed(
    leading: State, log_r: Array, log_density: Array | None, shape: tuple[int, ...]
) -> tuple[Array, Array, Array | None]:
    """log R, log F and the log density of: `leading` has occurred, and for that moment another has.

    The other's `log_r` and `log_density` are given for each point. The points are weighted by the
    leading event's density, and the weights scaled to its exact probability at the last of them.
    """
    hazard = xp.clip(-leading.log_reliability, _TINY, _HUGE)
    log_hazard = xp.log(hazard)
    # At a corner a difference of high order is wild, so it is held near the plain one.
    plain = xp.maximum(log_hazard[2:] - log_hazard[1:-1], 0.0)
    slope = xp.minimum(slopes(shape[0])(log_hazard).reshape(shape)[1:-1], 3 * plain)
    slope = xp.maximum(slope, plain / 4) + _TINY
    # The first point stands for all before it. The last has no weight worth counting.
    log_weights, log_first = (log_hazard - hazard)[1:-1], xp.log1mexp(-hazard[0])

    def log_mean(log_of: Array) -> Array:
        terms, first = log_weights + log_of[1:-1], log_first + log_of[0]
        top = xp.maximum(xp.maximum(terms.max(axis=0), first), -_HUGE)
        rest = (slope * xp.exp(terms - top)).sum(axis=0)
        return top + xp.log(rest + xp.exp(first - top) + _TINY) - log_total

    top = xp.maximum(log_weights.max(axis=0), log_first)
    weights, first_weight = slope * xp.exp(log_weights - top), xp.exp(log_first - top)
    total = weights.sum(axis=0) + first_weight
    log_total, failing = top + xp.log(total), -xp.expm1(log_r)
    share = ((weights * failing[1:-1]).sum(axis=0) + first_weight * failing[0]) / total
    occurred = xp.log1mexp(-hazard[-1])
    return (
        xp.logaddexp(-hazard[-1], occurred + log_mean(log_r)),
        xp.minimum(occurred + xp.log(share + _TINY), -_TINY),
        None if log_density is None else occurred + log_mean(log_density),
    )
