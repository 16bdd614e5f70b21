"""A sum over very many rows, as a sum over few.

Rows that differ only in their time lie on one smooth curve. So they are cut into panels, and each
panel is summed through the polynomial that meets the curve at Chebyshev's nodes in log time. The
polynomial's last coefficients show, for each draw, whether that was accurate.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from mrm.exposure import Exposures
from mrm.xp import Floats

_LEAST_ROWS = 100
_NODES = chebyshev.chebpts2(12)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_WIDEST = 0.5  # Of a panel, in log time.
_LEAST_PANELS = 6  # So that tightly bunched lives get narrow ones.
_ABSOLUTE, _RELATIVE = 1e-5, 1e-9


@dataclass(frozen=True, eq=False)
class Condensed:
    """The nodes of each panel, and then the rows that are in none.

    Each is one of the `rows`, with its last step made `lengths` long.
    """

    rows: NDArray[np.intp]
    lengths: Floats
    weights: Floats
    panel_counts: Floats

    def total(self, each: Floats) -> Floats:
        """The sum for each draw; or NaN where only the rows themselves can give it."""
        each = np.broadcast_to(each, (len(self.rows), np.shape(each)[-1]))
        panels = len(self.panel_counts)
        nodes = each[: panels * len(_NODES)].reshape(panels, len(_NODES), each.shape[1])
        with np.errstate(invalid="ignore"):
            total = self.weights @ each
            error = self.panel_counts @ np.abs(_TO_COEFFICIENTS[-2:] @ nodes).sum(axis=1)
            accurate = np.isfinite(error) & (error <= _ABSOLUTE + _RELATIVE * np.abs(total))
        return np.where(accurate, total, np.nan)


def condense(exposures: Exposures, counts: Floats, keys: Sequence[Floats]) -> Condensed | None:
    """None where it would save little. Rows that differ in any of `keys` are kept apart."""
    if len(counts) < _LEAST_ROWS or len(exposures.demands):
        return None
    table = np.hstack([*keys, *exposures.conditions, exposures.steps[-1].duration])
    table, rows, index = np.unique(table, axis=0, return_index=True, return_inverse=True)
    lengths, weights = table[:, -1], np.bincount(index.ravel(), counts[:, 0]).astype(float)
    panels = [part for part in _panels(table) if part.stop - part.start > 2 * len(_NODES)]
    alone = np.ones(len(rows), dtype=bool)
    parts: list[tuple[NDArray[np.intp], Floats, Floats]] = []
    for part in panels:
        alone[part] = False
        parts.append((np.full(len(_NODES), rows[part.start]), *_rule(lengths[part], weights[part])))
    parts.append((rows[alone], lengths[alone], weights[alone]))
    rows, lengths, at_nodes = map(np.concatenate, zip(*parts, strict=True))
    if len(rows) > 0.75 * len(counts):
        return None
    return Condensed(rows, lengths, at_nodes, np.array([weights[part].sum() for part in panels]))


def _panels(table: Floats) -> list[slice]:
    """Runs of the sorted rows that are alike but for the last column, and close in that."""
    _, first, group, sizes = np.unique(
        table[:, :-1], axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    group, log_length = group.ravel(), np.log(np.maximum(table[:, -1], 1e-300))
    by_time = (log_length - log_length[first][group]) // _WIDEST
    by_rank = (np.arange(len(table)) - first[group]) * _LEAST_PANELS // sizes[group]
    starts = 1 + np.flatnonzero(np.diff([group, by_time, by_rank]).any(axis=0))
    return [slice(*ends) for ends in pairwise([0, *starts.tolist(), len(table)])]


def _rule(lengths: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights that sum a polynomial in log length exactly."""
    relative = np.log(lengths / lengths[0])
    moments = weights @ chebyshev.chebvander(2 * relative / relative[-1] - 1, len(_NODES) - 1)
    return lengths[0] * np.exp((_NODES + 1) / 2 * relative[-1]), moments @ _TO_COEFFICIENTS
