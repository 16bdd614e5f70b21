"""What a unit has been through: time, stress, load cycles and demands, in the study's units."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mrm.xp import Floats

_MOST_DEMAND_NODES, _GAUSS_NODES = 64, 24
_ROUNDING = 1e-12  # Times this close are the same time, stated in two units.


@dataclass(frozen=True)
class Step:
    """A stretch of constant stress. `levels` holds every stress of the study."""

    start: float
    levels: Mapping[str, float]


@dataclass(frozen=True)
class Exposure:
    """The history of one unit up to `time`. The last step goes on."""

    time: float
    steps: tuple[Step, ...]
    demands: tuple[float, ...] = ()  # When each demand came.
    cycle_rate: float | None = None  # Load cycles per unit of time; None is the rate in service.
    clocked: bool = True  # False when only cycles were counted, and `time` stands for them.

    def until(self, time: float) -> Exposure:
        """The same history, ended earlier or carried on longer."""
        demands = tuple(at for at in self.demands if at <= time * (1 + _ROUNDING))
        return replace(self, time=time, demands=demands)

    @property
    def steps_reached(self) -> tuple[Step, ...]:
        """The steps that have begun. The moment at which a step ends still belongs to it."""
        end = self.time * (1 - _ROUNDING)
        return self.steps[:1] + tuple(step for step in self.steps[1:] if step.start < end)

    @property
    def layout(self) -> Hashable:
        """Exposures of equal layout can be stacked, and let the same events fail."""
        cycling = None if self.cycle_rate is None else self.cycle_rate > 0
        return len(self.steps_reached), len(self.demands), self.time > 0, cycling, self.clocked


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
        size, k = count - 1, np.arange(1, _GAUSS_NODES)
        coupling = np.sqrt(k**2 * (size**2 - k**2) / (16 * k**2 - 4))
        roots, vectors = np.linalg.eigh(np.diag(coupling, -1))
        earlier = np.append(roots + (size - 1) / 2, size)[:, None, None]
        weights = np.append(size * vectors[0] ** 2, 1)[:, None, None]
        return cls(earlier, times[0] + (times[-1] - times[0]) * earlier / size, weights)

    def __len__(self) -> int:
        return len(self.weights)


@dataclass(frozen=True, eq=False)
class Exposures:
    """Exposures of one layout as columns of shape (rows, 1), which broadcast against draws."""

    time: Floats
    durations: tuple[Floats, ...]  # One for each step.
    levels: tuple[Mapping[str, Floats], ...]
    demands: DemandRule
    cycle_rate: Floats | None
    service: Mapping[str, float]
    start: Floats | float = 0.0
    final_levels: Mapping[str, Floats] | None = None  # Where they are not the last step's.
    whole: Exposures | None = None  # What these are stretches of.

    @classmethod
    def stack(cls, rows: Sequence[Exposure], service: Mapping[str, float]) -> Exposures:
        steps = list(zip(*(row.steps_reached for row in rows), strict=True))
        time = _column([row.time for row in rows])
        starts = [_column([step.start for step in column]) for column in steps]
        cycled = rows[0].cycle_rate is not None
        return cls(
            time=time,
            durations=tuple(np.diff([*starts, time], axis=0)),
            levels=tuple(
                {name: _column([step.levels[name] for step in column]) for name in service}
                for column in steps
            ),
            demands=DemandRule.of([row.demands for row in rows]),
            cycle_rate=_column([row.cycle_rate for row in rows]) if cycled else None,
            service=service,
        )

    def __len__(self) -> int:
        return len(self.time)

    @property
    def conditions(self) -> list[Floats]:
        """All in which rows without demands can differ, but for the length of the last step."""
        levels = (level for step in self.levels for level in step.values())
        cycling = () if self.cycle_rate is None else (self.cycle_rate,)
        return [*self.durations[:-1], *levels, *cycling]

    def take(self, rows: NDArray[np.intp], lengths: Floats | None = None) -> Exposures:
        """Some rows that have no demands, with other `lengths` for their last step."""
        *earlier, last = (column[rows] for column in self.durations)
        durations = *earlier, last if lengths is None else lengths[:, None]
        return replace(
            self,
            time=np.sum(durations, axis=0),
            durations=durations,
            levels=tuple({name: at[rows] for name, at in step.items()} for step in self.levels),
            demands=DemandRule.of([()] * len(rows)),
            cycle_rate=None if self.cycle_rate is None else self.cycle_rate[rows],
        )

    def between(self, starts: Floats, lengths: Floats) -> Exposures:
        """Stretches of these exposures along a new first axis, given as parts of their time."""
        whole, shape = self.whole or self, (-1,) + (1,) * self.time.ndim
        start = self.start + starts.reshape(shape) * self.time
        time = lengths.reshape(shape) * self.time
        ends = [*np.cumsum(whole.durations, axis=0)[:-1], np.inf]
        reached = [np.clip(end - start, 0, time) for end in ends]
        final = dict(whole.levels[-1])
        for levels, passed in zip(whole.levels[::-1], reached[::-1], strict=True):
            final = {name: np.where(passed == time, levels[name], final[name]) for name in final}
        durations = tuple(np.diff(reached, axis=0, prepend=0))
        return replace(
            self, time=time, durations=durations, start=start, final_levels=final, whole=whole
        )


def _column(values: Sequence[float | None]) -> Floats:
    return np.array(values, dtype=float)[:, None]
