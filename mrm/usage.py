"""Turns the time, demands, cycles and stresses that a user states into an exposure."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated

from mrm.ageing import UNNAMED_CYCLES, AgeingEvent
from mrm.basic_events import BasicEvent, Demand
from mrm.exposure import Exposure, Step
from mrm.inputs.errors import Findings, hint, listed
from mrm.inputs.units import Quantity, Units, cycle_kind, split
from mrm.numerics.cores import cached_property
from mrm.records import check_keys, checked, duration, each, mapping, quantity, sequence, whole

AS_IN_SERVICE = "service"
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


def is_as_in_service(value: object) -> bool:
    return isinstance(value, str) and value.strip().lower() == AS_IN_SERVICE


def cycle_count(value: object) -> Quantity:
    """A number of cycles, perhaps with their kind as its unit, or the word for those of service."""
    if is_as_in_service(value):
        return AS_IN_SERVICE
    if split(value)[0] < 0:
        raise ValueError("it cannot be negative")
    return quantity(value)


def _cycles(value: object) -> Quantity | Mapping[str, Quantity]:
    if not isinstance(value, Mapping):
        return cycle_count(value)
    found = Findings()
    counts = {kind: found.convert(kind, n, cycle_count) for kind, n in mapping(value).items()}
    found.raise_errors()
    return counts  # type: ignore[return-value]


Cycles = Annotated[Quantity | Mapping[str, Quantity], checked(_cycles)]


@dataclass(frozen=True)
class Loading:
    """The stresses of a test, step by step. `length` is that of its profile, if it has one.

    `said` has the stresses that each step states, if only as being those of service.
    """

    steps: tuple[Step, ...]
    length: float | None = None
    said: tuple[frozenset[str], ...] = ()

    @classmethod
    def read(
        cls, given: Mapping[str, object], units: Units, found: Findings, in_service: bool = False
    ) -> Loading:
        """From stresses by name and a `profile`. A step's own stresses come first."""
        levels, for_all = _levels(given, units, found), _said(given, units)
        if given.get("profile") is None:
            return cls((Step(0.0, levels, in_service=in_service),), said=(for_all,))
        steps, said, start = [], [], 0.0
        profile = found.convert("profile", given["profile"], sequence)
        if profile == ():
            found.wrong("profile", profile, "it needs at least one step")
        for index, item in enumerate(profile or ()):
            if (step := found.at("profile").convert(index, item, mapping)) is None:
                continue
            place = found.at("profile", index)
            check_keys(step, ["time", *units.service], place)
            stated = _said(step, units)
            own = {k: v for k, v in levels.items() if k not in stated} | _levels(step, units, place)
            said.append(for_all | stated)
            own = {name: own[name] for name in units.service if name in own}
            steps.append(Step(start, own, in_service=in_service))
            if "time" not in step:
                place.error("time is missing: the length of this step.")
            elif (length := place.convert("time", step["time"], units.time)) is not None:
                if length <= 0:
                    place.wrong("time", step["time"], "it must be above 0")
                start += length
        for name in _levels(given, units, Findings()) if not found.failed else ():
            if all(name in step for step in profile or ()):
                found.error(f"{name} would have no effect, as every step states its own.", name)
        return cls(tuple(steps) or (Step(0.0),), start, tuple(said))


IN_SERVICE = Loading((Step(0.0, in_service=True),))


def _said(given: Mapping[str, object], units: Units) -> frozenset[str]:
    return frozenset(name for name in units.service if given.get(name) is not None)


def _levels(given: Mapping[str, object], units: Units, found: Findings) -> dict[str, float]:
    levels = {
        name: found.convert(name, given[name], partial(units.stress, name))
        for name in units.service
        if given.get(name) is not None and not is_as_in_service(given[name])
    }
    return {name: level for name, level in levels.items() if level is not None}


@dataclass(frozen=True)
class Needs:
    """Which of some basic events depend on time, on cycles, on demands and on each stress."""

    clocked: Sequence[str]  # These need a time in any case.
    cycled: Mapping[str, str]  # These need a time, or cycles of their kind.
    demanded: Sequence[str]
    aged_demands: Sequence[str]  # These need to know when each demand came.
    stresses: frozenset[str]
    together: frozenset[str]  # The stresses of the events that depend on several.

    @classmethod
    def of(cls, events: Mapping[str, BasicEvent], in_service: bool = False) -> Needs:
        """In service the operating modes apply, which take time and may raise the demands."""
        moded = [name for name, event in events.items() if in_service and event.modes]
        timed = {
            name: event
            for name, event in events.items()
            if isinstance(event, AgeingEvent) and event.ages
        }
        demanded = {
            name: event
            for name, event in events.items()
            if isinstance(event, Demand) and name not in moded
        }
        return cls(
            clocked=[name for name, event in timed.items() if event.cycle_rate is None]
            + [name for name in moded if name not in timed],
            cycled={name: kind for name, event in timed.items() if (kind := event.cycle_kind)},
            demanded=list(demanded),
            aged_demands=[name for name, event in demanded.items() if event.per_time != 0],
            stresses=frozenset(name for event in timed.values() for name in event.stresses),
            together=frozenset(s for e in timed.values() if e.stresses[1:] for s in e.stresses),
        )

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        """Of cycle."""
        return tuple(dict.fromkeys(self.cycled.values()))


