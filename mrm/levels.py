"""Evaluates a flattened decision diagram in NumPy, a level of nodes and a batch of draws at a time.

`failed` and `working` hold each input's log probabilities, an input a row and a draw a column.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mrm.xp import Array

_HELD = 1 << 22  # Node values held at once, unless one draw alone needs more.
_MOST_DRAWS = 4096  # Beyond this a level no longer stays in the processor's cache.
_UNDERFLOW = 1e-280  # Above this, all that underflowed on the way is below the last digit.


@dataclass(frozen=True, eq=False)
class Level:
    """The nodes that test one input: their places, and those of their two branches."""

    index: int
    places: slice
    failed: Array
    working: Array


def split(nodes: Array) -> tuple[Level, ...]:
    """The levels of nodes that are sorted by input."""
    starts = np.flatnonzero(np.diff(nodes[:, 0], prepend=-1)).tolist()
    failed, working = nodes[:, 1].astype(np.intp), nodes[:, 2].astype(np.intp)
    return tuple(
        Level(
            int(nodes[start, 0]), slice(start + 2, end + 2), failed[start:end], working[start:end]
        )
        for start, end in zip(starts, [*starts[1:], len(nodes)], strict=False)
    )


def batches(draws: int, places: int) -> Iterator[slice]:
    step = min(_MOST_DRAWS, max(1, _HELD // places))
    return (slice(start, min(draws, start + step)) for start in range(0, draws, step))


def log_sides(levels: Sequence[Level], root: int, failed: Array, working: Array) -> Array:
    """The log chances that the root is false and that it is true."""
    chance_true, log_true = _side(levels, root, failed, working, outcome=1)
    # Up to here 1 - F is as good as a second pass. Nearer to 1 it would cancel.
    log_false = np.log1p(-np.minimum(chance_true, 0.75))
    if (likely := chance_true > 0.75).any():
        _, log_false[likely] = _side(levels, root, failed[:, likely], working[:, likely], outcome=0)
    return log_false, log_true


def log_values(
    levels: Sequence[Level], failed: Array, working: Array, outcome: int | None, added: Array = None
) -> Array:
    """At every place, the log chance of ending at `outcome`, plus what is `added` on the way."""
    values = np.full((_places(levels), failed.shape[1]), -np.inf)
    if outcome is not None:
        values[outcome] = 0.0
    if added is not None:
        values[2:] = added
    for level in levels:
        onward = np.logaddexp(
            values[level.failed] + failed[level.index], values[level.working] + working[level.index]
        )
        values[level.places] = (
            onward if added is None else np.logaddexp(onward, values[level.places])
        )
    return values


def _side(
    levels: Sequence[Level], root: int, failed: Array, working: Array, outcome: int
) -> tuple[Array, Array]:
    """The chance of ending at `outcome`, and its log.

    Sums of products lose nothing outside log space until they underflow, and are ten times as
    quick there. The draws that come near to it are done again in logarithms.
    """
    p, q = np.exp(failed), np.exp(working)
    values = np.empty((_places(levels), p.shape[1]))
    values[outcome], values[1 - outcome] = 1.0, 0.0
    for level in levels:
        one, other = values.take(level.failed, axis=0), values.take(level.working, axis=0)
        one *= p[level.index]
        other *= q[level.index]
        np.add(one, other, out=values[level.places])
    chance = values[root].copy()
    log_chance = np.log(np.maximum(chance, _UNDERFLOW))
    if (tiny := chance < _UNDERFLOW).any():
        log_chance[tiny] = log_values(levels, failed[:, tiny], working[:, tiny], outcome)[root]
    return chance, log_chance


def _places(levels: Sequence[Level]) -> int:
    return levels[-1].places.stop if levels else 2
