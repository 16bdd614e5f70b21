"""Finds common-cause groups whose members differ too much for one beta factor."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np

from mrm.evaluation.probe import Probe
from mrm.exposure import Exposure
from mrm.priors import Prior
from mrm.tree import FaultTree

_MUCH = 0.5  # Of a member's own hazard, added to it by the common cause.


def unlike_members(tree: FaultTree, exposure: Exposure, involved: Collection[str]) -> Iterator[str]:
    """At the priors' medians, among the members that a mission involves."""
    for factor in tree.factors:
        members = [name for name in factor.members if name in involved]
        hazards = {name: _hazard(tree, name, exposure) for name in members if len(members) > 1}
        if not hazards:
            continue
        beta = float(factor.beta.quantile(0.5)) if isinstance(factor.beta, Prior) else factor.beta
        best, mean = min(hazards, key=hazards.__getitem__), np.mean(list(hazards.values()))
        if beta * (mean - hazards[best]) > _MUCH * hazards[best] > 0:
            yield (
                f"The members of the common cause {factor.owner} differ greatly, so it makes "
                f"{best} fail {1 - beta + beta * mean / hazards[best]:,.1f} times as often as "
                "alone. State that cause as a basic event of its own, joined to each member by or."
            )


def _hazard(tree: FaultTree, name: str, exposure: Exposure) -> float:
    if (probe := Probe.of(tree, name, [exposure])) is None:
        return 0.0
    medians = {each.name: np.atleast_1d(each.prior.quantile(0.5)) for each in probe.parameters}
    return min(-float(probe.log_reliability(medians, 1)[0, 0]), 1e100)
