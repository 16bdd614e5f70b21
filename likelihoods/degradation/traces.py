"""The readings of a degradation test, unit by unit, and what they say of each unit's life."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from likelihoods.degradation.paths import PATHS, Path
from likelihoods.subject import Subject, grouped
from mrm import xp
from mrm.dependence.mean_use import at_even_pace
from mrm.evaluation.probe import Probe
from mrm.exposure import Exposure
from mrm.numerics.cores import cached_property
from mrm.parameters import Parameter, Values, value_of
from mrm.timed_events import TimedEvent
from mrm.xp import Array, Floats

LEAST_PART = 1e-100  # Stands for the age 0, whose logarithm could not be taken.
_MOST_LOG_PART = 25.0


@dataclass(frozen=True, eq=False)
class Trace:
    """One unit's readings in order. `used` is its time at each, or its cycles if those age it."""

    name: str
    exposure: Exposure  # At its last reading.
    times: Floats
    used: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Traces:
    """A test's readings of one timed event, in one `measure`, and the figures of their path.

    Each unit starts at `start`, give or take `spread`. `resolution` is the least noise that a
    reading has, through its rounding.
    """

    subject: Subject
    traces: tuple[Trace, ...]
    threshold: float
    measure: str
    method: str
    path: str
    start: float | Parameter
    spread: float | Parameter = 0.0
    noise: float | Parameter = 0.0
    curvature: float | Parameter = 0.0
    resolution: float = 0.0

    @property
    def event(self) -> TimedEvent:
        event: Any = self.subject.events[self.subject.event]
        return event

    @property
    def parameters(self) -> list[Parameter]:
        figures = self.start, self.spread, self.noise, self.curvature
        return [each for each in figures if isinstance(each, Parameter)]

    def shape(self, values: Values) -> Path:
        ratio = (
            self.threshold / value_of(self.start, values) if PATHS[self.path].needs_ratio else 1.0
        )
        return PATHS[self.path](value_of(self.curvature, values), ratio)

    @cached_property
    def panels(self) -> list[Panel]:
        alike = grouped(self.traces, lambda t: (t.exposure.layout, int(2 * np.log2(len(t.times)))))
        return [Panel.of(self.subject, traces) for traces in alike]


@dataclass(frozen=True, eq=False)
class Panel:
    """Units of one layout and about as many readings, as arrays of shape (readings, units, 1).

    A unit with fewer readings repeats its last, which `counted` then leaves out.
    """

    traces: tuple[Trace, ...]
    probe: Probe
    parts: Floats  # Of the unit's time or cycles at its last reading.
    values: Floats
    counted: Floats

    @classmethod
    def of(cls, subject: Subject, traces: Sequence[Trace]) -> Panel:
        size = max(len(trace.times) for trace in traces)
        probe = subject.probe([trace.exposure for trace in traces])
        assert probe is not None  # Units that did not age have been refused.

        def table(columns: Sequence[Floats], **how: Any) -> Floats:
            return np.array([np.pad(each, (0, size - len(each)), **how) for each in columns]).T[
                ..., None
            ]

        stepped = len(probe.exposures.steps) > 1
        parts = [_parts(subject, t, t.times if stepped else t.used) for t in traces]
        return cls(
            tuple(traces),
            probe,
            np.maximum(table(parts, mode="edge"), LEAST_PART),
            table([trace.values for trace in traces], mode="edge"),
            table([np.ones(len(trace.times)) for trace in traces]),
        )

    def ages(self, values: Values) -> tuple[Array, Array]:
        """The log of each unit's last age in service, and each reading's part of that age."""
        [name] = self.probe.events
        event: Any = self.probe.tree.basic_events[name]
        own, (exposures, _) = (
            event.own_values(values),
            self.probe.seen_by(name, self.probe.exposures),
        )
        log_age, _ = event.log_service_age(own, exposures)
        if len(exposures.steps) == 1:
            return log_age, self.parts
        earlier = exposures.between(np.zeros_like(self.parts[..., 0]), self.parts[..., 0])
        return log_age, xp.exp(xp.maximum(event.log_service_age(own, earlier)[0] - log_age, -230))


