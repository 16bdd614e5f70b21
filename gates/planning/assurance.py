"""Judges plans: the assurance of each, and what else its outcomes say."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from gates.planning.knowledge import (
    LEAST_EFFECTIVE,
    Knowledge,
    WithError,
    more_and_more,
    plans_done,
    prepared,
    ratio,
    resamples,
)
from gates.planning.outcomes import POSSIBLE, Outcomes, outcomes, risks
from gates.planning.plans import WITHOUT_FAILURES, Plan, Prepared, Trial
from gates.programmes.outlook import outlook
from gates.programmes.ranking import Merit, beaten_by, in_order
from gates.programmes.stopping import course
from gates.results import Result, strict
from gates.sampling.progress import Progress, silent
from mrm import records
from mrm.inputs.errors import Findings
from mrm.numerics.summary import LEVELS
from mrm.xp import Floats

if TYPE_CHECKING:
    import pandas as pd

F = TypeVar("F", "Prospects", "StageProspects", "Staged")

SIMULATIONS, QUICK_SIMULATIONS = 4096, 1024
_MOST_THIN = 0.02  # The probability of the outcomes whose risk rests on too few draws.
WANTED_ERROR = 0.01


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
        return _flat(self)


@dataclass(frozen=True)
class StageProspects:
    """The probabilities that a stage is run, and that the programme stops after it: because the
    requirement is met, or because it no longer can be."""

    name: str
    cost: float | None
    p_run: WithError
    p_stop_met: WithError
    p_stop_not_met: WithError


@dataclass(frozen=True)
class Staged:
    """A programme's stages to come, and the same tests if they were all run and then judged."""

    stages: tuple[StageProspects, ...]
    expected_cost: WithError
    all_at_once: Prospects


def _flat(figures: Prospects | StageProspects) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, figure in vars(figures).items():
        if isinstance(figure, WithError):
            flat |= {key: figure.value, f"{key}_error": figure.error}
        else:
            flat[key] = figure
    return flat


def prospects(knowledge: Knowledge, trials: Sequence[Trial], simulations: int) -> Prospects:
    found = outcomes(knowledge, trials, simulations)
    return _summed_up(knowledge, trials, found, risks(found.weight))


def _summed_up(
    knowledge: Knowledge, trials: Sequence[Trial], found: Outcomes, risk: Floats
) -> Prospects:
    """`risk` is what each outcome leaves, and `trials` are those that are run if none fails."""
    chance, chance_short = resamples() @ found.chance
    total = chance.sum(axis=1, keepdims=True)
    chance, chance_short = chance / total, chance_short / total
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


def _in_stages(knowledge: Knowledge, ready: Prepared, simulations: int) -> tuple[Prospects, Staged]:
    found = course(knowledge, ready.trials, len(ready.stages), simulations)
    whole, passes = found.whole, found.risk <= knowledge.requirement.limit
    chance = resamples() @ whole.chance[0]
    chance /= chance.sum(axis=1, keepdims=True)

    def of(chosen: np.ndarray) -> WithError:
        return WithError.of((chance * chosen).sum(axis=1))

    stages = tuple(
        StageProspects(
            plan.name,
            plan.cost,
            of(found.stops >= stage) if stage else WithError(1.0, 0.0),
            of((found.stops == stage) & passes),
            of((found.stops == stage) & ~passes),
        )
        for stage, plan in enumerate(ready.stages)
    )
    spent = np.cumsum([np.nan if each.cost is None else each.cost for each in stages])
    expected = WithError(None, None) if np.isnan(spent[-1]) else of(spent[found.stops])
    at_once = _summed_up(knowledge, ready.trials, whole, risks(whole.weight))
    last = _last_without_failures(knowledge, ready)
    run = [trial for trial in ready.trials if trial.stage <= last]
    stopped = replace(whole, failures=found.failures, effective=found.effective)
    in_turn = _summed_up(knowledge, run, stopped, found.risk)
    if any(trial.is_judged_by_values for trial in ready.trials):
        blank = WithError(None, None)
        in_turn = replace(
            in_turn, p_no_failures=blank, risk_if_no_failures=blank, failures_absorbed=blank
        )
    return in_turn, Staged(stages, expected, at_once)


def _last_without_failures(knowledge: Knowledge, ready: Prepared) -> int:
    """The stage at which a programme stops if nothing fails. One that cannot pass stops at once."""
    for stage in range(len(ready.stages)):
        run = [trial for trial in ready.trials if trial.stage <= stage]
        if _without_failures(knowledge, run)[1][0] <= knowledge.requirement.limit:
            return stage
    return 0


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
    possible = chance > POSSIBLE
    first_refused = np.where(possible & ~passes, found.failures, np.inf).min(axis=1)
    below = possible & (found.failures < first_refused[:, None])
    return np.where(below.any(axis=1), np.where(below, found.failures, 0).max(axis=1), np.nan)


