"""Does independent pieces of array arithmetic side by side, on the processor's cores.

The pieces and their order do not depend on the number of cores, so neither do the digits.
"""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from typing import TYPE_CHECKING, TypeVar

import numpy as np

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 4  # Each holds a batch in memory, and all share Python's lock between operations.
_alone = ContextVar("alone", default=False)  # Within a piece, the cores are already in use.


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def side_by_side(work: Callable[[T], R], pieces: Iterable[T], pays: bool = True) -> list[R]:
    """The result for each piece, in order. It `pays` only where the arrays are large."""
    pieces = list(pieces)
    threads = min(len(pieces), _MOST_THREADS, usable_cores()) if pays and not _alone.get() else 1
    if threads < 2:
        return [work(piece) for piece in pieces]
    context, errors = copy_context(), np.geterr()

    def as_the_caller(piece: T) -> R:
        _alone.set(True)
        with np.errstate(**errors):
            return work(piece)

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda piece: context.copy().run(as_the_caller, piece), pieces))


if TYPE_CHECKING:
    cached_property = functools.cached_property
else:

    class cached_property(functools.cached_property):
        """Without the lock of Python 3.11, on which threads would queue, or wait for ever.

        If two threads work it out at once, both get the first result.
        """

        def __get__(self, instance, owner=None):  # noqa: ANN001, ANN204
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
