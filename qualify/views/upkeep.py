"""Yearly cost and availability as tables and JSON."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from fielddata.estimate import Estimate
from fielddata.maintenance import Upkeep
from qualify.views.estimates import bounded, bounded_percent, bounds_heading, number
from qualify.views.wording import Tabulated, time_phrase


def upkeep_document(upkeep: Upkeep | None) -> dict[str, Any]:
    if upkeep is None:
        return {"cost": None, "availability": None}
    states = asdict(upkeep.availability)
    del states["_curve"]
    return {"cost": upkeep.cost and asdict(upkeep.cost), "availability": states}


def upkeep_tables(upkeep: Upkeep | None, confidence: float) -> Iterator[Tabulated]:
    if upkeep is None:
        return
    headings, aged = ["", "Median", bounds_heading(confidence)], ""
    if upkeep.age is not None:
        age = time_phrase(upkeep.age, upkeep.time_unit)
        aged = f"Under minimal repair, this takes the mean intensity ahead of the age {age}."
    if cost := upkeep.cost:
        rows = [
            ["Failures", *bounded(cost.failures)],
            *[["  in a new unit's first year", *bounded(cost.first_year, 3)]]
            * (upkeep.age is None),
            ["Preventive", _money(cost.preventive), ""],
            ["Corrective, repair labour alone", *_amounts(cost.repairs)],
            ["Corrective, with travel and parts", *_amounts(cost.corrective)],
            ["Total", *_amounts(cost.total)],
        ]
        note = (
            f"The expected total is {_money(cost.expected)}. The bounds are on the average year; "
            f"any one year varies more. {aged}"
        )
        yield Tabulated(
            "Cost in a year" + ", in the long run" * (upkeep.age is None),
            headings,
            rows,
            note.strip(),
        )
    found = upkeep.availability
    horizon = time_phrase(found.horizon, upkeep.time_unit)
    rows = [
        [f"Over the next {horizon} of use", *bounded_percent(found.average)],
        [
            "In the long run" if upkeep.age is None else "Steady state",
            *bounded_percent(found.long_run),
        ],
        *([f"  share of time {name}", *bounded_percent(own)] for name, own in found.states.items()),
    ]
    note = f"The unit is down only while critical. Preventive work is not counted. {aged}"
    yield Tabulated(f"Availability, from {len(found.states)} states", headings, rows, note.strip())


def _money(amount: float) -> str:
    return f"{amount:,.2f}" if amount < 1000 else number(amount)


def _amounts(estimate: Estimate) -> list[str]:
    return [_money(estimate.estimate), f"{_money(estimate.lower)} to {_money(estimate.upper)}"]
