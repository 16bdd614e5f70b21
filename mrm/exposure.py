"""What a unit has been through: time, stress, load cycles and demands, in the study's units."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mrm.numerics.cores import cached_property
from mrm.xp import Floats

_MOST_DEMAND_NODES, _GAUSS_NODES, _GRADED_NODES = 64, 24, 8
ROUNDING = 1e-12  # Times this close are the same time, stated in two units.


@dataclass(frozen=True)
class Step:
    """A stretch of constant use. A stress or a kind of cycle that it leaves out is as in service.

    `cycling` is the number of cycles of each kind in a unit of time. A step `in_service` runs under
    the study's modes and service steps. The timed events that are `resting` do not age in it.
    """

    start: float
    levels: Mapping[str, float] = field(default_factory=dict)
    cycling: Mapping[str, float] = field(default_factory=dict)
    in_service: bool = False
    resting: frozenset[str] = frozenset()

    @property
    def layout(self) -> Hashable:
        cycled = tuple((kind, rate > 0) for kind, rate in self.cycling.items())
        return tuple(self.levels), cycled, self.in_service, self.resting


@dataclass(frozen=True)
class Exposure:
    """The history of one unit from new up to `time`. The last step goes on.

    `past` is the part of it that the unit is already known to have survived, and that must not
    count again. The events that are `untried` have had no chance to occur.
    """

    time: float
    steps: tuple[Step, ...]
    demands: tuple[float, ...] = ()  # When each demand came.
    clocked: bool = True  # False when only cycles were counted, and `time` stands for them.
    past: Exposure | None = None
    untried: frozenset[str] = frozenset()

    @classmethod
    def in_service(cls, time: float, demands: tuple[float, ...] = ()) -> Exposure:
        return cls(time, (Step(0.0, in_service=True),), demands)

    @property
    def watched_from(self) -> float:
        return self.past.time if self.past else 0.0

    def until(self, time: float) -> Exposure:
        """The same history, ended earlier or carried on longer."""
        demands = tuple(at for at in self.demands if at <= time * (1 + ROUNDING))
        return replace(self, time=time, demands=demands)

    def seen_by(self, event: str) -> Exposure:
        """Without the steps in which an event rests, for asking whether it can occur at all."""
        if not any(event in step.resting for step in self.steps):
            return self
        steps = tuple(step for step in self.steps_reached if event not in step.resting)
        return replace(self, steps=steps) if steps else replace(self, time=0.0)

    @property
    def steps_reached(self) -> tuple[Step, ...]:
        """The steps that have begun. The moment at which a step ends still belongs to it."""
        end = self.time * (1 - ROUNDING)
        return self.steps[:1] + tuple(step for step in self.steps[1:] if step.start < end)

    @property
    def layout(self) -> Hashable:
        """Exposures of equal layout can be stacked, and let the same events fail."""
        steps = tuple(step.layout for step in self.steps_reached)
        return steps, len(self.demands), self.time > 0, self.clocked, self.untried


@dataclass(frozen=True, eq=False)
class DemandRule:
    """A sum over demands as a weighted sum over nodes. Arrays broadcast to (nodes, rows, 1)."""

    earlier: Floats
    times: Floats
    weights: Floats

    @classmethod
    def of(cls, rows: Sequence[Sequence[float]]) -> DemandRule:
        """A node for each demand; or, for a long and even run, Gauss's rule for sums."""
        times = np.array(rows, dtype=float).T[:, :, None]
        count = len(times)
        if count <= _MOST_DEMAND_NODES or np.abs(np.diff(times, 2, 0)).max() > 1e-14 * times.max():
            return cls(np.arange(count, dtype=float)[:, None, None], times, np.ones((count, 1, 1)))
        # The last demand keeps its own node: if any demand is certain to fail, that one is.
        return cls._in_runs([0, count - 1, count], _GAUSS_NODES, times[0], times[-1])

    @classmethod
    def _in_runs(cls, edges: Sequence[int], nodes: int, first: Floats, last: Floats) -> DemandRule:
        runs = [_gauss_for_sums(start, end - start, nodes) for start, end in pairwise(edges)]
        earlier, weights = (np.concatenate(own)[:, None, None] for own in zip(*runs, strict=True))
        return cls(earlier, first + (last - first) * earlier / (edges[-1] - 1), weights)

    @cached_property
    def graded(self) -> DemandRule:
        """With more nodes early on, where a root or a logarithm of the demands bends sharply."""
        if (count := round(float(self.weights.sum(axis=0).max(initial=0)))) <= len(self):
            return self
        last = self.times[-1]
        pace = (last - self.times[0]) / (count - 1 - self.earlier[0])
        edges = [0, *(4**n for n in range(1, 12) if 4**n < count - 1), count - 1, count]
        return self._in_runs(edges, _GRADED_NODES, np.maximum(last - pace * (count - 1), 0), last)

    def __len__(self) -> int:
        return len(self.weights)


