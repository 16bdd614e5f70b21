"""The figures of a plan in words."""

from __future__ import annotations

from gates.planning.knowledge import WithError
from qualify.views.wording import with_error


def estimate_phrase(estimate: WithError, decimals: int = 1) -> str:
    return "-" if estimate.value is None else with_error(estimate.value, estimate.error, decimals)


def cost_phrase(cost: float | None) -> str:
    return "-" if cost is None else f"{cost:,.{0 if cost >= 100 else 2}f}"
