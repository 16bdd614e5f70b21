"""A distribution in five numbers."""

from __future__ import annotations

from collections.abc import Sequence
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
        quantiles = quantiles_of(draws, LEVELS)
        return cls(scale * float(scaled.mean()), scale * float(scaled.std()), *quantiles.tolist())


def quantiles_of(draws: Floats, levels: Sequence[float]) -> Floats:
    """As NumPy's, whose search for several at once takes much longer than a whole sort."""
    ordered, places = np.sort(draws, axis=None), np.multiply(levels, np.size(draws) - 1)
    if np.isnan(ordered[-1]):
        return np.full(len(levels), np.nan)
    low, high = (ordered[side(places).astype(np.intp)] for side in (np.floor, np.ceil))
    part = places % 1
    return np.where(part < 0.5, low + (high - low) * part, high - (high - low) * (1 - part))


def rounded(value: float) -> float:
    """To 7 digits, so that a fitted prior can be written down and read back unchanged."""
    return float(f"{value:.7g}")
