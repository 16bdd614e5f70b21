"""PFDavg: the chance that an event stands at a moment, averaged over the moments of a mission."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mrm.basic_events import Demand
from mrm.dependence.grid_choice import cells
from mrm.dependence.moments import Moments
from mrm.dependence.proof_tests import unavailable
from mrm.evaluation.averaged_probe import AveragedProbe
from mrm.evaluation.probe import Probe
from mrm.evaluation.scaled_hazard import with_hazard
from mrm.exposure import Exposure, Exposures
from mrm.inputs.errors import InputError
from mrm.numerics.cores import cached_property
from mrm.parameters import Values
from mrm.state import State
from mrm.structure import ORDERED
from mrm.timed_events import TimedEvent
from mrm.tree import FaultTree

MOST_TESTS = 20_000  # In one mission.

_ORDER = 4  # Of Gauss's rule. One of twice the order checks it.


@dataclass(frozen=True, eq=False)
class PfdProbe(AveragedProbe[Moments]):
    """Its unreliability is PFDavg. Every interval between tests is multiplied by `stretch`."""

    stretch: float = 1.0

    @classmethod
    def in_service(
        cls, tree: FaultTree, event: str, exposure: Exposure, covered: Collection[str] | None = None
    ) -> PfdProbe | None:
        if (plain := Probe.of(tree, event, [exposure], covered)) is None:
            return None
        probe = cls(tree, plain.logic, plain.exposures)
        if probe.tests > MOST_TESTS:
            raise InputError(
                f"the mission holds more proof tests than the limit, {MOST_TESTS:,}. For "
                "a failure that is found so soon, give repair alone, with half the interval added."
            )
        return probe

    @property
    def time(self) -> float:
        return float(self.exposures.time[0, 0])

    @cached_property
    def intervals(self) -> dict[str, float]:
        """Between the tests of each event that has any."""
        stated = ((n, getattr(self.tree.basic_events[n], "proof_test", None)) for n in self.events)
        return {name: self.stretch * interval for name, interval in stated if interval}

    @property
    def tests(self) -> float:
        return sum(self.time / interval for interval in set(self.intervals.values()))

    @cached_property
    def all_cases(self) -> Moments:
        return Moments.over(self.time, set(self.intervals.values()), _ORDER)

    @property
    def spans(self) -> Exposures:
        return self.cases.exposures

    @property
    def _width(self) -> int:
        return max((cells(leaf, grid, False) for leaf, grid in self._grids.items()), default=1)

    def at(self, time: float) -> PfdProbe:
        """The chance at one moment, in place of the average."""
        grids = {leaf: replace(grid) for leaf, grid in self._grids.items()}
        return replace(self, chosen=Moments(np.array([time]), np.ones(1), _ORDER), grids=grids)

    def basic_state(self, name: str, exposures: Exposures, values: Values, density: bool) -> State:
        event = self.tree.basic_events[name]
        if not (isinstance(event, TimedEvent) and event.is_mended):
            return super().basic_state(name, exposures, values, density)
        own = event.own_values(values)
        state = unavailable(event, own, exposures.time, self.intervals.get(name), self.cases.order)
        return with_hazard(state, self.hazards.get(name))

    def relative_error(self, values: Values, draws: int) -> float:
        finer = Moments.over(self.time, set(self.intervals.values()), 2 * _ORDER)
        means = np.sum([weights @ each for weights, each in self.by_case(finer, values)], axis=0)
        return self.error_against(means, values, draws)


def refusals(tree: FaultTree, event: str) -> Iterator[str]:
    """Why an event's probability cannot be averaged over time, if it cannot."""
    below = set(tree.graph.branch(event))
    for name, basic in tree.below(event).items():
        above = tree.graph.ancestors(name) & below if basic.is_mended else ()
        if isinstance(basic, Demand):
            yield (
                f"{name} is a demand event, which pfd cannot average over time. For a chance of "
                "failing on any one demand, give it the model bernoulli."
            )
        elif basic.modes:
            yield f"{name} depends on the operating modes, which pfd cannot be combined with."
        elif ordered := sorted(each for each in above if tree.joints[each].logic in ORDERED):
            yield (
                f"{name} is tested or repaired below the ordered event {ordered[0]}, whose inputs "
                "must stay failed. Leave out its proof_test and repair, or use the logic and."
            )
