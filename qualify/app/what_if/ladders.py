"""The steps of the sliders. Each is a value as a study would state it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from mrm.inputs.units import Units, split
from qualify.views.wording import plural

_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 200, 300, 500)
_MANY = tuple(int(n * 10**power) for power in range(1, 7) for n in (1, 1.5, 2, 3, 5, 7.5))
_HOURS = (24, 48, 100, 168, 250, 500, 750, 1000, 1500, 2000, 3000, 4000, 5000, 6000)
_YEARS = (1, 1.5, 2, 3, 4, 5, 7, 10)
_MISSIONS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10)
_TIMES_SERVICE = (0.5, 0.75, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7.5, 10)


def _number(value: Any) -> float:
    return split(value)[0]


@dataclass(frozen=True)
class Ladder:
    steps: Sequence[Any]
    size: Callable[[Any], float] = _number

    def through(self, value: Any) -> list[Any]:
        """The steps in order, with this value among them. One that has no size comes first."""
        own = self._place(value)
        others = (s for s in self.steps if not math.isclose(self._place(s), own, rel_tol=0.002))
        return sorted([*others, value], key=self._place)

    def above(self, least: float) -> Ladder:
        return Ladder([s for s in self.steps if self._place(s) > least * 1.000001], self.size)

    def _place(self, value: Any) -> float:
        try:
            return -math.inf if value is None else float(f"{self.size(value):.9g}")
        except ValueError:
            return -1e300


UNITS = Ladder(_COUNTS)
DEMANDS = Ladder((0, 1, 2, 3, 5, *(n for n in _MANY if n <= 10_000)))
CYCLES = Ladder(("service", 0, *_MANY))
ERROR_FACTORS = Ladder((1.2, 1.5, 2, 3, 5, 10, 30))
IMPROVEMENTS = Ladder((1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100, 300, 1000))


def durations(units: Units, mission: float, also: Sequence[Any] = ()) -> Ladder:
    """Hours and years suit a long mission. Any other gets fractions of itself."""
    if units.time_unit and not 0 < mission < units.time("1000 h"):
        steps = [*(f"{n} h" for n in _HOURS), *(plural(n, "year") for n in _YEARS)]
    else:
        lengths = (float(f"{part * (mission or 1):.3g}") for part in _MISSIONS)
        steps = [f"{length:.10g} {units.time_unit or ''}".strip() for length in lengths]
    return Ladder([*also, *steps], units.time)


def levels(units: Units, stress: str, usual: str | None = None) -> Ladder:
    """`usual` is how the level of service is written."""
    level, unit = units.service[stress], units.stress_units[stress]
    if unit == "K" and "temperature" in stress.lower():
        steps = [f"{round(level - 273.15 + step, 6):g} degC" for step in range(0, 151, 5)]
    else:
        steps = [f"{level * factor:.6g} {unit}".strip() for factor in _TIMES_SERVICE]
    return Ladder([usual, *steps], lambda value: units.stress(stress, value))
