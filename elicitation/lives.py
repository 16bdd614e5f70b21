"""Beliefs about a life or a rate, which give a probability only under a constant rate."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from elicitation.answers import Answers
from elicitation.downward import Branch
from elicitation.pooling import mixture_of
from elicitation.ranges import PROBABILITY, ThreeQuantiles, part_failed
from elicitation.statements import Elicitation
from mrm import Exponential, InputError, Mixture, Quantiles
from mrm.ageing import AgeingEvent
from mrm.basic_events import BasicEvent
from mrm.inputs.errors import Findings, listed
from mrm.inputs.units import Units
from mrm.priors import Prior
from mrm.priors.widening import altered
from mrm.timed_events import TimedEvent


@dataclass(frozen=True)
class LifeQuestion:
    """A belief `of` one event's life or rate, which becomes the prior of that very figure."""

    of: str
    prior: Prior
    experts: Mapping[str, Prior]

    def parameters(self, event: TimedEvent) -> dict[str, object]:
        if self.of == "rate":  # Under a law, only the mean life is stated for service.
            return {"mtbf": _inverse(self.prior)} if event.life else {"rate": self.prior}
        if self.of == "mttf":
            return {"mtbf" if isinstance(event, Exponential) else "mttf": self.prior}
        return (
            {"l10": self.prior}
            if self.of == "b10"
            else {"p": part_failed(self.of), "by": self.prior}
        )


def _inverse(prior: Prior) -> Prior:
    if isinstance(prior, Mixture):
        return prior.replace(of=[_inverse(part) for part in prior.of])
    assert isinstance(prior, Quantiles)
    return Quantiles(
        p05=1 / float(prior.p95), median=1 / float(prior.median), p95=1 / float(prior.p05)
    )


def is_of_life(
    entry: Elicitation,
    said: Mapping[str, object],
    branch: Branch,
    basics: Mapping[str, BasicEvent],
    found: Findings,
) -> bool:
    """Whether an entry stays a life or a rate. If not it is a probability, or `found` fails."""
    measures = {
        each.of if isinstance(each, ThreeQuantiles) else PROBABILITY for each in said.values()
    }
    others, event = listed(sorted(measures - {PROBABILITY})), basics.get(entry.event)
    is_constant = branch.logics <= {"or"} and all(
        isinstance(e, Exponential) for e in basics.values()
    )
    by_time = is_constant or measures <= {PROBABILITY, "rate"}
    ageing = [name for name, each in basics.items() if each.ages]
    if others and (entry.points or not ageing):
        found.error(
            f"{entry.event} does not occur with time, so it has no {others}. Give a probability."
        )
    elif (
        others
        and len(measures) == 1
        and isinstance(event, TimedEvent)
        and (not by_time or (is_constant and entry.time is None))
    ):
        return True
    elif not by_time and isinstance(event, TimedEvent):
        found.error(
            f"the answers are of {listed(sorted(measures))}, which only the shape of {entry.event} "
            "could turn into each other. Ask all experts for the same figure."
        )
    elif not by_time:
        found.error(
            f"the {others} of {entry.event} says nothing exact of the events below it, unless they "
            "are exponential and joined by or. Give a probability by a time, or a belief for each."
        )
    elif ageing and entry.time is None:
        found.error(f"time is missing; it is needed for {listed(ageing, 5)}.")
    return False


def in_time(
    ranges: Mapping[str, ThreeQuantiles],
    time: float | None,
    event: BasicEvent | None,
    units: Units,
    found: Findings,
) -> dict[str, Prior]:
    """Each expert's prior of the probability by a time; or with none, of their own figure."""
    units, priors = event.own_units(units) if isinstance(event, AgeingEvent) else units, {}
    for name, each in ranges.items():
        try:
            if time == 0 and each.of != PROBABILITY:
                raise InputError("a life or a rate needs a time above 0.")
            priors[name] = each.prior(units) if time is None else each.by_time(time, units)
        except InputError as error:
            for problem in error.problems:
                found.error(
                    f"for expert {name}, " * bool(name) + problem.message,
                    "estimates" if name else "belief",
                )
    return dict(priors)


def ask_of_life(
    entry: Elicitation,
    said: Mapping[str, ThreeQuantiles],
    event: BasicEvent,
    answers: Answers,
    found: Findings,
) -> LifeQuestion | None:
    measure = next(iter(said.values())).of
    for key, usual in (("pool", "mixture"), ("method", "anchored"), ("min_error_factor", None)):
        if entry.stated().get(key, usual) != usual:
            found.error(
                f"{key} {getattr(entry, key)} is for a probability, not the {measure}.", key
            )
    priors = in_time(said, None, event, answers.units, found)
    if found.failed:
        return None
    if entry.belief is None:
        weights = [answers.experts[name].weight for name in priors]
        return LifeQuestion(measure, mixture_of(list(priors.values()), weights), priors)
    own = (
        priors[""]
        if entry.relevance == 1
        else altered(priors[""], (0, 0), entry.relevance**-0.5, 0)
    )
    return LifeQuestion(measure, own, {})
