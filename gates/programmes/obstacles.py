"""What a plan's tests stand for in service, and what keeps the plan from passing."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal

from gates.advice.knowing import HARDLY, is_unsound, worth_of_knowing
from gates.planning.assurance import PlanResult
from gates.planning.knowledge import Knowledge, more_and_more, prepared
from gates.planning.plans import Prepared
from gates.results import Result
from likelihoods.extent import service_times
from mrm.ageing import AgeingEvent

Obstacle = Literal[
    "met",  # The requirement needs no test.
    "doubt",  # Today's figures are in doubt.
    "ceiling",  # No test of this design is likely to pass.
    "elsewhere",  # The requirement does not depend on what is tested.
    "known",  # Nothing about what is tested is uncertain.
    "others",  # Other events would keep the risk too high.
    "harsh",  # It passes without failures, but those are to be expected.
    "weak",  # It tells too little.
    "untested",  # The changes alone are not enough.
]

LOW = 0.05  # An assurance that needs explaining.


@dataclass(frozen=True)
class Diagnosis:
    """`obstacles` come with the most basic first. A plan with a fair chance has none.

    `events` are those that its tests cover, and `others` the largest drivers that they tell nothing
    of. `least_risk` is what the rest would leave if those events could not fail, or with
    `is_at_best`, if the one event proved to be within its best 5%.
    `service_times` has, for each ageing event, the most service that a unit stands for, at the
    medians of what is known.
    """

    obstacles: tuple[Obstacle, ...]
    events: tuple[str, ...]
    others: tuple[str, ...]
    least_risk: float | None
    is_at_best: bool
    service_times: dict[str, float]
    mission_time: float


def diagnose(result: Result, judged: PlanResult) -> Diagnosis:
    ready = prepared(result, judged.plan)
    known, figures = next(more_and_more(result, ready)), judged.prospects
    today, tree = result.gates[-1].requirements[ready.requirement], ready.stage.tree
    events = tree.in_order({name for trial in ready.trials for name in trial.covered})
    uncertain = {each for name in events for each in tree.parameters[name]}
    informed = {
        name
        for name in known.mission.events
        if name in events or not uncertain.isdisjoint(tree.parameters[name])
    }
    found: list[Obstacle] = []
    least, is_at_best, limit = None, False, today.requirement.limit
    if today.verdict == "met":
        found.append("met")
    elif is_unsound(today):
        found.append("doubt")
    if (figures.assurance.value or 0) < LOW:
        found += ["ceiling"] if figures.ceiling < HARDLY else []
        least = _risk_without(known, informed)
        if least <= limit and len(informed) == 1 and not judged.plan.changes:
            [name] = informed
            least = worth_of_knowing(result.gates[-1], ready.requirement, name).risk_at_best
            is_at_best = True
        after_none = figures.risk_if_no_failures.value
        if not events:
            found.append("untested")
        elif not informed:
            found.append("elsewhere")
        elif not uncertain:
            found.append("known")
        elif after_none is not None and after_none <= limit:
            found.append("harsh")
        elif least > limit and (not is_at_best or "ceiling" in found):
            found.append("others")
        else:
            found.append("weak")
    others = (d.event for d in today.drivers if d.event not in informed and d.unreliability_share)
    return Diagnosis(
        tuple(found),
        tuple(events),
        tuple(others)[:3],
        least,
        is_at_best,
        dict(_service_times(known, ready, events)),
        known.mission.exposure.time,
    )


def _risk_without(known: Knowledge, events: Collection[str]) -> float:
    if not (events and known.mission.probe):
        return known.risk
    probe = known.mission.probe.with_hazards(dict.fromkeys(events, 0.0))
    log_r = probe.log_reliability(known.values, known.draws)[0]
    return float(known.requirement.falls_short(log_r).mean())


def _service_times(
    known: Knowledge, ready: Prepared, events: Collection[str]
) -> Iterator[tuple[str, float]]:
    for name in events:
        event = known.tree.basic_events[name]
        uses = [t.exposure for t in ready.trials if name in t.covered and t.kind != "estimate"]
        if uses and isinstance(event, AgeingEvent) and event.ages:
            own = event.own_values(known.medians)
            yield name, float(service_times(known.tree, name, event, uses, own).max())
