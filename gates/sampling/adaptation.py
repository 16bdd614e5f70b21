"""Adapts an importance proposal to a block's posterior, by tempering from the prior.

Work is done in standard coordinates: free ones, centred and scaled by the prior. These are the
same whatever the unit of time.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from gates.sampling import normal_mixture
from gates.sampling.blocks import Block
from gates.sampling.distant_modes import summit
from gates.sampling.normal_mixture import Component
from gates.sampling.shear import Shear
from gates.sampling.weights import effective_size, normalised
from mrm import xp
from mrm.numerics.sobol import sobol
from mrm.xp import Floats

# The prior and heavy tails take a share of the draws, which keeps the weights bounded.
_PRIOR_SHARE, _STUDENT_SHARE, _FREEDOM = 1 / 32, 1 / 4, 3
_MOST_ROUNDS = 60
_POLISHING_ROUNDS = 4
_THIN = 80  # Effective draws, below which a step is taken again with the full number.


@dataclass(frozen=True, eq=False)
class Proposal:
    """A normal mixture with defensive tails; or, with no components, the prior itself."""

    block: Block
    components: tuple[Component, ...] = ()
    shear: Shear | None = None

    def sample(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Free coordinates, and the log of the prior's density over the proposal's."""
        block = self.block
        if not self.components:
            return block.prior_quantiles(sobol(len(block), size, rng)), np.zeros(size)
        selector, radius, *rest = sobol(len(block) + 2, size, rng)
        points = np.array(rest)
        weights = np.array([component.weight for component in self.components])
        weights *= (1 - _PRIOR_SHARE) / weights.sum()
        source = np.searchsorted(np.cumsum(weights), selector)

        straight = special.ndtri(points)
        heavy = radius < _STUDENT_SHARE
        chi_squared = special.chdtri(_FREEDOM, radius[heavy] / _STUDENT_SHARE)
        straight[:, heavy] *= np.sqrt(_FREEDOM / chi_squared)
        for number, component in enumerate(self.components):
            chosen = source == number
            straight[:, chosen] = component.mean + component.root @ straight[:, chosen]
        centre, spread = block.frame
        free = centre + spread * (self.shear.bend(straight) if self.shear else straight)
        from_prior = source == len(weights)
        free[:, from_prior] = block.prior_quantiles(points[:, from_prior])

        straight = self.straightened(free)
        log_prior = block.log_prior(free) + np.log(spread).sum()
        densities = [np.log(_PRIOR_SHARE) + log_prior]
        for weight, component in zip(weights, self.components, strict=True):
            densities += [
                np.log(weight * (1 - _STUDENT_SHARE)) + component.log_normal(straight),
                np.log(weight * _STUDENT_SHARE) + component.log_student(straight, _FREEDOM),
            ]
        return free, log_prior - xp.logsumexp(np.array(densities), axis=0)

    def widened(self) -> Proposal:
        """With half of its draws from twice as far out."""
        wide = (replace(each, root=2 * each.root) for each in self.components)
        return replace(self, components=(*self.components, *wide))

    def straightened(self, free: Floats) -> Floats:
        """The coordinates that the components are in."""
        centre, spread = self.block.frame
        standard = (free - centre) / spread
        return self.shear.straighten(standard) if self.shear else standard

    def refitted(self, free: Floats, log_weights: Floats, warm: bool = False) -> Proposal:
        """Fitted afresh to a weighted sample or, if `warm`, starting from its own components."""
        weights = normalised(log_weights)
        frame = self
        if not warm:
            standard = Proposal(self.block).straightened(free)
            frame = Proposal(self.block, shear=Shear.fit(self.block, standard, weights))
        fitted = normal_mixture.fit(frame.straightened(free), weights, frame.components)
        return replace(frame, components=tuple(fitted))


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


def adapt(
    block: Block, modes: Sequence[Component], replicate: int, rng: np.random.Generator
) -> Adapted:
    """Raise the likelihood's power from 0 to 1, refitting the proposal at each step.

    `modes` are far from the prior, where tempering might never lead. They join at power 1.
    The samples grow with the size of a `replicate`, which is small in a very large study.
    """
    size = (2 if len(block) <= 3 else 8) * (max(replicate, 512) if len(block) <= 12 else 2048)
    # Tempering only has to find the way, so where each draw is dear it makes do with fewer.
    costly = any(term.is_costly for term in block.terms) and len(block) <= 12
    size, few = (min(size, 8192), min(size, 2048)) if costly else (size, size)
    proposal, power, count = Proposal(block), 0.0, few
    for _ in range(_MOST_ROUNDS):
        free, log_ratio = proposal.sample(count, rng)
        log_likelihood = block.log_likelihood(free)
        before, power = power, next_power(log_ratio, log_likelihood, power)
        log_weights = log_ratio + power * log_likelihood
        effective = effective_size(log_weights)
        if count < size and effective < _THIN:
            power, count = before, size
            continue
        if effective < 10 + 3 * len(block):
            break
        count = few if effective * few / count > _THIN else size
        proposal = proposal.refitted(free, log_weights)
        if power == 1:
            break
    if costly and not modes and power < 1 and (top := summit(block, free)):
        # Readings nearly free of noise make a funnel, whose neck tempering cannot pass.
        return _polish(Proposal(block, (top,)), size, rng, warm=False)
    if not modes and (power < 1 or not proposal.components):
        return Adapted(proposal, free, log_weights, reached=False)
    if modes:
        shared = tuple(replace(mode, weight=1 / len(modes)) for mode in modes)
        standard, weights = Proposal(block).straightened(free), normalised(log_weights)
        near = (
            normal_mixture.fit(standard, weights) if proposal.components and weights.any() else []
        )
        proposal = Proposal(block, (*near, *shared))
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


def next_power(log_ratio: Floats, log_likelihood: Floats, power: float) -> float:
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
