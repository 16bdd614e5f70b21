"""A reliability target, and the mission over which it is judged."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrm.dependence.duty_cycle import CELLS
from mrm.evaluation.duty_probe import DutyProbe
from mrm.evaluation.probe import Probe, batches
from mrm.exposure import Exposure
from mrm.inputs.errors import Findings
from mrm.parameters import Parameter, Values
from mrm.records import OpenProbability, Record, Text, Time
from mrm.tree import FaultTree
from mrm.usage import Demands, Needs, read_use
from mrm.xp import Floats

_CHECK_DRAWS = 1024


class Requirement(Record):
    """`event` must stay away for `time` and `demands` with this `reliability` and `confidence`."""

    event: Text
    reliability: OpenProbability
    confidence: OpenProbability
    time: Time | None = None
    demands: Demands | None = None
    name: Text | None = None

    @property
    def limit(self) -> float:
        """The highest risk that is accepted."""
        return round(1 - self.confidence, 15)

    def falls_short(self, log_reliability: Floats) -> np.ndarray:
        # The margin keeps a reliability of exactly the target from missing it by rounding.
        return np.asarray(log_reliability < np.log(self.reliability) - 1e-15)

    def mission(self, tree: FaultTree, found: Findings) -> Mission | None:
        if not tree.require(self.event, "event", found):
            return None
        needs = Needs.of(tree.below(self.event), in_service=True)
        use = read_use(needs, tree.units, found, time=self.time, demands=self.demands)
        if found.failed:
            return None
        mission = found.attempt(Mission.of, tree, self.event, use.exposure())
        if mission and mission.probe is None:
            found.warn(f"{self.event} cannot occur in this mission, so the requirement is empty.")
        return mission


@dataclass(frozen=True, eq=False)
class Mission:
    """An event in service for some time and demands. `probe` is None if it cannot occur."""

    tree: FaultTree
    event: str
    exposure: Exposure
    probe: Probe | None

    @classmethod
    def of(cls, tree: FaultTree, event: str, exposure: Exposure, effort: float = 1.0) -> Mission:
        return cls(tree, event, exposure, DutyProbe.in_service(tree, event, exposure, None, effort))

    @property
    def key(self) -> tuple[str, float, tuple[float, ...]]:
        """Equal for requirements that differ only in their targets."""
        return self.event, self.exposure.time, self.exposure.demands

    @property
    def events(self) -> frozenset[str]:
        """The basic events that can bring the event about."""
        return frozenset(self.probe.events if self.probe else ())

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.probe.parameters if self.probe else ()

    def until(self, time: float) -> Mission:
        return Mission.of(self.tree, self.event, self.exposure.until(time), effort=1 / 16)

    def log_reliability(self, values: Values, draws: int) -> Floats:
        return self.probe.log_reliability(values, draws)[0] if self.probe else np.zeros(draws)

    @cached_property
    def _with_fine_cells(self) -> Probe | None:
        is_merged = isinstance(self.probe, DutyProbe) and self.probe.cells.weights.shape[1] == CELLS
        return (
            DutyProbe.in_service(self.tree, self.event, self.exposure, fine=True)
            if is_merged
            else self.probe
        )

    def grid_error(self, requirement: Requirement, values: Values, draws: int) -> float:
        """How far a risk moves on finer grids of times, and with histories that are merged less."""
        if not (self.probe and self.probe.is_costly and (fine := self._with_fine_cells)):
            return 0.0
        draws, finer = min(draws, _CHECK_DRAWS), 2 * self.probe.fineness
        checked = np.empty(draws)
        for part, batch in batches([fine], values, draws):
            checked[part] = np.ravel(fine.state_at(finer, batch).log_reliability)
        before = requirement.falls_short(self.log_reliability(values, draws)).mean()
        return abs(float(requirement.falls_short(checked).mean() - before))

    def simulation_error(self, requirement: Requirement, values: Values, draws: int) -> float:
        """The standard error that simulating the duty cycle adds to a risk."""
        if not isinstance(self.probe, DutyProbe):
            return 0.0
        groups = (self.probe.by_group(batch) for _, batch in batches([self.probe], values, draws))
        failing = -np.expm1(np.hstack(list(groups)))
        mean, error = failing.mean(axis=0), failing.std(axis=0, ddof=1) / np.sqrt(len(failing))
        low, high = (np.mean(mean + side * error > 1 - requirement.reliability) for side in (-2, 2))
        return float(high - low) / 4
