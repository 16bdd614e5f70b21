"""An event in service under a duty cycle: its reliability averaged over the cycle's histories."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from mrm import xp
from mrm.dependence import duty_cycle
from mrm.evaluation.probe import Probe, can_occur
from mrm.exposure import DemandRule, Exposure, Exposures
from mrm.parameters import Values
from mrm.state import State, from_both, from_reliability
from mrm.tree import FaultTree
from mrm.xp import Floats


@dataclass(frozen=True, eq=False)
class DutyProbe(Probe):
    """Its states have a row for each cell of histories, until `overall` averages them."""

    cells: duty_cycle.Cells

    @classmethod
    def in_service(
        cls,
        tree: FaultTree,
        event: str,
        exposure: Exposure,
        covered: Collection[str] | None = None,
        effort: float = 1.0,
        fine: bool = False,
    ) -> Probe | None:
        """A plain probe where the modes change nothing."""
        below = {n: e for n, e in tree.below(event).items() if covered is None or n in covered}
        moded = {name: each for name, each in below.items() if each.modes}
        if not moded or tree.duty is None:
            return Probe.of(tree, event, [exposure], below)
        active = [name for name in below if can_occur(tree, name, exposure)]
        if (logic := tree.logic(event, active)) is None:
            return None
        is_known = not any(tree.parameters[name] for name in (*logic.events, *logic.factors))
        count = duty_cycle.FINE_CELLS if fine or (is_known and effort >= 1) else duty_cycle.CELLS
        cells = duty_cycle.simulate(tree.duty, moded, exposure.time, effort, count)
        return cls(tree, logic, Exposures.stack([exposure]), cells)

    @property
    def rows(self) -> int:
        return self.cells.weights.shape[1] * duty_cycle.PERIODS

    def basic_state(self, name: str, exposures: Exposures, values: Values, density: bool) -> State:
        event = self.tree.basic_events[name]
        if (use := self.cells.uses.get(name)) is None:
            return event.state(event.own_values(values), exposures, density)
        [step], age = exposures.steps, use.age[:, None]
        own = replace(exposures, time=age, steps=(replace(step, duration=age),))
        if use.demands.size:
            count, earlier, time = use.demands[..., None]
            some = np.maximum(count, 1e-300)
            own = replace(own, demands=DemandRule(earlier / some, time / some, some))
        with np.errstate(divide="ignore"):  # In some histories it never ages.
            log_r = event.state(event.own_values(values), own, density).log_reliability
        return from_reliability(xp.log1p(use.shown[:, None] * np.expm1(log_r)))

    def overall(self, state: State, weights: Floats | None = None) -> State:
        weights = self.cells.weights.mean(axis=0, keepdims=True) if weights is None else weights
        failing = -np.expm1(state.log_reliability) * np.ones((weights.shape[1], 1))
        surviving = np.exp(state.log_reliability) * np.ones((weights.shape[1], 1))
        return from_both(xp.log(weights @ surviving), xp.log(weights @ failing))

    def mean_hazard(self, values: Values) -> Floats:
        """The cumulative hazard, averaged over the histories: the failures of a repaired unit."""
        weights = self.cells.weights.mean(axis=0)
        log_r = self.logic.state(self.context(values)).log_reliability
        return weights @ (-log_r * np.ones((len(weights), 1)))

    def by_group(self, values: Values) -> Floats:
        """log R as each group of histories alone would give it, of shape (groups, draws)."""
        by_cell = self.logic.state(self.context(values))
        return self.overall(by_cell, self.cells.weights).log_reliability
