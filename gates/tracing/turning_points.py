"""The relevance at which a discounted source would turn a verdict (Azevedo, 6.2)."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

from gates.results import Result
from gates.sampling.engine import Engine
from gates.sampling.progress import Progress, silent
from gates.sampling.solution import REPLICATES, joint_draws
from gates.study import Study
from mrm.inputs.errors import InputError

_LEAST_OF_A_BELIEF = 0.05  # At 0 nothing would be left of it.
_HALVINGS = 4  # Then a straight line, which is good to well under a point of relevance.


@dataclass(frozen=True)
class TurningPoint:
    """A source whose `key` is `stated`, and one requirement's risk when that is `least` and 1.

    The risk reaches its limit where the key is `turns_at`, or None if it never does.
    """

    requirement: int  # Numbered from 1.
    source: str
    key: str
    stated: float
    least: float
    risk_at_least: float
    risk_in_full: float
    turns_at: float | None


@dataclass(frozen=True)
class _Discount:
    source: str
    key: str
    stated: float
    events: frozenset[str]
    restated: Callable[[float], Study]
    least: float = 0.0


def turning_points(
    result: Result, size: int, also: Collection[str] = (), progress: Progress = silent
) -> tuple[tuple[TurningPoint, ...], tuple[str, ...]]:
    """For each source with a relevance or a carry-over below 1, and the warnings.

    `also` names tests that count in full and are tried too. Each replicate has `size` draws.
    """
    points, warnings, solver = [], [], Engine("auto", result.seed, size)
    for discount in _discounts(result.study, also):
        progress(f"varying the {discount.key} of {discount.source}")
        try:
            points += _points(discount, result, solver)
        except InputError as error:
            reason = error.problems[0].message
            warnings.append(f"The {discount.key} of {discount.source} cannot be varied: {reason}")
    return tuple(points), tuple(warnings)


def _points(discount: _Discount, result: Result, solver: Engine) -> list[TurningPoint]:
    tree, last = result.gates[-1]._stage.tree, result.gates[-1].requirements
    touched = {each.owner for name in discount.events for each in tree.parameters[name]}
    blocks = result.gates[-1]._stage.blocks()
    touched = touched.union(*(each.events for each in blocks if touched.intersection(each.events)))
    # These are solved once for all values. A test may bear on a beta factor alone.
    movable = touched | {factor.owner for factor in tree.factors}
    unchanged = {each.parameters: each for each in blocks if movable.isdisjoint(each.events)}
    bearing = [
        index
        for index, each in enumerate(last)
        if not touched.isdisjoint(parameter.owner for parameter in each._mission.parameters)
    ]

    @cache
    def risks(value: float) -> dict[int, float]:
        if value == discount.stated:
            return {index: last[index].risk for index in bearing}
        stage = discount.restated(value)._stages[-1]
        solver.posterior(unchanged.values())
        now = [unchanged.get(each.parameters, each) for each in stage.blocks()]
        values, size = joint_draws(solver.fork().posterior(now)), solver.size
        missions = {index: stage.missions[index].fitted(values, result.seed) for index in bearing}
        logs = {i: each.log_reliability(values, REPLICATES * size) for i, each in missions.items()}
        return {i: float(last[i].requirement.falls_short(own).mean()) for i, own in logs.items()}

    def excess(index: int, value: float) -> float:
        return risks(value)[index] - last[index].requirement.limit

    stated, least = discount.stated, min(discount.least, discount.stated)
    points = []
    for index in bearing:
        found = (_crossing(partial(excess, index), stated, end) for end in (least, 1.0))
        nearest = min(
            (at for at in found if at is not None), key=lambda at: abs(at - stated), default=None
        )
        ends = risks(least)[index], risks(1.0)[index]
        points.append(
            TurningPoint(index + 1, discount.source, discount.key, stated, least, *ends, nearest)
        )
    return points


def _crossing(excess: Callable[[float], float], start: float, end: float) -> float | None:
    is_short = excess(start) > 0
    if (excess(end) > 0) == is_short:
        return None
    for _ in range(_HALVINGS):
        middle = (start + end) / 2
        start, end = (middle, end) if (excess(middle) > 0) == is_short else (start, middle)
    return start + (end - start) * excess(start) / (excess(start) - excess(end))


def _discounts(study: Study, also: Collection[str]) -> Iterator[_Discount]:
    tree = study._stages[0].tree
    for index, entry in enumerate(study.elicitation):
        if entry.relevance < 1:
            restated = partial(_with_belief, study, index)
            below, source = frozenset(tree.below(entry.event)), f"the belief about {entry.event}"
            yield _Discount(
                source, "relevance", entry.relevance, below, restated, _LEAST_OF_A_BELIEF
            )
    for number, gate in enumerate(study.gates):
        for index, change in enumerate(gate.changes):
            if 0 < change.carry_over < 1:
                restated = partial(_with_entry, study, number, "changes", index, "carry_over")
                source = f"the evidence on {change.event} before its redesign ({gate.name})"
                events = frozenset([change.event])
                yield _Discount(source, "carry_over", change.carry_over, events, restated)
        for index, test in enumerate(gate.evidence):
            if test.relevance < 1 or f"{test.title} ({gate.name})" in also:
                restated = partial(_with_entry, study, number, "evidence", index, "relevance")
                source, below = f"{test.title} ({gate.name})", frozenset(tree.below(test.event))
                yield _Discount(source, "relevance", test.relevance, below, restated)


def _with_belief(study: Study, index: int, relevance: float) -> Study:
    entries = list(study.elicitation)
    entries[index] = entries[index].replace(relevance=relevance)
    return replace(study, elicitation=entries, search=None)


def _with_entry(study: Study, gate: int, part: str, index: int, key: str, value: float) -> Study:
    gates = list(study.gates)
    entries = list(getattr(gates[gate], part))
    entries[index] = entries[index].replace(**{key: value})
    gates[gate] = gates[gate].replace(**{part: entries})
    return replace(study, gates=gates, search=None)
