"""The factors that every likelihood is a product of, each up to a constant.

A term's `counts` say how many units each of its exposures stands for, times the relevance.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from likelihoods.condensed import Condensed
from likelihoods.row_sum import RowSum
from mrm import xp
from mrm.evaluation.probe import Probe
from mrm.parameters import Values
from mrm.xp import Array, Floats

# Past this, the difference of two cumulative hazards loses its digits, and may come out as 0.
MOST_HAZARD_SURVIVED = 1e9
_MOST_WORK = 1 << 13  # Of the ordered events, for one row and draw, that is still refined.


@dataclass(frozen=True, eq=False)
class Term(RowSum):
    """A sum whose `each` is the log-likelihood of one unit."""

    # Whether any term of its test ties events together.
    of_joint_test: bool = field(default=False, kw_only=True)

    def to_power(self, power: float) -> Self:
        return replace(self, counts=power * self.counts)

    @property
    def is_costly(self) -> bool:
        """Whether each draw takes an integral for every unit."""
        return False

    def is_accurate(self, values: Values, draws: int) -> bool:
        """Whether a finer rule of integration would weigh these draws alike."""
        if not (self.parameters and any(probe.logic.has_order for probe in self.probes)):
            return True
        finer = _with_finer_grids(self)
        return agree(self.over_draws(values, draws), finer.over_draws(values, draws))

    def finer(self) -> Self:
        """The same with a finer rule, if it has one."""
        can_refine = 0 < max(probe.work // probe.rows for probe in self.probes) <= _MOST_WORK
        return _with_finer_grids(self) if can_refine else self


def _with_finer_grids(part: Any) -> Any:
    """A term, or any part of one, with each probe in it made finer."""
    if isinstance(part, Probe):
        return part.finer()
    if isinstance(part, tuple):
        return tuple(map(_with_finer_grids, part))
    if isinstance(part, Term | Quadrature):
        return replace(
            part, **{f.name: _with_finer_grids(getattr(part, f.name)) for f in fields(part)}
        )
    return part


@dataclass(frozen=True, eq=False)
class Integrated(Term):
    """One with a figure of each unit or batch integrated out, which overflows in far tails."""

    def over_draws(self, values: Values, draws: int) -> Floats:
        with np.errstate(all="ignore"):
            total = super().over_draws(values, draws)
        return np.nan_to_num(total, nan=-np.inf, posinf=-np.inf, neginf=-np.inf)


@dataclass(frozen=True, eq=False)
class Survived(Term):
    """R(t)."""

    def each(self, values: Values) -> Array:
        return self.probe.state(values).log_reliability


@dataclass(frozen=True, eq=False)
class Entered(Term):
    """1 / R(t), for units that are known to have reached t: only what came after is evidence."""

    def each(self, values: Values) -> Array:
        return -xp.maximum(self.probe.state(values).log_reliability, -MOST_HAZARD_SURVIVED)


@dataclass(frozen=True, eq=False)
class FailedWithin(Term):
    """F(t) - F(since), where `before` is the event at `since`, or None if it could not occur."""

    before: Probe | None = None

    @property
    def probes(self) -> tuple[Probe, ...]:
        return (self.probe, self.before) if self.before else (self.probe,)

    @property
    def _keys(self) -> list[Floats]:
        return [self.before.exposures.time] if self.before else []

    def _at(self, condensed: Condensed) -> Self:
        before = self.before
        if before:
            before = replace(before, exposures=before.exposures.take(condensed.rows))
        return replace(super()._at(condensed), before=before)

    def each(self, values: Values) -> Array:
        after = self.probe.state(values)
        if self.before is None:
            return after.log_unreliability
        start = self.before.state(values).log_reliability
        further = after.log_reliability - xp.maximum(start, -1e300)
        return start + xp.log1mexp(xp.minimum(further, 0.0))


@dataclass(frozen=True, eq=False)
class FailedAt(Term):
    """The density of failing at t through any of `causes`."""

    causes: frozenset[str]

    def each(self, values: Values) -> Array:
        return self.probe.state(values, self.causes).log_density


@dataclass(frozen=True, eq=False)
class Repairs(Term):
    """The cumulative hazard H(t), once for each failure by age t under minimal repair."""

    def each(self, values: Values) -> Array:
        return xp.log(-self.probe.state(values).log_reliability)


@dataclass(frozen=True, eq=False)
class RepairsWithin(FailedWithin):
    """H(t) - H(since), once for each failure between the two ages."""

    def each(self, values: Values) -> Array:
        start = self.before.state(values).log_reliability if self.before else 0.0
        return xp.log(xp.maximum(start - self.probe.state(values).log_reliability, 0.0))


@dataclass(frozen=True, eq=False)
class RepairAt(Term):
    """The hazard h(t) = f(t) / R(t), for a failure at age t under minimal repair."""

    def each(self, values: Values) -> Array:
        state = self.probe.state(values, self.probe.events)
        return state.log_density - state.log_reliability


@dataclass(frozen=True, eq=False)
class Quadrature:
    """An integral of the failure density over time: probes at the nodes, with log weights."""

    parts: tuple[tuple[Probe, Floats], ...]

    @property
    def probes(self) -> tuple[Probe, ...]:
        return tuple(probe for probe, _ in self.parts)

    def log_integral(self, values: Values, causes: frozenset[str]) -> Array:
        densities = ((probe.state(values, causes).log_density, w) for probe, w in self.parts)
        return xp.log_sum(*(xp.logsumexp(f + weights, axis=0) for f, weights in densities))


@dataclass(frozen=True, eq=False)
class FailedAround(FailedAt):
    """The failure density of one unit, averaged over the error of its time."""

    quadrature: Quadrature

    @property
    def probes(self) -> tuple[Probe, ...]:
        return self.quadrature.probes

    def each(self, values: Values) -> Array:
        return self.quadrature.log_integral(values, self.causes)


@dataclass(frozen=True, eq=False, kw_only=True)
class FailedWithinOf(FailedWithin):
    """The chance of failing in one interval through one `cause`, out of all `causes`.

    Only the cause's part in the interval's failures comes from quadrature. So the error of the
    rule cancels where the hazards are proportional, and the causes add up to the whole exactly.
    """

    cause: str
    causes: frozenset[str]
    quadrature: Quadrature

    @property
    def probes(self) -> tuple[Probe, ...]:
        return super().probes + self.quadrature.probes

    def each(self, values: Values) -> Array:
        own = self.quadrature.log_integral(values, frozenset([self.cause]))
        every = self.quadrature.log_integral(values, self.causes)
        return super().each(values) + own - xp.maximum(every, -1e300)


@dataclass(frozen=True, eq=False)
class OneOf(Term):
    """The sum of the likelihoods of some `ways` in which one outcome may have come about."""

    ways: tuple[tuple[Term, ...], ...]

    @classmethod
    def of(cls, ways: Sequence[Sequence[Term]], count: float = 1.0) -> OneOf:
        return cls(ways[0][0].probe, np.full((1, 1), count), tuple(map(tuple, ways)))

    @property
    def probes(self) -> tuple[Probe, ...]:
        return tuple(probe for way in self.ways for term in way for probe in term.probes)

    def each(self, values: Values) -> Array:
        return xp.log_sum(*(sum(term.total(values) for term in way) for way in self.ways))


def agree(rough: Floats, fine: Floats) -> bool:
    """Whether two rules' log-likelihoods give the same posterior. A constant error is harmless."""
    with np.errstate(invalid="ignore"):
        error = rough - fine
    return bool(np.isfinite(error).all() and error.std() < 0.02 and abs(error.mean()) < 1)
