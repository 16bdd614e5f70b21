"""Tells the plans that evidence has carried out from those to come, and checks each in its time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from gates.planning.plans import Plan, Prepared, names_a_plan
from gates.programmes.staging import prepare_programme
from gates.requirement import Requirement
from gates.stages import Gate, Stage
from mrm.inputs.errors import Findings, hint, listed


def carried_out(
    plans: Sequence[Plan], gates: Mapping[int, Gate], stages: Sequence[Stage]
) -> dict[str, int]:
    """For each plan that has been carried out, the position of the first gate that names it.

    A programme has been carried out once all its stages have.
    """
    first: dict[str, int] = {}
    for index, _, name in _references(gates, stages):
        first.setdefault(name, index)
    done = {plan.name: first[plan.name] for plan in plans if plan.name in first}
    whole = (plan for plan in plans if plan.stages and done.keys() >= set(plan.stages))
    return done | {plan.name: max(done[name] for name in plan.stages) for plan in whole}


def _references(
    gates: Mapping[int, Gate], stages: Sequence[Stage]
) -> Iterator[tuple[int, int, str]]:
    for index, gate in gates.items():
        for position, evidence in enumerate(gate.evidence):
            if names_a_plan(evidence, stages[index + 1].tree):
                yield index, position, str(evidence.plan)


def as_it_stood(
    plan: Plan,
    gate: int,
    gates: Mapping[int, Gate],
    stages: Sequence[Stage],
    requirements: Mapping[int, Requirement],
) -> tuple[int, Plan]:
    """The position of the last stage before a gate from which a plan could be run, and the plan.

    That is the stage just before, unless the plan's units have since gone on in other tests. The
    plan comes without the changes that had been made by then.
    """

    def from_stage(index: int) -> Plan:
        made = {c.event: c for at, each in gates.items() if at < index for c in each.changes}
        left = [change for change in plan.changes if made.get(change.event) != change]
        return plan.replace(changes=left) if plan.tests else plan

    for index in range(gate, -1, -1):
        (then := from_stage(index)).prepare(stages[index], requirements, found := Findings())
        if not found.failed:
            return index, then
    return gate, from_stage(gate)


def prepare_plans(
    plans: Mapping[int, Plan],
    gates: Mapping[int, Gate],
    stages: Sequence[Stage],
    requirements: Mapping[int, Requirement],
    found: Findings,
) -> dict[int, Prepared]:
    """A study's plans, each from the gate at which it stands or stood."""
    by_name = {plan.name: plan for plan in plans.values()}
    done = carried_out(list(plans.values()), gates, stages)
    # A plan or a test that could not be read would make a sound name look unknown, or misplace it.
    all_read = not found.failed
    if all_read:
        _check_references(by_name, gates, stages, found)
    ready: dict[int, Prepared | None] = {}
    for index, plan in plans.items():
        if not plan.stages:
            at, then = len(stages) - 1, plan
            if plan.name in done:
                at, then = as_it_stood(plan, done[plan.name], gates, stages, requirements)
            ready[index] = then.prepare(stages[at], requirements, found.at("plans", index))
    for index, plan in plans.items() if all_read and not found.failed else ():
        if plan.stages:
            place = found.at("plans", index)
            ready[index] = prepare_programme(plan, by_name, done, stages[-1], requirements, place)
    return {index: each for index, each in ready.items() if each}


def _check_references(
    plans: Mapping[str, Plan], gates: Mapping[int, Gate], stages: Sequence[Stage], found: Findings
) -> None:
    for index, position, name in _references(gates, stages):
        place = found.at("gates", index, "evidence", position)
        if name not in plans:
            advice = hint(name, plans) or " Keep a plan under plans once it is carried out."
            place.error(f"unknown plan {name!r}.{advice}", "plan")
        elif plans[name].stages:
            place.error(
                f"the plan {name!r} has stages. Name the one that this test belongs to; they are "
                f"{listed(map(repr, plans[name].stages))}.",
                "plan",
            )
