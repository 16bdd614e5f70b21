"""The factor by which the hazard of some events must fall for a requirement to be met."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gates.advice.rescaling import Rescaler
from gates.requirement import Mission, Requirement
from mrm.xp import Floats

MOST_FACTOR = 1e12  # Past this, the event would have to be gone.
_PRECISION = 5e-4  # Relative, of a factor.

_AGREEMENT, _CHECK_DRAWS, _MOST_REFITS = 2e-3, 32, 4

_Group = tuple[Collection[str], np.ndarray]
_Trial = tuple[Collection[str], float, np.ndarray]  # Events, the log of their factor, and draws.


@dataclass(frozen=True, eq=False)
class _Search:
    """Some `events` whose hazards fall by one factor, and how the search for that stands.

    The factor's logarithm is above `low` and at most `high`. Only the draws that are `open` fall
    short at the one and not at the other, and `room` of those may go on falling short.
    """

    events: Collection[str]
    open: np.ndarray
    room: int
    low: float = 0.0
    high: float = math.inf
    narrows: bool = True  # Whether a draw is set aside once its side is known.

    @property
    def trial(self) -> float:
        if self.high < math.inf:
            return (self.low + self.high) / 2
        return min(max(2 * self.low, 1.0), math.log(MOST_FACTOR))

    @property
    def is_settled(self) -> bool:
        return self.high - self.low <= _PRECISION or self.low >= math.log(MOST_FACTOR)

    def after(self, short: np.ndarray) -> _Search:
        """Given which of the open draws fall short at the trial."""
        count = int(short.sum())
        if count > self.room:
            return replace(self, low=self.trial, open=self.open[short | (not self.narrows)])
        if not self.narrows:
            return replace(self, high=self.trial)
        return replace(self, high=self.trial, open=self.open[~short], room=self.room - count)


def factors_needed(
    mission: Mission,
    requirement: Requirement,
    draws: Rescaler,
    groups: Sequence[_Group],
    refit: bool = True,
) -> list[float | None]:
    """For each group of events, the factor on all of them that brings the risk to its limit.

    Each group comes with the draws that would fall short without its events. The factor is None
    where none is enough. Without `refit`, today's grids and histories are taken to do.
    """
    factors = _factors(mission, requirement, draws, groups)
    if not (refit and mission.is_costly):
        return factors
    pairs = zip(groups, factors, strict=True)
    return [factor and _refitted(mission, requirement, draws, g, factor) for g, factor in pairs]


def _refitted(
    mission: Mission, requirement: Requirement, draws: Rescaler, group: _Group, factor: float
) -> float | None:
    """A much lower hazard can make other moments and histories matter than those of today."""
    events, ranked = group[0], np.argsort(draws.today, kind="stable")
    near = ranked[int(requirement.limit * len(ranked)) :][
        : _CHECK_DRAWS if mission.parameters else 1
    ]
    for _ in range(_MOST_REFITS):
        if (suited := draws.suited_to(events, factor)) is draws:
            break
        parts = dict.fromkeys(events, 1 / factor)
        old, new = (each.log_reliability(parts, near) for each in (draws, suited))
        if np.allclose(old, new, rtol=_AGREEMENT, atol=0):
            break
        if (again := _factors(mission, requirement, suited, [group])[0]) is None:
            return None
        draws, factor = suited, again
    return factor


def _factors(
    mission: Mission, requirement: Requirement, draws: Rescaler, groups: Sequence[_Group]
) -> list[float | None]:
    short = requirement.falls_short(draws.today)
    if not mission.parameters:  # All draws are then the same.
        short, groups = short[:1], [(events, without[:1]) for events, without in groups]
    allowed = math.floor(requirement.limit * len(short) + 1e-9)
    if short.sum() <= allowed:
        return [1.0 if without.sum() <= allowed else None for _, without in groups]
    short_at = partial(_short_at, draws, requirement)
    searches = {
        place: _Search(events, np.flatnonzero(short & ~without), room)
        for place, (events, without) in enumerate(groups)
        if (room := allowed - int(without.sum())) >= 0
    }
    searches = _settled(searches, short_at)
    # Where a lower hazard can do harm, the two ends are checked on all the draws. If they do not
    # hold, the search is made again with no draw set aside.
    every, again = np.arange(len(short)), {}
    for place, each in () if _is_monotone(mission) else searches.items():
        ends = short_at([(each.events, end, every) for end in (each.low, each.high)])
        if not ends[0].sum() > allowed >= ends[1].sum():
            again[place] = _Search(each.events, every, allowed, narrows=False)
    searches |= _settled(again, short_at)
    highs = (searches[n].high if n in searches else math.inf for n in range(len(groups)))
    return [math.exp(high) if high < math.inf else None for high in highs]


def _settled(
    searches: dict[int, _Search], short_at: Callable[[Sequence[_Trial]], list[np.ndarray]]
) -> dict[int, _Search]:
    while pending := {place: each for place, each in searches.items() if not each.is_settled}:
        found = short_at([(each.events, each.trial, each.open) for each in pending.values()])
        pairs = zip(pending.items(), found, strict=True)
        searches = searches | {place: each.after(own) for (place, each), own in pairs}
    return searches


def _is_monotone(mission: Mission) -> bool:
    """Whether a lower hazard never does harm. Under priority_and, a later failure can."""
    tree = mission.tree
    below = set(tree.graph.branch(mission.event))
    logics = {tree.joints[name].logic for name in below & tree.joints.keys()}
    return tree.is_coherent(mission.event) and "priority_and" not in logics


def _short_at(
    rescaler: Rescaler, requirement: Requirement, trials: Sequence[_Trial]
) -> list[np.ndarray]:
    """All trials side by side, since a large tree takes as long for a few draws as for many."""
    sizes = [len(draws) for _, _, draws in trials]
    draws = np.concatenate([draws for _, _, draws in trials])
    owners = np.repeat(np.arange(len(trials)), sizes)
    log_r, size = np.empty(len(draws)), rescaler.probe.batch_size
    for start in range(0, len(draws), size):
        batch = slice(start, start + size)
        parts: dict[str, Floats] = {}
        for owner in np.unique(owners[batch]):
            events, log_factor, _ = trials[owner]
            own = np.where(owners[batch] == owner, math.exp(-log_factor), 1.0)
            parts |= {name: parts[name] * own if name in parts else own for name in events}
        log_r[batch] = rescaler.log_reliability(parts, draws[batch])
    return np.split(requirement.falls_short(log_r), np.cumsum(sizes)[:-1])
