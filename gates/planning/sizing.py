"""Sizes one test: the fewest units, and the shortest duration."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special

from gates import formats
from gates.planning.assurance import SIMULATIONS, prospects
from gates.planning.knowledge import LEAST_EFFECTIVE, Knowledge, more_and_more
from gates.planning.plans import Plan, Trial
from gates.planning.scalable import Scalable
from gates.planning.stated_outcome import reweighted
from gates.results import Result, strict
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings, listed
from mrm.records import probability, whole
from mrm.usage import MAX_DEMANDS

_GROWTH = 1.5
_SHORTEST, _LONGEST = 1e-4, 1e6  # Of the duration that the plan states.
_FARTHEST, _ROUGHLY = 32, 0.02  # The same, and the precision, where outcomes are simulated.
_USUAL_PART = 0.75


@dataclass(frozen=True)
class Size:
    """The least that meets the requirement, or None if nothing does.

    `classical` is the demonstration test that shows the same target with no prior at all.
    """

    value: float | None
    p_within: float | None  # The probability of no more failures than are allowed.
    classical: float | None
    out_of_draws: bool = False  # Whether a larger test, that could not be judged, may meet it.
    assurance: float | None = None  # Its own, where it was sized for one.


@dataclass(frozen=True)
class Sizing:
    """`units` is at the stated duration, and `duration` is with the stated units.

    `measure` says what a duration is: time, cycles or demands. A time is in `unit`, the plan's own.
    A test that measures is sized to reach an `assurance`, and any other to absorb its `failures`.
    """

    name: str
    requirement: int  # Numbered from 1.
    failures: int
    measure: str | None
    unit: str | None
    stated_units: int
    stated_duration: float | None
    units: Size
    duration: Size | None
    warnings: tuple[str, ...]
    assurance: float | None = None

    def as_dict(self) -> dict[str, Any]:
        return strict(asdict(self))


def size_test(
    result: Result, plan: Plan, *, failures: int = 0, assurance: float | str | None = None
) -> Sizing:
    """The least test that meets the requirement even if it has this many failures.

    A measurement or a joint degradation test is instead the least that has this `assurance`: by
    default, three quarters of the probability that the equipment is good enough.
    """
    found = Findings()
    failures = found.convert("failures", failures, whole) or 0
    wanted = None if assurance is None else found.convert("assurance", assurance, probability)
    found.raise_errors()
    scalable = Scalable.of(result, plan)
    stated = scalable.ready.trials[0]
    meant = formats.as_meant(scalable.test, scalable.ready.stage.format, planned=True)
    by_crossings = getattr(meant, "method", None) == "crossings"
    if wanted is not None and not stated.is_measured:
        found.error(
            "assurance sizes a degradation test or a measurement. For other tests, give failures, "
            "or use a search.",
            "assurance",
        )
    elif stated.is_measured and (wanted is not None or not by_crossings or scalable.test.rows):
        if failures:
            found.error(
                "this test passes by what it measures, so give an assurance in place of failures.",
                "failures",
            )
        if wanted == 0:
            found.wrong("assurance", assurance, "it must be above 0")
        found.raise_errors()
        return _for_assurance(result, plan, scalable, wanted)
    found.raise_errors()
    return _for_failures(result, plan, scalable, failures)


def _for_assurance(result: Result, plan: Plan, scalable: Scalable, wanted: float | None) -> Sizing:
    knowledge = next(more_and_more(result, scalable.ready))
    wanted = wanted or max(round(_USUAL_PART * (1 - knowledge.risk), 2), 0.01)

    def size(
        trials_at: Callable[[float], list[Trial]], low: float, high: float, counted: bool
    ) -> Size:
        judged = cache(lambda size: prospects(knowledge, trials_at(size), SIMULATIONS // 2))
        value = _least(
            lambda size: (judged(size).assurance.value or 0) >= wanted, low, high, counted, _ROUGHLY
        )
        if value is None:
            return Size(None, None, None)
        warnings.extend(
            f"At the size found, {each}"
            for each in judged(value).warnings[:1]
            if judged(value).rough
        )
        return Size(value, None, None, assurance=judged(value).assurance.value)

    warnings = [*result.gates[-1].warnings, *scalable.ready.warnings, *knowledge.faults]
    units, length = scalable.units, scalable.duration
    fewest = size(lambda count: scalable.trials(count, None), 1, _FARTHEST * units, True)
    shortest = (
        size(partial(scalable.trials, units), length / _FARTHEST, length * _FARTHEST, False)
        if length
        else None
    )
    if knowledge.risk <= knowledge.requirement.limit:
        warnings.append("The requirement is met already; these sizes only keep it met.")
    if wanted > 1 - knowledge.risk:
        warnings.append(
            f"The equipment is good enough with a probability of {1 - knowledge.risk:.0%}, which "
            f"is the assurance that a very large test tends to."
        )
    return Sizing(
        plan.name,
        scalable.ready.requirement + 1,
        0,
        scalable.measure,
        scalable.unit,
        units,
        length,
        fewest,
        shortest,
        tuple(dict.fromkeys(warnings)),
        wanted,
    )


def _for_failures(result: Result, plan: Plan, scalable: Scalable, failures: int) -> Sizing:
    stated, found = scalable.ready.trials[0], Findings()
    if failures > scalable.most_units and not stated.repaired:
        found.wrong("failures", failures, f"only {stated.units} units go on")
        found.raise_errors()
    fewest = 1 if stated.repaired else max(failures, 1)
    axes: list[tuple[Callable[[float], Trial], float, float, bool]] = [
        (lambda units: scalable.trial(units, None), fewest, scalable.most_units, True)
    ]
    if (length := scalable.duration) and stated.units >= fewest:
        counted = scalable.measure == "demands"
        start = scalable.start
        low = start + (1 if counted else _SHORTEST * (length - start or length))
        high = MAX_DEMANDS if counted else _LONGEST * length
        axes.append((lambda duration: scalable.trial(stated.units, duration), low, high, counted))
    for knowledge in more_and_more(result, scalable.ready):
        mission = scalable.ready.stage.missions[scalable.ready.requirement].exposure
        sizes = [_size(knowledge, mission, failures, *axis) for axis in axes]
        if not any(thin for _, thin in sizes):
            break
    warnings = [*result.gates[-1].warnings, *scalable.ready.warnings, *knowledge.faults]
    if any(thin for _, thin in sizes):
        warnings.append(
            f"Before the test was large enough, an outcome with {failures} failures became too "
            "unlikely to judge."
        )
    if knowledge.risk <= knowledge.requirement.limit:
        warnings.append("The requirement is met already; these sizes only keep it met.")
    if stated.is_measured:
        warnings.append(
            "These sizes take the test as pass/fail at its end. Give an assurance to size it for "
            "what its readings show."
        )
    if (averaged := knowledge.mission.averaged) or not _in_series(knowledge, stated):
        sizes = [(replace(size, classical=None), thin) for size, thin in sizes]
        reason = "is on PFDavg" if averaged else "is not that of a redundant part"
        warnings.append(f"There is no classical test, as the target {reason}.")
    elif stated.event != knowledge.requirement.event or set(stated.covered) != set(
        knowledge.tree.below(stated.event)
    ):
        warnings.append("The classical test shows the target only for the events that it covers.")
    if len(sizes) > 1 and (shortest := sizes[1][0].value):
        counts = scalable.paced(shortest)
        if len(counts) > (scalable.measure != "time"):
            paced = listed(f"{math.ceil(count):,} {key}" for key, count in counts.items())
            warnings.append(f"The shortest test keeps the stated pace, so it has {paced}.")
    return Sizing(
        name=plan.name,
        requirement=scalable.ready.requirement + 1,
        failures=failures,
        measure=scalable.measure,
        unit=scalable.unit,
        stated_units=stated.units,
        stated_duration=scalable.duration,
        units=sizes[0][0],
        duration=sizes[1][0] if len(sizes) > 1 else None,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _size(
    knowledge: Knowledge,
    mission: Exposure,
    failures: int,
    trial_at: Callable[[float], Trial],
    low: float,
    high: float,
    counted: bool,
) -> tuple[Size, bool]:
    """A size along one axis, and whether the draws ran out before one was found."""
    thin = judged = False

    def meets(size: float) -> bool:
        nonlocal thin, judged
        if thin and judged:  # The draws have run out, and a larger test leaves still fewer.
            return False
        _, weights = reweighted(knowledge, [trial_at(size)], [failures])
        thin = knowledge.effective(weights) < LEAST_EFFECTIVE
        judged |= not thin
        risk = weights[knowledge.short].sum() / weights.sum()
        return not thin and bool(risk <= knowledge.requirement.limit)

    def demonstrates(size: float) -> bool:
        passing = _classical_pass(knowledge, mission, trial_at(size), failures)
        return passing <= knowledge.requirement.limit

    classical = _least(demonstrates, low, high, counted)
    value = _least(meets, low, high, counted)
    if value is None:
        return Size(None, None, classical, thin), thin
    within = sum(reweighted(knowledge, [trial_at(value)], [k])[0] for k in range(failures + 1))
    return Size(value, within, classical), False


def _least(
    suffices: Callable[[float], bool], low: float, high: float, counted: bool, within: float = 1e-6
) -> float | None:
    """Climb until it suffices, then bisect. With the failures fixed, risk has no sawtooth."""
    below, above = low, low
    while not suffices(above):
        if above >= high:
            return None
        below, above = above, min(high, math.ceil(above * _GROWTH) if counted else above * _GROWTH)
    while above - below > (1 if counted else within * above):
        middle = (below + above) // 2 if counted else (below + above) / 2
        below, above = (below, middle) if suffices(middle) else (middle, above)
    return above


def _in_series(knowledge: Knowledge, trial: Trial) -> bool:
    """Whether the tested event alone brings about the requirement's."""
    tree, top = knowledge.tree, knowledge.requirement.event
    between = tree.graph.ancestors(trial.event) & set(tree.graph.branch(top))
    return all(tree.joints[name].logic == "or" for name in between)


def _classical_pass(knowledge: Knowledge, mission: Exposure, trial: Trial, failures: int) -> float:
    """The chance that equipment exactly on the target passes.

    Such a test takes as known how much harsher it is than the mission. That ratio of cumulative
    hazards is taken at the parameters' medians.
    """
    subject = trial.subject(knowledge.tree)
    tested, served = -subject.log_reliability([trial.exposure, mission], knowledge.medians, 1)[:, 0]
    if not 0 < served < np.inf:
        return 1.0
    hazard = knowledge.requirement._hazard_allowed * min(float(tested), 1e100) / served
    if trial.repaired:
        return float(special.pdtr(failures, trial.units * hazard))
    return float(special.bdtr(failures, trial.units, -math.expm1(-hazard)))
