"""Replaces a weighted mean over very many cases by one over a few of them, with new weights."""

from __future__ import annotations

import numpy as np

from mrm.xp import Floats


def thinned(
    cases: Floats, wanted: Floats, tolerance: float, most: int
) -> tuple[np.ndarray, Floats]:
    """Some rows, and positive weights under which their sum is within `tolerance` of `wanted`.

    The row that best matches what is still missing joins, until that holds or there are `most`.
    """
    from scipy.optimize import nnls

    norms = np.maximum(np.linalg.norm(cases, axis=1), 1e-300)
    directions = cases / norms[:, None]
    chosen, weights, missing = np.empty(0, dtype=np.intp), np.empty(0), wanted
    for _ in range(4 * most):  # A row that joined early may be dropped again.
        if np.abs(missing).max() <= tolerance or len(chosen) == most:
            break
        if (best := np.argmax(directions @ missing)) in chosen:
            break
        chosen = np.append(chosen, best)
        weights = nnls(directions[chosen].T, wanted, maxiter=10_000)[0]
        chosen, weights = chosen[weights > 0], weights[weights > 0]
        missing = wanted - weights @ directions[chosen]
    return chosen, weights / norms[chosen]
