"""The factor by which the hazard of some events must fall for a requirement to be met."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from gates.requirement import Mission, Requirement
from mrm.evaluation.probe import Probe
from mrm.evaluation.trial_draws import taken
from mrm.parameters import Values
from mrm.xp import Floats

MOST_FACTOR = 1e12  # Past this, the event would have to be gone.
_PRECISION = 5e-4  # Relative, of a factor.


@dataclass(frozen=True, eq=False)
class Improving:
    """Some `events` whose hazards fall by one factor, and how the search for that stands.

    The factor's logarithm is above `low` and at most `high`. Only the draws that are `open` fall
    short at the one and not at the other, and `room` of those may go on falling short.
    """

    events: Collection[str]
    open: np.ndarray
    room: int
    low: float = 0.0
    high: float = math.inf

    @property
    def trial(self) -> float:
        if self.high < math.inf:
            return (self.low + self.high) / 2
        return min(max(2 * self.low, 1.0), math.log(MOST_FACTOR))

    @property
    def is_settled(self) -> bool:
        return self.high - self.low <= _PRECISION or self.low >= math.log(MOST_FACTOR)

    def after(self, short: np.ndarray, monotone: bool) -> Improving:
        """Given which of the open draws fall short at the trial."""
        count = int(short.sum())
        if count > self.room:
            left = self.open[short] if monotone else self.open
            return Improving(self.events, left, self.room, self.trial, self.high)
        left, room = (self.open[~short], self.room - count) if monotone else (self.open, self.room)
        return Improving(self.events, left, room, self.low, self.trial)


def factors_needed(
    mission: Mission,
    requirement: Requirement,
    values: Values,
    short: np.ndarray,
    groups: Sequence[tuple[Collection[str], np.ndarray]],
) -> list[float | None]:
    """For each group of events, the factor on all of them that brings the risk to its limit.

    `short` says which draws fall short today, and each group comes with those that would without
    its events. The factor is None where none is enough.
    """
    probe = mission.probe
    assert probe is not None
    if not probe.parameters:  # All draws are then the same.
        short, groups = short[:1], [(events, without[:1]) for events, without in groups]
    allowed = math.floor(requirement.limit * len(short) + 1e-9)
    if short.sum() <= allowed:
        return [1.0 if without.sum() <= allowed else None for _, without in groups]
    monotone, searches = _is_monotone(mission), {}
    for place, (events, without) in enumerate(groups):
        if (room := allowed - int(without.sum())) >= 0:
            searches[place] = (
                Improving(events, np.flatnonzero(short & ~without), room)
                if monotone
                else Improving(events, np.arange(len(short)), allowed)
            )
    while pending := {place: each for place, each in searches.items() if not each.is_settled}:
        found = _short_at_trials(probe, requirement, values, list(pending.values()))
        for (place, each), own in zip(pending.items(), found, strict=True):
            searches[place] = each.after(own, monotone)
    highs = (searches[n].high if n in searches else math.inf for n in range(len(groups)))
    return [math.exp(high) if high < math.inf else None for high in highs]


def _is_monotone(mission: Mission) -> bool:
    """Whether a lower hazard never does harm. Under priority_and, a later failure can."""
    tree = mission.tree
    below = {mission.event} | nx.descendants(tree.graph, mission.event)
    logics = {tree.joints[name].logic for name in below & tree.joints.keys()}
    return tree.is_coherent(mission.event) and "priority_and" not in logics


def _short_at_trials(
    probe: Probe, requirement: Requirement, values: Values, searches: Sequence[Improving]
) -> list[np.ndarray]:
    """All searches side by side, since a large tree takes as long for a few draws as for many."""
    sizes = [len(each.open) for each in searches]
    draws = np.concatenate([each.open for each in searches])
    owners = np.repeat(np.arange(len(searches)), sizes)
    log_r = np.empty(len(draws))
    for start in range(0, len(draws), probe.batch_size):
        batch = slice(start, start + probe.batch_size)
        parts: dict[str, Floats] = {}
        for owner in np.unique(owners[batch]):
            own = np.where(owners[batch] == owner, math.exp(-searches[owner].trial), 1.0)
            parts |= {name: parts.get(name, 1.0) * own for name in searches[owner].events}
        state = probe.with_hazards(parts).state(taken(probe.parameters, values, draws[batch]))
        log_r[batch] = np.ravel(state.log_reliability)
    return np.split(requirement.falls_short(log_r), np.cumsum(sizes)[:-1])
