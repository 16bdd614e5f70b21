"""The draws of a solved block, in independent replicates, and how accurate they are."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from gates.sampling.blocks import Block, log_likelihood
from gates.sampling.weights import effective_size, pareto_k
from likelihoods.terms import Term
from mrm.numerics.cores import cached_property
from mrm.parameters import Parameter, Values
from mrm.xp import Floats

Draw = Callable[[int, int], Floats]  # (replicate, size) -> values, a row for each parameter.

REPLICATES = 32
_MOST_KEPT = 8192  # Values in a replicate that is kept, which bounds them all to 64 MB.
LEAST_EFFICIENCY = 0.05  # Effective sample size over draws.
MOST_PARETO_K = 0.7


@dataclass(frozen=True)
class Check:
    """How a block was solved, and how accurately. `faults` lists the checks that failed."""

    events: tuple[str, ...]
    method: Literal["direct", "importance", "nuts"]
    effective_size: float
    pareto_k: float | None = None
    r_hat: float | None = None
    divergences: int | None = None
    faults: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Weighted:
    """Draws of a block from some proposal, and the `terms` that their weights still need.

    `propose` takes a replicate and a size, and gives values with their log weights so far.
    """

    block: Block
    propose: Callable[[int, int], tuple[Floats, Floats]]
    terms: tuple[Term, ...]

    def sample(self, replicates: Sequence[int], size: int) -> Sample:
        values = np.empty((len(self.block), len(replicates), size))
        log_ratio = np.empty((len(replicates), size))
        for index, replicate in enumerate(replicates):
            values[:, index], log_ratio[index] = self.propose(replicate, size)
        flat = values.reshape(len(self.block), -1)
        terms = log_likelihood(self.terms, self.block.named(flat), flat.shape[1])
        return Sample(self, flat, log_ratio.ravel() + terms)


@dataclass(frozen=True, eq=False)
class Sample:
    """Weighted draws, replicate after replicate."""

    weighted: Weighted
    values: Floats
    log_weights: Floats

    @cached_property
    def effective_size(self) -> float:
        return effective_size(self.log_weights)

    @property
    def efficiency(self) -> float:
        return self.effective_size / len(self.log_weights)

    @property
    def is_whole(self) -> bool:
        """Whether every replicate has some weight."""
        return bool(np.isfinite(self.log_weights.reshape(REPLICATES, -1).max(axis=1)).all())

    @cached_property
    def check(self) -> Check:
        size, k = self.effective_size, pareto_k(self.log_weights)
        checks = {
            f"the effective sample size is {size:.0f}": self.efficiency >= LEAST_EFFICIENCY,
            f"Pareto k is {k or 0:.2f}": k is None or k <= MOST_PARETO_K,
        }
        faults = tuple(fault for fault, passed in checks.items() if not passed)
        return Check(self.weighted.block.events, "importance", size, k, faults=faults)

    def carried_on(self, block: Block) -> Sample | None:
        """The same draws weighted for `block`, if that is this one with more terms."""
        before, known = self.weighted, set(self.weighted.block.terms)
        if before.block.parameters != block.parameters or not known <= set(block.terms):
            return None
        new = tuple(term for term in block.terms if term not in known)
        more = log_likelihood(new, block.named(self.values), len(self.log_weights))
        weighted = Weighted(block, before.propose, before.terms + new)
        return Sample(weighted, self.values, self.log_weights + more)


@dataclass(frozen=True, eq=False)
class Solution:
    """Equally weighted draws of a block, replicate after replicate, and a way to get more."""

    block: Block
    draws: Floats
    check: Check
    redraw: Draw
    recheck: Callable[[int], tuple[str, ...]] | None = None  # Where more draws have their own.
    source: Sample | None = None  # Before resampling, for the next gate.

    def named(self, draws: Floats) -> dict[str, Floats]:
        return self.block.named(draws)

    def faults(self, size: int) -> tuple[str, ...]:
        """The checks that fail for replicates of this size."""
        return self.recheck(size) if self.recheck else self.check.faults

    def replicate(self, number: int, size: int) -> Floats:
        if number < REPLICATES and size * REPLICATES == self.draws.shape[1]:
            return self.draws[:, number * size : (number + 1) * size]
        is_small = len(self.block) * size <= _MOST_KEPT
        return _kept(self.redraw, number, size) if is_small else self.redraw(number, size)


@lru_cache(maxsize=1024)
def _kept(redraw: Draw, number: int, size: int) -> Floats:
    """A block that has not changed is asked for the same replicates at each gate, and in reruns."""
    return redraw(number, size)


def behind(parameters: Iterable[Parameter], posterior: Sequence[Solution]) -> list[Solution]:
    """The solutions that hold any of some parameters."""
    owners = {parameter.owner for parameter in parameters}
    return [solution for solution in posterior if not owners.isdisjoint(solution.block.events)]


def joint_draws(solutions: Sequence[Solution]) -> Values:
    return {name: row for each in solutions for name, row in each.named(each.draws).items()}


def joint_replicate(solutions: Sequence[Solution], number: int, size: int) -> Values:
    named = (solution.named(solution.replicate(number, size)) for solution in solutions)
    return {name: row for values in named for name, row in values.items()}
