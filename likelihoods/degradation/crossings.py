"""Azevedo's method (Eq. 23-24): the density at the time when each unit's own line would cross.

A path is fitted by least squares, in the coordinates that make it straight.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from likelihoods.degradation.traces import Trace
from likelihoods.subject import Failure
from mrm.inputs.errors import Findings
from mrm.xp import Floats

_NOISY = 0.15  # Of the crossing times' errors, over those times.


@dataclass(frozen=True)
class Axes:
    log_time: bool
    log_value: bool


AXES = {
    "linear": Axes(log_time=False, log_value=False),  # a + b t
    "exponential": Axes(log_time=False, log_value=True),  # a exp(b t)
    "power": Axes(log_time=True, log_value=True),  # a t^b
    "logarithmic": Axes(log_time=True, log_value=False),  # a + b log t
}


@dataclass(frozen=True)
class Crossing:
    time: float
    error: float  # The standard error of the time; 0 if the readings cannot give one.


def crossing(
    path: Axes, times: Floats, values: Floats, threshold: float, rising: bool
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


def squares_about_lines(path: Axes, traces: Sequence[Trace]) -> float:
    """The readings' sum of squares about each unit's own line, in their own scale."""
    total = 0.0
    for trace in traces:
        x = np.log(trace.times) if path.log_time else trace.times
        y = np.log(trace.values) if path.log_value else trace.values
        line = y.mean() + np.polyfit(x - x.mean(), y, 1)[0] * (x - x.mean())
        total += float(np.square(trace.values - (np.exp(line) if path.log_value else line)).sum())
    return total


@dataclass(frozen=True)
class Lines:
    """Finds each unit's failure, if it has one. `with_error` averages over the crossing's error."""

    path: str
    threshold: float
    rising: bool
    with_error: bool

    def crossing(self, trace: Trace) -> Crossing | None:
        return crossing(AXES[self.path], trace.times, trace.values, self.threshold, self.rising)

    def failure(
        self, trace: Trace, had_stray: bool, row: Findings, found: Findings
    ) -> Failure | None:
        """When a unit failed or will fail, or None if all that is known is that it has not."""
        times, name, fit = trace.times, trace.name, self.crossing(trace)
        fit = None if fit and had_stray and fit.error > fit.time / 2 else fit
        past = trace.values >= self.threshold if self.rising else trace.values <= self.threshold
        # Noise may carry a reading across early, so only those that stay across overrule a path.
        working = float(times[~past].max(initial=0.0))
        failed_by = float(times[times > working].min(initial=np.inf))
        leeway = float(np.ptp(times)) / (len(times) - 1) / 2
        if fit and 0 < fit.time <= failed_by + leeway:
            if fit.error > fit.time / 2 or fit.time < working - leeway:
                found.warn(
                    f"the {self.path} path fits unit {name} poorly: it crosses the threshold at "
                    f"{fit.time:.3g}, with an error of {fit.error:.3g}. Try another path."
                )
            error = fit.error if self.with_error and fit.error > 1e-9 * fit.time else 0.0
            return Failure(trace.exposure.until(fit.time), 1, row, error=error)
        if not past[-1]:
            found.warn(
                f"unit {name} does not head for the threshold; "
                "it counts as having survived until its last reading."
            )
            return None
        end = float(times[past.argmax()])
        found.warn(
            f"unit {name} is read past the threshold where its {self.path} path is not; "
            "it counts as having failed by that reading."
        )
        return Failure(
            trace.exposure.until(end), 1, row, float(times[times < end].max(initial=0.0))
        )

    def warn_of_noise(self, traces: Sequence[Trace], found: Findings) -> None:
        fits = (self.crossing(trace) for trace in traces if len(trace.times) > 2)
        errors = [min(fit.error / fit.time, 10) for fit in fits if fit and fit.time > 0]
        if errors and (typical := math.sqrt(np.square(errors).mean())) > _NOISY:
            found.warn(
                f"its readings are too noisy for the method crossings: the crossing times are "
                f"uncertain by about {typical:.0%}, and the result then looks surer than it is. "
                "Use method: joint."
            )