def _parts(subject: Subject, trace: Trace, used: Floats) -> Floats:
    """On a schedule, a unit may age much between two readings and not at all between the next."""
    duty, exposure = subject.tree.duty, trace.exposure
    if duty and subject.follows_stays(subject.event, exposure):
        edges = np.array([*(step.start for step in exposure.steps_reached), exposure.time])
        return at_even_pace(duty, subject.ageing[subject.event], edges, trace.times) / edges[-1]
    return used / used[-1]


@dataclass(frozen=True, eq=False)
class Misfit:
    """How far a panel's readings are from a path, as a function of w = log(last age / life).

    Readings are in parts of the way from the start to the threshold. Each unit's own start is
    integrated out; `stiffness` is the noise's variance over the starts', or None if they are alike.
    """

    path: Path
    parts: Array
    progress: Array
    counted: Floats | None
    stiffness: Array | None

    @classmethod
    def of(
        cls,
        panel: Panel,
        parts: Array,
        path: Path,
        start: Array,
        threshold: float,
        stiffness: Array | None,
    ) -> Misfit:
        counted = None if panel.counted.all() else panel.counted
        return cls(path, parts, (panel.values - start) / (threshold - start), counted, stiffness)

    def _sum(self, one: Array, other: Array) -> Array:
        return xp.inner(one if self.counted is None else one * self.counted, other)

    def _path(self, w: Array, with_slope: bool) -> tuple[Array, Array]:
        return self.path.at(xp.exp(xp.clip(w, -200, _MOST_LOG_PART)) * self.parts, with_slope)

    def squares(self, w: Array) -> tuple[Array, Array]:
        """The sum of squares, and the log of how much unlike starts widen the readings."""
        g, _ = self._path(w, False)
        misses = self.progress - g
        squares = self._sum(misses, misses)
        if self.stiffness is None:
            return squares, 0.0
        left = 1 - g
        weight = self._sum(left, left) + self.stiffness
        squares = squares - self._sum(misses, left) ** 2 / weight
        return xp.maximum(squares, 0.0), xp.log(weight / self.stiffness)

    def slopes(self, w: Array) -> tuple[Array, Array]:
        """Of half the sum of squares: its fall in w, and its curvature by Gauss and Newton."""
        g, slope = self._path(w, True)
        misses = self.progress - g
        pull, firmness = self._sum(misses, slope), self._sum(slope, slope)
        if self.stiffness is None:
            return pull, firmness
        left = 1 - g
        weight, along = self._sum(left, left) + self.stiffness, self._sum(left, slope)
        offset = self._sum(misses, left) / weight
        pull = (pull - offset * along) * (1 - offset)
        return pull, xp.maximum(firmness - along**2 / weight, 0.0) * (1 - offset) ** 2

    def offsets(self, w: Array) -> Array:
        """Each unit's own start, in parts of the way."""
        g, _ = self._path(w, False)
        if self.stiffness is None:
            return 0 * g[0]
        return self._sum(self.progress - g, 1 - g) / (self._sum(1 - g, 1 - g) + self.stiffness)

    def first_guess(self, noise: Array) -> tuple[Array, Array]:
        """w from the last reading, and about how precise that is."""
        gone = self.progress[-1]
        if self.stiffness is not None:
            early = xp.minimum(self.parts[0], 0.9)
            own = (self.progress[0] - early * gone) / (1 - early) / (1 + self.stiffness)
            gone = (gone - own) / xp.maximum(1 - own, 0.1)
        gone = xp.maximum(gone, noise)
        return xp.minimum(self.path.log_part(gone), 3.0), (gone / noise) ** 2
