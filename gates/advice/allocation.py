"""Shares a target out over the tree: the fewest events to improve together, and by how much."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gates.advice.improvement import factors_needed
from gates.drivers import Driver, affordable_draws
from gates.requirement import Mission, Requirement
from mrm.evaluation.trial_draws import taken
from mrm.parameters import Values
from mrm.state import NEVER
from mrm.xp import Floats

_MODEST = 10  # Past this factor, one more event is taken in if that at least halves it.
_ONE_BY_ONE, _CONSIDERED = 8, 12  # So many events are chosen singly, each from so many.
_CHOOSING_DRAWS = 1024


@dataclass(frozen=True)
class Allocation:
    """If the hazard of each event fell by its factor, the requirement would have this `risk`."""

    factors: Mapping[str, float]
    risk: float


def rounded_up(factor: float) -> float:
    """To two digits, or three below 2. Advice never asks for less than is needed."""
    step = 0.01 if factor < 2 else 10.0 ** (math.floor(math.log10(factor)) - 1)
    return float(f"{math.ceil(factor / step - 1e-9) * step:.3g}")


def allocate(
    mission: Mission,
    requirement: Requirement,
    values: Values,
    log_reliability: Floats,
    drivers: Sequence[Driver],
) -> Allocation | None:
    """One factor for the fewest events that suffice. None if none is needed, or none helps."""
    if mission.probe is None or not drivers:
        return None
    draws = affordable_draws(mission.probe, len(log_reliability)) if mission.parameters else 1
    design = _Design(mission, requirement, values, log_reliability[:draws])
    if design.short.mean() <= requirement.limit:
        return None
    names = [each.event for each in drivers]
    alone = [(d.improvement_needed, d.event) for d in drivers if d.improvement_needed]
    if alone:
        factor, name = min(alone, key=lambda each: each[0])
        chosen = [name]
    elif found := design.fewest(names):
        chosen, factor = found
    else:
        return None
    while factor > _MODEST and len(chosen) < len(names):
        more = [*chosen, design.most_helpful(chosen, names)]
        if (lower := design.factor(more)) is None or 2 * lower > factor:
            break
        chosen, factor = more, lower
    # Under not or xor, more improvement can do harm, and so can rounding up.
    for each in (rounded_up(factor), factor):
        if (risk := design.risk(chosen, 1 / each)) <= requirement.limit:
            return Allocation(dict.fromkeys(sorted(chosen, key=names.index), each), risk)
    return None


@dataclass(frozen=True, eq=False)
class _Design:
    """The draws of today's design, on which improvements are tried."""

    mission: Mission
    requirement: Requirement
    values: Values
    log_reliability: Floats

    @property
    def short(self) -> np.ndarray:
        return self.requirement.falls_short(self.log_reliability)

    def short_with(self, events: Sequence[str], part: float) -> np.ndarray:
        assert self.mission.probe is not None
        probe = self.mission.probe.with_hazards(dict.fromkeys(events, part))
        log_r = probe.log_reliability(self.values, len(self.log_reliability))[0]
        return self.requirement.falls_short(log_r)

    def risk(self, events: Sequence[str], part: float) -> float:
        return float(self.short_with(events, part).mean())

    def factor(self, events: Sequence[str]) -> float | None:
        group = events, self.short_with(events, 0.0)
        return factors_needed(self.mission, self.requirement, self.values, self.short, [group])[0]

    def most_helpful(self, gone: Sequence[str], names: Sequence[str]) -> str:
        """With some events gone, the next whose going most raises the reliability that is shown."""
        assert self.mission.probe is not None
        probe, draws = self.mission.probe, len(self.log_reliability)
        step = max(draws // _CHOOSING_DRAWS, 1)
        spread = np.argsort(self.log_reliability, kind="stable")[step // 2 :: step]
        rest = [name for name in names if name not in gone][:_CONSIDERED]
        log_r = np.empty((len(rest), len(spread)))
        improved = probe.with_hazards(dict.fromkeys(gone, 0.0))
        for start in range(0, len(spread), probe.batch_size):
            batch = slice(start, start + probe.batch_size)
            _, altered = improved.alterable(taken(probe.parameters, self.values, spread[batch]))
            for row, name in enumerate(rest):
                log_r[row, batch] = np.ravel(altered([name], lambda _: NEVER).log_reliability)
        shown = np.quantile(log_r, self.requirement.limit, axis=1, method="lower")
        return rest[int(shown.argmax())]

    def fewest(self, names: Sequence[str]) -> tuple[list[str], float] | None:
        """Events that together suffice, and their factor. `names` has the largest first."""
        chosen: list[str] = []
        while len(chosen) < min(len(names), _ONE_BY_ONE):
            chosen.append(self.most_helpful(chosen, names))
            if factor := self.factor(chosen):
                return chosen, factor
        order = [*chosen, *(name for name in names if name not in chosen)]
        few, enough = len(chosen), len(order)
        while enough - few > 1:
            middle = (few + enough) // 2
            suffices = self.risk(order[:middle], 0.0) <= self.requirement.limit
            few, enough = (few, middle) if suffices else (middle, enough)
        return (order[:enough], factor) if (factor := self.factor(order[:enough])) else None
