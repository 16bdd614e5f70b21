"""Particle swarm search with pyswarms, kept from touching anything of the user's.

Importing pyswarms 1.3, and making any of its objects, reconfigures logging so that it writes
report.log into the working folder. It also draws from NumPy's global generator.
"""

from __future__ import annotations

import logging.config
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from mrm.xp import Floats

PARTICLES, STEPS = 24, 40
_CONSTRICTION = {"w": 0.7298, "c1": 1.4962, "c2": 1.4962}  # Clerc and Kennedy's constants.
_LOCK = threading.Lock()


def minimise(cost: Callable[[Floats], Floats], low: Floats, high: Floats, seed: int) -> Floats:
    """The best point found in a box. `cost` takes a row for each particle."""
    with _contained(seed):
        from pyswarms.single import GlobalBestPSO

        swarm = GlobalBestPSO(
            PARTICLES,
            len(low),
            dict(_CONSTRICTION),
            bounds=(np.zeros(len(low)), np.ones(len(low))),
            bh_strategy="nearest",  # The optimum is often on a bound.
        )
        _, best = swarm.optimize(lambda unit: cost(low + (high - low) * unit), STEPS, verbose=False)
    return low + (high - low) * best


@contextmanager
def _contained(seed: int) -> Iterator[None]:
    with _LOCK:
        state, configure = np.random.get_state(), logging.config.dictConfig  # noqa: NPY002
        logging.config.dictConfig = lambda config: None
        np.random.seed(seed)  # noqa: NPY002
        try:
            yield
        finally:
            logging.config.dictConfig = configure
            np.random.set_state(state)  # noqa: NPY002
