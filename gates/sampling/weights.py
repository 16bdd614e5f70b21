"""Importance weights: how good they are, and resampling by them."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from mrm.xp import Floats

_NO_WEIGHT = -800.0  # The logarithm of less than the least float.


def normalised(log_weights: Floats) -> Floats:
    """Weights that add up to 1; all 0 if there is no weight at all, or one is not a number."""
    top = log_weights.max()
    if not np.isfinite(top):
        return np.zeros_like(log_weights)
    weights = np.exp(log_weights - top)
    return weights / weights.sum()


def effective_size(log_weights: Floats) -> float:
    """Kish's effective sample size."""
    squares = float(np.square(normalised(log_weights)).sum())
    return 1 / squares if squares else 0.0


def pareto_k(log_weights: Floats) -> float | None:
    """The shape of the weights' upper tail, as in Pareto-smoothed importance sampling.

    The generalised Pareto fit is Zhang and Stephens' (2009). It has no scale, so it is None where
    no weight reaches 25 times the mean: a tail that low is harmless whatever its shape.
    """
    weights = normalised(log_weights) * len(log_weights)
    if weights.max() < 25:
        return None
    count = int(min(len(weights) / 5, 3 * math.sqrt(len(weights))))
    tail = np.sort(np.partition(weights, -count - 1)[-count - 1 :])
    excess = tail[tail > tail[0]] - tail[0]
    if len(excess) < 5:
        return math.inf if len(excess) else None
    grid = 30 + int(math.sqrt(len(excess)))
    spacing = 1 - np.sqrt(grid / (np.arange(grid) + 0.5))
    theta = 1 / excess[-1] + spacing / (3 * excess[int(len(excess) / 4 + 0.5) - 1])
    shapes = np.log1p(-theta[:, None] * excess).mean(axis=1)
    profile = len(excess) * (np.log(-theta / shapes) - shapes - 1)
    k = float(np.log1p(-(normalised(profile) @ theta) * excess).mean())
    return (len(excess) * k + 5) / (len(excess) + 10)


def resample(log_weights: Floats, rng: np.random.Generator) -> NDArray[np.intp]:
    """Systematic resampling. A draw that is kept stays where it was, and its repeats fill the gaps.

    So a test that says little changes few draws, and the risk does not jitter from gate to gate.
    """
    size = len(log_weights)
    # In order of weight, rounding errors fall on draws that are alike.
    # Whole numbers that hold both the weight and the place sort several times faster.
    millionths = np.rint(np.fmax(log_weights - log_weights.max(), _NO_WEIGHT) * 1e6)
    order = np.sort(millionths.astype(np.int64) * size + np.arange(size)) % size
    cumulative = np.cumsum(normalised(log_weights)[order])
    edges = np.floor(cumulative / cumulative[-1] * size + rng.random()).astype(np.intp)
    copies = np.empty(size, dtype=np.intp)
    copies[order] = np.diff(np.minimum(edges, size), prepend=0)
    chosen = np.arange(size)
    chosen[copies == 0] = rng.permutation(np.repeat(chosen, np.maximum(copies - 1, 0)))
    return chosen
