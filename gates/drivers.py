"""Which basic events drive a requirement's unreliability, its uncertainty and its risk."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gates.advice.improvement import factors_needed
from gates.advice.rescaling import Rescaler
from gates.requirement import Mission, Requirement
from mrm.evaluation.probe import Probe, over_batches
from mrm.numerics.graph import Groups
from mrm.parameters import Values
from mrm.state import NEVER, State
from mrm.tree import FaultTree
from mrm.xp import Floats

_CERTAIN = 700.0  # A cumulative hazard past which failure is certain to every digit.
_FEWEST_DRAWS, _MOST_WORK = 4096, 1 << 24  # For a mission with integrals or averages.


@dataclass(frozen=True)
class Driver:
    """One basic event's part in a requirement. A share is None where there is nothing to share.

    `unreliability_share`: its part of the mean unreliability. Each draw's unreliability is shared
    out by how far the cumulative hazard would fall without each event.
    `variance_share`: its total effect on the variance of the reliability, scaled to add up to 1.
    Events that share parameters vary together, and divide their joint effect among them.
    `risk_without`: the risk if it could not occur.
    `improvement_needed`: the factor by which its hazard alone must fall to bring the risk down to
    its limit. None if no factor can, or if the requirement is met.
    """

    event: str
    unreliability_share: float | None
    variance_share: float | None
    risk_without: float
    improvement_needed: float | None = None


def affordable_draws(probe: Probe, draws: int) -> int:
    """As many of the draws as there is time to work out again for each event."""
    work = probe.is_costly * max(probe.work, probe.rows) * len(probe.events)
    fewest = _FEWEST_DRAWS // (2 if probe.is_heavy else 1)
    while draws > fewest and draws * work > _MOST_WORK:
        draws //= 2
    return draws


@dataclass(frozen=True, eq=False)
class Influences:
    """What each basic event of a mission does to its draws, for some requirements on it.

    `unreliability` and `variance` have each event's part in them. `short_without` says, by
    requirement and event, which draws would fall short even without that event.
    """

    mission: Mission
    requirements: Sequence[Requirement]
    values: Values
    names: Sequence[str]
    log_reliability: Floats
    unreliability: Floats
    variance: Floats
    short_without: np.ndarray

    def drivers(self, row: int, improve: bool) -> tuple[Driver, ...]:
        """Those of one requirement, largest first. With `improve`, each has its factor too."""
        names, short, probe = self.names, self.short_without[row], self.mission.probe
        needed: Sequence[float | None] = [None] * len(names)
        if names and probe and improve:
            alone = [([name], own) for name, own in zip(names, short, strict=True)]
            draws = Rescaler(probe, self.values, self.log_reliability)
            needed = factors_needed(self.mission, self.requirements[row], draws, alone)
        of_mean, of_variance = _shares(self.unreliability), _shares(self.variance)
        return tuple(
            Driver(names[i], of_mean[i], of_variance[i], float(short[i].mean()), needed[i])
            for i in np.argsort(-self.unreliability, kind="stable")
        )


def influences(
    mission: Mission, requirements: Sequence[Requirement], values: Values, draws: int
) -> Influences:
    """On as many of the draws as are affordable."""
    probe, names = mission.probe, mission.tree.in_order(mission.events)
    if probe is None or not names:
        log_r, none = mission.log_reliability(values, draws), np.zeros(0)
        short = np.zeros((len(requirements), 0, draws), bool)
        return Influences(mission, requirements, values, [], log_r, none, none, short)
    draws, groups = affordable_draws(probe, draws), _sharing(mission.tree, names)
    varied = [*([name] for name in names), *groups]
    today, short = np.empty(draws), np.empty((len(requirements), len(names), draws), bool)

    def sums(part: slice, batch: Values) -> tuple[Floats, Floats]:
        size, variance = part.stop - part.start, np.zeros(len(varied))
        state, altered = probe.alterable(batch)
        today[part] = whole = _flat(state, size)
        failing = -np.expm1(whole)
        without = np.array([_flat(altered([name], _never), size) for name in names])
        for row, requirement in enumerate(requirements):
            short[row, :, part] = requirement.falls_short(without)
        relief = np.maximum(without, -_CERTAIN, out=without)
        relief -= np.maximum(whole, -_CERTAIN)
        total = np.maximum(relief, 0, out=relief).sum(axis=0)
        relief /= np.where(total > 0, total, 1)
        for row, own in enumerate(varied):
            # Jansen's estimator: the change in R when these events alone take another draw.
            if mission.tree.parameters[own[0]]:
                change = np.expm1(_flat(altered(own, _rolled), size)) + failing
                variance[row] = change @ change
        return relief @ failing, variance

    by_batch = over_batches(sums, [probe], values, draws)
    unreliability, variance = (np.sum(each, axis=0) for each in zip(*by_batch, strict=True))
    variance, together = variance[: len(names)], variance[len(names) :]
    for group, effect in zip(groups, together, strict=True):
        rows = [names.index(name) for name in group]
        variance[rows] *= effect / (variance[rows].sum() or 1)
    return Influences(mission, requirements, values, names, today, unreliability, variance, short)


def _sharing(tree: FaultTree, names: Sequence[str]) -> list[list[str]]:
    """The groups of events that are joined by shared parameters."""
    joined, users = Groups[str](), dict[str, str]()
    for name in names:
        joined.join(name, *(users.setdefault(each.name, name) for each in tree.parameters[name]))
    return sorted(group for group in joined.among(names) if len(group) > 1)


def _flat(state: State, size: int) -> Floats:
    return np.broadcast_to(state.log_reliability, (1, size))[0]


def _never(state: State) -> State:
    return NEVER


def _rolled(state: State) -> State:
    return State(
        lambda: np.roll(state.log_reliability, 1, axis=-1),
        lambda: np.roll(state.log_unreliability, 1, axis=-1),
    )


def _shares(parts: Floats) -> list[float | None]:
    total = parts.sum()
    return [float(part / total) if total > 0 else None for part in parts]