def _gauss_for_sums(start: int, size: int, nodes: int) -> tuple[Floats, Floats]:
    """The nodes and weights for a sum over `size` whole numbers from `start`."""
    if size <= nodes:
        return start + np.arange(size, dtype=float), np.ones(size)
    k = np.arange(1, nodes)
    coupling = np.sqrt(k**2 * (size**2 - k**2) / (16 * k**2 - 4))
    roots, vectors = np.linalg.eigh(np.diag(coupling, -1))
    return roots + (start + (size - 1) / 2), size * vectors[0] ** 2


@dataclass(frozen=True, eq=False)
class Stretch:
    """One step of several exposures. An event ages for a `share` of it; None is not at all."""

    duration: Floats
    levels: Mapping[str, Floats]
    cycling: Mapping[str, Floats]
    in_service: bool
    resting: frozenset[str]
    share: Floats | float | None = 1.0
    final_share: Floats | float = 1.0  # The same, at the moment when it ends.

    def take(self, rows: NDArray[np.intp]) -> Stretch:
        return replace(
            self,
            duration=self.duration[rows],
            levels={name: column[rows] for name, column in self.levels.items()},
            cycling={kind: column[rows] for kind, column in self.cycling.items()},
        )


@dataclass(frozen=True, eq=False)
class Exposures:
    """Exposures of one layout as columns of shape (rows, 1), which broadcast against draws."""

    time: Floats
    steps: tuple[Stretch, ...]
    demands: DemandRule
    start: Floats | float = 0.0
    ended: tuple[NDArray[np.bool_], ...] = ()  # By each step but the last, where any may have.
    whole: Exposures | None = None  # What these are stretches of.
    waited: Exposures | None = None  # What went before, for a spare that starts with these.

    @classmethod
    def stack(cls, rows: Sequence[Exposure]) -> Exposures:
        steps = list(zip(*(row.steps_reached for row in rows), strict=True))
        time = _column([row.time for row in rows])
        starts = [_column([step.start for step in column]) for column in steps]
        stretches = (
            Stretch(
                duration,
                {name: _column([step.levels[name] for step in own]) for name in own[0].levels},
                {kind: _column([step.cycling[kind] for step in own]) for kind in own[0].cycling},
                own[0].in_service,
                own[0].resting,
            )
            for own, duration in zip(steps, np.diff([*starts, time], axis=0), strict=True)
        )
        return cls(time, tuple(stretches), DemandRule.of([row.demands for row in rows]))

    def __len__(self) -> int:
        return len(self.time)

    def seen_by(self, event: str) -> Exposures:
        if not any(event in step.resting for step in self.steps):
            return self
        steps = (replace(s, share=None) if event in s.resting else s for s in self.steps)
        return replace(self, steps=tuple(steps), waited=self.waited and self.waited.seen_by(event))

    @property
    def in_steps(self) -> bool:
        return len(self.steps) > 1

    @property
    def conditions(self) -> list[Floats]:
        """All in which rows without demands can differ, but for the length of the last step."""
        levels = (each for s in self.steps for each in (*s.levels.values(), *s.cycling.values()))
        return [*(step.duration for step in self.steps[:-1]), *levels]

    def take(self, rows: NDArray[np.intp], lengths: Floats | None = None) -> Exposures:
        """Some rows that have no demands, with other `lengths` for their last step."""
        *earlier, last = (step.take(rows) for step in self.steps)
        steps = *earlier, last if lengths is None else replace(last, duration=lengths[:, None])
        time = np.sum([step.duration for step in steps], axis=0)
        return replace(self, time=time, steps=steps, demands=DemandRule.of([()] * len(rows)))

    def between(self, starts: Floats, lengths: Floats) -> Exposures:
        """Stretches of these exposures along a new first axis, given as parts of their time.

        The parts are the same for all rows, unless they have a column for each.
        """
        whole, shape = (
            self.whole or self,
            (*starts.shape, *(1,) * (self.time.ndim + 1 - starts.ndim)),
        )
        start = self.start + starts.reshape(shape) * self.time
        time = lengths.reshape(shape) * self.time
        ends = [*np.cumsum([step.duration for step in whole.steps], axis=0)[:-1], np.inf]
        reached = [np.clip(end - start, 0, time) for end in ends]
        durations = np.diff(reached, axis=0, prepend=0)
        steps = (replace(s, duration=d) for s, d in zip(whole.steps, durations, strict=True))
        ended = tuple(passed == time for passed in reached[:-1])
        return replace(
            self, time=time, steps=tuple(steps), start=start, ended=ended, whole=whole, waited=None
        )


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, dtype=float)[:, None]
