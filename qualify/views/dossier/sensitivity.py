"""How far the verdicts move with the priors and the tests, and the relevance that turns them."""

from __future__ import annotations

from collections.abc import Sequence

from gates import Result
from gates.planning.sensitivity import Sensitivity
from gates.tracing.turning_points import TurningPoint
from qualify.views.wording import (
    Tabulated,
    decimals_beside,
    percent,
    plural,
    requirement_title,
    stated_percent,
    with_error,
)

_MOST_VARIATIONS = 10
_NOTE = (
    "Each source is counted for more or for less, with all else as it stands. For a redesign, the "
    "figure is its carry-over. A test that counts in full is listed if leaving it out changes a "
    "verdict."
)


def sensitivity_tables(result: Result, found: Sensitivity) -> list[Tabulated]:
    tables = []
    for base in found.baseline:
        own = [each for each in found.variations if each.requirement == base.requirement]
        decimals = decimals_beside(result.study.requirements[base.requirement - 1].limit) + 1
        flipped = [each for each in own if each.verdict != base.verdict]
        shown = [
            each
            for rank, each in enumerate(own)
            if rank < _MOST_VARIATIONS or each in flipped or each.change == "left out"
        ]
        rows = [
            [
                f"{each.subject} {each.change}"
                if each is not base
                else f"{base.subject}, as it stands",
                with_error(each.risk, each.risk_error, decimals),
                f"{100 * (each.risk - base.risk):+z.{decimals}f}" if each is not base else "",
                each.verdict,
            ]
            for each in (base, *shown)
        ]
        note = (
            f"The verdict changes in {len(flipped) or 'none'} of {plural(len(own), 'variation')}."
        )
        note += f" The {len(own) - len(shown)} not shown move the risk less." * (
            len(shown) < len(own)
        )
        title = requirement_title(result.study, base.requirement)
        tables.append(Tabulated(title, ["With", "Risk", "Points", "Verdict"], rows, note, (0, 3)))
    return [*tables, *_turning_table(result, found.turning_points)]


def _turning_table(result: Result, points: Sequence[TurningPoint]) -> list[Tabulated]:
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
