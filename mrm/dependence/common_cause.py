"""Common cause by the beta factor: that part of a hazard strikes all units at once."""

from __future__ import annotations

from dataclasses import dataclass

from mrm import xp
from mrm.dependence.dependent_leaves import Context, Derived
from mrm.inputs.errors import Findings
from mrm.parameters import Parameter, Stated
from mrm.priors import Prior
from mrm.records import Names, Record, Text
from mrm.state import State, from_reliability
from mrm.xp import Array


class CommonCause(Record):
    """Each of the basic events `of` keeps 1 - `beta` of its hazard.

    One cause strikes them all, with `beta` times their mean hazard.
    """

    name: Text
    of: Names
    beta: Stated

    def _check(self, found: Findings) -> None:
        if len(self.of) < 2:
            found.error("of needs two events or more. For copies, use common_cause there.", "of")


@dataclass(frozen=True)
class Factor:
    """A beta factor in a tree. `owner` is its group, or the event whose copies it joins."""

    owner: str
    key: str
    beta: float | Prior
    members: tuple[str, ...] = ()  # Of a group.
    parameter: Parameter | None = None  # If beta is uncertain. It may be another factor's.


@dataclass(frozen=True, eq=False)
class HazardPart(Derived):
    """The `common` part of some events' mean hazard, or the part that one of them keeps."""

    members: tuple[str, ...]
    factor: Factor
    common: bool

    @property
    def events(self) -> dict[str, int]:
        return dict.fromkeys(self.members, 1)

    @property
    def factors(self) -> tuple[str, ...]:
        return (self.factor.owner,)

    def state(self, context: Context) -> State:
        uncertain = self.factor.parameter
        beta: Array = context.values[uncertain.name] if uncertain else self.factor.beta
        part = (beta if self.common else 1 - beta) / len(self.members)
        states = [context.basic(name) for name in self.members]
        log_r = sum(state.log_reliability_under(part) for state in states)
        dense = (state for state in states if state.log_density is not None)
        hazards = (state.log_density - state.log_reliability_under(1) for state in dense)
        return from_reliability(log_r, xp.log_product(xp.log_sum(*hazards), xp.log(part), log_r))
