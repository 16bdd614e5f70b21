"""The risk of missing a requirement, its Monte Carlo error, and the verdict."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from gates.mean_use_error import mean_uses
from gates.requirement import Mission, Requirement, risk_error
from gates.sampling.solution import REPLICATES, Solution, behind, joint_draws, joint_replicate
from gates.sampling.weights import normalised
from gates.tests_run import Applied
from mrm.inputs.errors import listed
from mrm.xp import Floats

Verdict = Literal["met", "not met", "undecided"]

# While a verdict is too close to call, this many times the draws are taken.
REDRAWS = (4, 32)
WANTED_ERROR = 0.001  # More replicates are added to reach this, unless that means running NUTS,
_MOST_REFINED = 512  # or drawing more parameters than this, or working out heavy integrals.
_NEAR = 0.1  # A risk that is further from its limit may have a larger error, up to twice that.
_PROMISED = 0.001  # The relative error of an ordered event.
_CHECK_DRAWS = 4096  # For the errors that the operating modes add.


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
    applied: Sequence[Applied] = (),
    refine: bool = True,
) -> list[Risk]:
    """The risks on one mission from the gate's draws, or from more where those are too rough.

    Without `refine`, only a verdict that is too close to call gets more draws, and only once.
    `applied` is the evidence behind the posterior, whose own approximations count in the error.
    """
    solutions, own = behind(mission.parameters, posterior), log_reliability.reshape(REPLICATES, -1)

    refine = refine and not (mission.probe and mission.probe.is_heavy)

    @cache
    def replicate(number: int, size: int) -> Floats:
        if number < REPLICATES and size == own.shape[1]:
            return own[number]
        return mission.log_reliability(joint_replicate(solutions, number, size), size)

    values, draws = joint_draws(posterior), min(_CHECK_DRAWS, len(log_reliability))
    checks = mean_uses(applied, values)
    weights = normalised(sum((c.log_weights(values, draws) for c in checks), np.zeros(draws)))
    titles = listed(dict.fromkeys(check.title for check in checks), 5)

    def mean_use_error(requirement: Requirement) -> float:
        short = requirement.falls_short(log_reliability[:draws])
        return abs(float(weights @ short - short.mean())) if checks else 0.0

    return [
        _risk(
            each,
            mission,
            solutions,
            replicate,
            own.shape[1],
            refine,
            (mean_use_error(each), titles),
        )
        for each in requirements
    ]


def _risk(
    requirement: Requirement,
    mission: Mission,
    solutions: Sequence[Solution],
    replicate: Callable[[int, int], Floats],
    base: int,
    refine: bool,
    of_mean_use: tuple[float, str],
) -> Risk:
    def shortfalls(count: int, size: int) -> Floats:
        return np.array([requirement.falls_short(replicate(n, size)).mean() for n in range(count)])

    independent = min((s.check.effective_size for s in solutions), default=np.inf)
    faults = [fault for solution in solutions for fault in solution.check.faults]
    by_nuts = any(solution.check.method == "nuts" for solution in solutions)
    count = REPLICATES
    if refine and not (faults or by_nuts) and len(mission.parameters) <= _MOST_REFINED:
        first = float(shortfalls(count, base).mean())
        # A costly risk that is far from its limit is not worth a further digit.
        is_clear = abs(first - requirement.limit) > 5 / math.sqrt(independent)
        count = (
            count
            if mission.is_costly and is_clear
            else _replicates_wanted(first, requirement.limit, independent)
        )
    own = np.concatenate([replicate(number, base) for number in range(REPLICATES)])
    inexact = mission.relative_error(requirement, joint_draws(solutions), own)
    of_grids = risk_error(requirement, own, inexact) if inexact else 0.0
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
        error = math.hypot(error, of_grids, of_mean_use[0])
        verdict = "undecided" if faults else decide(risk, error, requirement.limit)
        if faults or verdict != "undecided":
            break
        if of_grids > 0.9 * error:
            warnings.append(
                f"its probability is summed over times or over histories of the modes, to within "
                f"about {2 * inexact:.2%} of itself, and the error of that could change the "
                "verdict."
            )
            break
        if of_mean_use[0] > 0.9 * error:  # More draws would not help.
            warnings.append(
                f"the units of {of_mean_use[1]} are taken to have had the modes' mean use, and "
                f"they differ so much in it that the verdict could change. Give each unit's own "
                f"time in the modes that stress it, with in_service: false."
            )
            break
    else:
        warnings.append(
            f"after {count * size:,} draws its risk, {risk:.2%}, is still within two Monte "
            f"Carlo errors of the limit, {requirement.limit:.2%}."
        )
    named = tuple(f"The requirement on {requirement.event} is undecided: {w}" for w in warnings)
    if mission.probe and (missed := mission.probe.shortfall) > _PROMISED:
        named += (
            f"The ordered events below {requirement.event} are worked out only to about "
            f"{missed:.1%} of their probability, which its verdict allows for. Their lives "
            "are too sharp for how uncertain they are; narrower priors mend this.",
        )
    return Risk(risk, error, count * size, verdict, named)


def _replicates_wanted(risk: float, limit: float, independent: float) -> int:
    """By the binomial error. To go by the scatter would keep just the runs that understate it."""
    wanted = WANTED_ERROR * min(max(abs(risk - limit) / _NEAR, 1), 2)
    times = risk * (1 - risk) / independent / wanted**2
    return math.ceil(REPLICATES * min(max(times, 1), REDRAWS[0]))
