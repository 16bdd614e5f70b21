"""A basic event whose hazard is a part of what it was, at every age."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from mrm import xp
from mrm.state import State
from mrm.xp import Array


@dataclass(frozen=True, kw_only=True)
class _Scaled(State):
    """A common cause divides the hazard again, which under repair only the `whole` can do."""

    whole: State
    part: Array

    def log_reliability_under(self, part: Array) -> Array:
        return self.whole.log_reliability_under(self.part * part)


def with_hazard(state: State, part: Array | None) -> State:
    """The state under a part of its hazard, without a density. None leaves it as it is."""
    if part is None:
        return state
    log_r = cache(lambda: state.log_reliability_under(part))
    return _Scaled(log_r, lambda: xp.log1mexp(log_r()), whole=state, part=part)
