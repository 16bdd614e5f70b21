"""Solves each block by the cheapest method that passes its own accuracy check.

Draws come in independent replicates, whose scatter gives every figure its Monte Carlo error.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Literal

import numpy as np

from gates import conjugate, nuts
from gates.adaptation import Adapted, Proposal, adapt
from gates.blocks import Block, log_likelihood
from gates.modes import distant_modes
from gates.weights import effective_size, pareto_k, resample
from mrm.errors import InputError, listed
from mrm.exposure import Floats
from mrm.parameters import Parameter, Values

EngineName = Literal["auto", "nuts"]
Progress = Callable[[str], None]
Draw = Callable[[int, int], Floats]  # (replicate, size) -> values, a row for each parameter.
Weighted = Callable[[int, int], tuple[Floats, Floats]]  # The same, with log weights.

REPLICATES = 32
LEAST_EFFICIENCY = 0.05  # Effective sample size over draws.
MOST_PARETO_K = 0.7
_GOOD_EFFICIENCY = 0.5  # From here up, a better proposal is not worth looking for.
_NUTS_DRAWS = 2000  # In each chain; four times as many when a verdict is close.
_SAMPLE, _RESAMPLE, _ADAPT, _NUTS = range(4)  # Separate streams of random numbers.


def silent(message: str) -> None:
    pass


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
class Solution:
    """Equally weighted draws of a block, replicate after replicate, and a way to get more."""

    block: Block
    draws: Floats
    check: Check
    redraw: Draw
    recheck: Callable[[int], tuple[str, ...]] = lambda size: ()  # The faults of larger draws.

    def named(self, draws: Floats) -> dict[str, Floats]:
        return {p.name: row for p, row in zip(self.block.parameters, draws, strict=True)}

    def replicate(self, number: int, size: int) -> Floats:
        if size * REPLICATES == self.draws.shape[1]:
            return self.draws[:, number * size : (number + 1) * size]
        return self.redraw(number, size)


def behind(parameters: Iterable[Parameter], posterior: Sequence[Solution]) -> list[Solution]:
    """The solutions that hold any of some parameters."""
    owners = {parameter.owner for parameter in parameters}
    return [solution for solution in posterior if not owners.isdisjoint(solution.block.events)]


def joint_draws(solutions: Sequence[Solution]) -> Values:
    return {name: row for each in solutions for name, row in each.named(each.draws).items()}


def joint_replicate(solutions: Sequence[Solution], number: int, size: int) -> Values:
    named = (solution.named(solution.replicate(number, size)) for solution in solutions)
    return {name: row for values in named for name, row in values.items()}


@dataclass(frozen=True, eq=False)
class Engine:
    """Solves blocks with `size` draws in each replicate, and keeps them for later gates."""

    name: EngineName
    seed: int
    size: int
    progress: Progress = silent
    solutions: dict[Block, Solution] = field(default_factory=dict)

    def posterior(self, blocks: Iterable[Block]) -> tuple[Solution, ...]:
        return tuple(map(self.solve, blocks))

    def fork(self) -> Engine:
        """An engine that starts from these solutions, and does not add to them."""
        return replace(self, solutions=dict(self.solutions))

    def solve(self, block: Block) -> Solution:
        if block not in self.solutions:
            self.solutions[block] = self._solve(block)
        return self.solutions[block]

    def _solve(self, block: Block) -> Solution:
        exact = conjugate.solved(block) if self.name == "auto" or not block.terms else None
        if exact:
            return self._direct(block, exact)
        modes = distant_modes(block)

        @cache
        def adapted() -> Adapted:
            self.progress(f"adapting to the evidence on {listed(block.events, 4)}")
            return adapt(block, modes, self._rng(block, _ADAPT))

        if self.name == "auto":
            for weighted in self._proposals(block, adapted, plain=not modes):
                if solution := self._importance(block, weighted):
                    return solution
        return self._nuts(block, adapted())

    def _rng(self, block: Block, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, block.fingerprint, *stream])

    def _direct(self, block: Block, exact: Block) -> Solution:
        def draw(replicate: int, size: int) -> Floats:
            free, _ = Proposal(exact).sample(size, self._rng(block, _SAMPLE, replicate, size))
            return _values(exact, free)

        draws = self._all(draw)
        return Solution(block, draws, Check(block.events, "direct", draws.shape[1]), draw)

    def _all(self, draw: Draw) -> Floats:
        return np.hstack([draw(replicate, self.size) for replicate in range(REPLICATES)])

    def _proposals(
        self, block: Block, adapted: Callable[[], Adapted], plain: bool
    ) -> Iterator[Weighted]:
        """Ways to get weighted draws, the most promising first."""
        simple = self._simple_proposal(block) if plain else None
        efficiency = effective_size(simple(0, self.size)[1]) / self.size if simple else 0.0
        if simple and efficiency >= _GOOD_EFFICIENCY:
            yield simple
            efficiency = 0.0
        rest = [(adapted().efficiency, partial(self._weigh, adapted().proposal))]
        ranked = sorted([*rest, (efficiency, simple)], key=lambda pair: -pair[0])
        yield from (
            weighted for score, weighted in ranked if weighted and score >= LEAST_EFFICIENCY
        )

    def _simple_proposal(self, block: Block) -> Weighted | None:
        """The prior of one event; or several events, each as its own tests leave it."""
        alone = [Block(block.parameters, ())], block.terms
        blocks, remaining = alone if len(block.events) == 1 else block.by_event()
        parts = [self.solve(part) for part in blocks]
        if any(part.check.method == "nuts" for part in parts):
            return None

        def weighted(replicate: int, size: int) -> tuple[Floats, Floats]:
            values = joint_replicate(parts, replicate, size)
            draws = np.array([values[parameter.name] for parameter in block.parameters])
            return draws, log_likelihood(remaining, values, size)

        return weighted

    def _weigh(self, proposal: Proposal, replicate: int, size: int) -> tuple[Floats, Floats]:
        block = proposal.block
        free, log_ratio = proposal.sample(size, self._rng(block, _SAMPLE, replicate, size))
        return _values(block, free), log_ratio + block.log_likelihood(free)

    def _importance(self, block: Block, weighted: Weighted) -> Solution | None:
        def resampled(replicate: int, values: Floats, log_weights: Floats) -> Floats:
            rng = self._rng(block, _RESAMPLE, replicate, len(log_weights))
            return values[:, resample(log_weights, rng)]

        draws, weights = [], []
        for replicate in range(REPLICATES):
            values, log_weights = weighted(replicate, self.size)
            if not effective_size(log_weights):
                return None
            draws.append(resampled(replicate, values, log_weights))
            weights.append(log_weights)
        pooled = np.concatenate(weights)
        size, k = effective_size(pooled), pareto_k(pooled)
        if size < LEAST_EFFICIENCY * len(pooled) or not (k is None or k <= MOST_PARETO_K):
            return None
        return Solution(
            block,
            np.hstack(draws),
            Check(block.events, "importance", size, k),
            lambda replicate, size: resampled(replicate, *weighted(replicate, size)),
        )

    def _nuts(self, block: Block, guide: Adapted) -> Solution:
        if not effective_size(guide.log_weights):
            raise InputError(
                f"the evidence on {listed(block.events, 8)} is impossible under the model when "
                "it is taken together."
            )

        @cache
        def chains(longer: bool) -> nuts.Chains:
            self.progress(f"sampling {listed(block.events, 4)} with NUTS, which takes a while")
            draws = _NUTS_DRAWS * (4 if longer else 1)
            return nuts.sample(block, guide, draws, self._rng(block, _NUTS, draws))

        def draw(replicate: int, size: int) -> Floats:
            # A replicate is a long stretch of one chain, repeated to the size of the others.
            stretch = chains(size > self.size).free.reshape(len(block), REPLICATES, -1)[
                :, replicate
            ]
            rng = self._rng(block, _RESAMPLE, replicate, size)
            chosen = rng.permutation(np.resize(rng.permutation(stretch.shape[1]), size))
            return _values(block, stretch)[:, chosen]

        first = chains(False)
        check = Check(
            block.events,
            "nuts",
            first.effective_size,
            r_hat=first.r_hat,
            divergences=first.divergences,
            faults=tuple(first.faults),
        )
        return Solution(
            block, self._all(draw), check, draw, lambda size: tuple(chains(size > self.size).faults)
        )


def _values(block: Block, free: Floats) -> Floats:
    return np.array(list(block.values(free).values()))
