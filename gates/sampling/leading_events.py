"""Finds the few events of a large block that its system tests have much to say about.

Only those need an adapted proposal. The others are drawn as their own tests leave them, and the
weights make up the small difference, so the result is still the joint posterior.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from gates.sampling.adaptation import next_power
from gates.sampling.blocks import Block, log_likelihood
from gates.sampling.normal_mixture import Component
from gates.sampling.weights import effective_size, normalised
from mrm.parameters import Values
from mrm.xp import Floats

_CLEAR = 4.5  # Standard errors. Among thousands of parameters, chance reaches nearly this.
_MOST_ADDED = 6
_CANDIDATES = 256


def leading_events(block: Block, values: Floats, log_weights: Floats) -> list[str]:
    """The events whose draws the weights favour most, by the shift in their mean rank."""
    power = next_power(np.zeros_like(log_weights), log_weights, 0.0)
    weights = normalised(power * log_weights)
    ranks = (np.arange(len(weights)) + 0.5) / len(weights) - 0.5
    shifts = np.array([weights[np.argsort(row)] @ ranks for row in values])
    scores = np.abs(shifts) * np.sqrt(12 * effective_size(power * log_weights))
    clear = (index for index in np.argsort(-scores) if scores[index] > _CLEAR)
    return list(dict.fromkeys(block.parameters[index].owner for index in clear))[:_MOST_ADDED]


def displaced_events(block: Block, modes: Sequence[Component]) -> list[str]:
    rows = (row for mode in modes for row in np.flatnonzero(np.abs(mode.mean) > 3))
    return list(dict.fromkeys(block.parameters[row].owner for row in rows))


@dataclass(frozen=True)
class Core(Block):
    """Some events of a block, with all the others `held` at one draw. It serves only to adapt."""

    held: Values = field(compare=False)

    @classmethod
    def of(cls, block: Block, events: Collection[str], values: Floats, log_weights: Floats) -> Core:
        """The draw that is held is a middling one, given the core's most favoured values."""
        own = tuple(parameter for parameter in block.parameters if parameter.owner in events)
        terms = tuple(t for t in block.terms if any(p.owner in events for p in t.parameters))
        named, best = (
            block.named(values[:, :_CANDIDATES]),
            block.named(values[:, [log_weights.argmax()]]),
        )
        heights = log_likelihood(terms, named | {p.name: best[p.name] for p in own}, _CANDIDATES)
        return cls(own, terms, block.named(values[:, [np.argsort(heights)[_CANDIDATES // 2]]]))

    def term_values(self, free: Floats) -> Values:
        return {**self.held, **self.values(free)}
