"""What a unit has been through: time, stress, load cycles and demands, in the study's units."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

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
class Exposures:
    """Exposures of one layout as columns of shape (rows, 1), which broadcast against draws."""

    time: Floats
    durations: tuple[Floats, ...]  # One for each step.
    levels: tuple[Mapping[str, Floats], ...]
    demands: Floats  # Of shape (demands, rows, 1).
    cycle_rate: Floats | None
    service: Mapping[str, float]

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
            demands=np.array([row.demands for row in rows], dtype=float).T[:, :, None],
            cycle_rate=_column([row.cycle_rate for row in rows]) if cycled else None,
            service=service,
        )

    def __len__(self) -> int:
        return len(self.time)


def _column(values: Sequence[float | None]) -> Floats:
    return np.array(values, dtype=float)[:, None]
