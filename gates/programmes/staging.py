"""Joins the plans that a programme names as its stages into one row of trials."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from gates.planning.plans import Plan, Prepared, Trial, ledger_after, requirement_index, trials_of
from gates.requirement import Requirement
from gates.stages import Stage
from mrm.inputs.errors import Findings, hint, listed


def prepare_programme(
    programme: Plan,
    plans: Mapping[str, Plan],
    done: Collection[str],
    last: Stage,
    requirements: Mapping[int, Requirement],
    found: Findings,
    default: int = 0,
) -> Prepared | None:
    """Its stages that are not `done` yet. None if there are none, or if `found` has failed."""
    _check_names(programme, plans, found.at("stages"))
    if found.failed:
        return None
    index = _requirement(programme, plans, requirements, found, default)
    ahead = {at: plans[name] for at, name in enumerate(programme.stages) if name not in done}
    design, trials, warnings = last, list[Trial](), list[str]()
    ledger = last.ledger
    for number, (position, plan) in enumerate(ahead.items()):
        place, own = found.at("stages", position), Findings()
        if number and plan.changes:
            place.error(
                f"the stage {plan.name!r} has design changes, which only the first stage may have. "
                "Put them there, or judge it as a plan of its own."
            )
            continue
        if not plan.tests:
            place.error(
                f"the stage {plan.name!r} has no tests. Move its changes to a stage that has."
            )
            continue
        ready = plan.prepare(design, requirements, own)
        design, joined = ready.stage, list[Trial]()
        for test in range(len(plan.tests)) if not own.failed else ():
            alone = [each for each in ready.trials if each.number == test]
            if any(_before(each, trials, design) for each in alone):
                after = trials_of(plan.tests[test], replace(design, ledger=ledger), own)
                alone = [] if own.failed else _going_on(alone, after, trials, design, own)
            if any(each.named for each in alone):
                ledger = ledger_after(plan.tests[test], replace(design, ledger=ledger))
            joined += alone
        for problem in own.errors:
            place.error(f"the plan {plan.name!r} cannot be this stage: {problem.message}")
        trials += [replace(each, stage=number) for each in joined]
        warnings += ready.warnings
    if found.failed or not ahead:
        return None
    return Prepared(design, index, tuple(trials), (*dict.fromkeys(warnings),), (*ahead.values(),))


def _check_names(programme: Plan, plans: Mapping[str, Plan], found: Findings) -> None:
    for position, name in enumerate(programme.stages):
        if name == programme.name:
            found.error(f"the plan {name!r} cannot be a stage of itself.", position)
        elif name not in plans:
            others = (each for each, plan in plans.items() if not plan.stages)
            found.error(f"unknown plan {name!r}.{hint(name, others)}", position)
        elif plans[name].stages:
            found.error(
                f"the plan {name!r} has stages of its own, so it cannot be a stage. List plans of "
                "tests here.",
                position,
            )
        elif name in programme.stages[:position]:
            found.error(
                f"the plan {name!r} is a stage twice. To repeat it, copy it under another name.",
                position,
            )


def _requirement(
    programme: Plan,
    plans: Mapping[str, Plan],
    requirements: Mapping[int, Requirement],
    found: Findings,
    default: int,
) -> int:
    """Its own; or else the one that its stages name."""
    if programme.requirement is not None:
        return requirement_index(programme.requirement, requirements, found)
    named = filter(None, (plans[name].requirement for name in programme.stages))
    indices = sorted({requirement_index(each, requirements, Findings()) for each in named})
    if len(indices) > 1:
        found.error(
            f"its stages are for requirements {listed(each + 1 for each in indices)}. State the "
            "requirement that decides when to stop.",
            "stages",
        )
    return indices[0] if indices else default


def _before(trial: Trial, earlier: Sequence[Trial], design: Stage) -> Trial | None:
    """The last of the earlier trials that has any of its units."""
    events = design.tree.below(trial.event).keys()
    for each in reversed(earlier):
        if set(each.named) & set(trial.named) and events & design.tree.below(each.event).keys():
            return each
    return None


def _going_on(
    alone: Sequence[Trial],
    after: Sequence[Trial],
    earlier: Sequence[Trial],
    design: Stage,
    found: Findings,
) -> list[Trial]:
    """A test's trials, each from where an earlier stage has left its units."""

    def group(trial: Trial) -> tuple[object, ...]:
        return set(trial.named), trial.units, trial.event, trial.covered, trial.repaired

    exposures, trials = {frozenset(each.named): each.exposure for each in after}, []
    for trial in alone:
        names, exposure = listed(trial.named, 5), exposures.get(frozenset(trial.named))
        if (before := _before(trial, earlier, design)) is None:
            trials.append(trial)
        elif exposure is None or group(before) != group(trial):
            found.error(
                f"unit {names} goes on from an earlier stage, so its test must have the same "
                "units, event and covers as there, and repair them or not as there."
            )
        elif exposure.time <= before.exposure.time and exposure.demands == before.exposure.demands:
            found.error(
                f"unit {names} has had all this use in an earlier stage. Give the totals since new."
            )
        else:
            trials.append(replace(trial, exposure=exposure, follows=before))
    return trials
