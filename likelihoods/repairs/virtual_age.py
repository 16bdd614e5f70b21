"""Kijima's virtual age: a repaired unit goes on like an unrepaired one of that age.

In his first model a repair keeps the part q of the age gained since the repair before. In his
second it keeps that part of the whole virtual age. In both, q = 0 renews and q = 1 is minimal.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mrm import InputError, Uniform, xp
from mrm.xp import Array, Floats

# His first model and his second, with the age of which each keeps a part.
KIJIMA = {"imperfect": "the age gained since the one before", "kijima2": "a unit's whole age"}
Q_OF = {"minimal": 1.0, "renewal": 0.0}
REPAIRS = (*Q_OF, *KIJIMA)
ANY_Q = Uniform(low=0, high=1)

_MOST_CELLS = 1 << 24


@dataclass(frozen=True, eq=False)
class Runs:
    """Stretches of use, each from new or from a repair, to a failure or to the end of a record.

    A run starts at a virtual age that is a polynomial in q. `earlier` has its coefficients, from
    that of q itself on.
    """

    unit: NDArray[np.intp]
    length: Floats
    failed: NDArray[np.bool_]
    earlier: Floats

    @classmethod
    def of(cls, records: Sequence[tuple[Floats, float]], repair: str) -> Runs:
        """From each unit's failure ages in order, and the age at which its record ends."""
        ends = [ages if end in ages else np.append(ages, end) for ages, end in records]
        lengths = [np.diff(own, prepend=0) for own in ends]
        unit = np.repeat(np.arange(len(ends)), list(map(len, ends)))
        place, length = np.concatenate([np.arange(len(own)) for own in ends]), np.hstack(lengths)
        failed = place < np.array([len(ages) for ages, _ in records])[unit]
        if repair != "kijima2":
            return cls(unit, length, failed, np.hstack([[0, *own[:-1]] for own in ends])[:, None])
        if len(length) * place.max() > _MOST_CELLS:
            raise InputError("these are too many repairs for kijima2. Use repair imperfect.")
        earlier = np.zeros((len(length), max(place.max(), 1)))
        for back in range(1, place.max() + 1):
            earlier[back:, back - 1] = length[:-back] * (place[back:] >= back)
        return cls(unit, length, failed, earlier)

    @property
    def repairs(self) -> int:
        """Those after which a unit ran on, since only they say anything of q."""
        return int(self.earlier.any(axis=1).sum())

    def take(self, rows: Sequence[int]) -> Runs:
        return Runs(self.unit[rows], self.length[rows], self.failed[rows], self.earlier[rows])

    def ages(self, q: Array) -> tuple[Array, Array]:
        """The virtual ages at which they start and end, of shape (runs, draws)."""
        powers = np.arange(1.0, self.earlier.shape[1] + 1)[:, None]
        start = xp.dot(self.earlier, q**powers)
        return start, start + self.length[:, None]
