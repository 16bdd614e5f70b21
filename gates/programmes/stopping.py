"""Where a programme stops, in each outcome that all its stages could have.

After each stage it stops if the requirement is met, or if no outcome of the later stages could meet
it. The first stage is always run.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gates.planning.knowledge import Knowledge, resamples
from gates.planning.outcomes import POSSIBLE, Outcomes, Simulation, enumerated, risks
from gates.planning.plans import Trial
from gates.planning.simulation import Cells
from mrm.xp import Floats


@dataclass(frozen=True, eq=False)
class Course:
    """For each resample and each outcome of the `whole`: the stage at which it `stops`, counted
    from 0, and how things stand there."""

    whole: Outcomes
    stops: np.ndarray
    risk: Floats
    failures: np.ndarray
    effective: Floats  # For each outcome, without resampling.


@dataclass(frozen=True, eq=False)
class _Review:
    """How things stand after one stage, in each outcome of the whole."""

    risk: Floats
    failures: np.ndarray
    effective: Floats
    is_open: np.ndarray | bool  # Whether a later stage could still pass.


def course(knowledge: Knowledge, trials: Sequence[Trial], stages: int, simulations: int) -> Course:
    if whole := enumerated(knowledge, trials):
        reviews = _of_counts(knowledge, trials, stages, whole)
    else:
        whole, reviews = _of_simulations(knowledge, trials, stages, simulations)
    limit = knowledge.requirement.limit
    stops = np.argmax([(r.risk <= limit) | np.logical_not(r.is_open) for r in reviews], axis=0)
    outcome = np.arange(stops.shape[1])
    return Course(
        whole,
        stops,
        np.take_along_axis(np.array([each.risk for each in reviews]), stops[None], axis=0)[0],
        np.array([each.failures for each in reviews])[stops, outcome],
        np.array([each.effective for each in reviews])[stops[0], outcome],
    )


def _of_counts(
    knowledge: Knowledge, trials: Sequence[Trial], stages: int, whole: Outcomes
) -> list[_Review]:
    """The outcomes that begin alike stand side by side, since the last count varies fastest."""
    chance = resamples() @ whole.chance[0]
    passes_later, reviews = np.zeros(chance.shape, bool), list[_Review]()
    for stage in reversed(range(stages)):
        begun = [trial for trial in trials if trial.stage <= stage]
        own = (len(begun) < len(trials) and enumerated(knowledge, begun)) or whole
        alike = len(whole.failures) // len(own.failures)
        reached, passing = (
            each.reshape(len(chance), -1, alike).sum(axis=2)
            for each in (chance, chance * passes_later)
        )
        figures = risks(own.weight), own.failures, own.effective, passing > POSSIBLE * reached
        reviews.insert(0, _Review(*(np.repeat(each, alike, axis=-1) for each in figures)))
        passes_later |= reviews[0].risk <= knowledge.requirement.limit
    return reviews


def _of_simulations(
    knowledge: Knowledge, trials: Sequence[Trial], stages: int, simulations: int
) -> tuple[Outcomes, list[_Review]]:
    simulation = Simulation.of(knowledge, trials, simulations)
    size, reviews = len(simulation.truths), []
    for stage in range(stages):
        seen = [cells for cells in simulation.cells if cells.trial and cells.trial.stage <= stage]
        later = [trial for trial in trials if trial.stage > stage]
        weight, effective, which = simulation.weights(seen)
        weight, effective = weight[..., which], effective[which]
        failures = sum((cells.failures for cells in seen), np.zeros(size, int))
        # Any value may yet be measured, so a later stage that measures is never given up.
        is_open: np.ndarray | bool = bool(later)
        if later and not any(trial.is_judged_by_values for trial in later):
            best, _, which = simulation.weights([*seen, *_unfailing(simulation, seen, later)])
            is_open = risks(best)[:, which] <= knowledge.requirement.limit
        reviews.append(_Review(risks(weight), failures, effective, is_open))
    return Outcomes(failures, simulation.chance(np.arange(size)), weight, effective, True), reviews


def _unfailing(
    simulation: Simulation, seen: Sequence[Cells], later: Sequence[Trial]
) -> list[Cells]:
    """The best that some later trials could do: no failure among the units that are left."""
    failures = {cells.trial: cells.failures for cells in seen if cells.trial}
    none = np.zeros(len(simulation.truths), int)
    return [
        Cells(
            (none + trial.units_left(failures))[:, None],
            np.maximum(simulation.knowledge.survival(trial)[None, simulation.weighed], -1e290),
            0.0,
            none,
            trial.relevance,
        )
        for trial in later
    ]
