"""The safety integrity levels of IEC 61508 for a function in low demand, as bands of PFDavg."""

from __future__ import annotations

import numpy as np

from mrm.xp import Floats

UPPER_BOUNDS = {4: 1e-4, 3: 1e-3, 2: 1e-2, 1: 1e-1}  # Each belongs to the next band down.


def band_probabilities(pfd: Floats) -> dict[int, float]:
    """Of each SIL. The band of SIL 4 takes in all below it, and 0 stands for no SIL."""
    bands = np.searchsorted(list(UPPER_BOUNDS.values()), pfd, side="right")
    shares = np.bincount(bands, minlength=len(UPPER_BOUNDS) + 1) / len(pfd)
    return dict(zip([*UPPER_BOUNDS, 0], shares.tolist(), strict=True))
