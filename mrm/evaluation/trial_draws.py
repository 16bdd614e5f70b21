"""The few draws on which an approximation is tried, before it is used for all of them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mrm.numerics.sobol import sobol
from mrm.parameters import Parameter, Values

_DRAWS, _MOST_TAILS, _TAIL = 64, 16, 0.002


def from_priors(parameters: Sequence[Parameter]) -> Values:
    if not parameters:
        return {}
    points = sobol(len(parameters), _DRAWS, np.random.default_rng(0))
    return {
        p.name: p.from_free(p.prior.free_draws(u)) for p, u in zip(parameters, points, strict=True)
    }


def from_posterior(parameters: Sequence[Parameter], values: Values) -> Values:
    """Some at random, and those in which one of the first parameters is far out on either side."""
    if not parameters:
        return {}
    draws = count({p.name: values[p.name] for p in parameters})
    chosen = list(np.random.default_rng(0).permutation(draws)[:_DRAWS])
    far = int(_TAIL * draws)
    for each in parameters[:_MOST_TAILS]:
        chosen += list(np.argsort(values[each.name] + np.zeros(draws))[[far, -1 - far]])
    return taken(parameters, values, np.array(chosen))


def taken(parameters: Sequence[Parameter], values: Values, chosen: np.ndarray) -> Values:
    """Some of the draws. A single value stands for every draw."""
    return {p.name: values[p.name][chosen % len(values[p.name])] for p in parameters}


def count(values: Values) -> int:
    return max(map(len, values.values()), default=1)
