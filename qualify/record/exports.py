"""A result for other programs: its summaries as xlsx, and its draws as NetCDF."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from elicitation.review import Review
from gates import Result
from gates.planning.assurance import PlanComparison
from gates.planning.sensitivity import Sensitivity
from gates.results import DIMENSIONS, coordinates
from qualify.files.spreadsheets import Sheet, workbook
from qualify.files.text import printable
from qualify.record.traced_sheets import fmeca_with_probabilities, traceability_rows
from qualify.views.run import warnings_by_gate
from qualify.views.wording import value_phrase

_EARLIER_DRAWS = 256  # Of each replicate, at the gates before the last.


def summaries(result: Result, review: Review, plans: PlanComparison, varied: Sensitivity) -> bytes:
    numbered = [
        ({"gate": gate.name, "requirement": number}, each)
        for gate in result.gates
        for number, each in enumerate(gate.requirements, start=1)
    ]
    events, last = result.study.events, result.gates[-1]
    sheets = {
        "requirements": [place | each._figures() for place, each in numbered],
        "drivers": [
            place | {"event": d.event, "label": events[d.event].label} | asdict(d)
            for place, each in numbered
            for d in each.drivers
        ],
        "sil": [
            place | {f"sil_{level}": share for level, share in each.sil.items()}
            for place, each in numbered
            if each.sil
        ],
        "proof_tests": [
            place | {"event": event, "longest_proof_test": interval}
            for place, each in numbered
            for event, interval in (each.longest_proof_test or {}).items()
        ],
        "parameters": [
            {"gate": gate.name, "parameter": name, **asdict(summary)}
            for gate in result.gates
            for name, summary in gate.parameters.items()
        ],
        "traceability": traceability_rows(result),
        "fmeca": fmeca_with_probabilities(result),
        "credit": [_flat(each, "acceleration", "service_time") for each in last.credit],
        "degradation": [_flat(fit, "start", "noise", "curvature") for fit in last.degradation],
        "paths": [
            {"gate": fit.gate, "test": fit.test, "stated": each.path == fit.path} | asdict(each)
            for fit in last.degradation
            for each in fit.paths
        ],
        "margins": [
            {"gate": gate.name} | _flat(each, "new", "at_end")
            for gate in result.gates
            for each in gate.margins
        ],
        "elicitation": review._rows(),
        "plans": [
            {
                key: own
                for key, own in each.as_dict().items()
                if key not in ("stages", "all_at_once")
            }
            | {"warnings": " ".join(each.prospects.warnings)}
            for each in plans.plans
        ],
        "stages": [
            {"plan": each.plan.name} | stage
            for each in plans.plans
            for stage in each.as_dict().get("stages") or ()
        ],
        "sensitivity": [
            vars(each) | {"prior": each.prior and value_phrase(each.prior)}
            for each in varied.variations
        ],
        "turning_points": [vars(each) for each in varied.turning_points],
        "warnings": [{"warning": warning} for warning in warnings_by_gate(result)],
    }
    return workbook([_sheet(name, rows) for name, rows in sheets.items() if rows])


def _flat(record: object, *summaries: str) -> dict[str, Any]:
    """Its single figures, and three columns for each of some summaries."""
    row = {k: v for k, v in vars(record).items() if k[0] != "_" and not isinstance(v, tuple)}
    for key in summaries:
        summary = row.pop(key)
        row |= {f"{key}_{at}": getattr(summary, at, None) for at in ("p05", "median", "p95")}
    return row


def _sheet(name: str, rows: Sequence[Mapping[str, Any]]) -> Sheet:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return Sheet(name, keys, [[row.get(key) for key in keys] for row in rows])


def draws(result: Result) -> bytes:
    """ArviZ's layout: the last gate as the group `posterior`, and Gate 0 as `prior`."""
    import h5netcdf

    names = ["prior", *(f"gate_{number}" for number in range(1, len(result.gates) - 1))]
    groups = dict(zip(names, result.gates, strict=False)) | {"posterior": result.gates[-1]}
    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        for name, gate in groups.items():
            kept = slice(None if name == "posterior" else _EARLIER_DRAWS)
            arrays = {label: own[:, kept] for label, own in gate._arrays().items()}
            group = file.create_group(name)
            group.attrs["gate"] = printable(gate.name)
            for dimension, labels in coordinates(arrays).items():
                group.dimensions[dimension] = len(labels)
                group.create_variable(dimension, (dimension,), data=labels)
            for label, own in arrays.items():
                # To HDF5 a slash in a name is a folder.
                safe = printable(label).replace("/", "\N{DIVISION SLASH}")
                group.create_variable(safe, DIMENSIONS[: own.ndim], data=own)
    return content.getvalue()
