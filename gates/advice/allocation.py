"""Shares a target out over the tree: the fewest events to improve together, and by how much."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gates.advice.improvement import MOST_FACTOR, factors_needed
from gates.advice.rescaling import Rescaler
from gates.drivers import Driver, affordable_draws
from gates.requirement import Mission, Requirement
from mrm.evaluation.probe import Probe, over_batches
from mrm.evaluation.trial_draws import taken
from mrm.parameters import Values
from mrm.state import NEVER
from mrm.xp import Floats

_MODEST = 10  # Past this factor, one more event is taken in if that at least halves it.
_ONE_BY_ONE, _CONSIDERED = 8, 12  # So many events are chosen singly, each from so many.
_CHOOSING_DRAWS, _COSTLY_CHOOSING_DRAWS = 1024, 256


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
    alone = [(d.improvement_needed, d.event) for d in drivers if d.improvement_needed]
    design = _Design(mission, requirement, Rescaler(mission.probe, values, log_reliability[:draws]))
    if requirement.falls_short(design.today).mean() <= requirement.limit:
        return None
    names = [each.event for each in drivers]
    rough = design.thinned()  # The events are chosen on a few draws, and their factor on all.
    factor, name = min(alone, key=lambda each: each[0], default=(None, ""))
    chosen = [name] if alone else rough.fewest(names)
    if not alone or (factor or 0) > _MODEST:
        chosen = rough.widened(chosen, names)
    if not alone or len(chosen) > 1:
        while (factor := design.factor(chosen)) is None and len(chosen) < len(names):
            chosen = rough.with_more(chosen, names)
    if factor is None:
        return None
    improved = replace(design, rescaler=design.rescaler.suited_to(chosen, factor))
    # The last is for not and xor, under which more improvement can do harm.
    for each in (rounded_up(factor), rounded_up(1.01 * factor), factor):
        if (risk := improved.risk(chosen, 1 / each)) <= requirement.limit:
            return Allocation(dict.fromkeys(sorted(chosen, key=names.index), each), risk)
    return None


@dataclass(frozen=True, eq=False)
class _Design:
    """Draws of today's design, on which improvements are tried. `names` come largest first."""

    mission: Mission
    requirement: Requirement
    rescaler: Rescaler

    @property
    def probe(self) -> Probe:
        return self.rescaler.probe

    @property
    def today(self) -> Floats:
        return self.rescaler.today

    def thinned(self) -> _Design:
        """With a few of the draws, at even steps of their rank."""
        wanted = _COSTLY_CHOOSING_DRAWS if self.probe.is_costly else _CHOOSING_DRAWS
        step = max(len(self.today) // wanted, 1)
        few = np.argsort(self.today, kind="stable")[step // 2 :: step]
        values = taken(self.probe.parameters, self.rescaler.values, few)
        return replace(self, rescaler=Rescaler(self.probe, values, self.today[few]))

    def short_with(self, events: Sequence[str], part: float) -> np.ndarray:
        parts, draws = dict.fromkeys(events, part), np.arange(len(self.today))
        each = np.split(draws, draws[self.probe.batch_size :: self.probe.batch_size])
        log_r = np.concatenate([self.rescaler.log_reliability(parts, own) for own in each])
        return self.requirement.falls_short(log_r)

    def risk(self, events: Sequence[str], part: float) -> float:
        return float(self.short_with(events, part).mean())

    def suffice(self, events: Sequence[str], part: float = 0.0) -> bool:
        return self.risk(events, part) <= self.requirement.limit

    def factor(self, events: Sequence[str], refit: bool = True) -> float | None:
        group = events, self.short_with(events, 0.0)
        return factors_needed(self.mission, self.requirement, self.rescaler, [group], refit)[0]

    def with_more(self, gone: Sequence[str], names: Sequence[str]) -> list[str]:
        """With the event whose going would next help most, or if they are many, a tenth more."""
        taken_in = set(gone)
        rest = [name for name in names if name not in taken_in]
        if len(gone) >= _ONE_BY_ONE:
            return [*gone, *rest[: max(len(gone) // 10, 1)]]
        rest, draws = rest[:_CONSIDERED], len(self.today)
        log_r = np.empty((len(rest), draws))
        improved = self.probe.with_hazards(dict.fromkeys(gone, 0.0))

        def fill(part: slice, batch: Values) -> None:
            _, altered = improved.alterable(batch)
            for row, name in enumerate(rest):
                log_r[row, part] = np.ravel(altered([name], lambda _: NEVER).log_reliability)

        over_batches(fill, [improved], self.rescaler.values, draws)
        shown = np.quantile(log_r, self.requirement.limit, axis=1, method="lower")
        return [*gone, rest[int(shown.argmax())]]

    def fewest(self, names: Sequence[str]) -> list[str]:
        """Events that would together suffice if they were gone, or else all."""
        chosen: list[str] = []
        while len(chosen) < min(len(names), _ONE_BY_ONE):
            if self.suffice(chosen := self.with_more(chosen, names)):
                return chosen
        order = [*chosen, *(name for name in names if name not in chosen)]
        few, enough = len(chosen), len(order)
        while enough - few > 1:
            middle = (few + enough) // 2
            few, enough = (few, middle) if self.suffice(order[:middle]) else (middle, enough)
        return order[:enough]

    def widened(self, chosen: list[str], names: Sequence[str]) -> list[str]:
        """With more events, for as long as the factor is large and they at least halve it."""
        while len(chosen) < len(names) and not self.suffice(chosen, 1 / _MODEST):
            more = self.with_more(chosen, names)
            if not self.suffice(more, 2 / (self.factor(chosen, refit=False) or MOST_FACTOR)):
                break
            chosen = more
        return chosen
