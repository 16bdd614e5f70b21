"""The times at which an ordered event's inputs are evaluated. They crowd where lives end."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import special

from mrm.exposure import Exposures
from mrm.numerics.stencil import Interpolation
from mrm.xp import Floats

AT_ONCE = 1e-100  # The part of a time in which nothing ages.

_LEAST_TIME = 1e-150
_LAST_DIGITS = 30.0  # The log of a time over the least step back from it that rounding leaves.
_HALVINGS = 14


@dataclass(frozen=True, eq=False)
class LifeScale:
    """A scale of time on which no input's life ends abruptly.

    At the `log_times`, `marks` counts the standard deviations of life that have gone by. Lives end
    within `depth` of the logarithm of a time, and no faster than `steepest` marks in one unit.
    """

    log_times: Floats
    marks: Floats
    depth: float
    steepest: float

    def __call__(self, log_time: Floats) -> Floats:
        return np.interp(log_time, self.log_times, self.marks)


@dataclass(frozen=True, eq=False)
class Grid:
    """An integral takes so many `points`, and an inner event is tabulated at so many `nodes`.

    Neither depends on the draw, so all that follows from them is worked out once, and kept.
    `shortfall` is the relative error of the mean probability, if the grid is coarser than wanted.
    """

    scale: LifeScale
    points: int
    nodes: int
    shortfall: float = 0.0
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def finer(self) -> Grid:
        return replace(self, points=2 * self.points, nodes=2 * self.nodes)

    def split(self, spans: Exposures, onward: bool, dense: bool) -> tuple[Exposures, Exposures]:
        """Each span up to each point, and from there on. The first axis runs over the points.

        With `onward`, a life starts at the point. With `dense`, its density is wanted too.
        """
        return self._once(self._split, spans, onward, dense)

    def at_end(self, spans: Exposures) -> Exposures:
        """The last moment of each span, for what has waited all through it."""
        return self._once(self._at_end, spans)

    def table(self, frame: Exposures) -> Exposures:
        """The spans from the start of a frame to each node."""
        return self._once(self._table, frame)

    def reading(self, frame: Exposures, spans: Exposures) -> Interpolation:
        """From the table of a frame to some spans within it."""
        return self._once(self._reading, frame, spans)

    def _once(self, make: Callable[..., Any], *arguments: Hashable) -> Any:
        if (key := (make.__name__, *arguments)) not in self._kept:
            self._kept.setdefault(key, make(*arguments))  # Another thread may have been quicker.
        return self._kept[key]

    def _reach(self, size: int) -> tuple[float, float]:
        """How near the start and the end a rule goes, as logarithms. A finer one goes nearer."""
        further = 1 + max(math.log2(size / 16), 0) / 4
        end = further * (8 + math.log1p(self.scale.steepest))
        return max(further * self.scale.depth, end), min(end, _LAST_DIGITS)

    def _split(self, spans: Exposures, onward: bool, dense: bool) -> tuple[Exposures, Exposures]:
        log_time, (start, end) = _log(spans.time), self._reach(self.points)

        def marks(log_odds: Floats) -> Floats:
            own = self.scale(log_time + special.log_expit(log_odds))
            own -= self.scale(log_time + special.log_expit(-log_odds)) if onward else 0
            return own + 2.5 * np.arcsinh(log_odds / 2.5)

        end = _LAST_DIGITS if dense and onward else end  # A density may be infinite at the start.
        log_odds = _evenly(marks, -start, end, (self.points, *log_time.shape))
        gone, left = special.expit(log_odds), special.expit(-log_odds)
        whole = np.concatenate([gone[:-1], np.ones_like(gone[:1])])
        before = spans.between(np.zeros_like(gone), whole)
        return before, replace(spans.between(gone, left), waited=before)

    def _at_end(self, spans: Exposures) -> Exposures:
        moment = spans.between(np.ones(1), np.full(1, AT_ONCE))
        return replace(moment, waited=spans.between(np.zeros(1), np.ones(1)))

    def _table(self, frame: Exposures) -> Exposures:
        log_time = _log(frame.time)

        def marks(log_part: Floats) -> Floats:
            return self.scale(log_time + log_part) / 2 + 3 * np.arcsinh(log_part / 1.5)

        depth = self._reach(self.nodes)[0]
        parts = np.exp(_evenly(marks, -depth, 0.0, (self.nodes, *log_time.shape)))
        return frame.between(np.zeros_like(parts), parts)

    def _reading(self, frame: Exposures, spans: Exposures) -> Interpolation:
        nodes, points = (
            _log(each.time).reshape(-1, frame.time.size) for each in (self.table(frame), spans)
        )
        # A frame of no length has nothing to tell its nodes apart.
        apart = 1e-9 * np.arange(self.nodes)[::-1, None] * (nodes[0] == nodes[1])
        return Interpolation.of(nodes - apart, points)


def _log(time: Floats) -> Floats:
    return np.log(np.maximum(time, _LEAST_TIME))


def _evenly(
    marks: Callable[[Floats], Floats], start: float, end: float, shape: tuple[int, ...]
) -> Floats:
    """Points from start to end, along the first axis, over which a rising function steps evenly."""
    low, high = np.full(shape, np.arcsinh(start)), np.full(shape, np.arcsinh(end))
    first, last = marks(np.sinh(low[0])), marks(np.sinh(high[0]))
    wanted = np.linspace(first, last, shape[0])
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = marks(np.sinh(middle)) < wanted
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    below, above = marks(np.sinh(low)), marks(np.sinh(high))
    return np.sinh(low + (high - low) * (wanted - below) / (above - below))