@dataclass(frozen=True)
class PlanResult:
    """`beaten_by` names a plan for the same requirement that costs no more and assures more.

    The `prospects` of a programme are those of running its stages in turn.
    """

    plan: Plan
    requirement: int  # Numbered from 1.
    prospects: Prospects
    rank: int = 1
    beaten_by: str | None = None
    staged: Staged | None = None

    @property
    def cost(self) -> float | None:
        """For a programme, that of all its stages to come."""
        costs = [each.cost for each in self.staged.stages] if self.staged else [self.plan.cost]
        return None if None in costs else sum(each or 0.0 for each in costs)

    @property
    def expected_cost(self) -> float | None:
        return self.staged.expected_cost.value if self.staged else self.plan.cost

    @property
    def _merit(self) -> Merit:
        figures = self.prospects.assurance, self.prospects.risk_after_p05, self.prospects.ceiling
        return Merit(self.plan.name, self.requirement, self.expected_cost, *figures)

    def as_dict(self) -> dict[str, Any]:
        keys = "cost", "expected_cost", "requirement", "rank", "beaten_by"
        own = {"name": self.plan.name} | {key: getattr(self, key) for key in keys}
        own |= self.prospects.as_dict()
        if self.staged:
            own["expected_cost_error"] = self.staged.expected_cost.error
            own["stages"] = [_flat(each) for each in self.staged.stages]
            own["all_at_once"] = {"cost": self.cost, **self.staged.all_at_once.as_dict()}
        return own


@dataclass(frozen=True)
class PlanComparison:
    """The plans to come, in the order given. Unbeaten ones rank first, from the cheapest up.

    `advice` has a few sentences for each requirement, by its number, that is met already or that
    no plan is likely to meet. They are among the `warnings` too. `carried_out` gives the gate of
    each plan that is no longer to come.
    """

    plans: tuple[PlanResult, ...]
    warnings: tuple[str, ...]
    advice: Mapping[int, str] = field(default_factory=dict)
    carried_out: Mapping[str, str] = field(default_factory=dict)

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame.from_dict(
            {each.plan.name: each.as_dict() for each in self.plans}, "index"
        )

    def as_dict(self) -> dict[str, Any]:
        """What `mrm plan --json` prints."""
        document = {
            "plans": [each.as_dict() for each in self.plans],
            "advice": [{"requirement": n, "text": text} for n, text in self.advice.items()],
            "carried_out": [{"name": n, "gate": gate} for n, gate in self.carried_out.items()],
            "warnings": self.warnings,
        }
        return strict(document)


def judge_plan(result: Result, plan: Plan, others: Sequence[Plan] = ()) -> PlanResult:
    """Its stages, if it has any, are among the study's plans or the `others`."""
    ready = prepared(result, plan, others)

    def judge(knowledge: Knowledge, simulations: int) -> tuple[Prospects, Staged | None]:
        if ready.stages:
            return _in_stages(knowledge, ready, simulations)
        return prospects(knowledge, ready.trials, simulations), None

    sizes = zip(more_and_more(result, ready), (SIMULATIONS, QUICK_SIMULATIONS), strict=True)
    for knowledge, simulations in sizes:
        found, staged = judge(knowledge, simulations)
        errors = [each.assurance.error for each in (found, staged.all_at_once if staged else found)]
        errors += [each.p_run.error for each in staged.stages] if staged else []
        close = not found.simulated and max(each or 0 for each in errors) > WANTED_ERROR
        if not (close or found.rough):
            break
    variants = [judge(each, simulations) for each in knowledge.variants]
    found = _with_scatter(found, [each for each, _ in variants])
    staged = staged and _staged_with_scatter(staged, [each for _, each in variants if each])
    warnings = (*ready.warnings, *found.warnings, *knowledge.faults)
    if (found.assurance.error or 0) > 3 * WANTED_ERROR:
        warnings += ("a likely outcome leaves the risk too close to its limit to call.",)
    return PlanResult(plan, ready.requirement + 1, replace(found, warnings=warnings), staged=staged)


def _staged_with_scatter(found: Staged, others: Sequence[Staged]) -> Staged:
    stages = zip(found.stages, *(each.stages for each in others), strict=True)
    return replace(
        _with_scatter(found, others),
        stages=tuple(_with_scatter(own, rest) for own, *rest in stages),
        all_at_once=_with_scatter(found.all_at_once, [each.all_at_once for each in others]),
    )


def _with_scatter(found: F, others: Sequence[F]) -> F:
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
    """Judge the study's plans, or others, from its last gate, and rank them.

    Those that have been carried out are only listed.
    """
    found, judged = Findings(), []
    given = (
        result.study.plans
        if plans is None
        else found.convert("plans", plans, records.each(Plan.read)) or ()
    )
    found.raise_errors()
    done = plans_done(result)
    for plan in (each for each in given if each.name not in done):
        (progress or silent)(f"judging the plan {plan.name}")
        judged.append(judge_plan(result, plan, given))
    merits = [each._merit for each in judged]
    ranks = {merit: rank for rank, merit in enumerate(in_order(merits), start=1)}
    advice = outlook(result, merits)
    named = [f"{each.plan.name}: {w}" for each in judged for w in each.prospects.warnings]
    return PlanComparison(
        tuple(
            replace(each, rank=ranks[merit], beaten_by=beaten_by(merit, merits))
            for each, merit in zip(judged, merits, strict=True)
        ),
        (*result.gates[-1].warnings, *named, *advice.values()),
        advice,
        {p.name: result.study.gates[done[p.name]].name for p in given if p.name in done},
    )
