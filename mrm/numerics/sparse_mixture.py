"""Picks the few out of many distributions whose mixture follows a given one, into both tails."""

from __future__ import annotations

import numpy as np
from scipy import special

from mrm.xp import Floats

_SCORES = special.ndtri(0.95) / 8 * np.arange(-22, 25)
_CLOSE = 0.005  # Of the probability in either tail.


def sparse_mixture(candidates: Floats, target: Floats) -> tuple[dict[int, float], float]:
    """The weights of some candidates, and the largest relative error of a tail's probability.

    All are distribution functions at the same rising points, the candidates a row each. The weights
    are fitted by least squares, and then each candidate is dropped that the fit can do without.
    """
    from scipy import optimize

    points = np.unique(np.searchsorted(target, special.ndtr(_SCORES)).clip(0, len(target) - 1))
    points = points[(target[points] > 1e-9) & (target[points] < 1 - 1e-9)]
    own, wanted = candidates[:, points], target[points]
    tails = np.where(wanted < 0.5, own / wanted, (1 - own) / (1 - wanted))
    # The points that people state matter most, and the far tails least. The weights must add up.
    tail = np.minimum(wanted, 1 - wanted)
    care = np.append(
        np.select([tail < 1e-3, np.abs(tail - 0.05) < 0.004, tail > 0.48], [0.1, 5, 5], 1), 30
    )
    design = (np.hstack([tails, np.ones((len(own), 1))]) * care).T
    norms = np.linalg.norm(design, axis=0)
    design = design / norms

    def fitted(among: np.ndarray) -> tuple[np.ndarray, Floats, float]:
        weights = optimize.nnls(design[:, among], care, maxiter=100_000)[0]
        error = float(np.abs(care - design[:, among] @ weights).max())
        return among[weights > 0], weights[weights > 0], error

    chosen, weights, error = fitted(np.arange(len(own)))
    allowed = max(_CLOSE, 1.2 * error)
    for spare in chosen[np.argsort(weights)]:
        if len(chosen) > 1 and (fewer := fitted(chosen[chosen != spare]))[2] < allowed:
            chosen, weights, error = fewer
    weights = weights / norms[chosen]
    ranked = sorted(
        zip(chosen.tolist(), (weights / weights.sum()).tolist(), strict=True),
        key=lambda pair: -pair[1],
    )
    return dict(ranked), error
