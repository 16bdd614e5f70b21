"""An event's probability as a mean over many cases: histories of the modes, or moments in time.

Evaluating every case for every draw would take too long. So a few of the cases are kept, with the
weights that give the same mean on the trial draws, and the result is checked against all of them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from mrm import xp
from mrm.dependence.grid_choice import relative_errors
from mrm.evaluation.probe import Probe
from mrm.evaluation.trial_draws import count, taken
from mrm.numerics.cores import cached_property
from mrm.numerics.thinning import thinned
from mrm.parameters import Values
from mrm.state import NEVER, State, from_both
from mrm.xp import Floats

MOST_KEPT = 96
_TOLERANCE, _CANDIDATES = 1e-4, 2048
_CELLS_AT_ONCE = 1 << 16
_MOST_DRIVERS, _DRIVER_DRAWS, _CARE_FOR_DRIVERS = 24, 4, 0.1


class Cases(Protocol):
    @property
    def weights(self) -> Floats:
        """They add up to 1."""

    def take(self, rows: np.ndarray, weights: Floats) -> Self: ...


C = TypeVar("C", bound=Cases)


@dataclass(frozen=True, eq=False)
class AveragedProbe(Probe, ABC, Generic[C]):
    """Its states have a row for each case, until `overall` averages them."""

    chosen: C | None = field(default=None, kw_only=True)  # In place of those that it would keep.

    @property
    @abstractmethod
    def all_cases(self) -> C: ...

    @cached_property
    def cases(self) -> C:
        if self.chosen is not None:
            return self.chosen
        if not self.parameters or len(self.all_cases.weights) <= MOST_KEPT:
            return self.all_cases
        return self._thinned(self.all_cases)

    @property
    def rows(self) -> int:
        return len(self.cases.weights)

    @property
    def is_costly(self) -> bool:
        return True

    def finer(self) -> Self:
        return replace(super().finer(), chosen=self.cases)

    def with_hazards(self, parts: Mapping[str, Floats | float]) -> Self:
        return replace(super().with_hazards(parts), chosen=self.cases)

    def fitted_to_hazards(self, parts: Mapping[str, float]) -> Self:
        return replace(super().fitted_to_hazards(parts), chosen=None)

    def measure(self, log_reliability: Floats) -> Floats:
        """What is averaged."""
        return -np.expm1(log_reliability)

    def overall(self, state: State) -> State:
        weights = self.cases.weights[None]
        log_r = state.log_reliability + np.zeros_like(weights.T)
        return from_both(xp.log(weights @ np.exp(log_r)), xp.log(weights @ -np.expm1(log_r)))

    def by_case(self, cases: C, values: Values) -> Iterator[tuple[Floats, Floats]]:
        """Some of the cases at a time: their weights, and the measure in each for each draw."""
        for part in self._parts(cases, count(values)):
            log_r = part.logic.state(part.context(values)).log_reliability
            yield part.cases.weights, self.measure(log_r) + np.zeros((part.rows, count(values)))

    def error_against(self, means: Floats, values: Values, draws: int) -> float:
        """Its relative error by some better `means` of the probability, and that of its grids."""
        own, better = -self.log_reliability(values, draws)[0], -xp.log1p(-np.minimum(means, 1))
        return float(relative_errors(own, better).max()) + super().relative_error(values, draws)

    def _parts(self, cases: C, draws: int) -> Iterator[Self]:
        total, grids = len(cases.weights), self._grids
        for start in range(0, total, size := max(4, _CELLS_AT_ONCE // (draws * self._width))):
            rows = np.arange(start, min(start + size, total))
            own = {leaf: replace(grid) for leaf, grid in grids.items()}  # What they keep is let go.
            yield replace(self, chosen=cases.take(rows, cases.weights[rows]), grids=own)

    @property
    def _width(self) -> int:
        """The cells that one case takes for one draw."""
        return 1

    def _columns(self, cases: C) -> Iterator[tuple[Floats, Floats]]:
        """As `by_case` for the trial draws; then for a few of them without each event in turn."""
        trial = self.trial_values
        few = taken(self.parameters, trial, np.arange(_DRIVER_DRAWS))
        names = list(self.events)[:_MOST_DRIVERS] if self.effort >= 1 else []
        for part in self._parts(cases, count(trial)):
            _, altered = part._alterable(few)
            states = [part.logic.state(part.context(trial))]
            states += [altered([name], lambda _: NEVER) for name in names]
            sizes = [count(trial)] + [_DRIVER_DRAWS] * len(names)
            columns = (
                np.broadcast_to(self.measure(state.log_reliability), (part.rows, size))
                for state, size in zip(states, sizes, strict=True)
            )
            yield part.cases.weights, np.hstack([np.ones((part.rows, 1)), *columns])

    def _thinned(self, cases: C) -> C:
        sums, leading, heights, start = [], [], [], 0
        for weights, columns in self._columns(cases):
            sums.append(weights @ columns)
            shares = weights[:, None] * columns
            leading.append(start + shares.argmax(axis=0))
            heights.append(shares.max(axis=0))
            start += len(weights)
        means = np.sum(sums, axis=0)
        # The candidates: some at random, and the one that adds most to each mean.
        foremost = np.take_along_axis(np.array(leading), np.argmax(heights, axis=0)[None], axis=0)
        rows = np.union1d(np.random.default_rng(0).permutation(start)[:_CANDIDATES], foremost)
        columns = np.vstack(
            [own for _, own in self._columns(cases.take(rows, cases.weights[rows]))]
        )
        care = np.where(np.arange(len(means)) > count(self.trial_values), _CARE_FOR_DRIVERS, 1.0)
        scale = care / (means + 1e-9 * means[1:].max() + 1e-300)
        tolerance = _TOLERANCE / min(self.effort, 1)
        kept, weights = thinned(columns * scale, means * scale, tolerance, MOST_KEPT)
        return cases.take(rows[kept], weights)
