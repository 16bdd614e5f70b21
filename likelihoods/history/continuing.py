"""Joins what a unit has been through in earlier tests to what it goes through in the next."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from mrm.exposure import ROUNDING, Exposure, Step
from mrm.inputs.errors import InputError, Problem
from mrm.usage import Use

SINCE_NEW = "Each row gives the unit's total since new, not what one test has added."


@dataclass(frozen=True)
class Past:
    """A unit's use so far. `stressed` has, for each step, the basic events that it stressed."""

    exposure: Exposure
    stressed: tuple[frozenset[str], ...]
    tried: frozenset[str]  # All events that any of its tests covered.
    cycles: Mapping[str, float]  # Of each kind, in all.

    def under(self, timed: frozenset[str], at_once: frozenset[str]) -> Exposure:
        """As a test of these events sees it. An event did not age while it was not stressed."""
        steps = zip(self.exposure.steps, self.stressed, strict=True)
        resting = tuple(replace(step, resting=timed - stressed) for step, stressed in steps)
        return replace(self.exposure, steps=resting, past=None, untried=at_once - self.tried)


def remembered(
    exposure: Exposure,
    covered: frozenset[str],
    use: Use,
    rates: Mapping[str, float],
    past: Past | None,
) -> Past:
    """The past after one more test. `rates` are those of service, for cycles that were as there."""
    age = past.exposure.time if past else 0.0
    earlier = zip(past.exposure.steps, past.stressed, strict=True) if past and age else ()
    steps = [*earlier, *((step, covered) for step in _after(exposure.steps_reached, age))]
    if age and exposure.time <= age:
        steps = [each for each in steps if each[0].start < age]
    cycles = dict(past.cycles if past else {})
    for kind, rate in rates.items():
        cycles[kind] = use.counted.get(kind, cycles.get(kind, 0.0) + rate * (exposure.time - age))
    # A unit that is inspected again and again under one stress stays one step.
    steps[1:] = [b for a, b in pairwise(steps) if not (_is_same(a[0], b[0]) and a[1] == b[1])]
    whole = replace(exposure, steps=tuple(step for step, _ in steps))
    tried = covered | (past.tried if past else frozenset())
    return Past(whole, tuple(stressed for _, stressed in steps), tried, cycles)


def continued(before: Exposure, cycles: Mapping[str, float], use: Use, on_demand: bool) -> Exposure:
    """The exposure of a unit that had `before`, with so many `cycles`, and now has `use` in all."""
    age = before.time
    added = {kind: count - cycles.get(kind, 0.0) for kind, count in use.counted.items()}
    for kind in (kind for kind, more in added.items() if more < -ROUNDING * cycles.get(kind, 0)):
        raise _back("cycles", f"{cycles[kind]:.6g} {kind}")
    added = {kind: max(more, 0.0) for kind, more in added.items()}
    steps, length = _steps_and_length(before, use)
    clocked = bool(length) or (before.clocked and not any(added.values()))
    if age and clocked != before.clocked:
        raise InputError(
            "has a time in one test, and only cycles in another. State its time in both."
        )
    end = (age if length is None else length) if clocked else age + max(added.values(), default=0)
    if end < age * (1 - ROUNDING):
        raise _back("time", "a greater age")
    end = end if end > age * (1 + ROUNDING) else age
    if end == age and any(added.values()):
        raise InputError(f"has more cycles than before, and no more time. {SINCE_NEW}")
    cycling = {kind: more / (end - age or 1) for kind, more in added.items()}
    later = [replace(step, cycling=cycling) for step in (steps if clocked else steps[:1])]
    joined = [*(before.steps if age else ()), *later]
    joined[1:] = [b for a, b in pairwise(joined) if not (_is_same(a, b) and a.resting == b.resting)]
    demands = before.demands + (_more_demands(before, use.demands, end) if on_demand else ())
    return Exposure(end, tuple(joined), demands, clocked, past=before)


def _back(key: str, had: str) -> InputError:
    return InputError(Problem(f"goes back in {key}: it had {had} before. {SINCE_NEW}", key=key))


def _steps_and_length(before: Exposure, use: Use) -> tuple[Sequence[Step], float | None]:
    """A profile starts where the unit goes on, unless it repeats what the unit has been through."""
    age, steps, length = before.time, use.loading.steps, use.loading.length
    if length is not None and length > age and _repeats(before, steps):
        follows = use.time is not None and abs(age + length - use.time) <= 1e-9 * use.time
        if not follows:
            return _after(steps, age), length if use.time is None else use.time
    shifted = [replace(step, start=age + step.start) for step in steps]
    return shifted, age + length if use.time is None and length is not None else use.time


def _repeats(before: Exposure, steps: Sequence[Step]) -> bool:
    starts = {step.start for step in (*before.steps, *steps) if step.start < before.time}
    middles = (sum(ends) / 2 for ends in pairwise([*sorted(starts), before.time]))
    return all(_after(steps, t)[0].levels == _after(before.steps, t)[0].levels for t in middles)


def _after(steps: Sequence[Step], age: float) -> list[Step]:
    """The steps from an age on."""
    *_, current = (step for step in steps if step.start <= age * (1 + ROUNDING))
    later = (step for step in steps if step.start > age * (1 + ROUNDING))
    return [replace(current, start=age), *later]


def _is_same(one: Step, other: Step) -> bool:
    keys = ("levels", "cycling", "in_service")
    return all(getattr(one, key) == getattr(other, key) for key in keys)


def _more_demands(
    before: Exposure, stated: int | tuple[float, ...], end: float
) -> tuple[float, ...]:
    age, had = before.time, len(before.demands)
    if not isinstance(stated, int):
        return tuple(at for at in stated if at > age) if age else stated[had:]
    if stated < had:
        raise _back("demands", f"{had:,}")
    return tuple(age + (end - age) * (n + 1) / (stated - had) for n in range(stated - had))
