"""Straightens a curved posterior, so that a few normal distributions can cover it.

Life data fix log b + a / T far better than either parameter. That ridge is straight in `a` itself,
and so bent in its logarithm or logit. A shear slides each event's location parameter by what its
other parameters predict. It keeps volumes, so densities need no correction.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gates.sampling.blocks import Block
from mrm.xp import Floats


@dataclass(frozen=True, eq=False)
class Shear:
    """`slopes` holds, for each row that slides, the multiples of its event's ridge terms."""

    block: Block
    slopes: dict[int, Floats]

    @classmethod
    def fit(cls, block: Block, points: Floats, weights: Floats) -> Shear:
        """By weighted least squares, on points in standard coordinates."""
        held = weights > 1e-9 * weights.max()
        points, weights = points[:, held], weights[held] / weights[held].sum()
        slopes = {}
        for row, terms in _ridge_terms(block, points).items():
            design = ((terms - (terms @ weights)[:, None]) * np.sqrt(weights)).T
            norms = np.linalg.norm(design, axis=0)
            varies = norms > 1e-9 * (np.abs(terms) @ weights)
            norms = np.where(varies, norms, np.inf)
            target = (points[row] - points[row] @ weights) * np.sqrt(weights)
            slopes[row] = np.linalg.lstsq(design / norms, target, rcond=1e-9)[0] / norms
        return cls(block, slopes)

    def straighten(self, points: Floats) -> Floats:
        return points - self._slides(points)

    def bend(self, points: Floats) -> Floats:
        return points + self._slides(points)

    def _slides(self, points: Floats) -> Floats:
        # A ridge term never depends on a row that slides, so bend undoes straighten.
        slides = np.zeros_like(points)
        for row, terms in _ridge_terms(self.block, points).items():
            slides[row] = self.slopes[row] @ terms
        return slides


def _ridge_terms(block: Block, points: Floats) -> dict[int, Floats]:
    centre, spread = block.frame
    values = block.term_values(centre + spread * points)
    found = {}
    for row, parameter in enumerate(block.parameters):
        if event := block.located.get(parameter.name):
            with np.errstate(over="ignore"):
                terms = event.ridge_terms(event.own_values(values))
            found[row] = np.clip(np.broadcast_arrays(points[row], *terms)[1:], -1e9, 1e9)
    return found
