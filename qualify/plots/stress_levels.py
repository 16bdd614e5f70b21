"""How plots of a test name and colour its levels of stress, and the unit of its time."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from mrm.exposure import Exposure, Step
from mrm.inputs.units import is_time_unit, seconds_in
from qualify.plots import style
from qualify.plots.style import BLUE, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

T = TypeVar("T")

ZERO_CELSIUS = 273.15
_MARKERS = "osD^vP"
_MOST_NAMED = 8


@dataclass(frozen=True)
class Level(Generic[T]):
    """The units or specimens that had the same stresses. One without a `label` has no legend."""

    label: str | None
    colour: Any
    marker: str
    members: Sequence[T]


def by_level(
    members: Sequence[T], exposure_of: Callable[[T], Exposure], stress_units: Mapping[str, str]
) -> list[Level[T]]:
    """From the lowest stress to the highest. Of many levels, only a few are named."""
    from matplotlib import colormaps

    groups: dict[tuple[Any, ...], list[T]] = {}
    for each in members:
        steps = (tuple(sorted(step.levels.items())) for step in exposure_of(each).steps)
        groups.setdefault(tuple(steps), []).append(each)
    last, levels = len(groups) - 1, []
    named = {round(last * n / 3) for n in range(4)} if last >= _MOST_NAMED else range(last + 1)
    for index, key in enumerate(sorted(groups)):
        label = _history(exposure_of(groups[key][0]), stress_units) or "As in service" * bool(last)
        colour = colormaps["plasma"](0.8 * index / last) if last else BLUE
        marker = _MARKERS[index % len(_MARKERS) if last < _MOST_NAMED else 0]
        levels.append(Level((index in named and label) or None, colour, marker, groups[key]))
    return levels


def _history(exposure: Exposure, stress_units: Mapping[str, str]) -> str:
    phrases = [_levels(step, stress_units) for step in exposure.steps]
    if len(set(phrases)) == 1:
        return literal(phrases[0], 36)
    first, *_, last = (phrase or "service" for phrase in phrases)
    return literal(f"{first}, then {last}" if len(phrases) == 2 else f"Steps from {first}", 36)


def _levels(step: Step, stress_units: Mapping[str, str]) -> str:
    return ", ".join(
        celsius(level)
        if name == "temperature"
        else f"{name} {level:.4g} {stress_units.get(name, '')}".strip()
        for name, level in step.levels.items()
    )


def legend_of_levels(ax: Axes) -> None:
    """In fewer columns, where the levels have long names."""
    if labels := ax.get_legend_handles_labels()[1]:
        lengths = sorted(map(len, labels), reverse=True)
        style.legend_above(ax, columns=max(n for n in (2, 3, 4) if n == 2 or sum(lengths[:n]) < 66))


def celsius(kelvin: float) -> str:
    return f"{round(kelvin - ZERO_CELSIUS, 6):.4g} °C"


def time_axis(longest: float, time_unit: str | None) -> tuple[float, str]:
    """A factor for a test's times, and their label. Hours read better than 0.02 years."""
    if time_unit and is_time_unit(time_unit) and longest < 2 and seconds_in(time_unit) > 3600:
        return seconds_in(time_unit) / 3600, "Time on test [h]"
    return 1.0, labelled("Time on test", time_unit)


def labelled(name: str, unit: str | None) -> str:
    return f"{name} [{literal(unit, 20)}]" if unit else name
