"""The harshest conditions that a study has put an event under, or expects it to serve under."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from gates.advice.untested import events_like
from gates.planning.plans import Trial, trials_of
from gates.results import Result
from mrm.ageing import AgeingEvent
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings
from mrm.parameters import Values
from mrm.service import usual


@dataclass(frozen=True)
class Use:
    """An exposure of some events, and the test or plan that is its `source`."""

    source: str
    covered: Collection[str]
    exposure: Exposure


@dataclass(frozen=True)
class Conditions:
    """Levels of stress, in the study's units. `source` is None if they are those of service."""

    levels: Mapping[str, float]
    source: str | None = None


def uses_in(result: Result) -> list[Use]:
    """The study's tests, plans and catalogue, as far as they are of today's design."""
    study, stage = result.study, result.gates[-1]._stage
    uses = [
        Use(test.evidence.title, [name], exposure)
        for test, name, weight in stage.weights()
        if weight and test.evidence.kind != "estimate"
        for exposure, _ in test.extent.longest
    ]

    def planned(source: str, trials: Collection[Trial], changed: Collection[str]) -> Iterator[Use]:
        # A new compound may bear an oven that today's would not.
        gone = {*changed, *stage.tree.followers(changed)}
        for each in (each for each in trials if each.kind != "estimate" and each.relevance):
            yield Use(source, set(each.covered) - gone, each.exposure)

    for plan in study.plans:
        trials = [each for test in plan.tests for each in trials_of(test, stage, Findings())]
        uses += planned(f"the plan {plan.name}", trials, [each.event for each in plan.changes])
    if search := study.search:
        _, catalogue = search.prepare(stage, dict(enumerate(study.requirements)), Findings())
        trials = [each for own in catalogue for setting in own for each in setting.trials]
        uses += planned("the search", trials, [each.event for each in search.changes])
    return uses


def harshest(result: Result, name: str, uses: Collection[Use], medians: Values) -> Conditions:
    """The levels that age an event fastest, of those that it has had together.

    Another part's oven says nothing of what this one can bear, so only its own uses count.
    """
    tree = result.gates[-1]._stage.tree
    event = tree.basic_events[name]
    if not (isinstance(event, AgeingEvent) and event.stresses):
        return Conditions({})
    service, kin = event._service, events_like(tree, [name])
    base = {stress: usual(service.base[stress]) for stress in event.stresses}
    choices = [Conditions({s: usual(levels[s]) for s in base}) for _, levels in service.parts]
    choices += [
        Conditions({s: step.levels.get(s, base[s]) for s in base}, use.source)
        for use in uses
        for other in sorted(kin.intersection(use.covered))
        for step in use.exposure.seen_by(other).steps_reached
    ]
    own = event.own_values(medians)
    # The first of equals, so that a level of service is called that.
    return min(choices, key=lambda each: float(np.ravel(event.log_factor(own, each.levels))[0]))
