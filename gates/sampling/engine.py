"""Solves each block by the cheapest method that passes its own accuracy check.

Draws come in independent replicates, whose scatter gives every figure its Monte Carlo error.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np

from gates.sampling import conjugate, nuts
from gates.sampling.adaptation import Adapted
from gates.sampling.blocks import Block, Stream
from gates.sampling.progress import Progress, silent
from gates.sampling.proposals import GOOD_EFFICIENCY, MOST_JOINT, Proposals
from gates.sampling.solution import REPLICATES, Check, Sample, Solution, Weighted
from gates.sampling.weights import effective_size, resample
from mrm.inputs.errors import InputError, listed
from mrm.numerics.sobol import sobol
from mrm.xp import Floats

EngineName = Literal["auto", "nuts"]

_LONG = 24  # Terms, from which the last gate's weights are worth carrying on.
_RULE_DRAWS = 96
_NUTS_DRAWS = 2000  # In each chain; four times as many when a verdict is close.


@dataclass(frozen=True, eq=False)
class Engine:
    """Solves blocks with `size` draws in each replicate, and keeps them for later gates.

    Without `with_nuts`, a block that would need NUTS keeps its faults or is refused.
    """

    name: EngineName
    seed: int
    size: int
    progress: Progress = silent
    solutions: dict[Block, Solution] = field(default_factory=dict)
    with_nuts: bool = True

    def posterior(
        self, blocks: Iterable[Block], before: Iterable[Solution] = ()
    ) -> tuple[Solution, ...]:
        """A block may carry on from its solution `before`, which had less of the same evidence."""
        earlier = {each.block.fingerprint: each for each in before}
        return tuple(self.solve(block, earlier.get(block.fingerprint)) for block in blocks)

    def fork(self) -> Engine:
        """An engine that starts from these solutions, and does not add to them."""
        return replace(self, solutions=dict(self.solutions))

    def solve(self, block: Block, earlier: Solution | None = None) -> Solution:
        if (solution := self.solutions.get(block)) is None:
            solution = self.solutions[block] = self._checked(block, earlier)
        return solution

    def _checked(self, block: Block, earlier: Solution | None) -> Solution:
        """Solved again with finer rules of integration, for as long as the draws call for them."""
        while True:
            solution = self._solve(block, earlier)
            values = solution.named(solution.draws[:, :_RULE_DRAWS])
            rough = {term for term in block.terms if not term.is_accurate(values, _RULE_DRAWS)}
            if not rough:
                return solution
            terms = tuple(term.finer() if term in rough else term for term in block.terms)
            if terms == block.terms:
                faults = (
                    *solution.check.faults,
                    "the integral over a unit's life, a batch or an order does not settle",
                )
                return replace(solution, check=replace(solution.check, faults=faults), recheck=None)
            block = replace(block, terms=terms)

    def _solve(self, block: Block, earlier: Solution | None) -> Solution:
        exact = conjugate.solved(block) if self.name == "auto" or not block.terms else None
        if exact:
            return self._direct(block, exact)
        proposals = Proposals(block, self.seed, self.size, self.solve, self.progress)
        sample = None
        for sample in self._samples(proposals, earlier) if self.name == "auto" else ():
            if not sample.check.faults:
                return self._resampled(sample, proposals.joint)
        if proposals.joint and self.with_nuts:
            return self._nuts(block, proposals.adapted)
        if sample is None:
            raise InputError(
                f"the evidence on {listed(block.events, 4)} ties {len(block):,} parameters "
                f"together, and needs NUTS, whose limit is {MOST_JOINT}."
            )
        return self._resampled(sample, proposals.joint)

    def _direct(self, block: Block, exact: Block) -> Solution:
        draws = _drawn(block, exact, self.seed, self.size, REPLICATES)
        check = Check(block.events, "direct", draws.shape[1])
        return Solution(block, draws, check, partial(_drawn_again, block, exact, self.seed))

    def _samples(self, proposals: Proposals, earlier: Solution | None) -> Iterator[Sample]:
        """One from each proposal in turn, unless a replicate of it has no weight at all."""
        if earlier and earlier.source and len(proposals.block.terms) > _LONG:
            # Otherwise every gate would evaluate all the evidence of those before it.
            carried = None if proposals.modes else earlier.source.carried_on(proposals.block)
            if carried and carried.efficiency >= GOOD_EFFICIENCY / 2 and carried.is_whole:
                yield carried
        samples = (weighted.sample(range(REPLICATES), self.size) for weighted in proposals)
        yield from (sample for sample in samples if sample.is_whole)

    def _resampled(self, sample: Sample, joint: bool) -> Solution:
        block = sample.weighted.block
        draws = np.empty_like(sample.values)
        for number in range(REPLICATES):
            part = slice(number * self.size, (number + 1) * self.size)
            rng = _resampling(block, self.seed, number, self.size)
            draws[:, part] = sample.values[:, part][:, resample(sample.log_weights[part], rng)]
        redraw = partial(_resampled_again, sample.weighted, self.seed)
        worth_keeping = joint and len(block.terms) > _LONG // 2
        return Solution(
            block, draws, sample.check, redraw, source=sample if worth_keeping else None
        )

    def _nuts(self, block: Block, guide: Adapted) -> Solution:
        if not effective_size(guide.log_weights):
            raise InputError(
                f"the evidence on {listed(block.events, 8)} is impossible under the model when "
                "it is taken together."
            )
        runs = _NutsRuns(block, guide, self.seed, self.size, self.progress)
        first = runs.chains(self.size)
        check = Check(
            block.events,
            "nuts",
            first.effective_size,
            r_hat=first.r_hat,
            divergences=first.divergences,
            faults=tuple(first.faults),
        )
        draws = np.hstack([runs.draw(number, self.size) for number in range(REPLICATES)])
        return Solution(block, draws, check, runs.draw, runs.faults)


def _drawn(
    block: Block, exact: Block, seed: int, size: int, replicates: int, *stream: int
) -> Floats:
    rng = block.rng(seed, Stream.SAMPLE, *stream)
    return exact.bound(exact.prior_quantiles(sobol(len(block), size, rng, replicates)))


def _drawn_again(block: Block, exact: Block, seed: int, number: int, size: int) -> Floats:
    return _drawn(block, exact, seed, size, 1, number, size)


def _resampling(block: Block, seed: int, number: int, size: int) -> np.random.Generator:
    return block.rng(seed, Stream.RESAMPLE, number, size)


def _resampled_again(weighted: Weighted, seed: int, number: int, size: int) -> Floats:
    sample, rng = weighted.sample([number], size), _resampling(weighted.block, seed, number, size)
    return sample.values[:, resample(sample.log_weights, rng)]


@dataclass(eq=False)
class _NutsRuns:
    """The chains behind replicates of the usual `size`, and longer ones behind any larger."""

    block: Block
    guide: Adapted
    seed: int
    size: int
    progress: Progress
    by_length: dict[int, nuts.Chains] = field(default_factory=dict)

    def chains(self, size: int) -> nuts.Chains:
        draws = _NUTS_DRAWS * (4 if size > self.size else 1)
        if draws not in self.by_length:
            self.progress(f"sampling {listed(self.block.events, 4)} with NUTS, which takes a while")
            rng = self.block.rng(self.seed, Stream.NUTS, draws)
            self.by_length[draws] = nuts.sample(self.block, self.guide, draws, rng)
        return self.by_length[draws]

    def draw(self, number: int, size: int) -> Floats:
        """A replicate is a long stretch of one chain, repeated to the size of the others."""
        stretches = self.chains(size).free.reshape(len(self.block), REPLICATES, -1)
        rng = _resampling(self.block, self.seed, number, size)
        chosen = rng.permutation(np.resize(rng.permutation(stretches.shape[2]), size))
        return self.block.bound(stretches[:, number % REPLICATES])[:, chosen]

    def faults(self, size: int) -> tuple[str, ...]:
        return tuple(self.chains(size).faults)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"progress": silent}  # The caller's function may not pickle.
