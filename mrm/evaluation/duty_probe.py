"""An event in service under a duty cycle: its reliability averaged over the cycle's histories."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mrm import xp
from mrm.dependence.grid_choice import relative_errors
from mrm.dependence.histories import Histories, sample
from mrm.dependence.mean_use import transitions
from mrm.evaluation.averaged_probe import AveragedProbe
from mrm.evaluation.probe import Probe, can_occur
from mrm.evaluation.scaled_hazard import with_hazard
from mrm.evaluation.trial_draws import count, taken
from mrm.exposure import DemandRule, Exposure, Exposures
from mrm.numerics.cores import cached_property
from mrm.parameters import Values
from mrm.state import State, from_reliability
from mrm.tree import FaultTree
from mrm.xp import Floats

_HISTORIES, _HISTORIES_IF_KNOWN = 1 << 16, 1 << 20
_PILOT_DRAWS = 16


@dataclass(frozen=True, eq=False)
class DutyProbe(AveragedProbe[Histories]):
    """Its cases are histories of the modes, which its `seed` decides."""

    seed: int = 0

    @classmethod
    def in_service(
        cls,
        tree: FaultTree,
        event: str,
        exposure: Exposure,
        covered: Collection[str] | None = None,
    ) -> Probe | None:
        """A plain probe where the modes change nothing."""
        below = {n: e for n, e in tree.below(event).items() if covered is None or n in covered}
        if tree.duty is None or not any(each.modes for each in below.values()):
            return Probe.of(tree, event, [exposure], below)
        active = [name for name in below if can_occur(tree, name, exposure)]
        if (logic := tree.logic(event, active)) is None:
            return None
        transitions(tree.duty, exposure.time)  # Too many are refused now, when the study is read.
        return cls(tree, logic, Exposures.stack([exposure]))

    def fitted(self, values: Values, seed: int) -> Self:
        return replace(super().fitted(values, seed), seed=seed)

    @cached_property
    def all_cases(self) -> Histories:
        assert self.tree.duty is not None
        events = {name: self.tree.basic_events[name] for name in self.events}
        moded = {name: event for name, event in events.items() if event.modes}
        few = taken(self.parameters, self.trial_values, np.arange(_PILOT_DRAWS))

        def harm(pilot: Histories) -> Floats:
            each = np.vstack([own for _, own in self.by_case(pilot, few)])
            return (each / np.maximum(pilot.weights @ each, 1e-300)).mean(axis=1)

        most = self.effort * (
            _HISTORIES if self.parameters or self.effort < 1 else _HISTORIES_IF_KNOWN
        )
        time, rng = float(self.exposures.time[0, 0]), np.random.default_rng(self.seed)
        return sample(self.tree.duty, moded, time, harm, int(most), rng)

    def relative_error(self, values: Values, draws: int) -> float:
        """With the standard error of the simulation."""
        sums = np.zeros((3, count(values)))
        for weights, each in self.by_case(self.all_cases, values):
            sums += weights @ each, weights**2 @ each, weights**2 @ each**2
        mean, crossed, squared = sums
        variance = squared - 2 * mean * crossed + mean**2 * np.sum(self.all_cases.weights**2)
        own, raised = (
            -xp.log1p(-np.minimum(mean + side, 1)) for side in (0, np.abs(variance) ** 0.5)
        )
        return float(relative_errors(raised, own).max()) + self.error_against(mean, values, draws)

    def basic_state(self, name: str, exposures: Exposures, values: Values, density: bool) -> State:
        event, part = self.tree.basic_events[name], self.hazards.get(name)
        if (use := self.cases.uses.get(name)) is None:
            return with_hazard(event.state(event.own_values(values), exposures, density), part)
        [step], age = exposures.steps, use.age[:, None]
        own = replace(exposures, time=age, steps=(replace(step, duration=age),))
        if use.demands.size:
            number, earlier, time = use.demands[..., None]
            some = np.maximum(number, 1e-300)
            own = replace(own, demands=DemandRule(earlier / some, time / some, some))
        with np.errstate(divide="ignore"):  # In some histories it never ages.
            state = event.state(event.own_values(values), own, density)
            log_r = with_hazard(state, part).log_reliability
        return from_reliability(xp.log1p(use.shown[:, None] * np.expm1(log_r)))


@dataclass(frozen=True, eq=False)
class RepairedDutyProbe(DutyProbe):
    """Averages the cumulative hazard, which is the expected failures of a unit that is repaired."""

    def measure(self, log_reliability: Floats) -> Floats:
        return -np.maximum(log_reliability, -1e150)

    def overall(self, state: State) -> State:
        weights = self.cases.weights[None]
        return from_reliability(-weights @ self.measure(state.log_reliability + 0 * weights.T))
