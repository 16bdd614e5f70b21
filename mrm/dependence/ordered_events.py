"""Events whose inputs must occur in order: integrals over the time at which each does.

Both are sums over a grid of times with an error of second order. They are taken on two grids,
one half as fine, and extrapolated.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mrm import xp
from mrm.dependence.dependent_leaves import Context, Derived, Logic
from mrm.state import State, from_both, from_unreliability
from mrm.xp import Array

CELLS = {1: 64, 2: 32}  # By the number of nested integrals, of which there can be no more.
# The most times that many, by the same number: for many draws, and where all parameters are known.
FINEST, FINEST_IF_KNOWN = {1: 16, 2: 2}, {1: 64, 2: 8}

_NEVER = -1e5  # Stands for the log of 0, where differences are taken.
_AT_ONCE = 1e-100  # The part of a time in which only Bernoulli events occur.


@dataclass(frozen=True, eq=False)
class Ordered(Derived):
    inputs: tuple[Logic, ...]

    @abstractmethod
    def on_grid(self, context: Context) -> State: ...

    @property
    def events(self) -> dict[str, int]:
        names = dict.fromkeys(name for each in self.inputs for name in each.events)
        return {name: sum(each.events.get(name, 0) for each in self.inputs) for name in names}

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(owner for each in self.inputs for owner in each.factors)

    def state(self, context: Context) -> State:
        if context.cells:
            return self.on_grid(context)
        cells = CELLS[self.integrals] * context.fineness
        fine, coarse = (self.on_grid(replace(context, cells=n)) for n in (cells, cells // 2))

        def limit(of_fine: Array, of_coarse: Array) -> Array:
            step = xp.maximum(of_fine, _NEVER) - xp.maximum(of_coarse, _NEVER)
            return of_fine + xp.clip(step / 3, -0.1, 0.1)

        return from_both(
            limit(fine.log_reliability, coarse.log_reliability),
            limit(fine.log_unreliability, coarse.log_unreliability),
            None if fine.log_density is None else limit(fine.log_density, coarse.log_density),
        )


class PriorityAnd(Ordered):
    """G(t) = the integral of G_before dF, for each input after the first."""

    @property
    def last(self) -> Collection[str]:
        return self.inputs[-1].last

    @property
    def integrals(self) -> int:
        """One inside another shares its grid."""

        def within(logic: Logic) -> int:
            return max(
                (leaf.integrals - isinstance(leaf, PriorityAnd) for leaf in logic), default=0
            )

        return 1 + max(map(within, self.inputs))

    def on_grid(self, context: Context) -> State:
        inner = context
        if not context.ascending:
            parts = np.exp(-12 * np.linspace(1, 0, context.cells + 1) ** 2)
            grid = context.exposures.between(np.zeros_like(parts), parts)
            inner = replace(context, exposures=grid, ascending=True)
        states = [each.state(inner) for each in self.inputs]
        everywhere = np.zeros_like(inner.exposures.time)
        log_g, *later = (xp.maximum(s.log_unreliability, _NEVER) + everywhere for s in states)
        for log_f in later:
            before, log_g = log_g, _then(log_g, log_f)
        density = xp.log_product(before, states[-1].log_density)
        if context.ascending:
            return from_unreliability(log_g, density)
        return from_unreliability(log_g[-1], None if density is None else density[-1])


def _then(log_g: Array, log_f: Array) -> Array:
    """The chance, at each time, that the second has occurred and the first did before it.

    Where both have occurred by the end of a cell and not by its start, the second came last in
    proportion to how fast its logarithm grows. That is exact where both are powers of time.
    """
    both = log_g + log_f
    own, other = (xp.maximum(side[1:] - side[:-1], 0.0) for side in (log_f, log_g))
    share = (own + 1e-14) / (own + other + 1e-14)
    scaled = xp.exp(both - both[-1])
    rises = xp.concatenate(
        [scaled[:1] * share[:1], xp.maximum(scaled[1:] - scaled[:-1], 0.0) * share]
    )
    return xp.minimum(both[-1] + xp.log(xp.cumsum(rises, axis=0) + 1e-300), -1e-300)


@dataclass(frozen=True, eq=False)
class InSequence(Ordered):
    """F(t) = the integral of F_rest(from tau to t) dF_first(tau).

    `sudden` says which inputs can occur the moment they start, through a Bernoulli event.
    """

    sudden: tuple[bool, ...]

    @property
    def last(self) -> Collection[str]:
        ending = (each for i, each in enumerate(self.inputs) if all(self.sudden[i + 1 :]))
        return frozenset().union(*(each.last for each in ending))

    @property
    def integrals(self) -> int:
        steps = len(self.inputs) - 1
        return max(min(i + 1, steps) + each.integrals for i, each in enumerate(self.inputs))

    def on_grid(self, context: Context) -> State:
        return _sequence(self.inputs, self.sudden, replace(context, ascending=False))


def _sequence(inputs: Sequence[Logic], sudden: Sequence[bool], context: Context) -> State:
    if len(inputs) == 1:
        return inputs[0].state(context)

    def within(start: Array, length: Array) -> Context:
        return replace(context, exposures=context.exposures.between(start, length))

    # Edges and middles alternate, and crowd toward both ends, where a density may be infinite.
    x = np.linspace(0, 1, 2 * context.cells + 1)
    graded = x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)
    edges, left = np.maximum(graded[::2], _AT_ONCE), np.append(1, graded[::-1][1::2])
    over_edges = within(np.zeros_like(edges), edges)
    first = inputs[0].state(over_edges)
    log_r = xp.maximum(first.log_reliability, -1e300) + np.zeros_like(over_edges.exposures.time)
    steps = xp.minimum(log_r[1:] - log_r[:-1], -1e-300)
    ended = xp.concatenate(
        [xp.log1mexp(xp.minimum(log_r[:1], -1e-300)), log_r[:-1] + xp.log1mexp(steps)]
    )
    rest = _sequence(inputs[1:], sudden[1:], within(1 - left, left))

    def over_cells(later: Array) -> Array:
        return None if later is None else xp.logsumexp(ended + later, axis=0)

    density = over_cells(rest.log_density)
    if all(sudden[1:]) and first.log_density is not None:
        at_once = _sequence(inputs[1:], sudden[1:], within(np.ones(1), np.full(1, _AT_ONCE)))
        density = xp.log_sum(density, (first.log_density[-1:] + at_once.log_unreliability)[0])
    surviving = xp.logaddexp(log_r[-1], over_cells(rest.log_reliability))
    return from_both(surviving, over_cells(rest.log_unreliability), density)