@dataclass(frozen=True)
class Use:
    """What a row says that its units have had since new, in the study's units.

    `cycles` has each kind that was stated: their number, or None for as many as in service.
    `demands` is their number, or the time of each.
    """

    time: float | None
    loading: Loading
    cycles: Mapping[str, float | None]
    demands: int | tuple[float, ...]

    @property
    def counted(self) -> dict[str, float]:
        return {kind: count for kind, count in self.cycles.items() if count is not None}

    def exposure(self) -> Exposure:
        """Of a new unit. Cycles, and a number of demands, are spread evenly over the time."""
        length, counted = self.loading.length if self.time is None else self.time, self.counted
        steps, demands = self.loading.steps, self.demands
        if isinstance(demands, int):
            demands = tuple((length or 0.0) * (n + 1) / demands for n in range(demands))
        clocked = bool(length) or not any(counted.values())
        if not clocked:
            length, steps = max(counted.values()), steps[:1]
        if counted:
            cycling = {kind: count / (length or 1) for kind, count in counted.items()}
            steps = tuple(replace(step, cycling=cycling) for step in steps)
        return Exposure(length or 0.0, steps, demands, clocked)


def read_cycles(
    stated: Quantity | Mapping[str, Quantity] | None,
    by_key: Mapping[str, object],
    needs: Needs,
    kinds: Collection[str],
    found: Findings,
) -> dict[str, float | None]:
    """A row's `cycles`, and those that it gives under a kind's own key. `kinds` are the study's."""
    named = [(kind, found.convert(kind, count, cycle_count)) for kind, count in by_key.items()]
    if isinstance(stated, Mapping):
        named += stated.items()
    elif stated is not None:
        unit = "" if stated == AS_IN_SERVICE else split(stated)[1]
        left = [unit] if unit else [kind for kind in needs.kinds if kind not in by_key]
        counts = stated != AS_IN_SERVICE and split(stated)[0]
        if counts and not needs.kinds:
            found.error("cycles would have no effect, as no event here has a cycle_rate.", "cycles")
        elif counts and len(left) != 1:
            example = ", ".join(f"{kind}: ..." for kind in needs.kinds)
            found.error(f"say which kind these cycles are, as in cycles: {{{example}}}.", "cycles")
        else:
            named += [(kind, stated) for kind in left]
    cycles: dict[str, float | None] = {}
    for word, count in named:
        number, unit = (None, "") if count in (None, AS_IN_SERVICE) else split(count)
        if (kind := cycle_kind(word, kinds)) is None:
            advice = (
                hint(word, kinds) or " An event names its kind, as in cycle_rate: {strokes: 24}."
            )
            found.error(f"unknown kind of cycle {word!r}.{advice}", "cycles")
        elif unit and cycle_kind(unit, [kind, UNNAMED_CYCLES]) is None:
            found.wrong(kind, count, "it must be a plain number")
        elif number is not None and cycles.get(kind) is not None:
            found.error(f"the {kind} are given twice.", "cycles")
        elif kind in needs.kinds:
            cycles[kind] = cycles.get(kind) if number is None else number
        elif number:
            found.warn(f"its {kind} have no effect, as no event that it covers counts them.")
    return {kind: cycles[kind] for kind in needs.kinds if kind in cycles}


def read_use(
    needs: Needs,
    units: Units,
    found: Findings,
    *,
    time: Quantity | None,
    demands: int | Sequence[Quantity] | None,
    cycles: Mapping[str, float | None] = {},
    loading: Loading = IN_SERVICE,
) -> Use:
    """The use that was stated. It must say all that the events depend on."""
    stated = None if time is None else found.convert("time", time, units.time)
    length = loading.length if time is None else stated
    if time is None and length is None:
        uncounted = (name for name, kind in needs.cycled.items() if cycles.get(kind) is None)
        waiting = [*needs.clocked, *uncounted]
        waiting += needs.aged_demands if isinstance(demands, int) and demands else ()
        if waiting:
            found.error(f"time is missing; it is needed for {listed(waiting, 5)}.")
    if demands is None and needs.demanded:
        found.error(f"demands is missing; it is needed for {listed(needs.demanded, 5)}.")
    if demands and not needs.demanded:
        found.warn("demands has no effect, as no demand event here takes them.", "demands")
    for name in sorted(needs.stresses):
        if any(step.levels.get(name, 1) <= 0 for step in loading.steps):
            found.error(f"{name} must be above 0, since a life-stress law depends on it.", name)
    settled = _settled_demands(demands or 0, length, units, found) if needs.demanded else 0
    return Use(stated, loading, cycles, settled)


def _settled_demands(
    demands: int | Sequence[Quantity], length: float | None, units: Units, found: Findings
) -> int | tuple[float, ...]:
    if found.total("demands", _count(demands)) > MAX_ALL_DEMANDS:
        found.error(
            f"with these, the study has more demands in all than the limit, {MAX_ALL_DEMANDS:,}; "
            "give like units one row, or count load cycles with cycles instead.",
            "demands",
        )
        return 0
    if isinstance(demands, int):
        return demands
    times = []
    for index, stated in enumerate(demands):
        times.append(found.at("demands").convert(index, stated, units.time) or 0.0)
        if length is not None and times[-1] > length * (1 + 1e-12):
            found.at("demands").wrong(index, stated, "a demand cannot come after time")
    return tuple(sorted(times))
