"""An event after given exposures, as a function of the tree's uncertain parameters."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrm.basic_events import Demand
from mrm.exposure import Exposure, Exposures, Floats
from mrm.formula import Formula, evaluate
from mrm.parameters import Parameter, Values
from mrm.state import State
from mrm.tree import FaultTree

_CELLS_IN_ONE_ARRAY = 1 << 15  # Small enough to stay in the processor's cache.
_CELLS_IN_ALL_ARRAYS = 1 << 23


@dataclass(frozen=True, eq=False)
class Probe:
    """For draws of shape (draws,), its states broadcast to shape (exposures, draws)."""

    tree: FaultTree
    formula: Formula
    exposures: Exposures

    @classmethod
    def of(
        cls,
        tree: FaultTree,
        event: str,
        exposures: Sequence[Exposure],
        covered: Collection[str] | None = None,
    ) -> Probe | None:
        """The probe for exposures of one layout, or None if the event cannot occur in them."""
        covered = tree.below(event) if covered is None else covered
        active = [name for name in covered if tree.basic_events[name].can_occur(exposures[0])]
        formula = tree.formula(event, active)
        if formula is None:
            return None
        return cls(tree, formula, Exposures.stack(exposures, tree.units.service))

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(p for name in self.formula.events for p in self.tree.parameters[name])

    @cached_property
    def batch_size(self) -> int:
        """How many draws to evaluate at once."""
        rows, events = len(self.exposures), self.tree.basic_events
        on_demand = any(isinstance(events[name], Demand) for name in self.formula.events)
        widest = rows * (len(self.exposures.demands) if on_demand else 1)
        held = rows * self.formula.size
        return max(16, min(_CELLS_IN_ONE_ARRAY // widest, _CELLS_IN_ALL_ARRAYS // held))

    def state(self, values: Values, causes: Collection[str] = ()) -> State:
        """The event's state, with the density of its occurring through any of `causes`."""
        return evaluate(self.formula, self.leaves(values, causes))

    def leaves(self, values: Values, causes: Collection[str] = ()) -> dict[str, State]:
        return {
            name: self.tree.basic_events[name].state(
                self.tree.own_values(name, values), self.exposures, name in causes
            )
            for name in self.formula.events
        }

    def log_reliability(self, values: Values, draws: int) -> Floats:
        """log R, of shape (exposures, draws)."""
        result = np.empty((len(self.exposures), draws))
        for part, batch in batches([self], values, draws):
            result[:, part] = self.state(batch).log_reliability
        return result


def batches(probes: Sequence[Probe], values: Values, draws: int) -> Iterator[tuple[slice, Values]]:
    """The draws that some probes need, in batches that bound the memory used."""
    size = min(probe.batch_size for probe in probes)
    names = {parameter.name for probe in probes for parameter in probe.parameters}
    for start in range(0, draws, size):
        part = slice(start, min(start + size, draws))
        yield part, {name: values[name][part] for name in names}
