"""A figure summed over the rows of a test, such as its log-likelihood or its expected failures."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from likelihoods.condensed import Condensed, condense
from mrm import xp
from mrm.evaluation.probe import Probe, over_batches
from mrm.numerics.cores import cached_property
from mrm.parameters import Parameter, Values
from mrm.xp import Array, Floats


@dataclass(frozen=True, eq=False)
class RowSum(ABC):
    probe: Probe
    counts: Floats  # Of shape (exposures, 1).

    @abstractmethod
    def each(self, values: Values) -> Array:
        """The figure for one unit in each exposure."""

    @property
    def probes(self) -> tuple[Probe, ...]:
        return (self.probe,)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple({p.name: p for probe in self.probes for p in probe.parameters}.values())

    @property
    def batch_size(self) -> int:
        return min(probe.batch_size for probe in self.probes)

    def total(self, values: Values) -> Array:
        return xp.total(self.counts * self.each(values), axis=0)

    def over_draws(self, values: Values, draws: int) -> Floats:
        """The total for each of many draws, within bounded memory."""
        if self._condensed is None:
            return self._in_batches(self.total, values, draws)
        condensed, short = self._condensed
        result = short._in_batches(lambda own: condensed.total(short.each(own)), values, draws)
        if (rough := np.flatnonzero(np.isnan(result))).size:
            own = {p.name: values[p.name][rough % len(values[p.name])] for p in self.parameters}
            result[rough] = self._in_batches(self.total, own, len(rough))
        return result

    def _in_batches(self, total: Callable[[Values], Floats], values: Values, draws: int) -> Floats:
        result = np.empty(draws)

        def fill(part: slice, batch: Values) -> None:
            result[part] = total(batch)

        with np.errstate(over="ignore"):
            over_batches(fill, self.probes, values, draws, self.batch_size, self.parameters)
        return result

    @cached_property
    def _condensed(self) -> tuple[Condensed, Self] | None:
        duty, steps = self.probe.tree.duty, self.probe.exposures.steps
        if duty and not duty.is_markov and any(step.in_service for step in steps):
            return None  # A short stay could lie unseen between the nodes.
        condensed = condense(self.probe.exposures, self.counts, self._keys)
        return (condensed, self._at(condensed)) if condensed else None

    @property
    def _keys(self) -> list[Floats]:
        """All that it holds for each row, beside the exposure and the count."""
        return []

    def _at(self, condensed: Condensed) -> Self:
        exposures = self.probe.exposures.take(condensed.rows, condensed.lengths)
        probe = replace(self.probe, exposures=exposures)
        return replace(self, probe=probe, counts=condensed.weights[:, None])
