"""A result for other programs: its summaries as xlsx, and its draws as NetCDF."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from elicitation.review import Review
from gates import Result
from gates.credit import Credit
from gates.planning.assurance import PlanComparison
from qualify.files.spreadsheets import Sheet, workbook
from qualify.files.text import printable
from qualify.views.run import warnings_by_gate

_EARLIER_DRAWS = 256  # Of each replicate, at the gates before the last.


def summaries(result: Result, review: Review, plans: PlanComparison) -> bytes:
    numbered = [
        ({"gate": gate.name, "requirement": number}, each)
        for gate in result.gates
        for number, each in enumerate(gate.requirements, start=1)
    ]
    events = result.study.events
    sheets = {
        "requirements": [place | each._figures() for place, each in numbered],
        "drivers": [
            place | {"event": d.event, "label": events[d.event].label} | asdict(d)
            for place, each in numbered
            for d in each.drivers
        ],
        "parameters": [
            {"gate": gate.name, "parameter": name, **asdict(summary)}
            for gate in result.gates
            for name, summary in gate.parameters.items()
        ],
        "credit": [_flat(each) for each in result.gates[-1].credit],
        "elicitation": review._rows(),
        "plans": [
            each.as_dict() | {"warnings": " ".join(each.prospects.warnings)} for each in plans.plans
        ],
        "warnings": [{"warning": warning} for warning in warnings_by_gate(result)],
    }
    return workbook([_sheet(name, rows) for name, rows in sheets.items() if rows])


def _flat(credit: Credit) -> dict[str, Any]:
    row = asdict(credit)
    for key in ("acceleration", "service_time"):
        summary = row.pop(key) or {}
        row |= {f"{key}_{level}": summary.get(level) for level in ("p05", "median", "p95")}
    return row


def _sheet(name: str, rows: Sequence[Mapping[str, Any]]) -> Sheet:
    return Sheet(name, list(rows[0]), [list(row.values()) for row in rows])


def draws(result: Result) -> bytes:
    """ArviZ's layout: the last gate as the group `posterior`, and Gate 0 as `prior`."""
    names = ["prior", *(f"gate_{number}" for number in range(1, len(result.gates) - 1))]
    earlier = zip(names, result.gates, strict=False)
    groups = {name: gate.draws().isel(draw=slice(_EARLIER_DRAWS)) for name, gate in earlier}
    groups["posterior"] = result.gates[-1].draws()
    content = io.BytesIO()
    for number, (name, dataset) in enumerate(groups.items()):
        # To HDF5 a slash in a name is a folder.
        renamed = dataset.rename(
            {n: printable(n).replace("/", "\N{DIVISION SLASH}") for n in dataset}
        )
        renamed.attrs["gate"] = printable(dataset.attrs["gate"])
        renamed.to_netcdf(content, "a" if number else "w", group=name, engine="h5netcdf")
    return content.getvalue()
