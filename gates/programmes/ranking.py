"""Puts judged plans in order, and takes a difference within the Monte Carlo error as none."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gates.planning.knowledge import WithError

NIL = 0.01  # An assurance below this is no reason to run a plan.
_LEAST_DIFFERENCE = 0.001


@dataclass(frozen=True, eq=False)
class Merit:
    """What a plan is ranked by. `risk_left` is the risk that a good outcome leaves.

    The mean risk afterwards would not do for that, as it is today's for every test.
    """

    name: str
    requirement: int
    cost: float | None
    assurance: WithError
    risk_left: WithError
    ceiling: float

    @property
    def is_nil(self) -> bool:
        return (self.assurance.value or 0) < NIL

    @property
    def price(self) -> float:
        return math.inf if self.cost is None else self.cost


def beaten_by(plan: Merit, plans: Sequence[Merit]) -> str | None:
    """The cheapest plan that costs no more and clearly assures more."""
    better = [
        other
        for other in plans
        if other.requirement == plan.requirement
        and plan.cost is not None
        and other.price <= plan.cost
        and not other.is_nil
        and (other.assurance.value or 0) > (plan.assurance.value or 0)
        and _differ(other.assurance, plan.assurance, _LEAST_DIFFERENCE)
    ]
    return min(better, key=_by_price).name if better else None


def in_order(plans: Sequence[Merit]) -> list[Merit]:
    """Unbeaten plans, then beaten ones, each from the cheapest up; and last those that cannot pass.

    Plans of the same assurance stand together, in the order of the risk that they would leave.
    """
    order: list[Merit] = []
    for requirement in sorted({each.requirement for each in plans}):
        own = [each for each in plans if each.requirement == requirement]
        able = [each for each in own if not each.is_nil]
        beaten = {each for each in able if beaten_by(each, own)}
        for part in ([p for p in able if p not in beaten], [p for p in able if p in beaten]):
            ties = _ties(part, lambda each: each.assurance, lambda _: _LEAST_DIFFERENCE)
            for tie in sorted(ties, key=lambda tie: min(map(_by_price, tie))):
                order += _by_risk_left(tie)
        order += _by_risk_left([each for each in own if each.is_nil])
    return order


def _by_price(plan: Merit) -> tuple[float, float]:
    return plan.price, -(plan.assurance.value or 0)


def _by_risk_left(plans: Sequence[Merit]) -> list[Merit]:
    # In proportion to the risk, since its limit may be 20% or 0.1%.
    ties = _ties(plans, lambda each: each.risk_left, lambda risk: _LEAST_DIFFERENCE * risk)
    return [each for tie in ties for each in sorted(tie, key=lambda plan: plan.price)]


def _ties(
    plans: Sequence[Merit], figure: Callable[[Merit], WithError], least: Callable[[float], float]
) -> list[list[Merit]]:
    """Groups, from the lowest figure up, whose members cannot be told from their first."""
    ties: list[list[Merit]] = []
    for plan in sorted(plans, key=lambda each: figure(each).value or 0):
        own = figure(plan)
        if ties and not _differ(figure(ties[-1][0]), own, least(own.value or 0)):
            ties[-1].append(plan)
        else:
            ties.append([plan])
    return ties


def _differ(one: WithError, other: WithError, least: float) -> bool:
    noise = 2 * ((one.error or 0) + (other.error or 0))
    return abs((one.value or 0) - (other.value or 0)) > max(noise, least)
