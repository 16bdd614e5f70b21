"""The chance that an event has occurred, kept in logarithms on both sides."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from mrm import xp
from mrm.numerics.cores import cached_property
from mrm.xp import Array


@dataclass(frozen=True)
class State:
    """log R and log F = log(1 - R) of an event, each worked out when first asked for.

    Both keep their relative precision, so F = 1e-12 and R = 1e-200 lose no digits.
    `log_density` is log dF/dt through the causes asked for, and None where that is exactly 0.
    """

    _log_reliability: Callable[[], Array]
    _log_unreliability: Callable[[], Array]
    log_density: Array = None

    @cached_property
    def log_reliability(self) -> Array:
        return self._log_reliability()

    @cached_property
    def log_unreliability(self) -> Array:
        return self._log_unreliability()

    def log_reliability_under(self, part: Array) -> Array:
        """log R under only a part of its hazard."""
        # Held above -inf, which a part of 0 would turn into NaN.
        return part * xp.maximum(self.log_reliability, -1e300)


def from_reliability(log_r: Array, log_density: Array | None = None) -> State:
    return State(lambda: log_r, lambda: xp.log1mexp(log_r), log_density)


def from_unreliability(log_f: Array, log_density: Array | None = None) -> State:
    return State(lambda: xp.log1mexp(log_f), lambda: log_f, log_density)


def from_both(log_r: Array, log_f: Array, log_density: Array | None = None) -> State:
    """From two sums of probabilities. The one near 1 has lost digits, so the other gives it."""

    def precise(own: Array, other: Array) -> Array:
        return xp.where(own <= other, own, xp.log1mexp(xp.minimum(other, xp.LOG_HALF)))

    return State(lambda: precise(log_r, log_f), lambda: precise(log_f, log_r), log_density)


NEVER = from_reliability(0.0)
