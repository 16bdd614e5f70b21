"""Finds requirements that have been judged already, on the very same model and draws."""

from __future__ import annotations

from collections.abc import Sequence

from gates.requirement import Mission, Requirement
from gates.results import Assessment, GateResult
from gates.sampling.solution import Solution, behind


def same_assessments(
    judged: Sequence[GateResult],
    indices: Sequence[int],
    requirements: Sequence[Requirement],
    mission: Mission,
    solutions: Sequence[Solution],
) -> dict[int, Assessment]:
    """Those of all the requirements on one mission, by their positions, or else none.

    Under modes the error of a risk depends on the other evidence too, so none is taken over.
    """
    if mission.tree.duty and mission.tree.duty.names:
        return {}
    for gate in judged:
        own = {
            i: each for i, each in enumerate(gate.requirements) if each._mission.key == mission.key
        }
        if list(own) != list(indices) or any(each._in_doubt for each in own.values()):
            continue
        before = own[indices[0]]._mission
        if (
            [each.requirement for each in own.values()] == list(requirements)
            and behind(before.parameters, gate._posterior) == list(solutions)
            and _model(before) == _model(mission)
        ):
            return own
    return {}


def _model(mission: Mission) -> object:
    tree = mission.tree
    names = tree.in_order(tree.graph.branch(mission.event))
    return [(name, tree.events[name]) for name in names], tree.factors, mission.seed
