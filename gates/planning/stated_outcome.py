"""Where a requirement would stand after a plan with a stated outcome."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from gates.planning.knowledge import (
    LEAST_EFFECTIVE,
    Knowledge,
    WithError,
    more_and_more,
    prepared,
    ratio,
    resamples,
)
from gates.planning.outcomes import Count
from gates.planning.plans import WITHOUT_FAILURES, Plan, Trial
from gates.results import Result, strict
from gates.sampling.weights import resample
from gates.verdict import Verdict, decide
from mrm import xp
from mrm.inputs.errors import Findings, InputError
from mrm.numerics.summary import Summary
from mrm.records import each, whole
from mrm.xp import Floats


@dataclass(frozen=True)
class WhatIf:
    """`probability` is that of the outcome, as today's knowledge predicts it.

    For a requirement with `pfd`, `reliability` is 1 - PFDavg.
    """

    name: str
    requirement: int  # Numbered from 1.
    failures: tuple[int, ...]
    probability: float
    reliability: Summary
    risk: float
    risk_error: float
    residual: float
    verdict: Verdict
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        return strict(asdict(self))


def reweighted(
    knowledge: Knowledge, trials: Sequence[Trial], failures: Sequence[int]
) -> tuple[float, Floats]:
    """The probability of so many failures in each trial, and the draws' weights after them."""
    log_chance, log_weight = np.zeros((2, knowledge.draws))
    for trial, count in zip(trials, failures, strict=True):
        own = Count.of(trial, knowledge.survival(trial)).log_chance(count)
        log_chance += own
        log_weight += trial.relevance * own
    return float(np.exp(log_chance).mean()), np.exp(log_weight - log_weight.max())


def risk_under(knowledge: Knowledge, weights: Floats) -> WithError:
    every, short = knowledge.sums(weights) @ resamples().T
    return WithError.of(ratio(short, every))


def verdict_under(knowledge: Knowledge, weights: Floats) -> tuple[float, float, Verdict]:
    """The risk with the draws so weighted, its error, and the verdict that those give."""
    estimate, effective = risk_under(knowledge, weights), knowledge.effective(weights)
    risk, limit = estimate.value or 0.0, knowledge.requirement.limit
    error = max(estimate.error or 0.0, 1.5 / effective if risk in (0, 1) else 0.0)
    others = (risk_under(each, weights).value or 0.0 for each in knowledge.variants)
    error = math.hypot(error, max((abs(other - risk) for other in others), default=0) / 2)
    return risk, error, decide(risk, error, limit) if effective >= LEAST_EFFECTIVE else "undecided"


def what_if(result: Result, plan: Plan, failures: int | Sequence[int] = 0) -> WhatIf:
    """The last gate after a plan, with so many failures in each of its tests, row by row.

    Only the numbers count: a lifetime or degradation test is taken as pass/fail at its end.
    """
    ready, found = prepared(result, plan), Findings()
    plan.refuse_stages("no one outcome can be stated for it")
    trials = ready.trials
    if any(trial.kind in WITHOUT_FAILURES for trial in trials):
        raise InputError(
            f"the plan {plan.name!r} has a measurement or an estimate, whose outcome is values "
            "and not a number of failures. To see what some values would do, put them under a gate."
        )
    given = [0] * len(trials) if np.array_equal(failures, 0) else np.ravel(failures).tolist()
    counts = found.convert("failures", given, each(whole)) or ()
    if not found.failed and len(counts) != len(trials):
        found.error(
            f"failures needs one number for each test of the plan, which has {len(trials)}."
        )
    for trial, count in zip(trials, counts, strict=False):
        if count > trial.units and not trial.repaired:
            found.wrong("failures", count, f"only {trial.units} units are tested")
    found.raise_errors()

    for knowledge in more_and_more(result, ready):
        probability, weights = reweighted(knowledge, trials, counts)
        if probability < 1e-300:
            found.wrong("failures", failures, "the model gives that outcome no probability")
            found.raise_errors()
        risk, error, verdict = verdict_under(knowledge, weights)
        if verdict != "undecided":
            break
    warnings = [*result.gates[-1].warnings, *ready.warnings, *knowledge.faults]
    if (effective := knowledge.effective(weights)) < LEAST_EFFECTIVE:
        warnings.append(
            f"This outcome is so unexpected that only {effective:.0f} draws speak for it. "
            "Add it to the study as a gate to get figures that can be trusted."
        )
    in_doubt = result.gates[-1].requirements[ready.requirement]._in_doubt
    chosen = resample(xp.log(weights), np.random.default_rng(result.seed))
    return WhatIf(
        name=plan.name,
        requirement=ready.requirement + 1,
        failures=counts,
        probability=probability,
        reliability=Summary.of(np.exp(knowledge.log_reliability[chosen])),
        risk=risk,
        risk_error=error,
        residual=max(0.0, risk - knowledge.requirement.limit),
        verdict="undecided" if knowledge.faults or in_doubt else verdict,
        warnings=tuple(dict.fromkeys(warnings)),
    )
