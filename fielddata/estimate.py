"""A figure with its bounds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mrm.xp import Array, Floats

CONFIDENCE = 0.9
EVEN_LEVELS = (np.arange(1 << 16) + 0.5) / (1 << 16)  # Quantiles at these stand for draws.


@dataclass(frozen=True)
class Estimate:
    """The bounds are two-sided. One that the data do not give is 0 or infinite."""

    estimate: float
    lower: float
    upper: float

    @classmethod
    def of(cls, draws: Floats, confidence: float = CONFIDENCE) -> Estimate:
        """The median, and the central interval."""
        levels = [0.5, 0.5 - confidence / 2, 0.5 + confidence / 2]
        finite = np.clip(draws, -1e300, 1e300)
        found = np.quantile(finite, levels, method="hazen")
        return cls(*np.where(np.abs(found) < 1e299, found, np.copysign(np.inf, found)).tolist())

    def _through(self, monotone: Callable[[Array], Array]) -> Estimate:
        with np.errstate(over="ignore"):
            estimate, *bounds = monotone(np.array([self.estimate, self.lower, self.upper])).tolist()
        return Estimate(estimate, min(bounds), max(bounds))
