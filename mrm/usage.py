"""Turns the time, demands, cycles and stresses that a user states into an exposure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from mrm.basic_events import BasicEvent, Demand
from mrm.exposure import Exposure, Step
from mrm.inputs.errors import Findings, listed
from mrm.inputs.units import Quantity, Units
from mrm.records import check_keys, checked, duration, each, mapping, sequence, whole
from mrm.timed_events import TimedEvent

MAX_DEMANDS = 100_000
MAX_ALL_DEMANDS = 10_000_000  # Over all rows and requirements, since each demand's time is kept.


def _demands(value: object) -> int | tuple[Quantity, ...]:
    timed = not isinstance(value, str) and isinstance(value, Iterable)
    demands = each(duration)(value) if timed else whole(value)
    if _count(demands) > MAX_DEMANDS:
        raise ValueError(f"the limit is {MAX_DEMANDS:,}; count load cycles with cycles instead")
    return demands


def _count(demands: int | Sequence[Quantity]) -> int:
    return demands if isinstance(demands, int) else len(demands)


Demands = Annotated[int | tuple[Quantity, ...], checked(_demands)]


@dataclass(frozen=True)
class Loading:
    """The stresses of a test, step by step. `length` is that of its profile, if it has one."""

    steps: tuple[Step, ...]
    length: float | None = None

    @classmethod
    def in_service(cls, units: Units) -> Loading:
        return cls((Step(0.0, units.service),))

    @classmethod
    def read(cls, given: Mapping[str, object], units: Units, found: Findings) -> Loading:
        """From stresses by name and a `profile`. A step's own stresses come first."""
        levels = {**units.service, **_levels(given, units, found)}
        if given.get("profile") is None:
            return cls((Step(0.0, levels),))
        steps, start = [], 0.0
        profile = found.convert("profile", given["profile"], sequence)
        if profile == ():
            found.wrong("profile", profile, "it needs at least one step")
        for index, item in enumerate(profile or ()):
            if (step := found.at("profile").convert(index, item, mapping)) is None:
                continue
            place = found.at("profile", index)
            check_keys(step, ["time", *units.service], place)
            steps.append(Step(start, {**levels, **_levels(step, units, place)}))
            if "time" not in step:
                place.error("time is missing: the length of this step.")
            elif (length := place.convert("time", step["time"], units.time)) is not None:
                if length <= 0:
                    place.wrong("time", step["time"], "it must be above 0")
                start += length
        for name in _levels(given, units, Findings()) if not found.failed else ():
            if all(name in step for step in profile or ()):
                found.error(f"{name} would have no effect, as every step states its own.", name)
        return cls(tuple(steps), start)


def _levels(given: Mapping[str, object], units: Units, found: Findings) -> dict[str, float]:
    levels = {
        name: found.convert(name, given[name], partial(units.stress, name))
        for name in units.service
        if given.get(name) is not None
    }
    return {name: level for name, level in levels.items() if level is not None}


@dataclass(frozen=True)
class Needs:
    """Which of some basic events depend on time, on cycles, on demands and on each stress."""

    clocked: Sequence[str]  # These need a time in any case.
    cycled: Sequence[str]  # These need a time or cycles.
    demanded: Sequence[str]
    aged_demands: Sequence[str]  # These need to know when each demand came.
    stresses: frozenset[str]

    @classmethod
    def of(cls, events: Mapping[str, BasicEvent], in_service: bool = False) -> Needs:
        """In service the operating modes apply, which take time and may raise the demands."""
        moded = [name for name, event in events.items() if in_service and event.modes]
        timed = {name: event for name, event in events.items() if isinstance(event, TimedEvent)}
        demanded = {
            name: event
            for name, event in events.items()
            if isinstance(event, Demand) and name not in moded
        }
        return cls(
            clocked=[name for name, event in timed.items() if event.cycle_rate is None]
            + [name for name in moded if name not in timed],
            cycled=[name for name, event in timed.items() if event.cycle_rate is not None],
            demanded=list(demanded),
            aged_demands=[name for name, event in demanded.items() if event.per_time != 0],
            stresses=frozenset(name for event in timed.values() for name in event.stresses),
        )


def read_exposure(
    needs: Needs,
    units: Units,
    found: Findings,
    *,
    time: Quantity | None,
    demands: int | Sequence[Quantity] | None,
    cycles: float | None = None,
    loading: Loading | None = None,
) -> Exposure:
    """The exposure that was stated. It must say all that the events depend on."""
    loading = loading or Loading.in_service(units)
    length = loading.length if time is None else found.convert("time", time, units.time)
    if time is None and length is None:
        waiting = [*needs.clocked, *(needs.cycled if cycles is None else ())]
        waiting += needs.aged_demands if isinstance(demands, int) and demands else ()
        if waiting:
            found.error(f"time is missing; it is needed for {listed(waiting, 5)}.")
    if demands is None and needs.demanded:
        found.error(f"demands is missing; it is needed for {listed(needs.demanded, 5)}.")
    if demands and not needs.demanded:
        found.warn("demands has no effect, as no demand event here takes them.", "demands")
    if cycles is not None and not needs.cycled:
        found.error("cycles would have no effect, as no event here has a cycle_rate.", "cycles")
    for name in sorted(needs.stresses):
        if any(step.levels[name] <= 0 for step in loading.steps):
            found.error(f"{name} must be above 0, since a life-stress law depends on it.", name)

    times = _demand_times(demands or 0, length, units, found) if needs.demanded else ()
    if cycles and not length:
        return Exposure(cycles, loading.steps[:1], times, cycle_rate=1.0, clocked=False)
    cycle_rate = cycles and cycles / (length or 1)
    return Exposure(length or 0.0, loading.steps, times, cycle_rate)


def _demand_times(
    demands: int | Sequence[Quantity], length: float | None, units: Units, found: Findings
) -> tuple[float, ...]:
    if found.total("demands", _count(demands)) > MAX_ALL_DEMANDS:
        found.error(
            f"with these, the study has more demands in all than the limit, {MAX_ALL_DEMANDS:,}; "
            "give like units one row, or count load cycles with cycles instead.",
            "demands",
        )
        return ()
    if isinstance(demands, int):
        return tuple((length or 0.0) * (number + 1) / demands for number in range(demands))
    times = []
    for index, stated in enumerate(demands):
        times.append(found.at("demands").convert(index, stated, units.time) or 0.0)
        if length is not None and times[-1] > length * (1 + 1e-12):
            found.at("demands").wrong(index, stated, "a demand cannot come after time")
    return tuple(sorted(times))
