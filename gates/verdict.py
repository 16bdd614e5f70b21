"""The risk of missing a requirement, its Monte Carlo error, and the verdict."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from gates.requirement import Mission, Requirement
from gates.sampling.solution import REPLICATES, Solution, behind, joint_draws, joint_replicate
from mrm.xp import Floats

Verdict = Literal["met", "not met", "undecided"]

# While a verdict is too close to call, this many times the draws are taken.
REDRAWS = (4, 32)
WANTED_ERROR = 0.001  # More replicates are added to reach this, unless that means running NUTS,
_MOST_REFINED = 512  # or drawing more parameters than this.


@dataclass(frozen=True)
class Risk:
    value: float
    error: float
    draws: int
    verdict: Verdict
    warnings: tuple[str, ...] = ()


def decide(risk: float, error: float, limit: float) -> Verdict:
    if risk + 2 * error <= limit:
        return "met"
    return "not met" if risk - 2 * error > limit else "undecided"


def judge(
    requirements: Sequence[Requirement],
    mission: Mission,
    log_reliability: Floats,
    posterior: Sequence[Solution],
    refine: bool = True,
) -> list[Risk]:
    """The risks on one mission from the gate's draws, or from more where those are too rough.

    Without `refine`, only a verdict that is too close to call gets more draws, and only once.
    """
    solutions, own = behind(mission.parameters, posterior), log_reliability.reshape(REPLICATES, -1)

    @cache
    def replicate(number: int, size: int) -> Floats:
        if number < REPLICATES and size == own.shape[1]:
            return own[number]
        return mission.log_reliability(joint_replicate(solutions, number, size), size)

    return [
        _risk(each, mission, solutions, replicate, own.shape[1], refine) for each in requirements
    ]


def _risk(
    requirement: Requirement,
    mission: Mission,
    solutions: Sequence[Solution],
    replicate: Callable[[int, int], Floats],
    base: int,
    refine: bool,
) -> Risk:
    def shortfalls(count: int, size: int) -> Floats:
        return np.array([requirement.falls_short(replicate(n, size)).mean() for n in range(count)])

    independent = min((s.check.effective_size for s in solutions), default=np.inf)
    faults = [fault for solution in solutions for fault in solution.check.faults]
    by_nuts = any(solution.check.method == "nuts" for solution in solutions)
    count = REPLICATES
    if refine and not (faults or by_nuts) and len(mission.parameters) <= _MOST_REFINED:
        count = _replicates_wanted(float(shortfalls(count, base).mean()), independent)
    of_modes = mission.simulation_error(
        requirement, joint_draws(solutions), min(4096, base * REPLICATES)
    )
    warnings = []
    for factor in (1, *REDRAWS[: None if refine else 1]):
        size = base * factor
        if factor > 1:
            count = REPLICATES
            faults = [fault for solution in solutions for fault in solution.faults(size)]
            warnings = [f"the longer NUTS run failed its check: {fault}." for fault in faults]
        each = shortfalls(count, size)
        risk, error = float(each.mean()), float(each.std(ddof=1) / np.sqrt(count))
        if risk in (0, 1):
            # No draw on one side is not proof of none: the rule of three, as two errors.
            error = 1.5 / (independent * min(factor, REDRAWS[0]))
        error = math.hypot(error, of_modes)
        verdict = "undecided" if faults else decide(risk, error, requirement.limit)
        if faults or verdict != "undecided":
            break
    else:
        warnings.append(
            f"after {count * size:,} draws its risk, {risk:.2%}, is still within two Monte "
            f"Carlo errors of the limit, {requirement.limit:.2%}."
        )
    named = tuple(f"The requirement on {requirement.event} is undecided: {w}" for w in warnings)
    return Risk(risk, error, count * size, verdict, named)


def _replicates_wanted(risk: float, independent: float) -> int:
    """By the binomial error. To go by the scatter would keep just the runs that understate it."""
    times = risk * (1 - risk) / independent / WANTED_ERROR**2
    return math.ceil(REPLICATES * min(max(times, 1), REDRAWS[0]))
