"""A distribution in five numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mrm.xp import Floats

LEVELS = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Summary:
    """A distribution by its mean, its standard deviation, its median and its 90% interval."""

    mean: float
    sd: float
    p05: float
    median: float
    p95: float

    @classmethod
    def of(cls, draws: Floats) -> Summary:
        # Scaled first, so that the far tail of a vague prior cannot overflow.
        scale = float(np.abs(draws).max()) or 1.0
        scaled = draws / scale
        quantiles = np.quantile(draws, LEVELS)
        return cls(scale * float(scaled.mean()), scale * float(scaled.std()), *quantiles.tolist())


def rounded(value: float) -> float:
    """To 7 digits, so that a fitted prior can be written down and read back unchanged."""
    return float(f"{value:.7g}")
