"""Interpolation and differences as fixed sums over a few neighbours, for both engines."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrm import xp
from mrm.numerics.cores import cached_property
from mrm.xp import Array, Floats

_NEIGHBOURS = 6
# Central differences for a first derivative, on the points to one side.
_DIFFERENCES = (
    (1 / 2,),
    (2 / 3, -1 / 12),
    (3 / 4, -3 / 20, 1 / 60),
    (4 / 5, -1 / 5, 4 / 105, -1 / 280),
)


@dataclass(frozen=True, eq=False)
class Stencil:
    """Row i of the result is the sum over j of `weights[i, j]` times the row `index[i, j]`."""

    index: NDArray[np.intp]
    weights: Floats
    rows: int  # Of what it is applied to.

    @cached_property
    def _matrix(self) -> Any:
        from scipy import sparse

        count, width = self.index.shape
        parts = self.weights.ravel(), self.index.ravel(), np.arange(count + 1) * width
        return sparse.csr_array(parts, shape=(count, self.rows))

    def __call__(self, values: Array) -> Array:
        values = values.reshape((self.rows, -1))
        if xp.is_symbolic(values):
            return (values[self.index] * self.weights[:, :, None]).sum(axis=1)
        return self._matrix @ values


@cache
def slopes(size: int) -> Stencil:
    """The change from one row to the next at each of `size` rows, of lower order near the ends."""
    reach = len(_DIFFERENCES)
    weights = np.zeros((size, 2 * reach + 1))
    for row in range(1, size - 1):
        side = np.array(_DIFFERENCES[min(row, size - 1 - row, reach) - 1])
        weights[row, reach - len(side) : reach + len(side) + 1] = *-side[::-1], 0, *side
    weights[0, reach : reach + 2] = weights[-1, reach - 1 : reach + 1] = -1, 1
    index = np.arange(size)[:, None] + np.arange(-reach, reach + 1)
    return Stencil(index.clip(0, size - 1), weights, size)


@dataclass(frozen=True, eq=False)
class Interpolation:
    """Local polynomials through each column's own nodes, and a straight line below the first."""

    stencil: Stencil
    before: NDArray[np.intp]  # The rows of the nodes on either side of each point.
    after: NDArray[np.intp]
    slack: Floats  # Infinite for the points that lie below all nodes.

    @classmethod
    def of(cls, nodes: Floats, points: Floats) -> Interpolation:
        """Both have a column for each curve. The nodes rise."""
        size, curves = nodes.shape
        column = np.arange(curves)
        cell = np.stack([np.searchsorted(nodes[:, n], points[:, n]) for n in column], axis=1) - 1
        outside, cell = cell < 0, cell.clip(0, size - 2)
        first = (cell - _NEIGHBOURS // 2 + 1).clip(0, size - _NEIGHBOURS)
        index = ((first[..., None] + np.arange(_NEIGHBOURS)) * curves + column[:, None]).reshape(
            -1, _NEIGHBOURS
        )
        at, points, outside = nodes.ravel()[index], points.ravel(), outside.ravel()
        weights = np.ones(index.shape)
        for own, other in zip(*np.nonzero(1 - np.eye(_NEIGHBOURS)), strict=True):
            weights[:, own] *= (points - at[:, other]) / (at[:, own] - at[:, other])
        along = ((points - at[:, 0]) / (at[:, 1] - at[:, 0]))[outside]
        weights[outside] = 0
        weights[outside, 0], weights[outside, 1] = 1 - along, along
        before = (cell * curves + column).ravel()
        slack = np.where(outside, 1e300, 0.0)[:, None]
        return cls(Stencil(index, weights, nodes.size), before, before + curves, slack)

    def rising(self, values: Array) -> Array:
        """For curves that never fall. Held between its nodes, a corner cannot ring."""
        values = values.reshape((self.stencil.rows, -1))
        held = xp.maximum(self.stencil(values), values[self.before] - self.slack)
        return xp.minimum(held, values[self.after])
