"""Searches a catalogue for the cheapest plan that reaches a wanted assurance.

Assurance is a sawtooth in the size of a test: one more unit can lower it, until one more failure
can be absorbed. So no plan is ruled out by bisection, or because a larger one fell short.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import islice, permutations
from typing import Any

import numpy as np

from gates.advice.allocation import Allocation, allocate
from gates.drivers import influences
from gates.planning.assurance import (
    WANTED_ERROR,
    PlanResult,
    Prospects,
    judge_plan,
    quick_prospects,
)
from gates.planning.catalogue import Search, Setting
from gates.planning.executor import executor
from gates.planning.knowledge import REDRAW, Knowledge, aimed
from gates.planning.plans import Plan
from gates.planning.stated_outcome import what_if
from gates.results import Result, strict
from gates.sampling.progress import Progress, silent
from mrm.inputs.errors import Findings, InputError

MOST_PLANS = 2000
_MOST_REDRAWN = 40

Choice = tuple[int | None, ...]  # For each candidate, which of its settings; None leaves it out.
Catalogue = Sequence[Sequence[Setting]]


@dataclass(frozen=True)
class SearchResult:
    """`front` holds the plans that no cheaper one assures as much as, from the cheapest up.

    `best` is the cheapest that reaches the `wanted` assurance. If none does, `redesign` names the
    events to improve for the requirement to be met, `allocation` says by how much, and `ceiling`
    is the most that any test of this design could assure.
    """

    requirement: int  # Numbered from 1.
    wanted: float
    changed: bool  # Whether design changes come first. The risk is the one after them.
    risk: float
    met_already: bool
    ceiling: float
    best: PlanResult | None
    front: tuple[PlanResult, ...]
    redesign: tuple[str, ...]
    evaluated: int
    exhaustive: bool
    warnings: tuple[str, ...]
    allocation: Allocation | None = None

    def as_dict(self) -> dict[str, Any]:
        """What `mrm search --json` prints. Each plan's `tests` can be pasted into a study."""

        def written(each: PlanResult) -> dict[str, Any]:
            tests = [{"kind": test.kind, **test.stated()} for test in each.plan.tests]
            return {**each.as_dict(), "tests": tests}

        plans = {"best": self.best and written(self.best), "front": list(map(written, self.front))}
        return strict(
            vars(self) | plans | {"allocation": self.allocation and asdict(self.allocation)}
        )


