"""Cuts a mixture of very many distributions down to the few that hold it, into both its tails."""

from __future__ import annotations

import numpy as np
from scipy import special

from mrm.xp import Floats

_SCORES = np.arange(-4.5, 5, 0.04)
_CLOSE = 0.003  # Of the probability in either tail.


def sparse_mixture(candidates: Floats, posterior: Floats) -> tuple[dict[int, float], float]:
    """The weights of some candidates, and the largest relative error of a tail's probability.

    The candidates are distribution functions at the same rising points, a row each, and the
    `posterior` mixes them. New weights are fitted by least squares, and then each candidate is
    dropped that the fit can do without.
    """
    from scipy import optimize

    target = posterior @ candidates / posterior.sum()
    likely = np.flatnonzero(
        posterior > 1e-9 * posterior.max()
    )  # Others would put spikes in a tail.
    points = np.unique(np.searchsorted(target, special.ndtr(_SCORES)).clip(0, len(target) - 1))
    points = points[(target[points] > 1e-9) & (target[points] < 1 - 1e-9)]
    own, wanted = candidates[:, points], target[points]
    tails = np.where(wanted < 0.5, own / wanted, (1 - own) / (1 - wanted))
    # The far tails need not be as exact as the middle, and the weights must add up.
    care = np.append(np.where(np.minimum(wanted, 1 - wanted) < 1e-3, 0.2, 1), 30)
    design = (np.hstack([tails, np.ones((len(own), 1))]) * care).T
    norms = np.linalg.norm(design, axis=0)
    design = design / norms

    def fitted(among: np.ndarray) -> tuple[np.ndarray, Floats, float]:
        weights = optimize.nnls(design[:, among], care, maxiter=100_000)[0]
        error = float(np.abs(care - design[:, among] @ weights).max())
        return among[weights > 0], weights[weights > 0], error

    chosen, weights, error = fitted(likely)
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
