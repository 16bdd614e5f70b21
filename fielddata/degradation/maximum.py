"""The maximum of a block's likelihood, by Newton's method on differences.

The priors give only the coordinates: a point holds each free coordinate in spreads of its prior.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gates.sampling.blocks import Block
from mrm.parameters import Parameter, Values
from mrm.xp import Floats

EDGE = 8.0  # The default priors are so wide that a parameter this far out has run off.
_STEP = 0.02  # In standard errors.
_MOST_STEPS = 120
_RULE_DRAWS = 48
_DAMPINGS = np.array([1e-6, 1e-2, 1.0, 1e2])
_LENGTHS = np.array([4.0, 2.0, 1.0, 0.5, 0.2, 0.05, 0.01, 1e-3])


@dataclass(frozen=True, eq=False)
class Peak:
    """`curvature` is minus the Hessian at `point`."""

    block: Block
    point: Floats
    curvature: Floats
    converged: bool = False
    accurate: bool = True  # Whether the rules of integration agree with finer ones.

    def values_at(self, points: Floats) -> Values:
        centre, spread = self.block.frame
        return self.block.values(centre + spread * points)

    def heights(self, points: Floats) -> Floats:
        centre, spread = self.block.frame
        with np.errstate(all="ignore"):
            heights = self.block.log_likelihood(centre + spread * points)
        return np.where(np.isfinite(heights), heights, -1e100)

    @cached_property
    def values(self) -> Values:
        return self.values_at(self.point[:, None])

    @cached_property
    def height(self) -> float:
        return float(self.heights(self.point[:, None])[0])

    @cached_property
    def exact_height(self) -> float:
        """By finer rules. A constant error moves no estimate, but it does move a comparison."""
        terms = tuple(term.finer().finer() for term in self.block.terms)
        return replace(self, block=replace(self.block, terms=terms)).height

    @cached_property
    def axes(self) -> Floats:
        """Columns of one standard error each; or where it is flat, of one spread of the prior."""
        sizes, axes = np.linalg.eigh(self.curvature)
        return axes / np.sqrt(np.abs(sizes) + 1)

    @property
    def unsettled(self) -> list[Parameter]:
        """The parameters that have run off, or that the likelihood is flat in."""
        sizes, axes = np.linalg.eigh(self.curvature)
        loose = (axes**2 @ (1 / (np.abs(sizes) + 1e-4)) > 50) | (np.abs(self.point) > EDGE - 0.01)
        return [p for p, is_loose in zip(self.block.parameters, loose, strict=True) if is_loose]


def maximum(block: Block, guesses: Mapping[str, float]) -> Peak:
    """From `guesses` by key, and the priors' medians where there are none."""
    centre, spread = (each[:, 0] for each in block.frame)
    free = centre.copy()
    for row, parameter in enumerate(block.parameters):
        if np.isfinite(guess := guesses.get(parameter.key, np.nan)):
            below = np.clip(parameter.prior.cdf(np.float64(guess)), 1e-9, 1 - 1e-9)
            free[row] = parameter.prior.free_quantile(below)
    peak = Peak(block, np.clip((free - centre) / spread, -6, 6), 1e4 * np.eye(len(block)))
    scores = np.random.default_rng(0).standard_normal((len(block), _RULE_DRAWS))
    while True:
        peak = _climbed(peak)
        values, terms = peak.values_at(peak.point[:, None] + peak.axes @ scores), peak.block.terms
        rough = [term for term in terms if not term.is_accurate(values, _RULE_DRAWS)]
        finer = tuple(term.finer() if term in rough else term for term in terms)
        if finer == terms:
            return replace(peak, accurate=not rough)
        peak = replace(peak, block=replace(block, terms=finer))


def _climbed(peak: Peak) -> Peak:
    for step in range(_MOST_STEPS):
        gradient, curvature = _derivatives(peak)
        free = (np.abs(peak.point) < EDGE) | (gradient * peak.point < 0)
        sizes, axes = np.linalg.eigh(curvature * np.outer(free, free))
        moves = axes @ (
            (axes.T @ (gradient * free))[:, None] / (np.abs(sizes)[:, None] + _DAMPINGS)
        )
        moves /= np.maximum(np.abs(moves).max(axis=0), 1.0)
        trials = peak.point[:, None] + (moves[:, :, None] * _LENGTHS).reshape(len(moves), -1)
        trials = np.column_stack([peak.point, np.clip(trials, -EDGE, EDGE)])
        heights = peak.heights(trials)
        # The first differences are taken before the standard errors are known.
        done = step > 1 and heights.max() - heights[0] < 1e-7
        peak = Peak(peak.block, trials[:, heights.argmax()], curvature, done and heights[0] > -1e99)
        if done:
            break
    return peak


def _derivatives(peak: Peak) -> tuple[Floats, Floats]:
    """The gradient and minus the Hessian, from one batch of points."""
    size = len(peak.point)
    one, other = np.triu_indices(size, 1)
    steps = _STEP * np.hstack([peak.axes, peak.axes[:, one] + peak.axes[:, other]])
    heights = peak.heights(peak.point[:, None] + np.hstack([np.zeros((size, 1)), steps, -steps]))
    up, down = (heights[1:] - heights[0]).reshape(2, -1)
    bends = -(up + down) / _STEP**2
    curvature = np.diag(bends[:size])
    curvature[one, other] = curvature[other, one] = (bends[size:] - bends[one] - bends[other]) / 2
    back = np.linalg.inv(peak.axes)
    curvature = np.clip(curvature, -1e6, 1e6)  # A step may land where the data are impossible.
    return back.T @ (up - down)[:size] / (2 * _STEP), back.T @ curvature @ back
