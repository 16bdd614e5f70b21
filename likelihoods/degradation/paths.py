"""Degradation paths, fitted by least squares in the coordinates that make them straight."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mrm.xp import Floats


@dataclass(frozen=True)
class Path:
    log_time: bool
    log_value: bool


PATHS = {
    "linear": Path(log_time=False, log_value=False),  # a + b t
    "exponential": Path(log_time=False, log_value=True),  # a exp(b t)
    "power": Path(log_time=True, log_value=True),  # a t^b
    "logarithmic": Path(log_time=True, log_value=False),  # a + b log t
}


@dataclass(frozen=True)
class Crossing:
    time: float
    error: float  # The standard error of the time; 0 if the readings cannot give one.


def crossing(
    path: Path, times: Floats, values: Floats, threshold: float, rising: bool
) -> Crossing | None:
    """When the fitted path reaches the threshold, or None if it does not head for it.

    The error is that of inverse regression, by the delta method:
    s / |b| * sqrt(1 / n + (x0 - mean x)^2 / Sxx), for residual sd s, slope b and crossing x0.
    """
    x = np.log(times) if path.log_time else times
    y, limit = (np.log(values), math.log(threshold)) if path.log_value else (values, threshold)
    dx, dy = x - x.mean(), y - y.mean()
    spread = float(dx @ dx)
    slope = float(dx @ dy) / spread if spread else 0.0
    rise = slope * float(np.ptp(x)) * (1 if rising else -1)
    if rise <= 1e-12 * float(np.abs(y).max()):  # Flat, but for rounding.
        return None
    offset = (limit - float(y.mean())) / slope
    residuals = dy - slope * dx
    scatter = math.sqrt(float(residuals @ residuals) / (len(x) - 2)) if len(x) > 2 else 0.0
    at = float(x.mean()) + offset
    error = scatter / abs(slope) * math.sqrt(1 / len(x) + offset * offset / spread)
    if not path.log_time:
        return Crossing(at, error)
    return Crossing(math.exp(at), math.exp(at) * error) if at < 600 else None
