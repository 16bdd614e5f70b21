"""Evaluates a flattened decision diagram in NumPy, a level of nodes and a batch of draws at a time.

`failed` and `working` hold each input's log probabilities, an input a row and a draw a column.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mrm.xp import Array

_HELD = 1 << 23  # Node values held at once, unless one draw alone needs more.
_MOST_DRAWS = 4096  # Beyond this a level no longer stays in the processor's cache.
_LONG_ROW = 512  # From this many draws on, a NumPy call for each node pays.
_UNDERFLOW = 1e-280  # Above this, all that underflowed on the way is below the last digit.


@dataclass(frozen=True, eq=False)
class Level:
    """The nodes that test one input: their places, and those of their two branches."""

    index: int
    places: slice
    failed: Array
    working: Array
    spent: Array  # The places that no level above this one goes to.


def split(nodes: Array) -> tuple[Level, ...]:
    """The levels of nodes that are sorted by input."""
    starts = np.flatnonzero(np.diff(nodes[:, 0], prepend=-1)).tolist()
    needed = np.zeros(len(nodes) + 2, dtype=bool)  # By a level above.
    levels = []
    for start, end in reversed(list(pairwise([*starts, len(nodes)]))):
        branches = nodes[start:end, 1:].T.astype(np.intp, order="C")
        fresh = np.sort(branches[~needed[branches]])
        spent = fresh[np.diff(fresh, prepend=-1) > 0]  # Many times quicker than np.unique.
        needed[spent] = True
        places = slice(start + 2, end + 2)
        levels.append(Level(int(nodes[start, 0]), places, branches[0], branches[1], spent))
    return tuple(reversed(levels))


def most_held(levels: Sequence[Level]) -> int:
    """The most values that `log_sides` needs at once for one draw."""
    held = most = 2
    for level in levels:
        most = max(most, held + 3 * len(level.failed))
        held += len(level.failed) - len(level.spent)
    return most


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
    sweep = _by_rows if failed.shape[1] >= _LONG_ROW else _by_blocks
    chance = sweep(levels, root, np.exp(failed), np.exp(working), outcome)
    log_chance = np.log(np.maximum(chance, _UNDERFLOW))
    tiny = np.flatnonzero(chance < _UNDERFLOW)
    for batch in batches(len(tiny), _places(levels)):
        draws = tiny[batch]
        log_chance[draws] = log_values(levels, failed[:, draws], working[:, draws], outcome)[root]
    return chance, log_chance


def _by_blocks(levels: Sequence[Level], root: int, p: Array, q: Array, outcome: int) -> Array:
    """For many nodes and few draws: all nodes of a level in one step."""
    chance = np.empty(p.shape[1])
    for batch in batches(len(chance), _places(levels)):
        values = np.empty((_places(levels), batch.stop - batch.start))
        values[outcome], values[1 - outcome] = 1.0, 0.0
        for level in levels:
            one, other = values.take(level.failed, axis=0), values.take(level.working, axis=0)
            one *= p[level.index, batch]
            other *= q[level.index, batch]
            np.add(one, other, out=values[level.places])
        chance[batch] = values[root]
    return chance


def _by_rows(levels: Sequence[Level], root: int, p: Array, q: Array, outcome: int) -> Array:
    """For many draws: a node a step, which copies nothing and keeps only what is still needed."""
    values = {outcome: np.ones(p.shape[1]), 1 - outcome: np.zeros(p.shape[1])}
    for level in levels:
        failed, working = level.failed.tolist(), level.working.tolist()
        own_p, own_q = p[level.index], q[level.index]
        spent = set(level.spent.tolist())
        # Nodes of one level often have a branch in common, and then share its product.
        one = {place: values[place] * own_p for place in set(failed)}
        # Rows that are needed no more are overwritten, as they are still in the cache.
        last_user = dict(zip(working, range(len(working)), strict=True))
        other = {}
        for number, place in enumerate(working):
            if place not in other:
                row = values[place]
                other[place] = np.multiply(row, own_q, row if place in spent else None)
            row = other[place]
            values[level.places.start + number] = np.add(
                row, one[failed[number]], row if last_user[place] == number else None
            )
        for place in spent:
            del values[place]
    return values[root]


def _places(levels: Sequence[Level]) -> int:
    return levels[-1].places.stop if levels else 2
