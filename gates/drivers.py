"""Which basic events drive a requirement's unreliability, its uncertainty and its risk."""

from __future__ import annotations

from collections.abc import Collection, Sequence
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
_HEAVY = 4096  # Values in the integrals of one draw, as in a chain of ten spares.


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
    fewest = _FEWEST_DRAWS // (2 if probe.work > _HEAVY else 1)
    while draws > fewest and draws * work > _MOST_WORK:
        draws //= 2
    return draws


def drivers(
    mission: Mission,
    requirements: Sequence[Requirement],
    values: Values,
    draws: int,
    met: Collection[int] = (),
) -> list[tuple[Driver, ...]]:
    """The drivers of each of some requirements on one mission, largest first.

    `met` has the positions of the requirements that need no improvement.
    """
    if (probe := mission.probe) is None or not probe.events:
        return [() for _ in requirements]
    names = mission.tree.in_order(mission.events)
    draws = affordable_draws(probe, draws)
    groups = _sharing(mission.tree, names)
    varied = [*([name] for name in names), *groups]
    today = np.empty(draws)
    # Which draws fall short without each event.
    short = {
        row: np.empty((len(names), draws), bool)
        for row in range(len(requirements))
        if row not in met
    }

    def sums(part: slice, batch: Values) -> tuple[Floats, Floats, Floats]:
        size = part.stop - part.start
        shortfalls, variance = np.zeros((len(requirements), len(names))), np.zeros(len(varied))
        state, altered = probe.alterable(batch)
        today[part] = whole = _flat(state, size)
        failing = -np.expm1(whole)
        without = np.array([_flat(altered([name], _never), size) for name in names])
        for row, requirement in enumerate(requirements):
            falling = requirement.falls_short(without)
            shortfalls[row] = falling.sum(axis=1)
            if row in short:
                short[row][:, part] = falling
        relief = np.maximum(np.maximum(without, -_CERTAIN) - np.maximum(whole, -_CERTAIN), 0)
        total = relief.sum(axis=0)
        for row, own in enumerate(varied):
            # Jansen's estimator: the change in R when these events alone take another draw.
            if mission.tree.parameters[own[0]]:
                change = np.expm1(_flat(altered(own, _rolled), size)) + failing
                variance[row] = change @ change
        return (relief / np.where(total > 0, total, 1)) @ failing, variance, shortfalls

    by_batch = over_batches(sums, [probe], values, draws)
    unreliability, variance, shortfalls = (np.sum(each, 0) for each in zip(*by_batch, strict=True))
    variance, together = variance[: len(names)], variance[len(names) :]
    for group, effect in zip(groups, together, strict=True):
        rows = [names.index(name) for name in group]
        variance[rows] *= effect / (variance[rows].sum() or 1)
    of_mean, of_variance = _shares(unreliability), _shares(variance)
    order = np.argsort(-unreliability, kind="stable")
    factors: list[Sequence[float | None]] = [[None] * len(names)] * len(requirements)
    for row, own_short in short.items():
        alone = [([name], own_short[i]) for i, name in enumerate(names)]
        factors[row] = factors_needed(
            mission, requirements[row], Rescaler(probe, values, today), alone
        )
    return [
        tuple(
            Driver(names[i], of_mean[i], of_variance[i], float(risks[i]), needed[i]) for i in order
        )
        for risks, needed in zip(shortfalls / draws, factors, strict=True)
    ]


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
