"""The likelihood of all a unit's readings, with its own life integrated out.

The integral is over w = log(last age / life). Newton's method finds the top of the integrand and
its width there. The coarsest rule is Gauss and Hermite's, which suits readings that fix the life.
The others are trapezoid rules in a sinh, which reach far into a flat or a skewed tail.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from likelihoods.degradation.traces import Misfit, Panel, Traces
from likelihoods.terms import Integrated, agree
from mrm import xp
from mrm.numerics.cores import cached_property
from mrm.parameters import Parameter, Values, value_of
from mrm.xp import Array, Floats

_STEP = 0.2  # In z, for the derivatives of the life's own density.
_SHARP = 15  # Readings' rise over their noise, from which the coarsest rule is tried.


@dataclass(frozen=True)
class Rule:
    newton_steps: int
    nodes: Floats  # In widths of the integrand.
    log_weights: Floats

    @classmethod
    def in_sinh(cls, newton_steps: int, step: float, reach: int) -> Rule:
        t = step * np.arange(-reach, reach + 1)
        return cls.exact_for_normal(newton_steps, 1.5 * np.sinh(t), np.log(np.cosh(t)))

    @classmethod
    def exact_for_normal(cls, newton_steps: int, nodes: Floats, log_weights: Floats) -> Rule:
        whole = xp.logsumexp(log_weights - nodes**2 / 2, axis=0)
        return cls(newton_steps, nodes, log_weights - whole + xp.LOG_SQRT_2PI)


# The last serves only to check the others.
RULES = (
    Rule.exact_for_normal(
        3, 3**0.5 * np.array([-1.0, 0, 1]), np.log([1, 4, 1]) + np.array([1.5, 0, 1.5])
    ),
    Rule.in_sinh(3, 0.4, 6),
    Rule.in_sinh(5, 0.2, 16),
    Rule.in_sinh(8, 0.08, 50),
    Rule.in_sinh(12, 0.03, 160),
)


@dataclass(frozen=True, eq=False)
class Degraded(Integrated):
    """The readings of one panel of a test's units."""

    test: Traces
    panel: Panel
    level: int

    @classmethod
    def of(cls, test: Traces, panel: Panel) -> Degraded:
        jitter = np.abs(np.diff(panel.values, 2, axis=0))
        rise = np.abs(panel.values[-1] - panel.values[0]) * len(panel.values) ** 0.5
        is_sharp = jitter.size and (rise > _SHARP * np.median(jitter) / 1.65).all()
        return cls(panel.probe, np.ones((len(panel.traces), 1)), test, panel, 0 if is_sharp else 1)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return *self.probe.parameters, *self.test.parameters

    @property
    def batch_size(self) -> int:
        return max(32, (1 << 15) // self.panel.values.size)

    @property
    def is_costly(self) -> bool:
        return True

    @cached_property
    def _condensed(self) -> None:
        return None

    def is_accurate(self, values: Values, draws: int) -> bool:
        check = replace(self, level=min(self.level + 2, len(RULES) - 1))
        return agree(self.over_draws(values, draws), check.over_draws(values, draws))

    def finer(self) -> Self:
        return replace(self, level=self.level + 1) if self.level < len(RULES) - 2 else self

    def each(self, values: Values) -> Array:
        test, rule, event = self.test, RULES[self.level], self.test.event
        own, (log_age, parts) = event.own_values(values), self.panel.ages(values)
        z, slope = event.score(own, log_age), event.slope(own)
        start, variance = (
            value_of(test.start, values),
            value_of(test.noise, values) ** 2 + test.resolution**2,
        )
        stiffness = variance / value_of(test.spread, values) ** 2 if test.spread else None
        misfit = Misfit.of(self.panel, parts, test.shape(values), start, test.threshold, stiffness)
        noise = (variance / (test.threshold - start) ** 2) ** 0.5

        def log_prior(w: Array) -> Array:
            return event.standard(xp.clip(z - slope * w, -1e4, 30), True).log_density

        guess, precision = misfit.first_guess(noise)
        w = (precision * guess + slope * z) / (precision + slope**2)
        for _ in range(rule.newton_steps):
            pull, firmness = misfit.slopes(w)
            low, middle, high = (log_prior(w + side * _STEP / slope) for side in (-1, 0, 1))
            bend = xp.maximum((2 * middle - low - high) / _STEP**2, 0.3)
            curvature = firmness / noise**2 + bend * slope**2
            move = (pull / noise**2 + slope * (high - low) / (2 * _STEP)) / curvature
            w = w + xp.clip(move, -1.5, 1.0)
        width = curvature**-0.5

        def log_integrand(at: Array, over_readings: Array) -> Array:
            squares, widening = misfit.squares(over_readings)
            return log_prior(at) - 0.5 * (squares / noise**2 + widening)

        if xp.is_symbolic(w):  # One expression for all nodes keeps the graph small.
            at = w + width * rule.nodes[:, None, None]
            heights = log_integrand(at, at[:, None])
        else:  # One node at a time stays in the processor's cache.
            heights = np.array([log_integrand(at := w + width * node, at) for node in rule.nodes])
        integral = xp.logsumexp(heights + rule.log_weights[:, None, None], axis=0)
        return (
            integral
            + xp.log(slope * width)
            - 0.5 * self.panel.counted.sum(axis=0) * xp.log(variance)
        )