def search_plans(
    result: Result,
    search: Search | None = None,
    *,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> SearchResult:
    """Search the study's catalogue, or another. `scheduler` is the address of a Dask cluster."""
    if (search := search or result.study.search) is None:
        raise InputError("the study has no search, with a catalogue of candidate tests.")
    search, found = aimed(result, search), Findings()
    requirements = dict(enumerate(result.study.requirements))
    ready, catalogue = search.prepare(result.gates[-1]._stage, requirements, found)
    found.raise_errors()
    knowledge = Knowledge.of(result, ready.stage, ready.requirement)
    met = result.gates[-1].requirements[ready.requirement].verdict == "met"
    if search.changes:
        redesign = Plan(name="Changes", changes=search.changes, requirement=search.requirement)
        met = what_if(result, redesign).verdict == "met"
    budget = math.inf if search.budget is None else search.budget

    with executor(quick_prospects, knowledge, scheduler, progress or silent) as evaluate:

        def judge(choices: Sequence[Choice]) -> dict[Choice, Prospects]:
            trials = [[t for s in _chosen(catalogue, c) for t in s.trials] for c in choices]
            return dict(zip(choices, evaluate(trials), strict=True))

        every = [] if met else list(islice(_affordable(catalogue, budget), 1, MOST_PLANS + 2))
        exhaustive = len(every) <= MOST_PLANS
        judged = judge(every) if exhaustive else _explore(catalogue, budget, judge)

    if doubtful := _doubtful(catalogue, judged):
        more = Knowledge.of(result, ready.stage, ready.requirement, REDRAW)
        with executor(quick_prospects, more, scheduler, progress or silent) as evaluate:
            judged |= judge(doubtful)

    def as_plan(choice: Choice, number: int) -> Plan:
        return Plan(
            name=f"Plan {number}",
            tests=tuple(setting.test for setting in _chosen(catalogue, choice)),
            changes=search.changes,
            cost=_cost(catalogue, choice),
            requirement=search.requirement,
        )

    front = [
        PlanResult(as_plan(choice, rank), ready.requirement + 1, judged[choice], rank)
        for rank, choice in enumerate(_front(catalogue, judged), start=1)
    ]
    best = _confirmed(result, front, search.assurance)
    warnings = [*result.gates[-1].warnings, *ready.warnings, *knowledge.faults]
    warnings += best.prospects.warnings if best else ()
    if rough := sum(each.prospects.rough for each in front):
        warnings.append(f"{rough} plans on the front rest on too few effective draws.")
    worst, allocation = ((), None) if best or met else _to_redesign(knowledge)
    return SearchResult(
        requirement=ready.requirement + 1,
        wanted=search.assurance,
        changed=bool(search.changes),
        risk=knowledge.risk,
        met_already=met,
        ceiling=knowledge.ceiling,
        best=best,
        front=tuple(front),
        redesign=worst,
        evaluated=len(judged),
        exhaustive=exhaustive,
        warnings=tuple(dict.fromkeys(warnings)),
        allocation=allocation,
    )


def _chosen(catalogue: Catalogue, choice: Choice) -> list[Setting]:
    return [own[index] for own, index in zip(catalogue, choice, strict=True) if index is not None]


def _cost(catalogue: Catalogue, choice: Choice) -> float:
    return sum(setting.cost for setting in _chosen(catalogue, choice))


def _affordable(catalogue: Catalogue, budget: float) -> Iterator[Choice]:
    """Every choice within the budget, starting with the empty one."""
    if not catalogue:
        yield ()
        return
    for index, cost in [(None, 0.0), *enumerate(setting.cost for setting in catalogue[0])]:
        if cost <= budget:
            yield from ((index, *rest) for rest in _affordable(catalogue[1:], budget - cost))


def _front(catalogue: Catalogue, judged: Mapping[Choice, Prospects]) -> list[Choice]:
    front, most = [], 0.0
    assurance = {choice: each.assurance.value or 0.0 for choice, each in judged.items()}
    for choice in sorted(judged, key=lambda c: (_cost(catalogue, c), -assurance[c])):
        if assurance[choice] > most:
            front.append(choice)
            most = assurance[choice]
    return front


def _doubtful(catalogue: Catalogue, judged: Mapping[Choice, Prospects]) -> list[Choice]:
    """Plans with an outcome too close to the limit to call, which may belong on the front."""
    doubtful, most = [], 0.0
    for choice in sorted(judged, key=lambda choice: _cost(catalogue, choice)):
        each = judged[choice]
        value, error = each.assurance.value or 0.0, each.assurance.error or 0.0
        if error > WANTED_ERROR and value + 3 * error > most and not each.simulated:
            doubtful.append(choice)
        most = max(most, value - 3 * error)
    return doubtful[:_MOST_REDRAWN]


def _explore(
    catalogue: Catalogue,
    budget: float,
    judge: Callable[[Sequence[Choice]], dict[Choice, Prospects]],
) -> dict[Choice, Prospects]:
    """Pareto local search: a spread of plans first, then the neighbours of those on the front."""
    rng = np.random.default_rng(0)
    nothing: Choice = (None,) * len(catalogue)

    def scattered() -> Choice:
        taken = rng.random(len(catalogue)) < rng.random()
        pairs = zip(catalogue, taken, strict=True)
        return tuple(int(rng.integers(len(own))) if own and take else None for own, take in pairs)

    def fresh(choices: Iterator[Choice], most: int) -> list[Choice]:
        new = (c for c in dict.fromkeys(choices) if c not in judged and c != nothing)
        return list(islice((c for c in new if _cost(catalogue, c) <= budget), max(most, 0)))

    judged: dict[Choice, Prospects] = {}
    while len(judged) < MOST_PLANS:
        near = [other for c in _front(catalogue, judged) for other in _neighbours(catalogue, c)]
        most = min(MOST_PLANS // 8, MOST_PLANS - len(judged))
        batch = fresh((near[i] for i in rng.permutation(len(near))), most)
        batch = batch or fresh((scattered() for _ in range(50 * most)), most)
        if not batch:
            break
        judged |= judge(batch)
    return judged


def _neighbours(catalogue: Catalogue, choice: Choice) -> Iterator[Choice]:
    """One test dropped, added, or moved: anywhere along one range, or a step along several."""
    yield from _trades(catalogue, choice)
    for place, (own, index) in enumerate(zip(catalogue, choice, strict=True)):
        moves: list[int | None] = [None]
        for other, setting in enumerate(own):
            if index is None:
                near = other % (1 + len(own) // 12) == 0
            else:
                steps = np.abs(np.subtract(setting.position, own[index].position))
                near = np.count_nonzero(steps) == 1 or steps.max(initial=0) == 1
            moves += [other] if near else []
        yield from ((*choice[:place], move, *choice[place + 1 :]) for move in moves)


def _trades(catalogue: Catalogue, choice: Choice) -> Iterator[Choice]:
    """One test at its next cheaper setting, to pay for another at its next dearer."""
    ladders = [[None, *sorted(range(len(own)), key=lambda i: own[i].cost)] for own in catalogue]
    rungs = [ladder.index(index) for ladder, index in zip(ladders, choice, strict=True)]
    for down, up in permutations(range(len(choice)), 2):
        if rungs[down] and rungs[up] + 1 < len(ladders[up]):
            moved = {down: ladders[down][rungs[down] - 1], up: ladders[up][rungs[up] + 1]}
            yield tuple(moved.get(place, index) for place, index in enumerate(choice))


def _confirmed(result: Result, front: list[PlanResult], wanted: float) -> PlanResult | None:
    """The cheapest plan that still reaches the assurance when it is judged in full."""
    for index, each in enumerate(front):
        if (each.prospects.assurance.value or 0) >= wanted:
            front[index] = replace(judge_plan(result, each.plan), rank=each.rank)
            if (front[index].prospects.assurance.value or 0) >= wanted:
                return front[index]
    return None


def _to_redesign(knowledge: Knowledge) -> tuple[tuple[str, ...], Allocation | None]:
    """For the design that was searched, which its changes may have made another than today's."""
    mission, requirement, values = knowledge.mission, knowledge.requirement, knowledge.values
    ranked = influences(mission, [requirement], values, knowledge.draws).drivers(0, improve=True)
    if allocation := allocate(mission, requirement, values, knowledge.log_reliability, ranked):
        return tuple(allocation.factors), allocation
    # No factor mends what is certain to occur. It has to go.
    alone = tuple(each.event for each in ranked if each.risk_without <= requirement.limit)
    return alone[:1] or tuple(each.event for each in ranked), None
