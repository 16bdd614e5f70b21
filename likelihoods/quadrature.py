"""Fixed rules for integrating a failure density over time.

A density may be infinite at time 0 (a Weibull shape below 1) or crowd into a small part of the
range, so both rules thicken double-exponentially toward the ends that matter.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import special

from mrm import xp
from mrm.xp import Floats


def over_interval(breaks: Sequence[float]) -> tuple[Floats, Floats]:
    """Nodes and log weights of the tanh-sinh rule on each stretch between `breaks`."""
    nodes, weights = [], []
    for low, high in pairwise(breaks):
        step = min(0.15, 0.025 * high / (high - low))  # A density's width goes with its time.
        x = np.arange(-3.6 if low == 0 else -2.5, 2.5, step)
        inner = np.pi * np.sinh(x)
        log_slope = np.log(np.pi * np.cosh(x)) + xp.log_expit(inner) + xp.log_expit(-inner)
        nodes.append(low + (high - low) * special.expit(inner))
        weights.append(np.log(step * (high - low)) + log_slope)
    return np.concatenate(nodes), np.concatenate(weights)


def around(time: float, error: float) -> tuple[Floats, Floats]:
    """Nodes and log weights that average over Normal(time, error), cut off at time 0.

    The trapezoid rule is used, with nodes close enough for Weibull shapes up to about 30.
    """
    centre = time / error
    step = float(np.clip(0.04 * centre, 0.1, 0.8))
    if centre > 7:
        offsets = step * np.arange(-int(6 / step), int(6 / step) + 1)
        nodes, log_slope = centre + offsets, 0.0
    else:
        x = np.arange(-3.5, centre + 6, step)
        inner = x - np.exp(-x)
        nodes = np.logaddexp(0, inner)
        offsets, log_slope = nodes - centre, xp.log_expit(inner) + np.log1p(np.exp(-x))
    weights = log_slope - offsets**2 / 2
    return error * nodes, weights - special.logsumexp(weights)
