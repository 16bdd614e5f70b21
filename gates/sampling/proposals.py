"""Chooses where to draw a block from for importance sampling, the cheapest promising way first."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from gates.sampling.adaptation import Adapted, Proposal, adapt
from gates.sampling.blocks import Block, Stream
from gates.sampling.distant_modes import distant_modes
from gates.sampling.leading_events import Core, displaced_events, leading_events
from gates.sampling.normal_mixture import Component
from gates.sampling.progress import Progress
from gates.sampling.solution import LEAST_EFFICIENCY, Solution, Weighted, joint_replicate
from mrm.inputs.errors import listed
from mrm.numerics.cores import cached_property
from mrm.xp import Floats

MOST_JOINT = 300  # Parameters that can be adapted to, or given to NUTS, all at once.
GOOD_EFFICIENCY = 0.5  # From here up, a better proposal is not worth looking for.
_LARGE = 24  # Parameters, from which a block is first tried through its leading events.
_GOOD_IF_LARGE = 0.1
_PILOT = 4096
_WORTHWHILE_GAIN = 1.2
_MOST_LEADING = 12


class _Tried(NamedTuple):
    efficiency: float
    weighted: Weighted


@dataclass(frozen=True, eq=False)
class Proposals:
    """Those of one block, for replicates of `size` draws. `solve` gives a part's posterior."""

    block: Block
    seed: int
    size: int
    solve: Callable[[Block], Solution]
    progress: Progress

    @property
    def joint(self) -> bool:
        """Whether the block is small enough to be taken all at once."""
        return len(self.block) <= MOST_JOINT

    @cached_property
    def modes(self) -> list[Component]:
        return distant_modes(self.block)

    @cached_property
    def adapted(self) -> Adapted:
        """To the whole block."""
        return self._adapt(self.block, self.modes)

    def __iter__(self) -> Iterator[Weighted]:
        large = len(self.block) > _LARGE
        simple = self._focused() if large else self._plain()
        good = _GOOD_IF_LARGE if large else GOOD_EFFICIENCY
        if simple and (simple.efficiency >= good or not self.joint):
            yield simple.weighted
            simple = None
        if self.joint:
            propose = partial(_propose, self.adapted.proposal, self.seed)
            whole = _Tried(self.adapted.efficiency, Weighted(self.block, propose, self.block.terms))
            ranked = sorted(filter(None, (whole, simple)), key=lambda tried: -tried.efficiency)
            yield from (each.weighted for each in ranked if each.efficiency >= LEAST_EFFICIENCY)
            if whole.efficiency >= 3 * LEAST_EFFICIENCY:  # Then only its tails can have failed.
                wider = partial(_propose, self.adapted.proposal.widened(), self.seed)
                yield Weighted(self.block, wider, self.block.terms)

    def _plain(self) -> _Tried | None:
        weighted = None if self.modes else self._from_parts()
        return _Tried(weighted.sample([0], self.size).efficiency, weighted) if weighted else None

    def _focused(self) -> _Tried | None:
        """Adapt to more and more of the leading events, for as long as that pays."""
        if not (weighted := self._from_parts()):
            return None
        replicates = range(max(_PILOT // self.size, 1))
        pilot = weighted.sample(replicates, self.size)
        events = displaced_events(self.block, self.modes)
        # Weights that have not seen a distant mode prove nothing, however even they are.
        best = _Tried(0.0 if events else pilot.efficiency, weighted)
        while best.efficiency < GOOD_EFFICIENCY:
            leading = leading_events(self.block, pilot.values, pilot.log_weights)
            more = [name for name in leading if name not in events]
            if best.efficiency and (not more or len(events) > _MOST_LEADING):
                break
            if not (events := events + more):
                break
            core = Core.of(self.block, events, pilot.values, pilot.log_weights)
            if not (weighted := self._from_parts(self._adapt(core, distant_modes(core)).proposal)):
                break
            pilot, before = weighted.sample(replicates, self.size), best.efficiency
            if pilot.efficiency > before:
                best = _Tried(pilot.efficiency, weighted)
            if pilot.efficiency <= _WORTHWHILE_GAIN * before:
                break
        return best

    def _from_parts(self, core: Proposal | None = None) -> Weighted | None:
        """The prior of one event; or several, each as its own tests leave it or from `core`."""
        block = self.block
        alone = [Block(block.parameters, ())], block.terms
        blocks, remaining = alone if len(block.events) == 1 else block.by_event(len(block) > _LARGE)
        adapted = set(core.block.events if core else ())
        remaining += tuple(
            term for part in blocks if part.events[0] in adapted for term in part.terms
        )
        parts = [self.solve(part) for part in blocks if part.events[0] not in adapted]
        if any(part.check.faults or (part.check.method == "nuts" and self.joint) for part in parts):
            return None

        return Weighted(block, partial(_propose_in_parts, block, parts, core, self.seed), remaining)

    def _adapt(self, block: Block, modes: Sequence[Component]) -> Adapted:
        self.progress(f"adapting to the evidence on {listed(block.events, 4)}")
        return adapt(block, modes, self.size, block.rng(self.seed, Stream.ADAPT))


def _propose(proposal: Proposal, seed: int, replicate: int, size: int) -> tuple[Floats, Floats]:
    free, log_ratio = proposal.sample(
        size, proposal.block.rng(seed, Stream.SAMPLE, replicate, size)
    )
    return proposal.block.bound(free), log_ratio


def _propose_in_parts(
    block: Block,
    parts: Sequence[Solution],
    core: Proposal | None,
    seed: int,
    replicate: int,
    size: int,
) -> tuple[Floats, Floats]:
    values, log_ratio = joint_replicate(parts, replicate, size), np.zeros(size)
    if core:
        own, log_ratio = _propose(core, seed, replicate, size)
        values = {**values, **core.block.named(own)}
    return np.array([values[name] for name in block.names]), log_ratio
