"""Draws of a life distribution, and the curves and times that follow from them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fielddata.estimate import CONFIDENCE, Estimate
from mrm import Exponential, LognormalLife, Weibull
from mrm.parameters import Values
from mrm.state import State
from mrm.timed_events import TimedEvent
from mrm.xp import Array, Floats

MODELS: dict[str, type[TimedEvent]] = {
    "exponential": Exponential,
    "weibull": Weibull,
    "lognormal": LognormalLife,
}
CURVES = ("density", "intensity", "reliability")


@dataclass(frozen=True, eq=False)
class Lives:
    """`age` is that of a unit under minimal repair, and None where each repair renews it."""

    model: TimedEvent
    slope: Floats
    log_life: Floats
    time_unit: str | None
    age: float | None = None
    confidence: float = CONFIDENCE

    @classmethod
    def of(cls, model: TimedEvent, values: Values, time_unit: str | None) -> Lives:
        """From the parameters by their keys, each a number or draws."""
        log_life = np.atleast_1d(model.log_scale(values[model.scale_key]))
        slope, log_life = np.broadcast_arrays(model.slope(values), log_life)
        return cls(model, slope, log_life, time_unit)

    def thinned(self, most: int) -> Lives:
        """Draws spread evenly over the ranks of the mean life."""
        ranks = ((np.arange(most) + 0.5) / most * len(self.slope)).astype(int)
        kept = np.argsort(self.log_mttf, kind="stable")[ranks]
        return replace(self, slope=self.slope[kept], log_life=self.log_life[kept])

    def state(self, times: Array, density: bool = False) -> State:
        """Of shape (times, draws), for times above 0. The density is in z."""
        z = self.slope * (np.log(np.reshape(times, (-1, 1))) - self.log_life)
        return self.model.standard(z, density)

    @property
    def log_mttf(self) -> Floats:
        return self.log_life + self.model.log_mean(self.slope)

    @property
    def mttf(self) -> Estimate:
        return Estimate.of(self.log_mttf, self.confidence)._through(np.exp)

    def span(self, end: float) -> tuple[float, float]:
        """The ages worth showing: from 2% failed to 98%, or to the `end` of a history."""
        z = self.model.standard_quantile(np.array([[0.02], [0.98]]))
        low, high = np.exp(np.clip(np.median(self.log_life + z / self.slope, axis=1), -200, 200))
        return float(max(low, high * 1e-5)), float(max(high, end))

    def curves(self, time: float) -> dict[str, Estimate]:
        """The density, the intensity and the reliability of a new unit at one age."""
        state = self.state(time, density=True)
        log_density = state.log_density + np.log(self.slope) - np.log(time)
        # Far past certain failure, the difference of the two logs has no digits left.
        reached = state.log_reliability > -1e9
        log_intensity = np.where(reached, log_density - state.log_reliability, np.inf)
        logs = log_density, log_intensity, state.log_reliability
        return {
            name: Estimate.of(draws, self.confidence)._through(np.exp)
            for name, draws in zip(CURVES, logs, strict=True)
        }

    def ahead(self, period: float) -> Lives:
        """The lives between failures in a coming period of operation.

        Under minimal repair a unit keeps its age, so a new unit's life says little of its next
        failure. It gets the constant intensity that gives the same number of failures.
        """
        if self.age is None:
            return self
        start, end = -self.state([self.age, self.age + period]).log_reliability
        log_life = np.log(period) - np.log(np.maximum(end - start, 1e-300))
        ones = np.ones_like(log_life)
        return replace(self, model=Exponential(), slope=ones, log_life=log_life, age=None)
