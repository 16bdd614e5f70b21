"""Looks for posterior modes far out in the prior's tails.

When data contradict the prior, the best explanation may be an event that was thought to be all but
impossible. No draw from near the prior shows any sign of it: the weights look healthy, and NUTS
mixes well around the wrong mode. So each parameter is scanned far into its tails first.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gates.sampling.blocks import Block
from gates.sampling.normal_mixture import Component
from mrm.xp import Floats

LogDensity = Callable[[Floats], Floats]

MOST_PARAMETERS = 200
_SIDE = np.geomspace(3, 300, 48)  # In the prior's standard deviations.
_SCAN = np.concatenate([-_SIDE[::-1], [-2, -1, 0, 1, 2], _SIDE])
_NEGLIGIBLE = 25.0  # A peak this far below the best, in log density, holds no mass.
_MOST_STARTS = 6


def distant_modes(block: Block) -> list[Component]:
    """Normal approximations, in standard coordinates, to the modes beyond 3 prior deviations."""
    if len(block) > MOST_PARAMETERS:
        return []
    log_density = _log_density(block)
    lines = np.kron(np.eye(len(block)), _SCAN)
    heights = log_density(lines).reshape(len(block), -1)
    inner = heights[:, 1:-1]
    peaks = (inner > heights[:, :-2]) & (inner >= heights[:, 2:]) & (np.abs(_SCAN[1:-1]) >= 3)
    peaks &= inner > heights[0, len(_SCAN) // 2] - _NEGLIGIBLE
    starts = sorted(zip(-inner[peaks], *np.nonzero(peaks), strict=True))[:_MOST_STARTS]

    modes: list[Component] = []
    for _, row, column in starts:
        mode = _climb(log_density, lines[:, row * len(_SCAN) + column + 1])
        if mode and np.abs(mode.mean).max() > 3 and all(m.distance(mode.mean) > 1 for m in modes):
            modes.append(mode)
    return modes


def summit(block: Block, free: Floats) -> Component | None:
    """The normal approximation at the mode above the best of some points."""
    (centre, spread), log_density = block.frame, _log_density(block)
    standard = (free - centre) / spread
    return _climb(log_density, standard[:, log_density(standard).argmax()])


def _log_density(block: Block) -> LogDensity:
    centre, spread = block.frame

    def log_density(standard: Floats) -> Floats:
        free = centre + spread * standard
        return np.nan_to_num(block.log_prior(free) + block.log_likelihood(free), nan=-np.inf)

    return log_density


def _climb(log_density: LogDensity, start: Floats) -> Component | None:
    from scipy import optimize

    steps = np.eye(len(start))

    def slope(point: Floats, step: float = 1e-6) -> Floats:
        sides = log_density(point[:, None] + step * np.hstack([steps, -steps])).reshape(2, -1)
        return (sides[1] - sides[0]) / (2 * step)

    with np.errstate(all="ignore"):
        found = optimize.minimize(
            lambda point: -log_density(point[:, None])[0], start, jac=slope, method="BFGS"
        )
        curvature = np.array(
            [slope(found.x + 1e-4 * e, 1e-4) - slope(found.x - 1e-4 * e, 1e-4) for e in steps]
        )
        try:
            root = np.linalg.cholesky(np.linalg.inv((curvature + curvature.T) / 4e-4))
        except np.linalg.LinAlgError:
            return None
    return Component(1.0, found.x[:, None], 1.2 * root) if np.isfinite(root).all() else None
