"""The relevance at which each discounted source would turn a verdict, as a table."""

from __future__ import annotations

from collections.abc import Sequence

from gates import Result
from gates.tracing.turning_points import TurningPoint
from qualify.views.wording import Tabulated, decimals_beside, percent, stated_percent

_NOTE = (
    "Each source is counted for more or for less, with all else as it stands. For a redesign, the "
    "figure is its carry-over. A test that counts in full is listed if leaving it out changes a "
    "verdict."
)


def turning_table(result: Result, points: Sequence[TurningPoint]) -> list[Tabulated]:
    rows = []
    for each in points:
        limit = result.study.requirements[each.requirement - 1].limit
        decimals = decimals_beside(limit)
        least = percent(each.risk_at_least, decimals)
        least += f" (at {stated_percent(each.least)})" * bool(each.least)
        risks = least, percent(each.risk_in_full, decimals)
        stated = stated_percent(each.stated)
        rows.append([each.source, str(each.requirement), stated, *risks, _turn(result, each)])
    headings = [
        "Source",
        "Require-\nment",
        "Relevance\nstated",
        "Risk\nwithout it",
        "Risk with\nit in full",
        "The verdict",
    ]
    return [Tabulated("Relevance that would turn a verdict", headings, rows, _NOTE, (0, 5))] * bool(
        rows
    )


def _turn(result: Result, point: TurningPoint) -> str:
    if point.turns_at is None:
        return "holds at any relevance"
    now = result.gates[-1].requirements[point.requirement - 1]
    other = "not met" if now.risk <= now.requirement.limit else "met"
    side = "above" if point.turns_at > point.stated else "below"
    return f"turns to {other} {side} {percent(point.turns_at, 0)}"
