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
    yield from plans.advice.values()
    drawing = style.drawn(
        lambda ax: plots.plans(plans, ax=ax), 7, min(0.8 + 0.35 * len(plans.plans), 9)
    )
    pale = " A pale one is beaten by another." * any(each.beaten_by for each in plans.plans)
    yield Picture.of(drawing, f"The assurance of each plan, in the order of rank.{pale}")
    unit = result.study.time_unit
    yield Bullets([f"{p.plan.name}. {plan_view.plan_phrase(p.plan, unit)}." for p in plans.plans])
    yield from plan_view.plan_tables(result, plans, with_advice=False)
