"""Bisection on arrays."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mrm.xp import Array


def solve_increasing(
    function: Callable[[Array], Array], target: Array, low: float, high: float, steps: int = 60
) -> Array:
    """Where an increasing function reaches each target, or the nearer end of the range."""
    below, above = np.full(np.shape(target), float(low)), np.full(np.shape(target), float(high))
    for _ in range(steps):
        middle = (below + above) / 2
        short = function(middle) < target
        below, above = np.where(short, middle, below), np.where(short, above, middle)
    return (below + above) / 2
