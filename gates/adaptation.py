"""Adapts an importance proposal to a block's posterior, by tempering from the prior.

Work is done in standard coordinates: free ones, centred and scaled by the prior. These are the
same whatever the unit of time.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from gates import mixture
from gates.blocks import Block
from gates.mixture import Component
from gates.weights import effective_size, normalised, sobol
from mrm import xp
from mrm.exposure import Floats

# The prior and a heavy-tailed t take a share of the draws, which keeps the weights bounded.
_PRIOR_SHARE, _STUDENT_SHARE, _FREEDOM = 1 / 32, 3 / 32, 4
_WIDENING = 1.1
_MOST_ROUNDS = 60
_POLISHING_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Proposal:
    """A normal mixture with defensive tails; or, with no components, the prior itself."""

    block: Block
    components: tuple[Component, ...] = ()
    whole: Component | None = None  # The mean and covariance of the posterior as a whole.

    def sample(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Free coordinates, and the log of the prior's density over the proposal's."""
        block = self.block
        if self.whole is None:
            return block.prior_quantiles(sobol(len(block), size, rng)), np.zeros(size)
        selector, radius, *rest = sobol(len(block) + 2, size, rng)
        points = np.array(rest)
        weights = np.array([component.weight for component in self.components])
        normal_shares = (1 - _PRIOR_SHARE - _STUDENT_SHARE) * weights / weights.sum()
        shares = np.array([_PRIOR_SHARE, _STUDENT_SHARE, *normal_shares])
        source = np.searchsorted(np.cumsum(shares)[:-1], selector)

        standard = special.ndtri(points)
        heavy = source == 1
        standard[:, heavy] *= np.sqrt(_FREEDOM / special.chdtri(_FREEDOM, radius[heavy]))
        for number, component in enumerate((self.whole, *self.components), start=1):
            chosen = source == number
            standard[:, chosen] = component.mean + component.root @ standard[:, chosen]
        centre, spread = block.frame
        free = centre + spread * standard
        free[:, source == 0] = block.prior_quantiles(points[:, source == 0])

        standard = (free - centre) / spread
        log_prior = block.log_prior(free) + np.log(spread).sum()
        densities = [log_prior, self.whole.log_student(standard, _FREEDOM)]
        densities += [component.log_normal(standard) for component in self.components]
        return free, log_prior - xp.logsumexp(np.log(shares)[:, None] + densities, axis=0)

    def refitted(self, free: Floats, log_weights: Floats, warm: bool = False) -> Proposal:
        centre, spread = self.block.frame
        points, weights = (free - centre) / spread, normalised(log_weights)
        fitted = mixture.fit(points, weights, self.components if warm else ())
        widening = _WIDENING ** min(1, 3 / len(points))
        components = tuple(replace(c, root=widening * c.root) for c in fitted)
        return Proposal(self.block, components, Component.fit(points, weights))


@dataclass(frozen=True, eq=False)
class Adapted:
    """The best proposal found, with a weighted sample from it."""

    proposal: Proposal
    free: Floats
    log_weights: Floats
    reached: bool  # Whether the tempering got all the way to the posterior.

    @property
    def efficiency(self) -> float:
        return effective_size(self.log_weights) / len(self.log_weights) if self.reached else 0.0


def adapt(block: Block, modes: Sequence[Component], rng: np.random.Generator) -> Adapted:
    """Raise the likelihood's power from 0 to 1, refitting the proposal at each step.

    `modes` are far from the prior, where tempering might never lead. They join at power 1.
    """
    size = 4096 if len(block) <= 3 else 16384
    proposal, power = Proposal(block), 0.0
    for _ in range(_MOST_ROUNDS):
        free, log_ratio = proposal.sample(size, rng)
        log_likelihood = block.log_likelihood(free)
        power = _next_power(log_ratio, log_likelihood, power)
        log_weights = log_ratio + power * log_likelihood
        if effective_size(log_weights) < 10 + 3 * len(block):
            break
        proposal = proposal.refitted(free, log_weights)
        if power == 1:
            break
    if not modes and (power < 1 or proposal.whole is None):
        return Adapted(proposal, free, log_weights, reached=False)
    if modes:
        shared = tuple(replace(mode, weight=1 / len(modes)) for mode in modes)
        proposal = Proposal(block, proposal.components + shared, proposal.whole or modes[0])
    return _polish(proposal, size, rng, warm=len(modes) > 0)


def _polish(proposal: Proposal, size: int, rng: np.random.Generator, warm: bool) -> Adapted:
    tried = []
    for _ in range(_POLISHING_ROUNDS):
        free, log_ratio = proposal.sample(size, rng)
        log_weights = log_ratio + proposal.block.log_likelihood(free)
        tried.append(Adapted(proposal, free, log_weights, reached=True))
        if tried[-1].efficiency > 0.75 or effective_size(log_weights) < 10 + 3 * len(free):
            break
        proposal = proposal.refitted(free, log_weights, warm)
    return max(tried, key=lambda adapted: adapted.efficiency)


def _next_power(log_ratio: Floats, log_likelihood: Floats, power: float) -> float:
    """The highest power at which the sample keeps a good part of its effective size."""
    low, high = np.log(max(power, 1e-300)), 0.0

    def size_at(log_power: float) -> float:
        return effective_size(log_ratio + np.exp(log_power) * log_likelihood)

    wanted = 0.35 * size_at(low)
    if size_at(high) >= wanted:
        return 1.0
    for _ in range(18):
        middle = (low + high) / 2
        low, high = (middle, high) if size_at(middle) >= wanted else (low, middle)
    return float(np.exp(low))
