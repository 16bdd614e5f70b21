"""Judges plans: the assurance of each, and what else its outcomes say."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from gates.planning.knowledge import LEAST_EFFECTIVE, Knowledge, more_and_more, prepared
from gates.planning.outcomes import Outcomes, outcomes
from gates.planning.plans import WITHOUT_FAILURES, Plan, Trial
from gates.results import Result, strict
from gates.sampling.progress import Progress, silent
from gates.sampling.solution import REPLICATES
from mrm import records
from mrm.inputs.errors import Findings
from mrm.numerics.summary import LEVELS
from mrm.xp import Floats

if TYPE_CHECKING:
    import pandas as pd

SIMULATIONS, QUICK_SIMULATIONS = 4096, 1024
_RESAMPLES = 100
_MOST_THIN = 0.02  # The probability of the outcomes whose risk rests on too few draws.
WANTED_ERROR = 0.01


@dataclass(frozen=True)
class WithError:
    """A figure and its Monte Carlo standard error. Both are None where it is undefined."""

    value: float | None
    error: float | None

    @classmethod
    def of(cls, resampled: Floats) -> WithError:
        """From its value on all the replicates, followed by those on resamples of them."""
        others = resampled[1:][~np.isnan(resampled[1:])]
        if np.isnan(resampled[0]) or len(others) < 2:
            return cls(None, None)
        return cls(float(resampled[0]), float(others.std(ddof=1)))


@dataclass(frozen=True)
class Prospects:
    """What today's knowledge predicts of a plan. An outcome *passes* if it meets the requirement.

    `assurance`: the probability of passing. `failures_absorbed`: the most failures with which it
    passes however they fall; None if it does not even with none. `consumers_risk`: the probability
    that the reliability is below the target, given a pass. `producers_risk`: the probability that
    it is not, given no pass. The `risk_after` figures describe the risk over the outcomes.
    """

    risk_before: WithError
    p_no_failures: WithError
    risk_if_no_failures: WithError
    assurance: WithError
    failures_absorbed: WithError
    consumers_risk: WithError
    producers_risk: WithError
    risk_after_mean: WithError
    risk_after_sd: WithError
    risk_after_p05: WithError
    risk_after_median: WithError
    risk_after_p95: WithError
    ceiling: float
    simulated: bool
    rough: bool  # Whether likely outcomes leave too few effective draws.
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        flat: dict[str, Any] = {}
        for key, figure in vars(self).items():
            if isinstance(figure, WithError):
                flat |= {key: figure.value, f"{key}_error": figure.error}
            else:
                flat[key] = figure
        return flat


@cache
def resamples() -> Floats:
    """Weights of the replicates: first all alike, then as in a bootstrap."""
    even = np.full(REPLICATES, 1 / REPLICATES)
    drawn = np.random.default_rng(0).multinomial(REPLICATES - 1, even, _RESAMPLES)
    return np.vstack([even, drawn / (REPLICATES - 1)])


def ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.full(np.shape(above), np.nan), where=below > 0)


def prospects(knowledge: Knowledge, trials: Sequence[Trial], simulations: int) -> Prospects:
    found = outcomes(knowledge, trials, simulations)
    chance, chance_short = resamples() @ found.chance
    weight, weight_short = resamples() @ found.weight
    total = chance.sum(axis=1, keepdims=True)
    chance, chance_short = chance / total, chance_short / total
    risk = np.nan_to_num(ratio(weight_short, weight), nan=1.0)
    passes = risk <= knowledge.requirement.limit
    passing, failing = (chance * passes).sum(axis=1), (chance * ~passes).sum(axis=1)
    mean = (chance * risk).sum(axis=1)
    order = np.argsort(risk, axis=1, kind="stable")
    below = np.take_along_axis(chance, order, axis=1).cumsum(axis=1)
    ranked = np.take_along_axis(risk, order, axis=1)
    low, median, high = (ranked[np.arange(len(risk)), (below >= p).argmax(axis=1)] for p in LEVELS)
    none, risk_if_none, enough = _without_failures(knowledge, trials)
    figures = {
        "risk_before": resamples() @ knowledge.sums(np.ones(knowledge.draws))[1],
        "p_no_failures": none,
        "risk_if_no_failures": risk_if_none,
        "assurance": passing / (passing + failing),
        "failures_absorbed": _absorbed(found, chance, passes),
        "consumers_risk": ratio((chance_short * passes).sum(axis=1), passing),
        "producers_risk": ratio(
            (np.maximum(chance - chance_short, 0) * ~passes).sum(axis=1), failing
        ),
        "risk_after_mean": mean,
        "risk_after_sd": np.sqrt((chance * (risk - mean[:, None]) ** 2).sum(axis=1)),
        "risk_after_p05": low,
        "risk_after_median": median,
        "risk_after_p95": high,
    }
    warnings = []
    if (thin := chance[0] @ (found.effective < LEAST_EFFECTIVE)) > _MOST_THIN:
        warnings.append(
            f"outcomes with a probability of {thin:.0%} leave under {LEAST_EFFECTIVE} effective "
            "draws, so its figures are rougher than their errors say."
        )
    if any(trial.kind in WITHOUT_FAILURES or trial.readings for trial in trials):
        for key in ("p_no_failures", "risk_if_no_failures", "failures_absorbed"):
            figures[key] = np.full_like(none, np.nan)
    elif not enough:
        figures["risk_if_no_failures"] = np.full_like(none, np.nan)
        warnings.append("no failures at all is too unlikely for the risk after it to be known.")
    return Prospects(
        **{key: WithError.of(values) for key, values in figures.items()},
        ceiling=knowledge.ceiling,
        simulated=found.simulated,
        rough=bool(thin > _MOST_THIN),
        warnings=tuple(warnings),
    )


def quick_prospects(knowledge: Knowledge, trials: Sequence[Trial]) -> Prospects:
    """For the many plans of a sweep: fewer simulations, and no redrawing."""
    return prospects(knowledge, trials, QUICK_SIMULATIONS)


def _without_failures(knowledge: Knowledge, trials: Sequence[Trial]) -> tuple[Floats, Floats, bool]:
    """The chance of no failures, the risk after that, and whether enough draws stand behind it."""
    log_chance, log_weight = np.zeros((2, knowledge.draws))
    for trial in trials:
        own = trial.units * np.maximum(knowledge.survival(trial), -1e290)
        log_chance += own
        log_weight += trial.relevance * own
    weights = np.exp(log_weight - log_weight.max())
    every, short = knowledge.sums(weights) @ resamples().T
    chance = resamples() @ knowledge.sums(np.exp(log_chance))[0]
    return chance, ratio(short, every), knowledge.effective(weights) >= LEAST_EFFECTIVE


def _absorbed(found: Outcomes, chance: Floats, passes: np.ndarray) -> Floats:
    possible = chance > 1e-7
    first_refused = np.where(possible & ~passes, found.failures, np.inf).min(axis=1)
    below = possible & (found.failures < first_refused[:, None])
    return np.where(below.any(axis=1), np.where(below, found.failures, 0).max(axis=1), np.nan)


@dataclass(frozen=True)
class PlanResult:
    """`beaten_by` names a plan for the same requirement that costs no more and assures no less."""

    plan: Plan
    requirement: int  # Numbered from 1.
    prospects: Prospects
    rank: int = 1
    beaten_by: str | None = None

    def as_dict(self) -> dict[str, Any]:
        own = {key: getattr(self, key) for key in ("requirement", "rank", "beaten_by")}
        return {"name": self.plan.name, "cost": self.plan.cost, **own, **self.prospects.as_dict()}


@dataclass(frozen=True)
class PlanComparison:
    """Plans in the order given. Unbeaten ones rank first, from the cheapest up."""

    plans: tuple[PlanResult, ...]
    warnings: tuple[str, ...]

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame.from_dict(
            {each.plan.name: each.as_dict() for each in self.plans}, "index"
        )

    def as_dict(self) -> dict[str, Any]:
        """What `mrm plan --json` prints."""
        return strict({"plans": [p.as_dict() for p in self.plans], "warnings": self.warnings})


def judge_plan(result: Result, plan: Plan) -> PlanResult:
    ready = prepared(result, plan)
    sizes = zip(more_and_more(result, ready), (SIMULATIONS, QUICK_SIMULATIONS), strict=True)
    for knowledge, simulations in sizes:
        found = prospects(knowledge, ready.trials, simulations)
        close = not found.simulated and (found.assurance.error or 0) > WANTED_ERROR
        if not (close or found.rough):
            break
    others = [prospects(each, ready.trials, simulations) for each in knowledge.variants]
    found = _with_scatter(found, others)
    warnings = (*ready.warnings, *found.warnings, *knowledge.faults)
    if (found.assurance.error or 0) > 3 * WANTED_ERROR:
        warnings += ("a likely outcome leaves the risk too close to its limit to call.",)
    return PlanResult(plan, ready.requirement + 1, replace(found, warnings=warnings))


def _with_scatter(found: Prospects, others: Sequence[Prospects]) -> Prospects:
    """Each error, with half the distance to the furthest of some other values of its figure."""
    wider: dict[str, Any] = {}
    for key, own in vars(found).items():
        if isinstance(own, WithError) and own.value is not None and own.error is not None:
            values = (getattr(each, key).value for each in others)
            far = max((abs(each - own.value) for each in values if each is not None), default=0)
            wider[key] = WithError(own.value, math.hypot(own.error, far / 2))
    return replace(found, **wider)


def compare_plans(
    result: Result, plans: Sequence[Plan] | None = None, *, progress: Progress | None = None
) -> PlanComparison:
    """Judge the study's plans, or others, from its last gate, and rank them."""
    found, judged = Findings(), []
    plans = (
        result.study.plans
        if plans is None
        else found.convert("plans", plans, records.each(Plan.read))
    )
    found.raise_errors()
    for plan in plans or ():
        (progress or silent)(f"judging the plan {plan.name}")
        judged.append(judge_plan(result, plan))
    named = [f"{each.plan.name}: {w}" for each in judged for w in each.prospects.warnings]
    return PlanComparison(_ranked(judged), (*result.gates[-1].warnings, *named))


def _ranked(judged: Sequence[PlanResult]) -> tuple[PlanResult, ...]:
    def merit(each: PlanResult) -> tuple[float, float]:
        cost = np.inf if each.plan.cost is None else each.plan.cost
        return cost, -(each.prospects.assurance.value or 0)

    def beats(one: PlanResult, other: PlanResult) -> bool:
        comparable = one.requirement == other.requirement and other.plan.cost is not None
        no_worse = all(a <= b for a, b in zip(merit(one), merit(other), strict=True))
        noise = 2 * sum(each.prospects.assurance.error or 0 for each in (one, other))
        better = merit(one)[0] < merit(other)[0] or merit(other)[1] - merit(one)[1] > noise
        return comparable and no_worse and better

    by_merit = sorted(judged, key=merit)
    beaten = [
        next((one.plan.name for one in by_merit if beats(one, each)), None) for each in judged
    ]
    order = sorted(
        range(len(judged)),
        key=lambda i: (judged[i].requirement, beaten[i] is not None, merit(judged[i])),
    )
    return tuple(
        replace(each, rank=order.index(i) + 1, beaten_by=beaten[i]) for i, each in enumerate(judged)
    )
