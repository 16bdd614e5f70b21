"""The report's section on the plans that are still to be carried out."""

from __future__ import annotations

from collections.abc import Iterator

from gates import Result
from gates.planning.assurance import PlanComparison
from qualify import plots
from qualify.plots import style
from qualify.report.blocks import Block, Bullets, Heading, Picture
from qualify.views import plans as plan_view


def plan_blocks(result: Result, plans: PlanComparison) -> Iterator[Block]:
    if not plans.plans:
        return
    yield Heading("Plans")
    drawing = style.drawn(
        lambda ax: plots.plans(plans, ax=ax), 7, min(0.8 + 0.35 * len(plans.plans), 9)
    )
    yield Picture.of(drawing, "The assurance of each plan. A pale one is beaten by another.")
    unit = result.study.time_unit
    yield Bullets([f"{p.plan.name}. {plan_view.plan_phrase(p.plan, unit)}." for p in plans.plans])
    yield from plan_view.plan_tables(result, plans)
