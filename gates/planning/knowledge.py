"""What is known at the last gate, as the draws that planning reweights."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from gates.planning.catalogue import Search
from gates.planning.plans import Plan, Prepared, Trial, requirement_choice
from gates.programmes.carried_out import carried_out
from gates.programmes.staging import prepare_programme
from gates.requirement import Mission, Requirement, risk_error, shifted
from gates.results import Result
from gates.sampling.solution import REPLICATES, joint_draws, joint_replicate
from gates.stages import Stage
from gates.updating import failed_checks
from mrm.inputs.errors import Findings, InputError, wrong
from mrm.numerics.cores import cached_property
from mrm.parameters import Values
from mrm.tree import FaultTree
from mrm.xp import Floats

LEAST_EFFECTIVE = 100  # Draws behind a risk, below which it is too rough to act on.
REDRAW = 8  # Times the draws, when reweighting has left too few.

_RESAMPLES = 100
_NEGLIGIBLE = 2e-4  # Of a risk.
_MOST_REMEMBERED = 1 << 22  # Values, over all trials.
_OF_LAST_GATES: WeakKeyDictionary[Result, dict[int, tuple[int, Knowledge]]] = WeakKeyDictionary()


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


@cache
def resamples() -> Floats:
    """Weights of the replicates: first all alike, then as in a bootstrap."""
    even = np.full(REPLICATES, 1 / REPLICATES)
    drawn = np.random.default_rng(0).multinomial(REPLICATES - 1, even, _RESAMPLES)
    return np.vstack([even, drawn / (REPLICATES - 1)])


def ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.full(np.shape(above), np.nan), where=below > 0)


@dataclass(frozen=True, eq=False)
class Knowledge:
    """Equally weighted draws, replicate after replicate. `efficiency` allows for repeats."""

    tree: FaultTree
    requirement: Requirement
    mission: Mission
    values: Values
    log_reliability: Floats
    efficiency: float
    seed: int
    faults: tuple[str, ...]
    _survival: dict[object, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, result: Result, stage: Stage, requirement: int, factor: int = 1) -> Knowledge:
        posterior = result._solver.fork().posterior(stage.blocks())
        size = result._solver.size
        values = joint_draws(posterior)
        mission = stage.missions[requirement].fitted(values, result.seed)
        if factor > 1:
            parts = [joint_replicate(posterior, n, factor * size) for n in range(REPLICATES)]
            values = {name: np.concatenate([part[name] for part in parts]) for name in values}
        draws = REPLICATES * size
        return cls(
            tree=stage.tree,
            requirement=result.study.requirements[requirement],
            mission=mission,
            values=values,
            log_reliability=mission.log_reliability(values, factor * draws),
            efficiency=min((s.check.effective_size / draws for s in posterior), default=1.0),
            seed=result.seed,
            faults=tuple(failed_checks(posterior)),
        )

    @property
    def draws(self) -> int:
        return len(self.log_reliability)

    @cached_property
    def short(self) -> np.ndarray:
        return self.requirement.falls_short(self.log_reliability)

    @cached_property
    def risk(self) -> float:
        return float(self.short.mean())

    @cached_property
    def variants(self) -> list[Knowledge]:
        """The same with the reliability off to either side by twice its error, if that matters."""
        log_r = self.log_reliability
        error = self.mission.relative_error(self.requirement, self.values, log_r)
        if risk_error(self.requirement, log_r, error) < _NEGLIGIBLE:
            return []
        return [replace(self, log_reliability=each) for each in shifted(log_r, error)]

    @cached_property
    def medians(self) -> Values:
        return {name: np.median(row, keepdims=True) for name, row in self.values.items()}

    @property
    def ceiling(self) -> float:
        """No test can give more assurance, since the risk after it averages to today's."""
        return min(1.0, (1 - self.risk) / self.requirement.confidence)

    @cached_property
    def _cells(self) -> np.ndarray:
        return 2 * np.repeat(np.arange(REPLICATES), self.draws // REPLICATES) + self.short

    def sums(self, weights: Floats, chosen: np.ndarray | slice = slice(None)) -> Floats:
        """For each replicate, the weight of all its chosen draws and of those that fall short."""
        cells = np.bincount(self._cells[chosen], weights, 2 * REPLICATES).reshape(-1, 2)
        return np.stack([cells.sum(axis=1), cells[:, 1]]) * (REPLICATES / self.draws)

    def effective(self, weights: Floats) -> float:
        """The number of independent draws that some weights are worth."""
        if not self.values:
            return np.inf
        squares = float(np.square(weights).sum())
        return self.efficiency * float(weights.sum()) ** 2 / squares if squares else 0.0

    def survival(self, trial: Trial) -> Floats:
        """log R of one unit of a trial, at its end."""
        key = trial.event, trial.covered, repr(trial.exposure)
        if (found := self._survival.get(key)) is None:
            subject = trial.subject(self.tree)
            found = subject.log_reliability([trial.exposure], self.values, self.draws)[0]
            if len(self._survival) * self.draws >= _MOST_REMEMBERED:
                self._survival.clear()
            self._survival[key] = found
        return found


def default_requirement(result: Result) -> int:
    """The position of the requirement that a plan is for, if it names none."""
    verdicts = [each.verdict for each in result.gates[-1].requirements]
    unmet = (index for index, verdict in enumerate(verdicts) if verdict != "met")
    return next(unmet, 0) if result.study.format > 1 else 0


def aimed(result: Result, search: Search) -> Search:
    """A search that names its requirement, if that is not the first."""
    if search.requirement is not None or not (index := default_requirement(result)):
        return search
    return search.replace(requirement=requirement_choice(result.study.requirements, index))


def plans_done(result: Result) -> dict[str, int]:
    """The plans that have been carried out, each with the position of its gate in the study's."""
    gates = dict(enumerate(result.study.gates[: len(result.gates) - 1]))
    return carried_out(result.study.plans, gates, result.study._stages)


def prepared(result: Result, plan: Plan, others: Sequence[Plan] = ()) -> Prepared:
    """A plan from the last gate. Its stages may be among the study's plans, or the `others`."""
    if not isinstance(plan, Plan):
        raise InputError(wrong("plan", plan, "it must be a Plan, such as one of study.plans"))
    study, last, done = result.study, result.gates[-1]._stage, plans_done(result)
    requirements, found = dict(enumerate(study.requirements)), Findings()
    default, ready = default_requirement(result), None
    if plan.stages:
        known = {each.name: each for each in (*study.plans, *others)}
        ready = prepare_programme(plan, known, done, last, requirements, found, default)
    elif plan.name not in done:
        ready = plan.prepare(last, requirements, found, default)
    found.raise_errors()
    if ready is None:
        gate = max(done[name] for name in plan.stages or [plan.name])
        raise InputError(carried_out_already(plan.name, study.gates[gate].name))
    return ready


def carried_out_already(plan: str, gate: str) -> str:
    return (
        f"the plan {plan!r} was carried out at {gate}, so it is no longer to come. To run it "
        "again, copy it under another name."
    )


def more_and_more(result: Result, plan: Prepared) -> Iterator[Knowledge]:
    """The gate's own draws, and then more for a caller that finds them too few."""
    # Those of the last gate itself are kept, since one plan after another starts from them.
    kept = _OF_LAST_GATES.setdefault(result, {}) if plan.stage is result.gates[-1]._stage else {}
    for factor in (1, REDRAW):
        if factor not in kept or kept[factor][0] != plan.requirement:
            kept[factor] = (
                plan.requirement,
                Knowledge.of(result, plan.stage, plan.requirement, factor),
            )
        yield kept[factor][1]
